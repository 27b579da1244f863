//! Works out a number by which a file is known again after it has been moved, renamed or copied.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::library::index::checksum;

const SAMPLE_BYTES: u64 = 1024;

/// Returns the checksum of a sample of the file's audio.
///
/// The sample lies between an eighth and a quarter of the file's size from its end, so it is clear of the tags
/// and of the silence after the music. Its distance from the end is a power of two, so that it usually stays
/// the same when the tags at the front of the file grow or shrink.
pub fn fingerprint(path: &Path) -> io::Result<u32> {
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let distance = (size / 4).checked_ilog2().map_or(size, |exponent| 1 << exponent);
    file.seek(SeekFrom::Start(size - distance))?;
    let mut sample = Vec::with_capacity(SAMPLE_BYTES as usize);
    file.take(SAMPLE_BYTES).read_to_end(&mut sample)?;
    Ok(checksum(&sample))
}
