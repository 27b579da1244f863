//! A view shows a parser only some pieces of a file, with the others left out or rewritten.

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

impl View {
    pub fn new(source: &Arc<dyn ByteSource>, pieces: Vec<Piece>) -> View {
        let length = pieces.iter().map(Piece::length).sum();
        View { source: source.clone(), pieces, length, position: 0 }
    }

    /// Shows the file as it is, for a reader that wants `Read` and `Seek`.
    pub fn whole(source: &Arc<dyn ByteSource>) -> View {
        View::part(source, 0..source.length())
    }

    pub fn part(source: &Arc<dyn ByteSource>, bytes: Range<u64>) -> View {
        View::new(source, vec![Piece::File(bytes)])
    }

    pub fn into_stream(self) -> MediaSourceStream<'static> {
        MediaSourceStream::new(Box::new(self), Default::default())
    }
}

impl ByteSource for View {
    fn length(&self) -> u64 {
        self.length
    }

    fn read_at(&self, buffer: &mut [u8], mut at: u64) -> io::Result<usize> {
        for piece in &self.pieces {
            if at >= piece.length() {
                at -= piece.length();
                continue;
            }
            let most = (piece.length() - at).min(buffer.len() as u64) as usize;
            return match piece {
                Piece::File(range) => self.source.read_at(&mut buffer[..most], range.start + at),
                Piece::Bytes(bytes) => bytes.read_at(&mut buffer[..most], at),
            };
        }
        Ok(0)
    }
}

impl Read for View {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.read_at(buffer, self.position)?;
        self.position += count as u64;
        Ok(count)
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
