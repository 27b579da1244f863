//! Answers a client's questions about the library, on that client's own thread.

use std::path::{Path, PathBuf};

use super::catalogue::ListedAlbum;
use super::index::record::{Record, records};
use super::index::{Database, uri};
use super::search::Tally;
use super::{Library, LibraryError, Result, Snapshot, cover};
use crate::passage::{PackedPassage, Ticks};
use crate::protocol::paging::PAGE_SIZE;
use crate::protocol::{
    Albums, Browse, Cover, CoverPiece, CoverSource, Described, FilePath, Filter, Find, FolderItem, Group,
    Groups, Items, ListAlbums, ListNames, MAX_QUEUE, Song, SongGroup, SongList, Songs, Stretch,
};
use crate::scan::{self, Finding, ScanRequest};

const GROUPS_IN_A_PAGE: usize = 4000;

/// Returns at most `most` items of the range, and the index at which the rest of the range begins.
fn page<T>(all: &[T], start: usize, end: Option<usize>, most: usize) -> (&[T], Option<usize>) {
    let wanted = all.get(start..end.unwrap_or(all.len()).min(all.len())).unwrap_or_default();
    if wanted.len() > most { (&wanted[..most], Some(start + most)) } else { (wanted, None) }
}

/// Returns the page, and whether another follows it.
fn page_of_groups(all: &[Tally], start: usize, end: Option<usize>, generation: i64) -> (Groups, bool) {
    let unpacked = |tally: &Tally| SongGroup {
        values: tally.values.split_terminator('\0').map(Into::into).collect(),
        songs: tally.songs,
        duration: tally.duration.seconds(),
    };
    let (tallies, next) = page(all, start, end, GROUPS_IN_A_PAGE);
    let groups = tallies.iter().map(unpacked).collect();
    (Groups { total: all.len(), groups, next, generation }, next.is_some())
}

fn list_folder(
    database: &Database,
    folder: &Path,
    recursive: bool,
    items: &mut Vec<FolderItem>,
) -> Result<()> {
    for node in database.children(folder)?.into_iter().filter(|node| node.is_shown) {
        let uri = folder.join(uri::path_of(&node.name));
        items.push(FolderItem { uri: FilePath(uri.clone()), modified: node.modified, list: node.is_list });
        if recursive && !node.is_list {
            list_folder(database, &uri, recursive, items)?;
        }
    }
    Ok(())
}

/// Returns the track that is exactly this stretch, or else the whole file if it is one song.
fn song_for(snapshot: &Snapshot, stretch: &Stretch) -> Result<Option<Song>> {
    let Ok(file) = stretch.path.0.strip_prefix(snapshot.root) else { return Ok(None) };
    let (start, end) = (stretch.start.map(Ticks::from_seconds), stretch.end.map(Ticks::from_seconds));
    let is_match = |record: &Record| {
        record.is_song()
            && *record.name == *uri::split(file).1
            && (record.number == 0 || (record.start, record.end) == (start, end))
    };
    let mut song = None;
    snapshot.database.read_batches(snapshot.database.batch_for(file)?.as_slice(), |_, folder, batch| {
        let found = records(batch).find(|record| record.as_ref().map_or(true, is_match)).transpose()?;
        song = found.map(|record| record.song(folder).unpacked());
        Ok(())
    })?;
    Ok(song)
}

impl Library {
    pub fn find(&self, request: &Find) -> Result<Songs> {
        self.read(|&Snapshot { database, root, generation }| {
            let key = Find { start: 0, end: None, generation: None, ..request.clone() };
            let search = || database.find(&request.filter, request.order, request.descending);
            self.hits.page(key, (request.generation, generation), search, |all, generation| {
                let (hits, next) = page(all, request.start, request.end, PAGE_SIZE);
                let mut songs = SongList::default();
                database.fetch(hits, |folder, record| songs.push(&record.song(folder)))?;
                let root = FilePath(root.into());
                Ok((Songs { root, total: all.len(), songs, next, generation }, next.is_some()))
            })
        })
    }

    pub fn group(&self, request: &Group) -> Result<Groups> {
        self.read(|&Snapshot { database, generation, .. }| {
            let key = Group { start: 0, generation: None, ..request.clone() };
            let search = || database.group(&request.filter, &request.by);
            let read = |all: &[Tally], generation| Ok(page_of_groups(all, request.start, None, generation));
            self.groups.page(key, (request.generation, generation), search, read)
        })
    }

    pub fn names(&self, request: &ListNames) -> Result<Groups> {
        self.read(|&Snapshot { database, generation, .. }| {
            let key = ListNames { start: 0, end: None, generation: None, ..request.clone() };
            let search = || database.names(&request.filter, request.field);
            let read =
                |all: &[Tally], generation| Ok(page_of_groups(all, request.start, request.end, generation));
            self.names.page(key, (request.generation, generation), search, read)
        })
    }

