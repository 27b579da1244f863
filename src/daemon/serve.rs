//! The control thread feeds the engine, and carries out what that decides. It waits only for its next message.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use sd_notify::NotifyState;

use super::changes::ChangeCounter;
use super::clients::{Clients, START_REQUEST};
use super::clock_watch;
use super::error::DaemonError;
use super::jobs::IoJobs;
use super::message::Message;
use super::options::lock_state;
use super::pairing;
use super::reader_host::ReaderHost;
use super::refresher::Refresher;
use super::router::{Call, Command, DaemonRequest, Errand, Handler, route};
use super::socket;
use super::threads::{Threads, watch_signals};
use super::watchdog::Watchdog;
use crate::agenda::{Agenda, Now, SystemClock};
use crate::analysis::{Measurer, MeasurerEvent};
use crate::engine::commands::adding::start_with;
use crate::engine::{Action, Engine, Input, RequestId, status};
use crate::grammar::DaemonArgs;
use crate::library::{Library, LibraryError, LibraryEvent};
use crate::panel::PanelCommand;
use crate::paths;
use crate::protocol::{Event, Refusal, Reply, State};
use crate::store::Store;
use crate::system::{Mailbox, Waker, clock_ns, spawn, time_until};

/// A device or disk that hangs does not keep the daemon from exiting for longer than this.
const SHUTDOWN_TIMEOUT_NS: i64 = 4_000_000_000;
/// When an audio thread's queue is full, the rest is offered again after this long.
const BACKLOG_RETRY_NS: i64 = 2_000_000;
/// The engine gets a turn after at most this many messages.
const BATCH: usize = 64;

struct Daemon {
    engine: Engine,
    agenda: Agenda,
    /// The `clock` thread is still to be started, and will report to this mailbox.
    unwatched_clock: Option<Mailbox<Message>>,
    threads: Threads,
    jobs: IoJobs,
    clients: Clients,
    library: Arc<Library>,
    /// The library's update ends when this sender is dropped, which is once the engine has followed the moved files.
    pending_update: Option<mpsc::Sender<()>>,
    measurer: Measurer,
    refresher: Refresher,
    changes: ChangeCounter,
    pairing_socket: Option<PathBuf>,
    /// The panel was last told this state.
    led_state: State,
    exit_by_ns: Option<i64>,
}

pub fn run(options: &DaemonArgs) -> Result<(), DaemonError> {
    let (mut layers, wiring) = options.configuration()?;
    let state = options.state.clone().unwrap_or_else(paths::user_state);
    let socket_path = options.socket.clone().unwrap_or_else(paths::user_socket);
    let _lock = lock_state(&state)?;
    let (store, mut loaded) = Store::open(&state)?;
    let ignored = layers.adopt(std::mem::take(&mut loaded.snapshot.settings));
    let mut engine = Engine::new(layers, wiring.relay.as_ref().map(|(_, times)| *times))?;

    let waker = Waker::new().map_err(DaemonError::Start)?;
    let (mailbox, messages) = Mailbox::new(&waker);
    watch_signals(mailbox.clone()).map_err(DaemonError::Start)?;
    let listener = socket::bind(&socket_path)?;
    let threads = Threads::start(engine.start_settings(), wiring, store, &mailbox, &waker)
        .map_err(DaemonError::Start)?;
    let control = mailbox.clone();
    let library = Arc::new(Library::new(&state, move |event| control.send(Message::Library(event))));
    let control = mailbox.clone();
    let mut measurer = Measurer::new(&state, move |event| control.send(Message::Measurer(event)));
    configure(&library, &mut measurer, &engine);
    let control = mailbox.clone();
    let report = Box::new(move |event| control.send(Message::Input(Input::Reader(event))));
    let (decoder, fetch_socket) = (threads.decoder.waker.clone(), options.fetch_socket.clone());
    let jobs =
        IoJobs::new(&state, mailbox.clone(), ReaderHost { report, decoder, fetch_socket }, library.clone());
    let mixer = threads.mixer.data_wakeup.clone();
    let host = socket::Host { control: mailbox.clone(), library: library.clone(), mixer };
    spawn("socket", move || socket::accept(listener, &host)).map_err(DaemonError::Start)?;
    log::info!("listening on {}", socket_path.display());

    for warning in ignored {
        engine.handle(Input::Problem(warning.into()), clock_ns());
    }
    engine.restore(loaded, clock_ns());
    let agenda = Agenda::restore(&mut engine, Now::read(), SystemClock::read);
    if !options.paths.is_empty() {
        start_with(&mut engine, START_REQUEST, &options.paths, std::env::current_dir().ok());
    }
    let _ = sd_notify::notify(&[NotifyState::Ready]);
    let mut daemon = Daemon {
        engine,
        agenda,
        unwatched_clock: Some(mailbox),
        threads,
        jobs,
        clients: Clients::default(),
        library,
        pending_update: None,
        measurer,
        refresher: Refresher::default(),
        changes: ChangeCounter::default(),
        pairing_socket: options.pairing_socket.clone(),
        led_state: State::default(),
        exit_by_ns: None,
    };
    daemon.serve(&messages, &waker);

    let _ = std::fs::remove_file(&socket_path);
    let (done, switched_off) = mpsc::sync_channel(0);
    daemon.threads.panel.send(PanelCommand::Stop(done));
    let _ = switched_off.recv_timeout(Duration::from_secs(1));
    if daemon.engine.has_shut_down() {
        drop(daemon.threads.store);
        let _ = daemon.threads.store_closed.recv_timeout(Duration::from_secs(2));
    }
    Ok(())
}

