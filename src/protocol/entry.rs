//! These types show clients the entries of the queue and of playlists. Times are in seconds.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Curve, EntryId, FilePath};
use crate::passage::{Entry, POINT_NAMES, PackedEntry, PackedPassage, Passage, Ticks, Timing, TimingError};

/// A passage has these timing points, which are positions in its file in seconds, and these curves.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Points {
    pub start: Option<f64>,
    pub fade_in: Option<f64>,
    pub lead_in: Option<f64>,
    pub lead_out: Option<f64>,
    pub fade_out: Option<f64>,
    pub end: Option<f64>,
    pub fade_in_curve: Option<Curve>,
    pub fade_out_curve: Option<Curve>,
}

impl Points {
    /// Returns the points as ticks, or an error unless they are finite and in order.
    pub(crate) fn timing(&self) -> Result<Timing, TimingError> {
        let seconds = [self.start, self.fade_in, self.lead_in, self.lead_out, self.fade_out, self.end];
        if let Some(i) = seconds.iter().position(|point| point.is_some_and(|at| !at.is_finite())) {
            return Err(TimingError::NotANumber(POINT_NAMES[i]));
        }
        let Points { fade_in_curve, fade_out_curve, .. } = *self;
        let timing = Timing { fade_in_curve, fade_out_curve, ..Timing::default() }
            .with_points(seconds.map(|point| point.map(Ticks::from_seconds)));
        timing.check(None).map(|()| timing)
    }

    pub(crate) fn of(timing: &Timing) -> Points {
        let [start, fade_in, lead_in, lead_out, fade_out, end] =
            timing.points().map(|at| at.map(Ticks::seconds));
        let Timing { fade_in_curve, fade_out_curve, .. } = *timing;
        Points { start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, fade_out_curve }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EntryInfo {
    pub id: EntryId,
    pub path: FilePath,
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub duration: Option<f64>,
    /// The points are present if any point or curve was given.
    pub points: Option<Box<Points>>,
}

impl EntryInfo {
    pub(crate) fn of(entry: &Entry) -> EntryInfo {
        EntryInfo::new(entry.id, Passage::clone(&entry.passage))
    }

    pub(crate) fn of_packed(entry: &PackedEntry) -> EntryInfo {
        EntryInfo::new(entry.id, entry.passage.unpacked())
    }

    fn new(id: EntryId, passage: Passage) -> EntryInfo {
        EntryInfo {
            id,
            duration: passage.duration().map(Ticks::seconds),
            path: FilePath::shown(passage.path),
            title: passage.tags.title,
            artist: passage.tags.artist,
            album: passage.tags.album,
            points: (passage.timing != Default::default()).then(|| Points::of(&passage.timing).into()),
        }
    }
}

/// A listing holds the entries of the queue or of a playlist. On the wire, it is a sequence of [`EntryInfo`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Listing {
    /// The daemon fills this field, and unpacks one entry at a time so that a long queue is never copied.
    shared: Vec<PackedEntry>,
    /// A client fills this field instead.
    received: Vec<EntryInfo>,
}

impl Listing {
    pub(crate) fn new(shared: Vec<PackedEntry>) -> Listing {
        Listing { shared, received: Vec::new() }
    }

    /// Gives the passages ids that count from 1, as those of a playlist do.
    pub(crate) fn numbered(passages: impl IntoIterator<Item = PackedPassage>) -> Listing {
        let entry = |(number, passage)| PackedEntry { id: EntryId(number), passage };
        Listing::new((1..).zip(passages).map(entry).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = EntryInfo> {
        self.shared.iter().map(EntryInfo::of_packed).chain(self.received.iter().cloned())
    }
}

impl Serialize for Listing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl<'de> Deserialize<'de> for Listing {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Listing, D::Error> {
        Ok(Listing { shared: Vec::new(), received: Vec::deserialize(deserializer)? })
    }
}
