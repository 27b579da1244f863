//! These tests edit a queue of several blocks at random, and compare it with plain vectors that do the same.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;

use fastrand::Rng;

use super::*;
use crate::fuzz::rounds;
use crate::passage::Passage;

#[derive(Default)]
struct Model {
    list: Vec<EntryId>,
    /// The order of play counts only if it is random.
    round: Vec<EntryId>,
    priorities: HashMap<EntryId, u8>,
}

impl Model {
    fn priority(&self, id: EntryId) -> u8 {
        self.priorities.get(&id).copied().unwrap_or(0)
    }

    fn obey_priorities(&mut self, current: EntryId, is_cued: bool) {
        let cursor = self.round.iter().position(|&id| id == current).unwrap();
        let (mut to_come, mut over): (Vec<EntryId>, Vec<EntryId>) =
            self.round[..cursor].iter().partition(|&&id| self.priority(id) > 0);
        if is_cued { &mut to_come } else { &mut over }.push(current);
        to_come.extend(&self.round[cursor + 1..]);
        to_come.sort_by_key(|&id| Reverse(self.priority(id)));
        self.round = [over, to_come].concat();
    }
}

/// The links name each entry's predecessor, as the store does.
#[derive(Default)]
struct Links(HashMap<EntryId, Option<EntryId>>);

impl Links {
    fn follow(&mut self, edit: ListEdit) {
        match edit {
            ListEdit::Insert { entries, mut after } => {
                for entry in entries {
                    self.0.insert(entry.id, after.replace(entry.id));
                }
            }
            ListEdit::Link { id, after } => *self.0.get_mut(&id).unwrap() = after,
            ListEdit::Delete(id) => assert!(self.0.remove(&id).is_some()),
            ListEdit::DeleteAll => self.0.clear(),
            ListEdit::Bookmark(..) => {}
        }
    }

    fn are_those_of(&self, list: &[EntryId]) -> bool {
        let predecessors = [None].into_iter().chain(list.iter().copied().map(Some));
        self.0.len() == list.len() && list.iter().zip(predecessors).all(|(id, after)| self.0[id] == after)
    }
}

fn ids(queue: &Queue) -> Vec<EntryId> {
    queue.list().iter().map(|entry| entry.id).collect()
}

fn some_range(random: &mut Rng, length: usize) -> Range<usize> {
    let (start, most) = (random.usize(..length), random.choice([1, 1, 4, 700]).unwrap());
    start..length.min(start + random.usize(1..=most))
}

fn insert(queue: &mut Queue, model: &mut Model, index: usize, count: usize) {
    let first = queue.list().last_id().0 + 1;
    model.list.splice(index..index, (first..).take(count).map(EntryId));
    queue.insert_at(index, vec![Passage::default().packed(); count]);
    // Their turns are drawn, and the others keep their order.
    let round = queue.round();
    assert!(!queue.is_random() || round.iter().filter(|id| id.0 < first).eq(&model.round));
    model.round = round;
}

/// Makes one random edit to both the queue and the model.
fn edit(random: &mut Rng, queue: &mut Queue, model: &mut Model) {
    let length = model.list.len();
    let (range, other) = (some_range(random, length), random.usize(..length));
    let current = queue.current().unwrap().id;
    match random.u8(..9) {
        0 => insert(queue, model, other, range.len()),
        1 => {
            // The removal has gaps, and leaves out the current entry.
            let step = random.usize(1..3);
            let indices: Vec<usize> = range.step_by(step).filter(|&at| model.list[at] != current).collect();
            queue.remove(&indices);
            for &index in indices.iter().rev() {
                let id = model.list.remove(index);
                assert_eq!(queue.index_of(id), None);
                model.round.retain(|&kept| kept != id);
            }
        }
        2 => {
            let to = random.usize(..=length - range.len());
            queue.move_range(range.clone(), to);
            let moved: Vec<EntryId> = model.list.drain(range).collect();
            model.list.splice(to..to, moved);
        }
        3 if range.start != other => {
            queue.swap(range.start, other);
            model.list.swap(range.start, other);
        }
        4 => {
            queue.shuffle_range(range.clone());
            model.list[range.clone()].sort_by_cached_key(|&id| queue.index_of(id));
        }
        5 if !queue.is_cued() && random.u8(..4) == 0 => {
            queue.move_turn(range.start, other);
            let order = if queue.is_random() { &mut model.round } else { &mut model.list };
            let id = order.remove(range.start);
            order.insert(other, id);
        }
        _ => {
            let priority = random.u8(..4);
            queue.prioritize(range.clone(), priority);
            model.priorities.extend(model.list[range].iter().map(|&id| (id, priority)));
            if queue.is_random() {
                model.obey_priorities(current, queue.is_cued());
            }
        }
    }
    assert!(queue.is_cued() || queue.current().unwrap().id == current);
}

#[test]
fn properties_of_a_long_queue_are_those_of_plain_vectors() {
    for seed in 0..rounds(6) {
        let mut random = Rng::with_seed(seed);
        let (mut queue, mut model, mut links) = (Queue::default(), Model::default(), Links::default());
        queue.set_random(seed % 3 > 0);
        insert(&mut queue, &mut model, 0, 2500);
        if seed % 2 == 0 {
            queue.play();
            queue.pause();
        }
        // An app has seen this version, and these indices have changed since.
        let (mut seen, mut changed) = (queue.list().version(), vec![false; 50_000]);
        for number in 0..250 {
            let place = format!("seed {seed}, edit {number}");
            let shown = |model: &Model| Vec::from_iter(model.list.iter().map(|&id| (id, model.priority(id))));
            let before = shown(&model);
            edit(&mut random, &mut queue, &mut model);
            if model.list.len() < 1000 {
                let end = model.list.len();
                insert(&mut queue, &mut model, end, 1500);
            }
            queue.take_edits().into_iter().for_each(|edit| links.follow(edit));
            assert!(ids(&queue) == model.list && links.are_those_of(&model.list), "{place}");
            assert!(queue.round() == model.round, "{place}");
            for (index, entry) in shown(&model).into_iter().enumerate() {
                changed[index] |= before.get(index) != Some(&entry);
                assert_eq!(queue.list().has_changed_since(index, seen), changed[index], "{place}");
                assert_eq!(queue.list().priority(index), entry.1, "{place}");
            }
            for index in (0..model.list.len()).step_by(101) {
                assert_eq!(queue.index_of(model.list[index]), Some(index), "{place}");
                assert_eq!(queue.index_at(queue.turn_of(index)), index, "{place}");
            }
            if random.u8(..4) == 0 {
                seen = queue.list().version();
                changed.fill(false);
            }
            if !queue.is_cued() && random.u8(..10) == 0 {
                let count = random.usize(..queue.remaining().len()).min(30);
                queue.skip(count);
            }
        }
    }
}

#[test]
fn new_entries_get_their_turns_after_those_with_a_priority() {
    let (mut queue, mut model) = (Queue::default(), Model::default());
    queue.set_random(true);
    insert(&mut queue, &mut model, 0, 20);
    queue.prioritize(0..10, 1);
    queue.insert_at(0, vec![Passage::default().packed(); 100]);
    assert!(queue.round()[..10].iter().all(|id| id.0 <= 10));
}
