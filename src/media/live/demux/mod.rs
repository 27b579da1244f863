//! Turns a stream's bytes, in pieces of any size, into items. The bytes alone tell the format, and they may begin in
//! the middle of anything.

mod flac;
mod mpeg_ts;
mod ogg;
mod unit;
mod wav;

use std::sync::Arc;

use unit::{Sync, Unit};

use crate::fetch_protocol::{Coding, Format, Item};
use crate::media::container::framing::{self, Header};
use crate::media::container::xing::Xing;
use crate::media::container::{mp4, needs_whole_file, read_be};
use crate::media::tags::Metadata;
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::Ticks;

/// This many bytes in a row that belong to nothing are not audio.
const MAX_JUNK: usize = 64 << 10;
/// This many bytes without a packet are not audio either. Headers may hold pictures, and films are mostly pictures.
const MAX_BARREN: usize = 8 << 20;
/// A larger tag holds a picture, and is passed over.
const LARGEST_TAG: usize = 256 << 10;
/// A segment of fragmented MP4 has no more packets than this, which is about half an hour.
const MAX_PACKETS: usize = 100_000;

/// These formats can be read only from their first byte on.
enum Headed {
    Wav(wav::Reader),
    Flac(flac::Reader),
}

#[derive(Default)]
pub struct Demuxer {
    /// These bytes do not make a whole unit yet.
    pending: Vec<u8>,
    to_skip: usize,
    headed: Option<Headed>,
    /// The first unit shows whether the stream was joined after its beginning.
    began_midway: Option<bool>,
    sync: Sync,
    /// The demuxer reads a track of a transport stream, which cannot be a container again.
    is_inner: bool,
    /// The last bare frame had this format.
    format: Option<framing::Format>,
    ogg: ogg::Reader,
    transport: Option<Box<mpeg_ts::Reader<Demuxer>>>,
    junk: usize,
    barren: usize,
}

/// Returns whether an MP3 frame has bits in the frames before it, as an encoder's first frame cannot.
fn draws_on_reservoir(frame: &[u8], format: framing::Format) -> bool {
    let side_info = if frame[1] & 1 == 0 { 6 } else { 4 };
    let width = if format.frames == 1152 { 9 } else { 8 };
    format.layer == 3 && read_be(frame, side_info..side_info + 2) >> (16 - width) != 0
}

impl mpeg_ts::TrackReader for Demuxer {
    fn for_track() -> Demuxer {
        Demuxer { is_inner: true, ..Demuxer::default() }
    }

    fn push(&mut self, bytes: &[u8], out: &mut Vec<Item>) -> Result<()> {
        Demuxer::push(self, bytes, out)
    }

    fn finish(&mut self, out: &mut Vec<Item>) -> Result<()> {
        Demuxer::finish(self, out)
    }
}

impl Demuxer {
    /// Makes a demuxer for a stream that begins with these bytes, unless its format cannot be played as it arrives.
    pub fn for_head(head: &[u8]) -> Option<Demuxer> {
        let headed = match head.get(..4) {
            _ if !needs_whole_file(head) => None,
            Some(b"RIFF") => Some(Headed::Wav(wav::Reader::default())),
            Some(b"fLaC") => Some(Headed::Flac(flac::Reader::default())),
            _ => return None,
        };
        Some(Demuxer { headed, ..Demuxer::default() })
    }

    /// Returns whether the bytes show that the sound had begun before them, as that of a station has.
    pub fn began_midway(&self) -> bool {
        self.began_midway == Some(true) || self.ogg.began_midway
    }

    pub fn push(&mut self, bytes: &[u8], out: &mut Vec<Item>) -> Result<()> {
        let first = out.len();
        self.pending.extend_from_slice(bytes);
        self.take_units(false, out)?;
        let has_packets = out[first..].iter().any(|item| matches!(item, Item::Packet { .. }));
        self.barren = if has_packets { 0 } else { self.barren + bytes.len() };
        if self.barren > MAX_BARREN { Err(Error::NotAudio) } else { Ok(()) }
    }

    /// Nothing follows, so a last frame need not wait for the next one to vouch for it.
    pub fn finish(&mut self, out: &mut Vec<Item>) -> Result<()> {
        self.take_units(true, out)?;
        self.transport.take().map_or(Ok(()), |transport| transport.finish(out))
    }

