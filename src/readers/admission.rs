//! Limits how many reader threads may be started while others hang.
//!
//! A thread that hangs in the kernel cannot be ended, and even asking which disk a path lies on
//! would hang. So the paths themselves are the guide: a folder in which many hang is left alone
//! until some return, and files elsewhere still play.

use std::collections::HashMap;
use std::path::Path;

const MAX_FOR_A_FILE: usize = 4;
const MAX_FOR_A_FOLDER: usize = 8;
/// While fewer threads than this hang in all, a file that the listener is waiting for is tried wherever it lies.
const MAX_WHEN_URGENT: usize = 40;
const MAX_IN_ALL: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Priority {
    Normal,
    Urgent,
}

pub fn admits(path: &Path, priority: Priority, hanging: &[&Path]) -> bool {
    let same_file = hanging.iter().filter(|other| **other == path).count();
    if same_file >= MAX_FOR_A_FILE || hanging.len() >= MAX_IN_ALL {
        return false;
    }
    if priority == Priority::Urgent && hanging.len() < MAX_WHEN_URGENT {
        return true;
    }
    let mut folders = path.ancestors().skip(1).filter(|folder| folder.parent().is_some());
    folders.all(|folder| spread_in(folder, hanging) < MAX_FOR_A_FOLDER)
}

/// Counts the threads that hang in a folder. Its worst branch is left out, since that may be a disk of its own.
fn spread_in(folder: &Path, hanging: &[&Path]) -> usize {
    let mut counts = HashMap::new();
    for branch in hanging.iter().filter_map(|path| path.strip_prefix(folder).ok()?.iter().next()) {
        *counts.entry(branch).or_insert(0) += 1;
    }
    counts.values().sum::<usize>() - counts.values().max().unwrap_or(&0)
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use super::*;

    #[test]
    fn a_hung_disk_takes_a_bounded_share_and_leaves_the_others_alone() {
        let layouts: [fn(usize) -> String; 3] = [
            |_| "/media/pi/nas/a.flac".into(),
            |n| format!("/media/pi/nas/{n}.flac"),
            |n| format!("/media/pi/nas/artist {}/album {}/{n}.flac", n / 100, n / 10),
        ];
        for layout in layouts {
            let paths: Vec<PathBuf> = (0..2000).map(|n| layout(n).into()).collect();
            let mut hanging: Vec<&Path> = Vec::new();
            for path in &paths {
                if admits(path, Priority::Normal, &hanging) {
                    hanging.push(path);
                }
            }
            assert!((4..=32).contains(&hanging.len()), "{}", hanging.len());
            for healthy in ["/media/pi/usb/a.flac", "/media/usb/a.flac", "/srv/a.flac"] {
                assert!(admits(Path::new(healthy), Priority::Normal, &hanging), "{healthy}");
            }
            assert!(admits(Path::new("/media/pi/nas/other.flac"), Priority::Urgent, &hanging));
        }
    }
}
