//! A file as one stream of stereo frames with a known length, whatever parts it is made of.

use std::path::Path;
use std::sync::Arc;

use super::container::{self, Part};
use super::tags::{self, Loudness};
use super::track::Track;
use super::{Error, Feed, Result, guarded};
use crate::passage::{Frame, Frames, Ticks, rescale};
use crate::resample::Converter;

#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub rate: u32,
    pub frames: Frames,
    /// Every sample is a 16-bit value, so a 16-bit device needs no dither.
    pub fits_16_bits: bool,
    pub loudness: Loudness,
}

impl Info {
    pub fn length(&self) -> Ticks {
        Ticks::from_frames(self.frames, self.rate)
    }
}

/// What was wrong with a file that has played.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ending {
    pub truncated: bool,
    pub damaged: bool,
}

/// The part being read. One whose rate is not the source's goes through a converter.
struct Current {
    track: Track,
    converter: Option<(Converter, Frames)>,
}

pub struct Source {
    feed: Arc<Feed>,
    parts: Vec<Part>,
    next_part: usize,
    current: Option<Current>,
    scratch: Vec<Frame>,
    pub info: Info,
    /// The position of the next frame that `read` gives.
    pub position: Frames,
    pub ending: Ending,
}

impl Source {
    /// Reads the headers and tags. Parts of different rates are all brought to `common_rate`.
    /// This and `seek` wait for the disk.
    pub fn open(path: &Path, common_rate: u32) -> Result<Source> {
        guarded(|| {
            let feed = Arc::new(Feed::open(path)?);
            let layout = container::identify(&feed)?;
            let mut parts = layout.parts(&feed)?;
            parts.retain(|part| part.frames > 0);
            for part in &mut parts {
                if !(1000..=768_000).contains(&part.rate) || part.frames > 1 << 40 || part.skip > 1 << 60 {
                    return Err(Error::Bad(format!(
                        "the header is wrong: {} frames at {} Hz",
                        part.frames, part.rate
                    )));
                }
                // A high rate that shares no divisor with the device's would need a vast transform.
                part.rate = if part.rate > 50_000 { (part.rate + 5) / 10 * 10 } else { part.rate };
            }
            let first =
                parts.first().ok_or(Error::bad("the file holds no audio, or is truncated before it"))?;
            let rate =
                if parts.iter().all(|part| part.rate == first.rate) { first.rate } else { common_rate };
            let info = Info {
                rate,
                frames: parts.iter().map(|part| rescale(part.frames, part.rate, rate)).sum(),
                fits_16_bits: parts.iter().all(|part| part.fits_16_bits && part.rate == rate),
                loudness: tags::read(&feed, &layout).loudness,
            };
            let (scratch, ending) = Default::default();
            Ok(Source { feed, parts, next_part: 0, current: None, scratch, info, position: 0, ending })
        })
    }

    /// Makes `frame` the next one read.
    pub fn seek(&mut self, frame: Frames) -> Result<()> {
        let mut rest = frame.clamp(0, self.info.frames);
        (self.position, self.current, self.next_part) = (rest, None, 0);
        while let Some(part) = self.parts.get(self.next_part) {
            let length = rescale(part.frames, part.rate, self.info.rate);
            if rest < length {
                return guarded(|| self.enter_part(rest));
            }
            (rest, self.next_part) = (rest - length, self.next_part + 1);
        }
        Ok(())
    }

    fn enter_part(&mut self, from: Frames) -> Result<()> {
        let (part, rate) = (&self.parts[self.next_part], self.info.rate);
        self.current = Some(if part.rate == rate {
            Current { track: Track::open(&self.feed, part, from)?, converter: None }
        } else {
            let wanted = from..rescale(part.frames, part.rate, rate);
            let converter = Converter::new(part.rate, rate, wanted).map_err(Error::Bad)?;
            let at = converter.next_input().max(0);
            Current { track: Track::open(&self.feed, part, at)?, converter: Some((converter, at)) }
        });
        self.next_part += 1;
        Ok(())
    }

    /// Does one packet's work, appending its frames, which may be none. Returns `false` at the end.
    pub fn read(&mut self, out: &mut Vec<Frame>) -> Result<bool> {
        let Some(Current { track, converter }) = &mut self.current else {
            let more = self.next_part < self.parts.len();
            return if more { self.enter_part(0).map(|()| true) } else { Ok(false) };
        };
        let (before, part) = (out.len(), &self.parts[self.next_part - 1]);
        let more = if let Some((converter, at)) = converter {
            self.scratch.clear();
            let more = track.read(&mut self.scratch)?;
            converter.feed(*at, &self.scratch, out);
            *at += self.scratch.len() as Frames;
            if !more {
                converter.finish(rescale(*at, part.rate, self.info.rate), out);
            }
            more
        } else {
            track.read(out)?
        };
        self.position += (out.len() - before) as Frames;
        self.ending.damaged |= track.damaged;
        if !more {
            self.ending.truncated |= part.truncated || (track.missing() > 0 && (track.cut || !track.damaged));
            self.current = None;
        }
        Ok(true)
    }

    pub fn feed(&self) -> &Arc<Feed> {
        &self.feed
    }

    /// About how many bytes of the file make this many seconds.
    pub fn bytes_for(&self, seconds: f64) -> u64 {
        ((self.feed.length() as f64 * seconds / self.info.length().seconds()) as u64).min(64 << 20)
    }

    /// A source whose codec panics, as some do on some files.
    #[cfg(test)]
    pub fn sabotaged(mut self) -> Source {
        self.parts.iter_mut().for_each(Part::sabotage);
        (self.current, self.next_part) = (None, 0);
        self
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        self.feed.close();
    }
}
