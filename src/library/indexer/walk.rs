//! Compares the folders with the index.
//!
//! Something is forgotten only when its folder could be read and does not hold it. Even then it stays if
//! its storage seems to be away.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::fs::Metadata;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::SyncSender;

use nix::errno::Errno;
use nix::sys::inotify::{AddWatchFlags as Watch, Inotify};

use super::job::Progress;
use super::listing::{Listing, digest_of, resolved};
use super::write::Change;
use super::{Job, Report};
use crate::library::index::uri::path_of;
use crate::library::index::{Database, Node};
use crate::library::{LibraryError, Result};
use crate::media::{has_ffmpeg, passing_errno};
use crate::protocol::{FilePath, UpdateMode};
use crate::scan::DEEPEST;
use crate::system::helper::report;
use crate::system::{activation, locked};
use crate::text::{CodePage, cause, natural_key};

const AWAY: &str =
    "its disk seems not to be mounted, so its songs are kept; `segue library rebuild` forgets them";
const ARRIVALS: Watch = Watch::IN_CREATE.union(Watch::IN_MOVED_TO).union(Watch::IN_ATTRIB);
const DEPARTURES: Watch = Watch::IN_DELETE.union(Watch::IN_MOVED_FROM).union(Watch::IN_MOVE_SELF);
const CHANGES: Watch = ARRIVALS.union(DEPARTURES).union(Watch::IN_CLOSE_WRITE);

pub struct Walk<'a> {
    pub job: &'a Job,
    pub code_page: Option<CodePage>,
    pub setup: u64,
    pub known: Database,
    pub progress: &'a Mutex<Progress>,
    changes: &'a SyncSender<Result<Change>>,
    inotify: Option<Inotify>,
    /// Links can form loops, so the folders on the way here and those reached by a link are noted by device and inode.
    ancestors: Vec<(u64, u64)>,
    linked: HashSet<(u64, u64)>,
    reported_places: HashSet<PathBuf>,
}

struct Visit<'a> {
    uri: &'a Path,
    metadata: &'a Metadata,
    is_mount: bool,
    known: Option<Node>,
    /// A disk that was mounted here or above is away, so what is missing stays in the index.
    keeps_missing: bool,
}

pub fn run(job: &Job, progress: &Mutex<Progress>, changes: &SyncSender<Result<Change>>) {
    if let Err(error) = Walk::new(job, progress, changes).and_then(Walk::root) {
        let _ = changes.send(Err(error));
    }
}

pub fn problem(path: &Path, what: impl Display) {
    report(&Report::Problem(format!("{}: {what}", path.display())));
}

fn unreadable(folder: &Path, error: &io::Error) {
    problem(folder, cause(error));
    if passing_errno(error).is_some() {
        report(&Report::Gap);
    }
}

