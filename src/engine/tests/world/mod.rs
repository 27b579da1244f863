//! A world has the real router, agenda, engine, readers, decoder, mixer loop and store, with a simulated clock, DAC and
//! disk. Each part runs only when it has been woken, so a lost wake-up shows as a stall.

mod dac;
mod disk;
mod sender;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use tempfile::TempDir;

pub use dac::Dac;
use disk::Disk;
pub use disk::DiskFault;
pub use sender::Sender;

use crate::agenda::{Agenda, Now, Reaction, SystemClock};
use crate::analysis::{Analyst, Demand};
use crate::daemon::piping::{PipeRequest, Served};
use crate::daemon::router::{Call, Command, Errand, Handler, route};
use crate::decode::{DecoderHandle, DecoderThread};
use crate::engine::time::nanos;
use crate::engine::{Action, Engine, Input, RequestId, status};
use crate::grammar::{self, parse_command};
use crate::output::manager::DeviceTask;
use crate::output::wav::WavWriter;
use crate::output::{MixerHandle, MixerThread};
use crate::passage::{Frame, PackedPassage};
use crate::podcasts::Feeds;
use crate::protocol::handling::Effect;
use crate::protocol::{Chain, Event, FilePath, FullStatus, Reply, Request, State, Stats, Status};
use crate::scan::{self, missing};
use crate::settings::Layers;
use crate::settings::wiring::RelayTimes;
use crate::store::{Change, Failure, Store, StoreError};
use crate::system::Waker;

pub const RATE: usize = 44100;

/// The database's disk behaves in one of these ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Saving {
    Takes(f64),
    Fails,
    Hangs,
}

/// A world's time of day is this when it is new.
const FIRST_MORNING: &str = "2027-01-04T06:59:00Z";

pub struct World {
    pub engine: Engine,
    agenda: Agenda,
    /// The time of day is this far ahead of the steady clock.
    unix_lead_ns: i64,
    pub disk: Disk,
    pub folder: TempDir,
    /// Each event comes with the number of frames played by then.
    pub events: Vec<(usize, Event)>,
    pub amplifier: Vec<(usize, bool)>,
    pub replies: HashMap<RequestId, Reply>,
    pub decoder_stuck_until: f64,
    /// An `add` takes this long to find its files, on the disk or in the library.
    pub scan_time: f64,
    /// Filters take this long to be made.
    pub filter_time: f64,
    /// Every search of the library finds these passages.
    pub search_results: Vec<PackedPassage>,
    pub file_check_hangs: bool,
    /// No song has been measured before this time. Until then a lookup finds nothing, or else hangs.
    pub measured_at: f64,
    pub lookup_hangs: bool,
    pub saving: Saving,
    pub changes_saved: usize,
    pub senders: Vec<Sender>,
    dac: Arc<Mutex<Dac>>,
    mixer: (MixerThread, MixerHandle),
    decoder: (DecoderThread, DecoderHandle),
    analyst: Analyst<'static>,
    store: Store,
    waker: Waker,
    inputs: Vec<(i64, Input)>,
    searches: Vec<(i64, Command, Call)>,
    /// These calls have not returned. A commit has the time at which it began.
    commit: Option<(i64, Vec<Change>)>,
    file_check: Option<Input>,
    opening_dac: bool,
    /// The simulated clock begins here for the decoder, which counts in `Instant`s.
    epoch: Instant,
    now_ns: i64,
    mixer_due: Option<i64>,
    last_request: u64,
}

fn woken(waker: &Waker) -> bool {
    !waker.sleep(Some(Duration::ZERO))
}

fn next_id(last: &mut u64) -> RequestId {
    *last += 1;
    RequestId(*last)
}

fn unix_ns(time: &str) -> i64 {
    time.parse::<Timestamp>().unwrap().as_nanosecond() as i64
}

fn in_utc(is_synchronized: bool) -> SystemClock {
    SystemClock { zone: Ok(TimeZone::UTC), is_synchronized }
}

impl World {
    /// `settings` is `key=value` pairs. The volume is 100 unless they say otherwise.
    pub fn new(settings: &str) -> World {
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        World::open(folder, settings, None)
    }

