//! Tells a file that was deleted from one whose disk is not mounted yet.

use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::text::{as_url, cause};

/// Where automounters make a folder for each disk, and remove it again.
const MOUNT_ROOTS: [&str; 3] = ["/media", "/mnt", "/run/media"];

#[derive(Clone, Debug, PartialEq)]
pub enum Absence {
    /// Its folder is there and holds other things.
    Gone,
    /// It lies below an empty, forbidden or failing folder, as below a bare mount point.
    Away,
    /// Its folder is missing from this one, which holds other things.
    FolderMissing(PathBuf),
}

/// Why the file cannot be reached, or `None` if it can.
pub fn absence(path: &Path, root_folder: &Path) -> Option<Absence> {
    if as_url(path).is_some() {
        return None;
    }
    match path.metadata().err()?.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => {}
        _ if path.is_symlink() => return None,
        _ => return Some(Absence::Away),
    }
    let Some(nearest) = path.ancestors().skip(1).find(|folder| folder.symlink_metadata().is_ok()) else {
        return Some(Absence::Gone);
    };
    let empty = nearest.read_dir().map_or(!nearest.is_file(), |mut names| names.next().is_none());
    let device = |folder: &Path| folder.metadata().map(|metadata| metadata.dev()).ok();
    let unmounted =
        |root: &Path| nearest.starts_with(root) && device(nearest) == root.parent().and_then(device);
    let root_missing = root_folder.is_absolute() && path.starts_with(root_folder) && !root_folder.exists();
    Some(if empty || root_missing {
        Absence::Away
    } else if Some(nearest) == path.parent() {
        Absence::Gone
    } else if MOUNT_ROOTS.map(Path::new).into_iter().any(unmounted) {
        Absence::Away
    } else {
        Absence::FolderMissing(nearest.into())
    })
}

#[derive(Debug, thiserror::Error)]
#[error("root_folder {}: {}", .0.display(), cause(.1))]
pub struct RootFolderProblem(PathBuf, io::Error);

pub fn check_root_folder(folder: &Path) -> Result<(), RootFolderProblem> {
    folder.read_dir().map(drop).map_err(|error| RootFolderProblem(folder.into(), error))
}
