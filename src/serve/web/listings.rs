//! These routes only read.

use std::ops::Range;

use serde::Serialize;
use serde_json::{Value, json};

use super::connection::Connection;
use super::http::{Error, Result};
use super::selection::Query;
use crate::protocol::{
    Album, Browse, Entries, EntryId, Field, Find, IndexedEntry, LATEST_VERSION, ListAlbums, ListEpisodes,
    ListNames, Reply, Request, SongGroup, Span,
};
use crate::settings::network_keys;
use crate::text::{natural_key, plain};

type Listing = fn(&Connection, &Query) -> Result<Value>;

/// Returns a route's handler. With `events`, `cover`, `loudness` and `opml`, these are all that a GET can ask for.
pub fn named(route: &str) -> Option<Listing> {
    Some(match route {
        "queue" => |connection, query| connection.entries(None, query.range()),
        "playlist" => |connection, query| connection.playlist(query),
        "songs" => |connection, query| connection.songs(query),
        "albums" => |connection, query| connection.albums(query),
        "artists" => |connection, query| connection.names(query, Field::AlbumArtist, "artist"),
        "genres" => |connection, query| connection.names(query, Field::Genre, "genre"),
        "composers" => |connection, query| connection.names(query, Field::Composer, "composer"),
        "version" => |_, _| Ok(json!({"version": env!("CARGO_PKG_VERSION"), "protocol": LATEST_VERSION})),
        "folder" => |connection, query| connection.folder(query),
        "settings" => |connection, _| connection.settings(),
        "status" => |connection, _| connection.relay(Request::Status),
        "stations" => |connection, _| connection.relay(Request::Stations),
        "playlists" => |connection, _| connection.relay(Request::Playlists),
        "bookmarks" => |connection, _| connection.relay(Request::Bookmarks),
        "chapters" => |connection, _| connection.relay(Request::Chapters),
        "podcasts" => |connection, _| connection.relay(Request::Podcasts),
        "alarms" => |connection, _| connection.relay(Request::Alarms),
        "timers" => |connection, _| connection.relay(Request::Timers),
        "cards" => |connection, _| connection.relay(Request::Cards),
        "episodes" => |connection, query| connection.episodes(query),
        "equalizers" => |connection, _| connection.relay(Request::Equalizers),
        "equalizer" => |connection, query| connection.equalizer(query),
        "frequency_response" => |connection, _| connection.relay(Request::FrequencyResponse),
        "library" => |connection, _| connection.relay(Request::Library),
        "chains" => |connection, _| connection.relay(Request::Chains),
        "stats" => |connection, _| connection.relay(Request::Stats),
        _ => return None,
    })
}

fn page(total: usize, items: impl IntoIterator<Item = impl Serialize>) -> Value {
    json!({"total": total, "items": items.into_iter().collect::<Vec<_>>()})
}

fn part<T>(all: &[T], range: Range<usize>) -> &[T] {
    all.get(range.start..range.end.min(all.len())).unwrap_or_default()
}

fn shown_album(Album { name, artists, folders, date, songs, duration }: &Album) -> Value {
    json!({
        "artist": artists.first().map_or("", String::as_str), "album": name, "album_folder": folders.first(),
        "artists": artists, "date": date, "songs": songs, "duration": duration,
    })
}

fn shown_entry(IndexedEntry { entry, failed, .. }: IndexedEntry) -> Value {
    let mut shown = json!(entry);
    shown["failed"] = failed.into();
    shown
}

