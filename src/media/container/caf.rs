//! Reads Apple's Core Audio Format, with plain samples, ALAC, AAC or Opus.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::codecs::audio::well_known as id;
use symphonia::core::packet::Packet;

use super::durations::Durations;
use super::pcm::{Coding, Endian, PcmFormat};
use super::{Packets, Part, parameters, read_base128, read_be};
use crate::media::bytes::Buffered;
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;

const MAX_CHUNKS: usize = 256;
const LARGEST_TABLE: usize = 16 << 20;
const LARGEST_PACKET: u32 = 1 << 20;
/// The packet table begins with the number of packets, of valid frames, of priming and of padding.
const TABLE_HEADER: usize = 24;

pub struct Chunk {
    pub body: Range<u64>,
    /// The chunk claims to be longer than the file.
    cut: bool,
}

pub fn chunk(source: &dyn ByteSource, file: &Range<u64>, name: &[u8; 4]) -> Result<Option<Chunk>> {
    let mut at = file.start + 8;
    for _ in 0..MAX_CHUNKS {
        let header = source.first_of(&(at..file.end), 12)?;
        if header.len() < 12 {
            break;
        }
        let (start, size) = (at + 12, read_be(&header, 4..12));
        at = start.saturating_add(size).min(file.end);
        if header.starts_with(name) {
            // A writer that cannot seek back leaves −1.
            return Ok(Some(Chunk { body: start..at, cut: at - start < size && size != u64::MAX }));
        }
    }
    Ok(None)
}

pub fn part(source: &Arc<dyn ByteSource>, file: Range<u64>) -> Result<Part> {
    let contents = |name: &[u8; 4], most: usize| -> Result<Vec<u8>> {
        Ok(source.first_of(&chunk(source, &file, name)?.map_or(0..0, |chunk| chunk.body), most)?)
    };
    let (description, data) = (contents(b"desc", 32)?, chunk(source, &file, b"data")?.ok_or(Damage::Header)?);
    let audio = data.body.start + 4..data.body.end;
    let (rate, channels) =
        (f64::from_bits(read_be(&description, 0..8)).round() as u32, read_be(&description, 24..28));
    let (flags, packet_bytes) = (read_be(&description, 12..16), read_be(&description, 16..20));
    let (width, endian) =
        (packet_bytes / channels.max(1), if flags & 2 == 0 { Endian::Big } else { Endian::Little });
    let unknown = || {
        let name = String::from_utf8_lossy(description.get(8..12).unwrap_or_default());
        Error::Unsupported(format!("CAF with the codec \"{name}\"").into())
    };
    let pcm = |coding: Option<Coding>| {
        let format = PcmFormat { coding: coding.ok_or_else(unknown)?, rate, channels, mask: 0 };
        let next = source.first_of(&(audio.end..file.end), 12)?;
        let is_chunk =
            next.len() == 12 && next[..4].iter().all(u8::is_ascii_alphabetic) && next[4..8] == [0; 4];
        let samples = format.extended(source, audio.clone(), if is_chunk { audio.end } else { file.end })?;
        let breaks_off = !samples.end.saturating_sub(samples.start).is_multiple_of(format.frame_bytes());
        format.part(samples, data.cut && breaks_off)
    };
    let cookie = contents(b"kuki", 4096)?;
    let (codec, header) = match description.get(8..12).ok_or(Damage::Header)? {
        b"lpcm" if flags & 1 == 0 => return pcm(Coding::signed(width, endian)),
        b"lpcm" => return pcm(Coding::float(width, endian)),
        b"alaw" => return pcm(Some(Coding::A_LAW)),
        b"ulaw" => return pcm(Some(Coding::MU_LAW)),
        b"alac" => (id::CODEC_ID_ALAC, Some(alac_header(&cookie).ok_or(Damage::Header)?)),
        b"aac " | b"aach" | b"aacp" => (id::CODEC_ID_AAC, Some(aac_header(&cookie).ok_or(Damage::Header)?)),
        b"opus" => (id::CODEC_ID_OPUS, None),
        _ => return Err(unknown()),
    };
    let mut codec = parameters::new(codec, if codec == id::CODEC_ID_OPUS { 48000 } else { rate }, channels);
    codec.extra_data = header.map(Into::into);
    parameters::correct(&mut codec);

    let table = contents(b"pakt", LARGEST_TABLE)?;
    let has_durations = read_be(&description, 20..24) == 0;
    let listed = packet_sizes(table.get(TABLE_HEADER..).ok_or(Damage::Header)?, has_durations);
    let mut room = audio.end.saturating_sub(audio.start);
    let fits = |size: &u32| room.checked_sub((*size).into()).map(|left| room = left).is_some();
    let sizes: Arc<[u32]> = listed.iter().copied().take_while(fits).collect();
    let truncated = data.cut && sizes.len() < listed.len();

    let mut durations = Durations::new(&codec, 0)?;
    let mut frames_in = |at: u64| -> Result<Frames> { Ok(durations.of(&source.bytes(at, 16)?).unwrap_or(0)) };
    let last_size = sizes.last().ok_or(Damage::Empty)?;
    let (each, last) = (frames_in(audio.start)?, frames_in(audio.end - room - u64::from(*last_size))?);
    if each == 0 {
        return Err(Damage::Header.into());
    }
    // HE-AAC may count at twice the rate of its core.
    let scale = (Frames::from(rate) / Frames::from(codec.sample_rate.unwrap_or(1).max(1))).max(1);
    let (priming, padding) =
        (read_be(&table, 16..20) as Frames / scale, read_be(&table, 20..24) as Frames / scale);
    let whole = sizes.len() as Frames * each;
    let end =
        (whole - each + last).min(if truncated || padding > 4 * each { whole } else { whole - padding });
    let open = move |source: &Arc<dyn ByteSource>| {
        Ok(Reader {
            source: Buffered::new(source, 32 << 10),
            sizes: sizes.clone(),
            each,
            index: 0,
            at: audio.start,
        })
    };
    Ok(Part { truncated, ..Part::new(&codec, priming..end, open) })
}

