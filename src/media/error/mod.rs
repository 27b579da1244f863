//! These errors say why a file does not play. The caller adds the file's name.

mod ffmpeg;
mod list;

use std::borrow::Cow;
use std::io;

use nix::errno::Errno;
use symphonia::core::errors::Error as CodecError;

pub use ffmpeg::FfmpegError;
pub use list::{DEEPEST, ListError, MAX_BYTES, MAX_BYTES_HELD, MAX_LINES, MAX_LINES_HELD, MAX_UNUSABLE};

use crate::fetch_protocol::Failure;
use crate::passage::Frames;
use crate::resample::RateError;
use crate::system::{Panic, contain};
use crate::text::cause;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}", cause(.0))]
    Io(io::Error),
    #[error("a FIFO, not a regular file")]
    Fifo,
    #[error("not a regular file")]
    NotRegular,
    /// The file shows no sign of audio. Inside a folder, such a file is passed over in silence.
    #[error("not an audio file")]
    NotAudio,
    /// The built-in decoders do not play the named format. This error is shown only where ffmpeg is missing.
    #[error("{0} needs ffmpeg: install the package ffmpeg")]
    Unsupported(Cow<'static, str>),
    /// Neither the built-in decoders nor ffmpeg play the named format.
    #[error("{0} is not supported")]
    Undecodable(&'static str),
    /// The named format needs ffmpeg, which is never given a URL.
    #[error("{0} cannot be played from a URL")]
    NotFromUrl(Cow<'static, str>),
    #[error("the file differs with each request, and cannot be played from just one")]
    KeepsChanging,
    #[error(transparent)]
    Network(#[from] Failure),
    #[error(transparent)]
    Ffmpeg(#[from] FfmpegError),
    #[error("the file is truncated")]
    Truncated,
    #[error(transparent)]
    Damaged(#[from] Damage),
    #[error("the decoder panicked: {0}")]
    Panic(#[from] Panic),
    #[error(transparent)]
    Rate(#[from] RateError),
    #[error(transparent)]
    List(#[from] ListError),
}

#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("the header is truncated or damaged")]
    Header,
    #[error("the header gives no sample rate")]
    NoRate,
    #[error("the header is wrong: {frames} frames at {rate} Hz")]
    Length { frames: Frames, rate: u32 },
    #[error("the header is wrong: {0} channels")]
    Channels(u64),
    #[error("the MP4 file has no index: it is truncated, or not audio")]
    NoIndex,
    #[error("the file holds no audio, or is truncated before it")]
    Empty,
    #[error("a frame is damaged")]
    Frame,
    #[error("too damaged to play")]
    Hopeless,
    #[error("no audio could be decoded")]
    Soundless,
    #[error(transparent)]
    Codec(CodecError),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn unsupported(kind: &'static str) -> Error {
        Error::Unsupported(kind.into())
    }

    /// Rewords the error for a source that ffmpeg cannot read.
    pub fn without_ffmpeg(self) -> Error {
        if let Error::Unsupported(kind) = self { Error::NotFromUrl(kind) } else { self }
    }

    /// Returns the error's number, if the fault may pass by itself.
    pub fn passing(&self) -> Option<Errno> {
        if let Error::Io(error) = self { passing_errno(error) } else { None }
    }
}

/// Runs a parser or codec, so that its panic is one more error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(work)?
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        if error.kind() == io::ErrorKind::UnexpectedEof { Error::Truncated } else { Error::Io(error) }
    }
}

impl From<CodecError> for Error {
    fn from(error: CodecError) -> Error {
        match error {
            CodecError::IoError(error) => error.into(),
            CodecError::Unsupported(feature) => Error::Unsupported(format!("\"{feature}\"").into()),
            other => Damage::Codec(other).into(),
        }
    }
}

/// Returns the error's number, if the fault may pass by itself. All faults may but those of the name or the rights,
/// since disks, mounts and a machine that is short of something have dozens of numbers between them.
pub fn passing_errno(error: &io::Error) -> Option<Errno> {
    use Errno::{EACCES, EINVAL, EISDIR, ELOOP, ENAMETOOLONG, ENOENT, ENOTDIR, EPERM};
    let errno = Errno::from_raw(error.raw_os_error()?);
    let permanent =
        matches!(errno, ENOENT | ENOTDIR | EISDIR | ELOOP | ENAMETOOLONG | EACCES | EPERM | EINVAL);
    (!permanent).then_some(errno)
}