impl<'a> Walk<'a> {
    fn new(
        job: &'a Job,
        progress: &'a Mutex<Progress>,
        changes: &'a SyncSender<Result<Change>>,
    ) -> Result<Walk<'a>> {
        let known = match Database::reader(&job.index.0)? {
            Some(database) if database.is_index_of(&job.root.0)? => database,
            _ => Database::empty()?,
        };
        Ok(Walk {
            job,
            code_page: job.code_page.as_deref().and_then(CodePage::by_name),
            setup: digest_of((&job.code_page, has_ffmpeg())),
            known,
            progress,
            changes,
            inotify: activation::inotify_on_standard_input().ok(),
            ancestors: Vec::new(),
            linked: HashSet::new(),
            reported_places: HashSet::new(),
        })
    }

    fn send(&self, change: Change) -> Result<()> {
        self.changes.send(Ok(change)).map_err(|_| LibraryError::System(io::ErrorKind::BrokenPipe.into()))
    }

    fn watch(&mut self, folder: &Path, events: Watch) {
        let why = match self.inotify.as_ref().map(|inotify| inotify.add_watch(folder, events)) {
            Some(Err(Errno::ENOSPC)) => "raise the sysctl fs.inotify.max_user_watches",
            Some(Err(Errno::EINVAL)) => "raise the sysctl fs.inotify.max_user_instances",
            _ => return,
        };
        report(&Report::Problem(format!("not all changes will be noticed by themselves: {why}")));
        self.inotify = None;
    }

    fn report_place(&mut self, place: PathBuf) {
        if self.reported_places.insert(place.clone()) {
            report(&Report::Place(FilePath(place)));
        }
    }

    fn root(mut self) -> Result<()> {
        let (root, uri) = (&self.job.root.0, Path::new(""));
        if self.job.passed_over.iter().any(|folder| folder.0 == uri) {
            return Ok(());
        }
        self.report_place(resolved(root));
        let nearest = root.ancestors().find(|folder| folder.read_dir().is_ok());
        if let Some(nearest) = nearest.filter(|folder| folder != root) {
            self.watch(nearest, ARRIVALS | Watch::IN_ONESHOT);
        }
        let Ok(metadata) = root.metadata().inspect_err(|error| unreadable(root, error)) else {
            return Ok(());
        };
        let is_mount = root.join("..").metadata().is_ok_and(|parent| parent.dev() != metadata.dev());
        let known = self.known.node(uri)?;
        self.folder(Visit { uri, metadata: &metadata, is_mount, known, keeps_missing: false }).map(drop)
    }

    /// Lists the folder. Returns `None` if what the index knows of it must stay as it is.
    fn list(&mut self, visit: &Visit) -> Option<Listing> {
        let (path, is_root) = (self.job.root.0.join(visit.uri), self.ancestors.is_empty());
        locked(self.progress).folder = visit.uri.into();
        self.watch(&path, CHANGES);
        let mut listing = Listing::read(&path).inspect_err(|error| unreadable(&path, error)).ok()?;
        listing.linked_places.drain(..).for_each(|place| self.report_place(place));
        // The folder's disk may have gone since its parent was read.
        if visit.is_mount && !path.metadata().is_ok_and(|now| now.dev() == visit.metadata.dev()) {
            return None;
        }
        locked(self.progress).checked += listing.files.len() as u32;
        // An empty folder that is not the one that was here is a bare mount point.
        let was_other =
            |known: &Node| known.is_shown && (is_root || known.inode != visit.metadata.ino() as i64);
        if listing.is_empty() && visit.known.as_ref().is_some_and(was_other) {
            problem(&path, AWAY);
            return None;
        }
        Some(listing).filter(|listing| !(is_root && listing.is_empty()))
    }

    /// Updates a folder and all below it. Returns whether there is anything to show in it.
    fn folder(&mut self, visit: Visit) -> Result<bool> {
        let old = visit.known.clone().unwrap_or_default();
        let Some(listing) = self.list(&visit) else { return Ok(old.is_shown) };
        let Visit { uri, metadata, is_mount, known, keeps_missing } = visit;
        if self.ancestors.is_empty() && known.is_none() {
            self.send(Change::Root(self.job.root.0.clone()))?;
        }
        if old.is_mount && !is_mount {
            problem(&self.job.root.0.join(uri), AWAY);
        }
        let is_stray = keeps_missing && (known.is_none() || old.is_stray);
        let keeps_missing = (keeps_missing && !is_stray) || (old.is_mount && !is_mount);
        let mut node = Node {
            modified: metadata.mtime(),
            digest: listing.digest(self.setup) as i64,
            inode: metadata.ino() as i64,
            is_mount: is_mount || old.is_mount,
            is_stray,
            ..old.clone()
        };
        let is_forced = self.job.mode == UpdateMode::Reread && !listing.files.is_empty();
        let has_changed = node.digest != old.digest || is_forced;
        if has_changed {
            let records = self.records(uri, &listing, keeps_missing)?;
            node.has_songs = records.iter().any(|record| record.is_song());
            node.is_shown |= node.has_songs;
            if records.iter().any(|record| record.stamp == 0) {
                node.digest = 0;
            }
            self.send(Change::Songs(uri.into(), records))?;
        }
        // The folder's digest is stored last, so that an update that is cut short is taken up again.
        if known.is_none() {
            self.send(Change::Node(uri.into(), Node { digest: 0, ..node.clone() }))?;
        }
        if has_changed || !listing.folders.is_empty() {
            self.ancestors.push((metadata.dev(), metadata.ino()));
            node.is_shown = self.children(uri, metadata, listing, keeps_missing)? || node.has_songs;
            self.ancestors.pop();
        }
        if node != old {
            self.send(Change::Node(uri.into(), node.clone()))?;
        }
        Ok(node.is_shown)
    }

    /// Updates the folder's lists and subfolders. Returns whether any of them is shown.
    fn children(
        &mut self,
        folder: &Path,
        own: &Metadata,
        listing: Listing,
        keeps_missing: bool,
    ) -> Result<bool> {
        let Listing { lists, mut folders, unknown, .. } = listing;
        let known = self.known.children(folder)?.into_iter().map(|node| (node.name.clone(), node));
        let (mut known, mut is_shown): (HashMap<Vec<u8>, Node>, bool) = (known.collect(), !lists.is_empty());
        for list in lists {
            let (name, modified) = (list.name.as_bytes().into(), list.modified);
            let node = Node { name, is_list: true, modified, is_shown: true, ..Node::default() };
            if known.remove(&node.name).as_ref() != Some(&node) {
                self.send(Change::Removed(folder.join(&list.name)))?;
                self.send(Change::Node(folder.join(list.name), node))?;
            }
        }
        folders.sort_by_cached_key(|child| natural_key(child.name.as_bytes()));
        for child in folders {
            let (uri, identity) = (folder.join(&child.name), (child.metadata.dev(), child.metadata.ino()));
            let is_loop =
                self.ancestors.contains(&identity) || (child.is_link && !self.linked.insert(identity));
            if is_loop || self.ancestors.len() > DEEPEST {
                continue;
            }
            let known = known.remove(child.name.as_bytes()).filter(|node| !node.is_list);
            let scope = &self.job.scope.0;
            let hangs = self.job.passed_over.iter().any(|folder| folder.0 == uri);
            is_shown |= if (uri.starts_with(scope) || scope.starts_with(&uri)) && !hangs {
                let is_mount = identity.0 != own.dev() && !child.is_link;
                self.folder(Visit { uri: &uri, metadata: &child.metadata, is_mount, known, keeps_missing })?
            } else {
                known.is_some_and(|node| node.is_shown)
            };
        }
        for (name, node) in known {
            let uri = folder.join(path_of(&name));
            let is_away =
                unknown.iter().any(|other| other.as_bytes() == name) || self.holds_mount(&uri, &node)?;
            if is_away && node.is_shown {
                problem(&self.job.root.0.join(&uri), AWAY);
            }
            if is_away || (keeps_missing && !node.is_stray) {
                is_shown |= node.is_shown;
            } else {
                self.send(Change::Removed(uri))?;
            }
        }
        Ok(is_shown)
    }

    /// Returns whether a disk was mounted at or below this folder. A removable disk's folder vanishes with the disk.
    fn holds_mount(&self, uri: &Path, node: &Node) -> Result<bool> {
        if node.is_mount {
            return Ok(true);
        }
        for child in self.known.children(uri)? {
            if self.holds_mount(&uri.join(path_of(&child.name)), &child)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
