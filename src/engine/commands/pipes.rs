//! These handlers let another program's sound take the box, and take the box back from it.

use std::sync::Arc;

use super::{playing, settings};
use crate::engine::{Answer, Engine, RequestId, Result};
use crate::media::tidy;
use crate::pipe::Pipe;
use crate::protocol::{Amount, InputTags, Reply};

pub fn open(engine: &mut Engine, pipe: Arc<Pipe>, name: String) -> Reply {
    let room = pipe.room();
    engine.pipes.add(pipe, name);
    Reply::InputRoom(room)
}

/// Has a pipe whose flow has just begun heard in place of the queue and of all other pipes.
pub fn take_over(engine: &mut Engine, pipe: &Arc<Pipe>) -> Result<Reply> {
    playing::pause_queue(engine);
    engine.pipes.begin_flow(pipe);
    follow_volume(engine, pipe)?;
    Ok(Reply::InputRoom(pipe.room()))
}

pub fn tag(engine: &mut Engine, pipe: &Arc<Pipe>, tags: InputTags) {
    let [title, artist, album] = [tags.title, tags.artist, tags.album].map(|text| tidy(&text?));
    if let Some(open) = engine.pipes.find(pipe) {
        open.shown.tags = InputTags { title, artist, album };
    }
}

/// Notes the sender's volume. While something else is heard, that takes effect only when the pipe takes the box.
pub fn set_volume(engine: &mut Engine, pipe: &Arc<Pipe>, percent: f64) -> Result {
    settings::checked_volume(percent)?;
    if let Some(open) = engine.pipes.find(pipe) {
        open.volume = Some(percent);
        open.is_volume_due = true;
    }
    let is_silent = !engine.queue.is_playing() && engine.pipes.heard().is_none();
    if is_silent || engine.pipes.is_heard(pipe) { follow_volume(engine, pipe) } else { Ok(()) }
}

fn follow_volume(engine: &mut Engine, pipe: &Arc<Pipe>) -> Result {
    let Some(open) = engine.pipes.find(pipe) else { return Ok(()) };
    let is_due = std::mem::take(&mut open.is_volume_due);
    let Some(percent) = open.volume.filter(|_| is_due) else { return Ok(()) };
    let own_volume = engine.pipes.own_volume.unwrap_or(engine.settings().volume());
    let level = percent / 100.0 * f64::from(engine.settings().volume_limit);
    settings::volume(engine, Amount::To(level))?;
    engine.pipes.own_volume = Some(own_volume);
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

/// Gives the box to a queue that has begun to play, at the volume that the box had before a sender changed it.
pub fn yield_to_queue(engine: &mut Engine) {
    engine.pipes.silence();
    if let Some(volume) = engine.pipes.take_own_volume()
        && let Err(error) = settings::set_level(engine, volume)
    {
        engine.outbox.warn(error);
    }
}
