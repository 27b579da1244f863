//! An input's format is written `RATE:BITS:CHANNELS`, on the command line and on the socket.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const RATES: [u32; 14] =
    [8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000, 176_400, 192_000, 352_800, 384_000];

/// A format describes interleaved little-endian samples. It is made by parsing a text such as `44100:16:2`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct InputFormat {
    rate: u32,
    sample: InputSample,
    channels: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum InputSample {
    S16,
    /// The sample takes three bytes.
    S24,
    S32,
    F32,
}

impl InputSample {
    const ALL: [InputSample; 4] = [InputSample::S16, InputSample::S24, InputSample::S32, InputSample::F32];

    fn word(self) -> &'static str {
        match self {
            InputSample::S16 => "16",
            InputSample::S24 => "24",
            InputSample::S32 => "32",
            InputSample::F32 => "f",
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            InputSample::S16 => 2,
            InputSample::S24 => 3,
            InputSample::S32 | InputSample::F32 => 4,
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error(
    "write RATE:BITS:CHANNELS, such as 44100:16:2, where RATE is one of {}; BITS is 16, 24, 32, or f for floats; and \
     CHANNELS is 1 or 2",
    RATES.map(|rate| rate.to_string()).join(", ")
)]
#[non_exhaustive]
pub struct InputFormatError;

impl InputFormat {
    pub fn rate(self) -> u32 {
        self.rate
    }

    pub fn sample(self) -> InputSample {
        self.sample
    }

    pub fn channels(self) -> usize {
        self.channels
    }

    pub fn frame_bytes(self) -> usize {
        self.channels * self.sample.bytes()
    }

    fn parse(text: &str) -> Option<InputFormat> {
        let [rate, sample, channels] = text.split(':').map(str::trim).collect::<Vec<_>>().try_into().ok()?;
        Some(InputFormat {
            rate: rate.parse().ok().filter(|rate| RATES.contains(rate))?,
            sample: InputSample::ALL.into_iter().find(|known| known.word().eq_ignore_ascii_case(sample))?,
            channels: channels.parse().ok().filter(|channels| matches!(channels, 1 | 2))?,
        })
    }
}

impl Default for InputFormat {
    fn default() -> InputFormat {
        InputFormat { rate: 44100, sample: InputSample::S16, channels: 2 }
    }
}

impl FromStr for InputFormat {
    type Err = InputFormatError;

    fn from_str(text: &str) -> Result<InputFormat, InputFormatError> {
        InputFormat::parse(text).ok_or(InputFormatError)
    }
}

impl fmt::Display for InputFormat {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.rate, self.sample.word(), self.channels)
    }
}

impl TryFrom<String> for InputFormat {
    type Error = InputFormatError;

    fn try_from(text: String) -> Result<InputFormat, InputFormatError> {
        text.parse()
    }
}

impl From<InputFormat> for String {
    fn from(format: InputFormat) -> String {
        format.to_string()
    }
}