    pub fn albums(&self, request: &ListAlbums) -> Result<Albums> {
        self.read(|&Snapshot { database, generation, .. }| {
            let key = ListAlbums { start: 0, end: None, generation: None, ..request.clone() };
            let search = || database.albums(request);
            self.albums.page(key, (request.generation, generation), search, |all, generation| {
                let (albums, next) = page(all, request.start, request.end, GROUPS_IN_A_PAGE);
                let albums = albums.iter().map(ListedAlbum::unpacked).collect();
                Ok((Albums { total: all.len(), albums, next, generation }, next.is_some()))
            })
        })
    }

    pub fn browse(&self, request: &Browse) -> Result<Vec<FolderItem>> {
        let (folder, mut items) = (uri::checked(&request.uri.0)?, Vec::new());
        self.read(|snapshot| {
            snapshot.database.require_folder(&folder)?;
            list_folder(snapshot.database, &folder, request.recursive, &mut items)
        })?;
        Ok(items)
    }

    pub fn describe(&self, stretches: &[Stretch]) -> Result<Described> {
        if stretches.len() > PAGE_SIZE {
            return Err(LibraryError::TooManyStretches(PAGE_SIZE));
        }
        self.read(|snapshot| {
            let songs = stretches.iter().map(|stretch| song_for(snapshot, stretch)).collect::<Result<_>>()?;
            Ok(Described { root: FilePath(snapshot.root.into()), songs })
        })
    }

    /// Returns a piece of a cover. A folder's name stands for any song in it. If only a picture beside the files is
    /// wanted, a name that is no song's stands for its folder.
    pub fn cover(&self, request: &Cover) -> Result<Option<CoverPiece>> {
        if let Some(FilePath(file)) = &request.path {
            // A URL has no cover.
            let Some(folder) = file.parent().filter(|_| file.is_absolute()) else { return Ok(None) };
            return cover::piece(Path::new("/"), folder, Some(file), request)
                .map_err(|error| LibraryError::File(file.clone(), error));
        }
        let name = uri::checked(&request.uri.0)?;
        let (root, folder, file) = self.read(|Snapshot { database, root, .. }| {
            let mut found: (PathBuf, Option<PathBuf>) = (name.clone(), None);
            if database.require_folder(&name).is_err() {
                let note = |_, folder: &Path, record: &Record| {
                    found = (folder.into(), Some(record.passage(&root.join(folder)).path))
                };
                match database.each_song(&Filter::Base(FilePath(name.clone())), note) {
                    Err(LibraryError::NotFound(_)) if request.source == CoverSource::Beside => {
                        found.0 = uri::split(&name).0.into()
                    }
                    outcome => outcome?,
                }
                database.require_folder(&found.0)?;
            }
            Ok((root.to_path_buf(), found.0, found.1))
        })?;
        cover::piece(&root, &folder, file.as_deref(), request)
            .map_err(|error| LibraryError::File(name, error))
    }

    /// Reads a playlist file. What it names outside the root is left out, unless that is a URL.
    pub fn read_list(&self, name: &Path) -> Result<Vec<PackedPassage>> {
        let name = uri::checked(name)?;
        let root = self.read(|snapshot| match snapshot.database.node(&name)? {
            Some(node) if node.is_list => Ok(snapshot.root.to_path_buf()),
            _ => Err(LibraryError::NotFound(name.clone())),
        })?;
        let request = ScanRequest {
            paths: vec![root.join(name)],
            root_folder: Some(root.clone()),
            code_page: self.updates.code_page(),
            ..ScanRequest::default()
        };
        let is_inside = |path: &Path| path.strip_prefix(&root).is_ok_and(|rest| uri::checked(rest).is_ok());
        let allowed = |finding: Finding| match finding {
            Finding::Passage(passage) if passage.is_url() || is_inside(&passage.path()) => Some(passage),
            _ => None,
        };
        Ok(scan::all(&request).into_iter().filter_map(allowed).collect())
    }

    /// Returns the passages for these items, as far as the library knows them.
    pub fn passages(&self, items: &Items) -> Result<Vec<PackedPassage>> {
        match items {
            Items::Songs(Find { filter, order, descending, start, end, .. }) => {
                self.read(|Snapshot { database, root, .. }| {
                    let hits = database.find(filter, *order, *descending)?;
                    // Fetching one more than the queue can hold lets the engine see that there are too many.
                    let ((wanted, _), mut passages) = (page(&hits, *start, *end, MAX_QUEUE + 1), Vec::new());
                    database.fetch(wanted, |folder, record| {
                        passages.push(record.passage(&root.join(folder)).packed())
                    })?;
                    Ok(passages)
                })
            }
            Items::List { uri, .. } => self.read_list(&uri.0),
            Items::Urls(_) | Items::Playlist { .. } => Ok(Vec::new()),
        }
    }
}
