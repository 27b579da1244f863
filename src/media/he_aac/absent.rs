//! This module stands in for the HE-AAC decoder in a build without the feature `he-aac`.
//!
//! A file that may be HE-AAC is left to ffmpeg. Without ffmpeg, and at a URL, the AAC-LC decoder plays the
//! core, or refuses a header that begins by declaring HE-AAC.

use std::sync::Arc;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::packet::Packet;

use super::container::Part;
use super::{ByteSource, Error, Result, ffmpeg};
use crate::passage::Frame;

/// Only a decoder can tell undeclared HE-AAC from AAC-LC. Any stream up to this rate may be its core.
const HIGHEST_UNDECLARED: u32 = 32_000;
/// Nothing is probed, so a station may begin with its first packet.
pub const PROBED_PACKETS: usize = 1;

/// Refuses a part that may be HE-AAC, if ffmpeg can then play it.
pub fn adapt(source: &Arc<dyn ByteSource>, part: Part) -> Result<Part> {
    // A header for AAC-LC may go on with a sync word and the flag for SBR (ISO 14496-3, 1.6.2.1).
    let is_declared = matches!(part.codec.extra_data.as_deref(), Some([_, _, 0x56, 0xe5, 0x80..=0xff, ..]));
    let may_be = part.codec.codec == CODEC_ID_AAC && (is_declared || part.rate <= HIGHEST_UNDECLARED);
    if may_be && source.kind().policy().suits_ffmpeg && ffmpeg::is_installed() {
        return Err(Error::unsupported("HE-AAC"));
    }
    Ok(part)
}

/// No value of this type exists, since no stream is ever detected.
pub enum HeAac {}

impl HeAac {
    pub fn detect<'a>(_: &AudioCodecParameters, _: impl Iterator<Item = &'a Vec<u8>>) -> Option<HeAac> {
        None
    }

    pub fn rate(&self) -> u32 {
        match *self {}
    }

    pub fn is_full(&self) -> bool {
        match *self {}
    }

    pub fn push(&mut self, _: Option<&Packet>) {
        match *self {}
    }

    pub fn pop(&mut self) -> Option<Option<Decoded>> {
        match *self {}
    }
}

pub enum Decoded {}

impl Decoded {
    pub fn frames(&self) -> std::iter::Empty<Frame> {
        match *self {}
    }
}
