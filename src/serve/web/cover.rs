//! Passes a cover on, as it is stored or scaled down. Only files have one: no picture is ever fetched.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::error::{Error, Result};
use super::message::Message;
use super::response::Response;
use super::selection::Query;
use super::thumbnail::PictureError;
use super::{Connection, Rest};
use crate::protocol::{Cover, CoverPiece, Find, Order, Reply, Request};
use crate::serve::{Player, PlayerError, hang_up};

const PIECE: usize = 256 << 10;
/// A decoder may keep much of what a file says besides its pixels, so a longer file is not scaled.
const LONGEST_TO_SCALE: u64 = 48 << 20;

/// This is a picture's file, which the daemon hands over a piece at a time.
pub struct StoredPicture<'a> {
    player: &'a Player,
    /// This has asked for `piece`.
    request: Cover,
    piece: CoverPiece,
    position: u64,
    /// A read has failed for this reason, which a decoder would take for damage.
    failure: Option<Error>,
}

fn fetch(player: &Player, request: &Cover) -> Result<CoverPiece> {
    let piece: std::result::Result<_, PlayerError> =
        ask!(player, &Request::Cover(request.clone()), Reply::Cover);
    piece?.ok_or(Error::NoCover)
}

impl<'a> StoredPicture<'a> {
    fn open(player: &'a Player, request: Cover) -> Result<StoredPicture<'a>> {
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

    /// The length and the first piece tell one picture from another.
    fn version(&self) -> String {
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

impl<'a> Connection<'a> {
    fn cover_request(&self, query: &Query) -> Result<Cover> {
        let request = Cover { length: Some(PIECE), ..Cover::default() };
        if let Some(id) = query.entry {
            return Ok(Cover { path: Some(self.entry(id)?.ok_or(Error::NoCover)?.path), ..request });
        }
        if !query.names_songs() {
            return Err(Error::Choice(r#""entry", or a song by "artist", "album" or "uri""#));
        }
        let find = Find { filter: query.filter(), order: Order::Folder, end: Some(1), ..Find::default() };
        let first = self.find(find)?.songs.iter().next();
        Ok(Cover { uri: first.ok_or(Error::NoCover)?.uri, ..request })
    }

    fn thumbnail(
        &self,
        mut picture: StoredPicture,
        media_type: &str,
        version: &str,
        size: u32,
    ) -> Result<Vec<u8>> {
        if picture.piece.size > LONGEST_TO_SCALE {
            return Err(PictureError::TooLarge.into());
        }
        let jpeg = self.server.web.thumbnails.make(version, media_type, &mut picture, size);
        picture.failure.map_or_else(|| Ok(jpeg?), Err)
    }

    pub(super) fn begin_cover(&self, message: &Message, query: &Query) -> Result<(Response, Rest<'a>)> {
        let picture = StoredPicture::open(&self.server.player, self.cover_request(query)?)?;
        // The type is that of the bytes. What is none of the known pictures might be a page.
        let media_type = picture.piece.media_type.clone().ok_or(Error::NoCover)?;
        let mut version = picture.version();
        let (response, rest) = match query.size {
            None => {
                let response = Response::new(&media_type, Vec::new()).with_length(Some(picture.piece.size));
                (response, Rest::Cover(picture.into()))
            }
            Some(size) => {
                version += &format!("-{size}");
                let is_known = Response::is_known(&version, message);
                let jpeg = if is_known {
                    Vec::new()
                } else {
                    self.thumbnail(picture, &media_type, &version, size.get())?
                };
                // The length of what is not sent again is not known.
                let response = Response::new("image/jpeg", jpeg);
                (if is_known { response.with_length(None) } else { response }, Rest::Nothing)
            }
        };
        // Ids begin anew when the box's state is deleted.
        let caching = if query.entry.is_some() { "private, no-cache" } else { "private, max-age=3600" };
        Ok((response.with("Cache-Control", caching).with_version(&version, message), rest))
    }

    pub(super) fn send_cover(&self, mut picture: StoredPicture) -> Result<()> {
        let mut stream = &self.peer.stream;
        loop {
            let piece = picture.fill_buf()?;
            if piece.is_empty() {
                return Ok(());
            }
            io::Write::write_all(&mut stream, piece)?;
            let count = piece.len();
            picture.consume(count);
        }
    }
}
