//! Reads MP3, MP2 and ADTS, which are bare runs of frames. The frames are counted unless a Xing header is provably
//! right, and files joined with `cat` are taken apart so that each part is trimmed.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP2, CODEC_ID_MP3};
use symphonia::core::packet::Packet;

use super::framing::{Format, Header, Walker};
use super::xing::{self, Xing};
use super::{Packets, Part, parameters};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;

/// Every MP3 decoder delays the signal by this much, beyond the delay that the encoder states.
const DECODER_DELAY: Frames = 529;
const LONGEST_FRAME: u64 = 1441;
/// A file is counted up to the first size whatever its header says, and up to the second unless that
/// has a checksum to vouch for it. Counting a larger one would keep the listener waiting.
const ALWAYS_COUNTED: u64 = 256 << 10;
const COUNTED_IF_IN_DOUBT: u64 = 16 << 20;

/// In a remote file, this many bytes of tags may follow what the header counts.
const MAX_TRAILING: u64 = 1024;
/// This many frames of a remote file are looked at for their bit rate.
const SAMPLED_FRAMES: usize = 100;
/// Up to this size, a seek in a remote file is exact whatever its bit rate.
const WALKED_IF_REMOTE: u64 = 4 << 20;

/// Returns whether the header's count holds for the `rest` of the file, which begins with the header's own frame.
fn is_credible(xing: &Xing, rest: u64) -> bool {
    let is_vouched_for = xing.untouched.unwrap_or(rest > COUNTED_IF_IN_DOUBT);
    let is_possible = rest <= LONGEST_FRAME * (xing.packets as u64 + 1);
    is_possible && xing.bytes == rest && rest > ALWAYS_COUNTED && is_vouched_for
}

/// A run holds the frames that one encoder wrote.
#[derive(Clone)]
struct Run {
    format: Format,
    bytes: Range<u64>,
    packets: Frames,
    xing: Xing,
    truncated: bool,
}

/// Returns a remote file as one run, if its length can be told without downloading it.
fn uncounted(source: &dyn ByteSource, body: &Range<u64>) -> Result<Option<Run>> {
    let mut walker = Walker::new(body.clone());
    let Some((at, Header { format, length, .. })) = walker.next(source)? else { return Ok(None) };
    let stated = Xing::parse(walker.bytes(source, at, xing::LENGTH.min(length as usize))?, format);
    let bytes = at + if stated.is_some() { length } else { 0 }..body.end;
    let run =
        |packets: Frames, xing: Xing| Run { format, bytes: bytes.clone(), packets, xing, truncated: false };
    let xing = stated.unwrap_or_default();
    if xing.packets > 0 && (body.end - at).checked_sub(xing.bytes).is_some_and(|rest| rest <= MAX_TRAILING) {
        return Ok(Some(run(xing.packets, xing)));
    }
    // Hosts that insert advertisements leave the header wrong, but keep the bit rate constant.
    let Some(length) = constant_length(source, &mut walker, format)? else { return Ok(None) };
    let packets = ((bytes.end - bytes.start) as f64 / length).round() as Frames;
    let trim = xing.trim.map(|(delay, _)| (delay, 0));
    Ok(Some(run(packets, Xing { trim, constant_rate: true, ..Xing::default() })))
}

/// Returns the mean length of a frame, if the next frames all have one bit rate. The lowest rate proves nothing, since
/// silence at a variable rate has it throughout.
fn constant_length(source: &dyn ByteSource, walker: &mut Walker, format: Format) -> Result<Option<f64>> {
    let mut rates = Vec::new();
    while rates.len() < SAMPLED_FRAMES
        && let Some((_, header)) = walker.next(source)?
    {
        rates.push(Some(header.bytes_a_second).filter(|_| header.format == format));
    }
    rates.dedup();
    let lowest = if format.frames == 1152 { 4000 } else { 1000 };
    Ok(match rates[..] {
        [Some(rate)] if rate > lowest => Some((rate * format.frames as u64) as f64 / f64::from(format.rate)),
        _ => None,
    })
}

pub fn parts(source: &dyn ByteSource, body: Range<u64>) -> Result<Vec<Part>> {
    if !source.kind().policy().seeks_cheaply
        && body.end - body.start > ALWAYS_COUNTED
        && let Some(run) = uncounted(source, &body)?
    {
        return Ok(vec![run.part()?]);
    }
    let (mut walker, mut runs) = (Walker::new(body.clone()), Vec::<Run>::new());
    while let Some((at, Header { format, length, .. })) = walker.next(source)? {
        let (xing, end) =
            (Xing::parse(walker.bytes(source, at, xing::LENGTH.min(length as usize))?, format), at + length);
        let open = |run: &&mut Run| run.format == format && !run.is_complete();
        match (xing, runs.last_mut().filter(open)) {
            (None, Some(run)) => (run.bytes.end, run.packets) = (end, run.packets + 1),
            (None, None) => {
                runs.push(Run { format, bytes: at..end, packets: 1, xing: Xing::default(), truncated: false })
            }
            (Some(xing), _) if is_credible(&xing, body.end - at) => {
                runs.push(Run {
                    format,
                    bytes: end..body.end,
                    packets: xing.packets,
                    xing,
                    truncated: false,
                });
                break;
            }
            (Some(xing), _) => {
                let xing = Xing { constant_rate: false, ..xing };
                runs.push(Run { format, bytes: end..end, packets: 0, xing, truncated: false });
            }
        }
    }
    if let Some(run) = runs.last_mut() {
        run.truncated = walker.cut || (run.falls_short() && !walker.lost_sync);
    }
    runs.into_iter().map(Run::part).collect()
}

