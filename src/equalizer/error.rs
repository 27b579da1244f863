//! These errors keep a file from becoming an equalizer.

use std::path::{Path, PathBuf};

use super::limits::{
    HIGHEST_GAIN, LONGEST_SECONDS, LOWEST_GAIN, MAX_BANDS, MAX_FILE, MAX_POINTS, MAX_TAPS, RATES,
};
use crate::media;
use crate::protocol::{ErrorCode, Refusal};

#[derive(Debug, thiserror::Error)]
pub enum EqualizerError {
    #[error("{}: {}", .0.display(), .1)]
    InFile(PathBuf, Box<EqualizerError>),
    #[error("{}{}", .0.map(|line| format!("line {line}: ")).unwrap_or_default(), .1)]
    Line(Option<usize>, Mistake),
    #[error(transparent)]
    Unreadable(#[from] media::Error),
    #[error("the file is larger than {} MiB, which no equalizer is", MAX_FILE >> 20)]
    LargeFile,
    #[error("this is neither a text nor a WAV file")]
    UnknownFormat,
    #[error("no line begins with \"Filter\", \"GraphicEQ\" or \"Preamp\", as in Equalizer APO's syntax")]
    NoFilters,
    #[error("an impulse response must be mono or stereo, but this one has {0} channels")]
    Channels(usize),
    #[error("an impulse response must have a rate from {low} to {high} Hz, not {0}", low = RATES.start(), high = RATES.end())]
    Rate(u32),
    #[error(
        "the impulse response has {taps} taps at {rate} Hz, but the limit is {MAX_TAPS} taps and {LONGEST_SECONDS} s; export a shorter one"
    )]
    LongResponse { taps: usize, rate: u32 },
    #[error("the impulse response is silent")]
    SilentResponse,
    #[error("tap {0} of the impulse response is no number, or is far too large")]
    BadTap(usize),
    #[error("an impulse response cannot be combined with bands or curves")]
    Mixed,
    #[error("the boosts add up to {0:.1} dB, but the limit is {HIGHEST_GAIN} dB")]
    Boost(f64),
}

/// A mistake is what is wrong with one line, band or curve.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Mistake {
    #[error("\"{0:.60}\" is not understood; a line must begin with Filter, GraphicEQ, Preamp, Channel or #")]
    UnknownCommand(String),
    #[error("Equalizer APO's command {0} is not supported")]
    Unsupported(&'static str),
    #[error("{0} cannot read another file; import that file itself")]
    Reference(&'static str),
    #[error("the text has filters for a second device; keep only those of one")]
    SecondDevice,
    #[error("a filter must be ON or OFF, as in \"Filter 1: ON PK Fc 100 Hz Gain -3 dB Q 1\"")]
    NoSwitch,
    #[error(
        "\"{0:.30}\" is no type of filter; the types are PK, LS, LSC, HS, HSC, LP, LPQ, HP, HPQ, BP, NO and AP"
    )]
    UnknownType(String),
    #[error("\"{0:.30}\" is not understood here")]
    Unexpected(String),
    #[error("{0} must be followed by a number")]
    NoNumber(&'static str),
    #[error("this type of filter needs {0}")]
    Missing(&'static str),
    #[error("{0} is given twice")]
    Twice(&'static str),
    #[error("\"{0:.30}\" is no channel of a stereo player; write L, R or all")]
    UnknownChannel(String),
    #[error("\"{0:.30}\" is no point of a curve; write a frequency and a gain, as in \"20 -1.5; 25 -2\"")]
    NotAPoint(String),
    #[error("the curve has no points")]
    NoPoints,
    #[error(
        "a curve's frequencies must rise, and have no marks for thousands, but {0} Hz follows a higher one"
    )]
    Disorder(f64),
    #[error("the frequency must be at least 1 Hz, not {0}")]
    LowFrequency(f64),
    #[error("the filter's centre, {} Hz, is not below half of the sample rate of {rate} Hz", (frequency * 10.0).round() / 10.0)]
    HighFrequency { frequency: f64, rate: u32 },
    #[error("the gain must be from {LOWEST_GAIN} to {HIGHEST_GAIN} dB, not {0}")]
    Gain(f64),
    #[error("the filter would be unstable with this {0}")]
    Unstable(&'static str),
    #[error("there are too many filters: the limit is {MAX_BANDS}")]
    TooManyBands,
    #[error("the curves have too many points: the limit is {MAX_POINTS}")]
    TooManyPoints,
}

impl EqualizerError {
    pub fn in_file(self, path: &Path) -> EqualizerError {
        EqualizerError::InFile(path.into(), self.into())
    }
}

impl From<EqualizerError> for Refusal {
    fn from(error: EqualizerError) -> Refusal {
        Refusal::new(ErrorCode::InvalidArgument, error)
    }
}
