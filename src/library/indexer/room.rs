//! Keeps room on the disk for `segue.db`. The index can be made again, and what the owner made cannot.

use std::path::Path;

use nix::sys::statvfs::statvfs;

use crate::library::index::FILE_NAME;
use crate::store;

/// This much stays free besides twice the size of `segue.db`, which may have to be written anew through its log.
const RESERVE: u64 = 4 << 20;

fn size_beside(index: &Path, name: &str) -> u64 {
    index.with_file_name(name).metadata().map_or(0, |metadata| metadata.len())
}

/// Returns the size of the index's write-ahead log.
pub fn log_size(index: &Path) -> u64 {
    size_beside(index, &format!("{FILE_NAME}-wal"))
}

/// Returns whether the index may grow. Its log counts against the free space, because the index grows by as much when
/// the log is written into it.
pub fn has_room(index: &Path) -> bool {
    let Some(disk) = index.parent().and_then(|folder| statvfs(folder).ok()) else { return true };
    // The types of these numbers differ from one processor to another.
    #[allow(clippy::useless_conversion)]
    let free = u64::from(disk.blocks_available()).saturating_mul(disk.fragment_size().into());
    let states_no_size = disk.blocks() == 0;
    states_no_size || free >= RESERVE + 2 * size_beside(index, store::FILE_NAME) + log_size(index)
}
