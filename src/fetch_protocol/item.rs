//! A stream consists of these items, once its container is taken off.

use serde::{Deserialize, Serialize};

use crate::passage::{Frames, Ticks};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Item {
    /// Another encoder's packets follow.
    Format(Format),
    /// The duration is good for measuring a buffer, and not to the frame.
    Packet { duration: Ticks, data: Vec<u8> },
    /// The encoder's remaining packets hold this many frames, and then padding.
    Remaining(Frames),
    /// This song is played from here on. The title is empty if the station does not say.
    Title(String),
    /// Packets are missing here.
    Gap,
    /// A new connection begins, probably with packets that the last one has brought.
    Rejoin,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Coding {
    Mp2,
    Mp3,
    Aac,
    Vorbis,
    Opus,
    Flac,
    /// The packets hold plain samples, and the header is a WAV file's `fmt ` chunk.
    Pcm,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Format {
    pub coding: Coding,
    pub rate: u32,
    pub channels: u64,
    /// Some codecs have a header of their own.
    pub header: Option<Vec<u8>>,
}
