//! A list may name other lists. This module keeps that from going on for ever.

use std::collections::HashSet;
use std::path::PathBuf;

use crate::media::lists::Budget;
use crate::media::{DEEPEST, ListError};

#[derive(Default)]
pub struct OpenLists {
    /// The open lists are named by their canonical paths, the outermost first.
    stack: Vec<PathBuf>,
    /// These lists lead back to themselves. Each is read once, however often it is named.
    looping: HashSet<PathBuf>,
    pub budget: Budget,
    pub unusable_in_a_row: usize,
}

impl OpenLists {
    pub fn enter(&mut self, list: PathBuf) -> Result<(), ListError> {
        if let Some(first) = self.stack.iter().position(|open| *open == list) {
            self.looping.extend(self.stack[first..].iter().cloned());
        }
        if self.looping.contains(&list) {
            return Err(ListError::Loop);
        }
        if self.stack.len() >= DEEPEST {
            return Err(ListError::TooDeep);
        }
        self.stack.push(list);
        Ok(())
    }

    pub fn leave(&mut self) {
        self.stack.pop();
        if self.stack.is_empty() {
            *self = OpenLists::default();
        }
    }
}