    pub fn open(folder: TempDir, settings: &str, relay: Option<RelayTimes>) -> World {
        World::open_at(folder, settings, relay, unix_ns(FIRST_MORNING), true)
    }

    fn open_at(
        folder: TempDir,
        settings: &str,
        relay: Option<RelayTimes>,
        unix_ns: i64,
        is_synchronized: bool,
    ) -> World {
        // `shuffle` draws from this, and a seed must give the same run each time.
        fastrand::seed(1);
        let pairs = ["volume_level=100"].into_iter().chain(settings.split_whitespace());
        let profile =
            pairs.map(|pair| pair.split_once('=').unwrap()).map(|(key, value)| (key.into(), value.into()));
        let (store, mut loaded) = Store::open(folder.path()).unwrap();
        let stored = std::mem::take(&mut loaded.snapshot.settings);
        let mut engine =
            Engine::new(Layers { profile: profile.collect(), stored, ..Layers::default() }, relay).unwrap();
        engine.restore(loaded, 1);
        let mut agenda =
            Agenda::restore(&mut engine, Now { steady_ns: 1, unix_ns }, || in_utc(is_synchronized));
        agenda.set_system_clock(&mut engine, in_utc(is_synchronized));
        engine.set_observed(true);
        let (waker, decoder_waker) = (Waker::new().unwrap(), Waker::new().unwrap());
        let settings = engine.start_settings();
        let mixer = MixerThread::new(settings, waker.clone(), decoder_waker.clone()).unwrap();
        World {
            decoder: DecoderThread::new(
                settings,
                decoder_waker.clone(),
                waker.clone(),
                mixer.1.data_wakeup.clone(),
            ),
            disk: Disk::new(decoder_waker),
            dac: Arc::new(Mutex::new(Dac::at(settings.working_sample_rate))),
            events: Vec::new(),
            amplifier: Vec::new(),
            replies: HashMap::new(),
            decoder_stuck_until: 0.0,
            scan_time: 0.0,
            filter_time: 0.0,
            search_results: Vec::new(),
            file_check_hangs: false,
            measured_at: 0.0,
            lookup_hangs: false,
            analyst: Analyst::new(None, |_| {}),
            saving: Saving::Takes(0.0),
            changes_saved: 0,
            senders: Vec::new(),
            inputs: Vec::new(),
            searches: Vec::new(),
            commit: None,
            file_check: None,
            opening_dac: false,
            epoch: Instant::now(),
            now_ns: 1,
            mixer_due: None,
            last_request: 0,
            unix_lead_ns: unix_ns - 1,
            agenda,
            engine,
            folder,
            mixer,
            store,
            waker,
        }
    }

    /// Cuts the power, and starts again on the same disk.
    pub fn reboot(self, settings: &str) -> World {
        drop(self.store);
        World::open(self.folder, settings, None)
    }

    /// Cuts the power, and starts again when the clock shows this time on the first day.
    pub fn reboot_at(self, time: &str, is_synchronized: bool) -> World {
        drop(self.store);
        World::open_at(self.folder, "", None, unix_ns(&format!("2027-01-04T{time}Z")), is_synchronized)
    }

    /// Has the network set the clock to this time on the first day.
    pub fn synchronize(&mut self, time: &str) {
        self.unix_lead_ns = unix_ns(&format!("2027-01-04T{time}Z")) - self.now_ns;
        self.tell_time();
        self.agenda.set_system_clock(&mut self.engine, in_utc(true));
    }

    fn tell_time(&mut self) {
        let now = Now { steady_ns: self.now_ns, unix_ns: self.now_ns + self.unix_lead_ns };
        self.agenda.set_time(&mut self.engine, now);
    }

