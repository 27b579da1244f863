//! A picture is read from the daemon a piece at a time, as if it were a file.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::http::{Error, Result};
use crate::protocol::{Cover, CoverPiece, Reply, Request};
use crate::serve::{Player, PlayerError, hang_up};

pub const PIECE: usize = 256 << 10;

pub struct StoredPicture<'a> {
    player: &'a Player,
    /// This request has brought `piece`.
    request: Cover,
    pub piece: CoverPiece,
    position: u64,
    /// A read has failed for this reason. It is kept here, because a decoder would report the failure as damage.
    pub failure: Option<Error>,
}

fn fetch(player: &Player, request: &Cover) -> Result<CoverPiece> {
    let piece: std::result::Result<_, PlayerError> =
        ask!(player, &Request::Cover(request.clone()), Reply::Cover);
    piece?.ok_or(Error::NoCover)
}

impl<'a> StoredPicture<'a> {
    pub fn open(player: &'a Player, request: Cover) -> Result<StoredPicture<'a>> {
        let piece = fetch(player, &request)?;
        Ok(StoredPicture { player, request, piece, position: 0, failure: None })
    }

    fn fetch_at_position(&mut self) -> Result<()> {
        let request = Cover { offset: self.position, ..self.request.clone() };
        let piece = fetch(self.player, &request)?;
        // The picture has been replaced meanwhile.
        if piece.size != self.piece.size || piece.bytes.is_empty() {
            return Err(Error::NoCover);
        }
        (self.request, self.piece) = (request, piece);
        Ok(())
    }

    /// Returns a tag that tells one picture from another, made from the length and the first piece.
    pub fn version(&self) -> String {
        let mut sum = flate2::Crc::new();
        sum.update(&self.piece.bytes);
        format!("{:x}-{:x}", self.piece.size, sum.sum())
    }
}

impl BufRead for StoredPicture<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.piece.size {
            return Ok(&[]);
        }
        let held = self.request.offset..self.request.offset + self.piece.bytes.len() as u64;
        if !held.contains(&self.position)
            && let Err(failure) = self.fetch_at_position()
        {
            self.failure = Some(failure);
            return Err(hang_up());
        }
        Ok(&self.piece.bytes[(self.position - self.request.offset) as usize..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
    }
}

impl Read for StoredPicture<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl Seek for StoredPicture<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.piece.size.checked_add_signed(distance),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
