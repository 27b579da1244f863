//! The routes that only read.

use std::ops::Range;

use serde::Serialize;
use serde_json::{Value, json};

use super::error::{Error, Result};
use super::selection::{Query, text};
use super::{Connection, content};
use crate::protocol::{
    Browse, Comparison, Entries, Field, Filter, Find, Group, Reply, Request, SongGroup, Span,
};
use crate::system::locked;
use crate::text::{has_word, natural_key, plain, search_words};

/// Those that the network may change.
pub const SETTINGS: [&str; 3] = ["crossfade_time", "fade_curve", "replay_gain"];

type Listing = fn(&Connection, &Query) -> Result<Value>;

/// With `events` and `cover`, these are all that a GET can ask for.
pub fn named(route: &str) -> Option<Listing> {
    Some(match route {
        "queue" => |connection, query| connection.queue(query.range()),
        "songs" => |connection, query| connection.songs(query),
        "albums" => |connection, query| connection.albums(query),
        "artists" => |connection, query| connection.artists(query),
        "folder" => |connection, query| connection.folder(query),
        "settings" => |connection, _| connection.settings(),
        "status" => |connection, _| connection.relay(Request::Status),
        "stations" => |connection, _| connection.relay(Request::Stations),
        "playlists" => |connection, _| connection.relay(Request::Playlists),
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

/// Whatever its case and accents. What has no name comes last.
fn sort_key(name: &str) -> (bool, Vec<u8>) {
    (name.is_empty(), natural_key(plain(name).as_bytes()))
}

impl Connection<'_> {
    fn relay(&self, request: Request) -> Result<Value> {
        Ok(content(&self.ask(request)?))
    }

    fn queue(&self, range: Range<usize>) -> Result<Value> {
        let entries = |range: Range<usize>| {
            let request =
                Entries { span: Span::Range(range.start, range.end), by_turn: true, ..Entries::default() };
            ask!(self, Request::Entries(request), Reply::Entries)
        };
        // A start beyond the end is refused, and a reader cannot know where that is by now.
        let found = entries(range)
            .or_else(|error: Error| if error.is_refusal() { entries(0..0) } else { Err(error) })?;
        Ok(page(found.length, found.entries.into_iter().map(|item| item.entry)))
    }

    fn songs(&self, query: &Query) -> Result<Value> {
        let found = self.find(Find { end: Some(query.range().end), ..query.songs() })?;
        Ok(page(found.total, found.songs.iter()))
    }

    /// In the order of their values.
    fn groups(&self, filter: Filter, by: &[Field]) -> Result<Vec<SongGroup>> {
        let (mut request, mut all) = (Group { filter, by: by.into(), ..Group::default() }, Vec::new());
        loop {
            let found = ask!(self, Request::Group(request.clone().into()), Reply::Groups)?;
            all.extend(found.groups.into_iter().filter(|group| group.values.len() == by.len()));
            let Some(next) = found.next else { break };
            request.start = next;
            request.generation = Some(found.generation);
        }
        all.sort_by_cached_key(|group| group.values.iter().map(|name| sort_key(name)).collect::<Vec<_>>());
        Ok(all)
    }

    fn albums(&self, query: &Query) -> Result<Value> {
        let _sorting = locked(&self.server.web.sorting);
        let mut albums = self.groups(query.filter(), &[Field::AlbumArtist, Field::Album])?;
        // An album is not found by one of its songs' titles.
        let words = search_words(query.words.as_deref().unwrap_or_default());
        albums.retain(|album| words.iter().all(|word| album.values.iter().any(|name| has_word(name, word))));
        let shown = |SongGroup { values, songs, duration }: &SongGroup| json!({"artist": values[0], "album": values[1], "songs": songs, "duration": duration});
        Ok(page(albums.len(), part(&albums, query.range()).iter().map(shown)))
    }

    fn artists(&self, query: &Query) -> Result<Value> {
        let _sorting = locked(&self.server.web.sorting);
        let filter = text(Field::AlbumArtist, Comparison::Words, query.words.as_deref().unwrap_or_default());
        let artists = self.groups(filter, &[Field::AlbumArtist])?;
        let shown = |SongGroup { values, songs, duration }: &SongGroup| json!({"artist": values[0], "songs": songs, "duration": duration});
        Ok(page(artists.len(), part(&artists, query.range()).iter().map(shown)))
    }

    /// Its folders and playlist files, and then its songs.
    fn folder(&self, query: &Query) -> Result<Value> {
        let (uri, range) = (query.uri.clone().unwrap_or_default(), query.range());
        let mut inner =
            ask!(self, Request::Browse(Browse { uri: uri.clone(), recursive: false }), Reply::Folder)?;
        inner.sort_by_cached_key(|item| (item.list, sort_key(&item.uri.0.to_string_lossy())));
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
        let open = all.into_iter().filter(|setting| SETTINGS.contains(&setting.key.as_str()));
        Ok(open.map(|setting| (setting.key, json!(setting.value))).collect())
    }
}
