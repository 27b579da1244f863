//! Real-time priority, cores and locked memory. Each may be refused, which is reported and survived.
#![allow(unsafe_code)]

use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nix::libc;
use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::sys::mman::{MlockAllFlags, mlock, mlockall};
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use nix::unistd::{Pid, geteuid};
use thread_priority::{
    RealtimeThreadSchedulePolicy, ThreadPriority, ThreadPriorityValue, ThreadSchedulePolicy,
};

use crate::protocol::Thread;
use crate::settings::Settings;

const THIS_THREAD: Pid = Pid::from_raw(0);
const FIFO: ThreadSchedulePolicy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);

/// The scheduling that a thread asks for.
#[derive(Clone, Copy, Debug, Default)]
pub struct SchedulingRequest {
    pub priority: Option<u32>,
    pub core: Option<u32>,
}

/// The cores that the calling thread may run on.
pub fn allowed_cores() -> Vec<u32> {
    let Ok(set) = sched_getaffinity(THIS_THREAD) else { return Vec::new() };
    (0..CpuSet::count()).filter(|&core| set.is_set(core) == Ok(true)).map(|core| core as u32).collect()
}

/// What the mixer and the decoder ask for, and what cannot be had on these cores.
pub fn plan(settings: &Settings) -> ([SchedulingRequest; 2], Vec<String>) {
    let (allowed, mut problems) = (allowed_cores(), Vec::new());
    if !settings.realtime {
        return Default::default();
    }
    let mut usable = |name: &str, core: Option<u32>| {
        if let Some(core) = core.filter(|core| !allowed.contains(core)) {
            problems.push(format!("{name} {core} is not among the allowed cores {allowed:?}"));
            return None;
        }
        core
    };
    let (mixer, decoder) =
        (usable("mixer_core", settings.mixer_core), usable("decoder_core", settings.decoder_core));
    // From the top down: most interrupts are served by core 0.
    let highest = |other: Option<u32>| allowed.iter().rev().copied().find(|&core| Some(core) != other);
    let mixer = mixer.or(highest(decoder));
    let decoder = decoder.or(highest(mixer));
    if mixer.is_none() || decoder.is_none() {
        problems.push("there is only one core, so the mixer and the decoder share it".into());
    }
    let request = |priority: u32, core: Option<u32>| SchedulingRequest { priority: Some(priority), core };
    ([request(settings.mixer_priority, mixer), request(settings.decoder_priority, decoder)], problems)
}

/// Applies the request to the calling thread, and reads back what the kernel really granted.
pub fn enter(request: SchedulingRequest) -> Thread {
    let mut set = CpuSet::new();
    if request.core.is_some_and(|core| set.set(core as usize).is_ok()) {
        let _ = sched_setaffinity(THIS_THREAD, &set);
    }
    let this = thread_priority::thread_native_id();
    if let Some(value) =
        request.priority.and_then(|priority| ThreadPriorityValue::try_from(priority as u8).ok())
    {
        let _ =
            thread_priority::set_thread_priority_and_policy(this, ThreadPriority::Crossplatform(value), FIFO);
    }
    let (policy, priority) = match thread_priority::thread_schedule_policy_param(this) {
        Ok((FIFO, parameters)) => ("SCHED_FIFO", parameters.sched_priority as u32),
        _ => ("SCHED_OTHER", 0),
    };
    Thread { policy: policy.into(), priority, cores: allowed_cores() }
}

/// Makes the allocator reuse and give back what is freed. Left to itself, glibc keeps a heap for
/// each thread, and after freeing one large picture lets each of them stay that large.
pub fn release_freed_memory() {
    for (option, value) in
        [(libc::M_MMAP_THRESHOLD, 128 << 10), (libc::M_TRIM_THRESHOLD, 128 << 10), (libc::M_ARENA_MAX, 2)]
    {
        // SAFETY: mallopt takes two numbers, and only changes the allocator's policy.
        unsafe { libc::mallopt(option, value) };
    }
}

static ALL_LOCKED: AtomicBool = AtomicBool::new(false);
static LOCK_RINGS: AtomicBool = AtomicBool::new(false);

/// Locks every page once it is touched. Under a finite limit that would turn into failed
/// allocations, so there only the rings are locked.
pub fn lock_memory() {
    let limit = getrlimit(Resource::RLIMIT_MEMLOCK).map_or(0, |(soft, _)| soft);
    let flags = MlockAllFlags::from_bits_retain(libc::MCL_CURRENT | libc::MCL_FUTURE | libc::MCL_ONFAULT);
    let all = (limit == RLIM_INFINITY || geteuid().is_root()) && mlockall(flags).is_ok();
    ALL_LOCKED.store(all, Relaxed);
    LOCK_RINGS.store(!all && limit > 0, Relaxed);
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

/// How much memory is locked: `all`, `rings` or `none`.
pub fn locked_memory() -> &'static str {
    match (ALL_LOCKED.load(Relaxed), LOCK_RINGS.load(Relaxed)) {
        (true, _) => "all",
        (_, true) => "rings",
        _ => "none",
    }
}
