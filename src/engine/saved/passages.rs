//! Holds the passages that the owner has saved under names.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::names::check_name;
use super::saver::Saver;
use crate::engine::api::{CommandError, Result};
use crate::engine::reporting::Outbox;
use crate::passage::Passage;
use crate::protocol::Event;
use crate::store::Change;

const MAX_SAVED: usize = 10_000;

#[derive(Default)]
pub struct SavedPassages {
    by_name: BTreeMap<String, Arc<Passage>>,
}

impl SavedPassages {
    pub fn restore(by_name: BTreeMap<String, Arc<Passage>>) -> SavedPassages {
        SavedPassages { by_name }
    }

    pub fn all(&self) -> &BTreeMap<String, Arc<Passage>> {
        &self.by_name
    }

    pub fn get(&self, name: &str) -> Result<&Passage> {
        self.by_name.get(name).map(Arc::as_ref).ok_or_else(|| CommandError::NoSuchPassage(name.into()))
    }

    /// Checks that a passage may be saved under this name.
    pub fn check_room(&self, name: &str) -> Result {
        check_name(name, "passage")?;
        if self.by_name.len() >= MAX_SAVED && !self.by_name.contains_key(name) {
            return Err(CommandError::TooManyPassages(MAX_SAVED));
        }
        Ok(())
    }

    pub fn insert(&mut self, name: String, passage: Passage, saver: &mut Saver, outbox: &mut Outbox) {
        let passage = Arc::new(passage);
        self.by_name.insert(name.clone(), passage.clone());
        saver.note(Change::Passage(name.clone(), Some(passage)));
        outbox.emit(Event::PassageSaved { name, deleted: false });
    }

    pub fn remove(&mut self, name: &str) -> Result<Change> {
        self.by_name.remove(name).ok_or_else(|| CommandError::NoSuchPassage(name.into()))?;
        Ok(Change::Passage(name.into(), None))
    }
}
