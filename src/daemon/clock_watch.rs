//! The `clock` thread tells the control thread when the time of day jumps, is first set from the network, or gets
//! another zone. It runs only from when an alarm or a timer first needs it, and nothing else wakes it.

use std::os::fd::AsFd;
use std::path::Path;

use nix::poll::{PollFd, PollFlags};
use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify, InotifyEvent};
use nix::sys::time::TimeSpec;
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

use super::message::Message;
use crate::agenda::{LOCAL_ZONE, SYNCHRONIZED, SystemClock};
use crate::system::{Mailbox, spawn, wait};

/// Starts the thread. Without one, the clock is read here once, and a jump is noticed whenever the player next wakes.
pub fn start(control: &Mailbox<Message>) {
    let mailbox = control.clone();
    if let Err(error) = spawn("clock", move || watch(&mailbox)) {
        log::warn!("changes of the clock cannot be watched: {error}");
        control.send(Message::Clock(SystemClock::read()));
    }
}

/// Returns a timer that never ends, but that the kernel cancels when the clock is set.
fn jump_alert() -> nix::Result<TimerFd> {
    let timer = TimerFd::new(ClockId::CLOCK_REALTIME, TimerFlags::TFD_CLOEXEC)?;
    let flags = TimerSetTimeFlags::TFD_TIMER_ABSTIME | TimerSetTimeFlags::TFD_TIMER_CANCEL_ON_SET;
    timer.set(Expiration::OneShot(TimeSpec::new(nix::libc::time_t::MAX, 0)), flags)?;
    Ok(timer)
}

/// Watches each file, or else the nearest folder above it that exists so far. The zone's file is a link that gets
/// replaced. The other is touched again and again, and matters only until it exists.
fn file_alert() -> nix::Result<Inotify> {
    use AddWatchFlags as Flags;
    let watcher = Inotify::init(InitFlags::IN_NONBLOCK | InitFlags::IN_CLOEXEC)?;
    let of_file = Flags::IN_DONT_FOLLOW | Flags::IN_ATTRIB | Flags::IN_DELETE_SELF | Flags::IN_CLOSE_WRITE;
    let of_folder = Flags::IN_CREATE | Flags::IN_MOVED_TO;
    let awaited = Some(SYNCHRONIZED).filter(|file| !Path::new(file).exists());
    for file in awaited.into_iter().chain([LOCAL_ZONE]).map(Path::new) {
        let watch =
            |path: &&Path| watcher.add_watch(*path, if *path == file { of_file } else { of_folder }).is_ok();
        file.ancestors().find(watch);
    }
    Ok(watcher)
}

/// Returns whether the event names one of the files or its folders. One without a name is about a file itself.
fn matters(event: &InotifyEvent) -> bool {
    let mut steps = [LOCAL_ZONE, SYNCHRONIZED].into_iter().flat_map(|file| Path::new(file).iter());
    event.name.as_ref().is_none_or(|name| steps.any(|step| step == name))
}

fn watch(control: &Mailbox<Message>) {
    loop {
        // The alerts come first, so that no change slips in between them and the reading.
        let (jumps, files) = (jump_alert(), file_alert());
        if let Some(error) = jumps.as_ref().err().or(files.as_ref().err()) {
            log::warn!("not all changes of the clock can be watched: {error}");
        }
        control.send(Message::Clock(SystemClock::read()));
        loop {
            let descriptors = jumps.iter().map(AsFd::as_fd).chain(files.iter().map(AsFd::as_fd));
            wait(&mut descriptors.map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect::<Vec<_>>(), None);
            let events = files.as_ref().ok().and_then(|files| files.read_events().ok());
            if events.is_none_or(|events| events.iter().any(matters)) {
                break;
            }
        }
    }
}
