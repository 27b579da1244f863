//! The table holds the entries themselves, in no order. The list and a random round are sequences of their keys.

use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;

use crate::passage::{EntryId, PackedEntry};

/// A key is an entry's row in the table. It takes half the memory of an id, and needs no search. After the entry has
/// been removed, another may get its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key(u32);

impl Key {
    pub fn row(self) -> usize {
        self.0 as usize
    }
}

/// An entry's marks are not saved, and last only until the daemon exits.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    /// The entry has failed for good, and is passed over in this round.
    pub failed: bool,
    pub priority: u8,
}

#[derive(Default)]
pub struct Table {
    rows: Vec<Option<PackedEntry>>,
    /// Each row has its marks here. Inside the rows, padding would make them four times as large.
    marks: Vec<Marks>,
    free: Vec<Key>,
    /// This index holds only keys and looks their ids up in the rows, so it takes a third of a map's memory.
    by_id: HashTable<Key>,
    hasher: RandomState,
}

fn entry_in(rows: &[Option<PackedEntry>], key: Key) -> &PackedEntry {
    rows[key.row()].as_ref().expect("the key is in use")
}

impl Table {
    /// Returns a table of these entries, and their keys. The rows take over the vector's memory.
    pub fn new(entries: Vec<PackedEntry>) -> (Table, Vec<Key>) {
        let keys: Vec<Key> = (0..entries.len() as u32).map(Key).collect();
        let mut table = Table {
            rows: entries.into_iter().map(Some).collect(),
            marks: vec![Marks::default(); keys.len()],
            by_id: HashTable::with_capacity(keys.len()),
            ..Table::default()
        };
        keys.iter().for_each(|&key| table.index_id(key));
        (table, keys)
    }

    pub fn entry(&self, key: Key) -> &PackedEntry {
        entry_in(&self.rows, key)
    }

    /// Returns an entry for a change, in which it must keep its id.
    pub fn entry_mut(&mut self, key: Key) -> &mut PackedEntry {
        self.rows[key.row()].as_mut().expect("the key is in use")
    }

    pub fn marks(&self, key: Key) -> Marks {
        self.marks[key.row()]
    }

    pub fn marks_mut(&mut self, key: Key) -> &mut Marks {
        &mut self.marks[key.row()]
    }

    pub fn forget_failures(&mut self) {
        self.marks.iter_mut().for_each(|marks| marks.failed = false);
    }

    pub fn key_of(&self, id: EntryId) -> Option<Key> {
        self.by_id.find(self.hasher.hash_one(id), |&key| self.entry(key).id == id).copied()
    }

    pub fn insert(&mut self, entry: PackedEntry) -> Key {
        let key = self.free.pop().unwrap_or_else(|| self.add_row());
        self.rows[key.row()] = Some(entry);
        self.marks[key.row()] = Marks::default();
        self.index_id(key);
        key
    }

    fn index_id(&mut self, key: Key) {
        let hash = |key: &Key| self.hasher.hash_one(entry_in(&self.rows, *key).id);
        self.by_id.insert_unique(hash(&key), key, hash);
    }

    fn add_row(&mut self) -> Key {
        let key = Key(self.rows.len() as u32);
        self.rows.push(None);
        self.marks.push(Marks::default());
        key
    }

    pub fn remove(&mut self, key: Key) -> EntryId {
        let id = self.entry(key).id;
        if let Ok(found) = self.by_id.find_entry(self.hasher.hash_one(id), |&other| other == key) {
            found.remove();
        }
        self.rows[key.row()] = None;
        self.free.push(key);
        id
    }
}
