//! Whether music is wanted, and at which entry.

/// The number is the entry's turn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Transport {
    /// After the last entry.
    #[default]
    Idle,
    /// Before the entry's beginning, with no file open.
    Stopped(usize),
    /// The same, at an entry that nobody has chosen. An edit may put another there.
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

    /// At another entry, and stopped or paused only if it was. With no entry it is idle.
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
