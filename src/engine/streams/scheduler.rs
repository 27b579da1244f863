//! Works out the schedule, with each stream's length, fades and overlap, and sends it to the mixer when it changes.

use super::window::PrefetchWindow;
use super::{Stream, joins};
use crate::engine::api::Action;
use crate::engine::reporting::Outbox;
use crate::engine::saved::Config;
use crate::engine::time::SECOND;
use crate::mix::{Fade, Plan, PlaybackParams, Schedule, ScheduledStream};
use crate::output::MixerCommand;
use crate::passage::{Curve, Frames, PassageFrame, Ticks};
use crate::playout::StreamId;

/// After a seek, the old music plays on for at most this long while the new is made ready, so
/// that one fades into the other and not into a gap.
const HOLD: i64 = SECOND * 15 / 100;

/// A schedule depends on these facts, besides the streams.
pub struct ScheduleContext<'a> {
    pub config: &'a Config,
    pub device_rate: Option<u32>,
    /// This many of the first streams are fit for the mixer.
    pub ready_count: usize,
    /// An add is under way, so more entries may come at any moment.
    pub expects_entries: bool,
    /// A device is attached, and nothing keeps the music from being heard.
    pub audible: bool,
    pub is_random: bool,
    pub report_position: bool,
    pub now_ns: i64,
}

/// A successor is what comes after a stream in the schedule.
#[derive(Clone, Copy)]
enum Successor<'a> {
    Scheduled(&'a Stream),
    /// The next stream is loaded but not final, so all that is missing is the resampler's history.
    Provisional,
    /// Another stream is to come, and how the two will meet is not known.
    Unknown,
    None,
}

/// An outline is a schedule without its rings, so that it can be kept and compared.
#[derive(Default, PartialEq)]
struct Outline {
    plans: Vec<(StreamId, Plan)>,
    more: bool,
    position_interval: Option<Frames>,
}

#[derive(Default)]
pub struct Scheduler {
    /// The mixer was last sent this schedule and these parameters.
    sent: Outline,
    params: PlaybackParams,
    hold_until_ns: Option<i64>,
}

impl Scheduler {
    pub fn deadline(&self) -> Option<i64> {
        self.hold_until_ns
    }

    /// Returns the parameters that the mixer has.
    pub fn params(&self) -> PlaybackParams {
        self.params
    }

    /// Returns the plan that the mixer has for a stream.
    pub fn plan_of(&self, id: StreamId) -> Option<Plan> {
        self.sent.plans.iter().find(|(own, _)| *own == id).map(|(_, plan)| *plan)
    }

    pub fn send_params(&mut self, params: PlaybackParams, outbox: &mut Outbox) {
        if params != self.params {
            self.params = params;
            outbox.push(Action::Mixer(MixerCommand::Params(params)));
        }
    }

    pub fn send_schedule(
        &mut self,
        window: &mut PrefetchWindow,
        context: &ScheduleContext,
        outbox: &mut Outbox,
    ) {
        let front_rate = window.front().and_then(Stream::rate);
        let rate =
            context.device_rate.or(front_rate).unwrap_or(context.config.at_start().working_sample_rate);
        let outline = outline(window, rate, context);
        let is_held_back = self.holds_back(window, context);
        let scheduled = &mut window.audible_mut()[..outline.plans.len()];
        let has_new_ring = scheduled.iter().any(Stream::has_ring_for_mixer);
        if is_held_back || (outline == self.sent && !has_new_ring) {
            return;
        }
        let items = scheduled.iter_mut().zip(&outline.plans).map(|(stream, &(id, plan))| {
            let start = stream.timing().start().frames(rate);
            let songs = stream.passage().songs.iter().map(|song| PassageFrame(song.at.frames(rate) - start));
            ScheduledStream { id, plan, songs: songs.collect(), reader: stream.take_reader() }
        });
        let Outline { more, position_interval, .. } = outline;
        let schedule = Schedule { items: items.collect(), more, position_interval };
        outbox.push(Action::Mixer(MixerCommand::Schedule(schedule.into())));
        self.sent = outline;
    }

