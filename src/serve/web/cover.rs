//! This route passes a cover on, as it is stored or scaled down. Only files have covers: no picture is ever fetched.

use std::io::{self, BufRead};

use super::connection::{Connection, Rest};
use super::http::{Error, Message, Response, Result};
use super::selection::Query;
use super::stored_picture::{PIECE, StoredPicture};
use super::thumbnail::PictureError;
use crate::protocol::{Cover, Find};

/// A decoder may keep much of what a file says besides its pixels, so a longer file is not scaled.
const LONGEST_TO_SCALE: u64 = 48 << 20;

impl<'a> Connection<'a> {
    fn cover_request(&self, query: &Query) -> Result<Cover> {
        let request = Cover { length: Some(PIECE), ..Cover::default() };
        if let Some(id) = query.entry {
            return Ok(Cover { path: Some(self.entry(id)?.ok_or(Error::NoCover)?.path), ..request });
        }
        if !query.names_songs() {
            return Err(Error::Choice(r#""entry", or a song by "artist", "album" or "uri""#));
        }
        let find = Find { end: Some(1), ..Find::in_folder_order(query.filter()) };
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
        let jpeg = self.shared.thumbnails.make(version, media_type, &mut picture, size);
        picture.failure.map_or_else(|| Ok(jpeg?), Err)
    }

    pub(super) fn begin_cover(&self, message: &Message, query: &Query) -> Result<(Response, Rest<'a>)> {
        let picture = StoredPicture::open(&self.server.player, self.cover_request(query)?)?;
        // The type is told from the bytes. A file of no known picture type is not sent, since it might be a web page.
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
        // An entry's cover must be validated each time, because ids begin anew when the box's state is deleted.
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
