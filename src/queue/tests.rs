use super::*;
use crate::passage::{PackedPassage, Passage};
use crate::protocol::{MAX_QUEUE, Repeat};

fn passages(count: usize) -> Vec<PackedPassage> {
    vec![Passage::default().packed(); count]
}

fn queue_of(count: usize, repeat: Repeat) -> Queue {
    let mut queue = Queue::default();
    queue.set_modes(Modes { repeat, ..Modes::default() });
    queue.insert(Insertion::End, passages(count));
    queue
}

fn upcoming(queue: &Queue, most: usize) -> Vec<i64> {
    queue.upcoming().take(most).map(|entry| entry.id.0).collect()
}

#[test]
fn playing_and_modes_remove_nothing() {
    let mut queue = queue_of(1200, Repeat::Off);
    let version = queue.list().version();
    (0..1150).for_each(|_| queue.step(Step::Forward));
    queue.set_modes(Modes { repeat: Repeat::All, ..Modes::default() });
    assert!(upcoming(&queue, 1200).into_iter().eq((1151..=1200).chain(1..=1150)));
    assert_eq!((queue.remaining().len(), queue.list().version()), (50, version));
    queue.move_entry(1, 2);
    assert!(queue.list().version() > version);
}

#[test]
fn at_the_limit_the_oldest_played_entries_make_room() {
    let mut queue = queue_of(MAX_QUEUE, Repeat::All);
    (0..5).for_each(|_| queue.step(Step::Finished));
    assert_eq!(queue.room(), 0);
    queue.set_modes(Modes::default());
    assert_eq!(queue.room(), 5);
    queue.insert(Insertion::Next(None), passages(2));
    assert_eq!((queue.list().len(), queue.list().get(0).unwrap().id.0), (MAX_QUEUE, 3));
    assert_eq!(upcoming(&queue, 4), [6, 200_001, 200_002, 7]);
}

#[test]
fn the_batches_of_one_add_next_stay_together_in_a_random_round() {
    let mut queue = queue_of(20, Repeat::Off);
    queue.set_random(true);
    queue.insert(Insertion::Next(None), passages(5));
    queue.step(Step::Forward);
    queue.insert(Insertion::Next(Some(EntryId(21)..=EntryId(25))), passages(30));
    assert!(upcoming(&queue, 35).iter().all(|&id| id > 20));
    assert!(queue.list().iter().map(|entry| entry.id.0).eq([1].into_iter().chain(21..=55).chain(2..=20)));
}

#[test]
fn a_failed_entry_is_passed_over_and_tried_again_in_the_next_round() {
    let mut queue = queue_of(3, Repeat::All);
    queue.mark_failed(EntryId(2));
    assert_eq!((upcoming(&queue, 4), queue.remaining().len()), (vec![1, 3, 1, 3], 3));
    queue.step(Step::Finished);
    queue.step(Step::Finished);
    assert_eq!(upcoming(&queue, 3), [1, 2, 3]);
}

#[test]
fn going_back_passes_a_failed_entry_and_gives_it_another_chance() {
    let mut queue = queue_of(3, Repeat::Off);
    queue.step(Step::Finished);
    queue.mark_failed(EntryId(2));
    assert_eq!(upcoming(&queue, 3), [3]);
    queue.step(Step::Back);
    assert_eq!(upcoming(&queue, 3), [1, 2, 3]);
}

#[test]
fn when_all_fail_it_stops_under_any_repeat() {
    for repeat in [Repeat::Off, Repeat::All, Repeat::One] {
        let mut queue = queue_of(3, repeat);
        for id in 1..=3 {
            assert_eq!(queue.current().unwrap().id.0, id);
            queue.mark_failed(EntryId(id));
        }
        assert_eq!((queue.transport(), queue.list().len()), (Transport::Idle, 3));
    }
}
