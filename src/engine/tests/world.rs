//! The real engine, decoder, mixer loop and store on one thread, with a simulated clock and DAC.
//! Each part runs only when it has been woken, so a lost wake-up shows as a stall.

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use tempfile::TempDir;

use crate::decode::Worker;
use crate::engine::{self, Action, Engine, Input, RequestId};
use crate::media::{scan, storage};
use crate::output::manager::{DeviceEvent, DeviceTask, Opened};
use crate::output::wav::WavWriter;
use crate::output::{BufferStatus, HwParams, MixerHandle, MixerThread, Rates, SampleFormat, Sink};
use crate::passage::{Frame, Frames};
use crate::protocol::{Event, Output, Reply, State, Status};
use crate::settings::Layers;
use crate::settings::wiring::RelayTimes;
use crate::store::Store;
use crate::system::Waker;

pub const RATE: usize = 44100;

#[derive(Default)]
pub struct Dac {
    queued: VecDeque<Frame>,
    running: bool,
    pub played: Vec<Frame>,
    pub fault: Option<Errno>,
    pub absent: bool,
    pub refuses_rewind: bool,
    /// What the last rewind left to play.
    pub margin: usize,
    pub rate: u32,
}

struct FakeSink(Arc<Mutex<Dac>>, HwParams);

impl Sink for FakeSink {
    fn hw_params(&self) -> HwParams {
        self.1
    }
    fn buffer_status(&mut self) -> Result<BufferStatus, Errno> {
        let dac = self.0.lock().unwrap();
        dac.fault.map_or(Ok(BufferStatus { fill: dac.queued.len() as Frames, delay: 0 }), Err)
    }
    fn write(&mut self, frames: usize, fill: &mut dyn FnMut(&mut [u8]) -> usize) -> Result<usize, Errno> {
        let mut bytes = vec![0; 8 * frames];
        let count = fill(&mut bytes);
        let sample = |bytes: &[u8]| i32::from_le_bytes(bytes.try_into().unwrap()) as f32 / 2_147_483_648.0;
        let mut dac = self.0.lock().unwrap();
        dac.queued
            .extend(bytes.chunks(8).take(count).map(|frame| [sample(&frame[..4]), sample(&frame[4..])]));
        assert!(dac.queued.len() as Frames <= self.1.buffer);
        Ok(count)
    }
    fn rewind(&mut self, frames: Frames) -> Result<Frames, Errno> {
        let mut dac = self.0.lock().unwrap();
        let taken = if dac.refuses_rewind { 0 } else { frames };
        let kept = dac.queued.len() - taken as usize;
        dac.queued.truncate(kept);
        dac.margin = kept;
        Ok(taken)
    }
    fn start(&mut self) -> Result<(), Errno> {
        self.0.lock().unwrap().running = true;
        Ok(())
    }
    fn reset(&mut self) -> Result<(), Errno> {
        let mut dac = self.0.lock().unwrap();
        (dac.running, dac.fault) = (false, None);
        dac.queued.clear();
        Ok(())
    }
    fn resume(&mut self) -> Result<(), Errno> {
        Err(Errno::ENOSYS)
    }
    fn unplayed(&mut self) -> Option<Frames> {
        Some(self.0.lock().unwrap().queued.len() as Frames)
    }
    fn wait(&mut self, _: &Waker, _: Option<Duration>, _: Frames) -> bool {
        unreachable!("the world keeps the time")
    }
}

pub struct World {
    pub engine: Engine,
    pub dac: Arc<Mutex<Dac>>,
    pub folder: TempDir,
    /// Each with the number of frames played by then.
    pub events: Vec<(usize, Event)>,
    pub amplifier: Vec<(usize, bool)>,
    /// How long opening a file takes, and until when the decoder is stuck.
    pub open_time: f64,
    pub decoder_stuck_until: f64,
    /// How long an `add` takes to find its files.
    pub scan_time: f64,
    pub handle: MixerHandle,
    driver: MixerThread,
    worker: Worker,
    store: Store,
    wakers: [Waker; 2],
    inputs: Vec<(i64, Input)>,
    replies: HashMap<RequestId, Reply>,
    now_ns: i64,
    mixer_due: Option<i64>,
    ticket: u64,
}

fn woken(waker: &Waker) -> bool {
    !waker.sleep(Some(Duration::ZERO))
}

