//! Decides when things happen, and tells the mixer in a schedule.

use super::stream::{Stage, Stream};
use super::{Action, Engine, PATIENCE, SECOND};
use crate::mix::{Fade, Plan, Schedule, ScheduledStream};
use crate::output::MixerCommand;
use crate::passage::{Curve, Frames, Ticks};
use crate::playout::StreamId;
use crate::protocol::State;

/// After a seek, the old music plays on for at most this long while the new is made ready, so
/// that one fades into the other and not into a gap.
const HOLD: i64 = SECOND * 15 / 100;

/// What the mixer was last told.
#[derive(Default, PartialEq)]
pub struct Published {
    plans: Vec<(StreamId, Plan)>,
    more: bool,
    position_interval: Option<Frames>,
}

impl Engine {
    fn plan(&self, stream: &Stream, next: Option<&Stream>, more: bool, rate: u32) -> Plan {
        let (side, timing, settings) = (stream.side(rate), stream.timing(), &self.settings);
        let transition = next.map(|next| stream.transition(next, rate, settings)).unwrap_or_default();
        let fade = |given: Option<Frames>, default: Frames, curve: Option<Curve>| Fade {
            frames: given.unwrap_or(default),
            curve: curve.unwrap_or(settings.fade_curve),
            given: given.is_some(),
        };
        let crossfade = Ticks::from_seconds(settings.crossfade_time).frames(rate).min(side.length / 2);
        let unsettled = crossfade.max(side.lead_out.unwrap_or(0)).max(stream.lead(&self.boot));
        Plan {
            length: side.length,
            fade_in: fade(side.fade_in, 0, timing.fade_in_curve),
            fade_out: fade(side.fade_out, transition.fade_out, timing.fade_out_curve),
            overlap: transition.overlap,
            next_fade_in: fade(None, transition.fade_in, next.and_then(|next| next.timing().fade_in_curve)),
            unsettled: match self.lineup.streams.get(self.settled) {
                _ if next.is_some() || !more => 0,
                // It is loaded but not final, so all that is missing is the resampler's carry.
                Some(following) if following.load().is_some() => stream.lead(&self.boot),
                _ => unsettled,
            },
            gain: stream.info.map_or(1.0, |info| info.loudness.factor(settings.replay_gain)),
            fits_16_bits: stream.info.is_some_and(|info| info.fits_16_bits) && !stream.resamples(),
            resumed: stream.resumed,
        }
    }

    /// Whether a stream cannot be counted on soon.
    pub(super) fn is_stuck(&self, stream: &Stream) -> bool {
        stream.away
            || self.starved.is_some_and(|(id, since)| id == stream.id && self.now_ns >= since + PATIENCE)
            || matches!(stream.stage, Stage::Opening { since_ns } if self.now_ns >= since_ns + PATIENCE)
    }

    pub(super) fn publish(&mut self) {
        let streams = &self.lineup.streams;
        let front_rate = streams.first().and_then(Stream::load).map(|load| load.rate);
        let rate = self.device.rate().or(front_rate).unwrap_or(self.boot.working_sample_rate);
        // A stream at another rate ends the schedule: the device is opened again for it.
        let at_rate = |stream: &&Stream| stream.load().is_some_and(|load| load.rate == rate);
        let count = streams[..self.settled].iter().take_while(at_rate).count();
        let more = match streams.get(count) {
            Some(stream) => count == self.settled && !self.is_stuck(stream),
            None => self.lineup.more || self.adding.is_busy(self.now_ns),
        };
        let plan = |index: usize| {
            (streams[index].id, self.plan(&streams[index], streams[..count].get(index + 1), more, rate))
        };
        let position_interval =
            self.watched.then(|| Ticks::from_seconds(self.settings.position_interval).frames(rate));
        let wanted = Published { plans: (0..count).map(plan).collect(), more, position_interval };
        let unsent =
            streams[..count].iter().any(|stream| stream.load().is_some_and(|load| load.reader.is_some()));
        if self.holds() || (wanted == self.published && !unsent) {
            return;
        }
        let items = self.lineup.streams.iter_mut().zip(&wanted.plans).map(|(stream, &(id, plan))| {
            let start = stream.timing().start().frames(rate);
            let songs = stream.entry.passage.songs.iter().map(|song| song.at.frames(rate) - start).collect();
            ScheduledStream { id, plan, songs, reader: stream.load_mut().and_then(|load| load.reader.take()) }
        });
        let schedule = Schedule { items: items.collect(), more, position_interval };
        self.actions.push(Action::Mixer(MixerCommand::Schedule(schedule.into())));
        self.published = wanted;
    }

    fn holds(&mut self) -> bool {
        let coming = self.lineup.streams.first().is_some_and(|front| {
            let told = self.published.plans.iter().any(|(id, _)| *id == front.id);
            !told && !front.load().is_some_and(|load| load.ready)
        });
        let playing = self.state().0 == State::Playing && !self.params.paused;
        let sounding = playing && self.device.is_attached() && !self.published.plans.is_empty();
        self.hold_until = (coming && sounding).then(|| self.hold_until.unwrap_or(self.now_ns + HOLD));
        self.hold_until.is_some_and(|until| self.now_ns < until)
    }
}
