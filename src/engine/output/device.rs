//! Decides when the sound device is opened, reopened and released.

use crate::engine::api::{Action, FilterOrder, WaitReason};
use crate::engine::reporting::Outbox;
use crate::engine::time::{Backoff, STALL_TIMEOUT, nanos};
use crate::output::manager::{DeviceChoice, DeviceEvent, DeviceTask, Opened};
use crate::output::{Attenuation, DeviceError, DeviceFault, MixerCommand, OutputInfo, Rates, Sink};
use crate::protocol::Event;
use crate::settings::Settings;

enum Connection {
    Closed,
    Opening {
        since_ns: i64,
    },
    /// The device is open, and is handed to the mixer once that has a schedule and filters at its rate.
    Opened(Box<dyn Sink>, OutputInfo),
    Attached(OutputInfo),
    Releasing(OutputInfo),
    /// The music is rendered to a file, which is always there and takes the working rate.
    Offline,
}

/// The rest of the engine needs this of the device.
pub struct DeviceNeed {
    pub sound_wanted: bool,
    /// An announcement is waiting, and takes any rate.
    pub announcing: bool,
    /// The current stream is played at this rate, once that is known.
    pub rate: Option<u32>,
    /// The mixer has the filters for the device that is open, or needs none.
    pub has_filters: bool,
    /// The daemon is about to exit, and the device is released at this time.
    pub shutdown_ns: Option<i64>,
}

pub struct Device {
    connection: Connection,
    /// The device was last opened with this choice of sink and volume control.
    choice: DeviceChoice,
    /// There is a better card, or a better period.
    must_reopen: bool,
    /// The device has taken frames since it was last opened.
    running: bool,
    working_rate: u32,
    /// The device that was last open offered these rates.
    rates: Option<Rates>,
    /// This error keeps the music that is wanted from being heard.
    trouble: Option<DeviceError>,
    retry: Backoff,
    idle_since_ns: Option<i64>,
    release_ns: Option<i64>,
}

impl Device {
    pub fn new(settings: &Settings) -> Device {
        Device {
            connection: Connection::Closed,
            choice: DeviceChoice::of(settings),
            must_reopen: false,
            running: false,
            working_rate: settings.working_sample_rate,
            rates: None,
            trouble: None,
            retry: Backoff::default(),
            idle_since_ns: None,
            release_ns: None,
        }
    }

    pub fn go_offline(&mut self) {
        self.rates = Some(Rates { base: self.working_rate, offered: Vec::new() });
        self.connection = Connection::Offline;
    }

    pub fn output(&self) -> Option<&OutputInfo> {
        match &self.connection {
            Connection::Opened(_, info) | Connection::Attached(info) | Connection::Releasing(info) => {
                Some(info)
            }
            Connection::Closed | Connection::Opening { .. } | Connection::Offline => None,
        }
    }

    fn output_mut(&mut self) -> Option<&mut OutputInfo> {
        match &mut self.connection {
            Connection::Opened(_, info) | Connection::Attached(info) | Connection::Releasing(info) => {
                Some(info)
            }
            Connection::Closed | Connection::Opening { .. } | Connection::Offline => None,
        }
    }

    pub fn rate(&self) -> Option<u32> {
        match self.connection {
            Connection::Offline => Some(self.working_rate),
            _ => self.output().map(|output| output.hw_params.rate),
        }
    }

    pub fn is_attached(&self) -> bool {
        matches!(self.connection, Connection::Attached(_) | Connection::Offline)
    }

    pub fn is_running(&self) -> bool {
        self.running
    }

    pub fn is_opening(&self) -> bool {
        matches!(self.connection, Connection::Opening { .. })
    }

    pub fn has_trouble(&self) -> bool {
        self.trouble.is_some()
    }

    /// Returns whether the open device's card sets the volume.
    pub fn sets_volume(&self) -> bool {
        self.output().is_some_and(|output| output.volume_control.is_some())
    }

