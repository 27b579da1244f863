//! Runs `ffmpeg` or `ffprobe` once on an open file.

use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{self, ChildStderr, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{env, thread};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{Signal, killpg};
use nix::unistd::{AccessFlags, Pid, access};

use super::log::{self, Log};
use crate::media::error::FfmpegError;
use crate::media::{ByteSource, Error, Result};

/// Only these demuxers may be used. None of them opens another file or an address.
const DEMUXERS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,dtshd,eac3,flac,flv,iff,libopenmpt,loas,matroska,\
    mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,ogg,oma,rm,shn,tak,truehd,tta,voc,w64,wav,wv,xwma";
/// The child is given the open file as its standard input, and can seek in it under this name.
const INPUT: [&str; 6] =
    ["-protocol_whitelist", "file", "-format_whitelist", DEMUXERS, "-i", "/proc/self/fd/0"];
/// A child that gives nothing for this long hangs. From a slow card, its libraries take seconds to load.
pub const STALL_TIMEOUT: Duration = Duration::from_secs(12);
/// While the child is silent, a cancellation is noticed within this time.
const CANCEL_CHECK_MS: u16 = 250;

pub struct Programs {
    pub ffmpeg: PathBuf,
    pub ffprobe: PathBuf,
}

impl Programs {
    /// Looks for the programs anew each time, so that installing them needs no restart.
    pub fn find() -> Option<Programs> {
        let folders = env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin".into());
        let is_program = |path: &PathBuf| path.is_file() && access(path, AccessFlags::X_OK).is_ok();
        let folders: Vec<PathBuf> = env::split_paths(&folders).filter(|path| path.is_absolute()).collect();
        let in_path = |name: &str| folders.iter().map(|folder| folder.join(name)).find(is_program);
        let ffmpeg = in_path("ffmpeg")?;
        let beside = || Some(ffmpeg.canonicalize().ok()?.with_file_name("ffprobe")).filter(is_program);
        Some(Programs { ffprobe: in_path("ffprobe").or_else(beside)?, ffmpeg })
    }
}

/// Dropping a child ends its process.
pub struct Child {
    process: process::Child,
    source: Arc<dyn ByteSource>,
    output: Option<ChildStdout>,
    errors: Option<ChildStderr>,
    log: Log,
    /// The child has given this many bytes of output so far.
    given: u64,
}

impl Child {
    /// `before` and `after` are the options at either side of the input.
    pub fn start(program: &Path, source: &Arc<dyn ByteSource>, before: &str, after: &str) -> Result<Child> {
        // With a whole path and no hook, the standard library spawns without a fork. A fork would make
        // the mixer fault on each page that it writes next.
        let mut command = Command::new(program);
        command.args(log::OPTION.split_whitespace());
        command.args(before.split_whitespace()).args(INPUT).args(after.split_whitespace());
        command.stdin(source.descriptor()?).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
        let mut process = command.spawn().map_err(start_error)?;
        let (output, errors) = (process.stdout.take(), process.stderr.take());
        Ok(Child { process, source: source.clone(), output, errors, log: Log::default(), given: 0 })
    }

    /// Reads `count` bytes of output, or fewer at its end. The log then holds all that the child wrote before them.
    pub fn read(&mut self, count: usize) -> Result<Vec<u8>> {
        let (mut bytes, mut filled) = (vec![0; count], 0);
        let deadline = Instant::now() + STALL_TIMEOUT;
        while self.output.is_some() || self.errors.is_some() {
            let is_full = filled == count;
            let [has_output, has_errors] = self.poll(deadline, if is_full { 0 } else { CANCEL_CHECK_MS })?;
            if has_errors {
                let mut words = [0; 1024];
                let length = read_or_close(&mut self.errors, &mut words)?;
                self.log.append(&words[..length], self.given);
            } else if is_full {
                break;
            } else if has_output {
                let length = read_or_close(&mut self.output, &mut bytes[filled..])?;
                filled += length;
                self.given += length as u64;
            }
        }
        bytes.truncate(filled);
        Ok(bytes)
    }

    /// Returns whether the output can be read, and whether the errors can.
    fn poll(&self, deadline: Instant, timeout_ms: u16) -> Result<[bool; 2]> {
        self.check_time(deadline)?;
        let pipes = [self.output.as_ref().map(AsFd::as_fd), self.errors.as_ref().map(AsFd::as_fd)];
        let mut open: Vec<PollFd> =
            pipes.iter().flatten().map(|&pipe| PollFd::new(pipe, PollFlags::POLLIN)).collect();
        match poll(&mut open, timeout_ms) {
            Ok(_) | Err(Errno::EINTR) => {}
            Err(errno) => return Err(io::Error::from(errno).into()),
        }
        let mut ready = open.iter().map(|pipe| pipe.any() == Some(true));
        Ok(pipes.map(|pipe| pipe.is_some() && ready.next() == Some(true)))
    }

    fn check_time(&self, deadline: Instant) -> Result<()> {
        self.source.check_cancelled()?;
        if Instant::now() < deadline { Ok(()) } else { Err(FfmpegError::Hung(STALL_TIMEOUT).into()) }
    }

    pub fn log(&self) -> &Log {
        &self.log
    }

    /// Returns how many bytes of output have followed the child's last complaint.
    pub fn given_since_complaint(&self) -> Option<u64> {
        self.log.complained_at.map(|given_then| self.given - given_then)
    }

    /// Waits for the child to exit after the end of its output, and fails unless it has succeeded.
    pub fn finish(&mut self) -> Result<()> {
        let status = self.exit_status()?;
        let last = self.log.last_error.as_deref().unwrap_or("no reason given");
        let last = last.trim_start_matches(INPUT[5]).trim_start_matches(": ");
        match status.signal() {
            Some(signal) => Err(FfmpegError::Killed(signal).into()),
            None if status.success() => Ok(()),
            None => Err(FfmpegError::Failed(format!("{last:.200}")).into()),
        }
    }

    fn exit_status(&mut self) -> Result<ExitStatus> {
        let deadline = Instant::now() + STALL_TIMEOUT;
        loop {
            if let Some(status) = self.process.try_wait()? {
                return Ok(status);
            }
            self.check_time(deadline)?;
            thread::sleep(Duration::from_millis(2));
        }
    }
}

/// A machine that is short of something may recover, and so that error keeps the entry.
fn start_error(error: io::Error) -> Error {
    match error.raw_os_error().map(Errno::from_raw) {
        Some(Errno::EAGAIN | Errno::ENOMEM | Errno::EMFILE | Errno::ENFILE) => error.into(),
        _ => FfmpegError::Start(error).into(),
    }
}

fn read_or_close(pipe: &mut Option<impl Read>, buffer: &mut [u8]) -> io::Result<usize> {
    let length = pipe.as_mut().map_or(Ok(0), |pipe| pipe.read(buffer))?;
    pipe.take_if(|_| length == 0);
    Ok(length)
}

impl Drop for Child {
    /// Waits for as long as a hung disk holds the process, as a read of that disk would.
    fn drop(&mut self) {
        if let Ok(None) = self.process.try_wait() {
            let _ = killpg(Pid::from_raw(self.process.id() as i32), Signal::SIGKILL);
            let _ = self.process.wait();
        }
    }
}
