//! What `segued` and `segue-net fetch` say to each other over a Unix socket. The two are always of one
//! version, so this is no public protocol.

mod item;

use std::io;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use item::{Coding, Format, Item};

use crate::passage::{Passage, Tags, Ticks};
use crate::protocol::frame;
use crate::text::check_url;

/// The most bytes in one message.
const LONGEST_MESSAGE: usize = 2 << 20;
/// The most bytes in one [`Reply::Bytes`].
pub const LONGEST_READ: usize = 64 << 10;

#[derive(Debug, Serialize, Deserialize)]
pub enum Request {
    /// Answered by [`Reply::File`], by [`Reply::List`], or by [`Reply::Stream`] and its items. After a failure it
    /// comes again.
    Open(Open),
    Read {
        at: u64,
        count: usize,
    },
    /// Answered by [`Reply::List`], whatever the entries are. A URL that is no list has itself as its only entry.
    ReadList(Open),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Open {
    pub url: String,
    /// For titles that are not Unicode. Without one, it is guessed.
    pub code_page: Option<String>,
    /// Where to begin in a recording.
    pub from: Ticks,
    /// It has been a stream so far, and is to be one whatever the server says now.
    pub was_stream: bool,
    /// Even a station's end is the end, and no drop.
    pub plays_once: bool,
    /// A list of songs is answered with its entries. Otherwise only the first of them is played.
    pub takes_lists: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    /// A sign of life, while nothing else is to be said.
    Busy,
    Failed(Failure),
    File {
        length: u64,
    },
    Bytes(Vec<u8>),
    /// The server no longer has the bytes that it began with.
    Changed,
    Stream(Description),
    Item(Item),
    End,
    /// This also comes just before `End`, if only the end of a stream has shown it to be the first of these songs.
    List(Vec<ListEntry>),
    /// The lists on the way say this about the URL that is being tried. The answer is still to come.
    Listed(Tags),
}

/// This is one entry of a list on a server.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ListEntry {
    pub url: String,
    pub tags: Tags,
    pub length: Option<Ticks>,
}

impl ListEntry {
    /// `None` unless it is a URL that can be played. A stranger's list must never name a file on this machine.
    pub fn passage(self) -> Option<Passage> {
        check_url(&self.url).ok()?;
        Some(Passage {
            path: self.url.into(),
            tags: self.tags,
            file_length: self.length,
            ..Passage::default()
        })
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Description {
    /// What the station calls itself.
    pub name: Option<String>,
    pub recording: Option<Recording>,
}

/// A stream that has an end.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Recording {
    pub length: Ticks,
    /// Where the first item lies in it.
    pub from: Ticks,
}

/// Why a URL gives nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{cause}")]
pub struct Failure {
    pub cause: String,
    /// Asking again is unlikely to help.
    pub is_refusal: bool,
}

impl Failure {
    pub fn passing(cause: String) -> Failure {
        Failure { cause, is_refusal: false }
    }
}

/// Appends the message, after its length.
pub fn encode(message: &impl Serialize, out: &mut Vec<u8>) {
    frame::append(message, out).expect("these types have an encoding, and memory takes it");
}

/// The bytes that have come in, and the messages in them.
#[derive(Default)]
pub struct Inbox {
    bytes: Vec<u8>,
    used: usize,
}

impl Inbox {
    /// Reads once. The other side's end is an error.
    pub fn fill(&mut self, mut input: impl io::Read) -> io::Result<()> {
        let mut chunk = [0; 16 << 10];
        let count = input.read(&mut chunk)?;
        self.bytes.drain(..std::mem::take(&mut self.used));
        self.bytes.extend_from_slice(&chunk[..count]);
        if count == 0 { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }

    /// `None` until a whole one is there.
    pub fn take<T: DeserializeOwned>(&mut self) -> io::Result<Option<T>> {
        let unread = &self.bytes[self.used..];
        if frame::length(unread).is_some_and(|length| length > LONGEST_MESSAGE) {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let Some((message, _)) = frame::split(unread) else { return Ok(None) };
        self.used += frame::HEADER + message.len();
        postcard::from_bytes(message).map(Some).map_err(|_| io::ErrorKind::InvalidData.into())
    }
}
