//! Each module here reads one file format. It finds where the audio is and exactly how long, and keeps tags and
//! pictures out of the demuxer's sight.

pub mod caf;
mod demux;
mod durations;
pub mod flac;
pub mod framing;
mod identify;
mod layout;
pub mod matroska;
pub mod mp4;
mod mpeg;
mod numbers;
pub mod ogg;
pub mod parameters;
mod part;
pub mod pcm;
pub mod trailers;
mod view;
pub mod wave;
pub mod xing;

use std::sync::Arc;

pub use identify::{identify, may_be_media, needs_whole_file};
pub use layout::{Kind, Layout};
pub use numbers::{read_base128, read_be, read_le};
pub use part::{Packets, Part};
pub use view::View;

use super::{ByteSource, Error, Result};

impl Layout {
    pub fn parts(&self, source: &Arc<dyn ByteSource>) -> Result<Vec<Part>> {
        let body = self.body.clone();
        match self.kind {
            Kind::Flac => flac::parts(source, body),
            Kind::Wav => wave::wav(source, body),
            Kind::Aiff => Ok(vec![wave::aiff(source, body)?]),
            Kind::Caf => Ok(vec![caf::part(source, body)?]),
            Kind::Matroska => Ok(vec![matroska::part(source, body)?]),
            Kind::Mp4 => Ok(vec![mp4::part(source, body)?]),
            Kind::Ogg => ogg::parts(source, body),
            Kind::Mpeg | Kind::Adts => mpeg::parts(source, body),
            Kind::Foreign(name) => Err(Error::unsupported(name)),
            Kind::Unknown => Err(Error::NotAudio),
        }
    }
}
