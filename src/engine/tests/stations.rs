//! These stations run on the simulated clock, in place of the fetchers and all behind them.

use std::collections::HashMap;
use std::io::{ErrorKind, Write};
use std::os::unix::net::UnixStream;

use super::world::World;
use crate::fetch_protocol::{self, Description, Failure, Inbox, Item, Reply, Request};
use crate::media::live::tests::{BLOCK, flac_format, flac_packet};
use crate::passage::Frame;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Up,
    Down,
    Refuses,
    /// The station closes each connection after its burst.
    HangsUp,
    /// The station's packets cannot be decoded.
    Garbles,
    /// The fetcher itself says nothing more.
    Hangs,
}

pub struct Station {
    /// This function gives each frame by its number.
    pub sound: fn(usize) -> Frame,
    pub rate: u32,
    /// The station's clock runs at this speed.
    pub speed: f64,
    /// A new listener is given this many seconds at once.
    pub burst: f64,
    /// The station sends this many seconds at a time.
    pub lump: f64,
    /// Each title has the number of the packet at which it begins.
    pub titles: Vec<(usize, &'static str)>,
    pub condition: Condition,
    /// The station was called at these times.
    pub calls: Vec<f64>,
}

impl Station {
    pub fn new(sound: fn(usize) -> Frame) -> Station {
        let (titles, calls) = Default::default();
        Station {
            sound,
            rate: 44100,
            speed: 1.0,
            burst: 4.0,
            lump: 0.01,
            titles,
            condition: Condition::Up,
            calls,
        }
    }

    /// Counts the packets sent by this time. The station went on the air ten seconds before the world began.
    pub fn packets_by(&self, seconds: f64) -> usize {
        ((10.0 + (seconds / self.lump).floor() * self.lump) * self.speed * f64::from(self.rate)) as usize
            / BLOCK
    }
}

struct Call {
    socket: UnixStream,
    inbox: Inbox,
    unsent: Vec<u8>,
    url: String,
    is_asked: bool,
    /// While the call is connected, this packet is the next.
    next: Option<usize>,
}

impl Call {
    fn send(&mut self, reply: Reply) {
        fetch_protocol::encode(&reply, &mut self.unsent);
    }

    /// Returns whether the daemon is still there.
    fn serve(&mut self, stations: &mut HashMap<String, Station>, now: f64) -> bool {
        if self.inbox.fill(&self.socket).is_err_and(|error| error.kind() != ErrorKind::WouldBlock) {
            return false;
        }
        if let Some(Request::Open(open)) = self.inbox.take().unwrap() {
            (self.url, self.is_asked) = (open.url, true);
            stations.get_mut(&self.url).unwrap().calls.push(now);
        }
        let Some(station) = stations.get(&self.url).filter(|it| it.condition != Condition::Hangs) else {
            return true;
        };
        let is_asked = std::mem::take(&mut self.is_asked);
        if matches!(station.condition, Condition::Down | Condition::Refuses)
            && (self.next.take().is_some() || is_asked)
        {
            let is_refusal = station.condition == Condition::Refuses;
            self.send(Reply::Failed(Failure { cause: format!("{:?}", station.condition), is_refusal }));
        } else if is_asked {
            self.next = Some(station.packets_by(now - station.burst));
            self.send(Reply::Stream(Description { name: Some("On air".into()), recording: None }));
            let items = [Item::Rejoin, flac_format(station.rate)];
            items.into_iter().for_each(|item| self.send(Reply::Item(item)));
        }
        while let Some(number) = self.next.filter(|&next| next < station.packets_by(now)) {
            if let Some((_, title)) = station.titles.iter().rfind(|(at, _)| *at <= number) {
                self.send(Reply::Item(Item::Title((*title).into())));
            }
            let frames: Vec<Frame> = (number * BLOCK..(number + 1) * BLOCK).map(station.sound).collect();
            let mut packet = flac_packet(&frames, station.rate);
            if let (Item::Packet { data, .. }, Condition::Garbles) = (&mut packet, station.condition) {
                data[..8].fill(0);
            }
            self.send(Reply::Item(packet));
            self.next = Some(number + 1);
        }
        if self.next.take_if(|_| station.condition == Condition::HangsUp).is_some() {
            self.send(Reply::Failed(Failure::passing("closed".into())));
        }
        true
    }
}

/// The air is a world with a network.
pub struct Air {
    pub world: World,
    stations: HashMap<String, Station>,
    calls: Vec<Call>,
    /// This much time passes between two looks at the network.
    pub step: f64,
}

impl Air {
    /// Each station is at `http://NAME`.
    pub fn new<const N: usize>(world: World, stations: [(&str, Station); N]) -> Air {
        let stations =
            stations.into_iter().map(|(name, station)| (format!("http://{name}"), station)).collect();
        Air { world, stations, calls: Vec::new(), step: 0.05 }
    }

    pub fn station(&mut self, name: &str) -> &mut Station {
        self.stations.get_mut(&format!("http://{name}")).unwrap()
    }

    /// Returns the stations that a fetcher is running for.
    pub fn fetchers(&self) -> Vec<&str> {
        self.calls.iter().map(|call| call.url.trim_start_matches("http://")).collect()
    }

    pub fn kill_fetchers(&mut self) {
        self.calls.clear();
    }

    /// Lets this time pass, and returns what is played meanwhile.
    pub fn run(&mut self, seconds: f64) -> Vec<Frame> {
        let before = self.world.dac().played.len();
        for _ in 0..(seconds / self.step).round() as usize {
            let new = |socket| {
                let (inbox, unsent, url) = Default::default();
                Call { socket, inbox, unsent, url, is_asked: false, next: None }
            };
            self.calls.extend(self.world.disk.take_fetchers().into_iter().map(new));
            self.calls.retain_mut(|call| call.serve(&mut self.stations, self.world.seconds()));
            while self.deliver() {}
            self.world.run(self.step);
        }
        self.world.dac().played[before..].into()
    }

    /// Returns whether any bytes have gone.
    fn deliver(&mut self) -> bool {
        let write = |call: &mut Call| call.unsent.drain(..call.socket.write(&call.unsent).unwrap_or(0)).len();
        let written: usize = self.calls.iter_mut().map(write).sum();
        self.world.disk.wake_readers();
        self.world.run(0.0);
        written > 0
    }

    pub fn hear(&mut self, lines: &str, seconds: f64) -> Vec<Frame> {
        self.world.commands(lines);
        self.run(seconds)
    }
}
