//! This module prints lists in lines that fit the terminal, and the queue or a playlist as such a table.

use std::io::{self, Write};

use rustix::termios::tcgetwinsize;
use serde_json::Value;
use unicode_width::UnicodeWidthChar;

use super::words::{entries, entry_name, full_clock, length, points};
use crate::protocol::codec::Encoding;
use crate::protocol::{EntryId, Listing};
use crate::text::printable;

/// The kind of listing decides which numbers stand before each entry.
#[derive(Clone, Copy)]
pub enum Columns {
    /// Each entry has its place, counted from the current entry, and its id.
    Queue,
    /// Each entry has its id, and the current entry, which is named here, also has a mark.
    List(Option<EntryId>),
    /// Each entry has its place in the playlist.
    Playlist,
}

/// Returns `COLUMNS`, or else the terminal's width. Without that variable, output into a pipe or file has no width.
fn width() -> Option<usize> {
    let given = std::env::var("COLUMNS").ok().and_then(|text| text.parse().ok());
    let measured = tcgetwinsize(io::stdout()).ok().map(|size| size.ws_col.into());
    given.into_iter().chain(measured).find(|&columns| columns > 0)
}

fn columns_of(letter: char) -> usize {
    // This selector makes the symbol before it an emoji, of two columns.
    if letter == '\u{fe0f}' { 1 } else { letter.width().unwrap_or(0) }
}

/// Returns the line, cut short with an ellipsis if it is too wide.
fn fitted(line: String, width: Option<usize>) -> String {
    let Some(width) = width.filter(|&width| line.chars().map(columns_of).sum::<usize>() > width) else {
        return line;
    };
    let mut used = 0;
    let fits = |letter: &char| {
        used += columns_of(*letter);
        used < width
    };
    line.chars().take_while(fits).chain(['…']).collect()
}

/// A line writer replaces unprintable characters, and cuts each line to the terminal's width.
pub struct LineWriter(Option<usize>);

impl LineWriter {
    pub fn new() -> LineWriter {
        LineWriter(width())
    }

    pub fn write(&self, line: &str, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", fitted(printable(line.trim_end()), self.0))
    }
}

pub fn write(listing: &Listing, columns: Columns, out: &mut impl Write) -> io::Result<()> {
    let lines = LineWriter::new();
    let mut write_line = |line: &str| lines.write(line, out);
    if listing.iter().next().is_none() {
        return write_line(if matches!(columns, Columns::Playlist) {
            "the playlist is empty"
        } else {
            "the queue is empty"
        });
    }
    write_line(match columns {
        Columns::Queue => "place     id   length",
        Columns::List(_) => "      id   length",
        Columns::Playlist => "place   length",
    })?;
    let (mut count, mut total, mut is_exact) = (0, 0.0, true);
    for entry in listing.iter() {
        count += 1;
        total += entry.duration.unwrap_or(0.0);
        is_exact &= entry.duration.is_some();
        let numbers = match columns {
            Columns::Queue => format!("{count:>5} {:>6}", entry.id.0),
            Columns::List(current) => {
                format!("{} {:>6}", if current == Some(entry.id) { '>' } else { ' ' }, entry.id.0)
            }
            Columns::Playlist => format!("{count:>5}"),
        };
        let given = entry.points.as_deref().filter(|_| matches!(columns, Columns::Playlist));
        let (length, name) = (length(entry.duration), entry_name(&entry));
        write_line(&format!("{numbers} {length:>8}  {name}{}", given.map(points).unwrap_or_default()))?;
    }
    let at_least = if is_exact { "" } else { "at least " };
    write_line(&format!("{}, total {at_least}{}", entries(count), full_clock(total)))
}

/// The printer writes a list as its items come: as lines, or as one JSON array.
pub struct ListPrinter<'a, Out> {
    out: &'a mut Out,
    json: bool,
    lines: LineWriter,
    heading: Option<&'static str>,
    pub count: usize,
}

impl<'a, Out: Write> ListPrinter<'a, Out> {
    pub fn new(json: bool, out: &'a mut Out) -> Self {
        ListPrinter { out, json, lines: LineWriter::new(), heading: None, count: 0 }
    }

    /// Has this line written above the first.
    pub fn with_heading(self, heading: &'static str) -> Self {
        ListPrinter { heading: Some(heading), ..self }
    }

    pub fn item(
        &mut self,
        as_json: impl FnOnce() -> Value,
        as_line: impl FnOnce() -> String,
    ) -> io::Result<()> {
        self.count += 1;
        if !self.json {
            self.heading.take().map_or(Ok(()), |heading| self.lines.write(heading, self.out))?;
            return self.lines.write(&as_line(), self.out);
        }
        self.out.write_all(if self.count == 1 { b"[" } else { b"," })?;
        self.out.write_all(Encoding::Json.to_bytes(&as_json())?.trim_ascii_end())
    }

    /// Shows the lines so far. An array is kept back, since a progress bar would be drawn over its one line.
    pub fn flush(&mut self) -> io::Result<()> {
        if self.json { Ok(()) } else { self.out.flush() }
    }

    /// Ends the array, or writes the last line if there is one.
    pub fn finish(self, last_line: Option<String>) -> io::Result<()> {
        if self.json {
            return writeln!(self.out, "{}]", if self.count == 0 { "[" } else { "" });
        }
        last_line.map_or(Ok(()), |line| writeln!(self.out, "{line}"))
    }
}
