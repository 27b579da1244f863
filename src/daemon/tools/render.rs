//! `segued --render` writes the music to a WAV file. It runs the daemon's engine, readers, decoder and mixer on one
//! thread, as fast as they go. Only URLs have threads of their own.

use std::collections::VecDeque;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Instant;

use crate::analysis::Analyst;
use crate::daemon::clients::START_REQUEST;
use crate::daemon::error::{DaemonError, RenderError};
use crate::daemon::reader_host::ReaderHost;
use crate::decode::Worker;
use crate::engine::commands::adding::start_with;
use crate::engine::commands::equalizers;
use crate::engine::commands::settings::stored_equalizer_name;
use crate::engine::{Action, Engine, Input, RequestId};
use crate::equalizer::{self, Correction, check_rate};
use crate::grammar::DaemonArgs;
use crate::media::{self, FileDecoder, FileSource, PacketReader, ReadControl};
use crate::mix::{BLOCK, Mixer, Urgency};
use crate::output::wav::WavWriter;
use crate::output::{MixerCommand, OutputEvent};
use crate::passage::{Frame, Ticks};
use crate::readers::{OpenFailure, OpenRequest, ReaderEvent, ReaderTask, Readers};
use crate::scan::{self, Finding, ScanRequest};
use crate::system::{Mailbox, Waker};

/// These settings concern a listener, a device or a slow disk. They are fixed, so that they change nothing.
const FIXED: [(&str, &str); 4] =
    [("volume_level", "100"), ("volume_limit", "100"), ("start_mode", "playing"), ("read_ahead_time", "0")];

/// A station has no end, and is rendered for this long.
const LONGEST_LIVE: Ticks = Ticks::whole_seconds(30);

/// URLs are read on threads of their own, which report through a channel and a waker.
struct Network {
    readers: Readers,
    events: Receiver<ReaderEvent>,
    waker: Waker,
}

impl Network {
    fn new(options: &DaemonArgs) -> std::io::Result<Network> {
        let waker = Waker::new()?;
        let (mailbox, events) = Mailbox::new(&waker);
        let report = Box::new(move |event| mailbox.send(event));
        let host = ReaderHost { report, decoder: waker.clone(), fetch_socket: options.fetch_socket.clone() };
        Ok(Network { readers: Readers::new(Arc::new(host)), events, waker })
    }

    /// Returns the readers' reports. Failures are made permanent, since no time passes in which to try again.
    fn inputs(&mut self) -> impl Iterator<Item = Input> {
        self.readers.start_waiting();
        self.events.try_iter().map(|event| match event {
            ReaderEvent::Unreachable(id, failure) => {
                Input::Reader(ReaderEvent::Opened(id, Err(OpenFailure::Permanent(failure.into()))))
            }
            other => Input::Reader(other),
        })
    }
}

struct OfflineRenderer<'a> {
    engine: Engine,
    readers: Vec<PacketReader>,
    network: Network,
    analyst: Analyst<'static>,
    worker: Worker,
    mixer: Mixer,
    inputs: VecDeque<Input>,
    out: &'a Path,
    passed_over: usize,
}

