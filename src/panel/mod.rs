//! The panel's thread serves all that is wired or plugged in: buttons, encoder, remotes, card readers, LED and relay.
//! It also watches `/dev`, since devices and their permissions can come long after the start.

mod card_reader;
mod device_tree;
mod gestures;
pub mod gpio;
mod input_devices;

use std::collections::HashSet;
use std::os::fd::AsFd;
use std::sync::mpsc::{Receiver, SyncSender};

use gpiocdev::line::{EdgeKind, Value};
use nix::poll::{PollFd, PollFlags};
use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify};

pub use device_tree::DriverLines;
use gestures::{Gestures, Quadrature};
use gpio::{GpioError, Held};
pub use input_devices::input_device_names;
use input_devices::{GrabError, InputDevices, Typed};

use crate::grammar::Action;
use crate::protocol::{Amount, Request, State};
use crate::settings::wiring::Wiring;
use crate::system::{Waker, clock_ns, time_until, wait};

const BLINK_NS: i64 = 250_000_000;

pub enum PanelCommand {
    State(State),
    Amplifier(bool),
    /// The panel switches everything off, since a released line keeps its level, and then drops the sender.
    Stop(SyncSender<()>),
}

pub enum PanelEvent {
    Action(Action),
    /// The card with this id has been swiped.
    Card(String),
    Problem(GpioError),
    NotGrabbed(GrabError),
    /// Something has come or changed in `/dev`, which may be a sound card.
    DevicesChanged,
}

type Report = Box<dyn Fn(PanelEvent) + Send>;

pub struct Panel {
    wiring: Wiring,
    report: Report,
    buttons: Vec<(Gestures, Option<Held>)>,
    encoder: Option<(Held, Quadrature)>,
    led: Option<Held>,
    relay: Option<Held>,
    input_devices: InputDevices,
    reported: HashSet<String>,
    state: State,
    amplifier: bool,
}

/// Returns the edges that are waiting: which of the held lines it was, whether it closed, and when.
fn edges(held: &Held) -> impl Iterator<Item = (usize, bool, i64)> {
    std::iter::from_fn(|| {
        let event = held.request.has_edge_event().ok()?.then(|| held.request.read_edge_event().ok())??;
        let index = held.offsets.iter().position(|&offset| offset == event.offset)?;
        Some((index, event.kind == EdgeKind::Rising, event.timestamp_ns as i64))
    })
}

impl Panel {
    pub fn new(wiring: Wiring, report: Report) -> Panel {
        let buttons =
            wiring.buttons.iter().map(|button| (Gestures::new(button.clone(), &wiring), None)).collect();
        let (encoder, led, relay, input_devices, reported, state) = Default::default();
        Panel {
            wiring,
            report,
            buttons,
            encoder,
            led,
            relay,
            input_devices,
            reported,
            state,
            amplifier: false,
        }
    }

    pub fn run(mut self, signals: Receiver<PanelCommand>, waker: Waker) {
        gpio::hat_warnings(&self.wiring).for_each(|warning| (self.report)(PanelEvent::Problem(warning)));
        let drivers = DriverLines::read();
        let watcher = Inotify::init(InitFlags::IN_NONBLOCK | InitFlags::IN_CLOEXEC).ok();
        let mut changed = true;
        loop {
            if changed {
                if let Some(watcher) = &watcher {
                    for folder in ["/dev", "/dev/input", "/dev/snd"] {
                        let _ =
                            watcher.add_watch(folder, AddWatchFlags::IN_CREATE | AddWatchFlags::IN_ATTRIB);
                    }
                }
                self.claim_lines(&drivers);
                self.input_devices.rescan(&self.wiring, |error| (self.report)(PanelEvent::NotGrabbed(error)));
            }
            for signal in signals.try_iter() {
                match signal {
                    PanelCommand::State(state) => self.state = state,
                    PanelCommand::Amplifier(on) => self.amplifier = on,
                    PanelCommand::Stop(_done) => {
                        self.state = State::Idle;
                        self.amplifier = false;
                        self.show();
                        return;
                    }
                }
            }
            let holds_due = self.buttons.iter().filter_map(|(gestures, _)| gestures.due_ns);
            let due = holds_due.chain(self.show()).min();
            let buttons = self.buttons.iter().flat_map(|(_, held)| held);
            let lines = buttons.chain(self.encoder.iter().map(|(held, _)| held));
            let all = lines.map(|held| held.request.as_fd()).chain(self.input_devices.descriptors());
            let all = all.chain(watcher.iter().map(AsFd::as_fd)).chain([waker.as_fd()]);
            let timeout = due.map(time_until);
            wait(&mut all.map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect::<Vec<_>>(), timeout);
            waker.clear();
            self.read_inputs();
            changed = watcher.as_ref().is_some_and(|watcher| watcher.read_events().is_ok());
            if changed {
                (self.report)(PanelEvent::DevicesChanged);
            }
        }
    }

