//! A program sends its own sound to the player with these types. See `docs/reference/inputs.md`.

mod format;

use serde::{Deserialize, Serialize};

pub use format::{InputFormat, InputFormatError, InputSample};

/// Makes the connection an input. Begin with [`OpenInput::default`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct OpenInput {
    pub name: String,
    pub format: InputFormat,
    pub clock: InputClock,
}

impl Default for OpenInput {
    fn default() -> OpenInput {
        OpenInput { name: "Input".into(), format: InputFormat::default(), clock: InputClock::default() }
    }
}

/// The clock says who sets the pace of an input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum InputClock {
    /// The sender writes in real time, and the player follows its clock.
    #[default]
    Sender,
    /// The sender writes as fast as it is read.
    Box,
}

/// The room tells an input when to send its next sound, and how much.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InputRoom {
    /// The input is to wait for this many seconds first.
    pub wait: f64,
    /// It may then send up to this many bytes. If that is 0, it sends none, and so asks again.
    pub bytes: usize,
}

/// The sender says this of what it is playing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InputTags {
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
}

/// This input is heard in place of the queue.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct HeardInput {
    pub name: String,
    #[serde(flatten)]
    pub tags: InputTags,
}
