//! A passage has six timing points, which must keep their order.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Curve, Ticks};

/// The names are in the order of [`Timing::points`].
pub const POINT_NAMES: [&str; 6] = ["start", "fade_in", "lead_in", "lead_out", "fade_out", "end"];

/// The points must keep these two independent orders, given as indices into [`POINT_NAMES`].
const ORDERS: [[usize; 4]; 2] = [[0, 1, 4, 5], [0, 2, 3, 5]];

/// The number is an index into [`POINT_NAMES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointName(usize);

/// A point is named both ways, since the command line and the socket spell it differently.
impl fmt::Display for PointName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match POINT_NAMES[self.0] {
            name if name.contains('_') => write!(f, "{name} (--{})", name.replace('_', "-")),
            name => f.write_str(name),
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TimingError {
    #[error("{0} is not a number")]
    NotANumber(&'static str),
    #[error("{0} cannot be negative")]
    Negative(PointName),
    #[error("{point} at {at} is past the end of the file at {length}")]
    PastTheEnd { point: PointName, at: Ticks, length: Ticks },
    #[error("{} at {} is after {} at {}", first.0, first.1, second.0, second.1)]
    OutOfOrder { first: (PointName, Ticks), second: (PointName, Ticks) },
    #[error("start at {start} must be before end at {end}")]
    Empty { start: Ticks, end: Ticks },
}

/// The points are positions in a file. A point that is left out follows the file or `crossfade_time`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    pub start: Option<Ticks>,
    pub fade_in: Option<Ticks>,
    pub lead_in: Option<Ticks>,
    pub lead_out: Option<Ticks>,
    pub fade_out: Option<Ticks>,
    pub end: Option<Ticks>,
    pub fade_in_curve: Option<Curve>,
    pub fade_out_curve: Option<Curve>,
}

impl Timing {
    pub fn start(&self) -> Ticks {
        self.start.unwrap_or_default()
    }

    pub fn duration(&self, file_length: Option<Ticks>) -> Option<Ticks> {
        Some((self.end.or(file_length)? - self.start()).max(Ticks::ZERO))
    }

    pub fn points(&self) -> [Option<Ticks>; 6] {
        [self.start, self.fade_in, self.lead_in, self.lead_out, self.fade_out, self.end]
    }

    pub fn with_points(self, points: [Option<Ticks>; 6]) -> Timing {
        let [start, fade_in, lead_in, lead_out, fade_out, end] = points;
        Timing { start, fade_in, lead_in, lead_out, fade_out, end, ..self }
    }

    /// Returns these points and curves, with those that are left out taken from `base`.
    pub fn or(self, base: Timing) -> Timing {
        let curves = Timing {
            fade_in_curve: self.fade_in_curve.or(base.fade_in_curve),
            fade_out_curve: self.fade_out_curve.or(base.fade_out_curve),
            ..self
        };
        curves.with_points(std::array::from_fn(|i| self.points()[i].or(base.points()[i])))
    }

    /// Checks the order of the points and, when it is known, that they lie in the file.
    pub fn check(&self, file_length: Option<Ticks>) -> Result<(), TimingError> {
        let points = self.points();
        let given = |index: usize| Some((PointName(index), points[index]?));
        for (point, at) in (0..points.len()).rev().filter_map(given) {
            if at < Ticks::ZERO {
                return Err(TimingError::Negative(point));
            }
            // A length printed to the microsecond and typed back in is still the end.
            if let Some(length) = file_length.filter(|&length| at > length + Ticks(28)) {
                return Err(TimingError::PastTheEnd { point, at, length });
            }
        }
        for order in ORDERS {
            let ordered: Vec<(PointName, Ticks)> = order.into_iter().filter_map(given).collect();
            if let Some(&[first, second]) = ordered.windows(2).find(|pair| pair[0].1 > pair[1].1) {
                return Err(TimingError::OutOfOrder { first, second });
            }
        }
        match self.end.or(file_length) {
            Some(end) if end <= self.start() => Err(TimingError::Empty { start: self.start(), end }),
            _ => Ok(()),
        }
    }

    /// Returns the nearest timing that is in order and lies in a file of this length.
    pub fn clamped(&self, file_length: Ticks) -> Timing {
        let mut points = self.points().map(|point| point.map(|at| at.min(file_length).max(Ticks::ZERO)));
        if points[5].is_some_and(|end| end <= points[0].unwrap_or_default()) {
            points[5] = None;
        }
        let end = points[5].unwrap_or(file_length);
        points[0] = points[0].filter(|&start| start < end);
        for order in ORDERS {
            let mut floor = Ticks::ZERO;
            for i in order {
                points[i] = points[i].map(|at| at.max(floor).min(end));
                floor = points[i].unwrap_or(floor);
            }
        }
        self.with_points(points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clamping_repairs_any_points_and_keeps_good_ones() {
        let mut random = fastrand::Rng::with_seed(1);
        let length = Ticks(1000);
        for _ in 0..20_000 {
            let points = std::array::from_fn(|_| random.bool().then(|| Ticks(random.i64(-2..13) * 100)));
            let timing = Timing::default().with_points(points);
            assert_eq!(timing.clamped(length).check(Some(length)), Ok(()), "{timing:?}");
            if timing.check(Some(length)).is_ok() {
                assert_eq!(timing.clamped(length), timing);
            }
        }
    }
}
