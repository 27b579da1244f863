//! These modules read requests and write responses, and decide who may send them.

mod body;
pub mod deadline;
pub mod error;
pub mod hosts;
pub mod login;
mod message;
mod reading;
mod response;
mod target;
mod terms;

pub use error::{Error, Result};
pub use hosts::Hosts;
pub use message::Message;
pub use response::Response;
pub use terms::{LARGEST_BODY, METHODS, Method};
