//! Whatever the built-in decoders do not play, played by `ffmpeg` as a child process.
//!
//! The child reads the file itself, past the byte source's retries. So when it fails or hangs, the file
//! is read through the source, which waits for a disk that is at fault, and then a new child goes on.

mod child;
mod description;
mod samples;

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use child::{Programs, STALL_TIMEOUT};
pub use description::Description;
use samples::{Plan, Samples};

use super::container::{Kind, Packets, Part};
use super::{ByteSource, Damage, Error, Result};
use crate::passage::{Frames, Ticks};
use crate::text::cause;

/// A length that is rounded gets this much more, so that the last frames are not cut off.
const ROUNDING: Ticks = Ticks(Ticks::PER_SECOND as i64 / 200);
/// Counting gives up here.
const LONGEST: Ticks = Ticks::whole_seconds(100 * 3600);
/// The disk is tried at this many places. One that keeps a read this long has hung or failed meanwhile.
const TRIED_PLACES: u64 = 64;
const SLOW_READ: Duration = Duration::from_millis(500);

#[derive(Debug, thiserror::Error)]
pub enum FfmpegError {
    #[error("cannot start ffmpeg: {}", cause(.0))]
    Start(io::Error),
    #[error("ffmpeg gave nothing for {} s, and was ended", STALL_TIMEOUT.as_secs())]
    Hung,
    #[error("ffmpeg was ended by signal {0}")]
    Killed(i32),
    #[error("ffmpeg cannot play it: {0}")]
    Failed(String),
    #[error("ffmpeg decodes no sound from it")]
    Silent,
    #[error("ffprobe's answer is not understood")]
    NotUnderstood,
}

pub fn is_installed() -> bool {
    Programs::find().is_some()
}

/// Whether ffmpeg may do better than the built-in decoders, which have ended with this error.
pub fn may_help(error: &Error) -> bool {
    match error {
        Error::Damaged(damage) => !matches!(damage, Damage::NoIndex | Damage::Empty),
        other => matches!(other, Error::Unsupported(_) | Error::Panic(_) | Error::Truncated),
    }
}

/// `refusal` is why the built-in decoders do not play it. If ffmpeg does not know the file either, that
/// is the better message.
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
    let (rate, mut truncated) = (plan.format.rate, false);
    match description.length() {
        Some(length) if stream.has_exact_stamps() || !stream.is_lossless() => {
            plan.frames = length.frames(rate)
        }
        Some(length) => plan.frames = (length + ROUNDING).frames(rate),
        None => {
            plan.frames = LONGEST.frames(rate);
            (plan.frames, truncated) = count(Samples::new(source, &plan))?;
        }
    }
    let mut part =
        Part::new(&plan.format.parameters()?, 0..plan.frames, move |source| Ok(Samples::new(source, &plan)));
    // A WAV file is padded to whole samples, which leaves half a frame of what poses as those.
    part.truncated = truncated && kind != Kind::Wav;
    Ok((part, description))
}

/// A read error may be over before it can be seen from here, so a failure is believed only the second time.
fn describe(ffprobe: &Path, source: &Arc<dyn ByteSource>) -> Result<Description> {
    let mut is_first = true;
    loop {
        let outcome = Description::read(ffprobe, source);
        let Err(Error::Ffmpeg(error)) = &outcome else { return outcome };
        let deserves_another = std::mem::take(&mut is_first) && matches!(error, FfmpegError::Failed(_));
        if !disk_was_at_fault(source)? && !deserves_another {
            return outcome;
        }
    }
}

/// The frames that it gives, and whether it then breaks off.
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

/// Reads here and there in the file, for as long as the source takes over that.
fn disk_was_at_fault(source: &dyn ByteSource) -> Result<bool> {
    let mut was_slow = false;
    for place in 0..=TRIED_PLACES {
        let began = Instant::now();
        source.bytes(source.length().saturating_sub(1) / TRIED_PLACES * place, 1)?;
        was_slow |= began.elapsed() >= SLOW_READ;
    }
    Ok(was_slow)
}
