//! Serves a song's picture, a piece at a time. The picture is looked up anew for each piece, so nothing is kept.

use std::path::Path;
use std::sync::Arc;

use super::cover_files;
use crate::media::{self, FileSource, embedded_cover};
use crate::protocol::{Cover, CoverPiece, CoverSource};

const USUAL_PIECE: usize = 64 << 10;
const LARGEST_PIECE: usize = 256 << 10;
const SIGNATURES: [(&[u8], &str); 7] = [
    (b"\xff\xd8\xff", "image/jpeg"),
    (b"\x89PNG", "image/png"),
    (b"GIF8", "image/gif"),
    (b"RIFF", "image/webp"),
    (b"II*\0", "image/tiff"),
    (b"MM\0*", "image/tiff"),
    (b"BM", "image/bmp"),
];

/// Returns the requested piece. `folder` is relative to `root`. Without a `file`, only a picture file can be found.
pub fn piece(
    root: &Path,
    folder: &Path,
    file: Option<&Path>,
    request: &Cover,
) -> media::Result<Option<CoverPiece>> {
    let mut picture = None;
    if let Some(file) = file.filter(|_| request.source != CoverSource::Beside) {
        picture = embedded_cover(&(Arc::new(FileSource::open(file)?) as _))?;
    }
    if picture.is_none() && request.source != CoverSource::Embedded {
        let path = cover_files::find(root, folder, file)?;
        picture = path.map(|path| FileSource::open(&path)).transpose()?.map(|file| Box::new(file) as _);
    }
    let Some(picture) = picture else { return Ok(None) };
    let opening = picture.bytes(0, 4)?;
    let media_type = SIGNATURES.iter().find(|(signature, _)| opening.starts_with(signature));
    Ok(Some(CoverPiece {
        size: picture.length(),
        media_type: media_type.map(|(_, name)| (*name).into()),
        bytes: picture.bytes(request.offset, request.length.unwrap_or(USUAL_PIECE).min(LARGEST_PIECE))?,
    }))
}
