//! Delivers the samples that `ffmpeg` decodes as packets.

use std::path::PathBuf;
use std::sync::Arc;

use symphonia::core::packet::Packet;

use super::child::Child;
use super::description::Stream;
use super::setbacks::{Setbacks, disk_was_at_fault};
use crate::media::codec::IMPOSSIBLE;
use crate::media::container::Packets;
use crate::media::container::pcm::{Coding, PACKET_FRAMES, PcmFormat};
use crate::media::error::FfmpegError;
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;

/// DSD is brought down to this rate or below, which leaves out its noise and three quarters of the data.
const HIGHEST_DSD_RATE: u32 = 96_000;
/// Where a seek cannot be exact, a lossy file is still decoded from its start for places before this.
const NEAR_START_SECONDS: Frames = 60;
/// A child that takes over from another decodes up to this much again, to go on with the very same samples.
const LONGEST_REPLAY_SECONDS: Frames = 300;
/// Complaints that come this close together are about one place.
const SAME_PLACE_SECONDS: Frames = 2;
/// Counting a file's frames gives up here.
const LONGEST_SECONDS: Frames = 100 * 3600;
/// A complaint followed by less output than the pipe and the queues of ffmpeg 7 hold was about the end.
const QUEUED_BYTES: u64 = 384 << 10;

/// A plan says how a file is decoded.
#[derive(Clone)]
pub struct Plan {
    ffmpeg: PathBuf,
    pub format: PcmFormat,
    /// For a place before this frame, ffmpeg decodes from the start instead of seeking.
    seeks_from: Frames,
    /// After a seek, ffmpeg gives the very samples that it gives when it decodes from the start.
    seeks_losslessly: bool,
    /// No more frames than this are read. The number is `None` while they are being counted.
    pub frames: Option<Frames>,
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
            seeks_losslessly: stream.seeks_exactly() && stream.is_lossless(),
            frames: None,
        }
    }

    fn frames_in(&self, seconds: Frames) -> Frames {
        seconds * Frames::from(self.format.rate)
    }

    fn end(&self) -> Frames {
        self.frames.unwrap_or(self.frames_in(LONGEST_SECONDS))
    }

    /// The child's first frame lies on a whole second, which any clock can state, and at least a second
    /// early, so that the decoder has settled by `frame`.
    fn start(&self, source: &Arc<dyn ByteSource>, frame: Frames) -> Result<Run> {
        let PcmFormat { rate, channels, .. } = self.format;
        let second = if frame < self.seeks_from { 0 } else { (frame / Frames::from(rate) - 1).max(0) };
        let seek = if second > 0 { format!("-ss {second}") } else { String::new() };
        let coding = if self.format.coding == Coding::S16_LE { "s16le" } else { "f32le" };
        // A frame with a wrong checksum is left out, and more channels are mixed down without clipping.
        let before = format!("-nostdin -progress pipe:2 -threads 1 -err_detect:a crccheck+explode {seek}");
        let after =
            format!("-map 0:a:0 -threads 1 -ac {channels} -rematrix_maxval 1 -ar {rate} -f {coding} -");
        let first = self.frames_in(second);
        Ok(Run { child: Child::start(&self.ffmpeg, source, &before, &after)?, first, at: first })
    }
}

/// A run is a child, with the positions of its first frame and of its next.
struct Run {
    child: Child,
    first: Frames,
    at: Frames,
}

impl Run {
    /// Checks, after the end of the child's output, that the file has ended in good order.
    fn finish(&mut self, plan: &Plan) -> Result<()> {
        self.child.finish()?;
        if self.at == 0 {
            return Err(FfmpegError::Silent.into());
        }
        let Some(given_since_complaint) = self.child.given_since_complaint() else { return Ok(()) };
        // ffmpeg 7 reads many packets ahead of its output, so the time of a complaint says little about its
        // place. The stamps are the better guide: they reach the end in spite of damage on the way.
        let progress = self.child.log().progress.map_or(0, |time| time.frames(plan.format.rate));
        let reached = self.at.max(self.first + progress);
        let is_cut = match plan.frames {
            // Lengths are stated loosely, and often exceed the sound by a packet or two.
            Some(frames) => frames - reached > plan.frames_in(1) / 4,
            None => given_since_complaint < QUEUED_BYTES,
        };
        if is_cut { Err(Error::Truncated) } else { Ok(()) }
    }
}

