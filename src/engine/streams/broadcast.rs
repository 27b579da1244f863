//! Keeps what a station says about itself. A title arrives seconds before its song is heard, and waits for that.

use std::collections::VecDeque;

use crate::passage::{EntryId, Ticks};
use crate::protocol::Event;

/// A station that sends more titles than this within its buffer loses the oldest.
const MAX_WAITING_TITLES: usize = 16;

#[derive(Default)]
pub struct Broadcast {
    /// The station calls itself by this name.
    pub name: Option<String>,
    pub is_name_told: bool,
    song: Option<String>,
    songs_heard: u32,
    /// These titles wait until their positions are heard.
    waiting: VecDeque<(Ticks, Option<String>)>,
}

impl Broadcast {
    pub fn song(&self) -> Option<&String> {
        self.song.as_ref()
    }

    /// Queues a title, unless it is the same as the last. Many stations repeat their title all the time.
    pub fn expect(&mut self, at: Ticks, title: Option<String>) {
        if self.waiting.back().map_or(&self.song, |(_, last)| last) != &title {
            self.waiting.drain(..(self.waiting.len() + 1).saturating_sub(MAX_WAITING_TITLES));
            self.waiting.push_back((at, title));
        }
    }

    pub fn next_title_at(&self) -> Option<Ticks> {
        self.waiting.front().map(|(at, _)| *at)
    }

    /// Returns the event for the next title, if its position has been reached.
    pub fn hear(&mut self, id: EntryId, position: Ticks) -> Option<Event> {
        self.next_title_at().filter(|&at| at <= position)?;
        let (at, title) = self.waiting.pop_front()?;
        self.song.clone_from(&title);
        self.songs_heard += 1;
        Some(Event::SongBoundary { id, song: self.songs_heard, position: at.seconds(), title, artist: None })
    }

    /// Forgets the titles, for a new connection whose positions begin anew.
    pub fn forget_songs(&mut self) {
        self.song = None;
        self.waiting.clear();
    }
}
