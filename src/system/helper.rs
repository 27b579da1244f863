//! A helper is another run of `segued` that does one job in the background, and reports in lines of JSON.
//!
//! It is a process, because a thread of idle priority could be left waiting with the allocator's lock, which the
//! daemon's other threads need. A process also gives all its memory back, and can be left behind when its disk hangs.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Poll;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// No helper is started while this many have been killed and have not ended, as happens on a disk that hangs.
const MAX_LINGERING: usize = 32;
static LINGERING: AtomicUsize = AtomicUsize::new(0);

/// The daemon holds this end. Dropping it kills the helper, and so does the end of the thread that has started it.
pub struct Helper {
    process: Option<Child>,
    reports: BufReader<ChildStdout>,
    /// This much of the next report has come.
    line: Vec<u8>,
}

impl Helper {
    /// Starts `segued FLAG JOB`.
    pub fn start(flag: &str, job: &impl Serialize, input: Stdio) -> io::Result<Helper> {
        if LINGERING.load(Relaxed) >= MAX_LINGERING {
            return Err(io::Error::other("too many earlier ones still wait for a disk"));
        }
        // This name leads to the running program, even after an upgrade has replaced its file.
        let mut command = Command::new("/proc/self/exe");
        command.arg0("segued").arg(flag).arg(serde_json::to_string(job)?);
        let mut process = command.stdin(input).stdout(Stdio::piped()).spawn()?;
        let reports = BufReader::new(process.stdout.take().ok_or(ErrorKind::BrokenPipe)?);
        let helper = Helper { process: Some(process), reports, line: Vec::new() };
        fcntl(&helper, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        Ok(helper)
    }

    /// Lets a helper go on that waits in [`await_nudge`]. One that has ended is found out by its reports.
    pub fn nudge(&mut self) {
        if let Some(input) = self.process.as_mut().and_then(|process| process.stdin.as_mut()) {
            let _ = input.write_all(b"\n");
        }
    }

    /// Returns the next report without waiting for it, or `None` if the helper has ended.
    pub fn next_report<T: DeserializeOwned>(&mut self) -> Poll<Option<T>> {
        match self.reports.read_until(b'\n', &mut self.line) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Poll::Pending,
            _ => Poll::Ready(serde_json::from_slice(&std::mem::take(&mut self.line)).ok()),
        }
    }
}

/// The descriptor is readable when a report has come.
impl AsFd for Helper {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.reports.get_ref().as_fd()
    }
}

impl Drop for Helper {
    /// Kills the helper. One that hangs in the kernel does not end, so another thread waits for it.
    fn drop(&mut self) {
        let Some(mut process) = self.process.take() else { return };
        let _ = process.kill();
        let _ = super::spawn("helper", move || {
            LINGERING.fetch_add(1, Relaxed);
            let _ = process.wait();
            LINGERING.fetch_sub(1, Relaxed);
        });
    }
}

/// Sends a report to the daemon. The helper exits if the daemon is no longer there to read it.
pub fn report(report: &impl Serialize) {
    if writeln!(io::stdout(), "{}", serde_json::json!(report)).is_err() {
        std::process::exit(1);
    }
}

/// Waits until the daemon lets the helper go on. The helper's standard input must be a pipe.
pub fn await_nudge() {
    if io::stdin().read_exact(&mut [0]).is_err() {
        std::process::exit(1);
    }
}
