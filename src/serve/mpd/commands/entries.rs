//! These commands show MPD's queue, which is the daemon's whole list. Its entries get their tags from the library.

use std::path::Path;

use crate::protocol::paging::PAGE_SIZE;
use crate::protocol::{
    Described, Entries, EntryInfo, EntryPage, FilePath, FullStatus, HeardInput, IndexedEntry, Reply, Request,
    Song, SongTags, Span, Stretch,
};
use crate::serve::mpd::error::{Failure, OrRefused, Result, bad_index, no_such_song};
use crate::serve::mpd::filter::{self, Case};
use crate::serve::mpd::session::Session;
use crate::serve::mpd::words;
use crate::text::as_url;

pub fn missing(span: Span) -> Failure {
    if matches!(span, Span::Id(_)) { no_such_song() } else { bad_index() }
}

fn stretch(entry: &EntryInfo) -> Stretch {
    let (start, end) = entry.points.as_ref().map_or((None, None), |points| (points.start, points.end));
    Stretch { path: entry.path.clone(), start, end }
}

/// Returns an entry as a song. If the library does not know the song, the entry's own tags are used.
fn song_of(entry: &EntryInfo, known: Option<Song>, root: &Path) -> Song {
    let Stretch { path, start, end } = stretch(entry);
    let duration = entry.duration.unwrap_or(0.0);
    // A playlist file may name a song that has no title of its own.
    let known = known.map(|mut song| {
        song.tags.title = song.tags.title.or_else(|| entry.title.clone());
        song
    });
    match known {
        Some(song) if start.is_none() && end.is_none() => song,
        Some(song) => Song { start, end, duration, ..song },
        None => {
            let uri = FilePath(
                path.0.strip_prefix(root).ok().filter(|_| root.is_absolute()).unwrap_or(&path.0).into(),
            );
            let EntryInfo { title, artist, album, .. } = entry.clone();
            let tags =
                SongTags { title, artists: artist.into_iter().collect(), album, ..SongTags::default() };
            Song { uri, tags, duration, start, end, ..Song::default() }
        }
    }
}

impl Session<'_> {
    /// Looks the stretches up in the library. Without a library, the answer is empty.
    fn describe(&self, stretches: Vec<Stretch>) -> Result<Described> {
        Ok(ask!(self, Request::Describe(stretches), Reply::Described).unless_refused()?.unwrap_or_default())
    }

    pub(super) fn songs_of(&self, entries: &[&EntryInfo]) -> Result<Vec<Song>> {
        let mut songs = Vec::with_capacity(entries.len());
        for batch in entries.chunks(PAGE_SIZE) {
            let described = self.describe(batch.iter().map(|entry| stretch(entry)).collect())?;
            let mut known = described.songs.into_iter();
            songs.extend(batch.iter().map(|entry| song_of(entry, known.next().flatten(), &described.root.0)));
        }
        Ok(songs)
    }

    pub(super) fn playing_song(&self, full: &FullStatus) -> Result<Option<Song>> {
        let Some(id) = full.status.id else { return Ok(None) };
        let page = self.page(&Entries { span: Span::Id(id), ..Entries::default() }).unwrap_or_default();
        Ok(self.songs_of(&page.entries.iter().map(|item| &item.entry).collect::<Vec<_>>())?.pop())
    }

    fn page(&self, request: &Entries) -> Result<EntryPage> {
        ask!(self, Request::Entries(request.clone()), Reply::Entries)
    }

    pub(super) fn queue_length(&self) -> Result<usize> {
        Ok(self.page(&Entries { span: Span::Range(0, 0), ..Entries::default() })?.length)
    }

    pub(super) fn entry(&self, span: Span) -> Result<IndexedEntry> {
        let page = self.page(&Entries { span, ..Entries::default() }).or_refused(|_| missing(span))?;
        page.entries.into_iter().next().ok_or_else(|| missing(span))
    }

    pub(super) fn each_page(
        &mut self,
        mut request: Entries,
        mut write: impl FnMut(&mut Self, &[IndexedEntry]) -> Result,
    ) -> Result {
        let mut page = self.page(&request)?;
        loop {
            write(self, &page.entries)?;
            let (Some(next), Span::Range(_, end)) = (page.next, request.span) else { return Ok(()) };
            request.span = Span::Range(next, end);
            // The list may have become shorter meanwhile, and then `idle` will say so.
            let Some(next_page) = self.page(&request).unless_refused()? else { return Ok(()) };
            page = next_page;
        }
    }

    fn write_entries(&mut self, items: &[IndexedEntry], is_wanted: &dyn Fn(&Song) -> bool) -> Result {
        let entries: Vec<&EntryInfo> = items.iter().map(|item| &item.entry).collect();
        let has_url = entries.iter().any(|entry| as_url(&entry.path.0).is_some());
        let live = has_url.then(|| self.status()).transpose()?.filter(|full| full.live);
        for (item, mut song) in items.iter().zip(self.songs_of(&entries)?) {
            let station = live.as_ref().filter(|full| full.status.id == Some(item.entry.id));
            song.tags.title = station.and_then(|full| full.status.song.clone()).or(song.tags.title);
            if is_wanted(&song) {
                self.out.song(&song.packed(), station.and_then(|full| full.station.as_deref()))?;
                self.out.field("Pos", item.index)?;
                self.out.field("Id", item.entry.id.0)?;
                self.out.optional("Prio", Some(item.priority).filter(|&priority| priority > 0))?;
            }
        }
        Ok(())
    }

    fn write_queue(&mut self, request: Entries) -> Result {
        self.each_page(request, |session, items| session.write_entries(items, &|_| true))
    }

    fn write_span(&mut self, span: Span) -> Result {
        self.write_queue(Entries { span, ..Entries::default() }).or_refused(|_| missing(span))
    }

    fn write_matches(&mut self, arguments: &[String], case: Case) -> Result {
        let matcher = filter::matcher(&filter::parse(arguments, case)?)?;
        self.each_page(Entries::default(), |session, items| {
            session.write_entries(items, &|song| matcher.matches_song(song))
        })
    }
}

