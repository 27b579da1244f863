//! These commands start, pause, stop, skip and seek.

use super::status::PlayState;
use crate::protocol::{EntryId, FullStatus, Request, Span};
use crate::serve::mpd::error::{Code, OrRefused, Result, bad_index, no_such_song};
use crate::serve::mpd::session::Session;
use crate::serve::mpd::words;

impl Session<'_> {
    fn id_at(&self, index: usize) -> Result<EntryId> {
        Ok(self.entry(Span::Range(index, index.saturating_add(1)))?.entry.id)
    }

    fn while_playing(&self) -> Result<Box<FullStatus>> {
        let playing = Some(self.status()?).filter(|full| full.play_state() != PlayState::Stop);
        playing.ok_or_else(|| Code::WrongState.with("Not playing"))
    }

    /// Answers a `play` that names no song. Without a current song, MPD begins at the top of the queue.
    fn resume(&self) -> Result {
        let full = self.status()?;
        match full.current() {
            // Another app's add may be under way. If none is, the refusal is ignored, since MPD gives no error either.
            None if full.list_length == 0 => self.tell(Request::Play).unless_refused().map(drop),
            None if !full.random && full.input.is_none() => {
                self.tell(Request::PlayEntry { id: self.id_at(0)? })
            }
            _ => self.tell(Request::Play),
        }
    }

    /// Goes to the next or the previous song. As in MPD, that ends a pause.
    fn step(&self, request: Request) -> Result {
        let was_paused = self.while_playing()?.play_state() == PlayState::Pause;
        self.tell(request)?;
        if was_paused && self.status()?.play_state() == PlayState::Pause {
            self.tell(Request::Play)
        } else {
            Ok(())
        }
    }

    fn seek(&self, id: EntryId, to: f64) -> Result {
        self.tell(Request::SeekEntry { id, to }).or_refused(|why| Code::Unknown.with(why))
    }
}

/// Returns the argument that names a song. Old apps say `-1` for no particular one.
fn chosen(arguments: &[String]) -> Option<&String> {
    arguments.first().filter(|text| *text != "-1")
}

pub fn play(session: &mut Session, arguments: &[String]) -> Result {
    let Some(index) = chosen(arguments) else { return session.resume() };
    let id = session.id_at(words::number(index)?)?;
    session.tell(Request::PlayEntry { id }).or_refused(|_| bad_index())
}

pub fn play_id(session: &mut Session, arguments: &[String]) -> Result {
    let Some(id) = chosen(arguments) else { return session.resume() };
    session.tell(Request::PlayEntry { id: words::id(id)? }).or_refused(|_| no_such_song())
}

pub fn pause(session: &mut Session, arguments: &[String]) -> Result {
    let wanted = arguments.first().map(|text| words::switch(text)).transpose()?;
    match (session.status()?.play_state(), wanted) {
        (_, Some(true)) | (PlayState::Play, None) => session.tell(Request::Pause),
        (PlayState::Pause, None | Some(false)) => session.tell(Request::Play),
        _ => Ok(()),
    }
}

/// A player that is stopped is left as it is: cued or not, and with its announcements. `Pause` changes none of
/// that, but keeps an add that is under way from starting the music.
pub fn stop(session: &mut Session, _: &[String]) -> Result {
    let is_stopped = session.status()?.play_state() == PlayState::Stop;
    session.tell(if is_stopped { Request::Pause } else { Request::Stop })
}

pub fn next(session: &mut Session, _: &[String]) -> Result {
    session.step(Request::Skip)
}

pub fn previous(session: &mut Session, _: &[String]) -> Result {
    session.step(Request::StepBack)
}

pub fn seek(session: &mut Session, arguments: &[String]) -> Result {
    let (index, to) = (words::number(&arguments[0])?, words::position(&arguments[1])?);
    session.seek(session.id_at(index)?, to)
}

pub fn seek_id(session: &mut Session, arguments: &[String]) -> Result {
    let (id, to) = (words::id(&arguments[0])?, words::position(&arguments[1])?);
    session.seek(session.entry(Span::Id(id))?.entry.id, to)
}

pub fn seek_current(session: &mut Session, arguments: &[String]) -> Result {
    let (seconds, full) = (words::seconds(&arguments[0])?, session.while_playing()?);
    if full.input.is_some() {
        return Err(Code::Unknown.with("an input has no other place to seek to"));
    }
    let from = if arguments[0].starts_with(['+', '-']) { full.status.position } else { 0.0 };
    session.seek(full.status.id.unwrap_or_default(), (from + seconds).max(0.0))
}