/// Gives the parts outside the engine their settings.
fn configure(library: &Library, measurer: &mut Measurer, engine: &Engine) {
    let settings = engine.settings();
    measurer.set_code_page(settings.code_page);
    if let Err(error) = library.updates.configure(settings.root_folder.as_ref(), settings.code_page) {
        log::warn!("{error}");
    }
}

impl Daemon {
    fn serve(&mut self, messages: &Receiver<Message>, waker: &Waker) {
        let mut watchdog = Watchdog::from_environment();
        loop {
            self.engine.set_observed(self.clients.has_subscribers());
            // What has been heard comes first, so that a command meets the queue as it sounds.
            self.receive_from_audio_threads();
            let mut received = 0;
            for message in messages.try_iter().take(BATCH) {
                self.receive(message);
                received += 1;
            }
            let now_ns = self.read_clocks();
            let deadline = self.turn(now_ns);
            if self.engine.has_shut_down() || self.exit_by_ns.is_some_and(|limit| limit <= now_ns) {
                return;
            }
            if let Some(watchdog) = &mut watchdog {
                watchdog.tick(&self.threads, now_ns);
            }
            if received < BATCH {
                let due = [deadline, self.exit_by_ns, watchdog.as_ref().map(|watchdog| watchdog.due_ns)];
                waker.sleep(due.into_iter().flatten().min().map(time_until));
            }
        }
    }

    fn receive_from_audio_threads(&mut self) {
        // The decoder's events come first, since it has ended a stream before the mixer can have played that end.
        while let Some(event) = self.threads.decoder.receive() {
            self.engine.handle(Input::Decoder(event), clock_ns());
        }
        while let Some(event) = self.threads.mixer.receive() {
            self.engine.handle(Input::Output(event), clock_ns());
        }
    }

    /// Tells the agenda the time, and returns that of the steady clock.
    fn read_clocks(&mut self) -> i64 {
        let now = Now::read();
        self.agenda.set_time(&mut self.engine, now);
        now.steady_ns
    }

    fn receive(&mut self, message: Message) {
        let now_ns = self.read_clocks();
        match message {
            Message::Request(handler, reaction, client) => {
                let id = self.clients.new_request(Some(client));
                self.agenda.react(&mut self.engine, reaction);
                self.request(id, handler, now_ns);
            }
            Message::Action(action) => {
                self.agenda.start(action);
                self.take_steps(now_ns);
            }
            Message::Clock(system) => self.agenda.set_system_clock(&mut self.engine, system),
            Message::Prepared(id, Ok((command, found))) => {
                command.carry_out(&mut self.engine, Call { id, found }, now_ns)
            }
            Message::Prepared(id, Err(refusal)) => self.search_failed(id, refusal, now_ns),
            Message::Library(event) => self.library_event(event, now_ns),
            Message::Measurer(event) => self.measurer_event(event, now_ns),
            Message::Findings(id) => self.jobs.scan_has_findings(id, now_ns),
            Message::Input(input) => {
                self.changes.counts.podcasts += u64::from(matches!(input, Input::FeedRead(_)));
                if matches!(input, Input::Shutdown) && self.exit_by_ns.is_none() {
                    let _ = sd_notify::notify(&[NotifyState::Stopping]);
                    self.exit_by_ns = Some(now_ns + SHUTDOWN_TIMEOUT_NS);
                }
                self.engine.handle(input, now_ns);
            }
        }
    }