pub fn run(options: &DaemonArgs, out: &Path) -> Result<(), DaemonError> {
    let (mut layers, _) = options.configuration()?;
    layers.flags.extend(FIXED.map(|(key, value)| (key.into(), value.into())));
    let mut engine = Engine::new(layers, None)?;
    let rate = engine.start_settings().working_sample_rate;
    engine.go_offline();
    let delay = options.eq.as_deref().map_or(Ok(0.0), |file| use_equalizer(&mut engine, file, rate))?;
    stored_equalizer_name(&engine, &engine.settings().equalizer)
        .map_err(|error| RenderError::Refused(error.into()))?;
    start_with(&mut engine, START_REQUEST, &options.paths, std::env::current_dir().ok());
    let mut renderer = OfflineRenderer {
        readers: Vec::new(),
        network: Network::new(options).map_err(DaemonError::Start)?,
        analyst: Analyst::new(engine.settings().code_page, |_| {}),
        worker: Worker::new(engine.start_settings()),
        mixer: Mixer::new(engine.start_settings()),
        engine,
        inputs: VecDeque::new(),
        out,
        passed_over: 0,
    };
    renderer.mixer.attach(rate);
    renderer.run_engine()?;
    if renderer.engine.queue().current().is_some() {
        let unwritable = |error| DaemonError::Write(out.into(), error);
        let mut wav = WavWriter::create(out, rate).map_err(unwritable)?;
        let mut block = [[0.0; 2]; BLOCK];
        while renderer.engine.queue().current().is_some() {
            let frames = renderer.mix(&mut block)?;
            wav.write(&block[..frames]).map_err(unwritable)?;
        }
        // The end of the music comes out of an impulse response as late as its beginning did.
        let end = renderer.mixer.now() + renderer.mixer.frames(delay);
        while renderer.mixer.now() < end {
            let left = BLOCK.min((end - renderer.mixer.now()) as usize);
            let frames = renderer.render(&mut block[..left], Urgency::Relaxed);
            wav.write(&block[..frames]).map_err(unwritable)?;
        }
        wav.finish().map_err(unwritable)?;
    }
    if renderer.engine.errors() > 0 || renderer.passed_over > 0 {
        return Err(RenderError::Incomplete.into());
    }
    Ok(())
}

/// Puts the file's equalizer to use. Returns by how many seconds it delays the music.
fn use_equalizer(engine: &mut Engine, file: &Path, rate: u32) -> Result<f64, RenderError> {
    const NAME: &str = "--eq";
    let definition = equalizer::read(file)?;
    let checked = check_rate(&definition, rate).and_then(|()| Correction::new(definition));
    let correction = checked.map_err(|error| error.in_file(file))?;
    let delay = correction.delay();
    let outcome = equalizers::save(engine, NAME, correction).and_then(|_| equalizers::use_one(engine, NAME));
    outcome.map(|_| delay).map_err(|error| RenderError::Refused(error.into()))
}

