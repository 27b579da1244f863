//! The transport says whether music is wanted, and at which entry.

/// The number in each variant is the entry's turn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Transport {
    /// The transport stands after the last entry.
    #[default]
    Idle,
    /// The transport stands before the entry's beginning, with no file open.
    Stopped(usize),
    /// The transport is stopped at an entry that nobody has chosen. An edit may put another there.
    Cued(usize),
    Paused(usize),
    Playing(usize),
}

impl Transport {
    pub fn turn(self) -> Option<usize> {
        match self {
            Transport::Idle => None,
            Transport::Stopped(turn)
            | Transport::Cued(turn)
            | Transport::Paused(turn)
            | Transport::Playing(turn) => Some(turn),
        }
    }

    /// Returns the same state at another entry. An idle transport begins to play, and one with no entry is idle.
    pub fn moved_to(self, turn: Option<usize>) -> Transport {
        match (self, turn) {
            (_, None) => Transport::Idle,
            (Transport::Stopped(_), Some(turn)) => Transport::Stopped(turn),
            (Transport::Cued(_), Some(turn)) => Transport::Cued(turn),
            (Transport::Paused(_), Some(turn)) => Transport::Paused(turn),
            (Transport::Playing(_) | Transport::Idle, Some(turn)) => Transport::Playing(turn),
        }
    }

    pub fn stopped(self) -> Transport {
        self.turn().map_or(Transport::Idle, Transport::Stopped)
    }

    pub fn cued(self) -> Transport {
        self.turn().map_or(Transport::Idle, Transport::Cued)
    }

    pub fn paused(self) -> Transport {
        if let Transport::Playing(turn) = self { Transport::Paused(turn) } else { self }
    }

    pub fn playing(self) -> Transport {
        self.turn().map_or(Transport::Idle, Transport::Playing)
    }
}