    fn library_event(&mut self, event: LibraryEvent, now_ns: i64) {
        let counts = &mut self.changes.counts;
        let (updating, changed) = match event {
            LibraryEvent::Replaced => {
                self.measurer.end_sweep();
                return counts.library += 1;
            }
            LibraryEvent::Retagged(folders) => return self.engine.handle(Input::Retagged(folders), now_ns),
            LibraryEvent::Indexed { changed, is_complete, followed } => {
                self.pending_update = Some(followed);
                self.measurer.sweep();
                return self.engine.handle(Input::LibraryUpdated { changed, is_complete }, now_ns);
            }
            LibraryEvent::Began => (true, false),
            LibraryEvent::Ended { changed } => (false, changed),
        };
        counts.update += 1;
        counts.library += u64::from(changed);
        self.clients.broadcast(&Event::Library { updating, changed });
    }

    fn measurer_event(&mut self, event: MeasurerEvent, now_ns: i64) {
        match event {
            MeasurerEvent::Measured(stream, measurement) => {
                self.changes.counts.measurements += u64::from(measurement.is_some());
                self.engine.handle(Input::Measured(stream, measurement), now_ns);
            }
            MeasurerEvent::Reply(request, _) if self.clients.forget_if_gone(RequestId(request)) => {
                self.measurer.withdraw(request)
            }
            MeasurerEvent::Reply(request, reply) => self.clients.reply(RequestId(request), reply),
            MeasurerEvent::Progress(progress, sweep_orders) => {
                self.measurer.note_progress(progress, sweep_orders);
                self.changes.counts.status += 1;
            }
            MeasurerEvent::Emptied => self.measure_library(),
        }
    }

    /// Has the library's songs measured. While the library is being updated, that follows the update.
    fn measure_library(&mut self) {
        if self.library.updates.is_at_rest() {
            self.measurer.sweep();
        }
    }

    /// Begins each command of an action whose turn has come.
    fn take_steps(&mut self, now_ns: i64) {
        while let Some((id, request)) =
            self.agenda.take_step(&mut self.engine, || self.clients.new_request(None))
        {
            self.request(id, route(request), now_ns);
        }
    }

    fn reply(&mut self, id: RequestId, reply: Reply) {
        self.agenda.note_reply(id, &reply);
        self.clients.reply(id, reply);
    }

    fn request(&mut self, id: RequestId, handler: Handler, now_ns: i64) {
        let request = match handler {
            Handler::Engine(command) => return self.command(id, command, now_ns),
            Handler::Errand(errand) => return self.errand(id, errand, now_ns),
            Handler::Agenda(command) => return self.agenda.command(&mut self.engine, id, command),
            Handler::Daemon(request) => request,
            // A client's own thread has run these, and an action cannot hold one.
            Handler::Lookup(_) | Handler::Pipe(_) => {
                return log::warn!("only a client of the socket can ask for a lookup, or be an input");
            }
        };
        let reply = match request {
            DaemonRequest::Stats => Reply::Stats(status::stats(&self.engine, self.threads.stats()).into()),
            DaemonRequest::Changes => Reply::Changes(self.changes.counts),
            DaemonRequest::WatchChanges => return self.clients.watch(id),
            DaemonRequest::Analyze(analyze) => return self.measurer.analyze(id.0, &analyze),
            DaemonRequest::Analysis(stretch) => return self.measurer.recall(id.0, stretch),
            DaemonRequest::Pair => {
                return self.errand(id, pairing::errand(self.pairing_socket.clone()), now_ns);
            }
            DaemonRequest::UpdateLibrary(update) => {
                self.library.update(&update).map_or_else(Reply::refusal, Reply::Updating)
            }
        };
        self.reply(id, reply);
    }

    fn command(&mut self, id: RequestId, mut command: Command, now_ns: i64) {
        let Some(items) = command.search.take() else {
            return command.carry_out(&mut self.engine, Call { id, found: Vec::new() }, now_ns);
        };
        if command.adds_to_queue {
            self.engine.handle(Input::AddComing(id), now_ns);
        }
        if let Err(error) = self.jobs.search(id, command, items) {
            self.search_failed(id, LibraryError::System(error).into(), now_ns);
        }
    }

