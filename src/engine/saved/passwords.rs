//! Clients are shown URLs with their passwords masked, and may hand those back to be played or saved.

use std::collections::HashMap;
use std::path::Path;

use crate::passage::PackedPassage;
use crate::protocol::MAX_QUEUE;
use crate::text::{as_url, masked};

/// Real URLs are kept by their masked forms. They outlast the queue, since an app clears that before restoring it.
#[derive(Default)]
pub struct Passwords(HashMap<String, String>);

impl Passwords {
    pub fn real_url(&self, masked_url: &str) -> Option<&String> {
        self.0.get(masked_url)
    }

    pub fn note(&mut self, path: &Path) {
        let Some(url) = as_url(path).filter(|url| url.contains('@')) else { return };
        self.0.insert(masked(url), url.into());
    }

    pub fn note_all<'a>(&mut self, passages: impl Iterator<Item = &'a PackedPassage>) {
        if self.0.len() > 2 * MAX_QUEUE {
            self.0.clear();
        }
        for passage in passages.filter(|passage| passage.folder().is_relative()) {
            self.note(&passage.path());
        }
    }
}
