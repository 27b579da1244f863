//! Plays whatever the built-in decoders do not, with `ffmpeg` as a child process.
//!
//! The child reads the file itself, past the byte source's retries. So when it complains, fails or hangs, the
//! file is read through the source, which waits for a disk that is at fault, and then a new child goes on.

mod child;
mod description;
mod log;
mod samples;
mod setbacks;

use std::path::Path;
use std::sync::Arc;

use child::Programs;
pub use description::Description;
use samples::{Plan, Samples};
use setbacks::{Setbacks, disk_was_at_fault};

use super::container::{Kind, Packets, Part};
use super::error::FfmpegError;
use super::{ByteSource, Damage, Error, Result};
use crate::passage::{Frames, Ticks};

/// A length that is rounded gets this much more, so that the last frames are not cut off.
const ROUNDING: Ticks = Ticks(Ticks::PER_SECOND as i64 / 200);

pub fn is_installed() -> bool {
    Programs::find().is_some()
}

/// Returns whether ffmpeg may do better than the built-in decoders, which have ended with this error.
pub fn may_help(error: &Error) -> bool {
    match error {
        Error::Damaged(damage) => !matches!(damage, Damage::NoIndex | Damage::Empty),
        other => matches!(other, Error::Unsupported(_) | Error::Panic(_) | Error::Truncated),
    }
}

/// Opens a file that the built-in decoders have refused. If ffmpeg does not know the file either, their `refusal` is
/// returned as the better message.
pub fn open(source: &Arc<dyn ByteSource>, kind: Kind, refusal: Error) -> Result<(Part, Description)> {
    let Some(Programs { ffmpeg, ffprobe }) = Programs::find() else { return Err(refusal) };
    let description = match describe(&ffprobe, source) {
        Ok(description) if kind == Kind::Unknown && !description.is_certain() => return Err(refusal),
        Err(Error::Ffmpeg(FfmpegError::Failed(_))) if !matches!(refusal, Error::Unsupported(_)) => {
            return Err(refusal);
        }
        other => other?,
    };
    let stream = description.audio()?;
    if stream.rate() == 0 {
        return Err(Damage::NoRate.into());
    }
    let mut plan = Plan::new(ffmpeg, stream);
    let rate = plan.format.rate;
    let (frames, truncated) = match description.length() {
        Some(length) if stream.has_exact_stamps() || !stream.is_lossless() => (length.frames(rate), false),
        Some(length) => ((length + ROUNDING).frames(rate), false),
        None => count(Samples::new(source, &plan))?,
    };
    plan.frames = Some(frames);
    let mut part =
        Part::new(&plan.format.parameters()?, 0..frames, move |source| Ok(Samples::new(source, &plan)));
    // A WAV file is padded to whole samples, so a bitstream in it ends with half a frame without being cut.
    part.truncated = truncated && kind != Kind::Wav;
    part.encoding = stream.encoding();
    Ok((part, description))
}

/// A failure, or an answer that a read error may have spoilt, is believed only the second time.
fn describe(ffprobe: &Path, source: &Arc<dyn ByteSource>) -> Result<Description> {
    let mut setbacks = Setbacks::new();
    loop {
        let outcome = Description::read(ffprobe, source);
        let is_believed = match &outcome {
            Ok(description) if description.needs_confirming() => setbacks.confirms(Ok(description.clone())),
            Err(Error::Ffmpeg(FfmpegError::Failed(reason))) => setbacks.confirms(Err(reason.clone())),
            Err(Error::Ffmpeg(_)) => true,
            _ => return outcome,
        };
        if !disk_was_at_fault(source, 0.0)? && is_believed {
            return outcome;
        }
    }
}

/// Decodes the whole file. Returns the number of frames, and whether the file then breaks off.
fn count(mut samples: Samples) -> Result<(Frames, bool)> {
    let mut end = 0;
    loop {
        match samples.next() {
            Ok(Some(packet)) => end = packet.pts.get() + packet.dur.get() as Frames,
            Err(Error::Damaged(_)) => {}
            Ok(None) => return Ok((end, false)),
            Err(Error::Truncated) => return Ok((end, true)),
            Err(error) => return Err(error),
        }
    }
}
