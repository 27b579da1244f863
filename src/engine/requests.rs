//! Carries out commands: the transport and the queue here, the rest by delegation.

use super::saver::Durability;
use super::sleep::SleepTimer;
use super::{
    Action, ChangeCause, Command, CommandError, Engine, Event, LeaveReason, Outcome, RequestId, Response,
};
use crate::output::manager::DeviceTask;
use crate::passage::{EntryId, Ticks};
use crate::queue::Step;
use crate::store::Change;

/// Further into a passage than this, `previous` restarts it.
const RESTART_AFTER: Ticks = Ticks(3 * Ticks::PER_SECOND as i64);

fn durability(command: &Command) -> Durability {
    match command {
        Command::Query(_) | Command::Subscribe | Command::Sleep(_) => Durability::None,
        Command::Play | Command::Pause | Command::Toggle => Durability::Likely,
        Command::SeekTo(_) | Command::SeekBy(_) => Durability::Likely,
        Command::SetVolume(_) | Command::ChangeVolume(_) => Durability::Likely,
        _ => Durability::Certain,
    }
}

impl Engine {
    pub(super) fn command(&mut self, id: RequestId, command: Command) {
        let durability = durability(&command);
        if let Some(outcome) = self.execute(id, command).transpose() {
            self.reply(id, outcome, durability);
        }
    }

    pub(super) fn reply(&mut self, id: RequestId, outcome: Outcome, durability: Durability) {
        match outcome {
            Ok(response) => self.saver.reply(id, response, durability, self.now_ns, &mut self.outbox),
            Err(error) => self.outbox.reply(id, Err(error)),
        }
    }

    /// `None` for a command that is answered later, or in another way.
    fn execute(&mut self, id: RequestId, command: Command) -> Result<Option<Response>, CommandError> {
        match command {
            Command::Query(query) => return self.query(query).map(Some),
            Command::SetVolume(level) => return self.set_volume(level).map(Some),
            Command::ChangeVolume(step) => return self.change_volume(step).map(Some),
            Command::Configure { key, text } => {
                self.configure(&key, text)?;
                return Ok(Some(Response::Settings(self.config.describe(Some(&key))?)));
            }
            Command::Add(add) => return self.add(id, *add).map(|()| None),
            Command::SavePassage { name, files } => {
                return self.save_passage(id, name, *files).map(|()| None);
            }
            Command::Subscribe => {
                let greeting = self.observers.subscribe(self.queue.remaining().len());
                self.outbox.push(Action::Subscribe(id, greeting));
                return Ok(None);
            }
            Command::Play => self.play(),
            Command::Pause => self.pause(),
            // A button pressed on an empty box asks for music, whatever it toggles.
            Command::Toggle if self.queue.is_playing() => self.pause(),
            Command::Toggle => self.play(),
            Command::Skip => self.skip(),
            Command::Previous => self.previous(),
            Command::SeekTo(target) => self.seek_to(target)?,
            Command::SeekBy(distance) => self.seek_by(distance)?,
            Command::Sleep(time) => self.sleep = time.map(|time| SleepTimer::new(time, self.now_ns)),
            Command::Remove(entry) => self.remove(entry)?,
            Command::Move { id: entry, position } => self.move_entry(entry, position)?,
            Command::Clear => {
                self.clear();
                self.queue_changed(ChangeCause::Clear);
            }
            Command::Shuffle => {
                self.queue.shuffle();
                self.queue_changed(ChangeCause::Shuffle);
            }
            Command::Repeat(repeat) => self.queue.set_repeat(repeat),
            Command::DeletePassage(name) => self.saver.note(self.passages.remove(name)?),
        }
        Ok(Some(Response::Done))
    }

    fn play(&mut self) {
        self.queue.play();
        self.scans.set_stay_paused(false);
    }

    fn pause(&mut self) {
        self.queue.pause();
        self.scans.set_stay_paused(true);
    }

    /// The current entry is about to give up its place.
    fn leave_current(&mut self, reason: LeaveReason) {
        if let Some(front) = self.window.get_mut(0) {
            front.announced = false;
            self.outbox.emit(Event::Ended(front.entry.clone(), reason));
        }
    }

