//! Starts the threads that last as long as the daemon.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::message::Message;
use crate::decode::{DecoderHandle, DecoderThread};
use crate::engine::Input;
use crate::output::manager::{DeviceManager, DeviceTask};
use crate::output::{self, MixerHandle, MixerThread};
use crate::panel::{Panel, PanelCommand, PanelEvent};
use crate::protocol::{Request, Stats, Thread};
use crate::settings::Settings;
use crate::settings::wiring::Wiring;
use crate::store::{Change, Store};
use crate::system::memory::{self, Locked};
use crate::system::realtime::{self, Scheduling, SchedulingProblem, SchedulingRequest};
use crate::system::{Mailbox, Waker, spawn};

type Commits = Sender<Vec<Change>>;

pub struct Threads {
    pub mixer: MixerHandle,
    pub decoder: DecoderHandle,
    pub device: Mailbox<DeviceTask>,
    pub store: Commits,
    /// This channel hangs up when the store has closed its database.
    pub store_closed: Receiver<()>,
    pub panel: Mailbox<PanelCommand>,
    /// The mixer and the decoder were granted this scheduling.
    scheduling: [Scheduling; 2],
}

impl Threads {
    pub fn start(
        settings: &Settings,
        wiring: Wiring,
        store: Store,
        control: &Mailbox<Message>,
        waker: &Waker,
    ) -> io::Result<Threads> {
        if settings.realtime {
            memory::lock();
        }
        let decoder_waker = Waker::new()?;
        let (mixer_thread, mixer) = MixerThread::new(settings, waker.clone(), decoder_waker.clone())?;
        let (decoder_thread, decoder) =
            DecoderThread::new(settings, decoder_waker, waker.clone(), mixer.data_wakeup.clone());
        let scheduling = start_audio(settings, mixer_thread, decoder_thread)?;
        let device = start_device(settings.clone(), control.clone())?;
        let (open, store_closed) = mpsc::channel();
        let store = start_store(store, open, control.clone())?;
        let panel = start_panel(wiring, control.clone())?;
        if memory::what_is_locked() == Locked::All {
            spawn("rehearsal", output::rehearse)?;
        }
        Ok(Threads { mixer, decoder, device, store, store_closed, panel, scheduling })
    }

    /// Returns the part of the statistics that the engine does not know.
    pub fn stats(&self) -> Stats {
        let [mixer, decoder] = self.scheduling.clone().map(|Scheduling { priority, cores }| {
            let policy = if priority.is_some() { "SCHED_FIFO" } else { "SCHED_OTHER" };
            Thread { policy: policy.into(), priority: priority.unwrap_or(0), cores }
        });
        let locked = match memory::what_is_locked() {
            Locked::All => "all",
            Locked::Rings => "rings",
            Locked::Nothing => "none",
        };
        Stats { mixer, decoder, memory_locked: locked.into(), ..self.mixer.counters.read() }
    }
}

/// Starts a thread that raises its own priority, since a new thread would inherit the policy and core of its maker.
fn spawn_realtime(
    name: &str,
    request: SchedulingRequest,
    work: impl FnOnce() + Send + 'static,
) -> io::Result<Scheduling> {
    let (report, granted) = mpsc::sync_channel(1);
    spawn(name, move || {
        let _ = report.send(realtime::enter(request));
        drop(report);
        work();
    })?;
    granted.recv().map_err(io::Error::other)
}

fn start_audio(
    settings: &Settings,
    mixer: MixerThread,
    decoder: DecoderThread,
) -> io::Result<[Scheduling; 2]> {
    let ([mixer_request, decoder_request], mut problems) = realtime::plan(settings);
    let scheduling = [
        spawn_realtime("mixer", mixer_request, move || mixer.run())?,
        spawn_realtime("decoder", decoder_request, move || decoder.run())?,
    ];
    if settings.realtime && scheduling.iter().any(|thread| thread.priority.is_none()) {
        problems.push(SchedulingProblem::Refused(settings.mixer_priority));
    }
    if !problems.is_empty() {
        let problems: Vec<String> = problems.iter().map(ToString::to_string).collect();
        log::warn!("{}; playing on, with less protection from a busy machine", problems.join(", and "));
    }
    Ok(scheduling)
}

fn start_device(settings: Settings, control: Mailbox<Message>) -> io::Result<Mailbox<DeviceTask>> {
    let waker = Waker::new()?;
    let (sender, tasks) = Mailbox::new(&waker);
    let report = move |event| control.send(Message::Input(Input::Device(event)));
    spawn("device", move || DeviceManager::new(settings).run(tasks, waker, report))?;
    Ok(sender)
}

/// The thread drops `open` once it has closed the database.
fn start_store(mut store: Store, open: Sender<()>, control: Mailbox<Message>) -> io::Result<Commits> {
    let (sender, commits) = mpsc::channel::<Vec<Change>>();
    spawn("store", move || {
        for changes in commits {
            control.send(Message::Input(Input::Saved(store.apply(&changes))));
        }
        drop(store);
        drop(open);
    })?;
    Ok(sender)
}

fn start_panel(wiring: Wiring, control: Mailbox<Message>) -> io::Result<Mailbox<PanelCommand>> {
    let waker = Waker::new()?;
    let (panel, signals) = Mailbox::new(&waker);
    let report = Box::new(move |event| {
        control.send(match event {
            PanelEvent::Action(action) => Message::Action(action),
            PanelEvent::Card(id) => Message::Action(Request::SwipeCard { id }.into()),
            PanelEvent::NotGrabbed(error) => Message::Input(Input::Problem(error.into())),
            PanelEvent::Problem(error) => Message::Input(Input::Problem(error.into())),
            PanelEvent::DevicesChanged => Message::Input(Input::CardsChanged),
        });
    });
    spawn("panel", move || Panel::new(wiring, report).run(signals, waker))?;
    Ok(panel)
}

pub fn watch_signals(control: Mailbox<Message>) -> io::Result<()> {
    // SIGXFSZ is caught only so that a file size limit is an error like a full disk, and not death.
    let mut signals = Signals::new([SIGTERM, SIGINT, SIGHUP, SIGUSR1, SIGUSR2, SIGXFSZ])?;
    spawn("signals", move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            control.send(match signal {
                SIGUSR1 => Message::Action(Request::Toggle.into()),
                SIGUSR2 => Message::Action(Request::Skip.into()),
                _ => Message::Input(Input::Shutdown),
            });
        }
    })?;
    Ok(())
}
