//! The commands ask the daemon through these functions. A refusal travels in an `io::Error`, and keeps its code.

use std::io;

use crate::client::Client;
use crate::protocol::{ErrorCode, Refusal, Reply, Request, Status};
use crate::text::cause;

pub fn failure(code: ErrorCode, message: impl ToString) -> io::Error {
    io::Error::other(Refusal::new(code, message))
}

/// Returns the refusal that an error holds. Any other error becomes one that has no particular code.
pub fn refusal_in(error: io::Error) -> Refusal {
    error.downcast().unwrap_or_else(|other| Refusal::new(ErrorCode::Failed, cause(&other)))
}

pub fn ask(client: &mut Client, request: &Request) -> io::Result<Reply> {
    client.try_request(request)?.map_err(io::Error::other)
}

pub fn wrong_reply() -> io::Error {
    io::Error::other("segued has given the answer to another request")
}

pub fn status(client: &mut Client) -> io::Result<Status> {
    match ask(client, &Request::Status)? {
        Reply::Status(status) => Ok(*status),
        Reply::FullStatus(full) => Ok(full.status),
        _ => Err(wrong_reply()),
    }
}
