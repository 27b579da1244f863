//! The apps that are connected: who gives way when there are too many, and who is woken by a change.

use std::cmp::Reverse;
use std::io;
use std::net::{IpAddr, Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};

use super::Player;
use crate::protocol::{Changes, Event, Reply, Request};
use crate::system::{self, Waker, locked};

const MOST_SEATS: usize = 100;

pub struct Seat {
    pub stream: TcpStream,
    address: IpAddr,
    /// It has given a command that needs the password, or would if there were one.
    pub is_established: AtomicBool,
    /// It waits for the next change.
    pub is_waiting: AtomicBool,
    pub waker: Waker,
    is_dismissed: AtomicBool,
}

impl Seat {
    fn dismiss(&self) {
        self.is_dismissed.store(true, SeqCst);
        let _ = self.stream.shutdown(Shutdown::Both);
    }

    pub fn is_dismissed(&self) -> bool {
        self.is_dismissed.load(SeqCst)
    }
}

#[derive(Default)]
pub struct Seats {
    /// The oldest first.
    taken: Mutex<Vec<Weak<Seat>>>,
    /// What the daemon has last reported. `None` while it is not being watched.
    changes: Mutex<Option<Changes>>,
}

/// It is of the address that has the most: the oldest that has done nothing yet, or else the newest.
fn least_deserving(seats: &[Arc<Seat>]) -> Option<&Arc<Seat>> {
    let rank = |(age, seat): &(usize, &Arc<Seat>)| {
        let neighbours = seats.iter().filter(|other| other.address == seat.address).count();
        let unproven = (!seat.is_established.load(SeqCst)).then_some(Reverse(*age));
        (neighbours, unproven, *age)
    };
    seats.iter().enumerate().max_by_key(rank).map(|(_, seat)| seat)
}

impl Seats {
    fn all(&self) -> Vec<Arc<Seat>> {
        let mut taken = locked(&self.taken);
        taken.retain(|seat| seat.strong_count() > 0);
        taken.iter().filter_map(Weak::upgrade).collect()
    }

    /// A newcomer is refused only while very many who have given way are still being served.
    pub fn admit(&self, stream: TcpStream, address: IpAddr) -> Option<Arc<Seat>> {
        let (leaving, staying): (Vec<_>, Vec<_>) =
            self.all().into_iter().partition(|seat| seat.is_dismissed());
        if leaving.len() >= MOST_SEATS {
            return None;
        }
        if staying.len() >= MOST_SEATS {
            least_deserving(&staying)?.dismiss();
        }
        let [is_established, is_waiting, is_dismissed] = Default::default();
        let seat = Arc::new(Seat {
            stream,
            address,
            is_established,
            is_waiting,
            waker: Waker::new().ok()?,
            is_dismissed,
        });
        locked(&self.taken).push(Arc::downgrade(&seat));
        Some(seat)
    }

    pub fn wake_waiting(&self) {
        self.all().iter().filter(|seat| seat.is_waiting.load(SeqCst)).for_each(|seat| seat.waker.wake());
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
        let (mut client, seats) = (player.connect()?, self.clone());
        client.request(&Request::WatchChanges)?;
        system::spawn("watcher", move || {
            while let Ok(Reply::Event(Event::Changed(counts))) = client.receive() {
                let mut changes = locked(&seats.changes);
                if seats.all().is_empty() {
                    return *changes = None;
                }
                *changes = Some(counts);
                drop(changes);
                seats.wake_waiting();
            }
            let mut changes = locked(&seats.changes);
            seats.all().iter().for_each(|seat| seat.dismiss());
            *changes = None;
        })?;
        *changes = Some(Changes::default());
        Ok(())
    }
}
