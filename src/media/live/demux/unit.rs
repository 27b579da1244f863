//! Recognises the frame, page, tag or junk that begins at one place in a stream.

use super::mpeg_ts::{PACKET, SYNC_BYTE};
use crate::media::container::framing::{Format, Header, RUN, id3_length};
use crate::media::container::ogg::page::Page;

/// This many bytes are enough to tell any unit by its beginning.
const OPENING: usize = 10;
const ID3V1: usize = 128;
/// Besides another frame, one of these marks may follow an undamaged frame.
const MARKS: [&[u8]; 4] = [b"ID3", b"TAG", b"APE", b"OggS"];

/// The last unit leads one to expect another of the same kind.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Sync {
    #[default]
    None,
    Frames(Format),
    Transport,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Junk,
    Id3,
    Id3v1,
    Frame(Header),
    OggPage,
    TransportPacket,
}

const JUNK: (Unit, usize) = (Unit::Junk, 1);

/// Returns the first unit and its length, or `None` until more bytes have come. Only a tag may reach beyond them.
pub fn first(bytes: &[u8], sync: Sync, is_inner: bool, is_last: bool) -> Option<(Unit, usize)> {
    match *bytes.get(..OPENING)? {
        [b'I', b'D', b'3', 2..=4, _, _, 0..0x80, 0..0x80, 0..0x80, 0..0x80] => {
            Some((Unit::Id3, id3_length(bytes)? as usize))
        }
        [b'T', b'A', b'G', ..] if matches!(sync, Sync::Frames(_)) => Some((Unit::Id3v1, ID3V1)),
        [b'O', b'g', b'g', b'S', 0, ..] if !is_inner => ogg_page(bytes),
        [SYNC_BYTE, ..] if !is_inner => transport_packet(bytes, sync).or(is_last.then_some(JUNK)),
        _ => Header::parse(bytes).map_or(Some(JUNK), |header| frame(bytes, header, sync, is_last)),
    }
}

fn ogg_page(bytes: &[u8]) -> Option<(Unit, usize)> {
    let page = Page::parse(bytes, 0)?;
    let length = page.body().end as usize;
    Some(if Page::checks_out(bytes.get(..length)?.into()) { (Unit::OggPage, length) } else { JUNK })
}

fn transport_packet(bytes: &[u8], sync: Sync) -> Option<(Unit, usize)> {
    let count = if sync == Sync::Transport { 1 } else { RUN };
    let mut starts = bytes.get(..count * PACKET)?.iter().step_by(PACKET);
    Some(if starts.all(|&byte| byte == SYNC_BYTE) { (Unit::TransportPacket, PACKET) } else { JUNK })
}

/// Accepts a frame only if an undamaged unit follows, since damage may have begun inside the frame. The first frame of
/// a format needs a whole run.
fn frame(bytes: &[u8], header: Header, sync: Sync, is_last: bool) -> Option<(Unit, usize)> {
    let is_expected = sync == Sync::Frames(header.format);
    let mut next = header.length as usize;
    for _ in 0..if is_expected { 1 } else { RUN - 1 } {
        let Some(opening) = bytes.get(next..next + OPENING) else {
            let is_whole = if is_expected { bytes.len() >= next } else { bytes.len() == next };
            return is_last.then_some(if is_whole {
                (Unit::Frame(header), header.length as usize)
            } else {
                JUNK
            });
        };
        match Header::parse(opening) {
            Some(other) if is_expected || other.format == header.format => next += other.length as usize,
            _ if MARKS.iter().any(|mark| opening.starts_with(mark)) => break,
            _ => return Some(JUNK),
        }
    }
    Some((Unit::Frame(header), header.length as usize))
}
