//! When the device is opened, reopened and released, and when the amplifier is switched.

use nix::errno::Errno;

use super::{Action, Engine, SECOND, nanos};
use crate::output::manager::{DeviceChoice, DeviceEvent, DeviceTask, Opened};
use crate::output::{self, MixerCommand, Rates, Sink};
use crate::protocol::{Event, Output, State};
use crate::settings::Settings;

/// Seconds for another thread to switch the relay, even if the amplifier itself needs none.
const LEAST_SETTLE: f64 = 0.02;

enum Link {
    Closed,
    Opening(DeviceChoice),
    /// Open, and handed to the mixer once that has a schedule at its rate.
    Fresh(DeviceChoice, Opened),
    Attached(DeviceChoice, Output),
    Releasing(Output),
}

pub struct Device {
    link: Link,
    working_rate: u32,
    /// Those of the device that was last open.
    rates: Option<Rates>,
    /// Why there is no device though one is wanted, and when to try again.
    pub trouble: Option<String>,
    retry_ns: i64,
    outdated: bool,
    /// Since when no music has been wanted, or there has been no device for it.
    quiet_since_ns: Option<i64>,
    amplifier: bool,
}

fn choice(settings: &Settings) -> DeviceChoice {
    DeviceChoice { sink: settings.audio_sink.clone(), volume_control: settings.volume_control.clone() }
}

impl Device {
    pub fn new(working_rate: u32) -> Device {
        let (rates, trouble, quiet_since_ns) = Default::default();
        Device {
            link: Link::Closed,
            working_rate,
            rates,
            trouble,
            retry_ns: 0,
            outdated: false,
            quiet_since_ns,
            amplifier: false,
        }
    }

    /// For rendering, where the output is always there.
    pub fn assume(&mut self, settings: &Settings) {
        self.rates = Some(Rates { base: self.working_rate, offered: Vec::new() });
        self.link = Link::Attached(choice(settings), Output { rate: self.working_rate, ..Output::default() });
    }

    pub fn output(&self) -> Option<&Output> {
        match &self.link {
            Link::Fresh(_, Opened { output, .. }) | Link::Attached(_, output) | Link::Releasing(output) => {
                Some(output)
            }
            Link::Closed | Link::Opening(_) => None,
        }
    }

    pub fn rate(&self) -> Option<u32> {
        self.output().map(|output| output.rate)
    }

    pub fn is_attached(&self) -> bool {
        matches!(self.link, Link::Attached(..))
    }

    pub fn rate_for(&self, source_rate: u32, follow: bool) -> u32 {
        match &self.rates {
            Some(rates) if !follow || !rates.offered.contains(&source_rate) => rates.base,
            None if !follow => self.working_rate,
            _ => source_rate,
        }
    }

    pub fn has_turned_shallow(&mut self) {
        if let Link::Attached(_, output) = &mut self.link {
            output.rewinds = false;
        }
    }
}

impl Engine {
    /// Returns the command that hands a new device to the mixer, which must be the last to go out.
    pub(super) fn tend_device(&mut self) -> Option<MixerCommand> {
        let front = self.lineup.streams.first();
        let wanted = !self.paused && self.stopping.is_none() && front.is_some_and(|front| !front.away);
        let playing = wanted && self.state().0 == State::Playing;
        // Without `follow_source_rate`, the device can be opened while the file still is.
        let usual = (!self.settings.follow_source_rate).then(|| self.device.rate_for(0, false));
        let rate = front.and_then(|_| self.rate_of(0));
        let (now_ns, device) = (self.now_ns, &mut self.device);
        device.quiet_since_ns =
            (!wanted || device.trouble.is_some()).then(|| device.quiet_since_ns.unwrap_or(now_ns));
        device.trouble = device.trouble.take().filter(|_| wanted);
        let idle = self.release_due().is_some_and(|due| due <= now_ns);

        let (device, mut fresh) = (&mut self.device, None);
        device.link = match (std::mem::replace(&mut device.link, Link::Closed), rate.or(usual)) {
            (Link::Closed, Some(rate))
                if wanted && (device.trouble.is_none() || device.retry_ns <= now_ns) =>
            {
                let (choice, volume) = (choice(&self.settings), self.settings.volume());
                self.actions.push(Action::Device(DeviceTask::Open { choice: choice.clone(), rate, volume }));
                device.outdated = false;
                Link::Opening(choice)
            }
            (Link::Fresh(choice, Opened { sink, output, .. }), _) => {
                fresh = Some(sink);
                Link::Attached(choice, output)
            }
            (link, _) => link,
        };
        if let Link::Attached(chosen, output) = &device.link
            && (idle
                || device.outdated
                || *chosen != choice(&self.settings)
                || rate.is_some_and(|rate| rate != output.rate))
        {
            if let Some(sink) = fresh.take() {
                self.actions.push(Action::Device(DeviceTask::Close(sink)));
                self.actions.push(Action::Event(Event::Device { output: None }));
                device.link = Link::Closed;
                return self.tend_device();
            }
            self.actions.push(Action::Mixer(MixerCommand::Release));
            device.link = Link::Releasing(output.clone());
        }
        let lead_in_silence = self.tend_amplifier(playing);
        if lead_in_silence > 0.0 && fresh.is_none() {
            self.actions.push(Action::Mixer(MixerCommand::LeadInSilence(lead_in_silence)));
        }
        fresh.map(|sink| MixerCommand::Attach(sink, lead_in_silence.max(self.settings.lead_in_silence)))
    }

