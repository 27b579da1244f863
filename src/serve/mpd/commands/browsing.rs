//! These commands list the library by its folders, read its pictures, and start its updates.

use std::path::Path;

use crate::protocol::packed::PackedSong;
use crate::protocol::{
    Browse, Cover, CoverPiece, CoverSource, ErrorCode, FilePath, Filter, Find, FolderItem, Refusal, Reply,
    Request, Update, UpdateMode,
};
use crate::serve::mpd::error::{Code, OrRefused, Result};
use crate::serve::mpd::session::Session;
use crate::serve::mpd::words;
use crate::serve::player::PlayerError;

/// A listing says this much about each song, folder and playlist file.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Uri,
    All,
    /// `listfiles` gives only the file's own name and its time.
    File,
}

impl Session<'_> {
    /// Returns a folder's subfolders and playlist files, or `None` if `uri` is no folder.
    fn browse(&self, uri: &Path, recursive: bool) -> Result<Option<Vec<FolderItem>>> {
        ask!(self, Request::Browse(Browse { uri: FilePath(uri.into()), recursive }), Reply::Folder)
            .unless_refused()
    }

    fn write_name(&mut self, key: &str, uri: &Path, modified: i64, detail: Detail) -> Result {
        let name = if detail == Detail::File { uri.file_name().unwrap_or_default().as_ref() } else { uri };
        self.out.path(key, name)?;
        if detail == Detail::Uri { Ok(()) } else { self.out.modified(modified) }
    }

    fn write_items(&mut self, items: &[FolderItem], detail: Detail) -> Result {
        items.iter().try_for_each(|item| {
            let key = match (item.list, detail) {
                (false, _) => "directory",
                (true, Detail::File) => "file",
                (true, _) => "playlist",
            };
            self.write_name(key, &item.uri.0, item.modified, detail)
        })
    }

    fn write_song(&mut self, song: &PackedSong, detail: Detail) -> Result {
        match detail {
            Detail::All => self.out.song(song, None),
            Detail::Uri => self.out.path("file", song.uri()),
            Detail::File if song.start.is_some_and(|start| start > 0.0) => Ok(()),
            Detail::File => self.write_name("file", song.file(), song.modified, detail),
        }
    }

    /// Writes what a folder holds. If `uri` is no folder, it may name a song, which is then written.
    fn write_folder(&mut self, uri: FilePath, detail: Detail) -> Result {
        let items = self.browse(&uri.0, false)?;
        let filter = if items.is_some() { Filter::Folder(uri) } else { Filter::Base(uri) };
        self.each_song(Find::in_folder_order(filter), |session, song| session.write_song(song, detail))?;
        self.write_items(&items.unwrap_or_default(), detail)
    }

    /// Writes all that is below `uri`. Folders and songs come in the same order, so each folder is written just before
    /// its songs.
    fn write_tree(&mut self, uri: FilePath, detail: Detail) -> Result {
        let items = self.browse(&uri.0, true)?.unwrap_or_default();
        if let Some(parent) = uri.0.parent() {
            let mut own = self.browse(parent, false)?.unwrap_or_default();
            own.retain(|item| item.uri == uri && !item.list);
            self.write_items(&own, detail)?;
        }
        let (mut unwritten, mut folder) = (&items[..], uri.0.clone());
        self.each_song(Find::in_folder_order(Filter::Base(uri)), |session, song| {
            let own = song.file().parent().unwrap_or(Path::new(""));
            if own != folder {
                let count = unwritten.iter().position(|item| item.uri.0 == own).map_or(0, |place| place + 1);
                session.write_items(unwritten.split_off(..count).unwrap_or_default(), detail)?;
                folder = own.into();
            }
            session.write_song(song, detail)
        })?;
        self.write_items(unwritten, detail)
    }

    fn picture(&self, arguments: &[String], source: CoverSource) -> Result<Option<CoverPiece>> {
        let (uri, offset) = (words::uri(&arguments[0])?, words::number(&arguments[1])? as u64);
        match ask!(
            self,
            Request::Cover(Cover { uri, path: None, source, offset, length: Some(self.binary_limit) }),
            Reply::Cover
        )? {
            Some(piece) if offset > piece.size => Err(Code::Argument.with("Offset too large")),
            piece => Ok(piece),
        }
    }

    fn update(&mut self, arguments: &[String], mode: UpdateMode) -> Result {
        let uri =
            words::optional_uri(arguments.first()).map_err(|_| Code::Argument.with("Malformed path"))?;
        let update = ask!(self.server.player, &Request::UpdateLibrary(Update { uri, mode }), Reply::Updating);
        let number = update.map_err(|error| match error {
            PlayerError::Refused(Refusal { message, code: ErrorCode::Busy }) => {
                Code::UpdateAlready.with(message)
            }
            PlayerError::Refused(refusal) => Code::Argument.with(refusal.message),
            other => other.into(),
        })?;
        self.out.field("updating_db", number)
    }
}

/// Answers `lsinfo`. The root also lists the saved playlists, because old apps look for them there.
pub fn list_info(session: &mut Session, arguments: &[String]) -> Result {
    let uri = words::optional_uri(arguments.first())?;
    let is_root = uri == FilePath::default();
    session.write_folder(uri, Detail::All)?;
    if is_root { session.write_playlists() } else { Ok(()) }
}

pub fn list_files(session: &mut Session, arguments: &[String]) -> Result {
    session.write_folder(words::optional_uri(arguments.first())?, Detail::File)
}

pub fn list_all(session: &mut Session, arguments: &[String]) -> Result {
    session.write_tree(words::optional_uri(arguments.first())?, Detail::Uri)
}

pub fn list_all_info(session: &mut Session, arguments: &[String]) -> Result {
    session.write_tree(words::optional_uri(arguments.first())?, Detail::All)
}

pub fn album_art(session: &mut Session, arguments: &[String]) -> Result {
    let piece = session.picture(arguments, CoverSource::Beside)?;
    let piece = piece.ok_or_else(|| Code::NotFound.with("No file exists"))?;
    session.out.field("size", piece.size)?;
    session.out.binary(&piece.bytes)
}

pub fn read_picture(session: &mut Session, arguments: &[String]) -> Result {
    let Some(piece) = session.picture(arguments, CoverSource::Embedded)? else { return Ok(()) };
    session.out.field("size", piece.size)?;
    session.out.optional("type", piece.media_type)?;
    session.out.binary(&piece.bytes)
}

pub fn update(session: &mut Session, arguments: &[String]) -> Result {
    session.update(arguments, UpdateMode::Changed)
}

pub fn rescan(session: &mut Session, arguments: &[String]) -> Result {
    session.update(arguments, UpdateMode::Reread)
}
