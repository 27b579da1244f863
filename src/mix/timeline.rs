//! The timeline holds the decisions and markers in what has been written to the device and not heard yet.

use std::collections::VecDeque;

use heapless::binary_heap::{BinaryHeap, Min};

use super::Mark;
use super::state::{Decay, State};
use crate::passage::OutputFrame;

const DECISIONS: usize = 160;
const MARKERS: usize = 512;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Marker {
    at: OutputFrame,
    /// The serial number keeps markers on the same frame in the order in which they were set.
    serial: u64,
    mark: Mark,
}

pub struct Timeline {
    /// The state at the play position comes first, then the state after each later decision. The deque never grows.
    states: VecDeque<(OutputFrame, State)>,
    markers: Box<BinaryHeap<Marker, Min, MARKERS>>,
    serial: u64,
    decay: Decay,
}

impl Timeline {
    pub fn new(decay: Decay) -> Timeline {
        // The deque is filled once, so that the mixer never meets a page for the first time.
        let mut states = VecDeque::from(vec![(OutputFrame::START, State::IDLE); DECISIONS]);
        states.truncate(1);
        Timeline { states, markers: Box::default(), serial: 0, decay }
    }

    /// Returns the play position, and the state there.
    pub fn heard(&self) -> &(OutputFrame, State) {
        &self.states[0]
    }

    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.states.iter().map(|(_, state)| state)
    }

    /// Returns whether one more decision and its markers fit. If not, mixing waits for the device.
    pub fn has_room(&self) -> bool {
        self.states.len() < DECISIONS && self.markers.len() + 8 < MARKERS
    }

    pub fn record(&mut self, at: OutputFrame, state: &State) {
        if self.states.back().is_some_and(|(last, _)| *last == at) {
            self.states.pop_back();
        }
        self.states.push_back((at, state.clone()));
    }

    pub fn mark(&mut self, at: OutputFrame, mark: Mark) {
        self.serial += 1;
        let pushed = self.markers.push(Marker { at, serial: self.serial, mark });
        debug_assert!(pushed.is_ok(), "`has_room` is asked before each decision");
    }

    pub fn hear(&mut self, time: OutputFrame) {
        while self.states.get(1).is_some_and(|(at, _)| *at <= time) {
            self.states.pop_front();
        }
        let (at, state) = &mut self.states[0];
        state.advance(time - *at, self.decay);
        *at = time;
    }

    pub fn has_heard_mark(&self) -> bool {
        self.markers.peek().is_some_and(|marker| marker.at <= self.heard().0)
    }

    pub fn pop_heard_mark(&mut self) -> Option<Mark> {
        if !self.has_heard_mark() {
            return None;
        }
        self.markers.pop().map(|marker| marker.mark)
    }

    /// Returns when the next marker or decision will be heard.
    pub fn next_due(&self) -> Option<OutputFrame> {
        let next_marker = self.markers.peek().map(|marker| marker.at);
        next_marker.into_iter().chain(self.states.get(1).map(|(at, _)| *at)).min()
    }

    /// Forgets all after `time`, which must not have been heard, and returns the state there.
    pub fn rewind(&mut self, time: OutputFrame) -> State {
        debug_assert!(time >= self.heard().0, "what has been heard cannot be taken back");
        let kept = self.states.partition_point(|(at, _)| *at <= time).max(1);
        self.states.truncate(kept);
        self.markers.retain(|marker| marker.at <= time);
        let (at, mut state) = self.states[kept - 1].clone();
        state.advance(time - at, self.decay);
        state
    }
}
