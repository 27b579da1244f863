//! This module writes MPD's replies. It replaces line breaks in values, so that no text can leave its line.

use std::borrow::Cow;
use std::fmt::{Display, Write as _};
use std::io::{self, BufWriter, Write};
use std::net::TcpStream;
use std::path::Path;

use jiff::Timestamp;

use super::error::{Code, Result};
use super::tags::{self, NAME};
use crate::protocol::FilePath;
use crate::protocol::packed::PackedSong;

const BUFFER: usize = 32 << 10;

/// Returns whether some app would split its input at this character.
fn ends_a_line(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}')
}

/// Returns true if the text certainly has no line break and no U+FFFD. For speed, only their first bytes in UTF-8 are
/// sought.
fn is_plain(text: &str) -> bool {
    !text.bytes().fold(false, |found, byte| found | (byte < b' ') | matches!(byte, 0x7f | 0xc2 | 0xe2 | 0xef))
}

fn on_one_line(text: &str) -> Cow<'_, str> {
    if is_plain(text) { text.into() } else { text.replace(ends_a_line, " ").into() }
}

/// Returns the path as text. Line breaks are escaped like bytes that are not UTF-8, so that the name still leads to its
/// file.
fn escaped(path: &Path) -> Cow<'_, str> {
    if let Some(text) =
        simdutf8::basic::from_utf8(path.as_os_str().as_encoded_bytes()).ok().filter(|text| is_plain(text))
    {
        return text.into();
    }
    let mut text = String::new();
    for letter in String::from(FilePath(path.into())).chars() {
        if ends_a_line(letter) {
            text.extend(letter.to_string().bytes().map(|byte| format!("\u{fffd}{byte:02x}")));
        } else {
            text.push(letter);
        }
    }
    text.into()
}

fn write_field(writer: &mut impl Write, key: &str, on_one_line: &str) -> Result {
    Ok([key, ": ", on_one_line, "\n"].into_iter().try_for_each(|part| writer.write_all(part.as_bytes()))?)
}

pub struct Output<'a> {
    writer: BufWriter<&'a TcpStream>,
    scratch: String,
    /// The app has turned these tags off with `tagtypes`.
    pub hidden_tags: Vec<&'static str>,
}

impl Output<'_> {
    pub fn new(stream: &TcpStream) -> Output<'_> {
        Output {
            writer: BufWriter::with_capacity(BUFFER, stream),
            scratch: String::new(),
            hidden_tags: Vec::new(),
        }
    }

    pub fn line(&mut self, line: &str) -> io::Result<()> {
        self.writer.write_all(line.as_bytes())?;
        self.writer.write_all(b"\n")
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    pub fn ack(&mut self, code: Code, index: usize, command: &str, message: &str) -> io::Result<()> {
        writeln!(self.writer, "ACK [{}@{index}] {{{command}}} {:.1000}", code as u8, on_one_line(message))
    }

    pub fn field(&mut self, key: &str, value: impl Display) -> Result {
        self.scratch.clear();
        let _ = write!(self.scratch, "{value}");
        write_field(&mut self.writer, key, &on_one_line(&self.scratch))
    }

    /// Writes a field whose value is text already, which is quicker than `field`.
    pub fn text(&mut self, key: &str, value: &str) -> Result {
        write_field(&mut self.writer, key, &on_one_line(value))
    }

    pub fn optional(&mut self, key: &str, value: Option<impl Display>) -> Result {
        value.map_or(Ok(()), |value| self.field(key, value))
    }

    pub fn path(&mut self, key: &str, path: &Path) -> Result {
        write_field(&mut self.writer, key, &escaped(path))
    }

    pub fn modified(&mut self, seconds: i64) -> Result {
        self.text("Last-Modified", &Timestamp::from_second(seconds).unwrap_or_default().to_string())
    }

    pub fn binary(&mut self, bytes: &[u8]) -> Result {
        self.field("binary", bytes.len())?;
        self.writer.write_all(bytes)?;
        Ok(self.line("")?)
    }

    /// Writes a song's fields. `station` names the station that is playing the song, if there is one.
    pub fn song(&mut self, song: &PackedSong, station: Option<&str>) -> Result {
        self.path("file", song.uri())?;
        if song.start.is_some_and(|start| start > 0.0) || song.end.is_some() {
            let end = song.end.map(|end| format!("{end:.3}")).unwrap_or_default();
            self.field("Range", format_args!("{:.3}-{end}", song.start.unwrap_or(0.0)))?;
        }
        if song.modified != 0 {
            self.modified(song.modified)?;
        }
        song.format.iter().try_for_each(|format| self.text("Format", format))?;
        let tags = song.tags.iter().filter_map(|(field, value)| Some((tags::name_of(field)?, value)));
        for (name, value) in tags.chain(station.map(|station| (NAME, station))) {
            if !self.hidden_tags.contains(&name) {
                self.text(name, value)?;
            }
        }
        if song.duration > 0.0 {
            let millis = (song.duration * 1000.0).round() as u64;
            writeln!(
                self.writer,
                "Time: {}\nduration: {}.{:03}",
                (millis + 500) / 1000,
                millis / 1000,
                millis % 1000
            )?;
        }
        Ok(())
    }
}
