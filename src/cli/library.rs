//! `segue find`, and waiting for an update.

use std::io::{self, Write};

use serde_json::json;

use super::listing::LineWriter;
use super::refusal;
use super::words::{counted, length, name};
use crate::client::Client;
use crate::passage::Tags;
use crate::protocol::codec::Encoding;
use crate::protocol::{Field, FilePath, Find, LibraryStatus, Reply, Request, Song};

fn as_json(song: &Song, root: &FilePath) -> serde_json::Value {
    let file = if song.start.is_some() { song.uri.0.parent().unwrap_or(&song.uri.0) } else { &song.uri.0 };
    let Tags { title, artist, album, disc, track } = song.tags.of_entry();
    json!({
        "path": FilePath(root.0.join(file)), "uri": song.uri, "title": title, "artist": artist, "album": album,
        "album_artist": song.tags.joined(Field::AlbumArtist), "genre": song.tags.joined(Field::Genre), "date": song.tags.date,
        "composer": song.tags.joined(Field::Composer), "disc": disc, "track": track,
        "duration": song.duration, "start": song.start, "end": song.end,
    })
}

fn as_line(song: &Song) -> String {
    let Tags { title, artist, album, .. } = song.tags.of_entry();
    let name =
        if title.is_some() { name(&title, &artist, &song.uri) } else { song.uri.0.display().to_string() };
    format!(
        "{:>8}  {name}{}",
        length(Some(song.duration)),
        album.map(|album| format!("  ({album})")).unwrap_or_default()
    )
}

/// Prints each page as it comes.
pub fn find(client: &mut Client, mut request: Find, json: bool, out: &mut impl Write) -> io::Result<()> {
    let (lines, mut count) = (LineWriter::new(), 0);
    loop {
        let page = match client.request(&Request::Find(request.clone().into()))? {
            Reply::Songs(page) => page,
            other => return Err(refusal(other)),
        };
        for song in page.songs.iter() {
            if json {
                out.write_all(if count == 0 { b"[" } else { b"," })?;
                out.write_all(Encoding::Json.to_bytes(&as_json(&song, &page.root))?.trim_ascii_end())?;
            } else {
                lines.write(&as_line(&song), out)?;
            }
            count += 1;
        }
        let Some(next) = page.next else { break };
        (request.start, request.generation) = (next, Some(page.generation));
    }
    if json {
        return writeln!(out, "{}]", if count == 0 { "[" } else { "" });
    }
    let so_far =
        if status(client)?.updating.is_some() { " so far: the library is being updated" } else { "" };
    writeln!(out, "{}{so_far}", counted(count, "song"))
}

fn status(client: &mut Client) -> io::Result<LibraryStatus> {
    match client.request(&Request::Library)? {
        Reply::Library(status) => Ok(status),
        other => Err(refusal(other)),
    }
}

/// Returns when that update is over. Of the two connections, one only hears of changes.
pub fn update_and_wait(client: &mut Client, mut watcher: Client, update: &Request) -> io::Result<()> {
    watcher.request(&Request::WatchChanges)?;
    let number = match client.request(update)? {
        Reply::Updating(number) => number,
        other => return Err(refusal(other)),
    };
    while status(client)?.updating.is_some_and(|current| current <= number) {
        watcher.receive()?;
    }
    Ok(())
}
