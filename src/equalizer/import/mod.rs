//! A file becomes an equalizer here. This runs in `segue` and in `segue-net`, so the daemon gets only numbers.

mod band;
#[cfg(test)]
mod tests;
mod text;
mod wav;
mod words;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::check::check;
use super::error::EqualizerError;
use super::limits::MAX_FILE;
use crate::media;
use crate::protocol::Equalizer;

/// Reads a file, which may be a pipe. Its errors name the file.
pub fn read(path: &Path) -> Result<Equalizer, EqualizerError> {
    let mut bytes = Vec::new();
    let outcome = File::open(path).and_then(|file| file.take(MAX_FILE as u64 + 1).read_to_end(&mut bytes));
    let equalizer = outcome.map_err(|error| media::Error::from(error).into()).and_then(|_| parse(&bytes));
    equalizer.map_err(|error| error.in_file(path))
}

/// Parses a text in Equalizer APO's syntax, or an impulse response in a WAV file.
pub fn parse(bytes: &[u8]) -> Result<Equalizer, EqualizerError> {
    if bytes.len() > MAX_FILE {
        return Err(EqualizerError::LargeFile);
    }
    let equalizer = if wav::is_one(bytes) { wav::parse(bytes)? } else { text::parse(bytes)? };
    check(&equalizer)?;
    Ok(equalizer)
}
