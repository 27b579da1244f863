//! The samples that `ffmpeg` decodes, as packets.

use std::path::PathBuf;
use std::sync::Arc;

use symphonia::core::packet::Packet;

use super::child::Child;
use super::description::Stream;
use super::{FfmpegError, disk_was_at_fault};
use crate::media::codec::IMPOSSIBLE;
use crate::media::container::Packets;
use crate::media::container::pcm::{Coding, PACKET_FRAMES, PcmFormat};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;

/// DSD is brought down to this rate or below, which leaves out its noise and three quarters of the data.
const HIGHEST_DSD_RATE: u32 = 96_000;
/// Where a seek cannot be exact, a lossy file is still decoded from its start for places before this.
const NEAR_START_SECONDS: Frames = 60;
/// A complaint followed by less output than the pipe and its writer hold was about the end.
const PIPE_BYTES: u64 = 128 << 10;

/// How a file is decoded.
#[derive(Clone)]
pub struct Plan {
    ffmpeg: PathBuf,
    pub format: PcmFormat,
    /// Before this frame, it decodes from the start instead of seeking.
    seeks_from: Frames,
    /// No more than this is read.
    pub frames: Frames,
}

impl Plan {
    pub fn new(ffmpeg: PathBuf, stream: &Stream) -> Plan {
        let mut rate = stream.rate();
        while stream.is_dsd() && rate > HIGHEST_DSD_RATE {
            rate /= 2;
        }
        let coding =
            if stream.has_16_bits() && stream.channels <= 2 { Coding::S16_LE } else { Coding::F32_LE };
        let seeks_from = match (stream.seeks_exactly(), stream.is_lossless()) {
            (true, _) => 0,
            (false, true) => Frames::MAX,
            (false, false) => NEAR_START_SECONDS * Frames::from(rate),
        };
        Plan {
            ffmpeg,
            format: PcmFormat { coding, rate, channels: stream.channels.clamp(1, 2), mask: 0 },
            seeks_from,
            frames: 0,
        }
    }

    /// Returns the first frame that it will give. That lies on a whole second, which any clock can
    /// state, and at least a second early, so that the decoder has settled by `frame`.
    fn start(&self, source: &Arc<dyn ByteSource>, frame: Frames) -> Result<(Child, Frames)> {
        let PcmFormat { rate, channels, .. } = self.format;
        let second = if frame < self.seeks_from { 0 } else { (frame / Frames::from(rate) - 1).max(0) };
        let seek = if second > 0 { format!("-ss {second}") } else { String::new() };
        let coding = if self.format.coding == Coding::S16_LE { "s16le" } else { "f32le" };
        // A frame with a wrong checksum is left out, and more channels are mixed down without clipping.
        let before = format!("-nostdin -v error -threads 1 -err_detect:a crccheck+explode {seek}");
        let after =
            format!("-map 0:a:0 -threads 1 -ac {channels} -rematrix_maxval 1 -ar {rate} -f {coding} -");
        Ok((Child::start(&self.ffmpeg, source, &before, &after)?, second * Frames::from(rate)))
    }
}

pub struct Samples {
    source: Arc<dyn ByteSource>,
    plan: Plan,
    /// Started by the first read, with the position of its next frame.
    child: Option<(Child, Frames)>,
    /// The next frame to give.
    next: Frames,
    /// Where the last child had got to when it ended badly.
    stuck_at: Option<Frames>,
    ended: bool,
    lost_frames: bool,
}

impl Samples {
    pub fn new(source: &Arc<dyn ByteSource>, plan: &Plan) -> Samples {
        let (source, plan) = (source.clone(), plan.clone());
        Samples { source, plan, child: None, next: 0, stuck_at: None, ended: false, lost_frames: false }
    }

    /// `None` at a good end.
    fn read(&mut self) -> Result<Option<Packet>> {
        let (child, at) = match &mut self.child {
            Some(running) => running,
            none => none.insert(self.plan.start(&self.source, self.next)?),
        };
        let format = self.plan.format;
        loop {
            let count =
                if *at < self.next { (self.next - *at).min(16 * PACKET_FRAMES) } else { PACKET_FRAMES };
            let Some(packet) =
                format.packet(*at, child.read(count as usize * format.frame_bytes() as usize)?)
            else {
                break;
            };
            *at += packet.dur.get() as Frames;
            if *at > self.next {
                self.next = *at;
                return Ok(Some(packet));
            }
        }
        child.finish()?;
        // Lengths are stated loosely, and often exceed the sound by a packet or two.
        let falls_short = self.plan.frames - *at > Frames::from(format.rate / 4);
        match child.given_since_complaint() {
            _ if *at == 0 => Err(FfmpegError::Silent.into()),
            Some(..PIPE_BYTES) if falls_short => Err(Error::Truncated),
            complaint => {
                self.lost_frames = complaint.is_some();
                Ok(None)
            }
        }
    }

    /// Lossy formats seldom have a checksum, so damage can decode without an error.
    fn is_noise(&self, packet: &Packet) -> bool {
        let mut samples = packet.data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        self.plan.format.coding == Coding::F32_LE && samples.any(|sample| sample.abs() > IMPOSSIBLE)
    }

    /// Whether another child should go on from here. A read error ends one as a bad file does, and
    /// may be over by now, so such an end is believed only when it comes twice.
    fn is_worth_retrying(&mut self, error: &Error) -> Result<bool> {
        if matches!(error, Error::Io(_) | Error::Ffmpeg(FfmpegError::Start(_) | FfmpegError::Killed(_))) {
            return Ok(false);
        }
        let is_new = self.stuck_at.replace(self.next) != Some(self.next);
        Ok(disk_was_at_fault(&*self.source)?
            || (is_new && !matches!(error, Error::Ffmpeg(FfmpegError::Hung))))
    }
}

impl Packets for Samples {
    fn next(&mut self) -> Result<Option<Packet>> {
        while !self.ended && self.next < self.plan.frames {
            let outcome = self.read();
            if let Ok(Some(packet)) = outcome {
                return if self.is_noise(&packet) { Err(Damage::Frame.into()) } else { Ok(Some(packet)) };
            }
            self.child = None;
            self.ended = match &outcome {
                Ok(_) => true,
                Err(error) => !self.is_worth_retrying(error)?,
            };
            if self.ended {
                return outcome;
            }
        }
        Ok(None)
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        self.next = frame;
        Ok(())
    }

    fn seeks_surely(&self) -> bool {
        true
    }

    fn lost_sync(&self) -> bool {
        self.lost_frames
    }
}
