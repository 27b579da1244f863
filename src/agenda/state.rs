//! `Agenda` holds the parts. The control thread tells it the time, passes its requests on, and gives it a turn.

use std::ops::RangeInclusive;

use super::cards::{self, Cards};
use super::clock::{Clock, Now, SystemClock};
use super::reaction::Reaction;
use super::runs::{Origin, Run, Runs};
use super::scheduler::Scheduler;
use super::sounding::{Sounding, usual_volume};
use super::timers::Timers;
use super::waking::Wakings;
use crate::engine::commands::for_agenda::{bar_inputs, records, set_bell};
use crate::engine::{Answer, Engine, IntoAnswer, RequestId, Result};
use crate::grammar::Action;
use crate::media::Bell;
use crate::passage::EntryId;
use crate::protocol::handling::Effect;
use crate::protocol::{FullStatus, Reply, Request};

pub struct AgendaCommand {
    pub effect: Effect,
    /// The command waits until the time zone has been read.
    pub needs_zone: bool,
    pub run: Box<Handler>,
}

type Handler = dyn FnOnce(&mut Agenda, &mut Engine, RequestId) -> Result<Answer> + Send;

#[derive(Default)]
pub struct Agenda {
    pub(super) clock: Clock,
    pub(super) scheduler: Scheduler,
    pub(super) wakings: Wakings,
    pub(super) timers: Timers,
    pub(super) runs: Runs,
    pub cards: Cards,
    awaiting_zone: Vec<(RequestId, AgendaCommand)>,
}

/// These methods tell the agenda of the time.
impl Agenda {
    /// Takes up what was stored. The system's clock is read only if something goes by it.
    pub fn restore(engine: &mut Engine, now: Now, read_clock: impl FnOnce() -> SystemClock) -> Agenda {
        let clock = Clock { now, system: None, is_vouched_for: engine.settings().trust_clock };
        let mut agenda = Agenda { clock, ..Agenda::default() };
        if agenda.needs_clock(engine) {
            agenda.set_system_clock(engine, read_clock());
        }
        agenda.timers = Timers::restore(engine, &agenda.clock);
        agenda.wakings = Wakings::restore(engine, &agenda.clock);
        agenda
    }

    /// Returns whether the agenda must be told of the system's clock, and be woken when that jumps.
    pub fn needs_clock(&self, engine: &Engine) -> bool {
        let records = records(engine);
        !(records.alarms.is_empty() && records.timers.is_empty() && self.awaiting_zone.is_empty())
    }

    pub fn set_time(&mut self, engine: &mut Engine, now: Now) {
        engine.set_time(now.steady_ns);
        let is_vouched_for = engine.settings().trust_clock;
        if std::mem::replace(&mut self.clock.is_vouched_for, is_vouched_for) != is_vouched_for {
            self.scheduler.note_change();
        }
        if now.has_jumped_since(std::mem::replace(&mut self.clock.now, now)) {
            self.scheduler.follow_jump(engine, &self.clock);
            self.timers.follow_jump(engine, &self.clock);
            self.wakings.follow_jump(engine, &self.clock);
        }
    }

    pub fn set_system_clock(&mut self, engine: &mut Engine, system: SystemClock) {
        if self.clock.system.as_ref() != Some(&system) {
            self.clock.system = Some(system);
            self.scheduler.note_change();
        }
        for (id, command) in std::mem::take(&mut self.awaiting_zone) {
            self.command(engine, id, command);
        }
    }
}

/// These methods take requests in, and give out those of actions.
impl Agenda {
    pub fn command(&mut self, engine: &mut Engine, id: RequestId, command: AgendaCommand) {
        if command.needs_zone && self.clock.system.is_none() {
            return self.awaiting_zone.push((id, command));
        }
        engine
            .command(id, command.effect, self.clock.now.steady_ns, |engine| (command.run)(self, engine, id));
    }

    /// Ends what is ringing, as far as the listener's request means that. The request itself is carried out afterwards.
    pub fn react(&mut self, engine: &mut Engine, reaction: Option<Reaction>) {
        let Some(reaction) = reaction else { return };
        if reaction != Reaction::Chooses {
            self.timers.dismiss(engine);
        }
        match reaction {
            _ if self.wakings.sounding().is_none() => {}
            Reaction::Silences => self.wakings.dismiss(engine, &mut self.runs),
            Reaction::Plays | Reaction::Chooses => {
                self.wakings.hand_over(engine, &mut self.runs, &self.clock)
            }
        }
    }

