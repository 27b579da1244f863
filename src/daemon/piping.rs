//! A connection that is an input owns a pipe. Its own thread feeds that, so the control thread hears only of the
//! beginning of a flow and of the sender's few other requests.

use std::sync::Arc;

use super::errand::{Run, run};
use crate::engine::check_name;
use crate::engine::commands::pipes;
use crate::pipe::{Pipe, PipeError};
use crate::protocol::{InputTags, OpenInput, Refusal, Reply};

pub enum PipeRequest {
    Open(OpenInput),
    Feed(Vec<u8>),
    Tag(InputTags),
    Volume(f64),
    Flush,
    Close,
}

/// The connection's thread has done its part of a request, and this is what is left.
pub enum Served {
    Done(Reply),
    ForEngine(Run),
}

#[derive(Default)]
pub struct Piping {
    pipe: Option<Arc<Pipe>>,
}

impl Piping {
    pub fn is_open(&self) -> bool {
        self.pipe.is_some()
    }

    /// Returns the pipe of a connection that has ended without closing it.
    pub fn into_broken(self) -> Option<Arc<Pipe>> {
        self.pipe
    }

    /// Begins a request. The mixer may have something new to play afterwards.
    pub fn serve(&mut self, request: PipeRequest, now_ns: i64) -> Served {
        self.try_serve(request, now_ns).unwrap_or_else(|refusal| Served::Done(Reply::Refusal(refusal)))
    }

    fn try_serve(&mut self, request: PipeRequest, now_ns: i64) -> Result<Served, Refusal> {
        let Some(pipe) = self.pipe.clone() else { return self.open(request) };
        let command = match request {
            PipeRequest::Open(_) => return Err(PipeError::AlreadyOpen.into()),
            PipeRequest::Feed(bytes) => return Ok(feed(pipe, &bytes, now_ns)?),
            PipeRequest::Tag(tags) => run(move |engine, _| pipes::tag(engine, &pipe, tags)),
            PipeRequest::Volume(percent) => run(move |engine, _| pipes::set_volume(engine, &pipe, percent)),
            PipeRequest::Flush => run(move |engine, _| pipes::flush(engine, &pipe)),
            PipeRequest::Close => {
                self.pipe = None;
                pipe.finish();
                run(move |engine, call| pipes::close(engine, call.id, &pipe))
            }
        };
        Ok(Served::ForEngine(command))
    }

    fn open(&mut self, request: PipeRequest) -> Result<Served, Refusal> {
        let PipeRequest::Open(OpenInput { name, format, clock }) = request else {
            return Err(PipeError::NotOpen.into());
        };
        check_name(&name, "sender")?;
        let pipe = self.pipe.insert(Arc::new(Pipe::new(format, clock))).clone();
        Ok(Served::ForEngine(run(|engine, _| pipes::open(engine, pipe, name))))
    }
}

fn feed(pipe: Arc<Pipe>, bytes: &[u8], now_ns: i64) -> Result<Served, PipeError> {
    let is_new_flow = pipe.feed(bytes, now_ns)?;
    if !is_new_flow {
        return Ok(Served::Done(Reply::InputRoom(pipe.room())));
    }
    Ok(Served::ForEngine(run(move |engine, _| pipes::take_over(engine, &pipe))))
}
