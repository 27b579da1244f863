//! `--render`: the same engine, decoder and mixer, on one thread and as fast as they go.

use std::collections::VecDeque;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Instant;

use super::Options;
use crate::decode::Worker;
use crate::engine::{self, Action, Engine, Input, RequestId, Unopened};
use crate::media::scan::{self, Finding};
use crate::mix::{BLOCK, Mixer, Urgency};
use crate::output::wav::WavWriter;
use crate::output::{MixerCommand, OutputEvent};
use crate::protocol::{FilePath, Reply, State};
use crate::text::cause;

/// The settings that concern a listener and a device, fixed so that they change nothing.
const FIXED: [(&str, &str); 4] = [
    ("volume_level", "100"),
    ("volume_limit", "100"),
    ("start_mode", "playing"),
    ("device_idle_time", "86400"),
];

struct OfflineRenderer<'a> {
    engine: Engine,
    worker: Worker,
    mixer: Mixer,
    inputs: VecDeque<Input>,
    out: &'a Path,
    passed_over: usize,
}

pub fn run(options: &Options, out: &Path) -> Result<(), String> {
    let (mut layers, _) = options.configuration()?;
    layers.flags.extend(FIXED.map(|(key, value)| (key.into(), value.into())));
    let mut engine = Engine::new(layers, None)?;
    let mut settings = engine.boot_settings().clone();
    settings.read_ahead_time = 0.0;
    engine.assume_output();
    engine.start_with(
        RequestId(0),
        options.paths.iter().cloned().map(FilePath).collect(),
        std::env::current_dir().ok().map(FilePath),
    );
    let (worker, mixer) = (Worker::new(&settings), Mixer::new(&settings));
    let mut renderer =
        OfflineRenderer { engine, worker, mixer, inputs: VecDeque::new(), out, passed_over: 0 };
    renderer.mixer.attach(settings.working_sample_rate);
    renderer.converse()?;
    if renderer.engine.state().0 != State::Idle {
        let unwritable = |error: std::io::Error| format!("cannot write {}: {}", out.display(), cause(&error));
        let mut wav = WavWriter::create(out, settings.working_sample_rate).map_err(unwritable)?;
        let mut block = [[0.0; 2]; BLOCK];
        while renderer.engine.state().0 != State::Idle {
            let frames = renderer.mix(&mut block)?;
            wav.write(&block[..frames]).map_err(unwritable)?;
        }
        wav.finish().map_err(unwritable)?;
    }
    match renderer.engine.errors as usize + renderer.passed_over {
        0 => Ok(()),
        _ => Err("not everything could be played".into()),
    }
}

impl OfflineRenderer<'_> {
    /// Mixes what can be mixed, or else decodes. Returns the number of frames.
    fn mix(&mut self, block: &mut [[f32; 2]]) -> Result<usize, String> {
        let (frames, _) = self.mixer.render(block, Urgency::Stopped);
        self.mixer.hear(self.mixer.now());
        self.inputs.extend(
            std::iter::from_fn(|| self.mixer.report()).map(|report| Input::Mixer(OutputEvent::Mixer(report))),
        );
        if frames == 0 && self.inputs.is_empty() {
            let decoded =
                self.worker.step(Instant::now(), &mut |notice| self.inputs.push_back(Input::Decoder(notice)));
            decoded.ok_or("the mixer waits for frames that the decoder will not make")?;
        }
        if !self.inputs.is_empty() {
            self.converse()?;
        }
        Ok(frames)
    }

    /// Lets the engine run until it has nothing more to ask. No time passes for it.
    fn converse(&mut self) -> Result<(), String> {
        loop {
            self.inputs.drain(..).for_each(|input| self.engine.handle(input, 0));
            self.engine.settle(0);
            std::mem::take(&mut self.engine.actions)
                .into_iter()
                .try_for_each(|action| self.perform(action))?;
            if self.inputs.is_empty() {
                return Ok(());
            }
        }
    }

    fn perform(&mut self, action: Action) -> Result<(), String> {
        match action {
            Action::Scan(ticket, order, _) => {
                let findings = scan::all(&order);
                let identity =
                    |path: &Path| path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
                let out = identity(self.out);
                let is_output = |finding: &Finding| match finding {
                    Finding::Passage(passage) => identity(&passage.path) == out,
                    _ => false,
                };
                if out.is_some() && findings.iter().any(is_output) {
                    return Err(format!(
                        "{} is among the files to play, and would be overwritten",
                        self.out.display()
                    ));
                }
                self.passed_over +=
                    findings.iter().filter(|finding| matches!(finding, Finding::Warning(_))).count();
                self.inputs.push_back(Input::Found { ticket, findings, done: true });
            }
            Action::Open(id, opening, root_folder) => {
                // Nobody is going to mount anything.
                let outcome = engine::open(&opening, &root_folder)
                    .map_err(|unopened| Unopened { absence: None, ..unopened });
                self.inputs.push_back(Input::Opened(id, outcome));
            }
            Action::Reply(_, Reply::Error { message }) if self.engine.errors == 0 => return Err(message),
            Action::Decoder(order) => {
                self.worker.obey(order, &mut |notice| self.inputs.push_back(Input::Decoder(notice)))
            }
            Action::Mixer(MixerCommand::Schedule(schedule)) => drop(self.mixer.install(schedule)),
            Action::Save(batch) => self.inputs.push_back(Input::Saved(batch.serial, Ok(()))),
            _ => {}
        }
        Ok(())
    }
}
