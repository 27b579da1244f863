//! Every entry, played or not. Each edit also notes what a copy on disk must do to follow.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::ops::{Range, RangeInclusive};

use crate::passage::{EntryId, PackedEntry, PackedPassage, Ticks};

/// Each entry is stored with the id of the one before it, so an edit costs the same in any list.
#[derive(Debug)]
pub enum ListEdit {
    /// The first comes after `after`, and each of the others after the one before.
    Insert {
        entries: Vec<PackedEntry>,
        after: Option<EntryId>,
    },
    Link {
        id: EntryId,
        after: Option<EntryId>,
    },
    Delete(EntryId),
    DeleteAll,
    Bookmark(EntryId, Option<Ticks>),
}

/// Where entries go on when their turn comes again.
pub type EntryBookmarks = BTreeMap<EntryId, Ticks>;

#[derive(Clone)]
struct Slot {
    entry: PackedEntry,
    /// It has failed for good, and is passed over in this round.
    failed: bool,
    priority: u8,
    /// The list's version when the entry last came, moved or changed.
    changed_in: u32,
}

impl Slot {
    fn new(entry: PackedEntry) -> Slot {
        Slot { entry, failed: false, priority: 0, changed_in: 0 }
    }
}

#[derive(Default)]
pub struct List {
    slots: VecDeque<Slot>,
    bookmarks: EntryBookmarks,
    /// The highest id ever given out.
    last_id: EntryId,
    edit_count: u64,
    /// The version is one more, since clients take 0 for one that they have never seen.
    change_count: u32,
    edits: Vec<ListEdit>,
}

