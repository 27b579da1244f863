//! Lists what is in a folder now, as far as that shows without opening a file.

use std::ffi::{OsStr, OsString};
use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::media::lists::Kind;
use crate::scan::is_hidden;
use crate::store::derived::is_database;

/// A longer chain of links that lead nowhere is a loop.
const MAX_DANGLING_LINKS: usize = 8;

/// The state folder may lie in the library, and writing a database must not call for another update.
pub fn is_ignored(name: &OsStr) -> bool {
    is_hidden(name) || is_database(name)
}

/// Returns a hash that is never 0. If a later Rust hashes differently, every file is read once more.
pub fn digest_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish().max(1)
}

#[derive(Hash)]
pub struct File {
    pub name: OsString,
    pub size: u64,
    pub modified: i64,
    nanoseconds: i64,
}

pub struct Subfolder {
    pub name: OsString,
    pub metadata: Metadata,
    pub is_link: bool,
}

/// Files and folders are listed in the byte order of their names.
#[derive(Default)]
pub struct Listing {
    pub files: Vec<File>,
    pub sheets: Vec<File>,
    pub lists: Vec<File>,
    pub folders: Vec<Subfolder>,
    /// These names cannot be examined, such as links to a disk that is away.
    pub unknown: Vec<OsString>,
    /// The folder's symbolic links lead to or into these folders.
    pub linked_places: Vec<PathBuf>,
}

/// Returns the path without symbolic links. Its end need not exist, and a link on the way may lead nowhere yet.
pub fn resolved(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_DANGLING_LINKS {
        let Some(nearest) = path.ancestors().find(|step| step.symlink_metadata().is_ok()) else { break };
        let rest = path.strip_prefix(nearest).unwrap_or(&path);
        match (nearest.canonicalize(), nearest.read_link()) {
            (Ok(real), _) => return real.iter().chain(rest).collect(),
            (Err(_), Ok(target)) => path = nearest.with_file_name(target).iter().chain(rest).collect(),
            (Err(_), Err(_)) => break,
        }
    }
    path
}

impl Listing {
    pub fn read(folder: &Path) -> io::Result<Listing> {
        let mut listing = Listing::default();
        for entry in folder.read_dir()? {
            let entry = entry?;
            let name = entry.file_name();
            if is_ignored(&name) {
                continue;
            }
            let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
            let metadata = if is_link { entry.path().metadata() } else { entry.metadata() };
            if is_link {
                let mut place = resolved(&entry.path());
                if metadata.as_ref().is_ok_and(Metadata::is_file) {
                    place.pop();
                }
                listing.linked_places.push(place);
            }
            match metadata {
                Ok(metadata) if metadata.is_dir() => {
                    listing.folders.push(Subfolder { name, metadata, is_link })
                }
                Ok(metadata) if metadata.is_file() => listing.add_file(name, &metadata),
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::NotFound && !is_link => {}
                Err(_) => listing.unknown.push(name),
            }
        }
        for files in [&mut listing.files, &mut listing.sheets, &mut listing.lists] {
            files.sort_unstable_by(|one, other| one.name.cmp(&other.name));
        }
        listing.folders.sort_unstable_by(|one, other| one.name.cmp(&other.name));
        listing.unknown.sort_unstable();
        Ok(listing)
    }

    fn add_file(&mut self, name: OsString, metadata: &Metadata) {
        let files = match Kind::by_extension(name.as_ref()) {
            Some(Kind::Cue) => &mut self.sheets,
            Some(Kind::Playlist | Kind::Xml) => &mut self.lists,
            None => &mut self.files,
        };
        let (modified, nanoseconds) = (metadata.mtime(), metadata.mtime_nsec());
        files.push(File { name, size: metadata.len(), modified, nanoseconds });
    }

    pub fn is_empty(&self) -> bool {
        [&self.files, &self.sheets, &self.lists].iter().all(|files| files.is_empty())
            && self.folders.is_empty()
            && self.unknown.is_empty()
    }

    /// Returns a hash of the listing and of `setup`, which stands for the settings and programs that read a file.
    pub fn digest(&self, setup: u64) -> u64 {
        let folders: Vec<&OsString> = self.folders.iter().map(|folder| &folder.name).collect();
        digest_of((setup, &self.files, &self.sheets, &self.lists, folders, &self.unknown))
    }
}
