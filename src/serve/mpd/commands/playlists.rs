//! These commands work on saved playlists, and on playlist files in the library and on servers. The saved stations
//! appear as one more playlist.

use std::ops::Range;

use super::editing;
use crate::protocol::{
    Entries, EntryInfo, EntryPage, FilePath, Items, PlaylistEdit, Reply, Request, SavedStation, Song,
    SongTags, Span,
};
use crate::serve::mpd::error::{Code, Failure, OrRefused, Result, bad_index};
use crate::serve::mpd::session::Session;
use crate::serve::mpd::words;
use crate::system::unix_time;
use crate::text::as_url;

const STATIONS: &str = "[Stations]";

enum Playlist {
    /// A saved playlist has this name and length.
    Saved(String, usize),
    Stations(Vec<SavedStation>),
    /// A playlist file lies in the library or at a URL.
    File(FilePath),
}

/// Returns the failure for a playlist file that cannot be read. For a file in the library, that is MPD's plain message.
/// For one on a server, the cause is worth telling.
fn unreadable(file: &FilePath) -> impl FnOnce(String) -> Failure + use<> {
    let is_url = as_url(&file.0).is_some();
    move |why| if is_url { Code::NotFound.with(why) } else { no_such_playlist() }
}

fn no_such_playlist() -> Failure {
    Code::NotFound.with("No such playlist")
}

fn clipped(range: Range<usize>, length: usize) -> Range<usize> {
    range.start.min(length)..range.end.min(length)
}

impl Session<'_> {
    /// Returns a page without entries, for a saved playlist's length and time, or `None` if no playlist has that name.
    fn empty_page(&self, name: &str) -> Result<Option<EntryPage>> {
        let request = Entries { playlist: Some(name.into()), span: Span::Range(0, 0), ..Entries::default() };
        ask!(self, Request::Entries(request), Reply::Entries).unless_refused()
    }

    fn playlist_length(&self, name: &str) -> Result<Option<usize>> {
        Ok(self.empty_page(name)?.map(|page| page.length))
    }

    /// Checks that an app may write a playlist of this name. Segue never uses a name as a path, but refuses a new one
    /// with a slash all the same, as MPD would.
    fn writable(&self, name: &str) -> Result<String> {
        if name.eq_ignore_ascii_case(STATIONS) {
            return Err(Code::Permission.with("The stations are changed with: segue station"));
        }
        let is_usual =
            !name.trim().is_empty() && !name.contains(|letter: char| letter == '/' || letter.is_control());
        let is_good = is_usual || self.playlist_length(name)?.is_some();
        is_good.then(|| name.into()).ok_or_else(|| Code::Argument.with("Bad playlist name"))
    }

    fn existing_length(&self, name: &str) -> Result<usize> {
        self.playlist_length(name)?.ok_or_else(no_such_playlist)
    }

    fn playlist(&self, name: &str) -> Result<Playlist> {
        if name == STATIONS {
            return ask!(self, Request::Stations, Reply::Stations).map(Playlist::Stations);
        }
        match self.playlist_length(name)? {
            Some(length) => Ok(Playlist::Saved(name.into(), length)),
            None if as_url(name.as_ref()).is_some() => Ok(Playlist::File(name.to_owned().into())),
            None => words::uri(name).map(Playlist::File),
        }
    }

    fn edit_playlist(&mut self, name: &str, edit: PlaylistEdit) -> Result {
        let request = Request::EditPlaylist { name: self.writable(name)?, edit: edit.into() };
        self.change(request)
    }

    pub(super) fn add_to_playlist(&mut self, name: &str, items: Items, at: Option<&String>) -> Result {
        let at = at.map(|text| words::up_to(text, self.playlist_length(name)?.unwrap_or(0))).transpose()?;
        self.edit_playlist(name, PlaylistEdit::Insert { items, at })
    }

    pub(super) fn write_playlists(&mut self) -> Result {
        for playlist in ask!(self, Request::Playlists, Reply::Playlists)? {
            if let Some(page) = self.empty_page(&playlist.name)?.filter(|_| playlist.name != STATIONS) {
                self.out.text("playlist", &playlist.name)?;
                self.out.modified(page.modified.unwrap_or(0))?;
            }
        }
        if ask!(self, Request::Stations, Reply::Stations)?.is_empty() {
            return Ok(());
        }
        self.out.text("playlist", STATIONS)?;
        // When the stations last changed is not known, so no app is to trust its copy of them.
        self.out.modified(unix_time().as_secs() as i64)
    }

    fn write_playlist(&mut self, name: &str, write: fn(&mut Self, &Song, Option<&str>) -> Result) -> Result {
        let write_all = |session: &mut Self, entries: Vec<&EntryInfo>| {
            session.songs_of(&entries)?.iter().try_for_each(|song| write(session, song, None))
        };
        match self.playlist(name)? {
            Playlist::Saved(name, _) => self
                .each_page(Entries { playlist: Some(name), ..Entries::default() }, |session, items| {
                    write_all(session, items.iter().map(|item| &item.entry).collect())
                }),
            Playlist::Stations(stations) => {
                stations.into_iter().try_for_each(|SavedStation { name, url }| {
                    let tags = SongTags { title: Some(name.clone()), ..SongTags::default() };
                    write(self, &Song { uri: url.into(), tags, ..Song::default() }, Some(&name))
                })
            }
            Playlist::File(uri) => {
                let failure = unreadable(&uri);
                let listing = ask!(self, Request::ReadList { uri }, Reply::Playlist).or_refused(failure)?;
                write_all(self, listing.iter().collect::<Vec<_>>().iter().collect())
            }
        }
    }
}

