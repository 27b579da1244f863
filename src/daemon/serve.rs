//! The control thread: feeds the engine, and carries out what it decides. It never waits for
//! anything but its next message.

use std::collections::HashMap;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Weak};
use std::time::Duration;

use sd_notify::NotifyState;

use super::jobs::IoJobs;
use super::threads::Threads;
use super::watchdog::Watchdog;
use super::{Options, lock_state};
use crate::control::panel::Signal;
use crate::control::{self, Message, Outbox, socket};
use crate::engine::{Action, Engine, Input, RequestId};
use crate::protocol::{Event, FilePath, Reply};
use crate::store::Store;
use crate::system::{Mailbox, Waker, clock_ns, paths, realtime, spawn, time_until};

/// A device or disk that hangs does not keep the daemon from exiting for longer than this.
const STOP_NS: i64 = 4_000_000_000;
/// The most messages between two turns of the engine.
const BATCH: usize = 64;

struct Daemon {
    engine: Engine,
    threads: Threads,
    jobs: IoJobs,
    /// The clients that wait for a reply.
    waiting: HashMap<RequestId, Weak<Outbox>>,
    subscribers: Vec<Weak<Outbox>>,
    last_ticket: u64,
    stop_by_ns: Option<i64>,
}

pub fn run(options: &Options) -> Result<(), String> {
    let (mut layers, wiring) = options.configuration()?;
    let state = options.state.clone().unwrap_or_else(paths::user_state);
    let socket_path = options.socket.clone().unwrap_or_else(paths::user_socket);
    let _lock = lock_state(&state)?;
    let (store, mut loaded) = Store::open(&state)?;
    loaded.warnings.extend(layers.adopt(std::mem::take(&mut loaded.snapshot.settings)));
    let mut engine = Engine::new(layers, wiring.relay.as_ref().map(|(_, times)| *times))?;

    let failed = |error: std::io::Error| format!("cannot start: {error}");
    let waker = Waker::new().map_err(failed)?;
    let (mailbox, messages) = Mailbox::new(&waker);
    control::watch_signals(mailbox.clone()).map_err(failed)?;
    let listener = socket::bind(&socket_path)?;
    let threads = Threads::start(engine.boot_settings(), wiring, store, &mailbox, &waker).map_err(failed)?;
    let read_ahead = engine.boot_settings().read_ahead_time > 0.0;
    let jobs = IoJobs { control: mailbox.clone(), decoder: threads.decoder_waker.clone(), read_ahead };
    spawn("socket", move || socket::accept(listener, mailbox)).map_err(failed)?;
    log::info!("listening on {}", socket_path.display());

    engine.restore(loaded);
    if !options.paths.is_empty() {
        let paths = options.paths.iter().cloned().map(FilePath).collect();
        engine.start_with(RequestId(0), paths, std::env::current_dir().ok().map(FilePath));
    }
    let _ = sd_notify::notify(&[NotifyState::Ready]);
    let (waiting, subscribers) = Default::default();
    let mut daemon = Daemon { engine, threads, jobs, waiting, subscribers, last_ticket: 0, stop_by_ns: None };
    daemon.serve(&messages, &waker);

    let _ = std::fs::remove_file(&socket_path);
    let (done, switched_off) = mpsc::sync_channel(0);
    daemon.threads.panel.send(Signal::Stop(done));
    let _ = switched_off.recv_timeout(Duration::from_secs(1));
    if daemon.engine.has_stopped() {
        drop(daemon.threads.store);
        let _ = daemon.threads.store_closed.recv_timeout(Duration::from_secs(2));
    }
    Ok(())
}

