//! Finds the frames of a FLAC file: the last of them, or every run that is numbered through.

use std::ops::Range;

use super::frame::{Header, LONGEST_HEADER, whole_lengths};
use crate::media::{ByteSource, Result};

/// The frames at either end are searched for in this many bytes, and then in more, until they are found.
const SEARCHES: [u64; 3] = [32 << 10, 256 << 10, LARGEST_FRAME];
const LARGEST_FRAME: u64 = 2 << 20;
const MAX_JUNK: u64 = 4096;
const WINDOW: usize = 64 << 10;
/// Each run becomes a part. A file with more runs than this is noise.
const MAX_RUNS: usize = 1000;

#[derive(Clone, Copy)]
pub struct Frame {
    pub at: u64,
    pub header: Header,
}

/// A run holds the frames that one encoder wrote.
#[derive(Clone, Copy)]
pub struct Run {
    pub first: Frame,
    pub last: Frame,
    /// The last frame ends here, unless it is cut off or damaged.
    pub end: Option<u64>,
}

fn frame_in(window: &[u8], window_at: u64, offset: usize) -> Option<Frame> {
    Some(Frame { at: window_at + offset as u64, header: Header::parse(&window[offset..])? })
}

/// Returns each offset up to `limit` at which the frame may end, because its checksum comes out right there.
fn ends(source: &dyn ByteSource, frame: Frame, limit: u64) -> Result<Vec<u64>> {
    let bytes = source.first_of(&(frame.at..limit), LARGEST_FRAME as usize)?;
    Ok(whole_lengths(&bytes).map(|length| frame.at + length as u64).collect())
}

/// Returns the first of these ends after which a tag or another file begins.
fn before_a_header(source: &dyn ByteSource, ends: &[u64]) -> Result<Option<u64>> {
    // Zeros after a frame keep its checksum right, so there may be many.
    for &end in ends.iter().take(MAX_JUNK as usize) {
        if matches!(&source.bytes(end, 3)?[..], b"fLa" | b"TAG" | b"ID3" | b"APE") {
            return Ok(Some(end));
        }
    }
    Ok(None)
}

/// Returns where the file's last frame ends, or `None` if it is cut off or damaged.
fn last_end(source: &dyn ByteSource, frame: Frame, limit: u64) -> Result<Option<u64>> {
    let ends = ends(source, frame, limit)?;
    Ok(before_a_header(source, &ends)?.or(ends.last().copied().filter(|end| limit - end <= MAX_JUNK)))
}

/// Judges by the first two frames that follow one another, since the stream info may be wrong.
pub fn is_old_style(source: &dyn ByteSource, audio: &Range<u64>) -> Result<bool> {
    for size in SEARCHES {
        let head = source.first_of(audio, size as usize)?;
        let headers = || memchr::memchr_iter(0xff, &head).filter_map(|offset| Header::parse(&head[offset..]));
        if let Some((previous, next)) = headers().zip(headers().skip(1)).find(|(a, b)| b.follows(a)) {
            return Ok(next.follows_in_old_style(&previous));
        }
    }
    Ok(false)
}

/// Returns the run from the first frame to the last, without a look at those between them.
pub fn outline(source: &dyn ByteSource, first: Frame, limit: u64) -> Result<Option<Run>> {
    for size in SEARCHES {
        let from = limit.saturating_sub(size).max(first.at);
        let tail = source.bytes(from, limit.saturating_sub(from) as usize)?;
        let frames = memchr::memrchr_iter(0xff, &tail).filter_map(|offset| frame_in(&tail, from, offset));
        let frames: Vec<Frame> = frames.take(4).collect();
        // Samples can imitate a header, but hardly one that fits.
        let is_real = |frame: &&Frame| {
            frame.at == first.at || frames.iter().any(|other| frame.header.follows(&other.header))
        };
        if let Some(&last) = frames.iter().find(is_real) {
            let end = last_end(source, last, limit)?;
            return Ok(Some(Run { first, last, end }));
        }
    }
    Ok(None)
}

/// Reads the whole file, and returns each of its runs.
pub fn walk(source: &dyn ByteSource, first: Frame, limit: u64) -> Result<Vec<Run>> {
    let mut runs = Vec::new();
    let mut run = Run { first, last: first, end: None };
    // A header out of turn is believed once the next one follows it.
    let mut stranger: Option<Frame> = None;
    for from in (first.at + 1..limit).step_by(WINDOW) {
        let window = source.bytes(from, WINDOW + LONGEST_HEADER)?;
        let searched = &window[..window.len().min(WINDOW).min((limit - from) as usize)];
        for frame in memchr::memchr_iter(0xff, searched).filter_map(|offset| frame_in(&window, from, offset))
        {
            if frame.header.follows(&run.last.header) {
                (run.last, stranger) = (frame, None);
            } else if let Some(start) = stranger.take().filter(|start| frame.header.follows(&start.header)) {
                if let Some(end) = end_before(source, &run, start)?.filter(|_| runs.len() < MAX_RUNS) {
                    runs.push(Run { end: Some(end), ..run });
                    let header = start.header.numbered(frame.header.follows_in_old_style(&start.header));
                    run.first = Frame { header, ..start };
                }
                run.last = frame;
            } else {
                stranger = Some(frame);
            }
        }
    }
    run.end = last_end(source, run.last, limit)?;
    runs.push(run);
    Ok(runs)
}

/// Returns where the run ends, if `next` begins another. If it does not, the frames between them were damaged.
fn end_before(source: &dyn ByteSource, run: &Run, next: Frame) -> Result<Option<u64>> {
    let (first, last) = (&run.first.header, &run.last.header);
    let ends = ends(source, run.last, next.at)?;
    if ends.last() == Some(&next.at) {
        return Ok(Some(next.at));
    }
    if next.header.format == last.format && next.header.position(first) > last.position(first) {
        return Ok(None);
    }
    Ok(before_a_header(source, &ends)?.or(Some(next.at)))
}

impl Run {
    pub fn bytes(&self, limit: u64) -> Range<u64> {
        self.first.at..self.end.unwrap_or(limit)
    }
}
