//! A song's picture, a piece at a time. It is looked for anew for each piece, so nothing is kept.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::albums::disc_folder;
use crate::media::scan::is_hidden;
use crate::media::{self, ByteSource, FileSource, embedded_cover};
use crate::protocol::{Cover, CoverPiece, CoverSource};

const USUAL_PIECE: usize = 64 << 10;
const LARGEST_PIECE: usize = 256 << 10;
/// The best first.
const NAMES: [&str; 5] = ["cover", "folder", "front", "albumart", "album"];
const EXTENSIONS: [&str; 7] = ["png", "jpg", "jpeg", "webp", "gif", "tiff", "bmp"];
const SIGNATURES: [(&[u8], &str); 7] = [
    (b"\xff\xd8\xff", "image/jpeg"),
    (b"\x89PNG", "image/png"),
    (b"GIF8", "image/gif"),
    (b"RIFF", "image/webp"),
    (b"II*\0", "image/tiff"),
    (b"MM\0*", "image/tiff"),
    (b"BM", "image/bmp"),
];

/// Lower is better. A picture of any other name comes last.
fn rank(path: &Path) -> Option<(usize, usize)> {
    let extension = EXTENSIONS
        .iter()
        .position(|known| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known)))?;
    let stem = path.file_stem().filter(|stem| !is_hidden(stem))?;
    Some((NAMES.iter().position(|known| stem.eq_ignore_ascii_case(known)).unwrap_or(NAMES.len()), extension))
}

/// One with a cover's name, or else the only picture there is.
fn in_folder(folder: &Path) -> media::Result<Option<PathBuf>> {
    let paths = folder.read_dir()?.flatten().map(|entry| entry.path());
    let mut pictures: Vec<_> = paths.filter_map(|path| Some((rank(&path)?, path))).collect();
    let is_alone = pictures.len() == 1;
    pictures.retain(|((name, _), _)| *name < NAMES.len() || is_alone);
    Ok(pictures.into_iter().min().map(|(_, path)| path))
}

fn beside(root: &Path, folder: &Path) -> media::Result<Option<Box<dyn ByteSource>>> {
    let mut found = in_folder(&root.join(folder))?;
    if let Some(album) = folder.parent().filter(|_| found.is_none() && disc_folder(folder).is_some()) {
        found = in_folder(&root.join(album))?;
    }
    found.map(|path| Ok(Box::new(FileSource::open(&path)?) as _)).transpose()
}

/// `folder` is below the root. Without a file, only a picture in that folder can be had.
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
        picture = beside(root, folder)?;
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