impl Daemon {
    fn serve(&mut self, messages: &Receiver<Message>, waker: &Waker) {
        let mut watchdog = Watchdog::from_environment();
        loop {
            self.subscribers.retain(|subscriber| subscriber.strong_count() > 0);
            self.engine.watched = !self.subscribers.is_empty();
            // What has been heard comes first, so that a command meets the queue as it sounds.
            while let Some(news) = self.threads.mixer.receive() {
                self.engine.handle(Input::Mixer(news), clock_ns());
            }
            let count = messages.try_iter().take(BATCH).map(|message| self.receive(message)).count();
            let now_ns = clock_ns();
            let deadline = self.engine.settle(now_ns);
            std::mem::take(&mut self.engine.actions).into_iter().for_each(|action| self.perform(action));
            let retry = self.threads.mixer.flush().then_some(now_ns + 2_000_000);
            if self.engine.has_stopped() || self.stop_by_ns.is_some_and(|limit| limit <= now_ns) {
                return;
            }
            watchdog.iter_mut().for_each(|watchdog| watchdog.tick(&self.threads, now_ns));
            if count < BATCH {
                let due =
                    [deadline, retry, self.stop_by_ns, watchdog.as_ref().map(|watchdog| watchdog.due_ns)];
                waker.sleep(due.into_iter().flatten().min().map(time_until));
            }
        }
    }

    fn receive(&mut self, message: Message) {
        let input = match message {
            Message::Input(input) => input,
            Message::Request(request, outbox) => {
                self.last_ticket += 1;
                let (ticket, outbox) = (RequestId(self.last_ticket), outbox.as_ref().map(Arc::downgrade));
                self.waiting.extend(outbox.map(|outbox| (ticket, outbox)));
                Input::Request(ticket, request)
            }
        };
        if matches!(input, Input::Stop) && self.stop_by_ns.is_none() {
            let _ = sd_notify::notify(&[NotifyState::Stopping]);
            self.stop_by_ns = Some(clock_ns() + STOP_NS);
        }
        self.engine.handle(input, clock_ns());
    }

    fn perform(&mut self, action: Action) {
        match action {
            Action::Reply(ticket, reply) => self.reply(ticket, reply),
            Action::Subscribe(ticket, greeting) => {
                let Some(outbox) = self.waiting.remove(&ticket).and_then(|outbox| outbox.upgrade()) else {
                    return;
                };
                [Reply::Ok]
                    .into_iter()
                    .chain(greeting.map(Reply::Event))
                    .for_each(|reply| outbox.push(reply));
                self.subscribers.push(Arc::downgrade(&outbox));
            }
            Action::Event(event) => {
                if let Event::State { state, .. } = event {
                    self.threads.panel.send(Signal::State(state));
                }
                self.subscribers
                    .iter()
                    .filter_map(Weak::upgrade)
                    .for_each(|outbox| outbox.push(Reply::Event(event.clone())));
            }
            Action::Open(id, opening, root_folder) => self.jobs.open(id, opening, root_folder),
            Action::Scan(ticket, order, cancelled) => self.jobs.scan(ticket, order, cancelled),
            Action::Audit(entries, root_folder) => self.jobs.audit(entries, root_folder),
            Action::Decoder(order) => self.threads.decoder.send(order),
            Action::Mixer(command) => self.threads.mixer.send(command),
            Action::Device(task) => drop(self.threads.device.send(task)),
            Action::Save(batch) => drop(self.threads.store.send(batch)),
            Action::Amplifier(on) => self.threads.panel.send(Signal::Amplifier(on)),
        }
    }

    fn reply(&mut self, ticket: RequestId, mut reply: Reply) {
        if let Reply::Stats(stats) = &mut reply {
            self.threads.mixer.counters.fill_in(stats);
            [stats.mixer, stats.decoder] = self.threads.scheduling.clone();
            stats.memory_locked = realtime::locked_memory().into();
        }
        let outbox =
            if reply.is_final() { self.waiting.remove(&ticket) } else { self.waiting.get(&ticket).cloned() };
        match (outbox, reply) {
            (Some(outbox), reply) => {
                if let Some(outbox) = outbox.upgrade() {
                    outbox.push(reply);
                }
            }
            (None, Reply::Error { message }) if ticket != RequestId(0) => {
                log::warn!("a button's command failed: {message}")
            }
            (None, _) => {}
        }
    }
}
