//! Reads Ogg's pages as they come. Each song is a link of the chain, with headers of its own.

use crate::fetch_protocol::{Coding, Format, Item};
use crate::media::container::flac::frame::is_sync;
use crate::media::container::ogg::page::Page;
use crate::media::container::{ogg, read_le};
use crate::media::tags::Metadata;
use crate::media::{Error, Result};
use crate::passage::{Frames, Ticks};

/// The rest of a longer packet is left out. Only comments with a picture are that long.
const LONGEST_PACKET: usize = 1 << 20;
/// A packet is taken to hold this many frames where the pages' positions do not tell.
const USUAL_FRAMES: Frames = 1024;
const MAX_FRAMES: Frames = 16384;
const FLAC_COMMENTS: u8 = 4;

struct Link {
    serial: u64,
    format: Format,
    /// The last page had this sequence number and this position.
    sequence: u64,
    granule: Option<i64>,
    /// This packet goes on in the next page.
    partial: Option<Vec<u8>>,
    has_begun: bool,
}

#[derive(Default)]
pub struct Reader {
    link: Option<Link>,
    /// Pages were missing between a link's headers and its first sound.
    pub began_midway: bool,
}

impl Reader {
    /// Takes a whole and undamaged page.
    pub fn take(&mut self, bytes: &[u8], out: &mut Vec<Item>) -> Result<()> {
        let Some(page) = Page::parse(bytes, 0) else { return Ok(()) };
        let body = &bytes[page.body().start as usize..];
        if !page.first {
            if let Some(link) = self.link.as_mut().filter(|link| link.serial == page.serial) {
                self.began_midway |= !link.has_begun && link.sequence + 1 != page.sequence;
                link.take(&page, body, out);
            }
        } else if let Some(format) = identify(body)? {
            let Page { serial, sequence, .. } = page;
            self.link =
                Some(Link { serial, format, sequence, granule: Some(0), partial: None, has_begun: false });
        }
        Ok(())
    }
}

/// Returns the format that a link's first packet declares, or `None` if the link is not audio.
fn identify(packet: &[u8]) -> Result<Option<Format>> {
    let format = |coding: Coding, rate: u32, channels: u64, header: &[u8]| {
        (rate > 0).then(|| Format { coding, rate, channels, header: Some(header.into()) })
    };
    Ok(if packet.starts_with(b"\x01vorbis") {
        format(Coding::Vorbis, read_le(packet, 12..16) as u32, read_le(packet, 11..12), packet)
    } else if packet.starts_with(b"OpusHead") {
        format(Coding::Opus, 48000, read_le(packet, 9..10), packet)
    } else if packet.starts_with(b"Speex") {
        return Err(Error::unsupported("Speex"));
    } else {
        let info = ogg::flac_info(packet).map(|info| info.permissive().with_length(0));
        info.and_then(|info| format(Coding::Flac, info.rate(), info.channels(), &info.0))
    })
}

impl Link {
    fn take(&mut self, page: &Page, body: &[u8], out: &mut Vec<Item>) {
        // A server sends the headers first, and then goes on wherever the song has come to.
        if std::mem::replace(&mut self.sequence, page.sequence) + 1 != page.sequence {
            (self.partial, self.granule) = (None, None);
            out.extend(self.has_begun.then_some(Item::Gap));
        }
        let mut packets = self.packets(page, body);
        packets.retain(|packet| !self.take_header(packet, out));
        if packets.is_empty() {
            return;
        }
        if !std::mem::replace(&mut self.has_begun, true) {
            out.push(Item::Format(self.format.clone()));
        }
        let count = packets.len() as Frames;
        let frames = self.granule.replace(page.granule).map(|before| page.granule.saturating_sub(before));
        let frames = frames.filter(|frames| (1..=count * MAX_FRAMES).contains(frames));
        // FLAC has no padding.
        if page.last && self.format.coding != Coding::Flac {
            out.extend(frames.map(Item::Remaining));
        }
        let duration = Ticks::from_frames(frames.map_or(USUAL_FRAMES, |all| all / count), self.format.rate);
        out.extend(packets.into_iter().map(|data| Item::Packet { duration, data }));
    }

    /// Returns the packets that end on this page, and whose beginning has been seen.
    fn packets(&mut self, page: &Page, mut body: &[u8]) -> Vec<Vec<u8>> {
        let mut packet = if page.continues { self.partial.take() } else { Some(Vec::new()) };
        let mut packets = Vec::new();
        for &length in &page.lacing {
            let segment;
            (segment, body) = body.split_at(length.into());
            if let Some(packet) = packet.as_mut().filter(|packet| packet.len() < LONGEST_PACKET) {
                packet.extend_from_slice(segment);
            }
            if length < 255 {
                packets.extend(packet.replace(Vec::new()));
            }
        }
        self.partial = packet.filter(|packet| !packet.is_empty());
        packets
    }

    /// Takes a header packet. Returns `false` for a packet of audio.
    fn take_header(&mut self, packet: &[u8], out: &mut Vec<Item>) -> bool {
        let has_comments = match (self.format.coding, packet) {
            (_, []) => false,
            (Coding::Vorbis, [5, ..]) if !self.has_begun => {
                // The decoder wants the first header and this one together.
                let header = self.format.header.get_or_insert_default();
                header.extend(packet.iter().take(LONGEST_PACKET.saturating_sub(header.len())));
                false
            }
            (Coding::Vorbis, [kind, ..]) if kind & 1 == 1 => *kind == 3,
            (Coding::Opus, _) if packet.starts_with(b"OpusTags") => true,
            (Coding::Flac, [kind, ..]) if !is_sync(packet) => kind & 0x7f == FLAC_COMMENTS,
            _ => return false,
        };
        if has_comments {
            out.push(Item::Title(Metadata::of_comments(packet).song().unwrap_or_default()));
        }
        true
    }
}
