//! Reads the metadata that shairport-sync writes to a named pipe. An item has a type and a code of four letters each,
//! which are written in hexadecimal, and may have data:
//!
//! ```text
//! <item><type>636f7265</type><code>6d696e6d</code><length>7</length>
//! <data encoding="base64">
//! U28gV2hhdA==</data></item>
//! ```

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use memchr::memmem;
use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::stat::Mode;
use nix::unistd::mkfifo;

use crate::cli::asking::failure;
use crate::protocol::{ErrorCode, InputTags};
use crate::text::cause;

/// A longer item is a picture, and is passed over.
const LONGEST_ITEM: usize = 16384;
/// AirPlay's volume runs from this many dB up to 0. Anything lower is mute.
const QUIETEST: f64 = -30.0;

#[derive(Debug, PartialEq)]
pub enum Notice {
    Tags(InputTags),
    /// The sender's volume is this percentage.
    Volume(f64),
    /// The sender has paused, skipped or stopped.
    Flush,
}

pub struct Metadata {
    pipe: File,
    parser: Parser,
}

impl Metadata {
    /// Opens the pipe, and makes it first if the sender has not done so yet.
    pub fn open(path: &Path) -> io::Result<Metadata> {
        let refusal = |error: io::Error| {
            failure(
                ErrorCode::InvalidArgument,
                format!("cannot read metadata from {}: {}", path.display(), cause(&error)),
            )
        };
        Ok(Metadata { pipe: open_pipe(path).map_err(refusal)?, parser: Parser::default() })
    }

    pub fn as_fd(&self) -> BorrowedFd<'_> {
        self.pipe.as_fd()
    }

    pub fn read(&mut self) -> io::Result<Vec<Notice>> {
        let mut bytes = [0; LONGEST_ITEM];
        match self.pipe.read(&mut bytes) {
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                Ok(Vec::new())
            }
            outcome => Ok(self.parser.push(&bytes[..outcome?])),
        }
    }
}

fn open_pipe(path: &Path) -> io::Result<File> {
    match mkfifo(path, Mode::from_bits_truncate(0o666)) {
        Ok(()) | Err(Errno::EEXIST) => {}
        Err(error) => return Err(error.into()),
    }
    if !path.metadata()?.file_type().is_fifo() {
        return Err(io::Error::other("it is not a named pipe"));
    }
    // A pipe that is also open for writing does not end when a sender closes it.
    File::options().read(true).write(true).custom_flags(OFlag::O_NONBLOCK.bits()).open(path)
}

#[derive(Default)]
struct Parser {
    bytes: Vec<u8>,
    tags: InputTags,
    /// A song's tags are arriving, and are passed on when they are complete.
    is_within_song: bool,
}

impl Parser {
    fn push(&mut self, bytes: &[u8]) -> Vec<Notice> {
        const END: &[u8] = b"</item>";
        self.bytes.extend_from_slice(bytes);
        let mut notices = Vec::new();
        while let Some(end) = memmem::find(&self.bytes, END) {
            let text: Vec<u8> = self.bytes.drain(..end + END.len()).collect();
            if let Some((name, data)) = item(&String::from_utf8_lossy(&text)) {
                notices.extend(self.take_in(&name, data));
            }
        }
        self.bytes.drain(..self.bytes.len().saturating_sub(LONGEST_ITEM));
        notices
    }

    fn take_in(&mut self, name: &[u8; 8], data: String) -> Vec<Notice> {
        match name {
            b"coreminm" => self.tags.title = Some(data),
            b"coreasar" => self.tags.artist = Some(data),
            b"coreasal" => self.tags.album = Some(data),
            b"ssncmdst" => {
                self.tags = InputTags::default();
                self.is_within_song = true;
            }
            b"ssncmden" => self.is_within_song = false,
            b"ssncpvol" => return volume(&data).map(Notice::Volume).into_iter().collect(),
            b"ssncpfls" => return vec![Notice::Flush],
            b"ssncpend" => {
                self.tags = InputTags::default();
                self.is_within_song = false;
                return vec![Notice::Flush, Notice::Tags(InputTags::default())];
            }
            _ => return Vec::new(),
        }
        if self.is_within_song { Vec::new() } else { vec![Notice::Tags(self.tags.clone())] }
    }
}

