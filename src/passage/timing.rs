//! A passage's six points, and the order they must keep.

use super::{Curve, Ticks};

/// The names of the points, in the order of [`Timing::points`].
pub const POINT_NAMES: [&str; 6] = ["start", "fade_in", "lead_in", "lead_out", "fade_out", "end"];

/// The two independent orders, as indices into [`POINT_NAMES`].
const ORDERS: [[usize; 4]; 2] = [[0, 1, 4, 5], [0, 2, 3, 5]];

/// Positions in a file. A point left out follows the file or `crossfade_time`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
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

    pub fn points(&self) -> [Option<Ticks>; 6] {
        [self.start, self.fade_in, self.lead_in, self.lead_out, self.fade_out, self.end]
    }

    pub fn with_points(self, points: [Option<Ticks>; 6]) -> Timing {
        let [start, fade_in, lead_in, lead_out, fade_out, end] = points;
        Timing { start, fade_in, lead_in, lead_out, fade_out, end, ..self }
    }

    /// These points and curves, with those left out taken from `base`.
    pub fn over(self, base: Timing) -> Timing {
        let curves = Timing {
            fade_in_curve: self.fade_in_curve.or(base.fade_in_curve),
            fade_out_curve: self.fade_out_curve.or(base.fade_out_curve),
            ..self
        };
        curves.with_points(std::array::from_fn(|i| self.points()[i].or(base.points()[i])))
    }

    /// Checks the order of the points and, when it is known, that they lie in the file.
    pub fn check(&self, file_length: Option<Ticks>) -> Result<(), String> {
        let points = self.points();
        // Named both ways, since the command line and the socket spell them differently.
        let name = |i: usize| match POINT_NAMES[i] {
            name if name.contains('_') => format!("{name} (--{})", name.replace('_', "-")),
            name => name.to_owned(),
        };
        for (i, point) in points.iter().enumerate().rev().filter_map(|(i, point)| Some((i, (*point)?))) {
            if point < Ticks::ZERO {
                return Err(format!("{} cannot be negative", name(i)));
            }
            // A length printed to the microsecond and typed back in is still the end.
            if let Some(length) = file_length.filter(|&length| point > length + Ticks(28)) {
                return Err(format!("{} at {point} is past the end of the file at {length}", name(i)));
            }
        }
        for order in ORDERS {
            let given: Vec<(usize, Ticks)> = order.iter().filter_map(|&i| Some((i, points[i]?))).collect();
            if let Some([(a, early), (b, late)]) = given.windows(2).find(|pair| pair[0].1 > pair[1].1) {
                return Err(format!("{} at {early} is after {} at {late}", name(*a), name(*b)));
            }
        }
        match self.end.or(file_length) {
            Some(end) if end <= self.start() => {
                Err(format!("start at {} must be before end at {end}", self.start()))
            }
            _ => Ok(()),
        }
    }

    /// The nearest timing that is in order and lies in a file of this length.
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
