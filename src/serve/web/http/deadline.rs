//! A client can say how long its request is worth waiting for. A tap on the page that the player cannot take now must
//! not be carried out a minute later.

use std::time::{Duration, Instant};

use super::error::{Error, Result};
use super::message::Message;
use crate::system::clock_ns;

/// This header gives the seconds within which the player must take the request.
const TIMEOUT: &str = "Segue-Timeout";
/// This header says when the request was made, by [`clock`]. Without it, the time counts from the request's arrival.
const SENT: &str = "Segue-Sent";
const LONGEST_TIMEOUT: f64 = 3600.0;

/// Returns the box's own time in seconds, which never jumps. Clients learn it from the events.
pub fn clock() -> f64 {
    clock_ns() as f64 / 1e9
}

fn seconds(message: &Message, header: &'static str) -> Result<Option<f64>> {
    let parse = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    message.header(header).map(|text| parse(text).ok_or(Error::BadHeader(header))).transpose()
}

pub fn of(message: &Message) -> Result<Option<Instant>> {
    let Some(timeout) = seconds(message, TIMEOUT)? else { return Ok(None) };
    let under_way = seconds(message, SENT)?.map_or(0.0, |sent| (clock() - sent).max(0.0));
    let left = timeout.min(LONGEST_TIMEOUT) - under_way;
    if left <= 0.0 {
        return Err(Error::Stale);
    }
    Ok(Some(Instant::now() + Duration::from_secs_f64(left)))
}
