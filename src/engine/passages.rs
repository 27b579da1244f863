//! The passages that are saved under names.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::CommandError;
use crate::passage::Passage;
use crate::store::Change;

pub const MAX_SAVED: usize = 10_000;

pub fn is_good_name(name: &str) -> bool {
    !name.trim().is_empty() && name.len() <= 200 && !name.contains(char::is_control)
}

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

    pub fn get(&self, name: &str) -> Result<&Passage, CommandError> {
        self.by_name.get(name).map(Arc::as_ref).ok_or_else(|| CommandError::NoSuchPassage(name.into()))
    }

    /// Whether a passage may be saved under this name.
    pub fn check_name(&self, name: &str) -> Result<(), CommandError> {
        if !is_good_name(name) {
            return Err(CommandError::BadPassageName);
        }
        if self.by_name.len() >= MAX_SAVED && !self.by_name.contains_key(name) {
            return Err(CommandError::TooManyPassages);
        }
        Ok(())
    }

    pub fn insert(&mut self, name: String, passage: Passage) -> Change {
        let passage = Arc::new(passage);
        self.by_name.insert(name.clone(), passage.clone());
        Change::Passage(name, Some(passage))
    }

    pub fn remove(&mut self, name: &str) -> Result<Change, CommandError> {
        match self.by_name.remove(name) {
            Some(_) => Ok(Change::Passage(name.into(), None)),
            None => Err(CommandError::NoSuchPassage(name.into())),
        }
    }
}
