//! Files: what they hold, their samples and tags, and the folders and lists that name them.
//!
//! ```text
//! ByteSource ─▶ container ─▶ PacketReader ══ packet queue ══▶ FileDecoder ─▶ stereo frames
//! └──────────── may wait for the disk ───┘                    └─ never waits ─┘
//! ```

pub mod bytes;
mod codec;
mod container;
mod control;
mod decoder;
mod downmix;
mod error;
mod file;
mod lists;
mod packets;
mod part;
mod reader;
mod retrier;
pub mod scan;
pub mod storage;
mod tags;

pub use bytes::{ByteSource, FileSource};
pub use control::{ReadControl, Wakeup};
pub use decoder::{Ending, FileDecoder};
pub use error::{Damage, Error, Result, guarded};
pub use file::{AudioFile, Info};
pub use reader::PacketReader;

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::passage::FileFrame;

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
                let file = AudioFile::open(std::sync::Arc::new(FileSource::open(&path)?), 44100)?;
                let from = FileFrame(bytes.len() as i64 % 2 * file.info.end.0 / 2);
                let (mut reader, mut decoder) = file.start(from, ReadControl::for_this_thread())?;
                let (promised, mut frames) = (decoder.info().end - decoder.position(), Vec::new());
                while frames.len() < 1 << 20 && decoder.read(&mut frames)? {
                    reader.fill(|| {});
                }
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
