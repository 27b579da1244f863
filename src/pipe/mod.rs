//! A pipe takes an input's sound from its connection to a ring. The code says *pipe* for what the manual calls an
//! input, because to the engine an input is any message.
//!
//! ```text
//! bytes ─▶ frames ─┬─▶ Pump: resample ▶ soften the ends ▶ follow the clock ══ ring ══▶ mixer
//!                  └─▶ Backlog, while there is no ring
//! ```
//!
//! A pipe has no thread and no timer. Its connection's thread feeds it, and its answer tells the client when to come
//! again. The engine gives it a ring for as long as it is to be heard.

mod backlog;
mod pace;
mod pump;
mod samples;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, MutexGuard};

use backlog::Backlog;
use pace::{Buffered, Pace};
pub use pump::Outlet;
use pump::Pump;
use samples::Samples;

use crate::playout::Reader;
use crate::protocol::{ErrorCode, InputClock, InputFormat, InputRoom, Refusal};
use crate::resample::RateError;
use crate::system::{locked, nanos};

/// After this long without data, a pipe's flow has ended.
const QUIET_NS: i64 = 2_000_000_000;
/// A flow that still has sound by then ends this many seconds after that should have been heard.
const PLAY_OUT_SLACK: f64 = 0.3;

#[derive(Debug, thiserror::Error)]
pub enum PipeError {
    #[error("this connection is no input; send \"open_input\" first")]
    NotOpen,
    #[error("this connection is an input already")]
    AlreadyOpen,
    #[error("the input has room for {room} bytes, and not for {sent}")]
    NoRoom { room: usize, sent: usize },
}

impl From<PipeError> for Refusal {
    fn from(error: PipeError) -> Refusal {
        let code = match error {
            PipeError::NotOpen | PipeError::AlreadyOpen => ErrorCode::WrongState,
            PipeError::NoRoom { .. } => ErrorCode::TooLarge,
        };
        Refusal::new(code, error)
    }
}

enum Route {
    Backlog(Backlog),
    Ring(Box<Pump>),
}

struct State {
    samples: Samples,
    route: Route,
    room: InputRoom,
    /// Data is flowing, and without more of it the flow ends at this time.
    flows_until_ns: Option<i64>,
    /// No more data will come.
    is_finished: bool,
}

/// The connection's thread and the control thread share a pipe. Neither holds its lock for longer than it takes to
/// convert the frames that the pipe has.
pub struct Pipe {
    pub format: InputFormat,
    clock: InputClock,
    state: Mutex<State>,
}

impl Pipe {
    pub fn new(format: InputFormat, clock: InputClock) -> Pipe {
        let state = State {
            samples: Samples::new(format),
            route: Route::Backlog(Backlog::fresh(format.rate())),
            room: Pace::usual(clock).room(Buffered::NOTHING, format),
            flows_until_ns: None,
            is_finished: false,
        };
        Pipe { format, clock, state: state.into() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }

    pub fn room(&self) -> InputRoom {
        self.state().room
    }

    /// Takes sound in. Returns whether a new flow begins with it, of which the engine must be told.
    pub fn feed(&self, bytes: &[u8], now_ns: i64) -> Result<bool, PipeError> {
        let state = &mut *self.state();
        if bytes.len() > state.room.bytes {
            return Err(PipeError::NoRoom { room: state.room.bytes, sent: bytes.len() });
        }
        let frames = state.samples.decode(bytes);
        let is_new_flow = state.flows_until_ns.is_none();
        if is_new_flow && frames.is_empty() {
            state.room = Pace::usual(self.clock).room(Buffered::NOTHING, self.format);
            return Ok(false);
        }
        let (pace, buffered) = match &mut state.route {
            Route::Backlog(backlog) => (Pace::usual(self.clock), backlog.take_in(frames, now_ns)),
            Route::Ring(pump) => (pump.pace, pump.take_in(frames, now_ns)),
        };
        state.room = pace.room(buffered, self.format);
        state.flows_until_ns = Some(now_ns + QUIET_NS);
        state.allow_play_out(now_ns);
        Ok(is_new_flow)
    }

    /// Notes that no more data will come. The ring then ends after the last frame.
    pub fn finish(&self) {
        let state = &mut *self.state();
        state.is_finished = true;
        if let Route::Ring(pump) = &mut state.route {
            pump.finish();
        }
    }

    /// Drops the ring, and all that has not been heard. What comes next is a new beginning.
    pub fn flush(&self) {
        let state = &mut *self.state();
        state.route = Route::Backlog(Backlog::fresh(self.format.rate()));
        state.room = Pace::usual(self.clock).room(Buffered::NOTHING, self.format);
    }

    /// Gives the pipe a ring in place of its backlog, and returns the ring's end for the mixer.
    pub fn connect(&self, outlet: Outlet, now_ns: i64) -> Result<Reader, RateError> {
        let state = &mut *self.state();
        let (mut pump, reader) = Pump::new(self.format.rate(), self.clock, outlet)?;
        if let Route::Backlog(backlog) = &mut state.route
            && let Some((frames, due_ns)) = backlog.still_wanted(now_ns)
        {
            pump.begin(due_ns, now_ns);
            pump.take_in(frames, now_ns);
        }
        if state.is_finished {
            pump.finish();
        }
        state.route = Route::Ring(pump.into());
        state.allow_play_out(now_ns);
        Ok(reader)
    }

    /// Follows a change of [`Outlet::cushion`], as after a stall of the machine or with another equalizer.
    pub fn set_cushion(&self, cushion: f64) {
        if let Route::Ring(pump) = &mut self.state().route {
            pump.pace = Pace::new(self.clock, cushion);
        }
    }

    /// Drops the ring. The sound then passes unheard at its own speed, until the pipe is connected again.
    pub fn disconnect(&self, now_ns: i64) {
        let state = &mut *self.state();
        if let Route::Ring(pump) = &state.route {
            state.route = Route::Backlog(Backlog::after(self.format.rate(), pump.heard_until_ns(now_ns)));
        }
    }

    /// Ends the flow if its time is up. Otherwise it returns when that will be.
    pub fn check_flow(&self, now_ns: i64) -> Option<i64> {
        let state = &mut *self.state();
        if state.flows_until_ns.take_if(|until_ns| *until_ns <= now_ns).is_some() {
            state.route = Route::Backlog(Backlog::fresh(self.format.rate()));
        }
        state.flows_until_ns
    }

    /// Returns whether frames are being left out or added to follow the sender's clock.
    pub fn is_slipping(&self) -> bool {
        matches!(&self.state().route, Route::Ring(pump) if pump.is_slipping())
    }
}

impl State {
    /// Lets the flow last until what is in the ring has been heard.
    fn allow_play_out(&mut self, now_ns: i64) {
        if let (Route::Ring(pump), Some(until_ns)) = (&self.route, &mut self.flows_until_ns) {
            *until_ns = (pump.heard_until_ns(now_ns) + nanos(PLAY_OUT_SLACK)).max(*until_ns);
        }
    }
}
