//! A `ByteSource` delivers the bytes of a file. Every container and tag reader works on this interface.
//!
//! Its calls may wait for as long as the storage likes, so only threads of ordinary priority make
//! them. The decoder gets what they read through the [packet queue](super::packets).

use std::fs::{File, FileType, Metadata, OpenOptions};
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use nix::errno::Errno;
use serde::{Deserialize, Serialize};

use super::{Error, Result, SourceKind, passing_errno};
use crate::system::locked;

/// A file's stamp changes whenever the file is written to.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileStamp {
    pub size: u64,
    /// The time counts in seconds since 1970.
    pub modified: i64,
    pub nanoseconds: i64,
}

impl FileStamp {
    pub fn of(metadata: &Metadata) -> FileStamp {
        FileStamp { size: metadata.len(), modified: metadata.mtime(), nanoseconds: metadata.mtime_nsec() }
    }
}

pub trait ByteSource: Send + Sync {
    fn length(&self) -> u64;

    fn stamp(&self) -> Option<FileStamp> {
        None
    }

    /// Returns how many bytes were read, and 0 at the end.
    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize>;

    /// Reads `count` bytes from `at`, or fewer at the end of the source.
    fn bytes(&self, at: u64, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.length().saturating_sub(at).min(count as u64) as usize];
        let mut filled = 0;
        while filled < bytes.len() {
            match self.read_at(&mut bytes[filled..], at + filled as u64)? {
                0 => bytes.truncate(filled),
                more => filled += more,
            }
        }
        Ok(bytes)
    }

    /// Reads the first `most` bytes of the range.
    fn first_of(&self, range: &Range<u64>, most: usize) -> io::Result<Vec<u8>> {
        self.bytes(range.start, range.end.saturating_sub(range.start).min(most as u64) as usize)
    }

    /// Returns the open file behind the source, for another program to read.
    fn descriptor(&self) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn kind(&self) -> SourceKind {
        SourceKind::File
    }

    /// Fails once nobody wants the source's bytes any more.
    fn check_cancelled(&self) -> io::Result<()> {
        Ok(())
    }
}

impl ByteSource for Vec<u8> {
    fn length(&self) -> u64 {
        self.len() as u64
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        (&self[at.min(self.length()) as usize..]).read(buffer)
    }
}

impl<T: ByteSource + ?Sized> ByteSource for Arc<T> {
    fn length(&self) -> u64 {
        T::length(self)
    }

    fn stamp(&self) -> Option<FileStamp> {
        T::stamp(self)
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        T::read_at(self, buffer, at)
    }

    fn descriptor(&self) -> io::Result<File> {
        T::descriptor(self)
    }

    fn kind(&self) -> SourceKind {
        T::kind(self)
    }

    fn check_cancelled(&self) -> io::Result<()> {
        T::check_cancelled(self)
    }
}

/// This wrapper buffers a source for a parser that reads a few bytes at a time.
pub struct Buffered {
    source: Arc<dyn ByteSource>,
    size: usize,
    /// The window holds the offset of the last read, and its bytes.
    window: Mutex<(u64, Vec<u8>)>,
}

impl Buffered {
    pub fn new(source: &Arc<dyn ByteSource>, size: usize) -> Buffered {
        Buffered { source: source.clone(), size, window: Mutex::default() }
    }
}

impl ByteSource for Buffered {
    fn length(&self) -> u64 {
        self.source.length()
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        let (start, window) = &mut *locked(&self.window);
        if !(*start..*start + window.length()).contains(&at) {
            if buffer.len() >= self.size {
                return self.source.read_at(buffer, at);
            }
            (*start, *window) = (at, self.source.bytes(at, self.size)?);
        }
        window.read_at(buffer, at - *start)
    }
}

pub struct FileSource {
    file: File,
    stamp: FileStamp,
    failure: OnceLock<Errno>,
}

fn require_regular(kind: FileType) -> Result<()> {
    if kind.is_file() {
        Ok(())
    } else if kind.is_fifo() {
        Err(Error::Fifo)
    } else {
        Err(Error::NotRegular)
    }
}

impl FileSource {
    /// Opens a regular file. Anything else is refused without blocking.
    pub fn open(path: &Path) -> Result<FileSource> {
        // The type is checked before opening, which can affect a device, and afterwards, since the name can change.
        require_regular(path.metadata()?.file_type())?;
        let file = OpenOptions::new().read(true).custom_flags(nix::libc::O_NONBLOCK).open(path)?;
        let metadata = file.metadata()?;
        require_regular(metadata.file_type())?;
        Ok(FileSource { file, stamp: FileStamp::of(&metadata), failure: OnceLock::new() })
    }

    /// Returns the first transient failure of a read. Lenient parsers take such a failure for damage, and go on.
    pub fn failure(&self) -> Option<Errno> {
        self.failure.get().copied()
    }
}

impl ByteSource for FileSource {
    fn length(&self) -> u64 {
        self.stamp.size
    }

    fn stamp(&self) -> Option<FileStamp> {
        Some(self.stamp)
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        if at >= self.length() {
            return Ok(0);
        }
        self.file.read_at(buffer, at).inspect_err(|error| {
            if let Some(errno) = passing_errno(error) {
                let _ = self.failure.set(errno);
            }
        })
    }

    fn descriptor(&self) -> io::Result<File> {
        self.file.try_clone()
    }
}
