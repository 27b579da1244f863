//! This module prints the results of `segue find` and the library's lists, and waits for an update.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::asking::{ask, wrong_reply};
use super::listing::ListPrinter;
use super::words::{length, name, word};
use crate::client::Client;
use crate::passage::Tags;
use crate::protocol::paging::Paged;
use crate::protocol::{
    Album, Field, FilePath, Find, LibraryStatus, ListAlbums, ListNames, Reply, Request, Song, SongGroup,
    Songs,
};
use crate::text::counted;

fn as_json(song: &Song, path: FilePath) -> Value {
    let Tags { title, artist, album, disc, track } = song.tags.of_entry();
    json!({
        "path": path, "uri": song.uri, "title": title, "artist": artist, "album": album,
        "album_artist": song.tags.joined(Field::AlbumArtist), "genre": song.tags.joined(Field::Genre), "date": song.tags.date,
        "composer": song.tags.joined(Field::Composer), "disc": disc, "track": track,
        "duration": song.duration, "start": song.start, "end": song.end,
        "conductor": song.tags.joined(Field::Conductor), "performer": song.tags.joined(Field::Performer),
        "work": song.tags.work, "movement": song.tags.movement, "movement_number": song.tags.movement_number,
    })
}

fn as_line(song: &Song) -> String {
    let Tags { title, artist, album, .. } = song.tags.of_entry();
    let name =
        if title.is_some() { name(&title, &artist, &song.uri) } else { song.uri.0.display().to_string() };
    let composer = song.tags.joined(Field::Composer).filter(|_| song.tags.work.is_some());
    let work: Vec<String> = composer.into_iter().chain(song.tags.work.clone()).collect();
    let work = if work.is_empty() { String::new() } else { format!("  [{}]", work.join(": ")) };
    let album = album.map(|album| format!("  ({album})")).unwrap_or_default();
    format!("{:>8}  {name}{album}{work}", length(Some(song.duration)))
}

/// Ends a list. Its lines are followed by their count.
fn finish(printer: ListPrinter<impl Write>, client: &mut Client, noun: &str) -> io::Result<()> {
    let so_far =
        if status(client)?.updating.is_some() { " so far: the library is being updated" } else { "" };
    let count = counted(printer.count, noun);
    printer.finish(Some(count + so_far))
}

fn pages<R: Paged>(client: &mut Client, first: R) -> impl Iterator<Item = io::Result<R::Page>> {
    first.pages(|request| ask(client, request)).map(|page| page?.ok_or_else(wrong_reply))
}

pub fn find(client: &mut Client, request: Find, json: bool, out: &mut impl Write) -> io::Result<()> {
    let mut printer = ListPrinter::new(json, out);
    for page in pages(client, request) {
        let Songs { root, songs, .. } = page?;
        for packed in songs.packed() {
            let song = packed.unpacked();
            printer.item(|| as_json(&song, FilePath(root.0.join(packed.file()))), || as_line(&song))?;
        }
    }
    finish(printer, client, "song")
}

fn album_line(Album { name, artists, folders, date, duration, .. }: &Album) -> String {
    let name = if name.is_empty() { "other songs" } else { name };
    let artist = if artists.is_empty() { String::new() } else { artists.join(Tags::SEPARATOR) + " - " };
    let date = date.as_ref().map(|date| format!(" ({date})")).unwrap_or_default();
    let below_root = folders.iter().filter(|folder| folder.0 != Path::new(""));
    let folders: Vec<String> = below_root.map(|folder| format!("[{}]", folder.0.display())).collect();
    format!("{:>8}  {artist}{name}{date}  {}", length(Some(*duration)), folders.join(" "))
}

pub fn albums(client: &mut Client, request: ListAlbums, json: bool, out: &mut impl Write) -> io::Result<()> {
    let mut printer = ListPrinter::new(json, out);
    for page in pages(client, request) {
        for album in &page?.albums {
            printer.item(|| json!(album), || album_line(album))?;
        }
    }
    finish(printer, client, "album")
}

/// Prints the artists, genres or composers. The songs that have no such name are left out.
pub fn names(client: &mut Client, request: ListNames, json: bool, out: &mut impl Write) -> io::Result<()> {
    let mut printer = ListPrinter::new(json, out);
    let noun = if request.field == Field::AlbumArtist { "artist".into() } else { word(&request.field) };
    for page in pages(client, request) {
        for SongGroup { values, songs, duration } in &page?.groups {
            let Some(name) = values.first().filter(|name| !name.is_empty()) else { continue };
            let as_line = || format!("{:>12}  {name}", counted(*songs as usize, "song"));
            printer.item(|| json!({"name": name, "songs": songs, "duration": duration}), as_line)?;
        }
    }
    finish(printer, client, &noun)
}

fn status(client: &mut Client) -> io::Result<LibraryStatus> {
    match ask(client, &Request::Library)? {
        Reply::Library(status) => Ok(status),
        _ => Err(wrong_reply()),
    }
}

/// Starts an update, and returns when it is over. `watcher` is a second connection, which only hears of changes.
pub fn update_and_wait(client: &mut Client, mut watcher: Client, update: &Request) -> io::Result<()> {
    watcher.request(&Request::WatchChanges)?;
    let Reply::Updating(number) = ask(client, update)? else { return Err(wrong_reply()) };
    while status(client)?.updating.is_some_and(|current| current <= number) {
        watcher.receive()?;
    }
    Ok(())
}
