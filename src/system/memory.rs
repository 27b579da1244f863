//! Sets the allocator's policy, and locks memory so that the audio threads never wait for a page.
#![allow(unsafe_code)]

use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nix::libc;
use nix::sys::mman::{MlockAllFlags, mlock, mlockall};
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use nix::unistd::geteuid;

static ALL_LOCKED: AtomicBool = AtomicBool::new(false);
static LOCK_RINGS: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Locked {
    All,
    Rings,
    Nothing,
}

/// Makes the allocator reuse and give back what is freed. Left to itself, glibc keeps a heap for
/// each thread, and after freeing one large picture lets each of them stay that large.
pub fn release_freed_memory() {
    let options =
        [(libc::M_MMAP_THRESHOLD, 128 << 10), (libc::M_TRIM_THRESHOLD, 128 << 10), (libc::M_ARENA_MAX, 1)];
    for (option, value) in options {
        // SAFETY: mallopt takes two numbers, and only changes the allocator's policy.
        unsafe { libc::mallopt(option, value) };
    }
}

/// Locks every page once it is touched. A finite limit would make allocations fail, so then only the rings are locked.
pub fn lock() {
    let limit = getrlimit(Resource::RLIMIT_MEMLOCK).map_or(0, |(soft, _)| soft);
    let flags = MlockAllFlags::from_bits_retain(libc::MCL_CURRENT | libc::MCL_FUTURE | libc::MCL_ONFAULT);
    let may_lock_all = limit == RLIM_INFINITY || geteuid().is_root();
    if may_lock_all {
        unmap_files();
    }
    let all = may_lock_all && mlockall(flags).is_ok();
    ALL_LOCKED.store(all, Relaxed);
    LOCK_RINGS.store(!all && limit > 0, Relaxed);
}

/// Lets go of the code and constants that have been used so far, so that what only the start needs is
/// not locked for good. The rest is mapped again from the page cache as it is used.
fn unmap_files() {
    let maps = std::fs::read_to_string("/proc/self/smaps").unwrap_or_default();
    // All ranges are found first, or the search would map its own code again.
    for addresses in unwritten_files(&maps).collect::<Vec<_>>() {
        let start = ptr::without_provenance_mut(addresses.start);
        // SAFETY: the range maps a file, cannot be written and never was, so it reads the same afterwards.
        unsafe { libc::madvise(start, addresses.len(), libc::MADV_DONTNEED) };
    }
}

/// Returns the read-only ranges in `/proc/self/smaps` that hold nothing but their file. That leaves out those that the
/// loader has relocated.
fn unwritten_files(maps: &str) -> impl Iterator<Item = Range<usize>> {
    let is_zero = |text: &str, field: &str| {
        text.split_once(field).is_some_and(|(_, rest)| rest.trim_start().starts_with("0 kB"))
    };
    // Each mapping ends with the line of its flags.
    maps.split("VmFlags:").filter_map(move |mapping| {
        let addresses = mapping.lines().find_map(read_only_file)?;
        (is_zero(mapping, "\nAnonymous:") && is_zero(mapping, "\nSwap:")).then_some(addresses)
    })
}

fn read_only_file(line: &str) -> Option<Range<usize>> {
    let (addresses, rest) = line.split_once(' ')?;
    let is_read_only = rest.starts_with("r-xp ") || rest.starts_with("r--p ");
    let (start, end) = addresses.split_once('-').filter(|_| is_read_only && rest.contains(" /"))?;
    let address = |hex: &str| usize::from_str_radix(hex, 16).ok();
    Some(address(start)?..address(end)?)
}

/// Keeps a ring in memory, unless everything already is.
pub fn lock_ring<T>(memory: &[T]) {
    // SAFETY: the range is exactly a live slice, and mlock neither reads nor writes it.
    let lock = || unsafe { mlock(NonNull::from(memory).cast(), size_of_val(memory)) };
    if LOCK_RINGS.load(Relaxed) && lock().is_err() {
        LOCK_RINGS.store(false, Relaxed);
        log::warn!("cannot lock the audio memory: raise the memlock limit (LimitMEMLOCK=, ulimit -l)");
    }
}

pub fn what_is_locked() -> Locked {
    if ALL_LOCKED.load(Relaxed) {
        Locked::All
    } else if LOCK_RINGS.load(Relaxed) {
        Locked::Rings
    } else {
        Locked::Nothing
    }
}