    /// Returns how long the music must wait for the amplifier.
    fn tend_amplifier(&mut self, playing: bool) -> f64 {
        let idle = self.amplifier_due().is_some_and(|due| due <= self.now_ns);
        let on = (self.device.amplifier && !idle) || (playing && self.device.is_attached());
        let Some(relay) = self.relay.filter(|_| on != self.device.amplifier) else { return 0.0 };
        self.device.amplifier = on;
        self.actions.push(Action::Amplifier(on));
        if on { relay.settle.max(LEAST_SETTLE) } else { 0.0 }
    }

    fn release_due(&self) -> Option<i64> {
        let idle = self.device.quiet_since_ns.map(|since| since + nanos(self.settings.device_idle_time));
        self.stopping.or(idle).filter(|_| self.device.is_attached())
    }

    fn amplifier_due(&self) -> Option<i64> {
        Some(self.device.quiet_since_ns? + nanos(self.relay?.idle)).filter(|_| self.device.amplifier)
    }

    pub(super) fn device_deadlines(&self) -> [Option<i64>; 3] {
        [self.release_due(), self.amplifier_due(), self.device.trouble.as_ref().map(|_| self.device.retry_ns)]
    }

    pub(super) fn device_says(&mut self, answer: DeviceEvent) {
        match answer {
            DeviceEvent::Opened(opened) => {
                let Link::Opening(choice) = std::mem::replace(&mut self.device.link, Link::Closed) else {
                    return;
                };
                let (Output { device, rate, format, .. }, mut rates) = (&opened.output, opened.rates.clone());
                log::info!("playing to {device}: {format}, {rate} Hz");
                if !rates.offered.contains(rate) {
                    rates.base = *rate;
                }
                self.emit(Event::Device { output: Some(opened.output.clone()) });
                self.last_error.take_if(|error| Some(&*error) == self.device.trouble.as_ref());
                (self.device.rates, self.device.trouble) = (Some(rates), None);
                self.device.link = Link::Fresh(choice, opened);
            }
            DeviceEvent::Failed(reason) => {
                self.device.link = Link::Closed;
                self.lack_device(reason);
            }
            DeviceEvent::BetterCard => self.device.outdated = true,
            DeviceEvent::Problem(problem) => self.warn(problem),
        }
    }

    fn lack_device(&mut self, reason: String) {
        if self.device.trouble.as_ref() != Some(&reason) {
            self.error(reason.clone());
        }
        (self.device.trouble, self.device.retry_ns) = (Some(reason), self.now_ns + SECOND);
    }

    pub(super) fn detached(&mut self, sink: Box<dyn Sink>, error: Option<Errno>) {
        let name = self.device.output().map(|output| output.device.clone()).unwrap_or_default();
        self.device.link = Link::Closed;
        self.actions.push(Action::Device(DeviceTask::Close(sink)));
        self.emit(Event::Device { output: None });
        self.saving.position_due = true;
        if let Some(error) = error {
            self.lack_device(format!("lost the sound device {name}: {}", output::describe(error)));
        }
    }

    /// A card has come or gone, or another device was asked for.
    pub(super) fn retry_device(&mut self) {
        self.device.retry_ns = self.now_ns;
        if self.device.is_attached() {
            self.actions.push(Action::Device(DeviceTask::Reconsider));
        }
    }
}