/// Returns ALAC's header from the magic cookie. Older writers wrap it as MP4 does.
fn alac_header(cookie: &[u8]) -> Option<&[u8]> {
    let at = if cookie.get(4..8)? == b"frma" { 24 } else { 0 };
    cookie.get(at..at + 24)
}

/// Returns AAC's header, the third of three nested descriptors that begin with other fields (ISO 14496-1, 7.2.6).
fn aac_header(mut cookie: &[u8]) -> Option<&[u8]> {
    for fields in [3, 13] {
        cookie = cookie.get(1..)?;
        number(&mut cookie)?;
        cookie = cookie.get(fields..)?;
    }
    cookie = cookie.strip_prefix(&[5])?;
    let length = number(&mut cookie)?;
    cookie.get(..length as usize)
}

/// Takes a number of seven bits a byte, in which a high bit says that more follow.
fn number(bytes: &mut &[u8]) -> Option<u32> {
    let length = bytes.iter().take(4).position(|byte| byte & 0x80 == 0)? + 1;
    Some(read_base128(bytes.split_off(..length)?) as u32)
}

fn packet_sizes(mut table: &[u8], has_durations: bool) -> Vec<u32> {
    let sizes = std::iter::from_fn(|| number(&mut table)).step_by(1 + usize::from(has_durations));
    sizes.take_while(|size| (1..=LARGEST_PACKET).contains(size)).collect()
}

struct Reader {
    source: Buffered,
    sizes: Arc<[u32]>,
    each: Frames,
    index: usize,
    at: u64,
}

impl Packets for Reader {
    fn next(&mut self) -> Result<Option<Packet>> {
        let Some(&size) = self.sizes.get(self.index) else { return Ok(None) };
        let (stamp, bytes) = (self.index as Frames * self.each, self.source.bytes(self.at, size as usize)?);
        self.index += 1;
        self.at += u64::from(size);
        Ok(Some(Packet::new(0, stamp.into(), (self.each as u64).into(), bytes)))
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        self.index = ((frame / self.each) as usize).min(self.sizes.len());
        self.at += self.sizes[..self.index].iter().copied().map(u64::from).sum::<u64>();
        Ok(())
    }
}
