//! Carries out requests: the transport and the queue here, the rest by delegation.

use super::saving::Wait;
use super::{Engine, RequestId, SECOND, nanos};
use crate::passage::{EntryId, Ticks};
use crate::protocol::{Amount, EntryInfo, Event, Listing, Reason, Repeat, Reply, Request, Trigger};

/// Further into a passage than this, `previous` restarts it.
const RESTART_AFTER: Ticks = Ticks(3 * Ticks::PER_SECOND as i64);
const LONGEST_SLEEP: f64 = 7.0 * 86400.0;
const LONGEST_SLEEP_FADE: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct Sleep {
    pub at_ns: i64,
    pub fade: f64,
}

impl Sleep {
    /// A little early, so that the fade has been heard to its end when the pause comes.
    pub fn fade_from_ns(&self) -> i64 {
        self.at_ns - nanos(self.fade) - SECOND / 50
    }
}

impl Engine {
    pub(super) fn request(&mut self, ticket: RequestId, request: Request) {
        let read = |reply: Reply| Ok((reply, Wait::No));
        let briefly = |done: Result<(), String>| done.map(|()| (Reply::Ok, Wait::Briefly));
        let durably = |done: Result<(), String>| done.map(|()| (Reply::Ok, Wait::Fully));
        let outcome = match request {
            Request::Status => read(Reply::Status(self.status().into())),
            Request::Queue => read(Reply::Queue(Listing::new(self.queue.iter().cloned().collect()))),
            Request::Chains => read(Reply::Chains(self.chains())),
            Request::Stats => read(Reply::Stats(self.stats().into())),
            Request::Passages => read(Reply::Passages(self.saved_passages())),
            Request::Get { key } => self.describe_settings(key.as_deref()).and_then(read),
            Request::Subscribe => return self.subscribed(ticket),
            Request::Devices => Err("only a client of the socket can list the devices".into()),
            Request::Add(add) => match self.add(ticket, *add) {
                Ok(()) => return,
                Err(why) => Err(why),
            },
            Request::SavePassage { name, path, base, points } => {
                match self.save_passage(ticket, name, path, base, &points) {
                    Ok(()) => return,
                    Err(why) => Err(why),
                }
            }
            Request::DeletePassage { name } => durably(self.delete_passage(name)),
            Request::Play | Request::Pause | Request::Toggle => {
                self.paused = request == Request::Pause || (request == Request::Toggle && !self.paused);
                // A button pressed on an empty box asks for music, whatever it toggles.
                self.adding.keep_quiet(self.paused && (request == Request::Pause || self.queue.len() > 0));
                briefly(Ok(()))
            }
            Request::Seek(amount) => briefly(self.seek(amount)),
            Request::Sleep(seconds) => self.set_sleep(seconds).and_then(|()| read(Reply::Ok)),
            Request::Volume(amount) => {
                self.set_volume(amount).map(|volume| (Reply::Volume(volume), Wait::Briefly))
            }
            Request::Set { key, value } => {
                self.configure(&key, Some(&value.to_string())).map(|reply| (reply, Wait::Fully))
            }
            Request::Unset { key } => self.configure(&key, None).map(|reply| (reply, Wait::Fully)),
            Request::Remove { id } => durably(self.remove(id)),
            Request::Move { id, position } => durably(self.shift(id, position as usize)),
            Request::Skip => {
                self.skip();
                durably(Ok(()))
            }
            Request::Previous => {
                self.previous();
                durably(Ok(()))
            }
            Request::Clear => {
                self.clear(None);
                self.queue_changed(Trigger::Clear);
                durably(Ok(()))
            }
            Request::Shuffle => {
                self.queue.shuffle();
                self.queue_changed(Trigger::Shuffle);
                durably(Ok(()))
            }
            Request::Repeat(mode) => {
                self.queue.repeat = mode;
                durably(Ok(()))
            }
        };
        let (reply, wait) = outcome.unwrap_or_else(|message| (Reply::Error { message }, Wait::No));
        self.answer(ticket, reply, wait);
    }

    /// The entry now playing is about to give up its place.
    fn leave_front(&mut self, reason: Reason) {
        if let Some(front) = self.lineup.streams.first_mut() {
            front.announced = false;
            let entry = EntryInfo::of(&front.entry);
            self.emit(Event::PassageCompleted { entry, reason });
        }
    }

