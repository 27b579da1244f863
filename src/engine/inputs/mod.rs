//! These functions take in what the other threads report.

mod files;
pub mod missing_files;
mod mixer;
mod passing_over;
mod scans;
mod urls;

pub use passing_over::pass_over;

use super::commands::podcasts;
use super::time::nanos;
use super::{Engine, Input};

/// The music fades out over this many seconds before the daemon exits.
pub const SHUTDOWN_FADE: f64 = 0.05;

pub fn handle(engine: &mut Engine, input: Input) {
    let now_ns = engine.now_ns;
    match input {
        Input::AddComing(id) => engine.precedence.begin_add(id),
        Input::SearchFailed(id) => engine.precedence.end(id),
        Input::Reader(event) => files::reader_event(engine, event),
        Input::Decoder(event) => files::decoder_event(engine, event),
        Input::Output(event) => mixer::output_event(engine, event),
        Input::Device(event) => engine.device.handle(event, now_ns, &mut engine.outbox),
        Input::CardsChanged => engine.device.reconsider(now_ns, &mut engine.outbox),
        Input::Found(id, findings) => scans::found(engine, id, findings),
        Input::ScanEnded(id, findings) => scans::ended(engine, id, findings),
        Input::FilesChecked(checked) => missing_files::checked(engine, checked),
        Input::FilesTraced(moves) => {
            engine.saved_file_check.finish();
            engine.follow_moves(&moves);
        }
        Input::BooksSurveyed(results) => engine.books().take_in_survey(results),
        Input::FeedRead(news) => podcasts::follow_feed(engine, news),
        Input::LibraryUpdated { changed, is_complete } => {
            missing_files::library_updated(engine, changed, is_complete)
        }
        Input::Retagged(folders) => engine.queue.touch_files_in(&folders),
        Input::Measured(id, measurement) => {
            if let Some(stream) = engine.streams.find_queued(id) {
                stream.measured_mut().take_in(measurement);
            }
        }
        Input::FiltersMade(order, filters) => engine.filtering.take_in(order, filters),
        Input::PipeBroke(pipe) => drop(engine.pipes.remove(&pipe)),
        Input::Saved(outcome) => engine.saver.committed(outcome, now_ns, &mut engine.outbox),
        Input::Problem(problem) => engine.outbox.warn(problem),
        Input::Shutdown => {
            engine.shutdown_ns.get_or_insert(now_ns + nanos(1.5 * SHUTDOWN_FADE));
            engine.streams.announcer.set_bell(None, now_ns);
            engine.streams.announcer.stop(&mut engine.outbox);
            engine.saver.save_all();
        }
    }
}
