//! The decoder thread serves chains, each of which decodes, trims and resamples a stream into its ring.

mod chain;
mod range;
#[cfg(test)]
mod tests;
mod thread;
mod worker;

pub use chain::{Chain, ChainOutcome};
pub use range::{DecodeRange, ResamplerHistory};
pub use thread::{DecoderHandle, DecoderThread};
pub use worker::{DecoderCommand, DecoderEvent, Worker};