impl World {
    /// `settings` is `key=value` pairs. The volume is 100 unless they say otherwise.
    pub fn new(settings: &str) -> World {
        World::open(
            tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap(),
            settings,
            None,
        )
    }

    pub fn open(folder: TempDir, settings: &str, relay: Option<RelayTimes>) -> World {
        // `shuffle` draws from this, and a seed must give the same run each time.
        fastrand::seed(1);
        let pairs = ["volume_level=100", "read_ahead_time=0"].into_iter().chain(settings.split_whitespace());
        let profile =
            pairs.map(|pair| pair.split_once('=').unwrap()).map(|(key, value)| (key.into(), value.into()));
        let (store, mut loaded) = Store::open(folder.path()).unwrap();
        let stored = std::mem::take(&mut loaded.snapshot.settings);
        let mut engine =
            Engine::new(Layers { profile: profile.collect(), stored, ..Layers::default() }, relay).unwrap();
        engine.restore(loaded);
        engine.watched = true;
        let wakers = [Waker::new().unwrap(), Waker::new().unwrap()];
        let (driver, handle) = MixerThread::new(&engine.boot, wakers[0].clone(), wakers[1].clone()).unwrap();
        World {
            worker: Worker::new(&engine.boot),
            dac: Arc::new(Mutex::new(Dac { rate: RATE as u32, ..Dac::default() })),
            events: Vec::new(),
            amplifier: Vec::new(),
            open_time: 0.001,
            scan_time: 0.0,
            decoder_stuck_until: 0.0,
            inputs: Vec::new(),
            replies: HashMap::new(),
            now_ns: 1,
            mixer_due: None,
            ticket: 0,
            engine,
            folder,
            handle,
            driver,
            store,
            wakers,
        }
    }

    /// Cuts the power, and starts again on the same disk.
    pub fn reboot(self, settings: &str) -> World {
        drop(self.store);
        World::open(self.folder, settings, None)
    }

    pub fn file(&self, name: &str, rate: usize, frames: &[Frame]) -> PathBuf {
        let path = self.folder.path().join(name);
        let mut wav = WavWriter::create(&path, rate as u32).unwrap();
        wav.write(frames).unwrap();
        wav.finish().unwrap();
        path
    }

    /// Starts a `segue` command, with paths relative to the world's folder.
    pub fn send(&mut self, line: &str) {
        let mut request = crate::cli::parse_command(line).unwrap();
        if let crate::protocol::Request::Add(add) = &mut request {
            add.base = Some(crate::protocol::FilePath(self.folder.path().into()));
        }
        self.ticket += 1;
        self.engine.handle(Input::Request(RequestId(self.ticket), request), self.now_ns);
        self.converse();
    }

    pub fn try_command(&mut self, line: &str) -> Reply {
        self.send(line);
        self.replies.remove(&RequestId(self.ticket)).unwrap()
    }

    pub fn command(&mut self, line: &str) {
        let reply = self.try_command(line);
        assert!(!matches!(reply, Reply::Error { .. }), "{line}: {reply:?}");
    }

    pub fn status(&self) -> Status {
        self.engine.status()
    }

    pub fn played(&self) -> Vec<Frame> {
        self.dac.lock().unwrap().played.clone()
    }

    pub fn seconds(&self) -> f64 {
        self.now_ns as f64 * 1e-9
    }

    pub fn run(&mut self, seconds: f64) {
        let end = self.now_ns + (seconds * 1e9) as i64;
        loop {
            let deadline = self.converse();
            if self.now_ns >= end {
                return;
            }
            let unstuck = Some((self.decoder_stuck_until * 1e9) as i64 + 1).filter(|&at| at > self.now_ns);
            let due = [deadline, self.mixer_due, unstuck]
                .into_iter()
                .flatten()
                .chain(self.inputs.iter().map(|(at, _)| *at));
            self.pass(due.fold(end, i64::min));
        }
    }

    /// Time passes, and only the DAC notices.
    pub fn freeze(&mut self, seconds: f64) {
        self.pass(self.now_ns + (seconds * 1e9) as i64);
    }

    pub fn run_until_idle(&mut self) {
        while self.status().state != State::Idle {
            assert!(self.seconds() < 600.0, "stalled: {:?}", self.status());
            self.run(0.25);
        }
        self.run(0.25);
    }