pub fn list_playlists(session: &mut Session, _: &[String]) -> Result {
    session.write_playlists()
}

pub fn list_playlist(session: &mut Session, arguments: &[String]) -> Result {
    session.write_playlist(&arguments[0], |session, song, _| session.out.path("file", &song.uri.0))
}

pub fn list_playlist_info(session: &mut Session, arguments: &[String]) -> Result {
    session.write_playlist(&arguments[0], |session, song, station| session.out.song(&song.packed(), station))
}

pub fn load(session: &mut Session, arguments: &[String]) -> Result {
    let (range, at) = (words::optional_range(arguments.get(1))?, arguments.get(2));
    let items = match session.playlist(&arguments[0])? {
        Playlist::Saved(name, length) => Items::Playlist { name, span: words::span(clipped(range, length)) },
        Playlist::Stations(all) => {
            Items::Urls(all[clipped(range, all.len())].iter().map(|station| station.url.clone()).collect())
        }
        Playlist::File(uri) => {
            let failure = unreadable(&uri);
            let items = Items::List { uri, span: words::span(range) };
            return session.insert(items, at).map(drop).or_refused(failure);
        }
    };
    session.insert(items, at).map(drop)
}

fn require_new(session: &Session, name: &str) -> Result {
    match session.playlist_length(&session.writable(name)?)? {
        Some(_) => Err(Code::Exists.with("Playlist already exists")),
        None => Ok(()),
    }
}

pub fn save(session: &mut Session, arguments: &[String]) -> Result {
    let name = &arguments[0];
    require_new(session, name)?;
    let outcome = match session.queue_length()? {
        0 => session.edit_playlist(name, PlaylistEdit::Clear),
        _ => session.change(Request::SavePlaylist { name: name.clone() }),
    };
    outcome.or_refused(|why| Code::Argument.with(why))
}

pub fn remove(session: &mut Session, arguments: &[String]) -> Result {
    let name = session.writable(&arguments[0])?;
    session.change(Request::DeletePlaylist { name }).or_refused(|_| no_such_playlist())
}

pub fn rename(session: &mut Session, arguments: &[String]) -> Result {
    let (name, new_name) = (session.writable(&arguments[0])?, session.writable(&arguments[1])?);
    session.existing_length(&name)?;
    if name == new_name || name.to_lowercase() != new_name.to_lowercase() {
        require_new(session, &new_name)?;
    }
    session.edit_playlist(&name, PlaylistEdit::Rename(new_name)).or_refused(|why| Code::Argument.with(why))
}

pub fn add(session: &mut Session, arguments: &[String]) -> Result {
    session.add_to_playlist(&arguments[0], editing::items(&arguments[1])?, arguments.get(2))
}

pub fn clear(session: &mut Session, arguments: &[String]) -> Result {
    session.existing_length(&session.writable(&arguments[0])?)?;
    session.edit_playlist(&arguments[0], PlaylistEdit::Clear)
}

pub fn delete(session: &mut Session, arguments: &[String]) -> Result {
    let (name, range) = (session.writable(&arguments[0])?, words::range(&arguments[1])?);
    session.existing_length(&name)?;
    session.edit_playlist(&name, PlaylistEdit::Remove(words::span(range))).or_refused(|_| bad_index())
}

pub fn move_entry(session: &mut Session, arguments: &[String]) -> Result {
    let (name, from, to) =
        (session.writable(&arguments[0])?, words::number(&arguments[1])?, words::number(&arguments[2])?);
    if from == to {
        return Ok(());
    }
    if from >= session.existing_length(&name)? {
        return Err(bad_index());
    }
    let edit = PlaylistEdit::Move { span: Span::Range(from, from + 1), to };
    session.edit_playlist(&name, edit).or_refused(|_| bad_index())
}
