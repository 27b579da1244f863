//! Follows one alarm from its first ring, through its snoozes, to its end. A restart of the player does not end it.

use super::clock::{Clock, SETTLING_NS};
use super::countdown::Countdown;
use super::ring::{AlarmRing, Paused, undo};
use super::runs::Runs;
use crate::engine::Engine;
use crate::engine::commands::ringing::{emit, records, save};
use crate::protocol::{self, Event, Ring};
use crate::store::{AgendaChange, AlarmRecord, WakingRecord};

enum Phase {
    /// The alarm rings until the countdown ends.
    Ringing(AlarmRing),
    /// The alarm rings again when the countdown ends.
    Snoozed(Option<Paused>),
    /// The alarm was ringing when the player last ran, and goes on once the clock shows that it is not over.
    Interrupted,
}

pub struct Waking {
    name: String,
    alarm: AlarmRecord,
    countdown: Countdown,
    phase: Phase,
}

impl Waking {
    pub fn begin(
        engine: &mut Engine,
        runs: &mut Runs,
        name: String,
        alarm: AlarmRecord,
        clock: &Clock,
    ) -> Waking {
        let countdown = Countdown::start(alarm.duration, clock);
        let mut waking = Waking { name, alarm, countdown, phase: Phase::Interrupted };
        waking.ring(engine, runs, None);
        waking
    }

    /// Takes up the alarm that was stored. One that was ringing is first silenced, since its time may long be over.
    pub fn restore(engine: &mut Engine, clock: &Clock) -> Option<Waking> {
        let (name, WakingRecord { countdown, volume_before }) = records(engine).waking.clone().pop_first()?;
        let Some(alarm) = records(engine).alarms.get(&name).cloned() else {
            save(engine, AgendaChange::Waking(name, None));
            return None;
        };
        if volume_before.is_some() {
            undo(engine, &alarm, volume_before);
        }
        let phase = if volume_before.is_some() { Phase::Interrupted } else { Phase::Snoozed(None) };
        Some(Waking { name, alarm, countdown: Countdown::restore(countdown, clock), phase })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn shown(&self, clock: &Clock) -> Option<protocol::Waking> {
        let snooze_left = match self.phase {
            Phase::Ringing(_) => None,
            Phase::Snoozed(_) => Some(self.countdown.seconds_left(clock)),
            Phase::Interrupted => return None,
        };
        Some(protocol::Waking { name: self.name.clone(), snooze_left })
    }

    pub fn ringing(&self) -> Option<&AlarmRing> {
        if let Phase::Ringing(ring) = &self.phase { Some(ring) } else { None }
    }

    pub fn ringing_mut(&mut self) -> Option<&mut AlarmRing> {
        if let Phase::Ringing(ring) = &mut self.phase { Some(ring) } else { None }
    }

    fn save(&self, engine: &mut Engine) {
        let volume_before = match &self.phase {
            Phase::Ringing(ring) => Some(ring.volume_before),
            Phase::Snoozed(_) => None,
            Phase::Interrupted => Some(engine.settings().volume()),
        };
        let record = WakingRecord { countdown: self.countdown.record(), volume_before };
        save(engine, AgendaChange::Waking(self.name.clone(), Some(record)));
    }

    fn tell(&self, engine: &mut Engine, state: Ring) {
        emit(engine, Event::Alarm { name: self.name.clone(), state });
    }

    fn ring(&mut self, engine: &mut Engine, runs: &mut Runs, paused: Option<Paused>) {
        log::info!("the alarm \"{}\" rings", self.name);
        self.tell(engine, Ring::Ringing);
        self.phase = Phase::Ringing(AlarmRing::begin(engine, runs, &self.alarm, paused));
        self.save(engine);
    }

    pub fn snooze(&mut self, engine: &mut Engine, runs: &mut Runs, seconds: f64, clock: &Clock) {
        self.phase = Phase::Snoozed(match &self.phase {
            Phase::Ringing(ring) => ring.silence(engine, runs, &self.alarm),
            Phase::Snoozed(paused) => *paused,
            Phase::Interrupted => None,
        });
        self.countdown = Countdown::start(seconds, clock);
        self.save(engine);
        self.tell(engine, Ring::Snoozed);
    }

    /// Ends the alarm, and with it its music.
    pub fn dismiss(self, engine: &mut Engine, runs: &mut Runs) {
        self.ringing().map(|ring| ring.silence(engine, runs, &self.alarm));
        self.end(engine);
    }

    /// Ends the alarm, and leaves the music to the listener.
    pub fn hand_over(self, engine: &mut Engine, runs: &mut Runs) {
        self.ringing().inspect(|ring| ring.leave(engine, runs));
        self.end(engine);
    }

    fn end(self, engine: &mut Engine) {
        self.tell(engine, Ring::Ended);
        save(engine, AgendaChange::Waking(self.name, None));
    }

    pub fn follow_jump(&mut self, engine: &mut Engine, clock: &Clock) {
        self.countdown.follow_jump(clock);
        self.save(engine);
    }

    /// Moves on in time. Returns whether the alarm is over, and is to be dismissed.
    pub fn turn(&mut self, engine: &mut Engine, runs: &mut Runs, clock: &Clock) -> bool {
        let (countdown, is_over) = (self.countdown, self.countdown.is_over(clock));
        match self.phase {
            Phase::Ringing(_) if is_over => return true,
            Phase::Snoozed(_) if countdown.is_stale(clock) => return true,
            Phase::Snoozed(paused) if is_over => {
                self.countdown = Countdown::start(self.alarm.duration, clock);
                self.ring(engine, runs, paused);
            }
            Phase::Ringing(_) | Phase::Snoozed(_) => {}
            Phase::Interrupted if clock.is_settling() => {}
            // Whoever has switched the box off at the wall, and on again at an unknown time, is awake.
            Phase::Interrupted if is_over || countdown.is_in_doubt(clock) => return true,
            Phase::Interrupted => self.ring(engine, runs, None),
        }
        let Phase::Ringing(ring) = &mut self.phase else { return false };
        ring.turn(engine, &self.name, clock.now.steady_ns)
    }

    pub fn deadline(&self, clock: &Clock) -> i64 {
        let end_ns = self.countdown.deadline(clock);
        match &self.phase {
            Phase::Ringing(ring) => {
                ring.deadline(clock.now.steady_ns).map_or(end_ns, |due_ns| due_ns.min(end_ns))
            }
            Phase::Snoozed(_) => end_ns,
            Phase::Interrupted => SETTLING_NS,
        }
    }
}
