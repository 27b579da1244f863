//! A ring is an alarm while it sounds. It takes the volume over, runs the alarm's action, and falls back on the
//! built-in sound.

use super::audibility::{Audibility, Verdict, plays_music};
use super::error::AgendaProblem;
use super::runs::{Origin, Runs};
use crate::engine::commands::ringing::{self, Hearing, hearing};
use crate::engine::commands::{playing, settings};
use crate::engine::{Engine, SECOND, nanos};
use crate::media::Bell;
use crate::passage::EntryId;
use crate::protocol::{Amount, Refusal, Request};
use crate::store::AlarmRecord;

/// What has no volume of its own rings at the box's, but never below this.
const LOWEST_VOLUME: u32 = 40;

pub fn usual_volume(engine: &Engine) -> u32 {
    engine.settings().volume().max(LOWEST_VOLUME)
}

/// Sets the volume, within the limit, and ends a mute unless that is 0.
fn set_volume(engine: &mut Engine, volume: u32) {
    if let Err(error) = settings::volume(engine, Amount::To(volume.into())) {
        ringing::warn(engine, error);
    }
}

/// A snooze has paused the alarm's music at this entry and volume.
#[derive(Clone, Copy)]
pub struct Paused {
    entry: EntryId,
    volume: u32,
}

pub struct AlarmRing {
    pub volume_before: u32,
    /// The alarm or its action has set this volume. Any other is the listener's.
    volume: u32,
    fade: f64,
    /// The music is fading in, and will have done so at this time once it has been heard.
    fade_end_ns: Option<i64>,
    has_action: bool,
    audibility: Audibility,
    verdict: Verdict,
    judged: Hearing,
}

impl AlarmRing {
    /// Begins to ring. After a snooze the music goes on, unless something else has been played since.
    pub fn begin(
        engine: &mut Engine,
        runs: &mut Runs,
        alarm: &AlarmRecord,
        paused: Option<Paused>,
    ) -> AlarmRing {
        let (before, volume_before) = (hearing(engine), engine.settings().volume());
        let paused = paused.filter(|paused| before.entry == Some(paused.entry));
        let action = paused.map_or_else(|| alarm.action.requests.clone(), |_| Request::Play.into());
        playing::set_sleep_timer(engine, None);
        set_volume(
            engine,
            paused.map(|paused| paused.volume).or(alarm.volume).unwrap_or(usual_volume(engine)),
        );
        if alarm.fade > 0.0 {
            ringing::begin_wake_fade(engine, alarm.fade);
        }
        let ring = AlarmRing {
            volume_before,
            volume: engine.settings().volume(),
            fade: alarm.fade,
            fade_end_ns: None,
            has_action: !action.0.is_empty(),
            audibility: Audibility::new(&action, alarm.duration, engine.queue().list().last_id(), before),
            verdict: Verdict::Heard,
            judged: before,
        };
        runs.start(action, Origin::Alarm);
        ring
    }

    /// Takes in how the action has ended. It may have chosen another volume, but cannot have silenced the alarm.
    pub fn note_outcome(&mut self, engine: &mut Engine, failure: Option<Refusal>) {
        self.audibility.note_outcome(failure);
        let chosen = engine.settings().volume();
        self.volume = if chosen > 0 { chosen } else { self.volume };
        set_volume(engine, self.volume);
    }

    /// Judges what is heard. Returns whether the alarm has played all that it had.
    pub fn turn(&mut self, engine: &mut Engine, name: &str, now_ns: i64) -> bool {
        self.judged = hearing(engine);
        let verdict = self.audibility.judge(self.judged, now_ns);
        if verdict == Verdict::Silent && self.verdict != Verdict::Silent && self.has_action {
            let failed = |failure: &Refusal| AgendaProblem::AlarmFailed(name.into(), failure.clone());
            let problem =
                self.audibility.failure().map_or_else(|| AgendaProblem::AlarmIsSilent(name.into()), failed);
            ringing::warn(engine, problem);
        }
        self.verdict = verdict;
        if self.judged.has_music
            && *self.fade_end_ns.get_or_insert(now_ns + nanos(self.fade) + SECOND) <= now_ns
        {
            ringing::end_wake_fade(engine);
        }
        verdict == Verdict::Finished
    }

    pub fn is_behind(&self, engine: &Engine) -> bool {
        self.judged != hearing(engine)
    }

    pub fn deadline(&self, now_ns: i64) -> Option<i64> {
        let patience = if let Verdict::Awaited(until_ns) = self.verdict { Some(until_ns) } else { None };
        patience.into_iter().chain(self.fade_end_ns.filter(|&end_ns| end_ns > now_ns)).min()
    }

    /// Returns the built-in sound with its volume, if that is to play. The listener can turn it up and down.
    pub fn bell(&self, engine: &Engine) -> Option<(Bell, u32)> {
        let volume = if self.audibility.is_running() { self.volume } else { engine.settings().volume() };
        (self.verdict == Verdict::Silent).then_some((Bell::Alarm { fade: self.fade as f32 }, volume))
    }

    /// Ends the ring, and leaves the music and the volume as they are.
    pub fn leave(&self, engine: &mut Engine, runs: &mut Runs) {
        runs.cancel(&Origin::Alarm);
        ringing::end_wake_fade(engine);
    }

    /// Ends the ring, and gives the old volume back unless the listener has chosen one. Returns what has been paused.
    pub fn silence(&self, engine: &mut Engine, runs: &mut Runs, alarm: &AlarmRecord) -> Option<Paused> {
        let heard = hearing(engine);
        let is_unchanged = self.audibility.is_running() || engine.settings().volume() == self.volume;
        self.leave(engine, runs);
        undo(engine, alarm, is_unchanged.then_some(self.volume_before));
        let entry = heard.entry.filter(|_| heard.has_music && self.audibility.owns_music(heard))?;
        Some(Paused { entry, volume: self.volume })
    }
}

/// Pauses the alarm's music, if it has any, and sets the volume.
pub fn undo(engine: &mut Engine, alarm: &AlarmRecord, volume: Option<u32>) {
    if plays_music(&alarm.action.requests) {
        playing::pause(engine);
    }
    if let Some(volume) = volume {
        set_volume(engine, volume);
    }
}
