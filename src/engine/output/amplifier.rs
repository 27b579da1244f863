//! Decides when the amplifier's relay is switched.

use super::device::Device;
use crate::engine::api::Action;
use crate::engine::reporting::Outbox;
use crate::engine::time::nanos;
use crate::settings::wiring::RelayTimes;

/// Another thread gets this many seconds to switch the relay, even if the amplifier itself needs none.
const MIN_SETTLE: f64 = 0.02;
/// A device that has failed gets this many seconds of silence to show that it works, before the relay closes.
const DEVICE_TRIAL: f64 = 0.5;

pub struct Amplifier {
    /// A board without a relay has no times.
    times: Option<RelayTimes>,
    on: bool,
    /// Since this time no sound has been wanted, or there has been no device for it.
    quiet_since_ns: Option<i64>,
}

impl Amplifier {
    pub fn new(times: Option<RelayTimes>) -> Amplifier {
        Amplifier { times, on: false, quiet_since_ns: None }
    }

    /// Returns when the amplifier is to be switched off.
    pub fn deadline(&self) -> Option<i64> {
        Some(self.quiet_since_ns? + nanos(self.times?.idle)).filter(|_| self.on)
    }

    pub fn reconcile(
        &mut self,
        sound_wanted: bool,
        device: &Device,
        now_ns: i64,
        outbox: &mut Outbox,
    ) -> Silence {
        let Some(times) = self.times else { return Silence::None };
        if sound_wanted && !device.has_trouble() {
            self.quiet_since_ns = None;
            if !self.on && device.is_attached() {
                self.switch(true, outbox);
                return Silence::Now(times.settle.max(MIN_SETTLE));
            }
        } else {
            self.quiet_since_ns.get_or_insert(now_ns);
            if self.deadline().is_some_and(|due| due <= now_ns) {
                self.switch(false, outbox);
            }
        }
        if self.on { Silence::None } else { Silence::OnNewDevice(DEVICE_TRIAL) }
    }

    fn switch(&mut self, on: bool, outbox: &mut Outbox) {
        self.on = on;
        outbox.push(Action::Amplifier(on));
    }
}

/// The amplifier needs this many seconds of silence before any music.
pub enum Silence {
    None,
    /// The amplifier has just been switched on.
    Now(f64),
    /// The amplifier is off, so a device that is attached now must not begin with music.
    OnNewDevice(f64),
}

impl Silence {
    pub fn seconds(&self) -> f64 {
        match *self {
            Silence::None => 0.0,
            Silence::Now(seconds) | Silence::OnNewDevice(seconds) => seconds,
        }
    }
}