    fn errand(&mut self, id: RequestId, Errand { effect, adds_to_queue, prepare }: Errand, now_ns: i64) {
        if adds_to_queue {
            self.engine.handle(Input::AddComing(id), now_ns);
        }
        let start = |work| self.jobs.errand(id, effect, work);
        if let Err(refusal) = prepare(&mut self.engine).and_then(start) {
            self.search_failed(id, refusal, now_ns);
        }
    }

    fn search_failed(&mut self, id: RequestId, refusal: Refusal, now_ns: i64) {
        self.engine.handle(Input::SearchFailed(id), now_ns);
        self.reply(id, Reply::Refusal(refusal));
    }

    /// Lets the engine decide, and carries that out. Returns when the next turn is due.
    fn turn(&mut self, now_ns: i64) -> Option<i64> {
        for input in self.jobs.take_due_findings(now_ns) {
            self.engine.handle(input, now_ns);
        }
        self.agenda.turn(&mut self.engine);
        self.take_steps(now_ns);
        if let Some(control) = self.unwatched_clock.take_if(|_| self.agenda.needs_clock(&self.engine)) {
            clock_watch::start(&control);
        }
        let deadline = self.engine.reconcile(now_ns);
        for action in self.engine.take_actions() {
            self.perform(action, now_ns);
        }
        let state = status::audible_state(&self.engine);
        if std::mem::replace(&mut self.led_state, state) != state {
            self.threads.panel.send(PanelCommand::State(state));
        }
        self.pending_update.take_if(|_| !self.engine.is_looking_for_files());
        if let Some(round) = self.refresher.take_round(self.engine.podcasts(), now_ns) {
            self.jobs.refresh(round);
        }
        self.changes.counts.bookmarks = self.engine.bookmarks_version();
        self.changes.counts.alarms = self.agenda.alarms_version();
        self.changes.note_queue(self.engine.queue());
        self.changes.note_condition(status::condition(&self.engine));
        if let Some(changes) = self.changes.take_if_changed() {
            self.clients.tell_watchers(changes);
        }
        let Threads { mixer, decoder, .. } = &mut self.threads;
        decoder.commands.flush();
        mixer.commands.flush();
        self.jobs.readers.start_waiting();
        let has_backlog = mixer.commands.has_backlog() || decoder.commands.has_backlog();
        let retry = has_backlog.then_some(now_ns + BACKLOG_RETRY_NS);
        let others = [self.jobs.deadline(), self.refresher.deadline(), self.agenda.deadline(&self.engine)];
        [deadline, retry].into_iter().chain(others).flatten().min()
    }

    fn perform(&mut self, action: Action, now_ns: i64) {
        match action {
            Action::Reply(id, outcome) => {
                let mut reply = outcome.unwrap_or_else(Reply::refusal);
                if let Reply::FullStatus(status) = &mut reply {
                    status.updating = self.library.updates.current();
                    status.measuring = self.measurer.progress();
                    self.agenda.complete(status);
                }
                self.reply(id, reply);
            }
            Action::CarriedOut(id, added) => self.agenda.note_carried_out(id, added),
            Action::Subscribe(id, greeting) => self.clients.subscribe(id, greeting),
            Action::Event(event) => {
                match &event {
                    Event::Setting { .. } => configure(&self.library, &mut self.measurer, &self.engine),
                    Event::PodcastSaved { .. } => self.refresher.note_change(),
                    _ => {}
                }
                self.changes.note(&event);
                self.clients.broadcast(&event);
            }
            Action::Reader(task) => self.jobs.readers.perform(task),
            Action::Scan(id, request) => self.jobs.scan(id, request, now_ns),
            Action::CancelScan(id) => self.jobs.cancel_scan(id),
            Action::CheckFiles(search) => self.jobs.check_files(search),
            Action::TraceFiles(search) => self.jobs.trace_files(search),
            Action::SurveyBooks(survey) => self.jobs.survey_books(survey),
            Action::CheckRootFolder(folder) => self.jobs.check_root_folder(folder),
            Action::Measure(demand) => {
                if self.measurer.follow(demand) {
                    self.measure_library();
                }
            }
            Action::MakeFilters(order) => self.jobs.make_filters(order),
            Action::Decoder(command) => self.threads.decoder.commands.send(command),
            Action::Mixer(command) => self.threads.mixer.commands.send(command),
            Action::Device(task) => self.threads.device.send(task),
            Action::Save(changes) => drop(self.threads.store.send(changes)),
            Action::Amplifier(on) => self.threads.panel.send(PanelCommand::Amplifier(on)),
        }
    }
}
