//! Holds the kitchen timers, from their start until they have rung.

use super::clock::Clock;
use super::countdown::Countdown;
use super::error::AgendaError;
use crate::engine::commands::for_agenda::{emit, records, save};
use crate::engine::{CommandError, Engine, Result, SECOND, check_name, is_same_name};
use crate::protocol::{AlertState, Event, Timer};
use crate::store::{AgendaChange, CountdownRecord};
use crate::text::excerpt;

const MAX_TIMERS: usize = 32;
/// A timer that nobody dismisses rings for this long.
const RINGING_NS: i64 = 60 * SECOND;

struct Running {
    name: String,
    countdown: Countdown,
    rings_until_ns: Option<i64>,
}

impl Running {
    fn shown(&self, clock: &Clock) -> Timer {
        Timer {
            name: self.name.clone(),
            duration: self.countdown.record().length,
            left: self.countdown.seconds_left(clock),
            ringing: self.rings_until_ns.is_some(),
        }
    }

    fn save(&self, engine: &mut Engine) {
        save(engine, AgendaChange::Timer(self.name.clone(), Some(self.countdown.record())));
    }

    fn tell(&self, engine: &mut Engine, state: AlertState) {
        emit(engine, Event::Timer { name: self.name.clone(), state });
    }
}

/// Returns a length in words, such as `1 h 30 min`.
fn in_words(seconds: f64) -> String {
    let whole = seconds.ceil() as u64;
    let parts = [(whole / 3600, "h"), (whole / 60 % 60, "min"), (whole % 60, "s")];
    let words =
        parts.into_iter().filter(|(count, _)| *count > 0).map(|(count, unit)| format!("{count} {unit}"));
    words.collect::<Vec<_>>().join(" ")
}

#[derive(Default)]
pub struct Timers(Vec<Running>);

impl Timers {
    pub fn restore(engine: &Engine, clock: &Clock) -> Timers {
        let running = |(name, &record): (&String, &CountdownRecord)| Running {
            name: name.clone(),
            countdown: Countdown::restore(record, clock),
            rings_until_ns: None,
        };
        Timers(records(engine).timers.iter().map(running).collect())
    }

    pub fn shown(&self, clock: &Clock) -> Vec<Timer> {
        let mut timers: Vec<Timer> = self.0.iter().map(|timer| timer.shown(clock)).collect();
        timers.sort_by(|one, other| one.left.total_cmp(&other.left));
        timers
    }

    pub fn is_ringing(&self) -> bool {
        self.0.iter().any(|timer| timer.rings_until_ns.is_some())
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|timer| is_same_name(&timer.name, name))
    }

    /// Names a timer after its length, and numbers it if another has that name.
    fn free_name(&self, seconds: f64) -> String {
        let (length, mut count) = (in_words(seconds), 1);
        let mut name = length.clone();
        while self.index_of(&name).is_some() {
            count += 1;
            name = format!("{length} ({count})");
        }
        name
    }

    /// Starts a timer, in place of any of that name, whose spelling it keeps.
    pub fn start(
        &mut self,
        engine: &mut Engine,
        seconds: f64,
        name: Option<String>,
        clock: &Clock,
    ) -> Result<Timer> {
        let name = name.unwrap_or_else(|| self.free_name(seconds));
        check_name(&name, "timer")?;
        let name = match self.index_of(&name) {
            Some(index) => self.0.remove(index).name,
            None if self.0.len() >= MAX_TIMERS => {
                return Err(AgendaError::TooMany("timers", MAX_TIMERS).into());
            }
            None => name,
        };
        let timer = Running { name, countdown: Countdown::start(seconds, clock), rings_until_ns: None };
        timer.save(engine);
        timer.tell(engine, AlertState::Set);
        let shown = timer.shown(clock);
        self.0.push(timer);
        Ok(shown)
    }

    fn end(&mut self, engine: &mut Engine, state: AlertState, is_meant: impl Fn(&Running) -> bool) {
        for timer in self.0.extract_if(.., |timer| is_meant(timer)) {
            timer.tell(engine, state);
            save(engine, AgendaChange::Timer(timer.name, None));
        }
    }

    /// Cancels one timer, or else all.
    pub fn cancel(&mut self, engine: &mut Engine, name: Option<&str>) -> Result {
        if let Some(name) = name.filter(|name| self.index_of(name).is_none()) {
            return Err(CommandError::NoSuch("timer", excerpt(name)));
        }
        self.end(engine, AlertState::Deleted, |timer| {
            name.is_none_or(|name| is_same_name(&timer.name, name))
        });
        Ok(())
    }

    pub fn dismiss(&mut self, engine: &mut Engine) {
        self.end(engine, AlertState::Ended, |timer| timer.rings_until_ns.is_some());
    }

    pub fn snooze(&mut self, engine: &mut Engine, seconds: f64, clock: &Clock) {
        for timer in self.0.iter_mut().filter(|timer| timer.rings_until_ns.is_some()) {
            timer.countdown = Countdown::start(seconds, clock);
            timer.rings_until_ns = None;
            timer.save(engine);
            timer.tell(engine, AlertState::Snoozed);
        }
    }

    pub fn follow_jump(&mut self, engine: &mut Engine, clock: &Clock) {
        for timer in &mut self.0 {
            timer.countdown.follow_jump(clock);
            timer.save(engine);
        }
    }

    pub fn turn(&mut self, engine: &mut Engine, clock: &Clock) {
        let now_ns = clock.now.steady_ns;
        let is_over = |timer: &Running| match timer.rings_until_ns {
            Some(until_ns) => until_ns <= now_ns,
            None => timer.countdown.is_stale(clock),
        };
        self.end(engine, AlertState::Ended, is_over);
        for timer in &mut self.0 {
            if timer.rings_until_ns.is_none() && timer.countdown.is_over(clock) {
                timer.rings_until_ns = Some(now_ns + RINGING_NS);
                timer.tell(engine, AlertState::Ringing);
            }
        }
    }

    pub fn deadline(&self, clock: &Clock) -> Option<i64> {
        self.0
            .iter()
            .map(|timer| timer.rings_until_ns.unwrap_or_else(|| timer.countdown.deadline(clock)))
            .min()
    }
}
