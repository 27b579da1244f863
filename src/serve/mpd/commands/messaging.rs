//! These commands pass messages from one app to others.

use std::collections::BTreeSet;

use crate::serve::mpd::error::{Code, Result};
use crate::serve::mpd::session::Session;

/// An app can be subscribed to this many channels.
const MAX_CHANNELS: usize = 16;
const LONGEST_TEXT: usize = 4096;

fn channel(name: &String) -> Result<&String> {
    let is_good = (1..=200).contains(&name.len())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-.:".contains(letter));
    is_good.then_some(name).ok_or_else(|| Code::Argument.with("invalid channel name"))
}

fn change_subscriptions(session: &Session, change: impl FnOnce(&mut BTreeSet<String>) -> Result) -> Result {
    session.mailbox.change_subscriptions(change)?;
    session.server.peers.wake_waiting();
    Ok(())
}

pub fn subscribe(session: &mut Session, arguments: &[String]) -> Result {
    let name = channel(&arguments[0])?;
    change_subscriptions(session, |channels| {
        if channels.len() >= MAX_CHANNELS {
            return Err(Code::Exists.with("subscription list is full"));
        }
        let is_new = channels.insert(name.clone());
        if is_new { Ok(()) } else { Err(Code::Exists.with("already subscribed to this channel")) }
    })
}

pub fn unsubscribe(session: &mut Session, arguments: &[String]) -> Result {
    change_subscriptions(session, |channels| {
        let was_subscribed = channels.remove(&arguments[0]);
        if was_subscribed { Ok(()) } else { Err(Code::NotFound.with("not subscribed to this channel")) }
    })
}

pub fn list(session: &mut Session, _: &[String]) -> Result {
    session.mailbox.all_channels().iter().try_for_each(|name| session.out.field("channel", name))
}

pub fn send(session: &mut Session, arguments: &[String]) -> Result {
    let (name, text) = (channel(&arguments[0])?, &arguments[1]);
    if text.len() > LONGEST_TEXT {
        return Err(Code::Argument.with(format!("a message has at most {LONGEST_TEXT} bytes")));
    }
    let is_delivered = session.mailbox.send(name, text);
    session.server.peers.wake_waiting();
    is_delivered.then_some(()).ok_or_else(|| Code::NotFound.with("nobody is subscribed to this channel"))
}

pub fn read(session: &mut Session, _: &[String]) -> Result {
    for (name, text) in session.mailbox.take_messages() {
        session.out.field("channel", name)?;
        session.out.field("message", text)?;
    }
    Ok(())
}