impl Connection<'_> {
    fn relay(&self, request: Request) -> Result<Value> {
        Ok(content(&self.ask(request)?))
    }

    /// Lists a saved playlist, or else the queue in the order of play.
    fn entries(&self, playlist: Option<&String>, range: Range<usize>) -> Result<Value> {
        let entries = |range: Range<usize>| {
            let span = Span::Range(range.start, range.end);
            let request = Entries { playlist: playlist.cloned(), span, by_turn: true, ..Entries::default() };
            ask!(self, Request::Entries(request), Reply::Entries)
        };
        // The daemon refuses a start beyond the end, but a client cannot know where the end is by now.
        let found = entries(range)
            .or_else(|error: Error| if error.is_refusal() { entries(0..0) } else { Err(error) })?;
        Ok(page(found.length, found.entries.into_iter().map(shown_entry)))
    }

    fn playlist(&self, query: &Query) -> Result<Value> {
        let name = query.name.as_ref().ok_or(Error::Choice(r#"the playlist's "name""#))?;
        self.entries(Some(name), query.range())
    }

    fn equalizer(&self, query: &Query) -> Result<Value> {
        let name = query.name.clone().ok_or(Error::Choice(r#"the equalizer's "name""#))?;
        self.relay(Request::Equalizer { name })
    }

    fn episodes(&self, query: &Query) -> Result<Value> {
        let name = query.name.clone().ok_or(Error::Choice(r#"the podcast's "name""#))?;
        let request = ListEpisodes { name, start: query.start, end: Some(query.range().end), refresh: false };
        let found = ask!(self, Request::Episodes(request), Reply::Episodes)?;
        let mut listing = page(found.podcast.episodes, found.episodes);
        listing["podcast"] = json!(found.podcast);
        Ok(listing)
    }

    fn songs(&self, query: &Query) -> Result<Value> {
        if let Some(id) = query.entry {
            return self.song_of_entry(id);
        }
        let found = self.find(Find { end: Some(query.range().end), ..query.songs() })?;
        Ok(page(found.total, found.songs.iter()))
    }

    /// Lists the song that an entry plays, or nothing if the library does not have that song.
    fn song_of_entry(&self, id: EntryId) -> Result<Value> {
        let stretch = self.stretch_of(id)?;
        let described = ask!(self, Request::Describe(stretch.into_iter().collect()), Reply::Described)?;
        let songs: Vec<_> = described.songs.into_iter().flatten().collect();
        Ok(page(songs.len(), songs))
    }

    /// Lists albums. The words are kept out of the songs' filter, so that an album is not found by a song's title.
    fn albums(&self, query: &Query) -> Result<Value> {
        let request = ListAlbums {
            filter: query.filter_with_words_in(None),
            words: query.words.clone().unwrap_or_default(),
            order: query.order,
            start: query.start,
            end: Some(query.range().end),
            generation: None,
        };
        let found = ask!(self, Request::Albums(request.into()), Reply::Albums)?;
        Ok(page(found.total, found.albums.iter().map(shown_album)))
    }

    /// Lists the values of a field, such as the genres. Each item has its value under `key`.
    fn names(&self, query: &Query, field: Field, key: &str) -> Result<Value> {
        let (filter, range) = (query.filter_with_words_in(Some(field)), query.range());
        let request = ListNames { filter, field, start: range.start, end: Some(range.end), generation: None };
        let found = ask!(self, Request::Names(request.into()), Reply::Groups)?;
        let shown = |SongGroup { values, songs, duration }: &SongGroup| json!({key: values.first(), "songs": songs, "duration": duration});
        Ok(page(found.total, found.groups.iter().map(shown)))
    }

    /// Lists a folder's subfolders and playlist files, and then its songs.
    fn folder(&self, query: &Query) -> Result<Value> {
        let (uri, range) = (query.uri.clone().unwrap_or_default(), query.range());
        let mut inner =
            ask!(self, Request::Browse(Browse { uri: uri.clone(), recursive: false }), Reply::Folder)?;
        inner.sort_by_cached_key(|item| {
            (item.list, natural_key(plain(&item.uri.0.to_string_lossy()).as_bytes()))
        });
        let (start, end) = (range.start.saturating_sub(inner.len()), range.end.saturating_sub(inner.len()));
        let own_songs = Query { folder: Some(uri), start, ..Query::default() }.songs();
        let found = self.find(Find { end: Some(end), ..own_songs })?;
        let items = part(&inner, range).iter().map(|item| json!(item));
        let mut listing =
            page(inner.len() + found.total, items.chain(found.songs.iter().map(|song| json!(song))));
        listing["songs"] = found.total.into();
        Ok(listing)
    }

    fn settings(&self) -> Result<Value> {
        let all = ask!(self, Request::Get { key: None }, Reply::Settings)?;
        let open = all.into_iter().filter(|setting| network_keys().contains(&setting.key.as_str()));
        Ok(open.map(|setting| (setting.key, json!(setting.value))).collect())
    }
}

/// Returns the JSON that a script gets for a reply, which is always an object.
pub fn content(reply: &Reply) -> Value {
    let Value::Object(mut named) = json!(reply) else { return json!({}) };
    match named.values_mut().next() {
        Some(inner) if inner.is_object() => inner.take(),
        _ => named.into(),
    }
}