impl Run {
    /// Returns how many bytes the header counts beyond those found. The header's own frame is among them.
    fn bytes_missing(&self) -> i64 {
        self.xing.bytes as i64 - (self.bytes.end - self.bytes.start) as i64
    }

    /// Returns whether both of the header's counts say that the run ends here, so that more frames are another file's.
    fn is_complete(&self) -> bool {
        self.xing.packets > 0
            && self.packets == self.xing.packets
            && (0..=LONGEST_FRAME as i64).contains(&self.bytes_missing())
            && self.xing.untouched != Some(false)
    }

    /// Returns whether both counts say that more should follow. Either alone is a miscount.
    fn falls_short(&self) -> bool {
        self.packets + 1 < self.xing.packets && self.bytes_missing() > LONGEST_FRAME as i64
    }

    fn part(self) -> Result<Part> {
        let Format { layer, rate, channels, frames, profile } = self.format;
        let codec = match layer {
            0 if profile != 1 => return Err(Error::unsupported("AAC other than AAC-LC and HE-AAC")),
            0 => CODEC_ID_AAC,
            2 => CODEC_ID_MP2,
            _ => CODEC_ID_MP3,
        };
        let (skip, unused) = match self.xing.trim {
            Some((delay, _)) if self.truncated || self.falls_short() => (delay + DECODER_DELAY, 0),
            Some((delay, padding)) => (delay + DECODER_DELAY, (padding - DECODER_DELAY).max(0)),
            None => (0, 0),
        };
        let (music, truncated) = (skip..self.packets * frames - unused, self.truncated);
        let open = move |source: &Arc<dyn ByteSource>| {
            Ok(Reader {
                source: source.clone(),
                walker: Walker::new(self.bytes.clone()),
                run: self.clone(),
                next: 0,
            })
        };
        Ok(Part { truncated, ..Part::new(&parameters::new(codec, rate, channels), music, open) })
    }
}

struct Reader {
    source: Arc<dyn ByteSource>,
    walker: Walker,
    run: Run,
    next: Frames,
}

impl Packets for Reader {
    fn next(&mut self) -> Result<Option<Packet>> {
        let Some((at, header)) = self.walker.next(&self.source)? else { return Ok(None) };
        if self.walker.faces_damage(&self.source)? {
            self.next += self.run.format.frames;
            return Err(Damage::Frame.into());
        }
        let length = header.length as usize - header.prefix;
        let bytes = self.walker.bytes(&self.source, at + header.prefix as u64, length)?;
        let packet = Packet::new(0, self.next.into(), (self.run.format.frames as u64).into(), bytes);
        self.next += self.run.format.frames;
        Ok(Some(packet))
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        let (Run { bytes, packets, xing, format, .. }, source) = (&self.run, &self.source);
        let index = frame / format.frames;
        if xing.constant_rate && index > 0 {
            // Padding keeps every frame within a byte or two of where the mean length puts it.
            let mean = (bytes.end - bytes.start) as f64 / *packets as f64;
            let guess = bytes.start + (mean * index as f64) as u64;
            let found = self.walker.find(source, guess.saturating_sub(3)..guess + 4)?;
            if let Some((at, _)) = found.filter(|(_, header)| (header.length as f64 - mean).abs() <= 1.0) {
                self.walker.rest.start = at;
                self.next = index * format.frames;
            }
        }
        let is_far = index > 0 && self.next == 0 && bytes.end - bytes.start > WALKED_IF_REMOTE;
        if is_far && !source.kind().policy().seeks_cheaply {
            // Walking there would download everything before the frame, so its place is estimated.
            let share = xing.share_before(index as f64 / *packets as f64);
            self.walker.rest.start = bytes.start + (share * (bytes.end - bytes.start) as f64) as u64;
            let found = self.walker.find(source, self.walker.rest.clone())?;
            self.walker.rest.start = found.map_or(bytes.end, |(at, _)| at);
            self.next = index * format.frames;
        }
        while self.next < index * format.frames && self.walker.next(source)?.is_some() {
            self.next += format.frames;
        }
        Ok(())
    }

    fn lost_sync(&self) -> bool {
        self.walker.lost_sync
    }
}