    /// Takes each line that is not held yet. One that cannot be had is reported once.
    fn claim_lines(&mut self, drivers: &DriverLines) {
        if !self.wiring.declared && !gpio::has_chips() {
            return;
        }
        let Panel { wiring, report, reported, .. } = self;
        let mut claim = |held: Result<Held, GpioError>| match held {
            Ok(held) => Some(held),
            Err(error) => {
                if reported.insert(error.to_string()) {
                    report(PanelEvent::Problem(error));
                }
                None
            }
        };
        let buttons = self.buttons.iter_mut().zip(&wiring.buttons);
        for ((_, held), button) in buttons.filter(|((_, held), _)| held.is_none()) {
            *held = claim(gpio::inputs(std::slice::from_ref(&button.line), wiring.debounce, drivers));
        }
        if let (None, Some(encoder)) = (&self.encoder, &wiring.encoder) {
            self.encoder = claim(gpio::inputs(&encoder.lines, 0.0, drivers)).map(|held| {
                let closed =
                    [0, 1].map(|contact| held.request.value(held.offsets[contact]).is_ok_and(bool::from));
                (held, Quadrature::new(closed, encoder.edges_per_click))
            });
        }
        self.led = self.led.take().or_else(|| claim(gpio::output(wiring.led.as_ref()?, drivers)));
        self.relay = self.relay.take().or_else(|| claim(gpio::output(&wiring.relay.as_ref()?.0, drivers)));
    }

    /// Sets the outputs. The LED is lit while playing and blinks while waiting. Returns when it next changes.
    fn show(&self) -> Option<i64> {
        let (phase, blinking) = (clock_ns() / BLINK_NS, self.state == State::Waiting && self.led.is_some());
        let lit = self.state == State::Playing || (blinking && phase % 2 == 0);
        for (held, on) in [(&self.led, lit), (&self.relay, self.amplifier)] {
            let _ = held.as_ref().map(|held| held.request.set_lone_value(Value::from(on)));
        }
        blinking.then_some((phase + 1) * BLINK_NS)
    }

    fn read_inputs(&mut self) {
        let submit = |action: Action| (self.report)(PanelEvent::Action(action));
        for (gestures, held) in &mut self.buttons {
            let now_ns = clock_ns();
            let edges = held.iter().flat_map(edges);
            edges.filter_map(|(_, down, at_ns)| gestures.edge(down, at_ns)).for_each(submit);
            if let Some(action) = gestures.tick(now_ns) {
                submit(action);
            }
        }
        if let (Some((held, quadrature)), Some(encoder)) = (&mut self.encoder, &self.wiring.encoder) {
            let clicks: i32 = edges(held).map(|(contact, closed, _)| quadrature.edge(contact, closed)).sum();
            if clicks != 0 {
                submit(Request::Volume(Amount::By(f64::from(clicks) * encoder.step)).into());
            }
        }
        self.input_devices.read(&self.wiring, |typed| match typed {
            Typed::Key(action) => submit(action),
            Typed::Card(id) => (self.report)(PanelEvent::Card(id)),
        });
    }
}
