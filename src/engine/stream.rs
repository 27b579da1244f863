//! One entry on its way to being played.

use crate::decode::{DecodeRange, ResamplerHistory};
use crate::media::{Info, Source};
use crate::passage::{Entry, FadeLengths, Frames, Ticks, Timing, Transition};
use crate::playout::{Gauge, Reader, StreamId};
use crate::settings::Settings;

pub enum Stage {
    New,
    Opening {
        since_ns: i64,
    },
    /// Its storage is not there. It is tried again at this time.
    Away {
        retry_ns: i64,
    },
    /// It waits for a ring, or for the streams before it.
    Opened(Box<Source>),
    Loaded(Box<Load>),
}

/// A stream that has a ring.
pub struct Load {
    pub rate: u32,
    pub length: Frames,
    pub gauge: Gauge,
    /// Until the mixer has it.
    pub reader: Option<Reader>,
    /// The stream whose resampling this one continues.
    pub after: Option<StreamId>,
    pub ready: bool,
    pub decoded: Option<Decoded>,
}

pub struct Decoded {
    pub end: Frames,
    pub carry: Option<ResamplerHistory>,
    pub failed: bool,
}

pub struct Stream {
    pub id: StreamId,
    pub entry: Entry,
    pub chain: Option<usize>,
    /// Where in the passage it begins.
    pub offset: Ticks,
    /// It takes up music that was interrupted.
    pub resumed: bool,
    /// Its start has been heard.
    pub announced: bool,
    /// The last attempt found its storage missing.
    pub away: bool,
    /// Known from the first opening on.
    pub info: Option<Info>,
    pub stage: Stage,
}

impl Stream {
    pub fn new(id: StreamId, entry: Entry) -> Stream {
        let (offset, stage) = (Ticks::ZERO, Stage::New);
        Stream {
            id,
            entry,
            chain: None,
            offset,
            resumed: false,
            announced: false,
            away: false,
            info: None,
            stage,
        }
    }

    pub fn load(&self) -> Option<&Load> {
        if let Stage::Loaded(load) = &self.stage { Some(load) } else { None }
    }

    pub fn load_mut(&mut self) -> Option<&mut Load> {
        if let Stage::Loaded(load) = &mut self.stage { Some(load) } else { None }
    }

    /// Its points; once the file has been opened they lie within it.
    pub fn timing(&self) -> &Timing {
        &self.entry.passage.timing
    }

    pub fn duration(&self) -> Option<Ticks> {
        self.entry.passage.duration()
    }

    /// How long it really plays, as far as that is known.
    pub fn playing_time(&self) -> Option<Ticks> {
        let decoded =
            self.load().and_then(|load| Some(Ticks::from_frames(load.decoded.as_ref()?.end, load.rate)));
        decoded.or(self.duration())
    }

    pub fn position(&self, now_ns: i64) -> Ticks {
        let heard = |load: &Load| {
            Ticks::from_frames(load.gauge.position(now_ns, load.rate).min(load.length), load.rate)
        };
        self.load().map_or(self.offset, heard)
    }

    pub fn resamples(&self) -> bool {
        self.info.zip(self.load()).is_some_and(|(info, load)| info.rate != load.rate)
    }

    pub fn side(&self, rate: u32) -> FadeLengths {
        let duration = self.duration().unwrap_or_default();
        let length =
            self.load().filter(|load| load.rate == rate).map_or(duration.frames(rate), |load| load.length);
        FadeLengths::new(self.timing(), self.timing().start() + duration, length, rate)
    }

    /// How it meets `next` if both are played at this rate.
    pub fn transition(&self, next: &Stream, rate: u32, settings: &Settings) -> Transition {
        let gapless = self.entry.passage.runs_into(&next.entry.passage);
        let crossfade = if gapless { 0 } else { Ticks::from_seconds(settings.crossfade_time).frames(rate) };
        Transition::of(&self.side(rate), &next.side(rate), crossfade)
    }

    /// How many of its last frames the next stream may make again.
    pub fn lead(&self, settings: &Settings) -> Frames {
        let lead = |(info, load): (Info, &Load)| {
            DecodeRange::lead(info.rate, load.rate, crate::playout::Watermarks::new(settings, load.rate))
        };
        self.info.zip(self.load()).filter(|_| self.resamples()).map_or(0, lead)
    }
}
