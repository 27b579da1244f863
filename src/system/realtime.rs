//! Asks for real-time priority and for cores. Either may be refused, which is reported and survived.

use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::unistd::Pid;
use thread_priority::{
    RealtimeThreadSchedulePolicy, ThreadPriority, ThreadPriorityValue, ThreadSchedulePolicy,
};

use crate::settings::Settings;

const THIS_THREAD: Pid = Pid::from_raw(0);
const FIFO: ThreadSchedulePolicy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);

#[derive(Clone, Copy, Debug, Default)]
pub struct SchedulingRequest {
    pub priority: Option<u32>,
    pub core: Option<u32>,
}

/// A thread really has this scheduling, whatever it has asked for.
#[derive(Clone, Debug, Default)]
pub struct Scheduling {
    /// The priority is that under SCHED_FIFO. An ordinary thread has none.
    pub priority: Option<u32>,
    pub cores: Vec<u32>,
}

#[derive(Debug, thiserror::Error)]
pub enum SchedulingProblem {
    #[error("{setting} {core} is not among the allowed cores {allowed:?}")]
    CoreNotAllowed { setting: &'static str, core: u32, allowed: Vec<u32> },
    #[error("there is only one core, so the mixer and the decoder share it")]
    OneCore,
    #[error("real-time scheduling (SCHED_FIFO) was refused; it needs an rtprio limit of {0}")]
    Refused(u32),
}

/// Returns the cores that the calling thread may run on.
pub fn allowed_cores() -> Vec<u32> {
    let Ok(set) = sched_getaffinity(THIS_THREAD) else { return Vec::new() };
    (0..CpuSet::count()).filter(|&core| set.is_set(core) == Ok(true)).map(|core| core as u32).collect()
}

/// Returns what the mixer and the decoder ask for, and what cannot be had on these cores.
pub fn plan(settings: &Settings) -> ([SchedulingRequest; 2], Vec<SchedulingProblem>) {
    let (allowed, mut problems) = (allowed_cores(), Vec::new());
    if !settings.realtime {
        return Default::default();
    }
    let mut usable = |setting: &'static str, core: Option<u32>| {
        if let Some(core) = core.filter(|core| !allowed.contains(core)) {
            problems.push(SchedulingProblem::CoreNotAllowed { setting, core, allowed: allowed.clone() });
            return None;
        }
        core
    };
    let (mixer, decoder) =
        (usable("mixer_core", settings.mixer_core), usable("decoder_core", settings.decoder_core));
    // The highest cores are taken first, since core 0 serves most interrupts.
    let highest = |other: Option<u32>| allowed.iter().rev().copied().find(|&core| Some(core) != other);
    let mixer = mixer.or(highest(decoder));
    let decoder = decoder.or(highest(mixer));
    if mixer.is_none() || decoder.is_none() {
        problems.push(SchedulingProblem::OneCore);
    }
    let request = |priority: u32, core: Option<u32>| SchedulingRequest { priority: Some(priority), core };
    ([request(settings.mixer_priority, mixer), request(settings.decoder_priority, decoder)], problems)
}

/// Applies the request to the calling thread, and reads back what the kernel really granted.
pub fn enter(request: SchedulingRequest) -> Scheduling {
    let mut set = CpuSet::new();
    if request.core.is_some_and(|core| set.set(core as usize).is_ok()) {
        let _ = sched_setaffinity(THIS_THREAD, &set);
    }
    let this = thread_priority::thread_native_id();
    let value = request.priority.and_then(|priority| ThreadPriorityValue::try_from(priority as u8).ok());
    if let Some(priority) = value.map(ThreadPriority::Crossplatform) {
        let _ = thread_priority::set_thread_priority_and_policy(this, priority, FIFO);
    }
    let priority = match thread_priority::thread_schedule_policy_param(this) {
        Ok((FIFO, parameters)) => Some(parameters.sched_priority as u32),
        _ => None,
    };
    Scheduling { priority, cores: allowed_cores() }
}