    /// The front has been played, or is not wanted any more.
    pub(super) fn advance(&mut self, reason: Reason, trigger: Trigger) {
        if self.queue.front().is_some() {
            self.leave_front(reason);
            self.lineup.streams.remove(0);
            if self.queue.repeat != Repeat::One || reason == Reason::Skipped {
                self.queue.advance();
            }
            self.saving.position_due = true;
            self.queue_changed(trigger);
        }
    }

    pub(super) fn skip(&mut self) {
        self.advance(Reason::Skipped, Trigger::Skip);
    }

    fn previous(&mut self) {
        let position = self.lineup.streams.first().map(|front| front.position(self.now_ns));
        if position.is_some_and(|position| position > RESTART_AFTER || !self.queue.can_retreat()) {
            self.restart_front(Ticks::ZERO);
        } else if self.queue.can_retreat() {
            self.leave_front(Reason::Skipped);
            self.queue.retreat();
            self.queue_changed(Trigger::Previous);
        }
    }

    fn restart_front(&mut self, offset: Ticks) {
        // The next passage may have begun to fade in. It starts over, when its time comes again.
        if self.lineup.streams.get(1).is_some_and(|next| next.announced) {
            self.lineup.restart(1, Ticks::ZERO);
            self.lineup.streams[1].announced = false;
        }
        self.lineup.restart(0, offset);
        self.saving.position_due = true;
    }

    fn seek(&mut self, amount: Amount) -> Result<(), String> {
        let front =
            self.lineup.streams.first().ok_or("nothing is playing, so there is nothing to seek in")?;
        let target = match amount {
            Amount::To(seconds) if seconds.is_finite() && seconds >= 0.0 => Ticks::from_seconds(seconds),
            Amount::By(seconds) if seconds.is_finite() => {
                front.position(self.now_ns) + Ticks::from_seconds(seconds)
            }
            _ => return Err("the time to seek to must be a number, and not negative".into()),
        };
        match (front.duration().filter(|&duration| target >= duration), amount) {
            (Some(duration), Amount::To(_)) if target > duration => {
                return Err(format!("cannot seek to {target}: that is past the end at {duration}"));
            }
            (Some(_), _) => self.skip(),
            (None, _) => self.restart_front(target.max(Ticks::ZERO)),
        }
        Ok(())
    }

    fn set_sleep(&mut self, seconds: Option<f64>) -> Result<(), String> {
        if seconds.is_some_and(|seconds| !(0.0..=LONGEST_SLEEP).contains(&seconds)) {
            return Err("the sleep time must be from 0 to 7 days".into());
        }
        let sleep = |seconds: f64| Sleep {
            at_ns: self.now_ns + nanos(seconds),
            fade: (seconds / 2.0).min(LONGEST_SLEEP_FADE),
        };
        self.sleep = seconds.map(|seconds| sleep(seconds.max(0.1)));
        Ok(())
    }

    fn place(&self, id: EntryId) -> Result<usize, String> {
        self.queue.place(id).ok_or_else(|| format!("there is no entry {} in the queue", id.0))
    }

    fn remove(&mut self, id: EntryId) -> Result<(), String> {
        if self.place(id)? == 0 {
            self.leave_front(Reason::Removed);
        }
        self.queue.remove(id);
        self.queue_changed(Trigger::Remove);
        Ok(())
    }

    fn shift(&mut self, id: EntryId, position: usize) -> Result<(), String> {
        let (from, length) = (self.place(id)?, self.queue.len());
        if !(1..=length).contains(&position) {
            return Err(format!(
                "position {position} is not in the queue: it runs from 1, now playing, to {length}"
            ));
        }
        if (from == 0) != (position == 1) {
            self.leave_front(Reason::Skipped);
        }
        self.queue.shift(from, position - 1);
        self.queue_changed(Trigger::Move);
        Ok(())
    }

    /// Empties the list, and stops every `add` under way but this one.
    pub(super) fn clear(&mut self, except: Option<RequestId>) {
        self.adding.cancel(except);
        self.leave_front(Reason::Removed);
        self.queue.clear();
    }
}
