//! `segue inserted` works out what a newly mounted disk asks of the daemon.

use std::io;
use std::path::{self, Path};

use super::asking::{ask, status, wrong_reply};
use crate::client::Client;
use crate::protocol::{Add, FilePath, Place, Reply, Request};
use crate::settings::{DiskInsert, Settings};

const SETTING: &str = "on_disk_insert";

fn mode(client: &mut Client) -> io::Result<DiskInsert> {
    let request = Request::Get { key: Some(SETTING.into()) };
    let Reply::Settings(values) = ask(client, &request)? else { return Err(wrong_reply()) };
    let mut settings = Settings::default();
    for setting in values {
        settings.set(&setting.key, &setting.value.to_string()).map_err(io::Error::other)?;
    }
    Ok(settings.on_disk_insert)
}

/// Returns whether the current entry's file is on this disk, which may have been filled with other music meanwhile.
fn has_current_entry(client: &mut Client, folder: &Path) -> io::Result<bool> {
    Ok(status(client)?.path.is_some_and(|path| path.0.starts_with(folder) && path.0.exists()))
}

/// Returns the request for the disk, or `None` if nothing is to be done. A disk that was pulled while it played goes on
/// where it was.
pub fn request(client: &mut Client, folder: &Path) -> io::Result<Option<Request>> {
    let (mode, folder) = (mode(client)?, path::absolute(folder)?);
    if mode == DiskInsert::Nothing {
        return Ok(None);
    }
    if has_current_entry(client, &folder)? {
        return Ok(Some(Request::Play));
    }
    let (paths, shuffle) = (vec![FilePath(folder)], mode == DiskInsert::Shuffle);
    Ok(Some(Request::Add(Add { paths, shuffle, place: Place::Replace, ..Add::default() }.into())))
}
