//! These handlers let another program's sound take the box, and take the box back from it.

use std::sync::Arc;

use super::{playing, settings};
use crate::engine::pipes::VolumeLoan;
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
pub fn take_over(engine: &mut Engine, pipe: &Arc<Pipe>) -> Reply {
    playing::pause_queue(engine);
    engine.pipes.begin_flow(pipe);
    Reply::InputRoom(pipe.room())
}

pub fn tag(engine: &mut Engine, pipe: &Arc<Pipe>, tags: InputTags) {
    let [title, artist, album] = [tags.title, tags.artist, tags.album].map(|text| tidy(&text?));
    if let Some(open) = engine.pipes.find(pipe) {
        open.shown.tags = InputTags { title, artist, album };
    }
}

/// Notes the sender's volume, which the box has while the pipe is heard.
pub fn set_volume(engine: &mut Engine, pipe: &Arc<Pipe>, percent: f64) -> Result {
    settings::checked_volume(percent)?;
    if let Some(open) = engine.pipes.find(pipe) {
        open.volume = Some(percent);
    }
    Ok(())
}

/// Gives the box the volume of the sender that is heard, and afterwards its own again.
pub fn follow_volume(engine: &mut Engine) -> Result {
    let (wanted, loan) = (engine.pipes.heard().and_then(|heard| heard.volume), engine.pipes.loan);
    match (wanted, loan) {
        (Some(percent), _) if loan.is_none_or(|loan| loan.percent != percent) => {
            let own = loan.map_or(engine.settings().volume(), |loan| loan.own);
            let level = percent / 100.0 * f64::from(engine.settings().volume_limit);
            settings::volume(engine, Amount::To(level))?;
            engine.pipes.lend_volume(VolumeLoan { percent, own });
        }
        (None, Some(loan)) => {
            engine.pipes.loan = None;
            settings::set_level(engine, loan.own)?;
        }
        _ => {}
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
