//! What the socket carries: one set of types in two encodings. See `docs/protocol.md`.
//!
//! These types are released, and so frozen: postcard identifies variants and fields by position, and
//! programs match on them. New requests and data come as new types, under a new [`VERSION`].

pub(crate) mod codec;
mod event;
mod reply;
mod request;
mod value;

pub use codec::VERSION;
pub use event::{Event, Reason, Trigger};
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
