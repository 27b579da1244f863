//! What an entry was added as a part of.

use std::path::Path;
use std::sync::Arc;

/// The file, folder or list that an `add` has named, or a saved playlist. Its entries share it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source(Arc<Path>);

impl Source {
    pub fn new(path: &Path) -> Source {
        Source(path.into())
    }

    /// All other sources are absolute paths, so this is none of them.
    pub fn playlist(name: &str) -> Source {
        Source::new(format!("playlist:{}", name.replace('%', "%25").replace('/', "%2F")).as_ref())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}
