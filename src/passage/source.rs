//! Each entry remembers what it was added as a part of.

use std::path::Path;
use std::sync::Arc;

/// A source is the file, folder or list that an `add` has named, a saved playlist or station, or a search. Its entries
/// share it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Source(Arc<Path>);

impl Source {
    pub fn new(path: &Path) -> Source {
        Source(path.into())
    }

    pub fn playlist(name: &str) -> Source {
        Source::named("playlist", name)
    }

    pub fn station(name: &str) -> Source {
        Source::named("station", name)
    }

    pub fn search(filter: &str) -> Source {
        Source::named("search", filter)
    }

    pub fn is_station(&self) -> bool {
        self.0.as_os_str().as_encoded_bytes().starts_with(b"station:")
    }

    /// Makes a source that is no file. All other sources are absolute paths, so it cannot be mistaken for one.
    fn named(kind: &str, name: &str) -> Source {
        Source::new(format!("{kind}:{}", name.replace('%', "%25").replace('/', "%2F")).as_ref())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}
