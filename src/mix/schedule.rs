//! The engine tells the mixer what to play with these types, and the mixer says what it has played.

use super::filters::Filters;
use crate::passage::{Curve, Frames, PassageFrame};
use crate::playout::{Reader, StreamId};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fade {
    pub frames: Frames,
    pub curve: Curve,
    /// The fade comes from a timing point. One that follows `crossfade_time` instead is shortened or hurried when a
    /// command comes in its way.
    pub given: bool,
}

/// A plan says how one stream is played, and how it meets the next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plan {
    /// The silence before this frame is left out, so a fade-in counts from here.
    pub start: PassageFrame,
    /// The stream ends after this many frames from the passage's beginning, even if its ring has more.
    pub length: Frames,
    pub fade_in: Fade,
    pub fade_out: Fade,
    /// The next stream starts when this many frames are left.
    pub overlap: Frames,
    /// The next stream fades in like this, unless it has a given fade-in.
    pub next_fade_in: Fade,
    /// The plan for this many last frames waits for a stream that is not in the schedule yet.
    pub undecided: Frames,
    pub gain: f32,
    /// At full level, the stream's samples are 16-bit values.
    pub fits_16_bits: bool,
    /// The stream takes up interrupted music, so it starts under the resume fade.
    pub resumed: bool,
    /// If the stream cuts other music short, the two fade over this many frames, and not just the usual few.
    pub handover: Fade,
}

pub struct ScheduledStream {
    pub id: StreamId,
    pub plan: Plan,
    /// The songs begin at these frames, in rising order.
    pub songs: Vec<PassageFrame>,
    /// The ring comes along the first time that the stream is in a schedule.
    pub reader: Option<Reader>,
}

/// A schedule lists the streams to play. It replaces the one before, and the mixer fades out what no longer belongs.
#[derive(Default)]
pub struct Schedule {
    pub items: Vec<ScheduledStream>,
    /// More streams will follow, so running out is an underrun and not the end.
    pub more: bool,
    pub position_interval: Option<Frames>,
}

/// The mixer works towards these wishes of the listener from wherever it is, so a rewind can never undo a command.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlaybackParams {
    pub paused: bool,
    /// A pipe is to be heard, so the queue fades out before it pauses.
    pub has_pipe: bool,
    pub volume: f32,
    pub resume_seconds: f64,
    pub resume_curve: Curve,
    /// The sleep timer fades to silence over this many seconds.
    pub sleep_fade: Option<f64>,
    pub wake_fade: Option<WakeFade>,
}

/// An alarm's music rises to its volume over this many seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WakeFade {
    /// The time at which the fade was asked for tells it from an earlier one.
    pub asked_ns: i64,
    pub seconds: f64,
}

impl Default for PlaybackParams {
    fn default() -> PlaybackParams {
        PlaybackParams {
            paused: false,
            has_pipe: false,
            volume: 1.0,
            resume_seconds: 0.0,
            resume_curve: Curve::Linear,
            sleep_fade: None,
            wake_fade: None,
        }
    }
}

/// A mark is something that happens on a certain frame, and is reported when that frame is heard.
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
    /// The music has started, or started again.
    Flowing,
    /// The music stopped for a pause.
    Halted,
}

pub enum MixerEvent {
    Heard(Mark),
    /// The mixer has no more use for this ring. If it is fresh, none of it was played.
    Returned {
        id: StreamId,
        reader: Reader,
        fresh: bool,
    },
    /// The mixer has no more use for these filters.
    SpentFilters(Box<Filters>),
}
