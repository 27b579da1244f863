//! Reads FLAC (RFC 9639). The stream info that the demuxer sees is made from the frames.

pub mod frame;
mod old_style;
mod runs;

use std::ops::Range;
use std::sync::Arc;

use frame::{Header, LONGEST_HEADER, STREAM_INFO, StreamInfo, is_sync};
use old_style::OldStyle;
use runs::{Frame, Run};

use super::demux::Recipe;
use super::view::Piece;
use super::{Kind, Packets, Part, read_be};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;

/// The opening is the magic number, and the header of a stream info that is the last block.
const OPENING: &[u8; 8] = b"fLaC\x80\0\0\x22";
const HEAD: u64 = (OPENING.len() + STREAM_INFO) as u64;

pub fn parts(source: &Arc<dyn ByteSource>, body: Range<u64>) -> Result<Vec<Part>> {
    let stated = source.bytes(body.start + OPENING.len() as u64, STREAM_INFO)?;
    let stated = StreamInfo::parse(&stated).ok_or(Damage::Header)?;
    let at = first_frame(source, &body)?;
    let is_old_style = runs::is_old_style(source, &(at..body.end))?;
    let Some(header) = Header::parse(&source.bytes(at, LONGEST_HEADER)?) else {
        return Ok(vec![part(source, stated, at..body.end, 0, is_old_style)?]);
    };
    let header = header.numbered(is_old_style);
    let first = Frame { at, header };
    let runs = match runs::outline(source, first, body.end)? {
        Some(run) if agrees(&run, &stated, body.end) => vec![run],
        Some(run) if !is_cut(&run, &stated, body.end) => runs::walk(source, first, body.end)?,
        _ => {
            let (info, skip) = (stated.fitted_to(&header), header.position(&header));
            return Ok(vec![part(source, info, at..body.end, skip, is_old_style)?]);
        }
    };
    let of_run = |run: &Run| {
        let (first, last) = (&run.first.header, &run.last.header);
        let info = stated.fitted_to(first).with_length(last.end(first));
        let part = part(source, info, run.bytes(body.end), first.position(first), first.is_old_style())?;
        Ok(Part { truncated: run.end.is_none(), ..part })
    };
    runs.iter().map(of_run).collect()
}

/// Returns whether the frames at the two ends bear out the stream info, so that those between need no look.
fn agrees(run: &Run, stated: &StreamInfo, limit: u64) -> bool {
    let (first, last) = (&run.first.header, &run.last.header);
    let most_bytes = (stated.length() / first.block + 1) as u64 * stated.largest_frame();
    let may_hold_more = most_bytes > 0 && limit - run.first.at > most_bytes + (most_bytes >> 4);
    last.format == first.format && last.end(first) == stated.length() && !may_hold_more
}

/// Returns whether the file is cut off. A checksum can match by chance, so what follows an early last frame is its
/// rest.
fn is_cut(run: &Run, stated: &StreamInfo, limit: u64) -> bool {
    run.end != Some(limit) && run.last.header.end(&run.first.header) < stated.length()
}

/// `skip` is above 0 for a file that was cut from a longer one without encoding it again.
fn part(
    source: &Arc<dyn ByteSource>,
    info: StreamInfo,
    audio: Range<u64>,
    skip: Frames,
    is_old_style: bool,
) -> Result<Part> {
    let shown = if is_old_style { old_style::disguise(info) } else { info };
    let recipe =
        Recipe::new(Kind::Flac, vec![Piece::Bytes([&OPENING[..], &shown.0].concat()), Piece::File(audio)]);
    if info.bits() == 32 {
        // The difference of two 32-bit channels has 33 bits, which the decoder turns into noise.
        let mut demuxer = recipe.open(source)?;
        while let Ok(Some(packet)) = demuxer.next() {
            if Header::parse(&packet.data).is_some_and(|header| header.decorrelated) {
                return Err(Error::unsupported("32-bit FLAC with stereo decorrelation"));
            }
        }
    }
    let demuxer = recipe.open(source)?;
    let end = Some(info.length()).filter(|&length| length > 0);
    if is_old_style {
        return recipe
            .into_adapted_part(demuxer, skip, end, move |demuxer| OldStyle::new(demuxer, info.length()));
    }
    recipe.into_part(demuxer, skip, end)
}

/// Returns where the metadata blocks end. If their sizes are wrong, the first frame is searched for.
fn first_frame(source: &dyn ByteSource, body: &Range<u64>) -> Result<u64> {
    let mut at = body.start + 4;
    while at < body.end {
        let header = source.bytes(at, 4)?;
        if is_sync(&header) {
            return Ok(at);
        }
        if read_be(&header, 0..4) == 0 {
            break;
        }
        at += 4 + read_be(&header, 1..4);
    }
    let (mut at, step) = (body.start + HEAD, 64 << 10);
    while at < body.end {
        // The first frame has the number 0, which few other bytes imitate.
        let window = source.bytes(at, step + 4)?;
        if let Some(offset) =
            window.windows(5).position(|bytes| is_sync(bytes) && bytes[2] > 0xf && bytes[4] == 0)
        {
            return Ok(at + offset as u64);
        }
        at += step as u64;
    }
    Ok(body.start + HEAD)
}