/// Returns the type and the code of the last item in the text as eight letters, with the item's data.
fn item(text: &str) -> Option<([u8; 8], String)> {
    let (_, item) = text.rsplit_once("<item>")?;
    let content = |tag: &str| {
        let (_, rest) = item.split_once(&format!("<{tag}"))?.1.split_once('>')?;
        Some(rest.split_once('<')?.0)
    };
    let letters = |tag: &str| u32::from_str_radix(content(tag)?.trim(), 16).ok().map(u32::to_be_bytes);
    let name = [letters("type")?, letters("code")?].as_flattened().try_into().ok()?;
    let encoded: String = content("data").unwrap_or_default().split_whitespace().collect();
    let data = BASE64_STANDARD.decode(encoded).ok()?;
    Some((name, String::from_utf8_lossy(&data).into()))
}

/// Reads a volume, whose first number is the sender's, as a percentage.
fn volume(data: &str) -> Option<f64> {
    let decibels =
        data.split(',').next()?.trim().parse::<f64>().ok().filter(|decibels| decibels.is_finite())?;
    Some((100.0 * (1.0 - decibels / QUIETEST)).clamp(0.0, 100.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(name: &str, data: &[u8]) -> Vec<u8> {
        let hex = |letters: &str| letters.bytes().map(|byte| format!("{byte:x}")).collect::<String>();
        let head = format!(
            "<item><type>{}</type><code>{}</code><length>{}</length>",
            hex(&name[..4]),
            hex(&name[4..]),
            data.len()
        );
        let body = format!("\n<data encoding=\"base64\">\n{}</data>", BASE64_STANDARD.encode(data));
        format!("{head}{}</item>\n", if data.is_empty() { "" } else { &body }).into()
    }

    fn session() -> Vec<u8> {
        let items: [(&str, &[u8]); 12] = [
            ("ssncpvol", b"-15.00,0.00,0.00,0.00"),
            ("ssncmdst", b"1"),
            ("coreminm", "Blå <item>".as_bytes()),
            ("coreasar", b"Trio"),
            ("ssncmden", b"1"),
            ("ssncPICT", &[7; 3 * LONGEST_ITEM]),
            ("ssncmdst", b"2"),
            ("coreminm", b"Next"),
            ("ssncmden", b"2"),
            ("ssncpvol", b"-144.00,0.00,0.00,0.00"),
            ("ssncpfls", b"12345"),
            ("ssncpend", b""),
        ];
        items.iter().flat_map(|(name, data)| written(name, data)).collect()
    }

    #[test]
    fn a_session_is_understood_however_it_is_cut_and_a_picture_is_not_kept() {
        let tags = |title: &str, artist: Option<&str>| {
            Notice::Tags(InputTags { title: Some(title.into()), artist: artist.map(Into::into), album: None })
        };
        for size in [5, 1000, 100_000] {
            let (mut parser, mut notices) = (Parser::default(), Vec::new());
            for piece in [&b"<item><type>cut off"[..], &session()].concat().chunks(size) {
                notices.extend(parser.push(piece));
                assert!(parser.bytes.len() <= LONGEST_ITEM);
            }
            let expected = [
                Notice::Volume(50.0),
                tags("Blå <item>", Some("Trio")),
                tags("Next", None),
                Notice::Volume(0.0),
                Notice::Flush,
                Notice::Flush,
                Notice::Tags(InputTags::default()),
            ];
            assert_eq!(notices, expected);
        }
    }

    #[test]
    fn fuzz_no_metadata_panics_or_gives_a_volume_out_of_range() {
        let seeds = [written("ssncpvol", b"-7.5,0"), written("ssncpvol", b"NaN"), written("coreminm", b"a")];
        crate::fuzz::run(&seeds, 5000, |bytes| {
            for notice in Parser::default().push(bytes) {
                assert!(!matches!(notice, Notice::Volume(percent) if !(0.0..=100.0).contains(&percent)));
            }
        });
    }
}
