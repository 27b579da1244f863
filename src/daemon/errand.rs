//! An errand is a request that needs the network or Bluetooth. It takes three steps: the control thread collects what
//! the engine knows, a thread of its own waits for the server, and the control thread carries out what has come of it.

use std::sync::Arc;

use crate::engine::{Answer, CommandError, Engine, Found, IntoAnswer, RequestId};
use crate::podcasts::Feeds;
use crate::protocol::{Refusal, Reply};

/// A command's handler gets a `Call` besides the engine.
pub struct Call {
    pub id: RequestId,
    pub found: Found,
}

/// The engine runs this on the control thread.
pub type Run = Box<dyn FnOnce(&mut Engine, Call) -> Result<Answer, CommandError> + Send>;
/// The errand's own thread does this.
pub type Work = Box<dyn FnOnce(&Arc<Feeds>) -> Result<Run, Refusal> + Send>;
/// The control thread begins an errand with this.
pub type Prepare = Box<dyn FnOnce(&mut Engine) -> Result<Work, Refusal> + Send>;

pub fn work(
    work: impl FnOnce(&Arc<Feeds>) -> Result<Run, Refusal> + Send + 'static,
) -> Result<Work, Refusal> {
    Ok(Box::new(work))
}

pub fn run<T: IntoAnswer>(run: impl FnOnce(&mut Engine, Call) -> T + Send + 'static) -> Run {
    Box::new(|engine, call| run(engine, call).into_answer())
}

/// Ends an errand that has nothing left to do but answer.
pub fn answer(reply: Reply) -> Result<Run, Refusal> {
    Ok(run(|_, _| reply))
}
