//! What the mixer reports. The queue moves on, and events go out, only when something is heard.

use super::Engine;
use crate::mix::{Mark, MixerEvent};
use crate::output::OutputEvent;
use crate::passage::Ticks;
use crate::protocol::{EntryInfo, Event, Reason, Trigger};

impl Engine {
    pub(super) fn mixer_says(&mut self, news: OutputEvent) {
        match news {
            OutputEvent::Mixer(MixerEvent::Heard(mark)) => self.heard(mark),
            OutputEvent::Mixer(MixerEvent::Returned { id, reader, fresh }) => {
                let Some(index) = self.lineup.find(id) else { return };
                match self.lineup.streams[index].load_mut().filter(|_| fresh) {
                    Some(load) => load.reader = Some(reader),
                    None => {
                        // It had begun when the queue was changed around it.
                        self.lineup.restart(index, Ticks::ZERO);
                        self.lineup.streams[index].announced = false;
                    }
                }
            }
            OutputEvent::Spent(schedule) => drop(schedule),
            OutputEvent::Detached(sink, error) => self.detached(sink, error),
            OutputEvent::Shallow => {
                log::info!("the device refuses to rewind, so it is kept filled to about 100 ms");
                self.device.has_turned_shallow();
            }
        }
    }

    fn heard(&mut self, mark: Mark) {
        match mark {
            Mark::Starved => {
                self.ring_underruns += 1;
                self.starved = self.lineup.streams.first().map(|front| (front.id, self.now_ns));
            }
            Mark::Flowing => self.starved = None,
            Mark::Halted => self.saving.position_due = true,
            Mark::Completed(id) => {
                if let Some(front) = self.lineup.streams.first().filter(|front| front.id == id) {
                    let failed = front
                        .load()
                        .and_then(|load| load.decoded.as_ref())
                        .is_some_and(|decoded| decoded.failed);
                    self.advance(
                        if failed { Reason::Error } else { Reason::Finished },
                        Trigger::PassageCompleted,
                    );
                }
            }
            _ => self.event_for(mark).into_iter().for_each(|event| self.emit(event)),
        }
    }

    /// `None` for a stream that a command has since removed.
    fn event_for(&mut self, mark: Mark) -> Option<Event> {
        let find = |id| self.lineup.find(id).map(|index| &self.lineup.streams[index]);
        match mark {
            Mark::Started(id) => {
                let index = self.lineup.find(id)?;
                let stream = &mut self.lineup.streams[index];
                let first_time = !std::mem::replace(&mut stream.announced, true);
                first_time.then(|| Event::PassageStarted(EntryInfo::of(&stream.entry)))
            }
            Mark::Crossfade { from, to, frames } => {
                let duration = frames as f64 / f64::from(find(from)?.load()?.rate);
                Some(Event::CrossfadeStarted { from: find(from)?.entry.id, to: find(to)?.entry.id, duration })
            }
            Mark::Position(id, frames) => {
                let stream = find(id)?;
                let position = frames as f64 / f64::from(stream.load()?.rate);
                Some(Event::Position {
                    id: stream.entry.id,
                    position,
                    duration: stream.duration()?.seconds(),
                })
            }
            Mark::Song(id, index) => {
                let stream = find(id)?;
                let song = stream.entry.passage.songs.get(index)?.clone();
                let (id, position) = (stream.entry.id, (song.at - stream.timing().start()).seconds());
                Some(Event::SongBoundary {
                    id,
                    song: index as u32 + 1,
                    position,
                    title: song.title,
                    artist: song.artist,
                })
            }
            Mark::Completed(_) | Mark::Starved | Mark::Flowing | Mark::Halted => None,
        }
    }
}
