//! Says which songs are to be measured, and applies what has been measured to their streams.

use super::load::LoadContext;
use super::window::PrefetchWindow;
use super::{Stream, joins};
use crate::analysis::{Demand, Needs, Track, Upcoming};
use crate::engine::api::Action;
use crate::engine::reporting::Outbox;
use crate::passage::{FoundPoints, Loudness, ReplayGain, Ticks};
use crate::protocol::FilePath;
use crate::queue::Queue;
use crate::settings::{Settings, Transitions};

/// This many entries are measured ahead, so that they are ready even after a few skips.
const ENTRIES_AHEAD: usize = 8;

fn needs(settings: &Settings) -> Needs {
    let (points, gain) = (settings.transitions == Transitions::Auto, settings.replay_gain != ReplayGain::Off);
    Needs { points, gain, figures: false }
}

fn demand(window: &PrefetchWindow, queue: &Queue, settings: &Settings) -> Demand {
    let needs = needs(settings);
    if !needs.any() {
        return Demand::default();
    }
    let streams = window.streams();
    let of_streams =
        streams.iter().filter(|stream| stream.passage().url().is_none()).map(|stream| Upcoming {
            track: Track::of(stream.passage()),
            opened: stream.info().and_then(|info| Some((stream.id(), info.stamp?))),
        });
    let later =
        queue.remaining().take(ENTRIES_AHEAD).skip(streams.len()).filter(|entry| !entry.passage.is_url());
    let later = later.map(|entry| Upcoming { track: Track::of(&entry.passage.unpacked()), opened: None });
    let by_album = settings.replay_gain.is_by_album(queue.is_random());
    // Spoken word has a use only for a gain.
    let unneeded = settings.spoken_paths().filter(|_| !needs.gain).map(FilePath).collect();
    Demand { needs, by_album, unneeded, upcoming: of_streams.chain(later).collect() }
}

/// The measurer was last sent this demand.
#[derive(Default)]
pub struct SentDemand(Demand);

impl SentDemand {
    pub fn reconcile(
        &mut self,
        window: &PrefetchWindow,
        queue: &Queue,
        settings: &Settings,
        outbox: &mut Outbox,
    ) {
        let demand = demand(window, queue, settings);
        if demand != self.0 {
            self.0.clone_from(&demand);
            outbox.push(Action::Measure(demand));
        }
    }
}

/// Gives each stream its gain, and says what is left out at its ends. A stream that is heard, or that the mixer may
/// have begun to write, keeps its gain and its beginning.
pub fn apply(window: &mut PrefetchWindow, queue: &Queue, context: LoadContext) {
    let (settings, horizon) = (context.config.current(), window.horizon());
    let streams = window.streams_mut();
    if !needs(settings).any() && !streams.iter().any(|stream| stream.measured().has_been_looked_up()) {
        return;
    }
    let mut starts_in = queue.is_playing().then_some(Ticks::ZERO);
    for index in 0..streams.len() {
        let (earlier, [stream, later @ ..]) = streams.split_at_mut(index) else { return };
        let (before, next) = (earlier.last(), later.first());
        let is_wanted = needs(settings).any() && stream.info().is_some_and(|info| info.stamp.is_some());
        stream.measured_mut().follow_lookup(is_wanted, context.now_ns);
        if let Some(before) = before {
            stream.measured_mut().follows_gaplessly = Some(joins::is_gapless(before, stream, settings));
        }
        let leads_gaplessly = next.map(|next| joins::is_gapless(stream, next, settings));
        let is_imminent = stream.load().is_some() && starts_in.is_some_and(|time| time < horizon);
        if !is_imminent && !stream.is_start_reported() {
            stream.measured_mut().loudness = loudness(stream, before, settings, queue.is_random());
            apply_to_beginning(stream, leads_gaplessly, settings);
        }
        if stream.overlap().is_none() {
            apply_to_end(stream, next, leads_gaplessly, settings);
        }
        let own_time = next.and_then(|next| joins::time_until_join(stream, next, settings, context.now_ns));
        starts_in = starts_in.zip(own_time).map(|(before, own)| before + own);
    }
}

/// Returns the loudness that the stream's gain is to follow. An album may have begun before it was measured. It then
/// keeps that gain for as long as its sound runs across the joins, where a change would be a click.
fn loudness(stream: &Stream, before: Option<&Stream>, settings: &Settings, is_random: bool) -> Loudness {
    let Some(own) = stream.measured().measurement else { return Loudness::default() };
    let runs_on = |before: &&Stream| {
        let points = before.measured().measurement.and_then(|measurement| measurement.points).zip(own.points);
        let is_one_sound = points.is_some_and(|(earlier, later)| earlier.runs_into(&later));
        is_one_sound && stream.measured().follows_gaplessly == Some(true)
    };
    match before.filter(|_| settings.replay_gain.is_by_album(is_random)).filter(runs_on) {
        Some(before) => own.loudness.at_album_factor(before.loudness().factor(ReplayGain::Album, false)),
        None => own.loudness,
    }
}

/// An album that opens the queue keeps its beginning, since there is nothing to lead in from.
fn apply_to_beginning(stream: &mut Stream, leads_gaplessly: Option<bool>, settings: &Settings) {
    let is_in_album = stream.measured().follows_gaplessly.or(leads_gaplessly) == Some(true);
    let points = joins::found_points(stream, settings).filter(|_| !is_in_album);
    let start = points.map_or(Ticks::ZERO, |points| points.start - stream.timing().start());
    stream.leave_out_before(start.max(Ticks::ZERO));
}

/// An album that closes the queue keeps its end likewise. The rest of a very long fade is left out too, if the next song
/// covers the cut.
fn apply_to_end(
    stream: &mut Stream,
    next: Option<&Stream>,
    leads_gaplessly: Option<bool>,
    settings: &Settings,
) {
    let is_in_album = leads_gaplessly.or(stream.measured().follows_gaplessly) == Some(true);
    let points = joins::found_points(stream, settings).filter(|_| !is_in_album);
    let is_covered = next.is_some_and(|next| joins::found_points(next, settings).is_some());
    let longest_lead = if is_covered { FoundPoints::LONGEST_LEAD } else { Ticks::MAX };
    let end = points.map(|points| points.end.min(points.lead_out + longest_lead) - stream.timing().start());
    stream.measured_mut().end = end.filter(|&end| Some(end + joins::CUT_FADE) < stream.duration());
}