    /// The current entry has been played, or is not wanted any more.
    pub(super) fn advance(&mut self, reason: LeaveReason) {
        if self.queue.current().is_none() {
            return;
        }
        let (step, cause) = match reason {
            LeaveReason::Finished | LeaveReason::Failed => (Step::Finished, ChangeCause::Finished),
            LeaveReason::Skipped | LeaveReason::Removed => (Step::Forward, ChangeCause::Skip),
        };
        self.leave_current(reason);
        self.window.drop_front();
        self.queue.step(step);
        self.saver.save_position();
        self.queue_changed(cause);
    }

    pub(super) fn skip(&mut self) {
        self.advance(LeaveReason::Skipped);
    }

    fn previous(&mut self) {
        let well_in = self.window.position(self.now_ns) > RESTART_AFTER;
        if !well_in && self.queue.can_step(Step::Back) {
            self.leave_current(LeaveReason::Skipped);
            self.queue.step(Step::Back);
            self.queue_changed(ChangeCause::Previous);
        } else if self.queue.current().is_some() {
            self.restart_current(Ticks::ZERO);
        }
    }

    fn restart_current(&mut self, offset: Ticks) {
        self.window.restart_front(offset);
        self.saver.save_position();
    }

    fn seek_to(&mut self, target: Ticks) -> Result<(), CommandError> {
        let front = self.window.front().ok_or(CommandError::NothingPlaying)?;
        match front.duration() {
            Some(duration) if target > duration => {
                return Err(CommandError::SeekPastTheEnd { target, duration });
            }
            Some(duration) if target == duration => self.skip(),
            _ => self.restart_current(target),
        }
        Ok(())
    }

    fn seek_by(&mut self, distance: Ticks) -> Result<(), CommandError> {
        let front = self.window.front().ok_or(CommandError::NothingPlaying)?;
        let end = front.duration().unwrap_or(Ticks::MAX);
        self.seek_to((front.position(self.now_ns) + distance).clamp(Ticks::ZERO, end))
    }

    fn remove(&mut self, id: EntryId) -> Result<(), CommandError> {
        let place = self.queue.place_of(id).ok_or(CommandError::NoSuchEntry(id))?;
        if place == 0 {
            self.leave_current(LeaveReason::Removed);
        }
        self.queue.remove(place);
        self.queue_changed(ChangeCause::Remove);
        Ok(())
    }

    fn move_entry(&mut self, id: EntryId, position: usize) -> Result<(), CommandError> {
        let from = self.queue.place_of(id).ok_or(CommandError::NoSuchEntry(id))?;
        let length = self.queue.remaining().len();
        if !(1..=length).contains(&position) {
            return Err(CommandError::NoSuchPosition { position, length });
        }
        let to = position - 1;
        if from != to && (from == 0 || to == 0) {
            self.leave_current(LeaveReason::Skipped);
        }
        self.queue.move_entry(from, to);
        self.queue_changed(ChangeCause::Move);
        Ok(())
    }

    /// Empties the list, and stops every other `add` under way.
    pub(super) fn clear(&mut self) {
        self.stop_adding();
        self.leave_current(LeaveReason::Removed);
        self.queue.clear();
    }

    fn set_volume(&mut self, level: u32) -> Outcome {
        let level = level.min(self.config.current().volume_limit);
        self.configure("volume_level", Some(level.to_string()))?;
        Ok(Response::Volume(level))
    }

    fn change_volume(&mut self, step: f64) -> Outcome {
        let level = self.config.current().volume();
        if step == 0.0 {
            return Ok(Response::Volume(level));
        }
        self.set_volume((f64::from(level) + step).round().max(0.0) as u32)
    }

    /// All else that depends on a setting follows in the next `reconcile`.
    fn configure(&mut self, key: &str, text: Option<String>) -> Result<(), CommandError> {
        let before = self.config.current().volume();
        self.config.store(key, text.as_deref())?;
        self.saver.note(Change::Setting(key.into(), self.config.stored().get(key).cloned()));
        let settings = self.config.current();
        if settings.volume() != before {
            self.outbox.emit(Event::Volume(settings.volume()));
            if settings.volume_control != "software" {
                self.outbox.push(Action::Device(DeviceTask::Volume(settings.volume())));
            }
        }
        if key == "audio_sink" {
            self.outbox.push(Action::Device(DeviceTask::Forget));
            self.device.reconsider(self.now_ns, &mut self.outbox);
        }
        Ok(())
    }
}
