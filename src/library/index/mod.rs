//! These modules define the index in `library.db`, and the rules that its writer and its readers share.

pub mod database;
mod matcher;
pub mod outline;
pub mod record;
mod shelf;
mod traces;
pub mod uri;

pub use database::{Database, Node};
pub use matcher::{Matcher, searched_texts};
pub use shelf::{Shelf, Unnamed, VARIOUS};
pub use traces::{History, TagHashes, Trace, Traces, checksum, traces_of};
