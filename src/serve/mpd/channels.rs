//! Messages from one app to others. The player has no part in them.

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

use super::Session;
use super::error::{Code, Result};
use crate::system::locked;

/// For each app.
const MOST_CHANNELS: usize = 16;
const MOST_MESSAGES: usize = 64;
const LONGEST_TEXT: usize = 4096;

#[derive(Default)]
struct Inbox {
    channels: BTreeSet<String>,
    /// Each with its channel.
    messages: Vec<(String, String)>,
    received: u64,
}

#[derive(Default)]
struct State {
    inboxes: HashMap<u64, Inbox>,
    last_id: u64,
    subscription_changes: u64,
}

#[derive(Default)]
pub struct Channels(Mutex<State>);

/// One app's part in them.
pub struct Mailbox<'a> {
    state: &'a Mutex<State>,
    id: u64,
}

impl Channels {
    pub fn join(&self) -> Mailbox<'_> {
        let mut state = locked(&self.0);
        state.last_id += 1;
        Mailbox { state: &self.0, id: state.last_id }
    }
}

impl Mailbox<'_> {
    fn with_inbox<T>(&self, work: impl FnOnce(&mut Inbox) -> T) -> T {
        work(locked(self.state).inboxes.entry(self.id).or_default())
    }

    /// How often anybody's subscriptions have changed, and how many messages have come here.
    pub fn counts(&self) -> (u64, u64) {
        let received = self.with_inbox(|inbox| inbox.received);
        (locked(self.state).subscription_changes, received)
    }
}

impl Drop for Mailbox<'_> {
    fn drop(&mut self) {
        locked(self.state).inboxes.remove(&self.id);
    }
}

fn channel(name: &String) -> Result<&String> {
    let is_good = (1..=200).contains(&name.len())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-.:".contains(letter));
    is_good.then_some(name).ok_or_else(|| Code::Argument.with("invalid channel name"))
}

fn change_subscriptions(session: &Session, change: impl FnOnce(&mut BTreeSet<String>) -> Result) -> Result {
    session.mailbox.with_inbox(|inbox| change(&mut inbox.channels))?;
    locked(session.mailbox.state).subscription_changes += 1;
    session.server.peers.wake_waiting();
    Ok(())
}

pub fn subscribe(session: &mut Session, arguments: &[String]) -> Result {
    let name = channel(&arguments[0])?;
    change_subscriptions(session, |channels| {
        if channels.len() >= MOST_CHANNELS {
            return Err(Code::Exists.with("subscription list is full"));
        }
        channels
            .insert(name.clone())
            .then_some(())
            .ok_or_else(|| Code::Exists.with("already subscribed to this channel"))
    })
}

pub fn unsubscribe(session: &mut Session, arguments: &[String]) -> Result {
    change_subscriptions(session, |channels| {
        channels
            .remove(&arguments[0])
            .then_some(())
            .ok_or_else(|| Code::NotFound.with("not subscribed to this channel"))
    })
}

pub fn list(session: &mut Session, _: &[String]) -> Result {
    let names: BTreeSet<String> =
        locked(session.mailbox.state).inboxes.values().flat_map(|inbox| inbox.channels.clone()).collect();
    names.iter().try_for_each(|name| session.out.field("channel", name))
}

pub fn send(session: &mut Session, arguments: &[String]) -> Result {
    let (name, text) = (channel(&arguments[0])?, &arguments[1]);
    if text.len() > LONGEST_TEXT {
        return Err(Code::Argument.with(format!("a message has at most {LONGEST_TEXT} bytes")));
    }
    let mut is_delivered = false;
    for inbox in locked(session.mailbox.state).inboxes.values_mut() {
        if inbox.channels.contains(name) && inbox.messages.len() < MOST_MESSAGES {
            inbox.messages.push((name.clone(), text.clone()));
            inbox.received += 1;
            is_delivered = true;
        }
    }
    session.server.peers.wake_waiting();
    is_delivered.then_some(()).ok_or_else(|| Code::NotFound.with("nobody is subscribed to this channel"))
}

pub fn read(session: &mut Session, _: &[String]) -> Result {
    for (name, text) in session.mailbox.with_inbox(|inbox| std::mem::take(&mut inbox.messages)) {
        session.out.field("channel", name)?;
        session.out.field("message", text)?;
    }
    Ok(())
}
