//! Reads a text in Equalizer APO's syntax, which AutoEq and REW write too.

use super::band;
use super::words::Words;
use crate::equalizer::check::check_gain;
use crate::equalizer::error::{EqualizerError, Mistake};
use crate::protocol::{Band, Equalizer, GraphicCurve, Sides};
use crate::text::{CodePage, Lines};

/// Passing over one of these commands would give another sound than the file means.
const UNSUPPORTED: [&str; 11] = [
    "Include",
    "Convolution",
    "Copy",
    "Delay",
    "Stage",
    "If",
    "ElseIf",
    "Else",
    "Eval",
    "VSTPlugin",
    "LoudnessCorrection",
];
/// REW's export begins with this line, and then has some lines of free text.
const REW_HEADING: &str = "Filter Settings file";

#[derive(Default)]
struct Parser {
    equalizer: Equalizer,
    /// The last `Channel` line has chosen these sides.
    sides: Sides,
    has_filters: bool,
    /// Free text is passed over until a filter or a curve has come.
    is_past_heading: bool,
}

pub fn parse(bytes: &[u8]) -> Result<Equalizer, EqualizerError> {
    let lines = Lines::new(bytes, CodePage::WESTERN).ok().filter(|lines| !lines.is_binary());
    let mut parser = Parser::default();
    // Reading from memory cannot fail.
    for (number, line) in (1..).zip(lines.ok_or(EqualizerError::UnknownFormat)?.flatten()) {
        let line = line.split('#').next().unwrap_or_default().trim();
        match parser.read(line, number) {
            Err(_) if !parser.is_past_heading && !looks_like_a_command(line) => {}
            outcome => outcome.map_err(|mistake| EqualizerError::Line(Some(number), mistake))?,
        }
    }
    if parser.has_filters { Ok(parser.equalizer) } else { Err(EqualizerError::NoFilters) }
}

/// Tells a command with a mistake in it from a title.
fn looks_like_a_command(line: &str) -> bool {
    let (name, argument) = line.split_once(':').unwrap_or_default();
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace());
    let mut commands = ["Filter", "GraphicEQ", "Preamp", "Channel"].into_iter().chain(UNSUPPORTED);
    let has_frequency = Words::new(line).any(|word| word.eq_ignore_ascii_case("Fc"));
    let mut words = Words::new(argument);
    let is_a_gain = words.accept_number().is_some() && words.accept("dB") && words.end().is_ok();
    has_frequency
        || is_a_gain
        || argument.split(';').all(|text| point(text).is_ok())
        || commands.any(|command| command.eq_ignore_ascii_case(name))
}

impl Parser {
    fn read(&mut self, line: &str, number: usize) -> Result<(), Mistake> {
        if line.eq_ignore_ascii_case(REW_HEADING) {
            self.is_past_heading = false;
            return Ok(());
        }
        let mut words = Words::new(line);
        let Some(command) = words.next() else { return Ok(()) };
        let (sides, line_number) = (self.sides, Some(number));
        match command.to_ascii_lowercase().as_str() {
            "channel" => return sides_of(words).map(|sides| self.sides = sides),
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
                let known = UNSUPPORTED.into_iter().find(|name| name.eq_ignore_ascii_case(command));
                return Err(known.map_or(Mistake::UnknownCommand(line.into()), Mistake::Unsupported));
            }
        }
        self.has_filters = true;
        self.is_past_heading = true;
        Ok(())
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
    let mut points: Vec<(f64, f64)> = texts.map(point).collect::<Result<_, _>>()?;
    points.sort_by(|(one, _), (other, _)| one.total_cmp(other));
    Ok(points)
}