    /// Returns whether the old music should play on a little, because its replacement is not ready.
    fn holds_back(&mut self, window: &PrefetchWindow, context: &ScheduleContext) -> bool {
        let is_coming = window.front().is_some_and(|front| {
            let is_known = self.sent.plans.iter().any(|(id, _)| *id == front.id());
            !is_known && !front.is_ready()
        });
        let is_sounding = context.audible && !self.params.paused && !self.sent.plans.is_empty();
        if !is_coming || !is_sounding {
            self.hold_until_ns = None;
            return false;
        }
        context.now_ns < *self.hold_until_ns.get_or_insert(context.now_ns + HOLD)
    }
}

fn outline(window: &PrefetchWindow, rate: u32, context: &ScheduleContext) -> Outline {
    if let Some(held) = window.handover.held() {
        let rate = held.rate().unwrap_or(rate);
        let plans = vec![(held.id(), plan(held, Successor::None, rate, context))];
        return Outline { plans, ..Outline::default() };
    }
    // An entry that goes on from its bookmark joins nothing. It fades in once those before it are over.
    let before_bookmark = window.streams().iter().skip(1).position(|stream| stream.is_from_bookmark());
    let streams = before_bookmark.map_or(window.streams(), |last| &window.streams()[..=last]);
    // A stream at another rate ends the schedule: the device is opened again for it.
    let at_rate = |stream: &&Stream| stream.rate() == Some(rate);
    let count = streams.iter().take(context.ready_count).take_while(at_rate).count();
    let after_last = match streams.get(count) {
        Some(next) if count < context.ready_count || !next.is_expected_soon(context.now_ns) => {
            Successor::None
        }
        Some(next) if next.load().is_some() => Successor::Provisional,
        Some(_) => Successor::Unknown,
        None if before_bookmark.is_some() => Successor::None,
        None if window.has_more() || context.expects_entries => Successor::Unknown,
        None => Successor::None,
    };
    let plan_of = |index: usize| {
        let successor = streams[..count].get(index + 1).map_or(after_last, Successor::Scheduled);
        (streams[index].id(), plan(&streams[index], successor, rate, context))
    };
    let interval = Ticks::from_seconds(context.config.current().position_interval).frames(rate);
    Outline {
        plans: (0..count).map(plan_of).collect(),
        more: !matches!(after_last, Successor::None),
        position_interval: context.report_position.then_some(interval),
    }
}

fn plan(stream: &Stream, successor: Successor, rate: u32, context: &ScheduleContext) -> Plan {
    let config = context.config;
    let (lengths, timing, settings) = (joins::fade_lengths(stream, rate), stream.timing(), config.current());
    let next = if let Successor::Scheduled(next) = successor { Some(next) } else { None };
    let transition = next
        .map_or_else(|| joins::ending(stream, rate), |next| joins::transition(stream, next, rate, settings));
    let fade = |given: Option<Frames>, default: Frames, curve: Option<Curve>| Fade {
        frames: given.unwrap_or(default),
        curve: curve.unwrap_or(settings.fade_curve),
        given: given.is_some(),
    };
    let undecided = match successor {
        Successor::Scheduled(_) | Successor::None => 0,
        Successor::Provisional => joins::frames_made_again(stream, config.at_start()),
        Successor::Unknown => joins::longest_overlap(stream, rate, settings)
            .max(joins::frames_made_again(stream, config.at_start())),
    };
    let played = joins::played_frames(stream, rate);
    Plan {
        start: played.start,
        length: played.end - PassageFrame::START,
        fade_in: fade(lengths.fade_in, 0, timing.fade_in_curve),
        fade_out: fade(lengths.fade_out, transition.fade_out, timing.fade_out_curve),
        overlap: transition.overlap,
        next_fade_in: fade(None, transition.fade_in, next.and_then(|next| next.timing().fade_in_curve)),
        undecided,
        gain: stream.loudness().factor(settings.replay_gain, context.is_random),
        fits_16_bits: stream.info().is_some_and(|info| info.fits_16_bits) && !stream.resamples(),
        resumed: stream.is_resumed(),
        handover: fade(None, stream.handover_fade().frames(rate), None),
    }
}
