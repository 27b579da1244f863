//! Reads a text in Equalizer APO's syntax, which AutoEq and REW write too.

use super::band;
use super::words::Words;
use crate::equalizer::check::check_gain;
use crate::equalizer::error::{EqualizerError, Mistake};
use crate::protocol::{Band, Equalizer, GraphicCurve, Sides};
use crate::text::{CodePage, Lines};

const COMMANDS: [&str; 5] = ["Filter", "GraphicEQ", "Preamp", "Channel", "Device"];
/// These commands name another file, which can be imported by itself.
const REFERENCES: [&str; 2] = ["Include", "Convolution"];
/// Passing over one of these commands would give another sound than the file means.
const UNSUPPORTED: [&str; 9] =
    ["Copy", "Delay", "Stage", "If", "ElseIf", "Else", "Eval", "VSTPlugin", "LoudnessCorrection"];
const REW_HEADING: &str = "Filter Settings file";

/// The parser is in one of these parts of a text.
#[derive(Clone, Copy, Default, PartialEq)]
enum Part {
    /// Titles may stand above the first filter.
    #[default]
    Titles,
    /// REW's heading has notes and a measurement's name, which may be any text.
    RewHeading,
    Filters,
}

#[derive(Default)]
struct Parser {
    equalizer: Equalizer,
    part: Part,
    /// The last `Channel` line has chosen these sides.
    sides: Sides,
    has_filters: bool,
    has_device: bool,
}

pub fn parse(bytes: &[u8]) -> Result<Equalizer, EqualizerError> {
    let lines = Lines::new(bytes, CodePage::WESTERN).ok().filter(|lines| !lines.is_binary());
    let mut parser = Parser::default();
    // Reading from memory cannot fail.
    for (number, line) in (1..).zip(lines.ok_or(EqualizerError::UnknownFormat)?.flatten()) {
        let line = line.split('#').next().unwrap_or_default().trim();
        match parser.part {
            _ if line.eq_ignore_ascii_case(REW_HEADING) => parser.part = Part::RewHeading,
            Part::Titles if !looks_like_a_command(line) => {}
            Part::RewHeading if !has_a_command_s_name(line) && !has_a_frequency(line) => {}
            _ => parser.read(line, number).map_err(|mistake| EqualizerError::Line(Some(number), mistake))?,
        }
    }
    if parser.has_filters { Ok(parser.equalizer) } else { Err(EqualizerError::NoFilters) }
}

fn named<const N: usize>(names: [&'static str; N], word: &str) -> Option<&'static str> {
    names.into_iter().find(|name| name.eq_ignore_ascii_case(word))
}

/// Returns whether the line begins with a command's name, perhaps a number, and a colon.
fn has_a_command_s_name(line: &str) -> bool {
    let (name, _) = line.split_once([':', '=']).unwrap_or_default();
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace());
    named(COMMANDS, name).or(named(REFERENCES, name)).or(named(UNSUPPORTED, name)).is_some()
}

/// Returns whether the line has a filter's switch, and later its frequency.
fn has_a_frequency(line: &str) -> bool {
    let mut words = Words::new(line);
    words.any(|word| word.eq_ignore_ascii_case("ON")) && words.any(|word| word.eq_ignore_ascii_case("Fc"))
}

/// Tells a command, which may have a mistake in it, from a title.
fn looks_like_a_command(line: &str) -> bool {
    let mut words = Words::new(line);
    let is_named = words.next().is_some_and(|name| named(COMMANDS, name).is_some());
    let is_short = |word: &str| word.chars().count() <= 3 && !word.chars().all(char::is_lowercase);
    let has_arguments =
        words.clone().next().is_some_and(|word| is_short(word) || word.contains(char::is_numeric));
    // A name with a mistake in it is known by what follows its colon.
    let (_, argument) = line.split_once(':').unwrap_or_default();
    let mut gain = Words::new(argument);
    let is_a_gain = gain.accept_number().is_some() && gain.accept("dB") && gain.end().is_ok();
    let is_a_curve = argument.contains(';') && points_of(argument).is_ok();
    let is_a_side = named(["L", "R"], argument.trim()).is_some();
    (is_named && has_arguments)
        || has_a_command_s_name(line)
        || has_a_frequency(line)
        || is_a_gain
        || is_a_curve
        || is_a_side
}

impl Parser {
    fn read(&mut self, line: &str, number: usize) -> Result<(), Mistake> {
        let mut words = Words::new(line);
        let Some(command) = words.next() else { return Ok(()) };
        let (sides, line_number) = (self.sides, Some(number));
        match command.to_ascii_lowercase().as_str() {
            "channel" => return sides_of(words).map(|sides| self.sides = sides),
            "device" => return self.check_device(words),
            "preamp" => return self.add_preamp(words),
            "filter" => {
                let band = band::parse(words)?.map(|band| Band { sides, line: line_number, ..band });
                self.equalizer.bands.extend(band);
            }
            "graphiceq" => {
                let points = points_of(words.rest())?;
                self.equalizer.curves.push(GraphicCurve { points, sides, line: line_number });
            }
            _ => {
                let reference = named(REFERENCES, command).map(Mistake::Reference);
                let known = reference.or(named(UNSUPPORTED, command).map(Mistake::Unsupported));
                return Err(known.unwrap_or(Mistake::UnknownCommand(line.into())));
            }
        }
        self.has_filters = true;
        self.part = Part::Filters;
        Ok(())
    }

    /// A text may be for one device, whichever that is. The filters of several would all be applied together.
    fn check_device(&mut self, mut words: Words) -> Result<(), Mistake> {
        if words.accept("all") && words.end().is_ok() {
            return Ok(());
        }
        let has_other = std::mem::replace(&mut self.has_device, true);
        if has_other { Err(Mistake::SecondDevice) } else { Ok(()) }
    }

    /// The gains of several `Preamp` lines add up.
    fn add_preamp(&mut self, mut words: Words) -> Result<(), Mistake> {
        let gain = words.number("Preamp", "dB")?;
        words.end()?;
        for side in (0..2).filter(|&side| self.sides.includes(side)) {
            let sum = self.equalizer.preamp[side].unwrap_or(0.0) + gain;
            check_gain(sum)?;
            self.equalizer.preamp[side] = Some(sum);
        }
        self.has_filters = true;
        Ok(())
    }
}

fn sides_of(words: Words) -> Result<Sides, Mistake> {
    let side = |name: &str| match name.to_ascii_lowercase().as_str() {
        "l" | "left" | "1" => Ok(Sides::Left),
        "r" | "right" | "2" => Ok(Sides::Right),
        "all" => Ok(Sides::Both),
        _ => Err(Mistake::UnknownChannel(name.into())),
    };
    let names = words.rest().split([' ', '\t', ',']).filter(|name| !name.is_empty());
    let named: Vec<Sides> = names.map(side).collect::<Result<_, _>>()?;
    let sides = named.into_iter().reduce(|one, other| if one == other { one } else { Sides::Both });
    sides.ok_or(Mistake::UnknownChannel(String::new()))
}

fn point(text: &str) -> Result<(f64, f64), Mistake> {
    let mut words = Words::new(text);
    let point = words.accept_number().zip(words.accept_number());
    point.filter(|_| words.end().is_ok()).ok_or_else(|| Mistake::NotAPoint(text.trim().into()))
}

fn points_of(text: &str) -> Result<Vec<(f64, f64)>, Mistake> {
    let texts = text.split(';').filter(|text| !text.trim().is_empty());
    texts.map(point).collect()
}
