//! Reads what follows the word `Filter`, as in `1: ON PK Fc 105 Hz Gain 5.5 dB Q 0.70`.

use super::words::Words;
use crate::equalizer::biquad::amplitude;
use crate::equalizer::check::check_gain;
use crate::equalizer::error::Mistake;
use crate::protocol::{Band, BandKind, Width};

const TYPES: [(&str, BandKind); 18] = [
    ("PK", BandKind::Peak),
    ("PEQ", BandKind::Peak),
    ("Modal", BandKind::Peak),
    ("LS", BandKind::LowShelf),
    ("LSC", BandKind::LowShelf),
    ("LSQ", BandKind::LowShelf),
    ("HS", BandKind::HighShelf),
    ("HSC", BandKind::HighShelf),
    ("HSQ", BandKind::HighShelf),
    ("LP", BandKind::LowPass),
    ("LPQ", BandKind::LowPass),
    ("HP", BandKind::HighPass),
    ("HPQ", BandKind::HighPass),
    ("BP", BandKind::BandPass),
    ("NO", BandKind::Notch),
    ("Notch", BandKind::Notch),
    ("AP", BandKind::AllPass),
    ("All", BandKind::AllPass),
];
/// Equalizer APO takes these widths where a line gives none.
const NOTCH_WIDTH: Width = Width::Q(30.0);
const SHELF_WIDTH: Width = Width::Slope(0.9);
/// A shelf of this many dB an octave has a slope of 1.
const FULL_SLOPE: f64 = 12.0;
const NO_FREQUENCY: Mistake = Mistake::Missing("a frequency, as in \"Fc 100 Hz\"");

#[derive(Default)]
struct Parameters {
    frequency: Option<f64>,
    gain: Option<f64>,
    width: Option<Width>,
}

fn set_once<T>(place: &mut Option<T>, value: T, name: &'static str) -> Result<(), Mistake> {
    place.replace(value).map_or(Ok(()), |_| Err(Mistake::Twice(name)))
}

impl Parameters {
    fn read(mut words: Words, slope: Option<Width>) -> Result<Parameters, Mistake> {
        let mut given = Parameters { width: slope, ..Parameters::default() };
        while let Some(word) = words.next() {
            match word.to_ascii_lowercase().as_str() {
                "fc" => set_once(&mut given.frequency, words.frequency()?, "Fc")?,
                "gain" => set_once(&mut given.gain, words.number("Gain", "dB")?, "Gain")?,
                "q" => set_once(&mut given.width, Width::Q(words.number("Q", "")?), "the width")?,
                "bw" if words.accept("Oct") => {
                    set_once(&mut given.width, Width::Octaves(words.number("BW Oct", "")?), "the width")?
                }
                // REW ends a modal filter with its "T60 target", from which it has worked out the Q.
                "t" if words.accept("60") && words.accept("target") => {
                    _ = words.number("T60 target", "ms")?
                }
                "," => {}
                _ => return Err(Mistake::Unexpected(word.into())),
            }
        }
        Ok(given)
    }
}

/// Returns the band, or `None` for a filter that is switched off or empty.
pub fn parse(mut words: Words) -> Result<Option<Band>, Mistake> {
    words.accept_number();
    if words.accept("OFF") {
        return Ok(None);
    }
    let is_on = words.accept("ON");
    if words.accept("None") {
        return Ok(None);
    }
    if !is_on {
        return Err(Mistake::NoSwitch);
    }
    let written = words.rest().split_whitespace().next().unwrap_or_default();
    let unknown = || Mistake::UnknownType(written.into());
    let (name, kind) = TYPES.into_iter().find(|(name, _)| words.accept(name)).ok_or_else(unknown)?;
    // REW writes some types as two words: "All pass", and "LS Q" and its like.
    if name == "All" && !words.accept("pass") {
        return Err(unknown());
    }
    let has_q_in_its_type = words.accept_before("Q", "Fc");
    let is_shelf = matches!(kind, BandKind::LowShelf | BandKind::HighShelf);
    let slope = match words.accept_number() {
        Some(decibels) if is_shelf && words.accept("dB") => Some(Width::Slope(decibels / FULL_SLOPE)),
        Some(_) if written.len() > name.len() => return Err(unknown()),
        Some(_) => return Err(NO_FREQUENCY),
        None => None,
    };
    let given = Parameters::read(words, slope)?;
    let frequency = given.frequency.ok_or(NO_FREQUENCY)?;
    let gain = match given.gain {
        _ if !kind.has_gain() => 0.0,
        gain => gain.ok_or(Mistake::Missing("a gain, as in \"Gain -3 dB\""))?,
    };
    check_gain(gain)?;
    let width = given
        .width
        .or(usual_width(kind))
        .ok_or(Mistake::Missing("a width, as in \"Q 1.4\" or \"BW Oct 1\""))?;
    let band = Band { kind, frequency, gain, width, ..Band::default() };
    let names_the_corner = matches!(name, "LS" | "HS") && !has_q_in_its_type && given.width.is_some();
    Ok(Some(if names_the_corner { centred(band)? } else { band }))
}

fn usual_width(kind: BandKind) -> Option<Width> {
    match kind {
        BandKind::Peak | BandKind::AllPass => None,
        BandKind::LowShelf | BandKind::HighShelf => Some(SHELF_WIDTH),
        BandKind::Notch => Some(NOTCH_WIDTH),
        BandKind::LowPass | BandKind::HighPass | BandKind::BandPass => Some(Width::default()),
    }
}

/// Moves a shelf's frequency from its corner, where the plateau ends, to the middle of its slope.
fn centred(band: Band) -> Result<Band, Mistake> {
    let a = amplitude(band.gain);
    let slope = match band.width {
        Width::Slope(slope) if slope > 0.0 => slope,
        Width::Q(q) if q > 0.0 => 1.0 / ((1.0 / (q * q) - 2.0) / (a + 1.0 / a) + 1.0),
        // The check of the band finds these unstable.
        Width::Slope(_) | Width::Q(_) => return Ok(band),
        Width::Octaves(_) => return Err(Mistake::Missing("a Q or a slope, and not a bandwidth")),
    };
    let ratio = 10f64.powf(band.gain.abs() / 80.0 / slope);
    let frequency =
        if band.kind == BandKind::LowShelf { band.frequency * ratio } else { band.frequency / ratio };
    Ok(Band { frequency, ..band })
}
