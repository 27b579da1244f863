//! Which files may be opened while others hang.
//!
//! A thread that hangs in the kernel cannot be ended, and even asking which disk a path lies on
//! would hang. So the paths themselves are the guide: a folder in which many hang is left alone
//! until some return, and files elsewhere still play.

use std::collections::HashMap;
use std::path::Path;

const MOST_FOR_A_FILE: usize = 4;
const MOST_FOR_A_FOLDER: usize = 8;
const MOST_IN_ALL: usize = 64;

pub fn admits(path: &Path, hanging: &[&Path]) -> bool {
    let same_file = hanging.iter().filter(|other| **other == path).count();
    let mut folders = path.ancestors().skip(1).filter(|folder| folder.parent().is_some());
    hanging.len() < MOST_IN_ALL
        && same_file < MOST_FOR_A_FILE
        && folders.all(|folder| suspicion(folder, path, hanging) < MOST_FOR_A_FOLDER)
}

/// How many hang in a folder above `path`. Those in its worst other branch do not count, since that
/// may be a disk of its own.
fn suspicion(folder: &Path, path: &Path, hanging: &[&Path]) -> usize {
    fn branch<'a>(folder: &Path, path: &'a Path) -> Option<&'a std::ffi::OsStr> {
        path.strip_prefix(folder).ok()?.iter().next()
    }
    let mut counts = HashMap::new();
    for name in hanging.iter().filter_map(|other| branch(folder, other)) {
        *counts.entry(name).or_insert(0) += 1;
    }
    let own = branch(folder, path).and_then(|name| counts.remove(name)).unwrap_or(0);
    own + counts.values().sum::<usize>() - counts.values().max().unwrap_or(&0)
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use super::*;

    #[test]
    fn a_hung_disk_takes_a_bounded_share_and_leaves_the_others_alone() {
        let layouts: [fn(usize) -> String; 3] = [
            |_| "/mnt/nas/a.flac".into(),
            |n| format!("/mnt/nas/{n}.flac"),
            |n| format!("/mnt/nas/artist {}/album {}/{n}.flac", n / 100, n / 10),
        ];
        for layout in layouts {
            let paths: Vec<PathBuf> = (0..2000).map(|n| layout(n).into()).collect();
            let mut hanging: Vec<&Path> = Vec::new();
            for path in &paths {
                if admits(path, &hanging) {
                    hanging.push(path);
                }
            }
            assert!((4..=32).contains(&hanging.len()), "{}", hanging.len());
            assert!(admits(Path::new("/mnt/usb/a.flac"), &hanging) && admits(Path::new("/srv/a"), &hanging));
        }
    }
}