pub struct Samples {
    source: Arc<dyn ByteSource>,
    plan: Plan,
    /// The first read starts the child.
    run: Option<Run>,
    /// The last child was started for this frame.
    origin: Frames,
    /// This frame is the next to be given.
    next: Frames,
    /// These setbacks have happened near the frame `setbacks_at`.
    setbacks: Setbacks<String>,
    setbacks_at: Frames,
    /// A complaint has proved to be about the file, so further ones start no new child.
    is_damaged: bool,
    ended: bool,
    lost_frames: bool,
}

impl Samples {
    pub fn new(source: &Arc<dyn ByteSource>, plan: &Plan) -> Samples {
        Samples {
            source: source.clone(),
            plan: plan.clone(),
            run: None,
            origin: 0,
            next: 0,
            setbacks: Setbacks::new(),
            setbacks_at: 0,
            is_damaged: false,
            ended: false,
            lost_frames: false,
        }
    }

    fn start(&mut self) -> Result<Run> {
        // Once damaged frames have been left out, the count of frames is behind the time in the file.
        let seek_is_exact = self.plan.seeks_losslessly && !self.is_damaged;
        if seek_is_exact || self.next - self.origin > self.plan.frames_in(LONGEST_REPLAY_SECONDS) {
            self.origin = self.next;
        }
        self.plan.start(&self.source, self.origin)
    }

    /// Returns the next packet, or `None` at a good end. The child is ended then, and on any error.
    fn read(&mut self) -> Result<Option<Packet>> {
        let format = self.plan.format;
        loop {
            let mut run = self.run.take().map_or_else(|| self.start(), Ok)?;
            let count =
                if run.at < self.next { (self.next - run.at).min(16 * PACKET_FRAMES) } else { PACKET_FRAMES };
            let bytes = run.child.read(count as usize * format.frame_bytes() as usize)?;
            if !self.can_trust(&run.child)? {
                continue;
            }
            let Some(packet) = format.packet(run.at, bytes) else {
                run.finish(&self.plan)?;
                self.lost_frames = run.child.log().last_error.is_some();
                return Ok(None);
            };
            run.at += packet.dur.get() as Frames;
            let reached = self.run.insert(run).at;
            if reached > self.next {
                self.next = reached;
                return Ok(Some(packet));
            }
        }
    }

    /// After a read error, a child may go on with frames missing or spoilt. So what follows a complaint is
    /// used only once the file has proved to be its cause.
    fn can_trust(&mut self, child: &Child) -> Result<bool> {
        let Some(complaint) = &child.log().first_complaint else { return Ok(true) };
        self.is_damaged = self.is_damaged || self.is_confirmed(complaint.clone())?;
        Ok(self.is_damaged)
    }

    /// Lossy formats seldom have a checksum, so damage can decode without an error.
    fn is_noise(&self, packet: &Packet) -> bool {
        let mut samples = packet.data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        self.plan.format.coding == Coding::F32_LE && samples.any(|sample| sample.abs() > IMPOSSIBLE)
    }

    fn disk_was_at_fault(&self) -> Result<bool> {
        disk_was_at_fault(&*self.source, self.next as f64 / self.plan.end() as f64)
    }

    /// Returns whether the file is the cause of what a child has just reported.
    fn is_confirmed(&mut self, report: String) -> Result<bool> {
        if self.next - self.setbacks_at > self.plan.frames_in(SAME_PLACE_SECONDS) {
            (self.setbacks, self.setbacks_at) = (Setbacks::new(), self.next);
        }
        Ok(!self.disk_was_at_fault()? && self.setbacks.confirms(report))
    }

    /// Returns whether another child would end with this error too.
    fn is_final(&mut self, error: &Error) -> Result<bool> {
        match error {
            Error::Io(_) | Error::Ffmpeg(FfmpegError::Start(_) | FfmpegError::Killed(_)) => Ok(true),
            Error::Ffmpeg(FfmpegError::Hung(_)) => Ok(!self.disk_was_at_fault()?),
            _ => self.is_confirmed(format!("{error} at frame {}", self.next)),
        }
    }
}

impl Packets for Samples {
    fn next(&mut self) -> Result<Option<Packet>> {
        while !self.ended && self.next < self.plan.end() {
            match self.read() {
                Ok(Some(packet)) if self.is_noise(&packet) => return Err(Damage::Frame.into()),
                Ok(Some(packet)) => return Ok(Some(packet)),
                Ok(None) => self.ended = true,
                Err(error) => {
                    self.ended = self.is_final(&error)?;
                    if self.ended {
                        return Err(error);
                    }
                }
            }
        }
        Ok(None)
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        (self.origin, self.next) = (frame, frame);
        Ok(())
    }

    fn seeks_surely(&self) -> bool {
        true
    }

    fn lost_sync(&self) -> bool {
        self.lost_frames
    }
}
