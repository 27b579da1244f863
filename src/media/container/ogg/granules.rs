//! Decides whether the granule positions on a stream's pages can be believed.

use std::ops::Range;

use super::page::{MAX_PAGE, Page};
use crate::media::container::Packets;
use crate::media::container::demux::Demuxer;
use crate::media::container::parameters::{JITTER, MAX_PADDING};
use crate::media::{ByteSource, Error, Result};
use crate::passage::Frames;

/// A file up to this size has every page looked at; a larger one only if it seems chained.
pub const ALWAYS_WALKED: u64 = 1 << 20;

/// Of a large stream, only this many packets at the beginning are looked at, and the last pages.
const FIRST_PACKETS: usize = 200;

/// Returns whether the positions contradict the packets in a way that no lost page explains.
pub fn are_wrong(source: &dyn ByteSource, mut demuxer: Demuxer, pages: &Range<u64>) -> Result<bool> {
    let is_small = pages.end - pages.start <= ALWAYS_WALKED;
    let (mut expected, mut trimmed, mut longest, mut is_odd) = (None::<Frames>, 0, 0, false);
    for _ in 0..if is_small { usize::MAX } else { FIRST_PACKETS } {
        let Ok(Some(packet)) = demuxer.next() else { break };
        let (at, length) = (packet.pts.get(), packet.block_dur().get());
        is_odd |= expected.is_some_and(|expected| expected.abs_diff(at) > JITTER as u64);
        expected = Some(at.saturating_add(length as Frames));
        trimmed += packet.trim_end.get();
        longest = longest.max(length);
    }
    let serial = demuxer.track.id.into();
    let longest = longest.max(MAX_PADDING as u64);
    is_odd |= trimmed > longest;
    is_odd |= ends_oddly(source, pages, serial, longest)?;
    Ok(is_odd && none_is_lost(source, pages, serial)?)
}

/// Returns whether one of the last pages goes back, or further on than its packets could.
fn ends_oddly(source: &dyn ByteSource, pages: &Range<u64>, serial: u64, longest: u64) -> Result<bool> {
    let (mut at, mut previous) = (pages.end.saturating_sub(MAX_PAGE as u64).max(pages.start), None::<i64>);
    while let Some(page) = Page::find(source, at, pages.end)?.filter(|page| page.at < pages.end) {
        at = page.body().end;
        let packets = page.lacing.iter().filter(|&&length| length < 255).count() as u64;
        if page.serial == serial && packets > 0 {
            let advance = previous.replace(page.granule).map(|before| page.granule.saturating_sub(before));
            if advance.is_some_and(|advance| !(0..=(packets * longest) as i64).contains(&advance)) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

fn none_is_lost(source: &dyn ByteSource, pages: &Range<u64>, serial: u64) -> Result<bool> {
    let (mut at, mut previous) = (pages.start, None);
    while at < pages.end {
        let Some(page) = Page::read(source, at)? else { return Ok(false) };
        let skips = page.serial == serial
            && previous.replace(page.sequence).is_some_and(|it| it + 1 != page.sequence);
        if skips || !page.is_sound(source)? {
            return Ok(false);
        }
        at = page.body().end;
    }
    Ok(true)
}

/// Returns where the counted packets end. Padding is believed only if it is a part of the last packet.
pub fn counted_end(mut demuxer: Demuxer) -> Result<Frames> {
    let (mut end, mut padding, mut trimmed) = (0, 0, 0);
    loop {
        match demuxer.next() {
            Ok(Some(packet)) => {
                end = packet.pts.get() + packet.block_dur().get() as Frames;
                let is_partial = trimmed == 0 && packet.dur.get() > 0;
                trimmed = packet.trim_end.get() as Frames;
                padding = if is_partial { trimmed } else { 0 };
            }
            Err(error @ Error::Io(_)) => return Err(error),
            Ok(None) | Err(_) => return Ok(end - padding),
        }
    }
}