impl OfflineRenderer<'_> {
    /// Has frames mixed, which count as heard at once. Returns their number.
    fn render(&mut self, block: &mut [Frame], urgency: Urgency) -> usize {
        let (frames, _) = self.mixer.render(block, urgency);
        self.mixer.hear(self.mixer.now());
        while let Some(event) = self.mixer.report() {
            self.inputs.push_back(Input::Output(OutputEvent::Mixer(event)));
        }
        frames
    }

    /// Mixes what can be mixed, or else decodes. Returns the number of frames mixed.
    fn mix(&mut self, block: &mut [Frame]) -> Result<usize, RenderError> {
        let mut frames = self.render(block, Urgency::Offline);
        if frames == 0 && self.inputs.is_empty() {
            self.inputs.extend(self.network.inputs());
        }
        if frames == 0 && self.inputs.is_empty() && !self.decode_chunk() && !self.await_network()? {
            // The filters may hold back the very frames that must be heard before the next stream is opened.
            frames = self.render(block, Urgency::Stopped);
            (frames > 0).then_some(()).ok_or(RenderError::Stuck)?;
        }
        // Filters that have found too little in a ring must compute their block again, so the rings are filled at once.
        while frames > 0 && self.mixer.awaits_data() && self.decode_chunk() {}
        if !self.inputs.is_empty() {
            self.run_engine()?;
        }
        Ok(frames)
    }

    /// Returns `false` if no ring wants more, or its packets have yet to come.
    fn decode_chunk(&mut self) -> bool {
        self.readers.retain(|reader| !reader.is_cancelled());
        self.readers.iter_mut().for_each(|reader| reader.fill(|| {}));
        let mut notify = |event| self.inputs.push_back(Input::Decoder(event));
        self.worker.step(Instant::now(), &mut notify).is_some()
    }

    /// Returns `false` if there is nothing to do, and nothing to wait for.
    fn await_network(&mut self) -> Result<bool, RenderError> {
        // The next URL's turn may have come.
        let has_acted = self.run_engine()?;
        self.inputs.extend(self.network.inputs());
        if !has_acted && self.inputs.is_empty() {
            if !self.network.readers.is_busy() {
                return Ok(false);
            }
            self.network.waker.sleep(None);
        }
        Ok(true)
    }

    /// Runs the engine, with its clock standing still, until it asks for nothing more. Returns whether it asked at all.
    fn run_engine(&mut self) -> Result<bool, RenderError> {
        let mut has_acted = false;
        loop {
            self.inputs.drain(..).for_each(|input| self.engine.handle(input, 0));
            self.engine.reconcile(0);
            for action in self.engine.take_actions() {
                has_acted = true;
                self.perform(action)?;
            }
            if self.inputs.is_empty() {
                return Ok(has_acted);
            }
        }
    }

    fn perform(&mut self, action: Action) -> Result<(), RenderError> {
        match action {
            Action::Scan(id, request) => self.scan(id, &request)?,
            Action::Reader(ReaderTask::Open(id, request)) if request.passage.url().is_some() => {
                let request = OpenRequest { longest_live: Some(LONGEST_LIVE), ..request };
                self.network.readers.perform(ReaderTask::Open(id, request));
            }
            Action::Reader(task @ ReaderTask::Retain(_)) => self.network.readers.perform(task),
            Action::Reader(ReaderTask::Open(id, request)) => {
                // Nobody is going to mount or mend anything, so every failure is for good.
                let outcome = self.open(&request).map_err(OpenFailure::Permanent);
                self.inputs.push_back(Input::Reader(ReaderEvent::Opened(id, outcome)));
            }
            // A file's error has been logged already.
            Action::Reply(_, Err(error)) if self.engine.errors() == 0 => {
                return Err(RenderError::Refused(error.into()));
            }
            Action::Measure(demand) => {
                let results = self.analyst.meet(&demand).into_iter();
                self.inputs.extend(results.map(|(stream, measurement)| Input::Measured(stream, measurement)));
            }
            Action::Decoder(command) => {
                self.worker.handle(command, &mut |event| self.inputs.push_back(Input::Decoder(event)))
            }
            Action::Mixer(MixerCommand::Schedule(schedule)) => drop(self.mixer.install(schedule)),
            Action::MakeFilters(order) => self.inputs.push_back(order.carry_out()),
            Action::Mixer(MixerCommand::Filters(filters)) => drop(self.mixer.install_filters(filters)),
            Action::Mixer(MixerCommand::Tone { tone, ceiling }) => self.mixer.set_tone(tone, ceiling),
            Action::Save(_) => self.inputs.push_back(Input::Saved(Ok(()))),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, request: &OpenRequest) -> media::Result<Box<FileDecoder>> {
        let source = Arc::new(FileSource::open(&request.passage.path)?);
        let (reader, decoder) = request.open(source, ReadControl::for_this_thread())?;
        self.readers.push(reader);
        Ok(decoder.into())
    }

    fn scan(&mut self, id: RequestId, request: &ScanRequest) -> Result<(), RenderError> {
        let identity = |path: &Path| path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
        let out = identity(self.out);
        let findings = scan::all(request);
        for finding in &findings {
            match finding {
                Finding::Passage(passage) if out.is_some() && identity(&passage.path()) == out => {
                    return Err(RenderError::WouldOverwrite(self.out.into()));
                }
                Finding::Warning(_) => self.passed_over += 1,
                Finding::Passage(_) | Finding::Error(_) => {}
            }
        }
        self.inputs.push_back(Input::ScanEnded(id, findings));
        Ok(())
    }
}
