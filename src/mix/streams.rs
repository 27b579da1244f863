//! The stream table holds a schedule and its rings, and knows how far each stream has come.

use super::{MixerEvent, Schedule, ScheduledStream};
use crate::passage::{Frame, OutputFrame, PassageFrame};
use crate::playout::{Reader, StreamId};

/// The table has more slots than the engine can use: its window twice over, and the spare rings.
const SLOTS: usize = 512;

#[derive(Clone, Copy, PartialEq)]
pub enum EndReason {
    Finished,
    Cut,
}

struct Slot {
    id: StreamId,
    /// After the ring has been returned, the slot stays while a schedule still names the stream.
    reader: Option<Reader>,
    began: Option<OutputFrame>,
    ended: Option<(OutputFrame, EndReason)>,
}

impl Slot {
    /// Returns whether no frame after `heard` can come from this stream.
    fn is_over(&self, heard: OutputFrame, scheduled: bool) -> bool {
        match self.ended {
            Some((at, _)) => at <= heard,
            None => self.began.is_none() && !scheduled,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Upcoming<'a> {
    Stream(&'a ScheduledStream, &'a Reader),
    /// The engine has yet to supply the stream.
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
    /// This vector never grows, since that would allocate.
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

    /// Returns up to `most` of a stream's frames from `position` on, in one piece.
    pub fn peek(&self, id: StreamId, position: PassageFrame, most: usize) -> &[Frame] {
        self.reader(id).map_or(&[], |reader| reader.peek(position, most))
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
                debug_assert!(self.slots.len() < SLOTS, "the table would have to grow");
                self.slots.push(Slot { id: item.id, reader: Some(reader), began: None, ended: None });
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

    /// Returns what comes at this place among the streams that have not finished.
    pub fn nth(&self, place: usize) -> Upcoming<'_> {
        let mut unfinished = self.unfinished();
        // A stream that was cut holds up all after it, until the engine has decoded it afresh.
        if unfinished.by_ref().take(place).any(|earlier| matches!(earlier, Upcoming::Pending)) {
            return Upcoming::Pending;
        }
        unfinished.next().unwrap_or(self.after_last())
    }

    /// Returns the streams that have not finished, in order, and then `Pending` or `End`.
    pub fn upcoming(&self) -> impl Iterator<Item = Upcoming<'_>> {
        self.unfinished().chain([self.after_last()])
    }

    fn unfinished(&self) -> impl Iterator<Item = Upcoming<'_>> {
        self.schedule.items.iter().filter_map(|item| match self.slot(item.id) {
            Some(Slot { ended: Some((_, EndReason::Finished)), .. }) => None,
            Some(Slot { ended: None, reader: Some(reader), .. }) => Some(Upcoming::Stream(item, reader)),
            _ => Some(Upcoming::Pending),
        })
    }

    fn after_last(&self) -> Upcoming<'_> {
        if self.schedule.more { Upcoming::Pending } else { Upcoming::End }
    }

    pub fn begin(&mut self, id: StreamId, now: OutputFrame) {
        if let Some(slot) = self.slot_mut(id) {
            slot.began = Some(now);
        }
    }

    pub fn end(&mut self, id: StreamId, now: OutputFrame, reason: EndReason) {
        if let Some(slot) = self.slot_mut(id) {
            slot.ended = Some((now, reason));
        }
    }

    pub fn rewind(&mut self, time: OutputFrame) {
        for slot in &mut self.slots {
            slot.began = slot.began.filter(|&at| at <= time);
            slot.ended = slot.ended.filter(|&(at, _)| at <= time);
        }
    }

    /// Gives up one ring that no frame after `heard` can need.
    pub fn retire(&mut self, heard: OutputFrame, in_use: impl Fn(StreamId) -> bool) -> Option<MixerEvent> {
        let listed = |id: StreamId| self.schedule.items.iter().any(|item| item.id == id);
        self.slots.retain(|slot| slot.reader.is_some() || listed(slot.id));
        let is_spent = |slot: &Slot| slot.is_over(heard, listed(slot.id)) && !in_use(slot.id);
        let index = self.slots.iter().position(|slot| slot.reader.is_some() && is_spent(slot))?;
        let Slot { id, began, ref mut reader, .. } = self.slots[index];
        Some(MixerEvent::Returned { id, reader: reader.take()?, fresh: began.is_none() })
    }
}

/// An auxiliary channel has a table of its own.
pub struct AuxChannel {
    pub streams: StreamTable,
    /// The last decision was held up by the channel's ring.
    pub awaits_data: bool,
    /// Frames have been mixed without the channel's voice, because its ring was not ready.
    pub waited: bool,
}

impl AuxChannel {
    pub fn new() -> AuxChannel {
        AuxChannel { streams: StreamTable::new(), awaits_data: false, waited: false }
    }
}
