//! These routes change something. None of them can name a file outside the library.

use serde::Deserialize;
use serde_json::{Value, json};

use super::connection::Connection;
use super::http::{Error, Result};
use super::permission;
use super::selection::Query;
use crate::protocol::handling::Network;
use crate::protocol::{Add, Announce, Edit, Enqueue, EntryId, FilePath, Find, Place, Reply, Request};
use crate::text::check_url;

/// These routes have bodies of their own, of which each has an example here. All others are the requests that
/// the protocol's table marks as routes.
const OWN_ROUTES: [(&str, &str); 3] = [
    ("add", r#"{"artist": "Ada", "album": "Dawn", "place": "next"}"#),
    ("announce", r#"{"uri": "sounds/bell.wav", "volume": 60}"#),
    ("reorder", r#"{"id": 7, "to": 0}"#),
];

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct AddBody {
    words: Option<String>,
    artist: Option<String>,
    album: Option<String>,
    album_folder: Option<FilePath>,
    genre: Option<String>,
    composer: Option<String>,
    uri: Option<FilePath>,
    folder: Option<FilePath>,
    start: Option<usize>,
    list: Option<FilePath>,
    url: Option<String>,
    station: Option<String>,
    playlist: Option<String>,
    place: Place,
    shuffle: bool,
    resume: bool,
    from_start: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AnnounceBody {
    uri: Option<FilePath>,
    url: Option<String>,
    volume: Option<f64>,
    #[serde(default)]
    wait: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ReorderBody {
    id: EntryId,
    to: usize,
}

enum Command {
    Add(Box<AddBody>),
    Announce(AnnounceBody),
    Reorder(ReorderBody),
    Request(Request),
}

/// Returns the name of each route, with a body that it takes.
fn routes() -> impl Iterator<Item = (&'static str, &'static str)> {
    let passed_on = Request::KINDS.iter().filter(|kind| kind.network == Network::Route);
    OWN_ROUTES.into_iter().chain(passed_on.map(|kind| (kind.name, *kind.examples.first().unwrap_or(&"{}"))))
}

fn example(name: &str) -> Option<&'static str> {
    routes().find(|(known, _)| *known == name).map(|(_, example)| example)
}

pub fn exists(name: &str) -> bool {
    example(name).is_some()
}

/// Parses a route's body. A request without arguments may have no body, `null` or `{}`.
fn parse(name: &str, body: &str) -> serde_json::Result<Command> {
    let argument: Value = if body.trim().is_empty() { json!({}) } else { serde_json::from_str(body)? };
    let request = |argument: Value| serde_json::from_value(json!({name: argument})).map(Command::Request);
    match name {
        "add" => serde_json::from_value(argument).map(Command::Add),
        "announce" => serde_json::from_value(argument).map(Command::Announce),
        "reorder" => serde_json::from_value(argument).map(Command::Reorder),
        _ if argument == json!({}) => request(Value::Null).or_else(|_| request(argument)),
        _ => request(argument),
    }
}

fn checked_url(url: &str) -> Result<FilePath> {
    check_url(url.trim())?;
    Ok(FilePath(url.trim().into()))
}

fn enqueue(body: AddBody) -> Result<Enqueue> {
    let AddBody {
        words,
        artist,
        album,
        album_folder,
        genre,
        composer,
        uri,
        folder,
        start,
        list,
        url,
        station,
        playlist,
        place,
        shuffle,
        resume,
        from_start,
    } = body;
    let (from_first, start) = (start.is_some() && !shuffle, start.unwrap_or(0));
    let query =
        Query { words, artist, album, album_folder, genre, composer, uri, folder, start, ..Query::default() };
    let query = query.checked()?;
    let given = [query.names_songs(), list.is_some(), url.is_some(), station.is_some(), playlist.is_some()];
    if given.into_iter().filter(|&is_given| is_given).count() != 1 {
        return Err(Error::Choice(
            r#"one of "url", "station", "playlist" and "list", or songs by "words", "artist", "album", "genre", "composer", "uri" or "folder""#,
        ));
    }
    // Blank words would match every song, and most likely come from a script's empty variable.
    if query.words.as_ref().is_some_and(|words| words.trim().is_empty()) {
        return Err(Error::Choice(r#"some "words"; for the whole library, give an empty "uri""#));
    }
    if start > 0 && !query.names_songs() {
        return Err(Error::Choice(r#""start" only with songs of the library"#));
    }
    let paths = url.iter().map(|url| checked_url(url)).collect::<Result<_>>()?;
    Ok(Enqueue {
        add: Add { paths, place, shuffle, ..Add::default() },
        playlists: playlist.into_iter().collect(),
        stations: station.into_iter().collect(),
        songs: query.names_songs().then(|| query.songs()),
        find: None,
        list,
        resume,
        from_first,
        from_start,
    })
}

impl Connection<'_> {
    pub(super) fn command(&self, name: &str, body: &str) -> Result<Reply> {
        let explain = |cause| Error::Body { cause, example: example(name).unwrap_or_default() };
        match parse(name, body).map_err(explain)? {
            Command::Add(body) => self.ask(Request::Enqueue(enqueue(*body)?.into())),
            Command::Announce(AnnounceBody { uri, url, volume, wait }) => {
                let path = match (uri, url) {
                    (Some(uri), None) => self.path_of(uri)?,
                    (None, Some(url)) => checked_url(&url)?,
                    _ => return Err(Error::Choice(r#"either "uri" or "url""#)),
                };
                self.ask(Request::Announce(Announce { path, base: None, volume, wait }.into()))
            }
            Command::Reorder(ReorderBody { id, to }) => {
                self.ask(Request::Edit(Edit::Reorder { id, to }.into()))?;
                self.ask(Request::Sync)
            }
            Command::Request(request) => {
                permission::check(&request)?;
                self.ask(request)
            }
        }
    }

    /// Returns the absolute path of a song in the library, which must be a whole file.
    fn path_of(&self, uri: FilePath) -> Result<FilePath> {
        let find = Find { end: Some(1), ..Query { uri: Some(uri.clone()), ..Query::default() }.songs() };
        let found = self.find(find)?;
        let song =
            found.songs.iter().find(|song| song.uri == uri && song.start.is_none() && song.end.is_none());
        song.map(|song| FilePath(found.root.0.join(song.uri.0))).ok_or(Error::NoSong(uri.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_understands_its_example_and_is_in_the_manual() {
        let manual = include_str!("../../../docs/reference/http.md");
        for (name, example) in routes() {
            assert!(parse(name, example).is_ok(), "{name}");
            let row = manual.lines().find_map(|row| row.strip_prefix(&format!("| `{name}` | `")));
            let (bodies, _) = row.and_then(|row| row.split_once("` | ")).expect(name);
            assert!(bodies.split("` `").all(|body| parse(name, body).is_ok()), "{name}");
        }
    }
}
