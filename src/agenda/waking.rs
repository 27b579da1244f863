//! Follows each alarm from its first ring, through its snoozes, to its end. A restart of the player does not end it.
//!
//! One alarm sounds at a time. A newer one interrupts it, and it goes on afterwards unless the listener has answered.

use super::clock::{Clock, SETTLING_NS};
use super::countdown::Countdown;
use super::runs::Runs;
use super::sounding::{Paused, Sounding, undo};
use crate::engine::Engine;
use crate::engine::commands::for_agenda::{emit, records, save};
use crate::protocol::{self, AlertState, Event};
use crate::store::{AgendaChange, AlarmRecord, WakingRecord};

enum Phase {
    /// The alarm sounds until the countdown ends.
    Sounding(Sounding),
    /// The alarm is to sound until the countdown ends, but waits for another alarm or for the clock to be set.
    Waiting(Option<Paused>),
    /// The alarm is due again when the countdown ends.
    Snoozed(Option<Paused>),
}

struct Waking {
    name: String,
    alarm: AlarmRecord,
    countdown: Countdown,
    phase: Phase,
}

impl Waking {
    fn sounding(&self) -> Option<&Sounding> {
        if let Phase::Sounding(sounding) = &self.phase { Some(sounding) } else { None }
    }

    fn is_snoozed(&self) -> bool {
        matches!(self.phase, Phase::Snoozed(_))
    }

    fn save(&self, engine: &mut Engine) {
        let record = WakingRecord {
            countdown: self.countdown.record(),
            is_snoozed: self.is_snoozed(),
            volume_before: self.sounding().map(|sounding| sounding.volume_before),
        };
        save(engine, AgendaChange::Waking(self.name.clone(), Some(record)));
    }

    fn tell(&self, engine: &mut Engine, state: AlertState) {
        emit(engine, Event::Alarm { name: self.name.clone(), state });
    }

    /// Makes the alarm silent, if it is not. Returns where its music has been paused.
    fn silence(&self, engine: &mut Engine, runs: &mut Runs) -> Option<Paused> {
        match &self.phase {
            Phase::Sounding(sounding) => sounding.silence(engine, runs, &self.alarm),
            Phase::Waiting(paused) | Phase::Snoozed(paused) => *paused,
        }
    }

    fn end(self, engine: &mut Engine) {
        self.tell(engine, AlertState::Ended);
        save(engine, AgendaChange::Waking(self.name, None));
    }

    /// Returns whether the alarm's time has passed. Whoever has switched the box off at the wall while it sounded, and
    /// on again at an unknown time, is awake.
    fn is_over(&self, clock: &Clock) -> bool {
        match self.phase {
            Phase::Snoozed(_) => self.countdown.is_stale(clock),
            _ => self.countdown.is_over(clock) || (self.countdown.is_in_doubt(clock) && !clock.is_settling()),
        }
    }

    fn deadline(&self, engine: &Engine, clock: &Clock) -> i64 {
        let end_ns = self.countdown.deadline(clock);
        match &self.phase {
            Phase::Sounding(sounding) => {
                sounding.deadline(engine, clock.now.steady_ns).unwrap_or(end_ns).min(end_ns)
            }
            Phase::Waiting(_) if self.countdown.is_in_doubt(clock) => SETTLING_NS,
            Phase::Waiting(_) | Phase::Snoozed(_) => end_ns,
        }
    }
}

/// The alarm that became due last comes last.
#[derive(Default)]
pub struct Wakings(Vec<Waking>);

