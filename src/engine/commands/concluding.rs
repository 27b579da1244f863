//! A request that has started a scan is answered when the scan ends, or when a later request overrules it.

use crate::engine::adds::{PendingScan, Purpose, Use};
use crate::engine::{Answer, CommandError, Engine, RequestId, Result};
use crate::passage::PackedPassage;
use crate::protocol::Reply;
use crate::protocol::handling::Effect;

pub fn conclude(engine: &mut Engine, id: RequestId, scan: PendingScan) {
    let (purpose, report) = scan.conclude(&mut engine.outbox);
    let effect = if is_announcement(&purpose) { Effect::Unsaved } else { Effect::Saved };
    let answer = match purpose {
        Purpose::Add(_) if report.added > 0 => {
            engine.outbox.last_problem.clear_if_stale();
            Ok(Answer::Now(report.reply()))
        }
        Purpose::One { found, wanted_for } if !found.is_empty() => use_one(engine, id, found, wanted_for),
        Purpose::Add(_) | Purpose::One { .. } => {
            // This failure has no bearing on whatever starts next.
            engine.outbox.last_problem.mark_stale();
            Err(CommandError::NothingFound(report))
        }
    };
    engine.answer(id, answer, effect);
}

fn use_one(engine: &mut Engine, id: RequestId, found: Vec<PackedPassage>, wanted_for: Use) -> Result<Answer> {
    match (<[PackedPassage; 1]>::try_from(found), wanted_for) {
        (Ok([passage]), Use::Save(name)) => {
            cancel_saves_before(engine, id, &name);
            engine.saved.passages.insert(name, passage.unpacked(), &mut engine.saver, &mut engine.outbox);
            Ok(Answer::Now(Reply::Ok))
        }
        (Ok([passage]), Use::Announce { volume, wait }) => {
            engine.streams.announcer.push(passage.unpacked(), volume, wait.then_some(id), engine.now_ns)?;
            Ok(if wait { Answer::Later } else { Answer::Now(Reply::Ok) })
        }
        (Err(_), Use::Save(_)) => Err(CommandError::SeveralFiles),
        (Err(_), Use::Announce { .. }) => Err(CommandError::SeveralToAnnounce),
    }
}

fn is_announcement(purpose: &Purpose) -> bool {
    matches!(purpose, Purpose::One { wanted_for: Use::Announce { .. }, .. })
}

/// Cancels the adds that were given before this request, which is clearing the queue.
pub fn cancel_adds_before(engine: &mut Engine, id: RequestId) {
    engine.precedence.note_clearing(id);
    cancel_before(engine, id, |purpose| matches!(purpose, Purpose::Add(_)), || CommandError::Cleared);
}

pub fn cancel_announcements_before(engine: &mut Engine, id: RequestId) {
    cancel_before(engine, id, is_announcement, || CommandError::AnnouncementStopped);
}

/// Cancels earlier requests to save this passage, which would undo the request `id` that saves or deletes it.
pub fn cancel_saves_before(engine: &mut Engine, id: RequestId, name: &str) {
    let saves =
        |purpose: &Purpose| matches!(purpose, Purpose::One { wanted_for: Use::Save(own), .. } if own == name);
    cancel_before(engine, id, saves, || CommandError::PassageOverruled(name.into()));
}

/// Answers the earlier scans of one kind at once, even one whose disk hangs.
fn cancel_before(
    engine: &mut Engine,
    later: RequestId,
    is_of_kind: impl Fn(&Purpose) -> bool,
    error: impl Fn() -> CommandError,
) {
    for (id, mut scan) in engine.scans.take_before(later, is_of_kind) {
        engine.scans.cancel(id, &mut engine.outbox);
        if scan.report.added == 0 {
            engine.answer(id, Err(error()), Effect::Unsaved);
        } else {
            scan.report.errors.push(error().into());
            conclude(engine, id, scan);
        }
    }
}