    /// Starts the action of a button, a key or a signal.
    pub fn start(&mut self, action: Action) {
        self.runs.start(action, Origin::Panel);
    }

    pub fn swipe(&mut self, engine: &mut Engine, card: &str, asker: RequestId) -> Result<Answer> {
        self.cards.swipe(engine, &mut self.runs, card, asker)
    }

    /// Returns a command of an action that is to be carried out now. Its reply must go to [`Agenda::note_reply`].
    pub fn take_step(
        &mut self,
        engine: &mut Engine,
        new_id: impl FnOnce() -> RequestId,
    ) -> Option<(RequestId, Request)> {
        let (id, request, origin) = self.runs.take_step(new_id)?;
        match self.wakings.sounding_mut().filter(|_| *origin == Origin::Alarm) {
            Some(sounding) => sounding.note_step(&request),
            None => self.react(engine, Reaction::of(&request)),
        }
        Some((id, request))
    }

    pub fn note_reply(&mut self, id: RequestId, reply: &Reply) {
        self.runs.note_reply(id, reply);
    }

    /// Notes that a request has been carried out, although its reply may still wait for the disk.
    pub fn note_carried_out(&mut self, id: RequestId, added: Option<RangeInclusive<EntryId>>) {
        self.runs.note_carried_out(id, added);
    }

    /// Adds the agenda's part to a status.
    pub fn complete(&self, status: &mut FullStatus) {
        status.ringing = self.is_ringing();
        status.alarm = self.wakings.shown(&self.clock);
        status.timers = self.timers.shown(&self.clock);
        status.unknown_card = self.cards.unknown().cloned();
    }

    pub fn alarms_version(&self) -> u64 {
        self.scheduler.version()
    }
}

/// These methods ring.
impl Agenda {
    pub(super) fn is_ringing(&self) -> bool {
        self.wakings.sounding().is_some() || self.timers.is_ringing()
    }

    /// Does all that is due. The steps of actions are to be taken afterwards, and the engine reconciled.
    pub fn turn(&mut self, engine: &mut Engine) {
        // What becomes due during the exit is left for the next start.
        if engine.is_shutting_down() {
            return;
        }
        for run in self.runs.take_ended() {
            self.conclude(engine, run);
        }
        for (name, alarm) in self.scheduler.take_due(engine, &self.clock) {
            self.wakings.begin(engine, &mut self.runs, name, alarm, &self.clock);
        }
        self.wakings.turn(engine, &mut self.runs, &self.clock);
        self.timers.turn(engine, &self.clock);
        // The sound of a phone's notification must not end an alarm.
        bar_inputs(engine, self.wakings.sounding().is_some_and(Sounding::plays_music));
        let timer_volume = usual_volume(engine).max(engine.playing_volume());
        let of_timer = self.timers.is_ringing().then_some((Bell::Timer, timer_volume));
        set_bell(engine, of_timer.or_else(|| self.wakings.sounding()?.bell(engine)));
    }

    fn conclude(&mut self, engine: &mut Engine, Run { origin, failure, added, .. }: Run) {
        match origin {
            Origin::Panel => {}
            Origin::Alarm => {
                if let Some(sounding) = self.wakings.sounding_mut() {
                    sounding.note_outcome(failure);
                }
            }
            Origin::Card { id, asker } => {
                let conclude =
                    |engine: &mut Engine| cards::conclude(engine, id, added, failure).into_answer();
                engine.command(asker, Effect::Unsaved, self.clock.now.steady_ns, conclude);
            }
        }
    }

    /// Returns when the next turn is due. Call this once the engine has been reconciled.
    pub fn deadline(&self, engine: &Engine) -> Option<i64> {
        if engine.is_shutting_down() {
            return None;
        }
        let Agenda { clock, scheduler, wakings, timers, runs, .. } = self;
        let at_once = runs.has_work().then_some(clock.now.steady_ns);
        let deadlines =
            [at_once, scheduler.deadline(clock), wakings.deadline(engine, clock), timers.deadline(clock)];
        deadlines.into_iter().flatten().min()
    }
}
