//! This module prints the queue or a playlist as a table that fits the terminal.

use std::io::{self, Write};

use rustix::termios::tcgetwinsize;
use unicode_width::UnicodeWidthChar;

use super::words::{entries, entry_name, full_clock, length, points};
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
