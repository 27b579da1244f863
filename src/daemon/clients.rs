//! The control thread notes here which client waits for which reply, and which clients are subscribed.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use super::reply_queue::ReplyQueue;
use crate::engine::RequestId;
use crate::protocol::{Changes, Event, Reply};

/// The request that plays the paths on the daemon's own command line has this id.
pub const START_REQUEST: RequestId = RequestId(0);

#[derive(Default)]
pub struct Clients {
    waiting: HashMap<RequestId, Weak<ReplyQueue>>,
    subscribers: Vec<Weak<ReplyQueue>>,
    /// These clients want to know only that something has changed.
    watchers: Vec<Weak<ReplyQueue>>,
    last_id: u64,
}

impl Clients {
    /// Numbers a new request. One from an action has no client to take its reply.
    pub fn new_request(&mut self, client: Option<Arc<ReplyQueue>>) -> RequestId {
        self.last_id += 1;
        let id = RequestId(self.last_id);
        if let Some(client) = client {
            self.waiting.insert(id, Arc::downgrade(&client));
        }
        id
    }

    pub fn reply(&mut self, id: RequestId, reply: Reply) {
        let client = if reply.is_final() { self.waiting.remove(&id) } else { self.waiting.get(&id).cloned() };
        match (client, reply) {
            (Some(client), reply) => push(&client, reply),
            (None, Reply::Refusal(refusal)) if id != START_REQUEST => {
                log::warn!("an action's command failed: {refusal}");
            }
            (None, _) => {}
        }
    }

    /// Forgets a request if its client has gone, and returns whether it has.
    pub fn forget_if_gone(&mut self, id: RequestId) -> bool {
        let is_gone = self.waiting.get(&id).is_none_or(|client| client.strong_count() == 0);
        if is_gone {
            self.waiting.remove(&id);
        }
        is_gone
    }

    pub fn subscribe(&mut self, id: RequestId, greeting: Option<Event>) {
        let Some(client) = self.waiting.remove(&id) else { return };
        push(&client, Reply::Ok);
        if let Some(event) = greeting {
            push(&client, Reply::Event(event));
        }
        self.subscribers.push(client);
    }

    pub fn watch(&mut self, id: RequestId) {
        self.watchers.retain(|watcher| watcher.strong_count() > 0);
        self.watchers.extend(self.waiting.get(&id).cloned());
        self.reply(id, Reply::Ok);
    }

    pub fn tell_watchers(&self, changes: Changes) {
        for watcher in &self.watchers {
            push(watcher, Reply::Event(Event::Changed(changes)));
        }
    }

    pub fn has_subscribers(&mut self) -> bool {
        self.subscribers.retain(|subscriber| subscriber.strong_count() > 0);
        !self.subscribers.is_empty()
    }

    pub fn broadcast(&self, event: &Event) {
        for subscriber in &self.subscribers {
            push(subscriber, Reply::Event(event.clone()));
        }
    }
}

fn push(client: &Weak<ReplyQueue>, reply: Reply) {
    if let Some(queue) = client.upgrade() {
        queue.push(reply);
    }
}
