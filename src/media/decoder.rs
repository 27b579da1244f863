//! The `FileDecoder` is the half of playing a file that never waits. It turns the queue's packets into frames.

use super::packets::{Message, Receiver};
use super::part::PartDecoder;
use super::{Info, Result};
use crate::passage::{FileFrame, Frame, Frames, Ticks};

/// An ending says what was wrong with a file that has played.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ending {
    pub truncated: bool,
    pub damaged: bool,
}

pub struct FileDecoder {
    info: Info,
    packets: Receiver,
    part: Option<Box<PartDecoder>>,
    /// `prime` has decoded these frames, and `read` gives them first.
    primed: Vec<Frame>,
    position: FileFrame,
    ended: bool,
    ending: Ending,
}

impl FileDecoder {
    pub(super) fn new(info: Info, position: FileFrame, packets: Receiver) -> FileDecoder {
        let ending = Ending::default();
        FileDecoder { info, packets, part: None, primed: Vec::new(), position, ended: false, ending }
    }

    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Returns the position of the next frame that `read` gives.
    pub fn position(&self) -> FileFrame {
        self.position
    }

    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// Returns the most frames that one `read` is expected to give.
    pub fn largest_read(&self) -> usize {
        self.part.as_ref().map_or(0, |part| part.largest_output()).max(self.primed.len())
    }

    pub fn read_ahead(&self, time: Ticks) {
        self.packets.read_ahead(time);
    }

    /// Tells the reader how far the file has been heard.
    pub fn set_played(&self, position: Ticks) {
        self.packets.set_played(position);
    }

    /// Returns whether `read` can make progress. If not, the reader wakes the decoder thread as soon as it can.
    pub fn is_ready(&mut self) -> bool {
        self.is_primed() || self.packets.is_ready()
    }

    pub(super) fn is_primed(&self) -> bool {
        self.ended || !self.primed.is_empty()
    }

    /// Does one packet's work, and keeps its frames for `read`.
    pub(super) fn prime(&mut self) -> Result<()> {
        let mut frames = std::mem::take(&mut self.primed);
        self.decode_next(&mut frames)?;
        self.primed = frames;
        Ok(())
    }

    /// Does one packet's work, appending its frames, which may be none. Returns `false` at the end.
    pub fn read(&mut self, out: &mut Vec<Frame>) -> Result<bool> {
        let before = out.len();
        if !self.primed.is_empty() {
            out.append(&mut self.primed);
        } else if self.ended {
            return Ok(false);
        } else {
            self.decode_next(out)?;
        }
        self.position += (out.len() - before) as Frames;
        Ok(true)
    }

    fn decode_next(&mut self, out: &mut Vec<Frame>) -> Result<()> {
        match (self.packets.next(), &mut self.part) {
            (Some(Message::Part(next)), part) => std::mem::swap(part, next),
            (Some(Message::Packet(packet)), Some(part)) => part.decode(packet, out)?,
            (Some(Message::Damaged), Some(part)) => part.pass_over()?,
            (Some(Message::PartEnd(end)), Some(part)) => {
                part.finish(end, out)?;
                self.ending.truncated |= part.is_truncated();
            }
            (Some(Message::End(error)), _) => {
                self.ended = true;
                return error.take().map_or(Ok(()), Err);
            }
            (None, _) | (_, None) => {}
        }
        self.ending.damaged |= self.part.as_ref().is_some_and(|part| part.is_damaged());
        Ok(())
    }
}
