//! The ordered list and its cursor. Every edit also notes what the store must do to follow.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use crate::passage::{Entry, EntryId, Passage};
use crate::protocol::Repeat;
use crate::store::{Change, Player};

/// How many played entries are kept for `previous` and a later `repeat all`.
const HISTORY: usize = 1000;

/// Places count from the cursor: place 0 is the entry now playing.
#[derive(Default)]
pub struct Queue {
    entries: VecDeque<Entry>,
    cursor: usize,
    pub last_id: EntryId,
    pub repeat: Repeat,
    pub changes: Vec<Change>,
}

impl Queue {
    pub fn restore(entries: Vec<Entry>, player: &Player) -> Queue {
        let found = |id: EntryId| entries.iter().position(|entry| entry.id == id).unwrap_or(0);
        let cursor = player.cursor.map_or(entries.len(), found);
        let last_id = entries.iter().map(|entry| entry.id).fold(player.last_id, EntryId::max);
        Queue { entries: entries.into(), cursor, last_id, repeat: player.repeat, changes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.entries.len() - self.cursor
    }

    pub fn front(&self) -> Option<&Entry> {
        self.entries.get(self.cursor)
    }

    /// The whole list, history included.
    pub fn all(&self) -> impl ExactSizeIterator<Item = &Entry> {
        self.entries.iter()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.entries.range(self.cursor..)
    }

    /// What will play, in order. Under `repeat` it has no end.
    pub fn upcoming(&self) -> impl Iterator<Item = &Entry> {
        let (cursor, count, repeat) = (self.cursor, self.entries.len(), self.repeat);
        (0..).map_while(move |step| {
            self.entries.get(match repeat {
                Repeat::All if cursor < count => (cursor + step) % count,
                Repeat::One => cursor,
                _ => cursor + step,
            })
        })
    }

    /// How many entries count towards the limit.
    pub fn occupied(&self) -> usize {
        if self.repeat == Repeat::All { self.entries.len() } else { self.len() }
    }

    pub fn place(&self, id: EntryId) -> Option<usize> {
        self.iter().position(|entry| entry.id == id)
    }

    fn id_before(&self, index: usize) -> Option<EntryId> {
        Some(self.entries[index.checked_sub(1)?].id)
    }

    fn relink(&mut self, index: usize) {
        if let Some(entry) = self.entries.get(index) {
            self.changes.push(Change::Link { id: entry.id, after: self.id_before(index) });
        }
    }

    /// Returns the last of the new ids.
    pub fn insert(&mut self, place: usize, passages: Vec<Passage>) -> EntryId {
        let index = self.cursor + place.min(self.len());
        let mut rest = self.entries.split_off(index);
        for passage in passages {
            self.last_id.0 += 1;
            let entry = Entry { id: self.last_id, passage: Arc::new(passage) };
            self.changes.push(Change::Insert {
                entry: entry.clone(),
                after: self.entries.back().map(|last| last.id),
            });
            self.entries.push_back(entry);
        }
        let following = self.entries.len();
        self.entries.append(&mut rest);
        self.relink(following);
        self.last_id
    }

    fn take(&mut self, index: usize) -> Option<Entry> {
        let entry = self.entries.remove(index)?;
        self.cursor -= usize::from(index < self.cursor);
        self.relink(index);
        Some(entry)
    }

    /// Removes an entry from the queue or the history.
    pub fn remove(&mut self, id: EntryId) {
        let had_front = self.front().is_some();
        let index = self
            .place(id)
            .map(|place| self.cursor + place)
            .or_else(|| self.all().position(|entry| entry.id == id));
        if index.and_then(|index| self.take(index)).is_some() {
            self.changes.push(Change::Delete(id));
            self.wrap(had_front);
        }
    }

    pub fn remove_all(&mut self, ids: &HashSet<EntryId>) {
        let (had_front, cursor) = (self.front().is_some(), self.cursor);
        let mut gap = false;
        for (index, entry) in std::mem::take(&mut self.entries).into_iter().enumerate() {
            if ids.contains(&entry.id) {
                self.changes.push(Change::Delete(entry.id));
                self.cursor -= usize::from(index < cursor);
                gap = true;
            } else {
                self.entries.push_back(entry);
                if std::mem::take(&mut gap) {
                    self.relink(self.entries.len() - 1);
                }
            }
        }
        self.wrap(had_front);
    }

    pub fn shift(&mut self, from: usize, to: usize) {
        if let Some(entry) = self.take(self.cursor + from) {
            self.entries.insert(self.cursor + to, entry);
            self.relink(self.cursor + to);
            self.relink(self.cursor + to + 1);
        }
    }

    pub fn clear(&mut self) {
        (self.entries, self.cursor) = (VecDeque::new(), 0);
        self.changes.push(Change::DeleteAll);
    }

    /// Shuffles all after the entry now playing.
    pub fn shuffle(&mut self) {
        let first = (self.cursor + 1).min(self.entries.len());
        fastrand::shuffle(&mut self.entries.make_contiguous()[first..]);
        (first..self.entries.len()).for_each(|index| self.relink(index));
    }

    fn wrap(&mut self, had_front: bool) {
        if had_front && self.repeat == Repeat::All && self.len() == 0 {
            self.cursor = 0;
        }
    }

    pub fn advance(&mut self) {
        self.cursor = (self.cursor + 1).min(self.entries.len());
        self.wrap(true);
        if self.repeat != Repeat::All && self.cursor > HISTORY {
            let old = self.entries.drain(..self.cursor - HISTORY);
            self.changes.extend(old.map(|entry| Change::Delete(entry.id)));
            self.cursor = HISTORY;
            self.relink(0);
        }
    }

    pub fn can_retreat(&self) -> bool {
        self.cursor > 0 || (self.repeat == Repeat::All && self.entries.len() > 1)
    }

    pub fn retreat(&mut self) {
        self.cursor = self.cursor.checked_sub(1).unwrap_or(self.entries.len().saturating_sub(1));
    }

    /// Takes on what opening an entry among the first `within` has shown. That is not stored.
    pub fn refresh(&mut self, fresh: &Entry, within: usize) {
        let near = self.entries.range_mut(self.cursor..).take(within);
        near.filter(|entry| entry.id == fresh.id).for_each(|entry| entry.passage = fresh.passage.clone());
    }
}
