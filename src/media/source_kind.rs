//! Sound comes from several kinds of source, which the player treats differently. A new kind is a new row here.

use std::path::Path;

use crate::text::as_url;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SourceKind {
    File,
    /// The source is a file on a server, or a recording that has an end.
    Url,
    /// The source is a stream on a server, and has no end.
    Station,
}

/// A policy says how a kind of source is treated.
pub struct Policy {
    /// A fetcher delivers the source. The server is somebody else's, so it is asked again less often than a disk.
    pub is_on_a_server: bool,
    /// Reading at any place costs little, so a parser may look at the source's end or walk through all of it.
    pub seeks_cheaply: bool,
    /// `ffmpeg` can read the source by itself.
    pub suits_ffmpeg: bool,
    /// The source is opened only shortly before its turn.
    pub opens_late: bool,
    /// The source takes seconds to be ready, so a change to or from it lets the old music play on until then.
    pub starts_slowly: bool,
    /// The stream's ring keeps some frames back for a fade, in case the rest comes late.
    pub needs_reserve: bool,
    /// The source may stay open while nothing is played.
    pub can_wait: bool,
    /// The source has positions to seek to, to bookmark and to save.
    pub has_positions: bool,
}

const FILE: Policy = Policy {
    is_on_a_server: false,
    seeks_cheaply: true,
    suits_ffmpeg: true,
    opens_late: false,
    starts_slowly: false,
    needs_reserve: false,
    can_wait: true,
    has_positions: true,
};

const URL: Policy = Policy {
    is_on_a_server: true,
    seeks_cheaply: false,
    suits_ffmpeg: false,
    opens_late: true,
    starts_slowly: true,
    needs_reserve: true,
    can_wait: true,
    has_positions: true,
};

const STATION: Policy = Policy { can_wait: false, has_positions: false, ..URL };

impl SourceKind {
    /// Returns the kind as far as a path tells it. Only opening a URL shows whether it is a station.
    pub fn of(path: &Path) -> SourceKind {
        if as_url(path).is_some() { SourceKind::Url } else { SourceKind::File }
    }

    pub fn policy(self) -> &'static Policy {
        match self {
            SourceKind::File => &FILE,
            SourceKind::Url => &URL,
            SourceKind::Station => &STATION,
        }
    }
}