    fn take_units(&mut self, is_last: bool, out: &mut Vec<Item>) -> Result<()> {
        let mut pending = std::mem::take(&mut self.pending);
        let mut at = 0;
        loop {
            let skipped = self.to_skip.min(pending.len() - at);
            self.to_skip -= skipped;
            at += skipped;
            let rest = &pending[at..];
            if let Some(headed) = &mut self.headed {
                let length = match headed {
                    Headed::Wav(reader) => reader.take(rest, is_last, out)?,
                    Headed::Flac(reader) => reader.take(rest, is_last, out)?,
                };
                let Some(length) = length else { break };
                self.to_skip = length;
                continue;
            }
            let Some((unit, length)) = unit::first(rest, self.sync, self.is_inner, is_last) else { break };
            match rest.get(..length) {
                // What was cut off at the end is no gap yet: the next connection may bring it whole.
                _ if is_last && unit == Unit::Junk => {}
                Some(bytes) => self.take(unit, bytes, out)?,
                None if unit == Unit::Id3 && length > LARGEST_TAG => {}
                None => break,
            }
            self.to_skip = length;
        }
        pending.drain(..at);
        self.pending = pending;
        Ok(())
    }

    fn take(&mut self, unit: Unit, bytes: &[u8], out: &mut Vec<Item>) -> Result<()> {
        self.began_midway.get_or_insert(match unit {
            Unit::Frame(header) => draws_on_reservoir(bytes, header.format),
            other => other == Unit::Junk,
        });
        self.junk = if unit == Unit::Junk { self.junk + bytes.len() } else { 0 };
        match unit {
            Unit::Junk if self.junk > MAX_JUNK => return Err(Error::NotAudio),
            Unit::Junk => {
                // Only bare frames get a gap here. A container shows by itself what it has lost.
                if matches!(std::mem::take(&mut self.sync), Sync::Frames(_)) {
                    out.push(Item::Gap);
                }
            }
            Unit::Id3 => out.extend(Metadata::of_id3(bytes).song().map(Item::Title)),
            Unit::Id3v1 => {}
            Unit::Frame(header) => self.frame(header, bytes, out)?,
            Unit::OggPage => {
                self.sync = Sync::None;
                self.format = None;
                self.ogg.take(bytes, out)?;
            }
            Unit::TransportPacket => {
                self.sync = Sync::Transport;
                self.transport.get_or_insert_default().take(bytes, out)?;
            }
        }
        Ok(())
    }

    fn frame(&mut self, header: Header, bytes: &[u8], out: &mut Vec<Item>) -> Result<()> {
        let framing::Format { layer, rate, channels, frames, profile } = header.format;
        self.sync = Sync::Frames(header.format);
        if self.format.replace(header.format) != Some(header.format) {
            let coding = match layer {
                0 if profile != 1 => return Err(Error::unsupported("AAC other than AAC-LC and HE-AAC")),
                0 => Coding::Aac,
                2 => Coding::Mp2,
                _ => Coding::Mp3,
            };
            out.push(Item::Format(Format { coding, rate, channels, header: None }));
        }
        if Xing::parse(bytes, header.format).is_none() {
            let data = bytes[header.prefix..].into();
            out.push(Item::Packet { duration: Ticks::from_frames(frames, rate), data });
        }
        Ok(())
    }
}

/// Returns the format and packets of a segment of fragmented MP4, given with its initialisation section before it.
pub fn fragment(bytes: Vec<u8>) -> Result<(Format, Vec<Item>)> {
    let source: Arc<dyn ByteSource> = Arc::new(bytes);
    let part = mp4::part(&source, 0..source.length())?;
    let format = Format::of(&part.codec).ok_or(Error::unsupported("the codec in this stream"))?;
    let (mut packets, mut items) = (part.packets(&source)?, Vec::new());
    let mut size = 0;
    while let Some(packet) = packets.next()? {
        // Packets share no bytes, whatever the tables claim.
        size += packet.data.len() as u64;
        if items.len() >= MAX_PACKETS || size > source.length() {
            return Err(Damage::Header.into());
        }
        let duration = Ticks::from_frames(packet.dur.get().min(1 << 16) as i64, format.rate);
        items.push(Item::Packet { duration, data: packet.data.into() });
    }
    Ok((format, items))
}
