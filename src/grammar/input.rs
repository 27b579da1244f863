//! This module defines the options of `segue input`.

use std::path::PathBuf;

use clap::Args;

use super::values;
use crate::protocol::{InputClock, InputFormat, OpenInput};

#[derive(Args)]
pub struct InputArgs {
    /// What the status calls it
    #[arg(long, default_value_t = OpenInput::default().name)]
    pub name: String,
    /// Little-endian samples; BITS is 16, 24, 32, or f for floats
    #[arg(long, value_name = "RATE:BITS:CHANNELS", default_value_t)]
    pub format: InputFormat,
    /// Follow a sender that writes in real time, or read only as fast as the box plays
    #[arg(long, value_name = "sender|box", default_value = "sender", value_parser = values::input_clock)]
    pub clock: InputClock,
    /// Read titles, the volume and pauses from this named pipe, as shairport-sync writes them
    #[arg(long, value_name = "PIPE", value_parser = values::path())]
    pub metadata: Option<PathBuf>,
}
