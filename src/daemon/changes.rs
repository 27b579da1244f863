//! Counts the changes of each part of the player, for remotes that keep a copy of its state.

use crate::engine::status::Condition;
use crate::passage::EntryId;
use crate::protocol::{Changes, Event, State};
use crate::queue::Queue;

#[derive(Default)]
pub struct ChangeCounter {
    pub counts: Changes,
    told: Changes,
    list_version: u32,
    /// The player was last at this entry, unless it was only cued. The flags say whether it was playing or paused.
    transport: (Option<EntryId>, bool, bool),
    is_waiting: bool,
    condition: Condition,
}

impl ChangeCounter {
    pub fn note(&mut self, event: &Event) {
        let counts = &mut self.counts;
        counts.status += u64::from(!matches!(event, Event::Position { .. }));
        let count = match event {
            Event::State { state, .. } => {
                let is_waiting = *state == State::Waiting;
                if !std::mem::replace(&mut self.is_waiting, is_waiting) && !is_waiting {
                    return;
                }
                &mut counts.player
            }
            Event::Seek { .. }
            | Event::PassageCompleted { .. }
            | Event::SongBoundary { .. }
            | Event::Station { .. }
            | Event::Input(_)
            | Event::Error { .. } => &mut counts.player,
            Event::Volume { .. } => &mut counts.volume,
            Event::Mute { .. } => &mut counts.mute,
            Event::Repeat { .. }
            | Event::Random { .. }
            | Event::Single { .. }
            | Event::Consume { .. }
            | Event::EqualizerSaved { .. }
            | Event::Setting { .. } => &mut counts.options,
            Event::PlaylistSaved { .. } | Event::StationSaved { .. } => &mut counts.playlists,
            Event::PodcastSaved { .. } => &mut counts.podcasts,
            Event::CardSaved { .. } => &mut counts.cards,
            Event::QueueChanged { .. } => &mut counts.order,
            _ => return,
        };
        *count += 1;
    }

    pub fn note_queue(&mut self, queue: &Queue) {
        let current = queue.current().filter(|_| !queue.is_cued()).map(|entry| entry.id);
        let (transport, version) = ((current, queue.is_playing(), queue.is_paused()), queue.list().version());
        self.counts.player += u64::from(std::mem::replace(&mut self.transport, transport) != transport);
        self.counts.list += u64::from(std::mem::replace(&mut self.list_version, version) != version);
    }

    pub fn note_condition(&mut self, condition: Condition) {
        self.counts.status += u64::from(std::mem::replace(&mut self.condition, condition) != condition);
    }

    /// Returns the counts, if they have changed since the last call.
    pub fn take_if_changed(&mut self) -> Option<Changes> {
        (std::mem::replace(&mut self.told, self.counts) != self.counts).then_some(self.counts)
    }
}
