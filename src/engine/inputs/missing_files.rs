//! Missing files are looked for on another thread. Those that have moved are followed, and those that are gone
//! are passed over.

use std::collections::HashSet;

use crate::engine::api::{Action, EngineProblem, FileSearch};
use crate::engine::missing::{FailureKind, Occasion};
use crate::engine::state::Engine;
use crate::engine::streams::{Trouble, joins};
use crate::engine::time::nanos;
use crate::passage::{EntryId, PackedEntry, Ticks};
use crate::protocol::Trigger;
use crate::scan::missing::{CheckedFiles, Fate};

/// With more files gone than this, there is one warning for all.
const MAX_NAMED: usize = 10;
/// The entries whose files were missing get this long for their try, beyond what the next entry needs to start.
const TIME_TO_TRY: Ticks = Ticks::whole_seconds(2);

pub fn library_updated(engine: &mut Engine, changed: bool, is_complete: bool) {
    let occasion = if is_complete { Occasion::CompleteUpdate } else { Occasion::Other };
    if changed {
        engine.look_for_all_files(occasion);
    } else if engine.file_check.is_open() {
        engine.file_check.request(occasion, engine.now_ns);
    }
}

/// Starts the searches that are wanted. Played entries are looked for too, since `previous` and `repeat` play them.
pub fn start_searches(engine: &mut Engine) {
    let search = |entries: Vec<PackedEntry>, occasion: Occasion| {
        let library_is_fresh = occasion == Occasion::CompleteUpdate;
        FileSearch { entries, root_folder: engine.config.root_folder(), library_is_fresh }
    };
    if let Some(occasion) = engine.file_check.job.start() {
        let entries = engine.queue.list().iter().cloned().collect();
        engine.outbox.push(Action::CheckFiles(search(entries, occasion)));
    }
    if let Some(occasion) = engine.saved_file_check.start() {
        let entries = engine.saved.files().map(|passage| PackedEntry { id: EntryId::default(), passage });
        engine.outbox.push(Action::TraceFiles(search(entries.collect(), occasion)));
    }
}

pub fn checked(engine: &mut Engine, CheckedFiles { missing, moves }: CheckedFiles) {
    let away_before = engine.file_check.with_fate(Fate::Away).count();
    let missing_before = engine.file_check.finish(missing);
    let away = engine.file_check.with_fate(Fate::Away).count();
    if away > away_before {
        log::warn!("{away} entries are on storage that is not mounted; they are kept, and waited for");
    }
    let returned = missing_before.into_keys().filter(|&entry| !engine.file_check.is_missing(entry));
    let returned: HashSet<EntryId> = returned.collect();
    returned.iter().for_each(|&entry| engine.failures.forget(entry, &mut engine.outbox));
    engine.queue.clear_failures(&returned);
    engine.follow_moves(&moves);
    for stream in engine.streams.window.streams_mut() {
        if matches!(stream.trouble(), Some(Trouble::AwaitsFileCheck | Trouble::StorageAway)) {
            stream.hurry_retry(engine.now_ns);
        }
    }
    pass_over_deleted(engine);
}

/// Passes over the entries whose files are gone. A file that is open plays to its end, even without a name on the disk.
fn pass_over_deleted(engine: &mut Engine) {
    let mut gone: HashSet<EntryId> = engine.file_check.with_fate(Fate::Deleted).collect();
    for stream in engine.streams.window.streams().iter().filter(|stream| stream.is_open()) {
        gone.remove(&stream.entry().id);
    }
    let list = engine.queue.list();
    gone.retain(|&id| !list.index_of(id).is_some_and(|index| list.has_failed(index)));
    if gone.is_empty() {
        return;
    }
    warn_of_gone(engine, &gone);
    engine.queue.mark_all_failed(&gone);
    let just_restored = engine.observers.last_change() == Some(Trigger::StartupRestore);
    engine.queue_changed(if just_restored { Trigger::StartupRestore } else { Trigger::Error });
}

/// Warns of files that are gone, except for entries that have been played or that the owner has been told of.
fn warn_of_gone(engine: &mut Engine, gone: &HashSet<EntryId>) {
    let to_come = engine.queue.remaining().filter(|entry| gone.contains(&entry.id));
    let (known, news): (Vec<_>, Vec<_>) =
        to_come.partition(|entry| engine.failures.kind_of(entry.id) == Some(FailureKind::Retrying));
    known.iter().for_each(|entry| engine.failures.note(entry.id, FailureKind::Missing));
    match news[..] {
        [] => return,
        [first, ..] if news.len() > MAX_NAMED => {
            engine.outbox.warn(EngineProblem::ManyGone { count: news.len(), first: first.passage.path() })
        }
        _ => news.iter().for_each(|entry| engine.outbox.warn(EngineProblem::Gone(entry.passage.path()))),
    }
    engine.failures.note_missing(news.iter().map(|entry| entry.id), &engine.outbox);
}

/// Tries the missing files again when the current entry nears its end. Returns when that will be, if the music is
/// on its way there.
pub fn retry_in_time(engine: &mut Engine) -> Option<i64> {
    let window = &engine.streams.window;
    let front = window.front().filter(|front| engine.failures.tried_after != Some(front.id()))?;
    if !engine.queue.is_playing() || engine.failures.missing_next(&engine.queue).is_empty() {
        return None;
    }
    let until_next = joins::time_until_next(front, engine.config.crossfade_time(), engine.now_ns)?;
    let wait = until_next - window.horizon() - TIME_TO_TRY;
    if wait > Ticks::ZERO {
        // The deadline comes a little late, so that the wait is surely over by then.
        return engine.music_flows().then(|| engine.now_ns + nanos(wait.seconds() + 0.1));
    }
    engine.failures.tried_after = Some(front.id());
    engine.failures.retry_missing_next(&mut engine.queue);
    engine.follow_queue();
    None
}
