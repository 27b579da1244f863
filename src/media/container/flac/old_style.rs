//! Reads blocks of varying size as they were written before 2007 (RFC 9639, B.1). The frames are numbered by their
//! first sample, but lack the bit that says so.
//!
//! The demuxer takes such a number for that of a frame, and multiplies it by the block size. So it is told
//! that all blocks have the largest size, which lets any frame through, and its stamps are divided by that.

use symphonia::core::packet::Packet;

use super::frame::StreamInfo;
use crate::media::container::Packets;
use crate::media::container::demux::Demuxer;
use crate::media::{Error, Result};
use crate::passage::Frames;

const BLOCK: Frames = u16::MAX as Frames;

/// Returns the stream info to show to the demuxer. It has no length, which the demuxer would compare with its stamps.
pub fn disguise(info: StreamInfo) -> StreamInfo {
    info.with_blocks(u16::MAX, u16::MAX).with_length(0)
}

pub struct OldStyle {
    demuxer: Demuxer,
    /// The stream info states this length, which is 0 if unknown.
    length: Frames,
    /// The last packet ended at this frame.
    reached: Frames,
}

impl OldStyle {
    pub fn new(demuxer: Demuxer, length: Frames) -> OldStyle {
        OldStyle { demuxer, length, reached: 0 }
    }
}

impl Packets for OldStyle {
    fn next(&mut self) -> Result<Option<Packet>> {
        let Some(mut packet) = self.demuxer.next()? else {
            return if self.reached < self.length { Err(Error::Truncated) } else { Ok(None) };
        };
        packet.pts = (packet.pts.get() / BLOCK).into();
        self.reached = packet.pts.get() + packet.dur.get() as Frames;
        Ok(Some(packet))
    }

    /// The demuxer lands on the first packet that begins at or after its target, so the target is set a block early.
    fn seek(&mut self, frame: Frames) -> Result<()> {
        self.demuxer.seek((frame - BLOCK).max(0) * BLOCK)
    }
}
