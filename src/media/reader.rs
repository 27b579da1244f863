//! The `PacketReader` is the half of playing a file that may wait for the disk. It opens each part and reads packets.

use symphonia::core::packet::Packet;

use super::container::Packets;
use super::packets::{self, Batch, Message, Sender};
use super::part::{MAX_FAILURES, PartDecoder, PartEnd};
use super::{AudioFile, ByteSource, Damage, Error, FileDecoder, ReadControl, Result, guarded};
use crate::passage::{FileFrame, Frames, Ticks, rescale};

/// A reader that reads ahead takes this many batches more than are wanted, so that it is not woken for each one.
const EXTRA_BATCHES: usize = 3;

struct OpenPart {
    packets: Box<dyn Packets>,
    /// A seek has already read this first packet.
    ahead: Option<Packet>,
    rate: u32,
    /// This many packets in a row have been unreadable.
    failures: u32,
}

pub struct PacketReader {
    /// The file is closed once it has been read to its end.
    file: Option<AudioFile>,
    part: Option<OpenPart>,
    next_part: usize,
    /// The next part is begun at this frame, counted at the file's rate.
    offset: Frames,
    sender: Sender,
    control: ReadControl,
}

impl PacketReader {
    pub(super) fn new(
        file: AudioFile,
        from: FileFrame,
        sender: Sender,
        control: ReadControl,
    ) -> PacketReader {
        let (mut next_part, mut offset) = (0, from - FileFrame::START);
        for part in &file.parts {
            let length = rescale(part.frames, part.rate, file.info.rate);
            if offset < length {
                break;
            }
            offset -= length;
            next_part += 1;
        }
        PacketReader { file: Some(file), part: None, next_part, offset, sender, control }
    }

    pub fn is_cancelled(&self) -> bool {
        self.control.is_cancelled()
    }

    /// Reads until enough is ahead of the decoder.
    pub fn fill(&mut self, wake_decoder: impl Fn()) {
        self.sender.free_spent();
        let mut extra = 0;
        while self.sender.has_room() && !self.is_cancelled() {
            if self.sender.is_low() {
                extra = if self.sender.reads_ahead() { EXTRA_BATCHES } else { 0 };
            } else if extra > 0 {
                extra -= 1;
            } else {
                return;
            }
            if self.send_batch() {
                wake_decoder();
            }
        }
    }

    /// Reads and sends one batch, and returns whether the decoder is waiting for it.
    pub(super) fn send_batch(&mut self) -> bool {
        let mut batch = Batch::default();
        while self.file.is_some() && !batch.is_full() {
            match &mut self.part {
                Some(part) => {
                    let message = part.next_message();
                    let duration = part.duration_of(&message);
                    if matches!(message, Message::PartEnd(_)) {
                        self.part = None;
                    }
                    batch.push(message, duration);
                }
                None => batch.push(self.enter_next_part(), Ticks::ZERO),
            }
        }
        self.sender.send(batch)
    }

    fn enter_next_part(&mut self) -> Message {
        let Some(file) = self.file.take().filter(|file| self.next_part < file.parts.len()) else {
            return Message::End(None);
        };
        match guarded(|| open_part(&file, self.next_part, self.offset)) {
            Ok((part, decoder)) => {
                self.file = Some(file);
                self.part = Some(part);
                self.next_part += 1;
                self.offset = 0;
                Message::Part(Some(decoder.into()))
            }
            Err(error) => Message::End(Some(error)),
        }
    }
}

/// Opens a part so that the first frame decoded is `offset`.
fn open_part(file: &AudioFile, index: usize, offset: Frames) -> Result<(OpenPart, PartDecoder)> {
    let part = &file.parts[index];
    let mut packets = part.packets(&file.source)?;
    let decoder = PartDecoder::new(part, offset, file.info.rate)?;
    let needed = decoder.first_needed();
    let mut ahead = None;
    if needed > 0 {
        let sought = packets.seek(needed).and_then(|()| first_reaching(&mut *packets, needed));
        ahead = if packets.seeks_surely() { sought? } else { sought.unwrap_or(None) };
        // Other seeks can fail, or land late. Walking from the beginning cannot.
        if !packets.seeks_surely() && ahead.as_ref().is_none_or(|packet| packet.pts.get() > needed) {
            packets = part.packets(&file.source)?;
            ahead = first_reaching(&mut *packets, needed)?;
        }
    }
    Ok((OpenPart { packets, ahead, rate: part.rate, failures: 0 }, decoder))
}

/// Passes over packets, without decoding them, to the one that holds `position`.
fn first_reaching(packets: &mut dyn Packets, position: Frames) -> Result<Option<Packet>> {
    let mut failures = 0;
    loop {
        match packets.next() {
            Ok(Some(packet)) if packet.pts.saturating_add(packet.block_dur()).get() <= position => {}
            Err(Error::Truncated) => return Ok(None),
            Err(Error::Damaged(_)) if failures < MAX_FAILURES => failures += 1,
            other => return other,
        }
    }
}

impl OpenPart {
    fn next_message(&mut self) -> Message {
        let next = match self.ahead.take() {
            Some(packet) => Ok(Some(packet)),
            None => guarded(|| self.packets.next()),
        };
        let error = match next {
            Ok(Some(packet)) => {
                self.failures = 0;
                return Message::Packet(packet);
            }
            Err(Error::Damaged(_) | Error::Unsupported(_)) if self.failures < MAX_FAILURES => {
                self.failures += 1;
                return Message::Damaged;
            }
            Err(Error::Damaged(_) | Error::Unsupported(_)) => Some(Damage::Hopeless.into()),
            Err(error) => Some(error),
            Ok(None) => None,
        };
        Message::PartEnd(PartEnd { error, lost_sync: self.packets.lost_sync() })
    }

    fn duration_of(&self, message: &Message) -> Ticks {
        let Message::Packet(packet) = message else { return Ticks::ZERO };
        // No packet is longer, whatever a damaged one claims.
        let frames = packet.block_dur().get().min(1 << 16);
        Ticks::from_frames(frames as Frames, self.rate)
    }
}

impl AudioFile {
    /// Splits the file into the half that reads and the half that decodes, with `from` as the first frame.
    ///
    /// The first packet is decoded here, so that the codec makes its tables and buffers on this
    /// thread, and not on the decoder's.
    pub fn start(self, from: FileFrame, control: ReadControl) -> Result<(PacketReader, FileDecoder)> {
        let from = from.clamp(FileFrame::START, self.info.end);
        let (sender, receiver) = packets::queue(self.source.length(), control.clone());
        let mut decoder = FileDecoder::new(self.info, from, receiver);
        let mut reader = PacketReader::new(self, from, sender, control);
        while !decoder.is_primed() {
            if !decoder.is_ready() {
                reader.send_batch();
            }
            guarded(|| decoder.prime())?;
        }
        Ok((reader, decoder))
    }
}
