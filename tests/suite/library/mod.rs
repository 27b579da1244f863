//! The library: its index, its albums, and how it follows files that move.

mod albums;
pub mod classical;
mod following;
pub mod index;
