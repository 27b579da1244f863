//! The signal path names, in their order, all that changes the samples between the current entry or an input and the device.

use super::Engine;
use super::streams::Stream;
use crate::equalizer::{Tone, decibels};
use crate::media::{Encoding, Precision, SourceKind};
use crate::output::SampleFormat;
use crate::pipe::Pipe;
use crate::protocol::InputSample;

/// The mixer's floats hold integers of up to this many bits exactly.
const MIXER_BITS: u32 = 24;

pub struct SignalPath {
    source: String,
    steps: Vec<String>,
    device: String,
}

/// A source has these steps to itself, before those that all music takes.
struct Source {
    encoding: Encoding,
    fits_16_bits: bool,
    steps: Vec<String>,
}

impl Source {
    fn of_queue(engine: &Engine, rate: u32, is_crossfading: bool) -> Option<Source> {
        let stream = engine.streams.window.handover.held().or(engine.streams.window.front())?;
        let info = stream.info().filter(|_| stream.rate() == Some(rate))?;
        let is_resampled = info.encoding.rate != info.rate || stream.resamples();
        let mut steps = decoding_steps(info.encoding, stream.kind() == SourceKind::Station, is_resampled);
        steps.extend(planned_steps(engine, stream, is_crossfading));
        Some(Source { encoding: info.encoding, fits_16_bits: info.fits_16_bits, steps })
    }

    fn of_pipe(pipe: &Pipe, rate: u32) -> Source {
        let precision = match pipe.format.sample() {
            InputSample::F32 => Precision::Float,
            integer => Precision::Bits(8 * integer.bytes() as u32),
        };
        let encoding =
            Encoding { codec: "PCM", precision, rate: pipe.format.rate(), channels: pipe.format.channels() };
        let steps = decoding_steps(encoding, pipe.is_slipping(), encoding.rate != rate);
        Source { encoding, fits_16_bits: precision == Precision::Bits(16), steps }
    }
}

impl SignalPath {
    /// Returns the path, if an entry is open or an input is heard, and the device is ready for it.
    pub fn of(engine: &Engine, is_crossfading: bool) -> Option<SignalPath> {
        let device = engine.device.output()?.hw_params;
        let Source { encoding, fits_16_bits, mut steps } = match engine.pipes.heard() {
            Some(heard) => Source::of_pipe(&heard.pipe, device.rate),
            None => Source::of_queue(engine, device.rate, is_crossfading)?,
        };
        steps.extend(mixing_steps(engine));
        steps.extend(filtering_steps(engine));
        let fits = matches!(encoding.precision, Precision::Bits(bits) if bits <= MIXER_BITS);
        if device.format == SampleFormat::S16 && !(steps.is_empty() && fits_16_bits) {
            steps.push("dither".into());
        } else if steps.is_empty() && !fits {
            steps.push("rounded".into());
        }
        Some(SignalPath {
            source: source(encoding),
            steps,
            device: format!("{} {}", device.format.name(), kilohertz(device.rate)),
        })
    }

    pub fn is_bit_perfect(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn line(&self) -> String {
        let steps = if self.is_bit_perfect() { "bit-perfect".into() } else { self.steps.join(" → ") };
        format!("{} → {steps} → {}", self.source, self.device)
    }
}

fn kilohertz(rate: u32) -> String {
    format!("{} kHz", f64::from(rate) / 1000.0)
}

/// Formats a gain in dB with its sign, and with a decimal only where there is one.
fn signed(gain: f64) -> String {
    format!("{:+} dB", (10.0 * gain).round() / 10.0 + 0.0)
}

fn source(Encoding { codec, precision, rate, .. }: Encoding) -> String {
    match precision {
        Precision::Bits(bits) => format!("{codec} {bits} bit {}", kilohertz(rate)),
        Precision::Float => format!("{codec} float {}", kilohertz(rate)),
        Precision::Lossy => format!("{codec} {}", kilohertz(rate)),
    }
}

fn those_that_apply<const N: usize>(steps: [(bool, String); N]) -> Vec<String> {
    steps.into_iter().filter_map(|(applies, step)| applies.then_some(step)).collect()
}

fn decoding_steps(encoding: Encoding, follows_drift: bool, is_resampled: bool) -> Vec<String> {
    those_that_apply([
        (encoding.precision == Precision::Lossy, "decoded".into()),
        (encoding.channels > 2, format!("{} channels mixed to 2", encoding.channels)),
        (follows_drift, "drift correction".into()),
        (is_resampled, "resampled".into()),
    ])
}

fn planned_steps(engine: &Engine, stream: &Stream, is_crossfading: bool) -> Vec<String> {
    let plan = engine.scheduler.plan_of(stream.id());
    let gain = plan.map_or(1.0, |plan| plan.gain);
    let has_fades = plan
        .is_some_and(|plan| [plan.fade_in, plan.fade_out].iter().any(|fade| fade.given && fade.frames > 0));
    those_that_apply([
        (gain != 1.0, format!("ReplayGain {}", signed(decibels(gain.into())))),
        (has_fades, "fades at its points".into()),
        (is_crossfading, "crossfade".into()),
    ])
}

fn mixing_steps(engine: &Engine) -> Vec<String> {
    let params = engine.scheduler.params();
    let volume = match params.volume {
        0.0 => "muted".into(),
        volume => format!("volume {}", signed(decibels(volume.into()))),
    };
    those_that_apply([
        (params.volume != 1.0, volume),
        (params.sleep_fade.is_some(), "sleep fade".into()),
        (params.wake_fade.is_some() && !params.has_pipe, "alarm fade".into()),
        (engine.streams.announcer.is_busy(), "announcement".into()),
    ])
}

fn filtering_steps(engine: &Engine) -> Vec<String> {
    let (name, correction) = engine.filtering.equalizer().unzip();
    let Tone { bass, treble, compensation, balance, mono, headroom } = engine.filtering.tone();
    let headroom = headroom + correction.map_or(0.0, |correction| correction.headroom());
    those_that_apply([
        (mono, "mono".into()),
        (name.is_some(), format!("equalizer {}", name.unwrap_or_default())),
        (bass != 0.0, format!("bass {}", signed(bass))),
        (treble != 0.0, format!("treble {}", signed(treble))),
        (compensation != 0.0, format!("loudness compensation {}", signed(compensation))),
        (balance != 0, format!("balance {balance:+}")),
        (headroom > 0.0, format!("headroom {}", signed(-headroom))),
        (headroom < 0.0, format!("preamp {}", signed(-headroom))),
    ])
}
