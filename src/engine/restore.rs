//! Taking up where the last run left off.

use std::path::PathBuf;

use super::bookmarks::Bookmarks;
use super::passages::SavedPassages;
use super::playlists::Playlists;
use super::precedence::Wish;
use super::saver::Saver;
use super::sleep::SleepTimer;
use super::stations::Stations;
use super::{Add, ChangeCause, Command, Engine, Files, Placement, RequestId};
use crate::queue::{List, Queue, QueueState};
use crate::settings::StartMode;
use crate::store::{Loaded, Snapshot};

const MOST_WARNINGS: usize = 10;

impl Engine {
    pub fn restore(&mut self, Loaded { snapshot, warnings, recovered, unsaved }: Loaded, now_ns: i64) {
        self.set_time(now_ns);
        let Snapshot {
            entries,
            entry_bookmarks,
            round,
            player,
            passages,
            playlists,
            playlist_times,
            stations,
            bookmarks,
            ..
        } = snapshot;
        let state = QueueState {
            current: player.cursor,
            replay_from: player.replay_from,
            modes: player.modes,
            round: player.random.then_some(round),
        };
        self.queue = Queue::restore(List::restore(entries, entry_bookmarks, player.last_id), state);
        self.passages = SavedPassages::restore(passages);
        self.playlists = Playlists::restore(playlists, playlist_times);
        self.stations = Stations::restore(stations);
        self.bookmarks = Bookmarks::restore(bookmarks);
        self.levels.muted = player.muted;
        self.saver = Saver::restore(player);
        self.sleep = player.sleep.filter(|left| !left.is_zero()).map(|left| SleepTimer::new(left, now_ns));
        let has_fallen_asleep = player.sleep.is_some() && self.sleep.is_none();
        match self.config.current().start_mode {
            StartMode::Resume | StartMode::Paused if player.stopped => self.queue.stop(),
            StartMode::Resume if player.paused || has_fallen_asleep => self.queue.pause(),
            StartMode::Paused => self.queue.pause(),
            StartMode::Resume | StartMode::Playing => {}
        }
        self.check_root_folder();
        for warning in warnings.into_iter().take(MOST_WARNINGS) {
            self.outbox.warn(warning);
        }
        if let Some(error) = unsaved {
            self.saver.fall_behind(error, now_ns, &mut self.outbox);
        }
        self.queue_changed(if recovered { ChangeCause::Recovered } else { ChangeCause::Restored });

        let Some(front) = self.window.get_mut(0) else { return };
        if Some(front.entry.id) == player.cursor && !player.stopped {
            front.offset = player.position;
            front.resumed = true;
        }
        log::info!("restored a queue of {} entries", self.queue.remaining().len());
    }

    /// Plays the paths of the command line, ahead of the restored queue.
    pub fn start_with(&mut self, id: RequestId, paths: Vec<PathBuf>, base: Option<PathBuf>) {
        let files = Files { paths, base, ..Files::default() };
        self.command(id, Command::Add(Add { files, placement: Placement::Now, ..Add::default() }.into()));
        if self.config.current().start_mode == StartMode::Paused {
            self.precedence.note_wish(Wish::Pause);
        }
    }
}