    /// Returns the order for filters without a correction that suit the device, if one is open.
    pub fn filter_order(&self) -> Option<FilterOrder> {
        let buffer = self.output().map_or(0, |output| output.hw_params.buffer);
        let keeps_delay = matches!(self.connection, Connection::Offline);
        Some(FilterOrder { correction: None, rate: self.rate()?, buffer, keeps_delay })
    }

    pub fn usual_rate(&self) -> u32 {
        self.rates.as_ref().map_or(self.working_rate, |rates| rates.base)
    }

    /// Returns the rate at which a file of this rate is played.
    pub fn rate_for(&self, source_rate: u32, settings: &Settings) -> u32 {
        match &self.rates {
            _ if !settings.follow_source_rate => self.usual_rate(),
            Some(rates) => rates.best_for(source_rate),
            None => source_rate,
        }
    }

    /// Returns the time from which an opening that is under way counts as hanging.
    fn hang_ns(&self) -> Option<i64> {
        let Connection::Opening { since_ns } = self.connection else { return None };
        Some(since_ns + STALL_TIMEOUT)
    }

    pub fn wait_reason(&self, now_ns: i64) -> Option<WaitReason> {
        if self.hang_ns().is_some_and(|hang_ns| hang_ns <= now_ns) {
            return Some(WaitReason::DeviceHangs(self.choice.sink.clone()));
        }
        self.trouble.clone().map(WaitReason::Device)
    }

    pub fn deadlines(&self) -> impl Iterator<Item = i64> {
        let release = self.release_ns.filter(|_| self.is_attached());
        [release, self.retry.due_ns(), self.hang_ns()].into_iter().flatten()
    }

    /// Opens or releases the device as needed. Returns a newly opened one, for the mixer.
    pub fn reconcile(
        &mut self,
        need: &DeviceNeed,
        settings: &Settings,
        now_ns: i64,
        outbox: &mut Outbox,
    ) -> Option<Box<dyn Sink>> {
        if need.sound_wanted {
            self.idle_since_ns = None;
        } else {
            self.idle_since_ns.get_or_insert(now_ns);
            self.trouble = None;
            self.retry = Backoff::default();
        }
        let idle_ns = self.idle_since_ns.map(|since| since + nanos(settings.device_idle_time));
        self.release_ns = need.shutdown_ns.or(idle_ns);
        let must_go = self.release_ns.is_some_and(|due| due <= now_ns)
            || self.must_reopen
            || self.choice != DeviceChoice::of(settings)
            || need.rate.is_some_and(|rate| Some(rate) != self.rate());

        let mut for_mixer = None;
        self.connection = match std::mem::replace(&mut self.connection, Connection::Closed) {
            Connection::Opened(sink, _) if must_go => {
                close(sink, outbox);
                Connection::Closed
            }
            Connection::Opened(sink, output) if need.has_filters => {
                for_mixer = Some(sink);
                Connection::Attached(output)
            }
            Connection::Attached(output) if must_go => {
                outbox.push(Action::Mixer(MixerCommand::Release));
                Connection::Releasing(output)
            }
            unchanged => unchanged,
        };
        if need.sound_wanted && matches!(self.connection, Connection::Closed) {
            self.open_if_due(need, settings, now_ns, outbox);
        }
        for_mixer
    }

    fn open_if_due(&mut self, need: &DeviceNeed, settings: &Settings, now_ns: i64, outbox: &mut Outbox) {
        // Without `follow_source_rate`, the device can be opened while the file is still being opened.
        let usual = (!settings.follow_source_rate || need.announcing).then(|| self.usual_rate());
        let Some(rate) = need.rate.or(usual) else { return };
        if self.retry.due_ns().is_some() && !self.retry.take_due(now_ns) {
            return;
        }
        self.choice = DeviceChoice::of(settings);
        self.must_reopen = false;
        self.connection = Connection::Opening { since_ns: now_ns };
        let task = DeviceTask::Open { choice: self.choice.clone(), rate, volume: settings.volume() };
        outbox.push(Action::Device(task));
    }

