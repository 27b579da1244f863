//! What the tests of every subject share: the rig, test signals, altered files and scripted servers.

pub mod audio;
pub mod bytes;
pub mod rig;
pub mod server;
