//! The socket carries these types, in either of two encodings. See `docs/reference/protocol.md`.
//!
//! What is released is frozen: postcard identifies variants and fields by position, and programs match
//! on them. So only what is marked `non_exhaustive` grows, and a client is sent nothing unasked that is
//! newer than the version in its greeting.

mod add;
mod agenda;
mod analysis;
mod catalogue;
pub(crate) mod codec;
mod edit;
mod entry;
mod equalizer;
mod event;
mod extensible;
mod filter;
pub(crate) mod handling;
mod input;
mod library;
pub(crate) mod packed;
pub(crate) mod paging;
mod refusal;
mod reply;
mod request;
mod song;
mod spoken;
mod status;
mod value;

pub use add::{Add, Announce, Enqueue, Place};
pub use agenda::{Alarm, Alarms, AlertState, BindCard, Card, SetAlarm, Timer, Waking};
pub use analysis::{Analysis, Analyze, Measuring};
pub use catalogue::{Album, AlbumOrder, Albums, ListAlbums, ListNames};
pub use codec::{LATEST_VERSION, VERSION};
pub use edit::{Edit, Entries, EntryPage, IndexedEntry, Items, PlaylistEdit, Span};
pub use entry::{EntryInfo, Listing, Points};
pub use equalizer::{
    Band, BandKind, Equalizer, EqualizerDetails, FrequencyResponse, GraphicCurve, ImpulseResponse,
    SavedEqualizer, Sides, Taps, Width,
};
pub use event::{Event, Reason, Trigger};
pub use filter::{AlbumName, Comparison, Field, Filter, Find, Group, Order, TextFilter};
pub use input::{
    HeardInput, InputClock, InputFormat, InputFormatError, InputRoom, InputSample, InputTags, OpenInput,
};
pub use library::{
    Browse, Cover, CoverPiece, CoverSource, Described, FolderItem, Groups, LibraryStatus, SongGroup, Stretch,
    Update, UpdateMode,
};
pub use packed::{SongList, Songs};
pub use refusal::{ErrorCode, Refusal};
pub use reply::{Added, Device, Reply, SavedPassage, SavedPlaylist, SavedStation, Setting};
pub use request::{Amount, Request};
pub use song::{Song, SongTags};
pub use spoken::{
    Chapter, DirectoryEntry, DirectorySearch, Episode, Episodes, Feed, Imported, ListEpisodes, PlayEpisode,
    Podcast, SavedBookmark,
};
pub use status::{
    Chain, Changes, Crossfade, FullStatus, Obstacle, Output, Repeat, RingState, Single, State, Stats, Status,
    Thread,
};
pub use value::{FilePath, Value};

pub use crate::passage::{Curve, EntryId};

/// One request has at most this many bytes.
pub const MAX_REQUEST: usize = 2 << 20;
/// At most this many clients are connected at once.
pub const MAX_CLIENTS: usize = 64;
/// The queue has at most this many entries.
pub const MAX_QUEUE: usize = 200_000;
