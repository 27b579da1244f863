//! Turns a stream's items into one signal at one rate, whatever happens to their format.

use super::buffer::Buffer;
use super::joiner::{Joiner, Seam};
use super::run::Run;
use crate::fetch_protocol::{Format, Item};
use crate::media::{Damage, Encoding, Result, guarded};
use crate::passage::{Frame, Frames, rescale};
use crate::resample::Converter;

/// A stream that begins at this rate or more keeps it. One below may be only a jingle before better sound.
const FULL_RATE: u32 = 44100;
/// The crossfade at a seam lasts one second divided by this number.
const SEAMS_A_SECOND: u32 = 50;
/// After this many packets in a row without sound, the stream is given up.
const MAX_FAILURES: u32 = 200;

pub struct Output {
    pub rate: u32,
    pub fits_16_bits: bool,
    /// The stream has begun with this encoding.
    pub encoding: Encoding,
    pub frames: Joiner,
    /// A run at another rate has a converter, which is kept with that rate and the count of frames that have gone in.
    conversion: Option<(Converter, u32, Frames)>,
    converted: Vec<Frame>,
}

impl Output {
    fn new(run: &Run, working_rate: u32) -> Output {
        let rate = if run.rate >= FULL_RATE.min(working_rate) { run.rate } else { working_rate };
        let frames = Joiner::new((rate / SEAMS_A_SECOND) as usize);
        let fits_16_bits = run.fits_16_bits && rate == run.rate;
        Output { rate, fits_16_bits, encoding: run.encoding, frames, conversion: None, converted: Vec::new() }
    }

    fn push(&mut self, frames: &[Frame], rate: u32) -> Result<()> {
        if rate != self.rate && self.conversion.is_none() {
            self.conversion = Some((Converter::new(rate, self.rate, 0..Frames::MAX / 2)?, rate, 0));
            self.frames.cut(Seam::Rough);
        }
        let Some((converter, _, at)) = &mut self.conversion else {
            self.frames.push(frames);
            return Ok(());
        };
        self.converted.clear();
        converter.feed(*at, frames, &mut self.converted);
        *at += frames.len() as Frames;
        self.frames.push(&self.converted);
        Ok(())
    }

    fn cut(&mut self) {
        let Some((mut converter, rate, at)) = self.conversion.take() else {
            return self.frames.cut(Seam::MayFit);
        };
        self.converted.clear();
        converter.finish(rescale(at, rate, self.rate), &mut self.converted);
        self.frames.push(&self.converted);
        self.frames.cut(Seam::Rough);
    }
}

pub struct Sound {
    working_rate: u32,
    format: Option<Format>,
    run: Option<Run>,
    decoded: Vec<Frame>,
    failures: u32,
    /// The first run makes the output.
    pub output: Option<Output>,
}

/// A step says what [`Sound::step`] has done.
pub enum Step {
    NeedsMore,
    Advanced,
    Title(String),
}

impl Sound {
    pub fn new(working_rate: u32) -> Sound {
        Sound { working_rate, format: None, run: None, decoded: Vec::new(), failures: 0, output: None }
    }

    /// Takes at least one item, also if that fails. `is_last` says that no more will come into the buffer.
    pub fn step(&mut self, buffer: &mut Buffer, is_last: bool) -> Result<Step> {
        let needs_run = matches!(buffer.items().front(), Some(Item::Packet { .. } | Item::Remaining(_)));
        if let Some(format) = self.format.as_ref().filter(|_| needs_run && self.run.is_none()) {
            if !is_last && !buffer.is_full() && !Run::can_begin(format, buffer.items()) {
                return Ok(Step::NeedsMore);
            }
            let run = guarded(|| Run::new(format, buffer.items(), self.output.is_some()));
            let run = run.inspect_err(|_| buffer.drop_until_format())?;
            self.output.get_or_insert_with(|| Output::new(&run, self.working_rate));
            self.run = Some(run);
        }
        match buffer.pop() {
            None => return Ok(Step::NeedsMore),
            Some(Item::Title(title)) => return Ok(Step::Title(title)),
            Some(Item::Packet { data, .. }) => self.decode(data)?,
            Some(Item::Remaining(frames)) => self.run.iter_mut().for_each(|run| run.remaining = Some(frames)),
            Some(Item::Gap | Item::Rejoin) => self.end_run()?,
            Some(Item::Format(format)) => {
                self.end_run()?;
                self.format = Some(format);
            }
        }
        Ok(Step::Advanced)
    }

    fn decode(&mut self, data: Vec<u8>) -> Result<()> {
        let Some(run) = &mut self.run else { return Ok(()) };
        let is_sound = run.decode(data, &mut self.decoded);
        let (rate, goes_on) = (run.rate, is_sound || run.survives_damage());
        self.failures = if is_sound && !self.decoded.is_empty() { 0 } else { self.failures + 1 };
        self.deliver(is_sound, rate)?;
        if !goes_on {
            self.run = None;
        }
        if self.failures >= MAX_FAILURES {
            self.failures = 0;
            self.end_run()?;
            return Err(Damage::Hopeless.into());
        }
        Ok(())
    }

    fn deliver(&mut self, is_sound: bool, rate: u32) -> Result<()> {
        let Some(output) = &mut self.output else { return Ok(()) };
        if !is_sound {
            output.cut();
            return Ok(());
        }
        output.push(&self.decoded, rate)?;
        self.decoded.clear();
        Ok(())
    }

    pub fn end_run(&mut self) -> Result<()> {
        let Some(mut run) = self.run.take() else { return Ok(()) };
        while let Some(is_sound) = run.drain_one(&mut self.decoded) {
            self.deliver(is_sound, run.rate)?;
        }
        self.output.iter_mut().for_each(Output::cut);
        Ok(())
    }
}
