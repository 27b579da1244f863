//! Taking up where the last run left off.

use std::path::PathBuf;

use super::passages::SavedPassages;
use super::saver::Saver;
use super::{Add, ChangeCause, Command, Engine, Files, Placement, RequestId};
use crate::queue::{List, Queue};
use crate::settings::StartMode;
use crate::store::{Loaded, Snapshot};

const MOST_WARNINGS: usize = 10;

impl Engine {
    pub fn restore(&mut self, Loaded { snapshot, warnings, recovered, unsaved }: Loaded, now_ns: i64) {
        self.now_ns = now_ns;
        let Snapshot { entries, player, passages, .. } = snapshot;
        self.queue = Queue::restore(List::restore(entries, player.last_id), player.cursor, player.repeat);
        self.passages = SavedPassages::restore(passages);
        self.saver = Saver::restore(player);
        match self.config.current().start_mode {
            StartMode::Resume if player.paused => self.queue.pause(),
            StartMode::Paused => self.queue.pause(),
            StartMode::Resume | StartMode::Playing => {}
        }
        for warning in warnings.into_iter().take(MOST_WARNINGS) {
            self.outbox.warn(warning);
        }
        if let Some(error) = unsaved {
            self.saver.fall_behind(error, &mut self.outbox);
        }
        self.queue_changed(if recovered { ChangeCause::Recovered } else { ChangeCause::Restored });

        let Some(front) = self.window.get_mut(0) else { return };
        if Some(front.entry.id) == player.cursor {
            front.offset = player.position;
            front.resumed = true;
        }
        log::info!("restored a queue of {} entries", self.queue.remaining().len());
        self.check_files();
    }

    /// Plays the paths of the command line, ahead of the restored queue.
    pub fn start_with(&mut self, id: RequestId, paths: Vec<PathBuf>, base: Option<PathBuf>) {
        let files = Files { paths, base, ..Files::default() };
        self.command(id, Command::Add(Add { files, placement: Placement::Now, ..Add::default() }.into()));
        self.scans.set_stay_paused(self.config.current().start_mode == StartMode::Paused);
    }
}
