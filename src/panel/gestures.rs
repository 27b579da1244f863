//! Turns the edges of contacts into presses and clicks. No clock is read here: times are the kernel's, in nanoseconds.

use crate::grammar::Action;
use crate::settings::wiring::{Button, Wiring};

/// A button with only `press` acts as it goes down. With a longer gesture too, it must wait for
/// the release to tell them apart.
pub struct Gestures {
    button: Button,
    long_ns: i64,
    repeat_ns: i64,
    down: bool,
    /// Holding the button next does something at this time.
    pub due_ns: Option<i64>,
    /// The button has acted already while it was down, so its release is no press.
    held: bool,
}

impl Gestures {
    pub fn new(button: Button, wiring: &Wiring) -> Gestures {
        let (long_ns, repeat_ns) = ((wiring.long_press * 1e9) as i64, (wiring.repeat * 1e9) as i64);
        Gestures { button, long_ns, repeat_ns, down: false, due_ns: None, held: false }
    }

    pub fn edge(&mut self, down: bool, at_ns: i64) -> Option<Action> {
        if std::mem::replace(&mut self.down, down) == down {
            return None;
        }
        let Button { press, long_press, hold, .. } = &self.button;
        if down {
            let longer = long_press.is_some() || hold.is_some();
            self.held = !longer;
            self.due_ns = longer.then_some(at_ns + self.long_ns);
            return if longer { hold.clone().filter(|_| press.is_none()) } else { press.clone() };
        }
        // The timer may not have had its turn yet.
        let overdue = self.tick(at_ns).filter(|_| self.button.hold.is_none());
        self.due_ns = None;
        overdue.or(self.button.press.clone().filter(|_| !self.held))
    }

    pub fn tick(&mut self, now_ns: i64) -> Option<Action> {
        self.due_ns.filter(|&due| due <= now_ns)?;
        self.held = true;
        self.due_ns = self.button.hold.as_ref().map(|_| now_ns + self.repeat_ns);
        self.button.hold.clone().or(self.button.long_press.clone())
    }
}

/// A decoder follows a rotary encoder's Gray code. A bounce is a step forth and a step back, so it cancels itself.
pub struct Quadrature {
    closed: [bool; 2],
    edges_per_click: i32,
    travel: i32,
}

impl Quadrature {
    pub fn new(closed: [bool; 2], edges_per_click: i32) -> Quadrature {
        Quadrature { closed, edges_per_click, travel: 0 }
    }

    /// Returns 1 for a click with contact A leading, −1 with B leading, and else 0.
    pub fn edge(&mut self, contact: usize, closed: bool) -> i32 {
        if std::mem::replace(&mut self.closed[contact], closed) != closed {
            self.travel += if (self.closed[0] != self.closed[1]) == (contact == 0) { 1 } else { -1 };
        }
        let at_rest = match self.edges_per_click {
            4 => self.closed == [false; 2],
            2 => self.closed[0] == self.closed[1],
            _ => true,
        };
        let travel = if at_rest { std::mem::take(&mut self.travel) } else { 0 };
        if 2 * travel.abs() >= self.edges_per_click { travel.signum() } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::Request::{self, Play, Previous, Skip};

    /// Returns what happens, and at which millisecond, when the button is held this long.
    fn hold(bound: [Option<Request>; 3], millis: i64) -> Vec<(i64, Request)> {
        let [press, long_press, hold] = bound.map(|request| request.map(Action::from));
        let wiring = Wiring { long_press: 0.8, repeat: 0.2, ..Wiring::default() };
        let mut gestures = Gestures::new(Button { line: String::new(), press, long_press, hold }, &wiring);
        let mut at = |now: i64| match now {
            _ if now == 0 || now == millis => gestures.edge(now == 0, now * 1_000_000),
            _ => gestures.tick(now * 1_000_000),
        };
        (0..3000).filter_map(|now| Some((now, at(now)?.0.pop()?))).collect()
    }

    #[test]
    fn press_long_press_and_hold_are_told_apart() {
        assert_eq!(hold([Some(Play), None, None], 2000), [(0, Play)]);
        assert_eq!(hold([Some(Skip), Some(Previous), None], 799), [(799, Skip)]);
        assert_eq!(hold([Some(Skip), Some(Previous), None], 800), [(800, Previous)]);
        assert_eq!(hold([Some(Skip), Some(Previous), None], 2000), [(800, Previous)]);
        assert_eq!(hold([None, None, Some(Skip)], 1100), [(0, Skip), (800, Skip), (1000, Skip)]);
        assert_eq!(hold([Some(Play), None, Some(Skip)], 900), [(800, Skip)]);
        assert_eq!(hold([Some(Play), None, Some(Skip)], 100), [(100, Play)]);
    }

    #[test]
    fn a_bouncing_encoder_counts_each_click_once() {
        for (edges_per_click, lead, expected) in [(4, 0, 1), (4, 1, -1), (2, 0, 2), (1, 1, -4)] {
            let mut encoder = Quadrature::new([false; 2], edges_per_click);
            let cycle = [(lead, true), (1 - lead, true), (lead, false), (1 - lead, false)];
            let bouncing =
                cycle.into_iter().flat_map(|(contact, to)| [(contact, to), (contact, !to), (contact, to)]);
            assert_eq!(
                bouncing.map(|(contact, closed)| encoder.edge(contact, closed)).sum::<i32>(),
                expected
            );
        }
    }
}
