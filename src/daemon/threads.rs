//! Starts the threads that last as long as the daemon.

use std::io;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, mpsc};

use crate::control::Message;
use crate::control::panel::{Panel, Signal};
use crate::decode::{self, Worker};
use crate::engine::Input;
use crate::output::manager::{DeviceManager, DeviceTask};
use crate::output::{MixerHandle, MixerThread};
use crate::protocol::Thread;
use crate::settings::Settings;
use crate::settings::wiring::Wiring;
use crate::store::{Batch, Store};
use crate::system::realtime::{self, SchedulingRequest};
use crate::system::{Mailbox, Waker, spawn};

pub struct Threads {
    pub mixer: MixerHandle,
    pub decoder: Mailbox<decode::DecoderCommand>,
    pub decoder_waker: Waker,
    pub decoder_heartbeat: Arc<AtomicU64>,
    pub device: mpsc::Sender<DeviceTask>,
    pub store: mpsc::Sender<Batch>,
    /// Hangs up when the store has closed its database.
    pub store_closed: mpsc::Receiver<()>,
    pub panel: Mailbox<Signal>,
    /// What the mixer and the decoder were granted.
    pub scheduling: [Thread; 2],
}

/// Each raises itself, since a new thread would inherit the policy and core of its maker.
fn spawn_realtime(
    name: &str,
    request: SchedulingRequest,
    work: impl FnOnce() + Send + 'static,
) -> io::Result<Thread> {
    let (report, granted) = mpsc::sync_channel(1);
    spawn(name, move || {
        let _ = report.send(realtime::enter(request));
        drop(report);
        work();
    })?;
    granted.recv().map_err(io::Error::other)
}

impl Threads {
    pub fn start(
        settings: &Settings,
        wiring: Wiring,
        store: Store,
        control: &Mailbox<Message>,
        waker: &Waker,
    ) -> io::Result<Threads> {
        let input = || {
            let control = control.clone();
            move |input: Input| control.send(Message::Input(input))
        };
        let ([mixer_request, decoder_request], mut problems) = realtime::plan(settings);
        if settings.realtime {
            realtime::lock_memory();
        }

        let (decoder_waker, decoder_heartbeat) = (Waker::new()?, Arc::new(AtomicU64::new(0)));
        let (driver, mixer) = MixerThread::new(settings, waker.clone(), decoder_waker.clone())?;
        let ((decoder, orders), worker, send) =
            (Mailbox::new(&decoder_waker), Worker::new(settings), input());
        let links = decode::Links {
            orders,
            waker: decoder_waker.clone(),
            data_wakeup: mixer.data_wakeup.clone(),
            heartbeat: decoder_heartbeat.clone(),
            notify: move |notice| send(Input::Decoder(notice)),
        };
        let scheduling = [
            spawn_realtime("mixer", mixer_request, move || driver.run())?,
            spawn_realtime("decoder", decoder_request, move || decode::run(worker, links))?,
        ];
        if settings.realtime && scheduling.iter().any(|thread| thread.priority == 0) {
            problems.push(format!(
                "real-time scheduling (SCHED_FIFO) was refused; it needs an rtprio limit of {}",
                settings.mixer_priority
            ));
        }
        if !problems.is_empty() {
            log::warn!("{}; playing on, with less protection from a busy machine", problems.join(", and "));
        }

        let ((device, tasks), settings, send) = (mpsc::channel(), settings.clone(), input());
        spawn("device", move || {
            DeviceManager::new(settings).run(tasks, |answer| send(Input::Device(answer)))
        })?;
        let ((batches, received), send) = (mpsc::channel(), input());
        let (open, store_closed) = mpsc::channel();
        spawn("store", move || {
            store.run(received, |serial, outcome| send(Input::Saved(serial, outcome)));
            drop(open);
        })?;
        let (panel_waker, control) = (Waker::new()?, control.clone());
        let (panel, signals) = Mailbox::new(&panel_waker);
        spawn("panel", move || Panel::new(wiring, control).run(signals, panel_waker))?;
        Ok(Threads {
            mixer,
            decoder,
            decoder_waker,
            decoder_heartbeat,
            device,
            store: batches,
            store_closed,
            panel,
            scheduling,
        })
    }
}
