//! While an alarm sounds, it takes the volume over, runs its action, and falls back on the built-in sound.

use super::audibility::{Audibility, Verdict, announces, plays_music};
use super::error::AgendaProblem;
use super::runs::{Origin, Runs};
use crate::engine::commands::for_agenda::{self, Hearing, hearing};
use crate::engine::commands::{playing, settings};
use crate::engine::{Engine, SECOND, nanos};
use crate::media::Bell;
use crate::passage::EntryId;
use crate::protocol::{Refusal, Request};
use crate::store::AlarmRecord;

/// What has no volume of its own rings at the box's, but never below this.
const LOWEST_VOLUME: u32 = 40;

pub fn usual_volume(engine: &Engine) -> u32 {
    engine.settings().volume().max(LOWEST_VOLUME)
}

/// Sets the volume, within the limit, and ends a mute unless that is 0.
fn set_volume(engine: &mut Engine, volume: u32) {
    if volume > 0 {
        settings::mute(engine, Some(false));
    }
    if let Err(error) = settings::set_own_volume(engine, volume) {
        for_agenda::warn(engine, error);
    }
}

/// The alarm's music has been paused at this entry and volume.
#[derive(Clone, Copy)]
pub struct Paused {
    entry: EntryId,
    volume: u32,
}

pub struct Sounding {
    pub volume_before: u32,
    /// The alarm or its action has set this volume. Any other is the listener's.
    volume: u32,
    /// The action's last command may have changed the volume.
    has_volume_changed: bool,
    fade: f64,
    /// The music has been fading in since this time.
    fading_since_ns: Option<i64>,
    has_action: bool,
    audibility: Audibility,
    verdict: Option<Verdict>,
    judged: Hearing,
}

impl Sounding {
    /// Begins to sound. Music that has been paused goes on, unless something else has been played since.
    pub fn begin(
        engine: &mut Engine,
        runs: &mut Runs,
        alarm: &AlarmRecord,
        paused: Option<Paused>,
    ) -> Sounding {
        let (before, volume_before) = (hearing(engine), engine.settings().volume());
        let paused = paused.filter(|paused| before.entry == Some(paused.entry));
        let action = paused.map_or_else(|| alarm.action.requests.clone(), |_| Request::Play.into());
        let volume = paused.map(|paused| paused.volume).or(alarm.volume).unwrap_or(usual_volume(engine));
        // However short the alarm is, it reaches its volume.
        let fade = alarm.fade.min(alarm.duration / 2.0);
        playing::set_sleep_timer(engine, None);
        set_volume(engine, volume);
        if fade > 0.0 {
            for_agenda::begin_wake_fade(engine, fade);
        }
        let sounding = Sounding {
            volume_before,
            volume: engine.settings().volume(),
            has_volume_changed: false,
            fade,
            fading_since_ns: None,
            has_action: !action.0.is_empty(),
            audibility: Audibility::new(&action, alarm.duration, engine.queue().list().last_id(), before),
            verdict: None,
            judged: before,
        };
        runs.start(action, Origin::Alarm);
        sounding
    }

    pub fn plays_music(&self) -> bool {
        self.audibility.plays_music
    }

    /// Notes a command of the action that is about to be carried out.
    pub fn note_step(&mut self, request: &Request) {
        self.has_volume_changed |=
            matches!(request, Request::Volume(_) | Request::Mute(_) | Request::Set { .. });
    }

    pub fn note_outcome(&mut self, failure: Option<Refusal>) {
        self.audibility.note_outcome(failure);
    }

    /// Returns how far the music has faded in, from 0 to 1.
    fn faded_in(&self, now_ns: i64) -> f64 {
        let seconds = self.fading_since_ns.map_or(0.0, |since_ns| (now_ns - since_ns) as f64 / 1e9);
        if seconds < self.fade { seconds / self.fade } else { 1.0 }
    }

    /// The engine is told of the fade's end a little late, so that it has surely been heard.
    fn fade_end_ns(&self) -> Option<i64> {
        Some(self.fading_since_ns? + nanos(self.fade) + SECOND)
    }

