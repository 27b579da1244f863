//! Puts an add's entries in their place, and starts them. The queue ends up as it would have if the add had
//! been done before the commands that came after it, except that it never interrupts what those have started.

use std::ops::RangeInclusive;

use super::bookmarks::LEAST_HEARD;
use super::precedence::{LaterCommands, Wish};
use super::scans::{Adding, Demand};
use super::{AddReport, ChangeCause, CommandError, Engine, Placement, RequestId};
use crate::passage::{EntryId, PackedPassage, Ticks};
use crate::queue::{Insertion, Queue, Step};

/// This says what an add's first entries mean for the current entry.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// There is none, so they start.
    FromIdle,
    /// It plays on, and they wait for their turn.
    Later,
    /// It is skipped.
    BySkipping,
    /// A later add has only just brought it, so they go before it.
    AheadOf(EntryId),
}

impl Engine {
    /// Nothing is replaced or skipped until there is something to play instead. `resume` is
    /// which of the passages goes first, and from where.
    pub(super) fn enqueue(
        &mut self,
        id: RequestId,
        adding: &mut Adding,
        report: &mut AddReport,
        mut passages: Vec<PackedPassage>,
        resume: Option<(usize, Ticks)>,
    ) -> Demand {
        let (placement, later) = (adding.placement, self.precedence.later_than(id));
        if adding.entries.is_none() && placement == Placement::Replace && !passages.is_empty() {
            self.remove_replaced(id, &later);
        }
        let mut demand = Demand::More;
        if passages.len() > self.queue.room() {
            passages.truncate(self.queue.room());
            report.errors.push(CommandError::QueueFull.into());
            demand = Demand::Enough;
        }
        if passages.is_empty() {
            return demand;
        }
        let new = self.queue.list().next_ids(passages.len());
        let first = (adding.from_first && adding.entries.is_none()).then_some((0, Ticks::ZERO));
        let resume = resume.filter(|(index, _)| *index < passages.len()).or(first);
        let resume = resume.map(|(index, position)| (EntryId(new.start().0 + index as i64), position));
        let start = self.start_of(adding, &later);
        let insertion = self.insertion_for(adding, start, &later);
        let first_id = *report.first_id.get_or_insert(*new.start());
        report.added += passages.len();
        adding.entries = Some(first_id..=*new.end());
        self.song_lists.note(*new.start(), &passages, adding.terms, self.queue.list());
        self.precedence.note_addition(id, new, placement);

        let was_cued = self.queue.is_cued();
        self.insert_and_go(insertion, passages, start, resume);
        let is_urgent = matches!(placement, Placement::Now | Placement::Replace);
        if start != Start::Later && is_urgent {
            self.precedence.note_choice(id);
        }
        if start == Start::FromIdle || (start != Start::Later && (is_urgent || was_cued)) {
            self.obey(later.wish.unwrap_or(Wish::Play));
        }
        demand
    }

    /// Returns whether a later command has asked for the current entry, so that an earlier add must leave it playing.
    fn keeps_current(&self, later: &LaterCommands) -> bool {
        let is_later = self.queue.current().is_some_and(|entry| later.placement_of(entry.id).is_some());
        later.has_chosen || (is_later && self.window.position(self.now_ns) >= LEAST_HEARD)
    }

    /// Empties the queue, except for what later commands have asked for.
    fn remove_replaced(&mut self, id: RequestId, later: &LaterCommands) {
        if !later.have_added() && !later.has_chosen {
            return self.clear(id);
        }
        self.stop_adds_before(id);
        let kept = self.queue.current().filter(|_| self.keeps_current(later)).map(|entry| entry.id);
        let is_replaced = |entry: EntryId| Some(entry) != kept && later.placement_of(entry).is_none();
        let list = self.queue.list();
        let replaced: Vec<usize> =
            (0..list.len()).filter(|&index| is_replaced(list.entry(index).id)).collect();
        self.remove_at(&replaced);
    }

    fn start_of(&self, adding: &Adding, later: &LaterCommands) -> Start {
        match self.queue.current() {
            None => Start::FromIdle,
            Some(_) if adding.entries.is_some() || self.keeps_current(later) => Start::Later,
            Some(current) if later.placement_of(current.id).is_some() => Start::AheadOf(current.id),
            Some(_) if adding.placement == Placement::Now => Start::BySkipping,
            Some(_) => Start::Later,
        }
    }

    fn insertion_for(&self, adding: &Adding, start: Start, later: &LaterCommands) -> Insertion {
        match (start, adding.placement) {
            (Start::AheadOf(current), _) => Insertion::Before(current),
            (Start::BySkipping, _) => Insertion::Next(None),
            (_, Placement::End | Placement::Replace) => {
                self.first_appended_by(later).map_or(Insertion::End, Insertion::Before)
            }
            (_, Placement::Next | Placement::Now) => {
                Insertion::Next(adding.entries.clone().or_else(|| self.put_next_by(later)))
            }
        }
    }

    /// Returns the first entry that these commands have put at the end, and that is still to come.
    pub(super) fn first_appended_by(&self, later: &LaterCommands) -> Option<EntryId> {
        if !later.have_added() {
            return None;
        }
        let begun = usize::from(!self.queue.is_cued());
        let mut to_come = self.queue.remaining().skip(begun).map(|entry| entry.id);
        to_come.find(|&entry| later.placement_of(entry) == Some(Placement::End))
    }

    /// Returns the entries that these commands have put right after the current one.
    fn put_next_by(&self, later: &LaterCommands) -> Option<RangeInclusive<EntryId>> {
        let is_next =
            |entry: &EntryId| matches!(later.placement_of(*entry), Some(Placement::Next | Placement::Now));
        let run: Vec<EntryId> =
            self.queue.remaining().skip(1).map(|entry| entry.id).take_while(is_next).collect();
        Some(*run.iter().min()?..=*run.last()?)
    }

    fn insert_and_go(
        &mut self,
        insertion: Insertion,
        passages: Vec<PackedPassage>,
        start: Start,
        resume: Option<(EntryId, Ticks)>,
    ) {
        let insert = |queue: &mut Queue| {
            queue.insert(insertion, passages);
            if let Some((entry, position)) = resume.filter(|(_, position)| *position > Ticks::ZERO) {
                queue.set_bookmark(entry, Some(position));
            }
        };
        let begin = |queue: &mut Queue| {
            if let Some((entry, _)) = resume {
                queue.begin_with(entry);
            }
        };
        match start {
            Start::Later | Start::BySkipping => insert(&mut self.queue),
            Start::FromIdle => {
                insert(&mut self.queue);
                begin(&mut self.queue);
            }
            Start::AheadOf(_) => self.go_elsewhere(|queue| {
                insert(queue);
                begin(queue);
            }),
        }
        self.queue_changed(ChangeCause::Add);
        if start == Start::BySkipping {
            self.go_elsewhere(|queue| {
                queue.step(Step::Forward);
                begin(queue);
            });
        }
    }

    pub(super) fn obey(&mut self, wish: Wish) {
        match wish {
            Wish::Play => self.queue.play(),
            Wish::Pause => self.queue.pause(),
            Wish::Stop => self.queue.stop(),
        }
        self.follow_queue();
    }
}