    pub fn dac(&self) -> MutexGuard<'_, Dac> {
        self.dac.lock().unwrap()
    }

    pub fn file(&self, name: &str, rate: usize, frames: &[Frame]) -> PathBuf {
        let path = self.folder.path().join(name);
        let mut wav = WavWriter::create(&path, rate as u32).unwrap();
        wav.write(frames).unwrap();
        wav.finish().unwrap();
        path
    }

    /// Starts a `segue` command, with paths relative to the world's folder, or a request in JSON.
    pub fn send(&mut self, line: &str) -> RequestId {
        let base = FilePath(self.folder.path().into());
        let mut request = if line.starts_with('{') {
            serde_json::from_str(line).unwrap()
        } else {
            parse_command(line, Some(&base)).unwrap()
        };
        if let Some(add) = request.add_mut() {
            add.base = Some(base);
        }
        let id = next_id(&mut self.last_request);
        self.tell_time();
        self.agenda.react(&mut self.engine, Reaction::of(&request));
        self.request(id, request);
        self.run_until_all_wait();
        id
    }

    /// Presses a button that is bound to this action.
    pub fn press(&mut self, action: &str) {
        self.agenda
            .start(grammar::Action::parse(action, Some(&FilePath(self.folder.path().into()))).unwrap());
        self.run_until_all_wait();
    }

    /// Opens an input, which then sends its sound by itself. Returns its place among the senders.
    pub fn connect(&mut self, mut sender: Sender) -> usize {
        let request = sender.begin(self.now_ns);
        self.senders.push(sender);
        self.tell(self.senders.len() - 1, request);
        self.senders.len() - 1
    }

    /// Sends a request on a sender's connection.
    pub fn tell(&mut self, sender: usize, request: PipeRequest) -> RequestId {
        let id = next_id(&mut self.last_request);
        let served = self.senders[sender].piping.serve(request, self.now_ns);
        self.mixer.1.data_wakeup.wake_if_waiting();
        match served {
            Served::Done(reply) => drop(self.replies.insert(id, reply)),
            Served::ForEngine(run) => {
                let call = Call { id, found: Vec::new() };
                Command::plain(Effect::Unsaved, run).carry_out(&mut self.engine, call, self.now_ns);
            }
        }
        self.run_until_all_wait();
        if let Some(&Reply::InputRoom(room)) = self.replies.get(&id) {
            self.senders[sender].follow(room, self.now_ns);
        }
        id
    }

    /// Ends a sender's connection without a word.
    pub fn kill(&mut self, sender: usize) {
        let pipe = std::mem::take(&mut self.senders[sender].piping).into_broken().unwrap();
        self.inputs.push((self.now_ns, Input::PipeBroke(pipe)));
    }

    fn run_senders(&mut self) {
        let is_due = |sender: &Sender, now_ns| sender.due_ns().is_some_and(|due| due <= now_ns);
        while let Some(sender) = self.senders.iter().position(|sender| is_due(sender, self.now_ns)) {
            let request = self.senders[sender].feed(self.now_ns);
            let id = self.tell(sender, request);
            assert!(matches!(self.replies.remove(&id), Some(Reply::InputRoom(_))));
        }
    }

    fn request(&mut self, id: RequestId, request: Request) {
        let name = request.kind().name;
        let command = match route(request) {
            Handler::Engine(command) => command,
            Handler::Errand(errand) => self.run_errand(errand),
            Handler::Agenda(command) => return self.agenda.command(&mut self.engine, id, command),
            _ => panic!("{name} is not the engine's"),
        };
        let call = Call { id, found: self.search_results.clone() };
        if command.search.is_some() {
            self.engine.handle(Input::AddComing(id), self.now_ns);
            self.searches.push((self.now_ns + nanos(self.scan_time), command, call));
        } else {
            command.carry_out(&mut self.engine, call, self.now_ns);
        }
    }

    /// Takes an errand's first two steps at once. It must need no server.
    fn run_errand(&mut self, Errand { effect, adds_to_queue, prepare }: Errand) -> Command {
        let feeds = Arc::new(Feeds::new(self.folder.path(), self.disk.host(), drop));
        let run = prepare(&mut self.engine).and_then(|work| work(&feeds)).unwrap();
        Command { effect, search: None, adds_to_queue, run }
    }

    pub fn try_command(&mut self, line: &str) -> Reply {
        let id = self.send(line);
        self.replies.remove(&id).unwrap()
    }

    pub fn command(&mut self, line: &str) {
        let reply = self.try_command(line);
        assert!(!matches!(reply, Reply::Refusal(_)), "{line}: {reply:?}");
    }

    pub fn status(&self) -> Status {
        self.full_status().status
    }

    pub fn full_status(&self) -> FullStatus {
        let mut status = status::full_status(&self.engine);
        self.agenda.complete(&mut status);
        status
    }

    pub fn stats(&self) -> Stats {
        status::stats(&self.engine, self.mixer.1.counters.read())
    }

    pub fn chains(&self) -> Vec<Chain> {
        status::chains(&self.engine)
    }

    pub fn played(&self) -> Vec<Frame> {
        self.dac().played.clone()
    }

    pub fn seconds(&self) -> f64 {
        self.now_ns as f64 * 1e-9
    }

    pub fn run(&mut self, seconds: f64) {
        let end = self.now_ns + nanos(seconds);
        loop {
            self.run_senders();
            let deadline = self.run_until_all_wait();
            if self.now_ns >= end {
                return;
            }
            let unstuck = Some(nanos(self.decoder_stuck_until) + 1).filter(|&at| at > self.now_ns);
            let timers =
                [deadline, self.mixer_due, unstuck, self.commit_due(), self.disk.next_start_ns(self.now_ns)];
            let due = timers.into_iter().flatten().chain(self.inputs.iter().map(|(at, _)| *at));
            let due = due.chain(self.searches.iter().map(|(at, ..)| *at));
            let due = due.chain(self.senders.iter().filter_map(Sender::due_ns));
            self.pass(due.fold(end, i64::min));
        }
    }

    /// Time passes, and only the DAC notices.
    pub fn freeze(&mut self, seconds: f64) {
        self.pass(self.now_ns + nanos(seconds));
    }

    pub fn run_until_idle(&mut self) {
        while self.status().state != State::Idle {
            assert!(self.seconds() < 600.0, "stalled: {:?}", self.status());
            self.run(0.25);
        }
        self.run(0.25);
    }

    fn pass(&mut self, until_ns: i64) {
        self.dac().pass(self.now_ns, until_ns);
        self.now_ns = until_ns;
    }

    /// Returns the engine's deadline.
    fn run_until_all_wait(&mut self) -> Option<i64> {
        for _ in 0..100_000 {
            let stalled_ns = std::mem::take(&mut self.dac().stalled_ns);
            self.now_ns += stalled_ns;
            let now_ns = self.now_ns;
            let deadline = self.run_engine();
            self.finish_calls();
            self.inputs.extend(self.disk.run(now_ns).into_iter().map(|event| (now_ns, Input::Reader(event))));
            let mut busy = self.mixer.1.commands.has_backlog() || deadline.is_some_and(|due| due <= now_ns);
            if self.seconds() >= self.decoder_stuck_until && woken(&self.decoder.1.waker) {
                if self.decoder.0.turn(self.epoch + Duration::from_nanos(now_ns as u64)).is_some() {
                    self.decoder.1.waker.wake();
                }
                busy = true;
            }
            if woken(&self.mixer.1.waker) || self.mixer_due.is_some_and(|due| due <= now_ns) {
                self.mixer_due = self.mixer.0.turn(now_ns).map(|sleep| now_ns + sleep.as_nanos() as i64);
                busy = true;
            }
            if !(woken(&self.waker) || busy || self.inputs.iter().any(|(at, _)| *at <= now_ns)) {
                return deadline;
            }
        }
        panic!("it never comes to rest");
    }

    fn run_engine(&mut self) -> Option<i64> {
        let now_ns = self.now_ns;
        self.tell_time();
        while let Some(event) = self.decoder.1.receive() {
            self.engine.handle(Input::Decoder(event), now_ns);
        }
        while let Some(event) = self.mixer.1.receive() {
            self.engine.handle(Input::Output(event), now_ns);
        }
        for (_, input) in self.inputs.extract_if(.., |(at, _)| *at <= now_ns) {
            self.engine.handle(input, now_ns);
        }
        for (_, command, call) in self.searches.extract_if(.., |(at, ..)| *at <= now_ns) {
            command.carry_out(&mut self.engine, call, now_ns);
        }
        self.agenda.turn(&mut self.engine);
        while let Some((id, request)) =
            self.agenda.take_step(&mut self.engine, || next_id(&mut self.last_request))
        {
            self.request(id, request);
        }
        let deadline = self.engine.reconcile(now_ns);
        self.engine.take_actions().into_iter().for_each(|action| self.perform(action));
        self.decoder.1.commands.flush();
        self.mixer.1.commands.flush();
        deadline.into_iter().chain(self.agenda.deadline(&self.engine)).min()
    }

    fn perform(&mut self, action: Action) {
        let played = self.dac().played.len();
        match action {
            Action::Reply(id, outcome) => {
                let reply = outcome.unwrap_or_else(Reply::refusal);
                self.agenda.note_reply(id, &reply);
                self.replies.insert(id, reply);
            }
            Action::CarriedOut(id, added) => self.agenda.note_carried_out(id, added),
            Action::Event(event) => self.events.push((played, event)),
            Action::Amplifier(on) => self.amplifier.push((played, on)),
            Action::Mixer(command) => self.mixer.1.commands.send(command),
            Action::Decoder(command) => self.decoder.1.commands.send(command),
            Action::Reader(task) => self.disk.readers.perform(task),
            Action::Scan(id, request) => {
                self.inputs
                    .push((self.now_ns + nanos(self.scan_time), Input::ScanEnded(id, scan::all(&request))));
            }
            Action::CheckFiles(search) => {
                let checked = missing::check_files(&search.entries, &search.root_folder, |_| HashMap::new());
                self.file_check = Some(Input::FilesChecked(checked));
            }
            Action::TraceFiles(_) => self.inputs.push((self.now_ns, Input::FilesTraced(Default::default()))),
            Action::SurveyBooks(survey) => self.inputs.push((self.now_ns, survey.carry_out())),
            Action::Measure(demand) => self.measure(&demand),
            Action::MakeFilters(order) => {
                self.inputs.push((self.now_ns + nanos(self.filter_time), order.carry_out()))
            }
            Action::Save(changes) => {
                self.changes_saved += changes.len();
                assert!(self.commit.replace((self.now_ns, changes)).is_none());
            }
            Action::Device(DeviceTask::Open { volume, .. }) => {
                self.opening_dac = true;
                self.dac().set_volume(volume);
            }
            Action::Device(DeviceTask::Volume(volume)) => self.dac().set_volume(volume),
            Action::Device(DeviceTask::EndTimerScheduling) => self.dac().has_short_period = true,
            Action::Device(DeviceTask::Close(mut sink)) => sink.reset().unwrap(),
            Action::Device(_)
            | Action::Subscribe(..)
            | Action::CancelScan(_)
            | Action::CheckRootFolder(_) => {}
        }
    }

    fn measure(&mut self, demand: &Demand) {
        let known_from_ns = nanos(self.measured_at);
        for (stream, measurement) in self.analyst.meet(demand) {
            if self.now_ns < known_from_ns && !self.lookup_hangs {
                self.inputs.push((self.now_ns, Input::Measured(stream, None)));
            }
            self.inputs.push((self.now_ns.max(known_from_ns), Input::Measured(stream, measurement)));
        }
    }

    fn commit_due(&self) -> Option<i64> {
        let (began_ns, _) = self.commit.as_ref()?;
        match self.saving {
            Saving::Takes(seconds) => Some(began_ns + nanos(seconds)),
            Saving::Fails => Some(*began_ns),
            Saving::Hangs => None,
        }
    }

    /// Answers the calls that no longer hang.
    fn finish_calls(&mut self) {
        let mut answers = Vec::new();
        if self.opening_dac && !self.dac().open_hangs {
            self.opening_dac = false;
            answers.push(Input::Device(Dac::open(&self.dac, self.engine.start_settings())));
        }
        answers.extend(self.file_check.take_if(|_| !self.file_check_hangs));
        if self.commit_due().is_some_and(|due| due <= self.now_ns) {
            let (_, changes) = self.commit.take().unwrap();
            answers.push(Input::Saved(match self.saving {
                Saving::Fails => Err(StoreError::Write("segue.db".into(), Failure::DiskFull)),
                _ => self.store.apply(&changes),
            }));
        }
        self.inputs.extend(answers.into_iter().map(|answer| (self.now_ns, answer)));
    }
}
