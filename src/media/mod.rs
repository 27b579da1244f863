//! Files: what they hold, their samples and tags, and the folders and lists that name them.

mod container;
mod downmix;
mod feed;
mod lists;
pub mod scan;
mod source;
pub mod storage;
mod tags;
mod track;

use std::{fmt, io};

pub use feed::Feed;
use nix::errno::Errno;
pub use source::{Ending, Info, Source};
use symphonia::core::errors::Error as CodecError;

/// Why a file does not play. The caller adds the file's name.
#[derive(Debug)]
pub enum Error {
    Io(io::Error),
    /// No sign of audio: passed over in silence inside a folder.
    NotAudio,
    /// Audio of a kind that is not played, by name.
    Unsupported(String),
    Bad(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    fn bad(cause: &str) -> Error {
        Error::Bad(cause.into())
    }

    fn unsupported(kind: &str) -> Error {
        Error::Unsupported(kind.into())
    }

    pub fn os_error(&self) -> Option<Errno> {
        if let Error::Io(error) = self { error.raw_os_error().map(Errno::from_raw) } else { None }
    }

    fn is_end_of_file(&self) -> bool {
        matches!(self, Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof)
    }
}

/// Runs a parser or codec, so that its panic is one more error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    crate::system::contain(work).unwrap_or_else(|why| Err(Error::Bad(format!("the decoder panicked: {why}"))))
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            _ if self.is_end_of_file() => f.write_str("the file is truncated"),
            Error::Io(error) => f.write_str(&crate::text::cause(error)),
            Error::NotAudio => f.write_str("not an audio file"),
            Error::Unsupported(kind) => write!(f, "{kind} is not supported"),
            Error::Bad(cause) => f.write_str(cause),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        Error::Io(error)
    }
}

impl From<CodecError> for Error {
    fn from(error: CodecError) -> Error {
        match error {
            CodecError::IoError(error) => Error::Io(error),
            CodecError::Unsupported(feature) => Error::Unsupported(format!("\"{feature}\"")),
            other => Error::Bad(other.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    const RECIPES: [&str; 10] =
        ["flac", "mp3", "adts", "ipod", "ogg", "ogg -c:a flac", "opus", "aiff", "wav", "wav -rf64 always"];

    /// A codec's panic is contained and counts as an error. One in a parser of ours fails the test.
    #[test]
    fn fuzz_headers() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("x");
        let encode = |recipe: &str| {
            let input = "-nostdin -v error -y -f lavfi -i sine=d=0.3:r=16000 -metadata title=T -f";
            let made =
                Command::new("ffmpeg").args(input.split(' ').chain(recipe.split(' '))).arg(&path).status();
            assert!(made.expect("this test needs ffmpeg").success());
            std::fs::read(&path).unwrap()
        };
        let ours = std::sync::Arc::new(std::sync::Mutex::new(None));
        let (seen, usual) = (ours.clone(), std::panic::take_hook());
        let this = std::thread::current().id();
        std::panic::set_hook(Box::new(move |panic| match panic.location() {
            _ if std::thread::current().id() != this => usual(panic),
            Some(place) if place.file().starts_with("src/") => {
                *seen.lock().unwrap() = Some(panic.to_string());
                usual(panic);
            }
            _ => {}
        }));
        crate::fuzz::run(&RECIPES.map(encode), 3000, |bytes| {
            std::fs::write(&path, bytes).unwrap();
            let _ = guarded(|| {
                let (mut source, mut frames) = (Source::open(&path, 44100)?, Vec::new());
                source.seek(bytes.len() as i64 % 2 * source.info.frames / 2)?;
                let promised = source.info.frames - source.position;
                while frames.len() < 1 << 20 && source.read(&mut frames)? {}
                assert!(
                    frames.len() as i64 <= promised
                        && frames.as_flattened().iter().all(|sample| sample.is_finite())
                );
                Ok(())
            });
            assert_eq!(ours.lock().unwrap().clone(), None);
        });
    }
}
