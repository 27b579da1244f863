//! The command `segue`, and the socket's protocol.

mod codes;
mod commands;
mod inserted;
pub mod messages;
mod released;
mod socket;
mod typing;
