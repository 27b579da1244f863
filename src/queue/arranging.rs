//! Edits by index. They start nothing, and the current entry stays the current one wherever it goes.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::Range;
use std::path::PathBuf;

use super::{MAX_ENTRIES, Queue, Transport};
use crate::passage::PackedPassage;

impl Queue {
    /// An idle transport is cued at the new entries.
    pub fn insert_at(&mut self, index: usize, passages: Vec<PackedPassage>) {
        debug_assert!(!passages.is_empty() && self.list.len() + passages.len() <= MAX_ENTRIES);
        let (new, length, cursor) = (index..index + passages.len(), self.list.len(), self.cursor());
        let is_open = self.is_cued() || self.transport == Transport::Idle;
        self.list.insert(index, passages);
        let first_turn = if is_open { cursor } else { length.min(cursor + 2) };
        if let Some(round) = self.round_mut() {
            round.insert(new.clone(), first_turn..length);
        }
        if is_open {
            let turn = if self.is_random() { cursor } else { cursor.min(index) };
            self.replay_from = self.replay_from.min(turn);
            self.transport = Transport::Cued(turn);
            return;
        }
        if index <= self.replay_from {
            self.replay_from += new.len();
        }
        if index <= cursor && !self.is_random() {
            self.transport = self.transport.moved_to(Some(cursor + new.len()));
        }
    }

    /// The first of them then has the index `to`.
    pub fn move_range(&mut self, moved: Range<usize>, to: usize) {
        let first = moved.start.min(to);
        let mut sources: Vec<usize> = (first..moved.end.max(to + moved.len())).collect();
        if to < moved.start {
            sources.rotate_right(moved.len());
        } else {
            sources.rotate_left(moved.len());
        }
        self.rearrange(first, &sources);
    }

    /// In random order, this leaves the list alone.
    pub fn move_turn(&mut self, from: usize, to: usize) {
        let current = self.current_index();
        let Some(round) = self.round_mut() else { return self.move_range(from..from + 1, to) };
        round.move_turn(from, to);
        if self.is_cued() {
            self.pass_failed();
        } else {
            self.transport = self.transport.moved_to(current.map(|index| self.turn_of(index)));
        }
    }

    pub fn swap(&mut self, one: usize, other: usize) {
        if one == other {
            return self.list.touch([one]);
        }
        let first = one.min(other);
        let mut sources: Vec<usize> = (first..=one.max(other)).collect();
        sources.swap(one - first, other - first);
        self.rearrange(first, &sources);
    }

    /// The current entry comes first among them, so that all the others are still to be played.
    pub fn shuffle_range(&mut self, range: Range<usize>) {
        let mut sources: Vec<usize> = range.clone().collect();
        fastrand::shuffle(&mut sources);
        let chosen = self.current_index().filter(|_| !self.is_cued());
        if let Some(place) = sources.iter().position(|&source| Some(source) == chosen) {
            sources.swap(0, place);
        }
        self.rearrange(range.start, &sources);
    }

    fn rearrange(&mut self, first: usize, sources: &[usize]) {
        let mut targets = vec![0; sources.len()];
        sources.iter().zip(first..).for_each(|(source, target)| targets[source - first] = target);
        let new_index =
            |index: usize| index.checked_sub(first).and_then(|at| targets.get(at).copied()).unwrap_or(index);
        self.list.rearrange(first, sources);
        if let Some(round) = self.round_mut() {
            round.renumber(new_index);
        } else if self.is_cued() {
            self.pass_failed();
        } else {
            self.transport = self.transport.moved_to(self.transport.turn().map(new_index));
        }
    }

    pub fn replace(&mut self, index: usize, passage: PackedPassage) {
        self.list.replace(index, passage);
    }

    /// For a change that shows in the current entry, such as a station's next song.
    pub fn touch_current(&mut self) {
        self.list.touch(self.current_index());
    }

    pub fn touch_files_in(&mut self, folders: &HashSet<PathBuf>) {
        let is_inside = |index: &usize| folders.contains(self.list.entry(*index).passage.folder());
        let indices: Vec<usize> = (0..self.list.len()).filter(is_inside).collect();
        if !indices.is_empty() {
            self.list.touch(indices);
        }
    }

    pub fn prioritize(&mut self, indices: Range<usize>, priority: u8) {
        self.list.set_priority(indices, priority);
        self.obey_priorities();
    }

    /// In random order, the highest priority comes next, even if its entry has had its turn.
    pub(super) fn obey_priorities(&mut self) {
        let has_priorities = (0..self.list.len()).any(|index| self.list.priority(index) > 0);
        let Some(current) = self.current_index().filter(|_| self.is_random() && has_priorities) else {
            return;
        };
        let (played, is_cued) = (self.cursor(), self.is_cued());
        let Some(mut round) = self.round.take() else { return };
        let is_over = |index: usize| index != current && self.list.priority(index) == 0;
        round.sort(0..played + 1, |index| (!is_over(index), index != current));
        let cursor = round.turn_of(current).unwrap_or(played);
        round.sort(cursor + usize::from(!is_cued)..self.list.len(), |index| {
            Reverse(self.list.priority(index))
        });
        self.set_round(Some(round));
        self.transport = self.transport.moved_to(Some(cursor));
        self.pass_failed();
    }

    /// A priority lasts until its entry is played.
    pub(super) fn spend_priority(&mut self) {
        let current = self.current_index().filter(|_| self.is_playing());
        if let Some(index) = current.filter(|&index| self.list.priority(index) > 0) {
            self.list.set_priority(index..index + 1, 0);
        }
    }
}
