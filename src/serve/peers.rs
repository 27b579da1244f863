//! The server keeps a list of its clients, to choose one to disconnect when there are too many, and to wake those that
//! wait for a change.

use std::cmp::Reverse;
use std::io;
use std::net::{IpAddr, Shutdown, TcpStream};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, Weak};

use super::Player;
use crate::protocol::{Changes, Event, Reply, Request};
use crate::system::{self, Waker, locked};

const MAX_PEERS: usize = 100;

pub struct Peer {
    pub stream: TcpStream,
    address: IpAddr,
    /// The client has been admitted to a command that needs the password, or that would need it if there were one.
    pub is_established: AtomicBool,
    /// The client is waiting for the next change.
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
    /// The oldest connection comes first.
    taken: Mutex<Vec<Weak<Peer>>>,
    /// The daemon has last reported these counts. They are `None` while the daemon is not being watched.
    changes: Mutex<Option<Changes>>,
}

/// Chooses the peer to disconnect, among those from the address with the most connections. That is the oldest one that
/// is not established yet, or else the newest.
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

    /// Registers a new connection, and dismisses another if the server is full. Refuses the new one while `MAX_PEERS`
    /// dismissed peers are still being served, or if it cannot be given a waker.
    pub fn admit(&self, stream: TcpStream, address: IpAddr) -> Option<Arc<Peer>> {
        let (leaving, staying): (Vec<_>, Vec<_>) =
            self.all().into_iter().partition(|peer| peer.is_dismissed());
        if leaving.len() >= MAX_PEERS {
            return None;
        }
        if staying.len() >= MAX_PEERS {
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

    /// Starts the thread that watches the daemon for changes, unless it is running. The thread ends at the first change
    /// after all peers have left. If the daemon goes away, all peers are disconnected, because what they know is void.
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
