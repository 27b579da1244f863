//! Reads the length and format that a file's headers suggest, which are quicker to find than the true ones.

use std::io::BufReader;
use std::sync::Arc;

use lofty::config::{ParseOptions, ParsingMode};
use lofty::file::{AudioFile, FileType};
use lofty::probe::Probe;
use serde::{Deserialize, Serialize};

use crate::media::container::{Kind, Layout, View, matroska};
use crate::media::{ByteSource, guarded};
use crate::passage::Ticks;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct AudioFormat {
    pub rate: u32,
    /// A lossy file has no sample width.
    pub bits: Option<u8>,
    pub channels: u8,
}

#[derive(Default)]
pub struct Stated {
    /// The length is `None` where the file must be opened to tell it.
    pub length: Option<Ticks>,
    pub format: Option<AudioFormat>,
}

pub fn stated(source: &Arc<dyn ByteSource>, layout: &Layout) -> Stated {
    let stated = guarded(|| match layout.kind {
        Kind::Matroska => Ok(Stated { length: matroska::stated_length(source, &layout.body)?, format: None }),
        Kind::Caf | Kind::Unknown => Ok(Stated::default()),
        kind => Ok(by_lofty(source, kind).unwrap_or_default()),
    });
    let Stated { length, format } = stated.unwrap_or_default();
    Stated { length: length.filter(|&length| length > Ticks::ZERO), format }
}

fn by_lofty(source: &Arc<dyn ByteSource>, kind: Kind) -> Option<Stated> {
    let options =
        ParseOptions::new().parsing_mode(ParsingMode::Relaxed).read_tags(false).read_cover_art(false);
    let probe = Probe::new(BufReader::with_capacity(4096, View::whole(source))).options(options);
    // Left to guess, lofty takes what it does not know for MP3.
    let probe = match kind {
        Kind::Flac => probe.set_file_type(FileType::Flac),
        Kind::Mpeg => probe.set_file_type(FileType::Mpeg),
        Kind::Adts => probe.set_file_type(FileType::Aac),
        _ => probe
            .guess_file_type()
            .ok()
            .filter(|it| !matches!(it.file_type(), Some(FileType::Mpeg | FileType::Aac)))?,
    };
    let file = probe.read().ok()?;
    let properties = file.properties();
    let format = properties.sample_rate().zip(properties.channels());
    Some(Stated {
        length: Some(Ticks::from_seconds(properties.duration().as_secs_f64())),
        format: format.map(|(rate, channels)| AudioFormat { rate, bits: properties.bit_depth(), channels }),
    })
}
