//! Segue, a gapless and crossfading music player for headless boards.

#[cfg(test)]
mod fuzz;
mod passage;
pub mod protocol;
mod settings;
mod text;
