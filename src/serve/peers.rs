//! The apps that are connected: who gives way when there are too many, and who is woken by a change.

use std::cmp::Reverse;
use std::io;
use std::net::{IpAddr, Shutdown, TcpStream};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, Weak};

use super::Player;
use crate::protocol::{Changes, Event, Reply, Request};
use crate::system::{self, Waker, locked};

const MOST_PEERS: usize = 100;

pub struct Peer {
    pub stream: TcpStream,
    address: IpAddr,
    /// It has given a command that needs the password, or would if there were one.
    pub is_established: AtomicBool,
    /// It waits for the next change.
    pub is_waiting: AtomicBool,
    pub waker: Waker,
    is_dismissed: AtomicBool,
}

impl Peer {
    fn dismiss(&self) {
        self.is_dismissed.store(true, SeqCst);
        let _ = self.stream.shutdown(Shutdown::Both);
    }

    pub fn is_dismissed(&self) -> bool {
        self.is_dismissed.load(SeqCst)
    }
}

#[derive(Default)]
pub struct Peers {
    /// The oldest first.
    taken: Mutex<Vec<Weak<Peer>>>,
    /// What the daemon has last reported. `None` while it is not being watched.
    changes: Mutex<Option<Changes>>,
}

/// It is of the address that has the most: the oldest that has done nothing yet, or else the newest.
fn first_to_give_way(peers: &[Arc<Peer>]) -> Option<&Arc<Peer>> {
    let rank = |(age, peer): &(usize, &Arc<Peer>)| {
        let neighbours = peers.iter().filter(|other| other.address == peer.address).count();
        let unproven = (!peer.is_established.load(SeqCst)).then_some(Reverse(*age));
        (neighbours, unproven, *age)
    };
    peers.iter().enumerate().max_by_key(rank).map(|(_, peer)| peer)
}

impl Peers {
    fn all(&self) -> Vec<Arc<Peer>> {
        let mut taken = locked(&self.taken);
        taken.retain(|peer| peer.strong_count() > 0);
        taken.iter().filter_map(Weak::upgrade).collect()
    }

    /// A newcomer is refused only while very many who have given way are still being served.
    pub fn admit(&self, stream: TcpStream, address: IpAddr) -> Option<Arc<Peer>> {
        let (leaving, staying): (Vec<_>, Vec<_>) =
            self.all().into_iter().partition(|peer| peer.is_dismissed());
        if leaving.len() >= MOST_PEERS {
            return None;
        }
        if staying.len() >= MOST_PEERS {
            first_to_give_way(&staying)?.dismiss();
        }
        let [is_established, is_waiting, is_dismissed] = Default::default();
        let peer = Arc::new(Peer {
            stream,
            address,
            is_established,
            is_waiting,
            waker: Waker::new().ok()?,
            is_dismissed,
        });
        locked(&self.taken).push(Arc::downgrade(&peer));
        Some(peer)
    }

    pub fn wake_waiting(&self) {
        self.all().iter().filter(|peer| peer.is_waiting.load(SeqCst)).for_each(|peer| peer.waker.wake());
    }

    pub fn changes(&self) -> Changes {
        locked(&self.changes).unwrap_or_default()
    }

    /// Sees to it that the daemon is watched, until the first change after all have left. When it goes away, so
    /// does all that apps know of it, and they are hung up on.
    pub fn watch(self: &Arc<Self>, player: &Player) -> io::Result<()> {
        let mut changes = locked(&self.changes);
        if changes.is_some() {
            return Ok(());
        }
        let (mut client, peers) = (player.connect()?, self.clone());
        client.request(&Request::WatchChanges)?;
        system::spawn("watcher", move || {
            while let Ok(Reply::Event(Event::Changed(counts))) = client.receive() {
                let mut changes = locked(&peers.changes);
                if peers.all().is_empty() {
                    return *changes = None;
                }
                *changes = Some(counts);
                drop(changes);
                peers.wake_waiting();
            }
            let mut changes = locked(&peers.changes);
            peers.all().iter().for_each(|peer| peer.dismiss());
            *changes = None;
        })?;
        *changes = Some(Changes::default());
        Ok(())
    }
}
