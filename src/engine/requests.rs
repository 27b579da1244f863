//! Hands each command to the part of the engine that carries it out, and answers it.

use super::saver::Durability;
use super::scans::Use;
use super::{Action, Command, CommandError, Engine, Event, Outcome, RequestId, Response};

fn durability(command: &Command, is_swamped: bool) -> Durability {
    match command {
        Command::Query(_) | Command::Subscribe | Command::ClearError => Durability::None,
        // These come by the hundred, and end with a `Sync`.
        Command::Edit(_) | Command::EditPlaylist(..) if !is_swamped => Durability::Later,
        Command::Play | Command::Pause | Command::Toggle | Command::Stop => Durability::Likely,
        Command::SeekTo(_) | Command::SeekBy(_) | Command::SeekEntry(..) | Command::Sleep(_) => {
            Durability::Likely
        }
        Command::SetVolume(_) | Command::ChangeVolume(_) | Command::Mute(_) => Durability::Likely,
        _ => Durability::Certain,
    }
}

impl Engine {
    pub(super) fn command(&mut self, id: RequestId, command: Command) {
        let durability = durability(&command, self.saver.is_swamped());
        if let Some(outcome) = self.execute(id, command).transpose() {
            self.reply(id, outcome, durability);
        }
    }

    pub(super) fn reply(&mut self, id: RequestId, outcome: Outcome, durability: Durability) {
        self.precedence.end(id);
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
            Command::Mute(muted) => return Ok(Some(self.mute(muted))),
            Command::Random(random) => return Ok(Some(self.set_random(random))),
            Command::Single(single) => return Ok(Some(self.set_single(single))),
            Command::Consume(consume) => return Ok(Some(self.set_consume(consume))),
            Command::Edit(edit) => return self.edit(id, edit).map(Some),
            Command::Configure { key, text } => return self.change_setting(&key, text).map(Some),
            Command::Tune(choice) => return self.tune(id, choice).map(Some),
            Command::Add(add) => return self.add(id, *add).map(|()| None),
            Command::SavePassage { name, files } => {
                self.passages.check_name(&name)?;
                return self.find_one(id, *files, Use::Save(name)).map(|()| None);
            }
            Command::Announce { files, volume, wait } => {
                return self.find_one(id, *files, Use::Announce { volume, wait }).map(|()| None);
            }
            Command::Subscribe => {
                let greeting = self.observers.subscribe(self.queue.remaining().len());
                self.outbox.push(Action::Subscribe(id, greeting));
                return Ok(None);
            }
            Command::Play => self.play()?,
            Command::PlayEntry(entry) => self.play_entry(id, entry)?,
            Command::Pause => self.pause(),
            Command::Toggle if self.queue.is_playing() => self.pause(),
            Command::Toggle => self.play()?,
            Command::Stop => self.stop(id),
            Command::Skip(count) => self.skip(count),
            Command::Previous => self.previous(),
            Command::StepBack => self.step_back(),
            Command::SeekEntry(entry, target) => self.seek_entry(id, entry, target)?,
            Command::SeekTo(target) => self.seek_to(target)?,
            Command::SeekBy(distance) => self.seek_by(distance)?,
            Command::Sleep(time) => self.set_sleep(time),
            Command::Remove(entries) => self.remove(entries)?,
            Command::Move { id: entry, position } => self.move_entry(entry, position)?,
            Command::Clear => self.clear_and_tell(id),
            Command::Shuffle => self.shuffle(),
            Command::Repeat(repeat) => self.set_repeat(repeat),
            Command::ClearError => self.outbox.last_problem.clear(),
            Command::Sync => {}
            Command::SavePlaylist { name, in_play_order, time } => {
                self.save_playlist(name, in_play_order, time)?
            }
            Command::EditPlaylist(name, edit, time) => self.edit_playlist(name, edit, time)?,
            Command::DeletePlaylist(name) => self.delete_playlist(name)?,
            Command::SaveStation { name, url } => {
                let url = self.unmasked(url.trim())?;
                let (name, change) = self.stations.insert(name, &url)?;
                self.saver.note(change);
                self.outbox.emit(Event::StationSaved { name, deleted: false });
            }
            Command::DeleteStation(name) => {
                let (name, change) = self.stations.remove(&name)?;
                self.saver.note(change);
                self.outbox.emit(Event::StationSaved { name, deleted: true });
            }
            Command::DeletePassage(name) => {
                self.stop_saves_before(id, &name);
                self.saver.note(self.passages.remove(&name)?);
                self.outbox.emit(Event::PassageSaved { name, deleted: true });
            }
        }
        Ok(Some(Response::Done))
    }
}
