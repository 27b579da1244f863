//! What the engine tells the mixer to play, and what the mixer says it has played.

use crate::passage::{Curve, Frames, PassageFrame};
use crate::playout::{Reader, StreamId};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fade {
    pub frames: Frames,
    pub curve: Curve,
    /// It comes from a timing point. One that follows `crossfade_time` instead is shortened or
    /// hurried when a command comes in its way.
    pub given: bool,
}

/// How one stream is played, and how it meets the next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plan {
    pub length: Frames,
    pub fade_in: Fade,
    pub fade_out: Fade,
    /// The next stream starts when this many frames are left.
    pub overlap: Frames,
    /// The next stream's fade-in, unless it has a given one.
    pub next_fade_in: Fade,
    /// The plan for this many last frames waits for a stream that is not in the schedule yet.
    pub undecided: Frames,
    pub gain: f32,
    /// At full level its samples are 16-bit values.
    pub fits_16_bits: bool,
    /// It takes up interrupted music, so it starts under the resume fade.
    pub resumed: bool,
    /// If it cuts other music short, the two fade over this many frames, and not just the usual few.
    pub handover: Fade,
}

pub struct ScheduledStream {
    pub id: StreamId,
    pub plan: Plan,
    /// The song boundaries, in rising order.
    pub songs: Vec<PassageFrame>,
    /// The ring, the first time that the stream is in a schedule.
    pub reader: Option<Reader>,
}

/// The streams to play, in order. Each schedule replaces the one before, and the mixer fades from
/// whatever no longer belongs.
#[derive(Default)]
pub struct Schedule {
    pub items: Vec<ScheduledStream>,
    /// More will follow, so running out is an underrun and not the end.
    pub more: bool,
    pub position_interval: Option<Frames>,
}

/// What the listener wants. The mixer works towards it from wherever it is, so a rewind can
/// never undo a command.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlaybackParams {
    pub paused: bool,
    pub volume: f32,
    pub resume_seconds: f64,
    pub resume_curve: Curve,
    /// The sleep timer's fade to silence, in seconds.
    pub sleep_fade: Option<f64>,
}

impl Default for PlaybackParams {
    fn default() -> PlaybackParams {
        PlaybackParams {
            paused: false,
            volume: 1.0,
            resume_seconds: 0.0,
            resume_curve: Curve::Linear,
            sleep_fade: None,
        }
    }
}

/// Something that happens on a certain frame, and is reported when that frame is heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Started(StreamId),
    Crossfade {
        from: StreamId,
        to: StreamId,
        frames: Frames,
    },
    Position(StreamId, PassageFrame),
    Song(StreamId, usize),
    Completed(StreamId),
    /// The music stopped for want of frames.
    Starved,
    /// It has started, or started again.
    Flowing,
    /// It stopped for a pause.
    Halted,
}

pub enum MixerEvent {
    Heard(Mark),
    /// A ring that the mixer has no more use for. If it is fresh, none of it was played.
    Returned {
        id: StreamId,
        reader: Reader,
        fresh: bool,
    },
}
