//! The agenda goes by two clocks. The steady one only moves on, while the time of day may be wrong and may jump.

use std::path::Path;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::engine::SECOND;
use crate::system::{clock_ns, unix_time};

pub const LOCAL_ZONE: &str = "/etc/localtime";
/// systemd makes this file when it has first set the clock from the network.
pub const SYNCHRONIZED: &str = "/run/systemd/timesync/synchronized";

/// What was due at most this long ago still rings. Anything older is stale.
pub const GRACE_NS: i64 = 600 * SECOND;
/// A Pi starts with the time at which it was switched off. The network has this long from then to correct that.
pub const SETTLING_NS: i64 = 90 * SECOND;
/// The two clocks are slewed together, so a larger change of their distance is a jump.
const SMALLEST_JUMP_NS: i64 = SECOND;

/// Both clocks are read at one moment. The steady one counts from the machine's start.
#[derive(Clone, Copy, Debug, Default)]
pub struct Now {
    pub steady_ns: i64,
    pub unix_ns: i64,
}

impl Now {
    pub fn read() -> Now {
        Now { steady_ns: clock_ns(), unix_ns: unix_time().as_nanos() as i64 }
    }

    pub fn has_jumped_since(self, before: Now) -> bool {
        ((self.unix_ns - self.steady_ns) - (before.unix_ns - before.steady_ns)).abs() > SMALLEST_JUMP_NS
    }

    pub fn timestamp(self) -> Timestamp {
        Timestamp::from_nanosecond(self.unix_ns.into()).unwrap_or_default()
    }
}

/// The system's files say this about the time of day.
#[derive(Clone, Debug, PartialEq)]
pub struct SystemClock {
    /// An error says why the zone cannot be read.
    pub zone: Result<TimeZone, String>,
    pub is_synchronized: bool,
}

impl SystemClock {
    /// Reads the files, and so may wait for the disk.
    pub fn read() -> SystemClock {
        // Given the variable, jiff does not answer from its cache, which would hide a new zone for minutes.
        let variable = std::env::var_os("TZ");
        let zone = TimeZone::try_system_with_tz_env(variable.as_ref().map(|name| name.as_encoded_bytes()));
        SystemClock {
            zone: zone.map_err(|error| error.to_string()),
            is_synchronized: Path::new(SYNCHRONIZED).exists(),
        }
    }
}

#[derive(Default)]
pub struct Clock {
    pub now: Now,
    /// The files are read only once something needs them.
    pub system: Option<SystemClock>,
    /// The owner has set `trust_clock`.
    pub is_vouched_for: bool,
}

impl Clock {
    pub fn zone(&self) -> TimeZone {
        self.system.as_ref().and_then(|system| system.zone.clone().ok()).unwrap_or(TimeZone::UTC)
    }

    pub fn is_trusted(&self) -> bool {
        self.is_vouched_for || self.system.as_ref().is_some_and(|system| system.is_synchronized)
    }

    /// Returns whether the machine has only just started, so that its clock is likely to jump soon.
    pub fn is_settling(&self) -> bool {
        !self.is_trusted() && self.now.steady_ns < SETTLING_NS
    }

    /// Returns the moment in RFC 3339, with the box's offset.
    pub fn shown(&self, moment: Timestamp) -> String {
        format!("{:.0}", moment.display_with_offset(self.zone().to_offset(moment)))
    }
}
