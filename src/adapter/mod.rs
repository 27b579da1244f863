//! The one place where the released protocol meets the engine. The protocol's types are frozen and
//! the engine's are not, so nothing behind this module knows the former.
//!
//! Where a version 1 client cannot be told the truth, it gets the nearest that it knows.

mod edits;
mod events;
mod replies;
mod requests;

pub use events::event;
pub use replies::{ThreadStats, devices, playlist, reply};
pub use requests::{command, search_in};

use crate::output::{Access, OutputInfo};
use crate::text::masked;
use crate::{engine, playout, protocol, queue, settings};

const _: () = assert!(protocol::MAX_QUEUE == queue::MAX_ENTRIES);

/// Returns what a client is told of an error. It may quote a URL, but never that URL's password.
fn message(error: impl ToString) -> String {
    masked(&error.to_string())
}

pub fn refusal(error: impl ToString) -> protocol::Reply {
    protocol::Reply::Error { message: message(error) }
}

/// The state, and the reason for waiting.
fn state(state: &engine::State) -> (protocol::State, Option<String>) {
    match state {
        engine::State::Idle => (protocol::State::Idle, None),
        engine::State::Stopped | engine::State::Paused => (protocol::State::Paused, None),
        engine::State::Playing => (protocol::State::Playing, None),
        engine::State::Waiting(reason) => (protocol::State::Waiting, Some(message(reason))),
    }
}

fn repeat(repeat: queue::Repeat) -> protocol::Repeat {
    match repeat {
        queue::Repeat::Off => protocol::Repeat::Off,
        queue::Repeat::All => protocol::Repeat::All,
        queue::Repeat::One => protocol::Repeat::One,
    }
}

fn single(single: queue::Single) -> protocol::Single {
    match single {
        queue::Single::Off => protocol::Single::Off,
        queue::Single::On => protocol::Single::On,
        queue::Single::Once => protocol::Single::Once,
    }
}

fn value(value: settings::Value) -> protocol::Value {
    match value {
        settings::Value::Switch(on) => protocol::Value::Switch(on),
        settings::Value::Integer(number) => protocol::Value::Integer(number),
        settings::Value::Number(number) => protocol::Value::Number(number),
        settings::Value::Text(text) => protocol::Value::Text(text),
    }
}

fn ring_state(state: playout::RingState) -> protocol::RingState {
    match state {
        playout::RingState::Empty => protocol::RingState::Empty,
        playout::RingState::Filling => protocol::RingState::Filling,
        playout::RingState::Ready => protocol::RingState::Ready,
        playout::RingState::Playing => protocol::RingState::Playing,
        playout::RingState::Finished => protocol::RingState::Finished,
    }
}

pub fn output(OutputInfo { name, hw_params, access, volume_control, .. }: OutputInfo) -> protocol::Output {
    let access = match access {
        Access::Mmap => "MMAP_INTERLEAVED",
        Access::Write => "RW_INTERLEAVED",
    };
    protocol::Output {
        device: name,
        rate: hw_params.rate,
        format: hw_params.format.name().into(),
        access: access.into(),
        buffer: hw_params.buffer as u32,
        period: hw_params.period as u32,
        rewinds: hw_params.rewinds,
        volume_control,
    }
}
