//! These errors keep `segue-net serve` from starting.

use std::io;
use std::path::PathBuf;

use crate::text::cause;

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error(
        "nothing to listen on: give --mpd ADDRESS:PORT or --http ADDRESS:PORT, such as --mpd 0.0.0.0:6600"
    )]
    NoAddress,
    #[error("cannot listen on {0}: {cause}", cause = cause(.1))]
    Listen(String, io::Error),
    #[error("cannot read the password in {}: {}", .0.display(), cause(.1))]
    Password(PathBuf, io::Error),
    #[error("there is no password in {}", .0.display())]
    EmptyPassword(PathBuf),
    #[error("cannot start: {}", cause(.0))]
    Start(#[from] io::Error),
}
