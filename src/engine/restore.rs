//! At start, the engine takes up where the last run left off.

use super::Engine;
use super::commands::settings::{check_root_folder, stored_equalizer_name};
use super::saved::{Bookmarks, Equalizers, Playlists, Podcasts, SavedPassages, Saver, Stations};
use super::sleep::SleepTimer;
use crate::protocol::Trigger;
use crate::queue::{List, Queue, QueueState};
use crate::settings::StartMode;
use crate::store::Loaded;

const MAX_WARNINGS: usize = 10;

pub fn restore(engine: &mut Engine, Loaded { snapshot, warnings, recovered, unsaved }: Loaded) {
    let (player, now_ns) = (snapshot.player, engine.now_ns);
    let state = QueueState {
        current: player.cursor,
        replay_from: player.replay_from,
        modes: player.modes,
        round: player.random.then_some(snapshot.round),
    };
    engine.queue =
        Queue::restore(List::restore(snapshot.entries, snapshot.entry_bookmarks, player.last_id), state);
    engine.saved.passages = SavedPassages::restore(snapshot.passages);
    engine.saved.playlists = Playlists::restore(snapshot.playlists, snapshot.playlist_times);
    engine.saved.stations = Stations::restore(snapshot.stations);
    engine.saved.equalizers = Equalizers::restore(snapshot.equalizers);
    engine.saved.bookmarks = Bookmarks::restore(snapshot.bookmarks);
    engine.saved.podcasts = Podcasts::restore(snapshot.podcasts, snapshot.heard);
    engine.saved.agenda = snapshot.agenda;
    engine.levels.muted = player.muted;
    engine.saver = Saver::restore(player);
    engine.follow_spoken_folders();
    engine.sleep = player.sleep.filter(|left| !left.is_zero()).map(|left| SleepTimer::new(left, now_ns));
    let has_fallen_asleep = player.sleep.is_some() && engine.sleep.is_none();
    match engine.config.current().start_mode {
        StartMode::Resume | StartMode::Paused if player.stopped => engine.queue.stop(),
        StartMode::Resume if player.paused || has_fallen_asleep => engine.queue.pause(),
        StartMode::Paused => engine.queue.pause(),
        StartMode::Resume | StartMode::Playing => {}
    }
    check_root_folder(engine);
    if let Err(error) = stored_equalizer_name(engine, &engine.config.current().equalizer) {
        engine.outbox.warn(error);
    }
    for warning in warnings.into_iter().take(MAX_WARNINGS) {
        engine.outbox.warn(warning);
    }
    if let Some(error) = unsaved {
        engine.saver.fall_behind(error, now_ns, &mut engine.outbox);
    }
    engine.queue_changed(if recovered { Trigger::CorruptionRecovery } else { Trigger::StartupRestore });

    let Some(front) = engine.streams.window.front_mut() else { return };
    if Some(front.entry().id) == player.cursor && !player.stopped {
        front.resume_at(player.position, true);
    }
    log::info!("restored a queue of {} entries", engine.queue.remaining().len());
}
