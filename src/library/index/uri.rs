//! Checks and splits the names below the root, and makes the keys that keep them in order.

use std::ffi::OsStr;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::library::{LibraryError, Result};
use crate::text::natural_key;

/// Returns the name without slashes at its end, or an error if it could lead out of the root. A lone slash is the root.
pub fn checked(uri: &Path) -> Result<PathBuf> {
    let mut bytes = bytes_of(uri);
    while let Some(shorter) = bytes.strip_suffix(b"/") {
        bytes = shorter;
    }
    let is_step = |step: &[u8]| !matches!(step, b"" | b"." | b"..") && !step.contains(&0);
    if !bytes.is_empty() && !bytes.split(|&byte| byte == b'/').all(is_step) {
        return Err(LibraryError::BadUri(uri.into()));
    }
    Ok(path_of(bytes).into())
}

pub fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

pub fn path_of(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// Returns the parent folder and the last step of the name.
pub fn split(uri: &Path) -> (&Path, &[u8]) {
    (uri.parent().unwrap_or(uri), uri.file_name().unwrap_or_default().as_bytes())
}

/// One of these bytes follows a folder's key, so that its own songs sort before its subfolders.
const SONGS: u8 = 0;
const SUBFOLDER: u8 = 1;

fn key_of(folder: &Path, last: u8) -> Vec<u8> {
    let steps = folder.iter().flat_map(|step| [vec![SUBFOLDER], natural_key(step.as_bytes()), vec![0]]);
    steps.flatten().chain([last]).collect()
}

/// Returns the key of the batch that begins with the file `first`, which is `None` for a folder's first batch.
pub fn batch_key(folder: &Path, first: Option<&[u8]>) -> Vec<u8> {
    [key_of(folder, SONGS), first.map(natural_key).unwrap_or_default()].concat()
}

pub fn keys_in(folder: &Path) -> Range<Vec<u8>> {
    key_of(folder, SONGS)..key_of(folder, SUBFOLDER)
}

pub fn keys_below(folder: &Path) -> Range<Vec<u8>> {
    key_of(folder, SONGS)..key_of(folder, SUBFOLDER + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leads_out_of_the_root() {
        for (given, taken) in [("", ""), ("/", ""), ("a/b/", "a/b"), ("Nice.../..a", "Nice.../..a")] {
            assert_eq!(checked(given.as_ref()).unwrap().as_os_str(), taken);
        }
        for bad in ["/etc", "..", "a/../b", "a/..", "./a", "a//b", "file:///etc", "a\0"] {
            assert!(checked(bad.as_ref()).is_err(), "{bad}");
        }
    }

    #[test]
    fn a_folder_s_keys_hold_its_own_and_no_neighbour_s() {
        let folders = ["", "0", "00", "2", "10", "a", "a/b", "a/b/c", "a/c", "a b", "ab"].map(Path::new);
        assert!(folders.is_sorted_by_key(|folder| batch_key(folder, None)));
        for (outer, inner) in folders.iter().flat_map(|outer| folders.map(|inner| (outer, inner))) {
            let key = batch_key(inner, Some(b"z"));
            assert_eq!(keys_below(outer).contains(&key), inner.starts_with(outer));
            assert_eq!(keys_in(outer).contains(&key), inner == *outer);
        }
    }
}
