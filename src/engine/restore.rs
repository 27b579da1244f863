//! Taking up where the last run left off.

use std::collections::HashSet;

use super::stream::Stage;
use super::{Action, Engine, RequestId};
use crate::media::scan::describe;
use crate::media::storage::Audit;
use crate::protocol::{Add, FilePath, Place, Request, Trigger};
use crate::settings::StartMode;
use crate::store::Loaded;

/// With more files gone than this, there is one warning for all.
const NAMED: usize = 10;

impl Engine {
    pub fn restore(&mut self, Loaded { snapshot, warnings, recovered, unsaved }: Loaded) {
        let player = snapshot.player;
        self.queue = super::Queue::restore(snapshot.entries, &player);
        (self.passages, self.saving.player) = (snapshot.passages, player);
        self.paused = match self.settings.start_mode {
            StartMode::Resume => player.paused,
            mode => mode == StartMode::Paused,
        };
        warnings.into_iter().take(NAMED).for_each(|warning| self.warn(warning));
        if let Some(why) = unsaved {
            self.stored(0, Err(why));
        }
        self.queue_changed(if recovered { Trigger::CorruptionRecovery } else { Trigger::StartupRestore });
        if let Some(front) =
            self.lineup.streams.first_mut().filter(|front| Some(front.entry.id) == player.cursor)
        {
            (front.offset, front.resumed) = (player.position, true);
            log::info!("restored a queue of {} entries", self.queue.len());
        }
        if self.queue.len() > 0 {
            self.audit();
        }
    }

    /// Has every file looked for. The history counts too, since `previous` and `repeat` play it.
    pub(super) fn audit(&mut self) {
        self.awaited = None;
        self.actions.push(Action::Audit(self.queue.all().cloned().collect(), self.root_folder()));
    }

    /// Plays the paths of the command line, ahead of the restored queue.
    pub fn start_with(&mut self, ticket: RequestId, paths: Vec<FilePath>, base: Option<FilePath>) {
        self.request(ticket, Request::Add(Add { paths, base, place: Place::Now, ..Add::default() }.into()));
        self.adding.keep_quiet(self.settings.start_mode == StartMode::Paused);
    }

    pub(super) fn audited(&mut self, Audit { gone: all_gone, away }: Audit) {
        let queued: HashSet<_> = self.queue.iter().map(|entry| entry.id).collect();
        let gone: Vec<_> = all_gone.iter().filter(|entry| queued.contains(&entry.id)).collect();
        if gone.len() > NAMED {
            let (count, first) = (gone.len(), gone[0].passage.path.display());
            self.warn(format!(
                "dropped {count} entries from the queue, since their files are gone; the first was {first}"
            ));
        } else {
            gone.iter().for_each(|entry| {
                self.warn(describe(&entry.passage.path, "the file is gone, and was dropped from the queue"))
            });
        }
        if !away.is_empty() {
            log::warn!(
                "{} entries are on storage that is not mounted; they are kept, and waited for",
                away.len()
            );
        }
        if !all_gone.is_empty() {
            self.queue.remove_all(&all_gone.iter().map(|entry| entry.id).collect());
            self.queue_changed(
                self.last_trigger.filter(|&last| last == Trigger::StartupRestore).unwrap_or(Trigger::Error),
            );
        }
        for stream in
            self.lineup.streams.iter_mut().filter(|stream| matches!(stream.stage, Stage::Away { .. }))
        {
            stream.away |= away.contains(&stream.entry.id);
        }
        self.awaited = Some(away);
    }
}