impl List {
    pub fn restore(entries: Vec<PackedEntry>, bookmarks: EntryBookmarks, last_id: EntryId) -> List {
        let last_id = entries.iter().map(|entry| entry.id).fold(last_id, EntryId::max);
        let slots = entries.into_iter().map(Slot::new).collect();
        List { slots, bookmarks, last_id, ..List::default() }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn last_id(&self) -> EntryId {
        self.last_id
    }

    /// The ids that the next entries will get.
    pub fn next_ids(&self, count: usize) -> RangeInclusive<EntryId> {
        EntryId(self.last_id.0 + 1)..=EntryId(self.last_id.0 + count as i64)
    }

    /// Rises with each edit, and never through playing or a change of mode.
    pub fn edit_count(&self) -> u64 {
        self.edit_count
    }

    /// Rises with each edit, and with any other change that a client's copy of the list must follow.
    pub fn version(&self) -> u32 {
        self.change_count + 1
    }

    /// A version from the future is one from before a restart.
    pub fn has_changed_since(&self, index: usize, version: u32) -> bool {
        version > self.version() || self.slots[index].changed_in >= version
    }

    /// Raises the version, for a change of the entries at these indices.
    pub fn touch(&mut self, indices: impl IntoIterator<Item = usize>) {
        let version = self.version();
        indices.into_iter().for_each(|index| self.slots[index].changed_in = version);
        self.change_count = version % i32::MAX as u32;
    }

    pub fn priority(&self, index: usize) -> u8 {
        self.slots[index].priority
    }

    pub fn set_priority(&mut self, indices: Range<usize>, priority: u8) {
        let changed: Vec<usize> = indices.filter(|&index| self.priority(index) != priority).collect();
        changed.iter().for_each(|&index| self.slots[index].priority = priority);
        self.touch(changed);
    }

    pub fn get(&self, index: usize) -> Option<&PackedEntry> {
        self.slots.get(index).map(|slot| &slot.entry)
    }

    pub fn entry(&self, index: usize) -> &PackedEntry {
        &self.slots[index].entry
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &PackedEntry> {
        self.slots.iter().map(|slot| &slot.entry)
    }

    pub fn bookmarks(&self) -> &EntryBookmarks {
        &self.bookmarks
    }

    /// That is stored, but is no edit of the list.
    pub fn set_bookmark(&mut self, id: EntryId, position: Option<Ticks>) {
        let before = match position {
            Some(position) => self.bookmarks.insert(id, position),
            None => self.bookmarks.remove(&id),
        };
        if before != position {
            self.edits.push(ListEdit::Bookmark(id, position));
        }
    }

    /// The search begins at `near`, and goes round from there.
    pub fn find(&self, id: EntryId, near: usize) -> Option<usize> {
        (near..self.len()).chain(0..near).find(|&index| self.slots[index].entry.id == id)
    }

    /// In rising order. The error is the first id that no entry has.
    pub fn indices_of(&self, ids: &[EntryId]) -> Result<Vec<usize>, EntryId> {
        let mut missing: HashSet<EntryId> = ids.iter().copied().collect();
        let indices = (0..self.len()).filter(|&index| missing.remove(&self.entry(index).id)).collect();
        match ids.iter().find(|id| missing.contains(id)) {
            Some(&id) => Err(id),
            None => Ok(indices),
        }
    }

    pub fn has_failed(&self, index: usize) -> bool {
        self.slots[index].failed
    }

    pub fn set_failed(&mut self, index: usize, failed: bool) {
        self.slots[index].failed = failed;
    }

    pub fn forget_failures(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.failed = false);
    }

    /// Takes on what opening the file has shown. That is no edit. It is stored only for a URL, of which
    /// nothing was known before.
    pub fn refresh(&mut self, index: usize, passage: PackedPassage) {
        let old = &mut self.slots[index].entry.passage;
        if old.is_url() && *old != passage {
            self.replace(index, passage);
        } else {
            *old = passage;
        }
    }

    pub fn replace(&mut self, index: usize, passage: PackedPassage) {
        self.slots[index].entry.passage = passage;
        let entry = self.entry(index).clone();
        let bookmark = ListEdit::Bookmark(entry.id, self.bookmarks.get(&entry.id).copied());
        self.edits
            .extend([ListEdit::Insert { entries: vec![entry], after: self.id_before(index) }, bookmark]);
        self.touch([index]);
    }

    pub fn take_edits(&mut self) -> Vec<ListEdit> {
        std::mem::take(&mut self.edits)
    }

    fn note(&mut self, edit: ListEdit) {
        self.edit_count += 1;
        self.edits.push(edit);
    }

    fn id_before(&self, index: usize) -> Option<EntryId> {
        index.checked_sub(1).map(|before| self.slots[before].entry.id)
    }

    fn relink(&mut self, index: usize) {
        if let Some(entry) = self.get(index) {
            self.note(ListEdit::Link { id: entry.id, after: self.id_before(index) });
        }
    }

    /// The new entries get the ids that follow `last_id`.
    pub fn insert(&mut self, index: usize, passages: Vec<PackedPassage>) {
        let mut rest = self.slots.split_off(index);
        let numbered = |(passage, id): (PackedPassage, i64)| PackedEntry { id: EntryId(id), passage };
        let entries: Vec<PackedEntry> =
            passages.into_iter().zip(self.last_id.0 + 1..).map(numbered).collect();
        self.last_id.0 += entries.len() as i64;
        self.slots.extend(entries.iter().cloned().map(Slot::new));
        self.note(ListEdit::Insert { entries, after: self.id_before(index) });
        let following = self.len();
        self.slots.append(&mut rest);
        self.relink(following);
        self.touch(index..self.len());
    }

    /// The indices are in rising order.
    pub fn remove(&mut self, indices: &[usize]) {
        for &index in indices {
            let id = self.entry(index).id;
            self.bookmarks.remove(&id);
            self.note(ListEdit::Delete(id));
        }
        let mut all = 0..;
        self.slots.retain(|_| all.next().is_some_and(|index| indices.binary_search(&index).is_err()));
        let mut gaps: Vec<usize> = indices.iter().zip(0..).map(|(index, before)| index - before).collect();
        gaps.dedup();
        gaps.into_iter().for_each(|index| self.relink(index));
        self.touch(indices.first().map_or(0..0, |&first| first..self.len()));
    }

    pub fn move_entry(&mut self, from: usize, to: usize) {
        let Some(slot) = self.slots.remove(from) else { return };
        self.relink(from);
        self.slots.insert(to, slot);
        self.relink(to);
        self.relink(to + 1);
        self.touch(from.min(to)..=from.max(to));
    }

    pub fn shuffle_from(&mut self, first: usize) {
        fastrand::shuffle(&mut self.slots.make_contiguous()[first..]);
        for index in first..self.len() {
            self.relink(index);
        }
        self.touch(first..self.len());
    }

    /// The entries from `first` on become those that now have the indices in `sources`.
    pub fn rearrange(&mut self, first: usize, sources: &[usize]) {
        let end = first + sources.len();
        let slots: Vec<Slot> = sources.iter().map(|&source| self.slots[source].clone()).collect();
        self.slots.range_mut(first..end).zip(slots).for_each(|(place, slot)| *place = slot);
        let source =
            |index: usize| if (first..end).contains(&index) { sources[index - first] } else { index };
        for index in first..=end {
            if index.checked_sub(1).map(source) != source(index).checked_sub(1) {
                self.relink(index);
            }
        }
        self.touch((first..end).filter(|&index| source(index) != index));
    }

    pub fn clear(&mut self) {
        self.slots = VecDeque::new();
        self.bookmarks.clear();
        self.note(ListEdit::DeleteAll);
        self.touch([]);
    }
}
