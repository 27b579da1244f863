//! Reads the first audio track of an MPEG transport stream (ISO 13818-1), and the ID3 tags that travel beside it.

use crate::fetch_protocol::Item;
use crate::media::container::read_be;
use crate::media::{Error, Result};

pub const PACKET: usize = 188;
pub const SYNC_BYTE: u8 = 0x47;

/// A programme's table gives its streams these kinds.
const AUDIO: [u8; 3] = [0x03, 0x04, 0x0f];
const TAGS: u8 = 0x15;
const FOREIGN: [(u8, &str); 4] =
    [(0x11, "AAC in LATM"), (0x81, "Dolby Digital"), (0x87, "Dolby Digital Plus"), (0xcf, "encrypted AAC")];

/// A track reader takes the bytes of one elementary stream. It is another demuxer like the one that owns the `Reader`.
pub trait TrackReader {
    fn for_track() -> Self;
    fn push(&mut self, bytes: &[u8], out: &mut Vec<Item>) -> Result<()>;
    fn finish(&mut self, out: &mut Vec<Item>) -> Result<()>;
}

struct Track<T> {
    id: u64,
    demuxer: T,
}

#[derive(Default)]
pub struct Reader<T> {
    /// The packets with this id hold the programme's table.
    table: Option<u64>,
    audio: Option<Track<T>>,
    tags: Option<Track<T>>,
}

fn packet_id(bytes: &[u8]) -> u64 {
    read_be(bytes, 0..2) & 0x1fff
}

fn length(bytes: &[u8]) -> usize {
    read_be(bytes, 0..2) as usize & 0xfff
}

/// Returns the bytes between a table's header and its checksum, as far as this packet holds them.
fn table_body(payload: &[u8]) -> Option<&[u8]> {
    let table = payload.get(1 + usize::from(*payload.first()?)..)?;
    table.get(8..table.len().min(length(table.get(1..)?).checked_sub(1)?))
}

/// Returns the kind and the id of each stream in a programme's table.
fn streams(table: &[u8]) -> Option<Vec<(u8, u64)>> {
    let (mut rest, mut streams) = (table.get(4 + length(table.get(2..)?)..)?, Vec::new());
    while let Some((entry, after)) = rest.split_first_chunk::<5>() {
        streams.push((entry[0], packet_id(&entry[1..])));
        rest = after.get(length(&entry[3..])..).unwrap_or_default();
    }
    Some(streams)
}

/// Points the track at an id. It keeps its demuxer, since the new stream may well go on where the old one has ended.
fn point<T: TrackReader>(track: &mut Option<Track<T>>, id: u64) {
    track.get_or_insert_with(|| Track { id, demuxer: T::for_track() }).id = id;
}

impl<T: TrackReader> Reader<T> {
    pub fn take(&mut self, packet: &[u8], out: &mut Vec<Item>) -> Result<()> {
        let (id, begins) = (packet_id(&packet[1..]), packet[1] & 0x40 != 0);
        let payload = match packet[3] >> 4 & 3 {
            1 => &packet[4..],
            3 => packet.get(5 + usize::from(packet[4])..).unwrap_or_default(),
            _ => return Ok(()),
        };
        let table = || table_body(payload).filter(|_| begins);
        if id == 0 {
            // Programme 0 is the network's own table.
            let programmes = table().unwrap_or_default().as_chunks::<4>().0;
            let first = programmes.iter().find(|entry| entry[..2] != [0, 0]);
            self.table = first.map(|entry| packet_id(&entry[2..])).or(self.table);
        } else if Some(id) == self.table {
            return table().and_then(streams).map_or(Ok(()), |streams| self.choose(&streams));
        } else if let Some(track) = self.audio.iter_mut().chain(&mut self.tags).find(|track| track.id == id) {
            let header = if begins { 9 + read_be(payload, 8..9) as usize } else { 0 };
            return track.demuxer.push(payload.get(header..).unwrap_or_default(), out).or_else(|error| {
                // Tags never bring a packet, and so sooner or later seem to be no audio.
                self.tags.take_if(|tags| tags.id == id).map(drop).ok_or(error)
            });
        }
        Ok(())
    }

    fn choose(&mut self, streams: &[(u8, u64)]) -> Result<()> {
        let first_of =
            |kinds: &[u8]| streams.iter().find(|(kind, _)| kinds.contains(kind)).map(|(_, id)| *id);
        if let Some(id) = first_of(&[TAGS]) {
            point(&mut self.tags, id);
        }
        if let Some(id) = first_of(&AUDIO) {
            point(&mut self.audio, id);
            return Ok(());
        }
        let foreign = FOREIGN.iter().find(|(kind, _)| first_of(&[*kind]).is_some());
        Err(foreign.map_or(Error::NotAudio, |(_, name)| Error::unsupported(name)))
    }

    pub fn finish(self, out: &mut Vec<Item>) -> Result<()> {
        self.audio.map_or(Ok(()), |mut track| track.demuxer.finish(out))
    }
}
