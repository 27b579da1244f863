//! A sender stands for another program and the `segue input` that it writes to. It sends floats.

use crate::daemon::piping::{PipeRequest, Piping};
use crate::engine::time::nanos;
use crate::passage::Frame;
use crate::protocol::{InputClock, InputRoom, OpenInput};

/// The program writes this many frames at a time, as AirPlay does.
const PACKET: usize = 352;

pub struct Sender {
    pub piping: Piping,
    pub input: OpenInput,
    sound: Vec<Frame>,
    /// The program is this many seconds ahead of its clock. A negative number is a stall.
    pub lead: f64,
    /// The program's clock runs this much faster than the world's.
    pub speed: f64,
    pub sent: usize,
    began_ns: i64,
    due_ns: i64,
    room: usize,
}

impl Sender {
    pub fn new(name: &str, rate: usize, clock: InputClock, sound: Vec<Frame>) -> Sender {
        let input = OpenInput { name: name.into(), format: format!("{rate}:f:2").parse().unwrap(), clock };
        let piping = Piping::default();
        Sender { piping, input, sound, lead: 0.0, speed: 1.0, sent: 0, began_ns: 0, due_ns: 0, room: 0 }
    }

    pub fn ahead(self, lead: f64) -> Sender {
        Sender { lead, ..self }
    }

    pub fn begin(&mut self, now_ns: i64) -> PipeRequest {
        self.began_ns = now_ns;
        PipeRequest::Open(self.input.clone())
    }

    pub fn follow(&mut self, room: InputRoom, now_ns: i64) {
        self.due_ns = now_ns + nanos(room.wait);
        self.room = room.bytes / size_of::<Frame>();
    }

    /// Returns when the program writes this many frames. At the box's clock, it has them all from the start.
    fn written_ns(&self, frames: usize) -> i64 {
        let seconds = frames as f64 / f64::from(self.input.format.rate()) / self.speed - self.lead;
        self.began_ns + if self.input.clock == InputClock::Box { 0 } else { nanos(seconds) }
    }

    pub fn due_ns(&self) -> Option<i64> {
        let has_more = self.piping.is_open() && self.sent < self.sound.len();
        has_more.then(|| self.due_ns.max(self.written_ns((self.sent / PACKET + 1) * PACKET)))
    }

    pub fn feed(&mut self, now_ns: i64) -> PipeRequest {
        let written = |end: &usize| self.written_ns(*end) <= now_ns;
        let packet_ends = (self.sent / PACKET + 1..).map(|packets| packets * PACKET);
        let end = packet_ends.take(self.room / PACKET + 2).take_while(written).last().unwrap();
        let frames = &self.sound[self.sent..end.min(self.sent + self.room).min(self.sound.len())];
        self.sent += frames.len();
        PipeRequest::Feed(frames.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()).collect())
    }
}
