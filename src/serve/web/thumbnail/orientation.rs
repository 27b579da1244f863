//! A camera stores a photograph as its sensor lay. This module turns the picture upright, as its Exif data says.

use super::shrinker::Pixels;

const ORIENTATION_TAG: usize = 0x112;
const ENTRY_BYTES: usize = 12;

/// Returns the value of the orientation tag. Exif data begins with its byte order and the offset of a directory, which
/// holds a count and then its entries.
fn orientation(exif: &[u8]) -> Option<usize> {
    let number = |at: usize, width: usize| {
        let (bytes, join) =
            (exif.get(at..)?.get(..width)?.iter(), |sum: usize, &byte: &u8| sum << 8 | usize::from(byte));
        Some(if exif.starts_with(b"MM") { bytes.fold(0, join) } else { bytes.rfold(0, join) })
    };
    let directory = number(4, 4)?;
    let mut entries = (0..number(directory, 2)?).map(|index| directory + 2 + index * ENTRY_BYTES);
    number(entries.find(|&entry| number(entry, 2) == Some(ORIENTATION_TAG))? + 8, 2)
}

pub fn upright(stored: Pixels, exif: &[u8]) -> Pixels {
    let Some(orientation @ 2..=8) = orientation(exif) else { return stored };
    let is_on_its_side = orientation >= 5;
    let (width, height) =
        if is_on_its_side { (stored.height, stored.width) } else { (stored.width, stored.height) };
    let pixel = |index: usize| {
        let (x, y) =
            if is_on_its_side { (index / width, index % width) } else { (index % width, index / width) };
        let x = if matches!(orientation, 2 | 3 | 7 | 8) { stored.width - 1 - x } else { x };
        let y = if matches!(orientation, 3 | 4 | 6 | 7) { stored.height - 1 - y } else { y };
        stored.rgb[y * stored.width + x]
    };
    Pixels { width, height, rgb: (0..width * height).map(pixel).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_photograph_is_turned_upright() {
        // The picture's rows are 1 2 3 and 4 5 6.
        let stored = || Pixels { width: 3, height: 2, rgb: (1..=6).map(|level| [level; 3]).collect() };
        let exif = |orientation: u8| {
            [b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0", &[orientation, 0, 0][..]].concat()
        };
        for (orientation, width, levels) in [
            (1, 3, [1, 2, 3, 4, 5, 6]),
            (3, 3, [6, 5, 4, 3, 2, 1]),
            (6, 2, [4, 1, 5, 2, 6, 3]),
            (8, 2, [3, 6, 2, 5, 1, 4]),
        ] {
            let turned = upright(stored(), &exif(orientation));
            assert_eq!((turned.width, turned.rgb), (width, levels.map(|level| [level; 3]).into()));
        }
    }
}
