//! What the socket carries: one set of types in two encodings. See `docs/protocol.md`.
//!
//! What is released is frozen: postcard identifies variants and fields by position, and programs match
//! on them. So only what is marked `non_exhaustive` grows, and a client is sent nothing unasked that is
//! newer than the version in its greeting.

mod catalogue;
pub(crate) mod codec;
mod edit;
mod event;
mod examples;
mod filter;
mod growing;
mod library;
pub(crate) mod packed;
mod reply;
mod request;
mod value;

pub use catalogue::{Album, AlbumName, AlbumOrder, Albums, ListAlbums, ListNames};
pub use codec::{LATEST_VERSION, VERSION};
pub use edit::{Changes, Edit, Entries, EntryPage, IndexedEntry, Items, PlaylistEdit, Single, Span};
pub use event::{Event, Reason, Trigger};
pub use filter::{Comparison, Field, Filter, Find, Group, Order, TextFilter};
pub use growing::{Announce, Crossfade, Enqueue, FullStatus, Obstacle, SavedPlaylist, SavedStation};
pub use library::{
    Browse, Cover, CoverPiece, CoverSource, Described, FolderItem, Groups, LibraryStatus, Song, SongGroup,
    SongTags, Songs, Stretch, Update, UpdateMode,
};
pub use packed::SongList;
pub use reply::{
    Added, Chain, Device, EntryInfo, Listing, Output, Reply, RingState, SavedPassage, Setting, State, Stats,
    Status, Thread,
};
pub use request::{Add, Amount, Place, Points, Repeat, Request};
pub use value::{FilePath, Value};

pub use crate::passage::{Curve, EntryId};

/// The most bytes in one request.
pub const MAX_REQUEST: usize = 2 << 20;
/// The most clients connected at once.
pub const MAX_CLIENTS: usize = 64;
/// The most entries in the queue.
pub const MAX_QUEUE: usize = 200_000;
