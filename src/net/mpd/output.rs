//! Writes replies. No text can leave its line.

use std::borrow::Cow;
use std::fmt::{Display, Write as _};
use std::io::{self, BufWriter, Write};
use std::net::TcpStream;

use chrono::{DateTime, Datelike, Timelike};

use super::error::{Code, Result};
use super::tags::{KEPT, NAME};
use crate::protocol::{FilePath, Song};

const BUFFER: usize = 16 << 10;

/// Some apps split their input at any of these.
fn ends_a_line(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}')
}

fn on_one_line(text: &str) -> Cow<'_, str> {
    if text.contains(ends_a_line) { text.replace(ends_a_line, " ").into() } else { text.into() }
}

/// Such characters are escaped like bytes that are not UTF-8, so that the name still leads to its file.
fn escaped(path: &FilePath) -> Cow<'_, str> {
    if let Some(text) =
        path.0.to_str().filter(|text| !text.contains(|letter| ends_a_line(letter) || letter == '\u{fffd}'))
    {
        return text.into();
    }
    let mut text = String::new();
    for letter in String::from(path.clone()).chars() {
        if ends_a_line(letter) {
            text.extend(letter.to_string().bytes().map(|byte| format!("\u{fffd}{byte:02x}")));
        } else {
            text.push(letter);
        }
    }
    text.into()
}

pub struct Output<'a> {
    writer: BufWriter<&'a TcpStream>,
    scratch: String,
    /// The tags that the app does not want.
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
        let parts = [key, ": ", &on_one_line(&self.scratch), "\n"];
        Ok(parts.into_iter().try_for_each(|part| self.writer.write_all(part.as_bytes()))?)
    }

    pub fn optional(&mut self, key: &str, value: Option<impl Display>) -> Result {
        value.map_or(Ok(()), |value| self.field(key, value))
    }

    pub fn path(&mut self, key: &str, path: &FilePath) -> Result {
        self.field(key, escaped(path))
    }

    pub fn modified(&mut self, seconds: i64) -> Result {
        let time = DateTime::from_timestamp(seconds, 0).unwrap_or_default();
        let (year, month, day, hour, minute, second) =
            (time.year(), time.month(), time.day(), time.hour(), time.minute(), time.second());
        self.field(
            "Last-Modified",
            format_args!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z"),
        )
    }

    pub fn binary(&mut self, bytes: &[u8]) -> Result {
        self.field("binary", bytes.len())?;
        self.writer.write_all(bytes)?;
        Ok(self.line("")?)
    }

    /// `station` is the name of the one that it is on.
    pub fn song(&mut self, song: &Song, station: Option<&str>) -> Result {
        self.path("file", &song.uri)?;
        if song.start.is_some_and(|start| start > 0.0) || song.end.is_some() {
            let end = song.end.map(|end| format!("{end:.3}")).unwrap_or_default();
            self.field("Range", format_args!("{:.3}-{end}", song.start.unwrap_or(0.0)))?;
        }
        if song.modified != 0 {
            self.modified(song.modified)?;
        }
        self.optional("Format", song.format.as_ref())?;
        for (name, field) in KEPT {
            match field {
                _ if self.hidden_tags.contains(&name) => {}
                Some(field) => {
                    song.tags.values(field).iter().try_for_each(|value| self.field(name, value))?
                }
                None => self.optional(NAME, station)?,
            }
        }
        if song.duration > 0.0 {
            self.field("Time", song.duration.round() as u64)?;
            self.field("duration", format_args!("{:.3}", song.duration))?;
        }
        Ok(())
    }
}
