//! These errors say why a setting or a profile is refused.

use std::io;
use std::path::PathBuf;

use super::syntax::SyntaxMistake;
use crate::grammar::ActionError;
use crate::text::cause;

/// Each message says what a value should have been, and reads on from the setting's name.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ValueError {
    #[error("must be {what} from {low} to {high}")]
    OutOfRange { what: &'static str, low: f64, high: f64 },
    #[error(transparent)]
    NotATime(Box<ValueError>),
    #[error("must be on or off")]
    NotASwitch,
    #[error("must be one of {}", .0.join(", "))]
    NotOneOf(Vec<&'static str>),
    #[error("must be at most 1024 bytes, without control characters")]
    OddText,
    #[error("must be auto or a code page, such as cp1250, cp1251, cp1252, shift_jis, gbk, big5 or euc-kr")]
    NotACodePage,
    #[error("must not be empty")]
    Empty,
    #[error("must be an absolute path")]
    RelativePath,
    #[error("must be an address that begins with http:// or https://")]
    NotAUrl,
}

/// Settings conflict if they are each in range, but at odds with one another.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Conflict {
    #[error(
        "playout_ringbuffer_size ({ring}) must hold playout_ringbuffer_headroom ({headroom}), \
         decoder_resume_hysteresis_samples ({hysteresis}) and mixer_min_start_level ({start}) together"
    )]
    RingTooSmall { ring: u32, headroom: u32, hysteresis: u32, start: u32 },
    #[error("decode_chunk_size ({chunk}) must not exceed playout_ringbuffer_size ({ring})")]
    ChunkTooLarge { chunk: u32, ring: u32 },
    #[error("output_ringbuffer_size ({buffer}) must be at least twice audio_buffer_size ({period})")]
    BufferTooSmall { buffer: u32, period: u32 },
    #[error("mixer_priority ({mixer}) must be above decoder_priority ({decoder})")]
    Priorities { mixer: u32, decoder: u32 },
    #[error("mixer_core and decoder_core must differ; on a single core leave both at auto")]
    SameCore,
}

impl Conflict {
    pub fn keys(&self) -> &'static [&'static str] {
        match self {
            Conflict::RingTooSmall { .. } => &[
                "playout_ringbuffer_size",
                "playout_ringbuffer_headroom",
                "decoder_resume_hysteresis_samples",
                "mixer_min_start_level",
            ],
            Conflict::ChunkTooLarge { .. } => &["decode_chunk_size", "playout_ringbuffer_size"],
            Conflict::BufferTooSmall { .. } => &["output_ringbuffer_size", "audio_buffer_size"],
            Conflict::Priorities { .. } => &["mixer_priority", "decoder_priority"],
            Conflict::SameCore => &["mixer_core", "decoder_core"],
        }
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SettingsError {
    #[error("there is no setting \"{}\"{}", .0, .1.map(|key| format!("; did you mean {key}?")).unwrap_or_default())]
    UnknownKey(String, Option<&'static str>),
    #[error("{key} {cause}, not \"{text}\"")]
    BadValue { key: String, text: String, cause: ValueError },
    #[error(transparent)]
    Conflict(#[from] Conflict),
}

#[derive(Debug, thiserror::Error)]
pub enum IgnoredSettings {
    #[error("ignoring a stored setting: {0}")]
    One(SettingsError),
    #[error("ignoring the stored start-up settings: {0}")]
    StartUp(SettingsError),
}

/// A mistake is what is wrong in one place of a profile.
#[derive(Debug, thiserror::Error)]
pub enum Mistake {
    #[error(transparent)]
    Syntax(#[from] SyntaxMistake),
    #[error("{0}{hint}", hint = units_hint(.0))]
    Setting(#[from] SettingsError),
    #[error(transparent)]
    Action(#[from] ActionError),
    #[error("{0} is a setting, and settings belong above the first [table]")]
    MisplacedSetting(String),
    #[error("{key} belongs below the heading {heading}")]
    MisplacedKey { key: String, heading: &'static str },
    #[error("there is no table [{name}]; the tables are {}", known.join(", "))]
    UnknownTable { name: String, known: Vec<&'static str> },
    #[error("{heading} has no key \"{key}\"; its keys are {}", known.join(", "))]
    UnknownField { heading: &'static str, key: String, known: &'static [&'static str] },
    #[error("{heading} needs the key {key}")]
    MissingField { heading: &'static str, key: &'static str },
    #[error("write {0} on a line of its own, with its keys below it")]
    WrongHeading(&'static str),
    #[error("{0} takes one value, not a list or a table")]
    NotOneValue(String),
    #[error("no remote has a key {0}; keys are named like KEY_PLAYPAUSE")]
    UnknownKey(String),
    #[error("a GPIO line is named like \"GPIO17\"")]
    BadLine,
    #[error("{0} is used twice")]
    LineUsedTwice(String),
    #[error("a button needs press, long_press or hold, but not both of the last two")]
    BadGestures,
    #[error("the card reader's name is empty; `segued --check` lists the input devices")]
    NoReaderName,
}

#[derive(Debug, thiserror::Error)]
pub enum ProfileError {
    #[error("cannot read the profile {}: {}", .0.display(), cause(.1))]
    Unreadable(PathBuf, io::Error),
    #[error("{}, line {line}: {mistake}", path.display())]
    Mistake { path: PathBuf, line: usize, mistake: Mistake },
}

/// Returns a hint on units. Only a profile's errors have it, since the socket's messages are released.
fn units_hint(error: &SettingsError) -> &'static str {
    match error {
        SettingsError::BadValue { cause: ValueError::NotATime(_), .. } => "; the units are ms, s, m and h",
        _ => "",
    }
}
