//! These functions format times, names and values in the same way for every listing.

use serde::Serialize;

use crate::passage::{POINT_NAMES, Ticks};
use crate::protocol::{EntryInfo, FilePath, HeardInput, Output, Points};
use crate::text::as_url;

pub fn clock(seconds: f64) -> String {
    match seconds as u64 {
        whole @ ..3600 => format!("{}:{:02}", whole / 60, whole % 60),
        whole => format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60),
    }
}

pub fn length(seconds: Option<f64>) -> String {
    seconds.map_or("?".into(), |seconds| clock(seconds.round()))
}

/// Returns a variant's name, as the protocol spells it.
pub fn word(value: &impl Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().into()
}

pub fn bar(part: f64, whole: f64) -> String {
    let filled = ((24.0 * part / whole).round() as usize).min(24);
    format!("[{}{}]", "#".repeat(filled), "-".repeat(24 - filled))
}

/// Returns the name of a file, or the whole of a URL, whose end alone would say little.
pub fn file_name(path: &FilePath) -> String {
    as_url(&path.0)
        .map_or_else(|| path.0.file_name().unwrap_or_default().to_string_lossy().into(), Into::into)
}

pub fn titled(title: &Option<String>, artist: &Option<String>) -> Option<String> {
    let title = title.as_ref()?;
    Some(artist.as_ref().map_or_else(|| title.clone(), |artist| format!("{artist} - {title}")))
}

pub fn name(title: &Option<String>, artist: &Option<String>, path: &FilePath) -> String {
    titled(title, artist).unwrap_or_else(|| file_name(path))
}

pub fn input_name(HeardInput { name, tags }: &HeardInput) -> String {
    titled(&tags.title, &tags.artist).map_or_else(|| name.clone(), |song| format!("{name}: {song}"))
}

pub fn entry_name(entry: &EntryInfo) -> String {
    let album = entry.album.as_ref().map(|album| format!("  ({album})")).unwrap_or_default();
    name(&entry.title, &entry.artist, &entry.path) + &album
}

pub fn output(output: &Output) -> String {
    format!("{}: {}, {} Hz", output.device, output.format, output.rate)
}

pub fn points(points: &Points) -> String {
    let given = points.timing().unwrap_or_default().points().into_iter().zip(POINT_NAMES);
    given.filter_map(|(at, name)| Some(format!("  {name} {}", at?))).collect()
}

/// Formats a time as h:mm:ss, rounded to the second.
pub fn full_clock(seconds: f64) -> String {
    Ticks::from_seconds(seconds.round()).to_string()
}

pub fn on_or_off(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

pub fn entries(count: usize) -> String {
    format!("{count} {}", if count == 1 { "entry" } else { "entries" })
}
