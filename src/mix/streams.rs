//! The schedule and its rings, and how far each stream has come.

use super::{MixerEvent, Schedule, ScheduledStream};
use crate::passage::Frames;
use crate::playout::{Reader, StreamId};

/// More than the engine can have under way: its window twice over, and the spare rings.
const SLOTS: usize = 512;

#[derive(Clone, Copy, PartialEq)]
pub enum EndReason {
    Finished,
    Cut,
}

struct Slot {
    id: StreamId,
    /// Once it is returned, the slot stays while a schedule still names the stream.
    reader: Option<Reader>,
    began: Option<Frames>,
    left: Option<(Frames, EndReason)>,
}

#[derive(Clone, Copy)]
pub enum Upcoming<'a> {
    Stream(&'a ScheduledStream, &'a Reader),
    /// The engine has yet to supply it.
    Pending,
    End,
}

impl Upcoming<'_> {
    pub fn id(&self) -> Option<StreamId> {
        if let Upcoming::Stream(item, _) = self { Some(item.id) } else { None }
    }
}

pub struct StreamTable {
    pub schedule: Box<Schedule>,
    /// Never grown.
    slots: Vec<Slot>,
}

impl StreamTable {
    pub fn new() -> StreamTable {
        StreamTable { schedule: Box::default(), slots: Vec::with_capacity(SLOTS) }
    }

    fn slot(&self, id: StreamId) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.id == id)
    }

    fn slot_mut(&mut self, id: StreamId) -> Option<&mut Slot> {
        self.slots.iter_mut().find(|slot| slot.id == id)
    }

    pub fn reader(&self, id: StreamId) -> Option<&Reader> {
        self.slot(id)?.reader.as_ref()
    }

    pub fn reader_mut(&mut self, id: StreamId) -> Option<&mut Reader> {
        self.slot_mut(id)?.reader.as_mut()
    }

    pub fn item(&self, id: StreamId) -> Option<&ScheduledStream> {
        self.schedule.items.iter().find(|item| item.id == id)
    }

    /// Swaps the schedule. Returns whether that can change what has already been mixed.
    pub fn install(&mut self, schedule: &mut Box<Schedule>) -> bool {
        // Markers that are no longer wanted do no harm, so only a new interval counts.
        let interval = schedule.position_interval;
        let mut changed = interval.is_some() && interval != self.schedule.position_interval;
        for item in &mut schedule.items {
            if let Some(reader) = item.reader.take() {
                // A ring that was returned fresh and comes back was missing from its place.
                changed |= self.item(item.id).is_some();
                self.slots.retain(|slot| slot.id != item.id);
                self.slots.push(Slot { id: item.id, reader: Some(reader), began: None, left: None });
            }
        }
        std::mem::swap(&mut self.schedule, schedule);
        let live = |item: &&ScheduledStream| self.slot(item.id).is_none_or(|slot| slot.reader.is_some());
        let (mut old, mut new) =
            (schedule.items.iter().filter(live), self.schedule.items.iter().filter(live));
        loop {
            match (old.next(), new.next()) {
                (None, None) => return changed || schedule.more != self.schedule.more,
                (Some(old), Some(new)) if (old.id, old.plan) == (new.id, new.plan) => {
                    if self.slot(old.id).is_none_or(|slot| slot.began.is_none()) {
                        return changed;
                    }
                }
                _ => return true,
            }
        }
    }

    /// The streams that have not finished, in order; then `Pending` or `End` for ever.
    pub fn upcoming(&self) -> impl Iterator<Item = Upcoming<'_>> {
        let mut items = self.schedule.items.iter();
        let mut rest = if self.schedule.more { Upcoming::Pending } else { Upcoming::End };
        std::iter::repeat_with(move || {
            while let Some(item) = items.next() {
                match self.slot(item.id) {
                    Some(Slot { left: Some((_, EndReason::Finished)), .. }) => {}
                    Some(Slot { left: None, reader: Some(reader), .. }) => {
                        return Upcoming::Stream(item, reader);
                    }
                    // It was cut, and the engine will decode it afresh.
                    _ => (items, rest) = ([].iter(), Upcoming::Pending),
                }
            }
            rest
        })
    }

    pub fn nth(&self, place: usize) -> Upcoming<'_> {
        self.upcoming().nth(place).unwrap_or(Upcoming::End)
    }

    pub fn begin(&mut self, id: StreamId, now: Frames) {
        self.slot_mut(id).into_iter().for_each(|slot| slot.began = Some(now));
    }

    pub fn leave(&mut self, id: StreamId, now: Frames, reason: EndReason) {
        self.slot_mut(id).into_iter().for_each(|slot| slot.left = Some((now, reason)));
    }

    pub fn rewind(&mut self, time: Frames) {
        for slot in &mut self.slots {
            slot.began = slot.began.filter(|&at| at <= time);
            slot.left = slot.left.filter(|&(at, _)| at <= time);
        }
    }

    /// Gives up one ring that no frame after `heard` can need.
    pub fn retire(&mut self, heard: Frames, in_use: impl Fn(StreamId) -> bool) -> Option<MixerEvent> {
        let listed = |id: StreamId| self.schedule.items.iter().any(|item| item.id == id);
        self.slots.retain(|slot| slot.reader.is_some() || listed(slot.id));
        let over =
            |slot: &Slot| slot.left.map_or(slot.began.is_none() && !listed(slot.id), |(at, _)| at <= heard);
        let index =
            self.slots.iter().position(|slot| slot.reader.is_some() && over(slot) && !in_use(slot.id))?;
        let Slot { id, began, ref mut reader, .. } = self.slots[index];
        Some(MixerEvent::Returned { id, reader: reader.take()?, fresh: began.is_none() })
    }
}
