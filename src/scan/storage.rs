//! Tells a file that was deleted from one whose disk is not mounted yet.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::text::{as_url, cause};

/// Automounters make a folder in these for each disk, and remove it again.
const MOUNT_ROOTS: [&str; 3] = ["/media", "/mnt", "/run/media"];

#[derive(Clone, Debug, PartialEq)]
pub enum Absence {
    /// The file's folder is there, and holds other things.
    Gone,
    /// The file lies below an empty, forbidden or failing folder, as below a bare mount point.
    Away,
    /// The file's folder is missing from this folder, which holds other things.
    FolderMissing(PathBuf),
}

fn nearest_folder(path: &Path) -> Option<&Path> {
    path.ancestors().skip(1).find(|folder| folder.symlink_metadata().is_ok())
}

/// Returns whether the folder lies where disks are mounted, and on none of them.
fn awaits_automount(folder: &Path) -> bool {
    let device = |folder: &Path| folder.metadata().map(|metadata| metadata.dev()).ok();
    let is_unmounted =
        |root: &Path| folder.starts_with(root) && device(folder) == root.parent().and_then(device);
    MOUNT_ROOTS.map(Path::new).into_iter().any(is_unmounted)
}

fn is_in_fstab(folder: &Path) -> bool {
    let table = fs::read_to_string("/etc/fstab").unwrap_or_default();
    let real = folder.canonicalize().unwrap_or_else(|_| folder.into());
    let mut mount_points = table.lines().filter_map(|line| line.split_whitespace().nth(1));
    mount_points.any(|point| Path::new(&point.replace("\\040", " ")) == real)
}

/// Returns whether a missing file lies below an empty folder inside the root that nothing marks as a mount point. An
/// artist's folder is left like that when the last album is deleted.
pub fn is_below_emptied_folder(path: &Path, root_folder: &Path) -> bool {
    let is_plain = |folder: &Path| {
        let is_inside = !root_folder.starts_with(folder) && !folder.is_symlink();
        is_inside && folder.read_dir().is_ok() && !awaits_automount(folder) && !is_in_fstab(folder)
    };
    nearest_folder(path).is_some_and(is_plain)
}

/// Returns why the file cannot be reached, or `None` if it can.
pub fn absence(path: &Path, root_folder: &Path) -> Option<Absence> {
    if as_url(path).is_some() {
        return None;
    }
    match path.metadata().err()?.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => {}
        _ if path.is_symlink() => return None,
        _ => return Some(Absence::Away),
    }
    let Some(nearest) = nearest_folder(path) else { return Some(Absence::Gone) };
    let empty = nearest.read_dir().map_or(!nearest.is_file(), |mut names| names.next().is_none());
    let root_missing = root_folder.is_absolute() && path.starts_with(root_folder) && !root_folder.exists();
    Some(if empty || root_missing {
        Absence::Away
    } else if Some(nearest) == path.parent() {
        Absence::Gone
    } else if awaits_automount(nearest) {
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
