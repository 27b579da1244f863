//! Lowers the priority of a child process whose work is never urgent.
#![allow(unsafe_code)]

use nix::libc;
use nix::sys::prctl;
use nix::sys::signal::Signal;

/// These two values come from `linux/ioprio.h`.
const THIS_PROCESS: libc::c_int = 1;
const IDLE_CLASS: libc::c_int = 3 << 13;

/// Gives this process only the processor time and disk time that nobody else wants, and makes it end with its parent.
/// Threads and programs that it starts later have the same priority.
pub fn enter() {
    let _ = prctl::set_pdeathsig(Signal::SIGKILL);
    let parameters = libc::sched_param { sched_priority: 0 };
    // SAFETY: the call only reads the structure, which outlives it.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_IDLE, &parameters) };
    // SAFETY: the call takes three numbers, and only changes this process's priority.
    unsafe { libc::syscall(libc::SYS_ioprio_set, THIS_PROCESS, 0, IDLE_CLASS) };
}
