//! Lets the last command win. An add takes time, because it searches the library or reads a disk, and
//! other commands are carried out meanwhile. This part notes what those have asked for, so that the add
//! does not undo it when its entries arrive.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::engine::api::RequestId;
use crate::passage::EntryId;
use crate::protocol::Place;
use crate::queue::Queue;

/// The listener last asked the transport to do one of these.
#[derive(Clone, Copy, PartialEq)]
pub enum Intent {
    Play,
    Pause,
    Stop,
}

/// An unfinished add must respect what these commands, which were given after it, have asked for.
#[derive(Clone, Default)]
pub struct LaterCommands {
    /// The queue was cleared or replaced.
    pub has_cleared: bool,
    /// Something was chosen to be heard at once.
    pub has_chosen: bool,
    pub intent: Option<Intent>,
    /// The commands made these runs of entries, and asked for each in this place.
    additions: Vec<(RangeInclusive<EntryId>, Place)>,
}

impl LaterCommands {
    pub fn have_added(&self) -> bool {
        !self.additions.is_empty()
    }

    /// Returns where the entry was asked for, if one of these commands made it.
    pub fn placement_of(&self, entry: EntryId) -> Option<Place> {
        let addition = self.additions.iter().find(|(entries, _)| entries.contains(&entry));
        addition.map(|(_, placement)| *placement)
    }

    /// Returns the first entry that these commands have put at the end, and that is still to come.
    pub fn first_appended(&self, queue: &Queue) -> Option<EntryId> {
        if !self.have_added() {
            return None;
        }
        let begun = usize::from(!queue.is_cued());
        let mut to_come = queue.remaining().skip(begun).map(|entry| entry.id);
        to_come.find(|&entry| self.placement_of(entry) == Some(Place::End))
    }

    /// Returns the entries that these commands have put right after the current one.
    pub fn put_next(&self, queue: &Queue) -> Option<RangeInclusive<EntryId>> {
        let is_next = |entry: &EntryId| matches!(self.placement_of(*entry), Some(Place::Next | Place::Now));
        let run: Vec<EntryId> = queue.remaining().skip(1).map(|entry| entry.id).take_while(is_next).collect();
        Some(*run.iter().min()?..=*run.last()?)
    }

    fn note_addition(&mut self, entries: RangeInclusive<EntryId>, placement: Place) {
        match self.additions.last_mut() {
            Some((last, same)) if *same == placement && last.end().0 + 1 == entries.start().0 => {
                *last = *last.start()..=*entries.end();
            }
            _ => self.additions.push((entries, placement)),
        }
    }
}

/// The unfinished adds are kept by request id, which is the order in which they were given.
#[derive(Default)]
pub struct Precedence {
    unfinished_adds: BTreeMap<RequestId, LaterCommands>,
}

impl Precedence {
    pub fn begin_add(&mut self, id: RequestId) {
        self.unfinished_adds.entry(id).or_default();
    }

    pub fn end(&mut self, id: RequestId) {
        self.unfinished_adds.remove(&id);
    }

    /// Returns whether an add is under way that may still bring entries.
    pub fn is_adding(&self) -> bool {
        self.unfinished_adds.values().any(|later| !later.has_cleared)
    }

    pub fn later_than(&self, id: RequestId) -> LaterCommands {
        self.unfinished_adds.get(&id).cloned().unwrap_or_default()
    }

    fn adds_before(&mut self, id: RequestId) -> impl Iterator<Item = &mut LaterCommands> {
        self.unfinished_adds.range_mut(..id).map(|(_, later)| later)
    }

    /// Notes an intent for every unfinished add. An intent is carried out the moment it is given, so it is later than all.
    pub fn note_intent(&mut self, intent: Intent) {
        self.unfinished_adds.values_mut().for_each(|later| later.intent = Some(intent));
    }

    pub fn note_clearing(&mut self, by: RequestId) {
        self.adds_before(by).for_each(|later| later.has_cleared = true);
    }

    pub fn note_choice(&mut self, by: RequestId) {
        self.adds_before(by).for_each(|later| later.has_chosen = true);
    }

    pub fn note_addition(&mut self, by: RequestId, entries: RangeInclusive<EntryId>, placement: Place) {
        self.adds_before(by).for_each(|later| later.note_addition(entries.clone(), placement));
    }
}
