//! The columns of the table of requests say how each request is handled.

/// A kind of request is one row of the table.
pub struct RequestKind {
    pub name: &'static str,
    pub effect: Effect,
    pub network: Network,
    /// Each example is an argument in JSON. A request without an argument has none.
    pub examples: &'static [&'static str],
}

impl RequestKind {
    /// Returns the examples as whole requests in JSON.
    pub fn json_examples(&self) -> Vec<String> {
        if self.examples.is_empty() {
            return vec![format!("\"{}\"", self.name)];
        }
        self.examples.iter().map(|argument| format!("{{\"{}\": {argument}}}", self.name)).collect()
    }
}

/// The effect says whether a request edits, and what its reply promises. The edit itself never waits for the disk.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// The request changes nothing.
    Reads,
    /// The client is sent events from now on.
    Subscribes,
    /// The request changes something that is not stored.
    Unsaved,
    /// The reply comes at once. Such edits come by the hundred, and are saved together.
    SavedLater,
    /// The reply waits for the disk only briefly, so that a slow card does not make a pause seem slow.
    SavedSoon,
    /// The reply comes when the change would survive a power cut.
    Saved,
}

/// This column says whether `segue-net serve` may send a request for an app or a browser.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Network {
    Never,
    /// A server builds the request itself, from arguments that it has checked.
    ByServer,
    /// Besides that, `POST /api/NAME` takes the request's argument as its body.
    Route,
}

/// This column names the slowest thing that a request may wait for. In `segue-net serve`, a request queues only behind
/// others that wait for the same thing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wait {
    Nothing,
    /// The request waits until the store has saved it.
    Commit,
    /// The request reads a few rows of the library's index, or asks ALSA.
    Lookup,
    /// The request may read the whole index.
    Search,
    /// The request reads one file on the music's disk.
    MusicDisk,
    /// The request waits for a server on the internet, or for Bluetooth.
    Server,
    /// The request reads any number of folders and files.
    Scan,
    /// The request waits until an announcement's file has been found.
    Announcement,
    /// The request waits until a song has been measured. That is given up if the client goes.
    Measurement,
    /// The request waits until something has been heard, however long that takes.
    Playback,
}

impl Wait {
    pub const COUNT: usize = Wait::Playback as usize + 1;
}
