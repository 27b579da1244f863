//! MPD's channels carry messages from one app to others. The daemon has no part in them.

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

use crate::system::locked;

/// An app that has this many unread messages gets no more.
const MAX_MESSAGES: usize = 64;

#[derive(Default)]
struct Inbox {
    channels: BTreeSet<String>,
    /// Each message is a channel's name and a text.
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

/// One app subscribes, sends and receives through its mailbox.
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

    /// Lets `change` edit the names of this app's channels.
    pub fn change_subscriptions<E>(
        &self,
        change: impl FnOnce(&mut BTreeSet<String>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.with_inbox(|inbox| change(&mut inbox.channels))?;
        locked(self.state).subscription_changes += 1;
        Ok(())
    }

    /// Returns the channels that any app is subscribed to.
    pub fn all_channels(&self) -> BTreeSet<String> {
        locked(self.state).inboxes.values().flat_map(|inbox| inbox.channels.clone()).collect()
    }

    /// Returns whether anybody has got the message.
    pub fn send(&self, channel: &str, text: &str) -> bool {
        let mut is_delivered = false;
        for inbox in locked(self.state).inboxes.values_mut() {
            if inbox.channels.contains(channel) && inbox.messages.len() < MAX_MESSAGES {
                inbox.messages.push((channel.into(), text.into()));
                inbox.received += 1;
                is_delivered = true;
            }
        }
        is_delivered
    }

    /// Returns this app's messages, each with its channel.
    pub fn take_messages(&self) -> Vec<(String, String)> {
        self.with_inbox(|inbox| std::mem::take(&mut inbox.messages))
    }

    /// Returns how often any app's subscriptions have changed, and how many messages this app has received.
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
