//! Whether music is wanted, and at which entry.

/// The number is an index into the list.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Transport {
    /// After the last entry.
    #[default]
    Stopped,
    Paused(usize),
    Playing(usize),
}

impl Transport {
    pub fn index(self) -> Option<usize> {
        match self {
            Transport::Stopped => None,
            Transport::Paused(index) | Transport::Playing(index) => Some(index),
        }
    }

    /// At another entry, and paused only if it was. With no entry it stops.
    pub fn moved_to(self, index: Option<usize>) -> Transport {
        match (self, index) {
            (_, None) => Transport::Stopped,
            (Transport::Paused(_), Some(index)) => Transport::Paused(index),
            (_, Some(index)) => Transport::Playing(index),
        }
    }

    pub fn paused(self) -> Transport {
        self.index().map_or(Transport::Stopped, Transport::Paused)
    }

    pub fn playing(self) -> Transport {
        self.index().map_or(Transport::Stopped, Transport::Playing)
    }
}
