//! A file as a demuxer should see it: pieces of the real one, with others left out or rewritten.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use symphonia::core::io::{MediaSource, MediaSourceStream};

use crate::media::ByteSource;

#[derive(Clone)]
pub enum Piece {
    File(Range<u64>),
    Bytes(Vec<u8>),
}

impl Piece {
    fn length(&self) -> u64 {
        match self {
            Piece::File(range) => range.end.saturating_sub(range.start),
            Piece::Bytes(bytes) => bytes.len() as u64,
        }
    }
}

pub struct View {
    source: Arc<dyn ByteSource>,
    pieces: Vec<Piece>,
    length: u64,
    position: u64,
}

pub fn stream(source: &Arc<dyn ByteSource>, pieces: &[Piece]) -> MediaSourceStream<'static> {
    let length = pieces.iter().map(Piece::length).sum();
    let view = View { source: source.clone(), pieces: pieces.to_vec(), length, position: 0 };
    MediaSourceStream::new(Box::new(view), Default::default())
}

/// The file as it is, for a reader that wants `Read` and `Seek`.
pub fn whole(source: &Arc<dyn ByteSource>) -> View {
    let length = source.length();
    View { source: source.clone(), pieces: vec![Piece::File(0..length)], length, position: 0 }
}

impl Read for View {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut offset = self.position;
        for piece in &self.pieces {
            if offset >= piece.length() {
                offset -= piece.length();
                continue;
            }
            let most = (piece.length() - offset).min(buffer.len() as u64) as usize;
            let count = match piece {
                Piece::File(range) => self.source.read_at(&mut buffer[..most], range.start + offset)?,
                Piece::Bytes(bytes) => (&bytes[offset as usize..]).read(&mut buffer[..most])?,
            };
            self.position += count as u64;
            return Ok(count);
        }
        Ok(0)
    }
}

impl Seek for View {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

impl MediaSource for View {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.length)
    }
}