    fn pass(&mut self, until_ns: i64) {
        let dac = &mut *self.dac.lock().unwrap();
        let frame = |ns: i64| (i128::from(ns) * i128::from(dac.rate) / 1_000_000_000) as usize;
        let due = frame(until_ns) - frame(self.now_ns);
        if dac.running && dac.fault.is_none() {
            dac.fault = (due >= dac.queued.len()).then_some(Errno::EPIPE);
            dac.played.extend(dac.queued.drain(..due.min(dac.queued.len())));
        }
        self.now_ns = until_ns;
    }

    /// Lets all parts run until none is awake. Returns the engine's deadline.
    fn converse(&mut self) -> Option<i64> {
        for _ in 0..100_000 {
            while let Some(events) = self.handle.receive() {
                self.engine.handle(Input::Mixer(events), self.now_ns);
            }
            let now_ns = self.now_ns;
            self.inputs
                .extract_if(.., |(at, _)| *at <= now_ns)
                .for_each(|(_, input)| self.engine.handle(input, now_ns));
            let deadline = self.engine.settle(now_ns);
            std::mem::take(&mut self.engine.actions).into_iter().for_each(|action| self.perform(action));
            let mut busy = self.handle.flush();
            if self.seconds() >= self.decoder_stuck_until && woken(&self.wakers[1]) {
                let mut notify = |notice| self.inputs.push((now_ns, Input::Decoder(notice)));
                if self.worker.step(Instant::now(), &mut notify).is_some() {
                    self.handle.data_wakeup.wake_if_waiting();
                    self.wakers[1].wake();
                    busy = true;
                }
            }
            if woken(&self.handle.waker) || self.mixer_due.is_some_and(|due| due <= now_ns) {
                self.mixer_due = self.driver.turn(now_ns).map(|sleep| now_ns + sleep.as_nanos() as i64);
                busy = true;
            }
            if !(woken(&self.wakers[0]) || busy || self.inputs.iter().any(|(at, _)| *at <= now_ns)) {
                return deadline;
            }
        }
        panic!("it never comes to rest");
    }

    fn perform(&mut self, action: Action) {
        let (now_ns, played) = (self.now_ns, self.dac.lock().unwrap().played.len());
        let input = match action {
            Action::Reply(ticket, reply) => return drop(self.replies.insert(ticket, reply)),
            Action::Event(event) => return self.events.push((played, event)),
            Action::Amplifier(on) => return self.amplifier.push((played, on)),
            Action::Mixer(command) => return self.handle.send(command),
            Action::Decoder(order) => {
                self.wakers[1].wake();
                return self
                    .worker
                    .obey(order, &mut |notice| self.inputs.push((now_ns, Input::Decoder(notice))));
            }
            Action::Open(id, opening, root) => {
                let opened = Input::Opened(id, engine::open(&opening, &root));
                return self.inputs.push((now_ns + (self.open_time * 1e9) as i64, opened));
            }
            Action::Scan(ticket, order, _) => {
                let found = Input::Found { ticket, findings: scan::all(&order), done: true };
                return self.inputs.push((now_ns + (self.scan_time * 1e9) as i64, found));
            }
            Action::Audit(entries, root) => Input::Audited(storage::audit(entries, &root)),
            Action::Save(batch) => Input::Saved(batch.serial, self.store.apply(&batch.changes)),
            Action::Device(DeviceTask::Open { .. }) => Input::Device(self.open_dac()),
            Action::Device(DeviceTask::Close(mut sink)) => return sink.reset().unwrap(),
            Action::Device(_) | Action::Subscribe(..) => return,
        };
        self.inputs.push((now_ns, input));
    }

    fn open_dac(&self) -> DeviceEvent {
        let (dac, settings) = (self.dac.lock().unwrap(), &self.engine.boot);
        let (rate, buffer, period) =
            (dac.rate, settings.output_ringbuffer_size.into(), settings.audio_buffer_size.into());
        let hw_params = HwParams {
            rate,
            format: SampleFormat::S32,
            buffer,
            period,
            batch: false,
            rewinds: settings.rewind,
        };
        let (output, rates) =
            (Output { rate, ..Output::default() }, Rates { base: rate, offered: vec![rate] });
        match dac.absent {
            true => DeviceEvent::Failed("the DAC is unplugged".into()),
            false => DeviceEvent::Opened(Opened {
                sink: Box::new(FakeSink(self.dac.clone(), hw_params)),
                output,
                rates,
            }),
        }
    }
}