    /// Judges what is heard. Returns whether the alarm has played all that it had.
    pub fn turn(&mut self, engine: &mut Engine, name: &str, now_ns: i64) -> bool {
        // The action may choose another volume, but cannot silence the alarm.
        if std::mem::take(&mut self.has_volume_changed) {
            self.volume =
                Some(engine.settings().volume()).filter(|&chosen| chosen > 0).unwrap_or(self.volume);
            set_volume(engine, self.volume);
        }
        self.judged = hearing(engine);
        self.fading_since_ns = self.fading_since_ns.or(self.judged.has_music.then_some(now_ns));
        if self.fade_end_ns().is_some_and(|end_ns| end_ns <= now_ns) {
            for_agenda::end_wake_fade(engine);
        }
        let verdict = self.audibility.judge(self.judged, self.faded_in(now_ns) == 1.0, now_ns);
        if self.verdict.replace(verdict) != Some(verdict) && verdict == Verdict::Silent && self.has_action {
            let failed = |failure: &Refusal| AgendaProblem::AlarmFailed(name.into(), failure.clone());
            let problem =
                self.audibility.failure().map_or_else(|| AgendaProblem::AlarmIsSilent(name.into()), failed);
            for_agenda::warn(engine, problem);
        }
        verdict == Verdict::Finished
    }

    /// Returns when the next turn is due, which is at once if what is heard has changed since the last.
    pub fn deadline(&self, engine: &Engine, now_ns: i64) -> Option<i64> {
        if self.judged != hearing(engine) {
            return Some(now_ns);
        }
        let patience =
            if let Some(Verdict::Awaited(until_ns)) = self.verdict { Some(until_ns) } else { None };
        patience.into_iter().chain(self.fade_end_ns().filter(|&end_ns| end_ns > now_ns)).min()
    }

    /// Returns the built-in sound with its volume, if that is to play. The listener can turn it up and down.
    pub fn bell(&self, engine: &Engine) -> Option<(Bell, u32)> {
        let bell = Bell::Alarm { fade: self.fade as f32 };
        (self.verdict == Some(Verdict::Silent)).then_some((bell, engine.settings().volume()))
    }

    /// Leaves the music to the listener, as loud as it has become, but no quieter than the box was.
    pub fn hand_over(&self, engine: &mut Engine, runs: &mut Runs, now_ns: i64) {
        runs.cancel(&Origin::Alarm);
        for_agenda::end_wake_fade(engine);
        if engine.settings().volume() == self.volume {
            // The gain is the cube of the volume.
            let heard = (f64::from(self.volume) * self.faded_in(now_ns).cbrt()).round() as u32;
            let least = if self.volume_before > 0 { self.volume_before } else { LOWEST_VOLUME };
            set_volume(engine, heard.max(least).min(self.volume));
        }
    }

    /// Falls silent, and gives the old volume back unless the listener has chosen one. Returns what has been paused.
    pub fn silence(&self, engine: &mut Engine, runs: &mut Runs, alarm: &AlarmRecord) -> Option<Paused> {
        let heard = hearing(engine);
        let is_unchanged = self.has_volume_changed || engine.settings().volume() == self.volume;
        runs.cancel(&Origin::Alarm);
        for_agenda::end_wake_fade(engine);
        undo(engine, alarm, is_unchanged.then_some(self.volume_before));
        let entry = heard.entry.filter(|_| heard.has_music && self.audibility.owns_music(heard))?;
        Some(Paused { entry, volume: self.volume })
    }
}

/// Ends what the alarm's action plays, and sets the volume.
pub fn undo(engine: &mut Engine, alarm: &AlarmRecord, volume: Option<u32>) {
    if plays_music(&alarm.action.requests) {
        playing::pause(engine);
    }
    if announces(&alarm.action.requests) {
        for_agenda::stop_announcements(engine);
    }
    if let Some(volume) = volume {
        set_volume(engine, volume);
    }
}
