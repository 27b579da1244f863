//! The length that a file's headers suggest, which is quicker to find than the true one.

use std::io::BufReader;
use std::sync::Arc;

use lofty::config::{ParseOptions, ParsingMode};
use lofty::file::{AudioFile, FileType};
use lofty::probe::Probe;

use crate::media::container::{Kind, Layout, View, matroska};
use crate::media::{ByteSource, guarded};
use crate::passage::Ticks;

/// `None` where the file must be opened to tell.
pub fn stated_length(source: &Arc<dyn ByteSource>, layout: &Layout) -> Option<Ticks> {
    let length = guarded(|| match layout.kind {
        Kind::Matroska => matroska::stated_length(source, &layout.body),
        Kind::Caf | Kind::Unknown => Ok(None),
        kind => Ok(by_lofty(source, kind)),
    });
    length.ok()?.filter(|&length| length > Ticks::ZERO)
}

fn by_lofty(source: &Arc<dyn ByteSource>, kind: Kind) -> Option<Ticks> {
    let options =
        ParseOptions::new().parsing_mode(ParsingMode::Relaxed).read_tags(false).read_cover_art(false);
    let probe = Probe::new(BufReader::with_capacity(4096, View::whole(source))).options(options);
    // Left to guess, it takes what it does not know for MP3.
    let probe = match kind {
        Kind::Flac => probe.set_file_type(FileType::Flac),
        Kind::Mpeg => probe.set_file_type(FileType::Mpeg),
        Kind::Adts => probe.set_file_type(FileType::Aac),
        _ => probe
            .guess_file_type()
            .ok()
            .filter(|it| !matches!(it.file_type(), Some(FileType::Mpeg | FileType::Aac)))?,
    };
    Some(Ticks::from_seconds(probe.read().ok()?.properties().duration().as_secs_f64()))
}
