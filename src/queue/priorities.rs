//! In random order, the entry with the highest priority comes next, even if it has had its turn.

use std::cmp::Reverse;
use std::ops::Range;

use super::table::Key;
use super::{Queue, Round};

impl Queue {
    pub fn prioritize(&mut self, indices: Range<usize>, priority: u8) {
        let changed = self.list.set_priority(indices, priority);
        if self.is_by_priority {
            self.place_by_priority(changed, priority);
        } else {
            self.obey_priorities();
        }
    }

    /// Sorts the whole round. Entries of the same priority keep their order.
    pub(super) fn obey_priorities(&mut self) {
        let Some(current) = self.current_key().filter(|_| self.is_random()) else { return };
        if self.list.keys().all(|key| self.list.marks(key).priority == 0) {
            self.is_by_priority = true;
            return;
        }
        let (played, is_cued) = (self.cursor(), self.is_cued());
        let Some(mut round) = self.round.take() else { return };
        let priority = |key: Key| self.list.marks(key).priority;
        let is_over = |key: Key| key != current && priority(key) == 0;
        round.sort(0..played + 1, |key| (!is_over(key), key != current));
        let cursor = round.turn_of(current);
        round.sort(cursor + usize::from(!is_cued)..self.list.len(), |key| Reverse(priority(key)));
        self.set_sorted_round(round, cursor);
    }

    /// Sorts a round that was sorted until these entries got this priority. Only they move, so the length of the round
    /// does not matter.
    fn place_by_priority(&mut self, mut changed: Vec<Key>, priority: u8) {
        let (mut cursor, is_cued) = (self.cursor(), self.is_cued());
        let chosen = self.current_key().filter(|_| !is_cued);
        changed.retain(|&key| Some(key) != chosen);
        if changed.is_empty() {
            return;
        }
        let Some(mut round) = self.round.take() else { return };
        changed.sort_by_cached_key(|&key| round.turn_of(key));
        // Each removal tells how many of the entries that stay were before the removed one.
        let others_before: Vec<usize> = changed.iter().map(|&key| round.remove(key)).collect();
        let played = (0..changed.len()).filter(|&moved| others_before[moved] + moved < cursor).count();
        cursor -= played;

        let to_come = cursor + usize::from(!is_cued)..self.list.len() - changed.len();
        let priority_of = |key: Key| self.list.marks(key).priority;
        let first_equal = round.partition_point(to_come.clone(), |key| priority_of(key) > priority);
        let first_lower = round.partition_point(to_come, |key| priority_of(key) >= priority);
        // Each stays on its side of the entries that had this priority already.
        let later = changed.split_off(others_before.partition_point(|&count| count <= first_equal));
        round.insert_in_order(later, first_lower);
        round.insert_in_order(changed, first_equal);
        self.set_sorted_round(round, cursor);
    }

    fn set_sorted_round(&mut self, round: Round, cursor: usize) {
        self.set_round(Some(round));
        self.transport = self.transport.moved_to(Some(cursor));
        self.is_by_priority = true;
        self.pass_failed();
    }

    /// Returns these turns without the entries at their beginning that have a priority.
    pub(super) fn after_priorities(&self, turns: Range<usize>) -> Range<usize> {
        let has_priority = |key: Key| self.list.marks(key).priority > 0;
        let first = self.round.as_ref().map(|round| round.partition_point(turns.clone(), has_priority));
        first.unwrap_or(turns.start)..turns.end
    }

    /// A priority lasts until its entry is played.
    pub(super) fn spend_priority(&mut self) {
        let current = self.current_index().filter(|_| self.is_playing());
        if let Some(index) = current.filter(|&index| self.list.priority(index) > 0) {
            self.list.set_priority(index..index + 1, 0);
        }
    }
}