    pub fn handle(&mut self, event: DeviceEvent, now_ns: i64, outbox: &mut Outbox) {
        match event {
            DeviceEvent::Opened(opened) => self.opened(opened, outbox),
            DeviceEvent::Failed(error) => {
                self.connection = Connection::Closed;
                self.note_failure(error, now_ns, outbox);
            }
            DeviceEvent::BetterCard => self.must_reopen = true,
            DeviceEvent::Problem(problem) => {
                // The mixer takes the volume over, so that the limit still holds.
                if let Some(output) = self.output_mut() {
                    output.volume_control = None;
                }
                outbox.warn(problem);
            }
            DeviceEvent::Attenuation(attenuation) => self.note_attenuation(attenuation),
        }
    }

    fn note_attenuation(&mut self, attenuation: Option<Attenuation>) {
        let Some(output) = self.output_mut() else { return };
        if let (None, Some(new)) = (&output.attenuation, &attenuation) {
            log::warn!("{new}");
        }
        output.attenuation = attenuation;
    }

    fn opened(&mut self, Opened { sink, output, mut rates }: Opened, outbox: &mut Outbox) {
        debug_assert!(matches!(self.connection, Connection::Opening { .. }));
        let rate = output.hw_params.rate;
        if !rates.offered.contains(&rate) {
            rates.base = rate;
        }
        self.rates = Some(rates);
        // A device that failed while open is not trusted again until it has really played.
        if !matches!(self.trouble, Some(DeviceError::Lost { .. })) {
            self.recover(outbox);
        }
        outbox.emit(Event::Device { output: Some(output.shown()) });
        self.connection = Connection::Opened(sink, output);
    }

    /// Notes that the device has taken its first frames.
    pub fn started(&mut self, outbox: &mut Outbox) {
        self.running = true;
        if let Some(OutputInfo { name, hw_params, .. }) = self.output() {
            log::info!("playing to {name}: {}, {} Hz", hw_params.format.name(), hw_params.rate);
        }
        self.retry = Backoff::default();
        self.recover(outbox);
    }

    pub fn turned_shallow(&mut self) {
        log::info!("the device refuses to rewind, so it is kept filled to about 100 ms");
        if let Connection::Attached(output) = &mut self.connection {
            output.hw_params.rewinds = false;
        }
    }

    pub fn turned_batch(&mut self, outbox: &mut Outbox) {
        log::info!("the device's position moves only by periods, so it is opened again with short ones");
        outbox.push(Action::Device(DeviceTask::EndTimerScheduling));
        self.must_reopen = true;
    }

    /// Closes the device, which the mixer has given back.
    pub fn detached(
        &mut self,
        sink: Box<dyn Sink>,
        fault: Option<DeviceFault>,
        now_ns: i64,
        outbox: &mut Outbox,
    ) {
        let name = self.output().map(|output| output.name.clone()).unwrap_or_default();
        self.connection = Connection::Closed;
        self.running = false;
        close(sink, outbox);
        if let Some(cause) = fault {
            self.note_failure(DeviceError::Lost { name, cause }, now_ns, outbox);
        }
    }

    /// Has the device chosen anew, because a card has come or gone or another device was asked for.
    pub fn reconsider(&mut self, now_ns: i64, outbox: &mut Outbox) {
        self.retry.hurry(now_ns);
        if self.is_attached() {
            outbox.push(Action::Device(DeviceTask::LookForBetterCard));
        }
    }

    fn note_failure(&mut self, error: DeviceError, now_ns: i64, outbox: &mut Outbox) {
        if self.trouble.as_ref() != Some(&error) {
            outbox.error(error.clone());
        }
        self.trouble = Some(error);
        self.retry.fail(now_ns);
    }

    fn recover(&mut self, outbox: &mut Outbox) {
        if let Some(error) = self.trouble.take() {
            outbox.withdraw(&error);
        }
    }
}

fn close(sink: Box<dyn Sink>, outbox: &mut Outbox) {
    outbox.push(Action::Device(DeviceTask::Close(sink)));
    outbox.emit(Event::Device { output: None });
}
