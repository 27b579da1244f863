//! Passes a cover on, a piece at a time. Only files have one: no picture is ever fetched.

use std::io::Write;

use super::error::{Error, Result};
use super::message::Message;
use super::response::Response;
use super::selection::Query;
use super::{Connection, Rest};
use crate::protocol::{Cover, CoverPiece, Entries, Find, Order, Reply, Request, Span};

const PIECE: usize = 256 << 10;

/// What is still to be sent of a picture.
pub struct Remainder {
    request: Cover,
    size: u64,
}

impl Connection<'_> {
    fn cover_request(&self, query: &Query) -> Result<Cover> {
        let request = Cover { length: Some(PIECE), ..Cover::default() };
        if let Some(id) = query.entry {
            let entries = Entries { span: Span::Id(id), ..Entries::default() };
            let item = ask!(self, Request::Entries(entries), Reply::Entries)?.entries.pop();
            return Ok(Cover { path: Some(item.ok_or(Error::NoCover)?.entry.path), ..request });
        }
        if !query.names_songs() {
            return Err(Error::Choice(r#""entry", or a song by "artist", "album" or "uri""#));
        }
        let find = Find { filter: query.filter(), order: Order::Folder, end: Some(1), ..Find::default() };
        let first = self.find(find)?.songs.iter().next();
        Ok(Cover { uri: first.ok_or(Error::NoCover)?.uri, ..request })
    }

    fn piece(&self, request: &Cover) -> Result<CoverPiece> {
        ask!(self, Request::Cover(request.clone()), Reply::Cover)?.ok_or(Error::NoCover)
    }

    pub(super) fn begin_cover(&self, message: &Message, query: &Query) -> Result<(Response, Rest)> {
        let request = self.cover_request(query)?;
        let CoverPiece { size, media_type, bytes } = self.piece(&request)?;
        // The type is that of the bytes. What is none of the known pictures might be a page.
        let media_type = media_type.ok_or(Error::NoCover)?;
        let mut sum = flate2::Crc::new();
        sum.update(&bytes);
        let remainder = Remainder { request: Cover { offset: bytes.len() as u64, ..request }, size };
        // Ids begin anew when the box's state is deleted.
        let caching = if query.entry.is_some() { "private, no-cache" } else { "private, max-age=3600" };
        let response =
            Response::new(&media_type, bytes).with_length(Some(size)).with("Cache-Control", caching);
        Ok((response.with_version(&format!("{size:x}-{:x}", sum.sum()), message), Rest::Cover(remainder)))
    }

    pub(super) fn send_cover(&self, Remainder { mut request, size }: Remainder) -> Result<()> {
        while request.offset < size {
            let piece = self.piece(&request)?;
            // The picture has been replaced meanwhile.
            if piece.size != size || piece.bytes.is_empty() {
                return Err(Error::NoCover);
            }
            (&self.seat.stream).write_all(&piece.bytes)?;
            request.offset += piece.bytes.len() as u64;
        }
        Ok(())
    }
}
