//! What the mixer reports. The queue moves on, and events go out, only when something is heard.

use super::announcer::Announcer;
use super::progress::MixerFlow;
use super::{Engine, Event};
use crate::mix::{Mark, MixerEvent};
use crate::output::OutputEvent;
use crate::passage::{Frames, PassageFrame, Ticks};
use crate::playout::StreamId;

impl Engine {
    pub(super) fn output_event(&mut self, event: OutputEvent) {
        match event {
            OutputEvent::Mixer(MixerEvent::Heard(mark)) => self.heard(mark),
            OutputEvent::Mixer(MixerEvent::Returned { id, reader, fresh }) => {
                self.window.handover.release(id);
                let Some(index) = self.window.index_of(id) else { return };
                match self.window.streams_mut()[index].load_mut() {
                    Some(load) if fresh => load.reader = Some(reader),
                    // It had begun when the queue was changed around it.
                    _ => self.window.start_over(index),
                }
            }
            OutputEvent::Spent(schedule) => drop(schedule),
            OutputEvent::Running => self.device.started(&mut self.outbox),
            OutputEvent::Detached(sink, fault) => {
                self.device.detached(sink, fault, self.now_ns, &mut self.outbox);
                self.saver.save_position();
            }
            OutputEvent::Shallow => self.device.turned_shallow(),
            OutputEvent::Batch => self.device.turned_batch(&mut self.outbox),
            OutputEvent::Margin(learned_ms) => self.keep_margin(learned_ms),
        }
    }

    fn heard(&mut self, mark: Mark) {
        let event = match mark {
            Mark::Started(id) | Mark::Completed(id) if Announcer::owns(id) => {
                return self.announcer.heard(mark, &mut self.outbox);
            }
            Mark::Flowing => {
                self.outbox.last_problem.clear_if_old();
                return self.progress.set_flow(MixerFlow::Flowing);
            }
            Mark::Starved => return self.stopped(MixerFlow::Starved),
            Mark::Halted => return self.stopped(MixerFlow::Halted),
            Mark::Completed(id) => return self.completed(id),
            Mark::Started(id) => self.started(id),
            Mark::Crossfade { from, to, frames } => self.crossfade_started(from, to, frames),
            Mark::Position(id, position) => self.position_event(id, position),
            Mark::Song(id, index) => self.song_event(id, index),
        };
        if let Some(event) = event {
            self.outbox.emit(event);
        }
    }

    fn stopped(&mut self, flow: MixerFlow) {
        self.progress.set_flow(flow);
        self.saver.save_position();
    }

    fn completed(&mut self, id: StreamId) {
        let Some(front) = self.window.front().filter(|front| front.id == id) else { return };
        self.advance(front.end_reason());
    }

    fn started(&mut self, id: StreamId) -> Option<Event> {
        let stream = self.window.find_mut(id)?;
        stream.load_mut()?.started = true;
        if stream.start_reported {
            return None;
        }
        stream.start_reported = true;
        self.outbox.last_problem.entry_started();
        Some(Event::Started(stream.entry.clone()))
    }

    fn crossfade_started(&mut self, from: StreamId, to: StreamId, frames: Frames) -> Option<Event> {
        let next_entry = self.window.find(to)?.entry.id;
        let from = self.window.find_mut(from)?;
        let duration = Ticks::from_frames(frames, from.load()?.rate);
        from.overlap = Some((to, duration));
        Some(Event::Crossfade { from: from.entry.id, to: next_entry, duration })
    }

    fn position_event(&self, id: StreamId, frame: PassageFrame) -> Option<Event> {
        let stream = self.window.find(id)?;
        let position = Ticks::from_frames(frame.0, stream.load()?.rate);
        Some(Event::Position { id: stream.entry.id, position, duration: stream.duration() })
    }

    fn song_event(&self, id: StreamId, index: usize) -> Option<Event> {
        let stream = self.window.find(id)?;
        let song = stream.entry.passage.songs.get(index)?.clone();
        Some(Event::Song { id: stream.entry.id, index, position: song.at - stream.timing().start(), song })
    }
}