/// Ignores a refusal, which here means that the entries have gone in the meantime.
fn unless_gone(outcome: Result) -> Result {
    outcome.unless_refused().map(drop)
}

pub fn current_song(session: &mut Session, _: &[String]) -> Result {
    let full = session.status()?;
    if let Some(HeardInput { name, tags }) = &full.input {
        session.out.text("file", &format!("input://{name}"))?;
        session.out.text("Name", name)?;
        let fields = [("Title", &tags.title), ("Artist", &tags.artist), ("Album", &tags.album)];
        let mut given = fields.into_iter().filter_map(|(key, value)| Some((key, value.as_ref()?)));
        return given.try_for_each(|(key, value)| session.out.text(key, value));
    }
    let Some((_, id)) = full.current() else { return Ok(()) };
    unless_gone(session.write_queue(Entries { span: Span::Id(id), ..Entries::default() }))
}

pub fn by_index(session: &mut Session, arguments: &[String]) -> Result {
    session.write_span(words::span(words::optional_range(arguments.first())?))
}

pub fn by_id(session: &mut Session, arguments: &[String]) -> Result {
    session.write_span(arguments.first().map_or(Ok(Span::default()), |id| words::id(id).map(Span::Id))?)
}

pub fn names(session: &mut Session, _: &[String]) -> Result {
    session.each_page(Entries::default(), |session, items| {
        let songs = session.songs_of(&items.iter().map(|item| &item.entry).collect::<Vec<_>>())?;
        let mut pairs = items.iter().zip(songs);
        pairs.try_for_each(|(item, song)| session.out.path(&format!("{}:file", item.index), &song.uri.0))
    })
}

pub fn find(session: &mut Session, arguments: &[String]) -> Result {
    session.write_matches(arguments, Case::Exact)
}

pub fn search(session: &mut Session, arguments: &[String]) -> Result {
    session.write_matches(arguments, Case::Ignored)
}

fn changed_since(arguments: &[String]) -> Result<Entries> {
    // Some apps ask with -1 for all.
    let version = words::integer(&arguments[0], -1, u32::MAX.into())? as u32;
    Ok(Entries {
        span: words::span(words::optional_range(arguments.get(1))?),
        changed_since: Some(version),
        ..Entries::default()
    })
}

pub fn changes(session: &mut Session, arguments: &[String]) -> Result {
    unless_gone(session.write_queue(changed_since(arguments)?))
}

pub fn changed_ids(session: &mut Session, arguments: &[String]) -> Result {
    unless_gone(session.each_page(changed_since(arguments)?, |session, items| {
        for item in items {
            session.out.field("cpos", item.index)?;
            session.out.field("Id", item.entry.id.0)?;
        }
        Ok(())
    }))
}
