//! The mixer thread, and the lock-free queues that join it to the engine.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use heapless::spsc::{Consumer, Producer, Queue};
use nix::errno::Errno;

use super::pump::{Pump, Tuning, Turn};
use super::{Counters, Sink};
use crate::mix::{BLOCK, Hunger, Mixer, Programme, Report, Wishes};
use crate::passage::Frame;
use crate::settings::Settings;
use crate::system::{Waker, clock_ns};

pub enum Command {
    Programme(Box<Programme>),
    Wishes(Wishes),
    /// A device, and the seconds of silence to start it with.
    Attach(Box<dyn Sink>, f64),
    /// Seconds of silence before any music.
    Hush(f64),
    /// Fall silent, then give the device back.
    Release,
}

/// Whatever owns memory comes back this way, to be dropped by the receiver.
pub enum News {
    Report(Report),
    Spent(Box<Programme>),
    /// The device, and the error if it was lost.
    Detached(Box<dyn Sink>, Option<Errno>),
    /// The device has refused a rewind, and is kept shallow from now on.
    Shallow,
}

/// The engine's side.
pub struct Handle {
    commands: Producer<'static, Command>,
    /// Commands that did not fit yet.
    backlog: VecDeque<Command>,
    news: Consumer<'static, News>,
    pub waker: Waker,
    pub hunger: Arc<Hunger>,
    pub counters: Arc<Counters>,
}

impl Handle {
    /// Queues a command; `flush` delivers it.
    pub fn send(&mut self, command: Command) {
        self.backlog.push_back(command);
    }

    /// Returns whether commands are still waiting for room.
    pub fn flush(&mut self) -> bool {
        let waiting = self.backlog.len();
        while let Some(command) = self.backlog.pop_front() {
            if let Err(command) = self.commands.enqueue(command) {
                self.backlog.push_front(command);
                break;
            }
        }
        if waiting > 0 {
            self.waker.wake();
        }
        !self.backlog.is_empty()
    }

    pub fn receive(&mut self) -> Option<News> {
        self.news.dequeue()
    }
}

/// The mixer thread's side.
pub struct Driver {
    mixer: Mixer,
    pump: Option<Pump>,
    tuning: Tuning,
    block: Box<[Frame; BLOCK]>,
    commands: Consumer<'static, Command>,
    news: Producer<'static, News>,
    has_news: bool,
    waker: Waker,
    engine: Waker,
    decoder: Waker,
    hunger: Arc<Hunger>,
    counters: Arc<Counters>,
}

/// Room that reports leave in the queue of news, for the device and its like.
const RESERVE: usize = 4;

fn has_room(news: &Producer<News>) -> bool {
    news.len() + RESERVE < news.capacity()
}

impl Driver {
    pub fn new(settings: &Settings, engine: Waker, decoder: Waker) -> std::io::Result<(Driver, Handle)> {
        // The queues last as long as the process.
        let (command_in, commands) = Box::leak(Box::new(Queue::<Command, 64>::new())).split();
        let (news, news_out) = Box::leak(Box::new(Queue::<News, 256>::new())).split();
        let waker = Waker::new()?;
        let (hunger, counters) = (Arc::new(Hunger::new(waker.clone())), Arc::new(Counters::new()));
        let handle = Handle {
            commands: command_in,
            backlog: VecDeque::new(),
            news: news_out,
            waker: waker.clone(),
            hunger: hunger.clone(),
            counters: counters.clone(),
        };
        let (mixer, tuning, block) =
            (Mixer::new(settings), Tuning::new(settings), Box::new([[0.0; 2]; BLOCK]));
        let driver = Driver {
            mixer,
            pump: None,
            tuning,
            block,
            commands,
            news,
            has_news: false,
            waker,
            engine,
            decoder,
            hunger,
            counters,
        };
        Ok((driver, handle))
    }

    pub fn run(mut self) {
        loop {
            let timeout = self.turn(clock_ns());
            if timeout == Some(Duration::ZERO) {
                continue;
            }
            let began_ns = clock_ns();
            let timed_out = match &mut self.pump {
                Some(pump) => {
                    pump.sink.wait(&self.waker, timeout, if pump.bottomless { 0 } else { pump.fill })
                }
                None => self.waker.sleep(timeout),
            };
            self.counters.wakeups.fetch_add(1, Relaxed);
            if let Some(timeout) = timeout.filter(|_| timed_out) {
                self.counters.woke_late(
                    ((clock_ns() - began_ns) as u64 / 1000).saturating_sub(timeout.as_micros() as u64),
                );
            }
        }
    }

    /// Follows commands, feeds the device and reports. Returns how long to sleep.
    pub fn turn(&mut self, now_ns: i64) -> Option<Duration> {
        self.counters.turns.fetch_add(1, Relaxed);
        self.hunger.set(true);
        while let Some(command) = has_room(&self.news).then(|| self.commands.dequeue()).flatten() {
            self.obey(command);
        }
        let mut timeout = self.feed(now_ns);
        if self.pump.is_none() {
            self.mixer.rest();
            self.mixer.hear(self.mixer.now());
        }
        self.hunger.set(self.mixer.is_hungry());
        self.mixer.publish(now_ns);
        while let Some(report) = has_room(&self.news).then(|| self.mixer.report()).flatten() {
            self.tell(News::Report(report));
        }
        if !has_room(&self.news) {
            // The engine is behind. The music goes on, and the rest is told when it has caught up.
            timeout = Some(timeout.unwrap_or(Duration::MAX).min(Duration::from_millis(5)));
        }
        if std::mem::take(&mut self.has_news) {
            self.engine.wake();
        }
        timeout
    }

    fn tell(&mut self, news: News) {
        self.has_news = true;
        // It fits, by `has_room` and the reserve.
        let _ = self.news.enqueue(news);
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Programme(programme) => {
                let old = self.mixer.install(programme);
                self.tell(News::Spent(old));
            }
            Command::Wishes(wishes) => self.mixer.wish(wishes),
            Command::Attach(sink, hush) => {
                self.mixer.attach(sink.shape().rate);
                self.mixer.hush(hush);
                self.pump = Some(Pump::new(sink, self.tuning));
            }
            Command::Hush(seconds) => self.mixer.hush(seconds),
            Command::Release => self.mixer.release(),
        }
    }

    fn feed(&mut self, now_ns: i64) -> Option<Duration> {
        let pump = self.pump.as_mut()?;
        let rewound_before = pump.shape.rewinds;
        let has_command = || self.commands.ready() && has_room(&self.news);
        let (mixer, counters, block) = (&mut self.mixer, &*self.counters, &mut *self.block);
        let wake_decoder = || self.decoder.wake();
        let outcome = pump.turn(&mut Turn {
            mixer,
            counters,
            block,
            now_ns,
            has_command: &has_command,
            wake_decoder: &wake_decoder,
        });
        if rewound_before && !pump.shape.rewinds {
            self.tell(News::Shallow);
        }
        if outcome.is_err() || self.mixer.is_quiet() {
            let sink = self.pump.take()?.sink;
            // The engine must know the exact position by the time it has the device back.
            self.mixer.rest();
            self.mixer.publish(now_ns);
            self.tell(News::Detached(sink, outcome.err()));
            return None;
        }
        outcome.ok().flatten()
    }
}
