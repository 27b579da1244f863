//! These handlers let another program's sound take the box, and take the box back from it.

use std::sync::Arc;

use super::{playing, settings};
use crate::engine::{Answer, Engine, RequestId, Result};
use crate::media::tidy;
use crate::pipe::Pipe;
use crate::protocol::{InputTags, Reply};

pub fn open(engine: &mut Engine, pipe: Arc<Pipe>, name: String) -> Reply {
    let room = pipe.room();
    engine.pipes.add(pipe, name);
    Reply::InputRoom(room)
}

/// Has a pipe whose flow has just begun heard in place of the queue and of all other pipes, unless an alarm
/// forbids that.
pub fn take_over(engine: &mut Engine, pipe: &Arc<Pipe>) -> Reply {
    if !engine.pipes.are_barred {
        playing::pause_queue(engine);
        engine.pipes.begin_flow(pipe);
    }
    Reply::InputRoom(pipe.room())
}

pub fn tag(engine: &mut Engine, pipe: &Arc<Pipe>, tags: InputTags) {
    let [title, artist, album] = [tags.title, tags.artist, tags.album].map(|text| tidy(&text?));
    if let Some(open) = engine.pipes.find(pipe) {
        open.shown.tags = InputTags { title, artist, album };
    }
}

/// Gives the pipe a volume of its own, as a percentage of the limit.
pub fn set_volume(engine: &mut Engine, pipe: &Arc<Pipe>, percent: f64) -> Result {
    settings::checked_volume(percent)?;
    let level = percent / 100.0 * f64::from(engine.settings().volume_limit);
    if let Some(open) = engine.pipes.find(pipe) {
        open.volume = Some(level.round() as u32);
    }
    Ok(())
}

pub fn flush(engine: &mut Engine, pipe: &Arc<Pipe>) -> Reply {
    engine.pipes.flush(pipe);
    Reply::InputRoom(pipe.room())
}

pub fn close(engine: &mut Engine, request: RequestId, pipe: &Arc<Pipe>) -> Answer {
    engine.pipes.close(pipe, request);
    Answer::Later
}
