//! These commands report what the player is doing, and what it can do.

use super::options;
use crate::protocol::{EntryId, FullStatus, Repeat, Reply, Request, Single, State};
use crate::scan::AUDIO_EXTENSIONS;
use crate::serve::mpd::error::{Code, Result};
use crate::serve::mpd::session::Session;

const PARTITION: &str = "default";
const MEDIA_TYPES: [&str; 7] =
    ["audio/flac", "audio/mpeg", "audio/aac", "audio/mp4", "audio/ogg", "audio/wav", "audio/aiff"];

/// MPD knows these three states. A player that waits for its device, disk or network counts as playing, and `error`
/// says why.
#[derive(Clone, Copy, PartialEq)]
pub enum PlayState {
    Stop,
    Pause,
    Play,
}

impl FullStatus {
    pub(super) fn play_state(&self) -> PlayState {
        match self.status.state {
            _ if self.input.is_some() => PlayState::Play,
            State::Idle => PlayState::Stop,
            State::Paused if self.stopped => PlayState::Stop,
            State::Paused => PlayState::Pause,
            State::Playing | State::Waiting => PlayState::Play,
        }
    }

    /// Returns the index and the id of what MPD calls the current song. An input has no place in the queue.
    pub(super) fn current(&self) -> Option<(usize, EntryId)> {
        self.index.zip(self.status.id).filter(|_| !self.cued && self.input.is_none())
    }

    /// Returns the text of MPD's `error` field. A lasting notice, such as that a card is turned down, is left out,
    /// because it is for the owner and not for each app.
    fn error(&self) -> Option<&String> {
        let last_error = self.status.last_error.as_ref().filter(|_| self.last_error_age.is_some());
        self.status.reason.as_ref().or(last_error).or(self.status.store_error.as_ref())
    }
}

impl Session<'_> {
    pub(super) fn status(&self) -> Result<Box<FullStatus>> {
        ask!(self, Request::Status, Reply::FullStatus)
    }

    fn write_progress(&mut self, full: &FullStatus) -> Result {
        let (position, duration) = (full.status.position, full.status.duration);
        let song = self.playing_song(full)?.unwrap_or_default();
        self.out.field("time", format_args!("{}:{}", position.round(), duration.unwrap_or(0.0).round()))?;
        self.out.field("elapsed", format_args!("{position:.3}"))?;
        self.out.field("bitrate", song.bitrate)?;
        self.out.optional("duration", duration.map(|duration| format!("{duration:.3}")))?;
        self.out.optional("audio", song.format)
    }
}

pub fn status(session: &mut Session, _: &[String]) -> Result {
    let (full, crossfade) = (session.status()?, options::crossfade_seconds(session)?);
    let (state, out) = (full.play_state(), &mut session.out);
    out.field("volume", full.status.volume)?;
    out.field("repeat", u8::from(full.status.repeat != Repeat::Off))?;
    out.field("random", u8::from(full.random))?;
    out.field(
        "single",
        match full.single {
            Single::Off => "0",
            Single::On => "1",
            Single::Once => "oneshot",
        },
    )?;
    out.field("consume", u8::from(full.consume))?;
    out.field("partition", PARTITION)?;
    out.field("playlist", full.list_version)?;
    out.field("playlistlength", full.list_length)?;
    out.field("mixrampdb", 0)?;
    out.field(
        "state",
        match state {
            PlayState::Stop => "stop",
            PlayState::Pause => "pause",
            PlayState::Play => "play",
        },
    )?;
    out.optional("xfade", Some(crossfade.ceil()).filter(|&seconds| seconds > 0.0))?;
    if let Some((index, id)) = full.current() {
        out.field("song", index)?;
        out.field("songid", id.0)?;
    }
    if state != PlayState::Stop && full.input.is_none() {
        session.write_progress(&full)?;
    }
    session.out.optional("updating_db", full.updating)?;
    session.out.optional("error", full.error())?;
    let next =
        if full.status.repeat == Repeat::One { full.current() } else { full.next_index.zip(full.next_id) };
    if let Some((index, id)) = next.filter(|_| !full.cued) {
        session.out.field("nextsong", index)?;
        session.out.field("nextsongid", id.0)?;
    }
    Ok(())
}

pub fn clear_error(session: &mut Session, _: &[String]) -> Result {
    session.tell(Request::ClearError)
}

pub fn stats(session: &mut Session, _: &[String]) -> Result {
    let (library, stats) =
        (ask!(session, Request::Library, Reply::Library)?, ask!(session, Request::Stats, Reply::Stats)?);
    let out = &mut session.out;
    out.field("uptime", session.server.started.elapsed().as_secs())?;
    out.field(
        "playtime",
        stats.frames_played / stats.output.map_or(44100, |output| output.rate.max(1).into()),
    )?;
    out.field("artists", library.artists)?;
    out.field("albums", library.albums)?;
    out.field("songs", library.songs)?;
    out.field("db_playtime", library.duration as u64)?;
    out.field("db_update", library.updated.unwrap_or(0))
}

pub fn decoders(session: &mut Session, _: &[String]) -> Result {
    session.out.field("plugin", "segue")?;
    AUDIO_EXTENSIONS.split(' ').try_for_each(|extension| session.out.field("suffix", extension))?;
    MEDIA_TYPES.iter().try_for_each(|name| session.out.field("mime_type", name))
}

pub fn url_handlers(session: &mut Session, _: &[String]) -> Result {
    ["http://", "https://"].iter().try_for_each(|scheme| session.out.field("handler", scheme))
}

pub fn list_partitions(session: &mut Session, _: &[String]) -> Result {
    session.out.field("partition", PARTITION)
}

pub fn partition(_: &mut Session, arguments: &[String]) -> Result {
    (arguments[0] == PARTITION).then_some(()).ok_or_else(|| Code::NotFound.with("partition does not exist"))
}

/// Lists the library as the one mount, without telling where it lies.
pub fn list_mounts(session: &mut Session, _: &[String]) -> Result {
    session.out.field("mount", "")
}
