//! Adapts Symphonia's FLAC, Ogg and MP4 readers so that they stamp their packets in frames.

use std::sync::Arc;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, Track, TrackType};
use symphonia::core::packet::Packet;
use symphonia::default::formats::{FlacReader, IsoMp4Reader, OggReader};

use super::parameters::{AAC_PACKET, correct};
use super::view::{Piece, View};
use super::{Kind, Packets, Part};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::{Frames, rescale};

/// After a seek onto an Ogg stream's last page, the stamps are off by its padding. No usual page
/// is this many seconds long.
const OGG_SEEK_SLACK: Frames = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Stamps {
    Right,
    /// The stamps are good enough to play by, but do not tell which packet a seek has reached.
    Uneven,
    /// The stamps are ignored, and the packets' own lengths are added up instead.
    Wrong,
}

/// A recipe holds all that is needed to open a demuxer.
#[derive(Clone)]
pub struct Recipe {
    pub kind: Kind,
    pub pieces: Vec<Piece>,
    pub stamps: Stamps,
    /// Damaged packets were left out of the pieces.
    pub has_holes: bool,
}

pub struct Demuxer {
    reader: Box<dyn FormatReader>,
    pub track: Track,
    pub codec: AudioCodecParameters,
    pub rate: u32,
    /// The track's clock counts this many stamps a second.
    pub timescale: u32,
    kind: Kind,
    stamps: Stamps,
    has_holes: bool,
    /// Where packets are counted, as those of AAC always are, the next one begins at this frame.
    counted: Option<Frames>,
}

impl Recipe {
    pub fn new(kind: Kind, pieces: Vec<Piece>) -> Recipe {
        Recipe { kind, pieces, stamps: Stamps::Right, has_holes: false }
    }

    pub fn open(&self, source: &Arc<dyn ByteSource>) -> Result<Demuxer> {
        let (stream, options) = (View::new(source, self.pieces.clone()).into_stream(), Default::default());
        let reader: Box<dyn FormatReader> = match self.kind {
            Kind::Flac => Box::new(FlacReader::try_new(stream, options)?),
            Kind::Ogg => Box::new(OggReader::try_new(stream, options)?),
            _ => Box::new(IsoMp4Reader::try_new(stream, options)?),
        };
        let unknown = || Error::unsupported("the codec in this file");
        let track = reader.first_track_known_codec(TrackType::Audio).ok_or_else(unknown)?.clone();
        let mut codec =
            track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or_else(unknown)?.clone();
        correct(&mut codec);
        let rate = codec.sample_rate.filter(|&rate| rate > 0).ok_or(Damage::NoRate)?;
        let timescale = track.time_base.map_or(rate, |base| base.denom.get() / base.numer.get()).max(1);
        let counted = (codec.codec == CODEC_ID_AAC || self.stamps == Stamps::Wrong).then_some(0);
        Ok(Demuxer {
            reader,
            track,
            codec,
            rate,
            timescale,
            kind: self.kind,
            stamps: self.stamps,
            has_holes: self.has_holes,
            counted,
        })
    }

    /// Returns the part that runs from frame `skip` to frame `end`. An unknown end is found by reading.
    pub fn into_part(self, demuxer: Demuxer, skip: Frames, end: Option<Frames>) -> Result<Part> {
        self.into_adapted_part(demuxer, skip, end, |demuxer| demuxer)
    }

    /// Works like `into_part`, but takes the packets from what `adapt` makes of each demuxer.
    pub fn into_adapted_part<P: Packets + 'static>(
        self,
        demuxer: Demuxer,
        skip: Frames,
        end: Option<Frames>,
        adapt: impl Fn(Demuxer) -> P + Send + 'static,
    ) -> Result<Part> {
        let (codec, mut packets) = (demuxer.codec.clone(), adapt(demuxer));
        let (mut last, mut truncated) = (end.unwrap_or(0), false);
        while end.is_none() && !truncated {
            match packets.next() {
                Ok(Some(packet)) => {
                    last = packet.pts.saturating_add(packet.trim_start).saturating_add(packet.dur).get()
                }
                Ok(None) => break,
                Err(error @ Error::Io(_)) => return Err(error),
                Err(_) => truncated = true,
            }
        }
        Ok(Part { truncated, ..Part::new(&codec, skip..last, move |source| self.open(source).map(&adapt)) })
    }
}

impl Demuxer {
    pub fn frames(&self, stamp: i64) -> Frames {
        if self.timescale == self.rate { stamp } else { rescale(stamp, self.timescale, self.rate) }
    }
}

impl Packets for Demuxer {
    fn next(&mut self) -> Result<Option<Packet>> {
        while let Some(mut packet) = self.reader.next_packet()? {
            if packet.track_id != self.track.id {
                continue;
            }
            let (mut at, mut length) = (self.frames(packet.pts.get()), self.frames(packet.dur.get() as i64));
            if let Some(counted) = &mut self.counted {
                at = *counted;
                length = if self.codec.codec == CODEC_ID_AAC { AAC_PACKET } else { length };
                *counted += length + (packet.trim_start.get() + packet.trim_end.get()) as Frames;
            }
            packet.pts = at.into();
            packet.dur = (length as u64).into();
            return Ok(Some(packet));
        }
        Ok(None)
    }

    fn lost_sync(&self) -> bool {
        self.has_holes
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        let slack = if self.kind == Kind::Ogg { OGG_SEEK_SLACK * Frames::from(self.rate) } else { 0 };
        let stamp = rescale(frame - slack, self.rate, self.timescale) - 1;
        if self.stamps == Stamps::Right && stamp > self.track.start_ts.get().max(0) {
            let to = SeekTo::Timestamp { ts: stamp.into(), track_id: self.track.id };
            let landed = self.reader.seek(SeekMode::Accurate, to)?.actual_ts.get();
            let packets = (self.frames(landed) + AAC_PACKET / 2) / AAC_PACKET;
            self.counted = self.counted.map(|_| packets * AAC_PACKET);
        }
        Ok(())
    }
}