impl Wakings {
    /// Takes up the alarms that were stored. One that was sounding is first silenced, since its time may long be over.
    pub fn restore(engine: &mut Engine, clock: &Clock) -> Wakings {
        let mut wakings = Vec::new();
        for (name, WakingRecord { countdown, is_snoozed, volume_before }) in records(engine).wakings.clone() {
            let Some(alarm) = records(engine).alarms.get(&name).cloned() else {
                save(engine, AgendaChange::Waking(name, None));
                continue;
            };
            let phase = if is_snoozed { Phase::Snoozed(None) } else { Phase::Waiting(None) };
            let waking = Waking { name, alarm, countdown: Countdown::restore(countdown, clock), phase };
            if volume_before.is_some() {
                undo(engine, &waking.alarm, volume_before);
                waking.save(engine);
            }
            wakings.push(waking);
        }
        Wakings(wakings)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn sounding(&self) -> Option<&Sounding> {
        self.0.iter().find_map(Waking::sounding)
    }

    pub fn sounding_mut(&mut self) -> Option<&mut Sounding> {
        self.0
            .iter_mut()
            .find_map(|waking| if let Phase::Sounding(own) = &mut waking.phase { Some(own) } else { None })
    }

    /// Returns the alarm that sounds, or else the one whose snooze ends first.
    pub fn shown(&self, clock: &Clock) -> Option<protocol::Waking> {
        let snoozed = self.0.iter().filter(|waking| waking.is_snoozed());
        let first_snoozed = snoozed.min_by_key(|waking| waking.countdown.deadline(clock));
        let waking = self.0.iter().find(|waking| waking.sounding().is_some()).or(first_snoozed)?;
        let snooze_left = waking.is_snoozed().then(|| waking.countdown.seconds_left(clock));
        Some(protocol::Waking { name: waking.name.clone(), snooze_left })
    }

    /// Takes in an alarm that is due. It sounds in the next turn.
    pub fn begin(
        &mut self,
        engine: &mut Engine,
        runs: &mut Runs,
        name: String,
        alarm: AlarmRecord,
        clock: &Clock,
    ) {
        self.dismiss_named(engine, runs, &name);
        let countdown = Countdown::start(alarm.duration, clock);
        let waking = Waking { name, alarm, countdown, phase: Phase::Waiting(None) };
        waking.save(engine);
        self.0.push(waking);
    }

    fn dismiss_if(&mut self, engine: &mut Engine, runs: &mut Runs, is_meant: impl Fn(&Waking) -> bool) {
        for waking in self.0.extract_if(.., |waking| is_meant(waking)) {
            waking.silence(engine, runs);
            waking.end(engine);
        }
    }

    pub fn dismiss_named(&mut self, engine: &mut Engine, runs: &mut Runs, name: &str) {
        self.dismiss_if(engine, runs, |waking| waking.name == name);
    }

    /// The listener answers the alarms that are due, and only if there are none those that are snoozed.
    fn are_all_snoozed(&self) -> bool {
        self.0.iter().all(Waking::is_snoozed)
    }

    pub fn dismiss(&mut self, engine: &mut Engine, runs: &mut Runs) {
        let are_all_snoozed = self.are_all_snoozed();
        self.dismiss_if(engine, runs, |waking| waking.is_snoozed() == are_all_snoozed);
    }

    pub fn snooze(&mut self, engine: &mut Engine, runs: &mut Runs, seconds: f64, clock: &Clock) {
        let are_all_snoozed = self.are_all_snoozed();
        for waking in self.0.iter_mut().filter(|waking| waking.is_snoozed() == are_all_snoozed) {
            waking.phase = Phase::Snoozed(waking.silence(engine, runs));
            waking.countdown = Countdown::start(seconds, clock);
            waking.save(engine);
            waking.tell(engine, AlertState::Snoozed);
        }
    }

    /// Ends the alarms that are due, and leaves the music to the listener.
    pub fn hand_over(&mut self, engine: &mut Engine, runs: &mut Runs, clock: &Clock) {
        for waking in self.0.extract_if(.., |waking| !waking.is_snoozed()) {
            waking.sounding().inspect(|sounding| sounding.hand_over(engine, runs, clock.now.steady_ns));
            waking.end(engine);
        }
    }

    pub fn follow_jump(&mut self, engine: &mut Engine, clock: &Clock) {
        for waking in &mut self.0 {
            waking.countdown.follow_jump(clock);
            waking.save(engine);
        }
    }

    pub fn turn(&mut self, engine: &mut Engine, runs: &mut Runs, clock: &Clock) {
        self.dismiss_if(engine, runs, |waking| waking.is_over(clock));
        let has_slept = |waking: &mut Waking| waking.is_snoozed() && waking.countdown.is_over(clock);
        for mut waking in self.0.extract_if(.., has_slept).collect::<Vec<_>>() {
            waking.phase = Phase::Waiting(waking.silence(engine, runs));
            waking.countdown = Countdown::start(waking.alarm.duration, clock);
            waking.save(engine);
            self.0.push(waking);
        }
        while let Some(Waking { name, phase: Phase::Sounding(sounding), .. }) =
            self.sound_newest(engine, runs, clock)
        {
            if !sounding.turn(engine, name, clock.now.steady_ns) {
                return;
            }
            self.dismiss_if(engine, runs, |waking| waking.sounding().is_some());
        }
    }

    /// Makes the newest alarm that is due the one that sounds, and returns it.
    fn sound_newest(&mut self, engine: &mut Engine, runs: &mut Runs, clock: &Clock) -> Option<&mut Waking> {
        let mut due =
            self.0.iter_mut().filter(|waking| !waking.is_snoozed() && !waking.countdown.is_in_doubt(clock));
        let newest = due.next_back()?;
        for older in due.filter(|older| older.sounding().is_some()) {
            older.phase = Phase::Waiting(older.silence(engine, runs));
            older.save(engine);
        }
        if let Phase::Waiting(paused) = newest.phase {
            log::info!("the alarm \"{}\" rings", newest.name);
            newest.tell(engine, AlertState::Ringing);
            newest.phase = Phase::Sounding(Sounding::begin(engine, runs, &newest.alarm, paused));
            newest.save(engine);
        }
        Some(newest)
    }

    pub fn deadline(&self, engine: &Engine, clock: &Clock) -> Option<i64> {
        self.0.iter().map(|waking| waking.deadline(engine, clock)).min()
    }
}
