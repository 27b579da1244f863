//! An open file with read-ahead. A thread of ordinary priority does the waiting for the disk, so
//! that one slow file holds up neither the decoder nor the other chains.

use std::collections::VecDeque;
use std::fs::{File, OpenOptions};
use std::io;
use std::os::unix::fs::{FileExt, FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{Error, Result};

const BLOCK: u64 = 32 << 10;
/// With this much read ahead, the next packet is almost always there.
const ENOUGH: u64 = 2 * BLOCK;
/// It fills this far beyond the depth, so that it need not wake for every block.
const REFILL: u64 = 3 * BLOCK;

#[derive(Default)]
struct Window {
    /// Consecutive blocks, the first at `start`.
    blocks: VecDeque<Vec<u8>>,
    spare: Vec<Vec<u8>>,
    start: u64,
    /// Where the last read ended.
    cursor: u64,
    /// How far to read ahead; 0 for not at all.
    depth: u64,
    decoder_waits: bool,
    failed: bool,
    closed: bool,
}

impl Window {
    fn end(&self) -> u64 {
        self.start + self.blocks.len() as u64 * BLOCK
    }

    fn ahead(&self) -> u64 {
        self.end().saturating_sub(self.cursor)
    }

    fn has_room(&self) -> bool {
        self.ahead() < self.depth + REFILL
    }

    fn wants_refill(&self, length: u64) -> bool {
        !self.failed && self.end() < length && self.ahead() < self.depth
    }

    fn is_ready(&self, length: u64) -> bool {
        self.depth == 0 || self.failed || self.end() >= length || self.ahead() >= ENOUGH
    }
}

pub struct Feed {
    file: File,
    length: u64,
    window: Mutex<Window>,
    changed: Condvar,
}

impl Feed {
    /// Opens a regular file. Anything else is refused without blocking.
    pub fn open(path: &Path) -> Result<Feed> {
        let regular = |kind: std::fs::FileType| match kind {
            _ if kind.is_file() => Ok(()),
            _ if kind.is_fifo() => Err(Error::bad("a FIFO, not a regular file")),
            _ => Err(Error::bad("not a regular file")),
        };
        // Before, since opening a device can have effects; and after, since the name can change.
        regular(path.metadata()?.file_type())?;
        let file = OpenOptions::new().read(true).custom_flags(nix::libc::O_NONBLOCK).open(path)?;
        let metadata = file.metadata()?;
        regular(metadata.file_type())?;
        Ok(Feed { file, length: metadata.len(), window: Mutex::default(), changed: Condvar::new() })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    fn window(&self) -> MutexGuard<'_, Window> {
        self.window.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads from what is held, or else from the disk, and moves the read-ahead along.
    pub(super) fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        if at >= self.length {
            return Ok(0);
        }
        let mut window = self.window();
        let count = if (window.start..window.end()).contains(&at) {
            // One block stays behind the cursor, for parsers that step back a little.
            while window.start + 2 * BLOCK <= at {
                let used = window.blocks.pop_front();
                if window.end() + BLOCK < self.length && window.has_room() {
                    window.spare.extend(used);
                }
                window.start += BLOCK;
            }
            let offset = at - window.start;
            let held = &window.blocks[(offset / BLOCK) as usize][(offset % BLOCK) as usize..];
            let count = held.len().min(buffer.len());
            buffer[..count].copy_from_slice(&held[..count]);
            count
        } else {
            drop(window);
            let count = self.file.read_at(buffer, at)?;
            window = self.window();
            window.blocks.clear();
            (window.start, window.failed) = (at, false);
            count
        };
        window.cursor = at + count as u64;
        if window.wants_refill(self.length) {
            self.changed.notify_one();
        }
        Ok(count)
    }

    /// Up to `count` bytes from `at`; fewer only at the end of the file.
    pub(super) fn bytes(&self, at: u64, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.length.saturating_sub(at).min(count as u64) as usize];
        let mut filled = 0;
        while filled < bytes.len() {
            match self.read_at(&mut bytes[filled..], at + filled as u64)? {
                0 => bytes.truncate(filled),
                more => filled += more,
            }
        }
        Ok(bytes)
    }

    /// Keeps at least this many bytes read ahead from now on, and always enough for a packet.
    pub fn read_ahead(&self, bytes: u64) {
        let mut window = self.window();
        window.depth = bytes.max(ENOUGH);
        if window.wants_refill(self.length) {
            self.changed.notify_one();
        }
    }

    /// Whether the next packet can be read without waiting. If not, `serve` calls back when it can.
    pub fn is_ready(&self) -> bool {
        let mut window = self.window();
        window.decoder_waits = !window.is_ready(self.length);
        !window.decoder_waits
    }

    pub(super) fn close(&self) {
        self.window().closed = true;
        self.changed.notify_one();
    }

    /// Keeps reading ahead until the source is dropped.
    pub fn serve(&self, on_ready: impl Fn()) {
        let (mut window, mut filling) = (self.window(), false);
        while !window.closed {
            let unfilled = !window.failed && window.end() < self.length && window.has_room();
            filling = unfilled && (filling || window.wants_refill(self.length));
            if !filling {
                window = self.changed.wait(window).unwrap_or_else(PoisonError::into_inner);
                continue;
            }
            let (at, mut block) = (window.end(), window.spare.pop().unwrap_or_default());
            drop(window);
            block.resize(BLOCK.min(self.length - at) as usize, 0);
            let read = self.file.read_exact_at(&mut block, at);
            window = self.window();
            match read {
                Ok(()) if window.end() == at => window.blocks.push_back(block),
                Ok(()) => {}
                // The decoder meets the same error when it gets there, and reports it.
                Err(_) => window.failed = true,
            }
            if window.is_ready(self.length) && std::mem::take(&mut window.decoder_waits) {
                on_ready();
            }
        }
    }
}
