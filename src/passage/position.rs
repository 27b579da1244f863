//! Each kind of position in frames counts from its own origin and at its own rate, so each has its own type. The
//! distance between two of one kind is a count of [`Frames`].

use std::ops::{Add, AddAssign, Sub};

/// Frames are counted at a rate that the context gives.
pub type Frames = i64;

macro_rules! position {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub struct $name(pub Frames);

        impl $name {
            pub const START: $name = $name(0);
        }

        impl Add<Frames> for $name {
            type Output = $name;
            fn add(self, frames: Frames) -> $name {
                $name(self.0 + frames)
            }
        }

        impl AddAssign<Frames> for $name {
            fn add_assign(&mut self, frames: Frames) {
                self.0 += frames;
            }
        }

        impl Sub<Frames> for $name {
            type Output = $name;
            fn sub(self, frames: Frames) -> $name {
                $name(self.0 - frames)
            }
        }

        impl Sub for $name {
            type Output = Frames;
            fn sub(self, earlier: $name) -> Frames {
                self.0 - earlier.0
            }
        }
    };
}

position! {
    /// This position counts from the start of a file's music, at the file's rate.
    FileFrame
}

position! {
    /// This position counts from the start of a passage, at the device's rate. The few frames that a resampled passage
    /// makes again before a join are negative.
    PassageFrame
}

position! {
    /// This position counts from the first frame that the mixer ever gave to a device.
    OutputFrame
}
