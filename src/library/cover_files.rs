//! Finds the front cover among the pictures that rippers and shops leave beside an album.

use std::io;
use std::path::{Path, PathBuf};

use crate::passage::album::disc_folder;
use crate::scan::is_hidden;
use crate::text::{natural_key, plain, search_words};

/// Where several pictures would do, an earlier extension or front word in these lists wins.
const EXTENSIONS: [&str; 9] = ["png", "jpg", "jpeg", "jfif", "webp", "gif", "bmp", "tiff", "tif"];
const FRONT_WORDS: [&str; 6] = ["cover", "folder", "front", "albumart", "album", "frontcover"];
const OTHER_SIDES: [&str; 14] = [
    "back",
    "backcover",
    "rear",
    "inlay",
    "inside",
    "inner",
    "insert",
    "tray",
    "spine",
    "obi",
    "cd",
    "disc",
    "label",
    "artist",
];
const SCAN_FOLDERS: [&str; 10] =
    ["artwork", "art", "covers", "cover", "scans", "scan", "images", "pictures", "booklet", "albumart"];

/// A picture's name tells how likely it is to be the front cover. The likeliest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// The name is nothing but the word with this index in [`FRONT_WORDS`].
    Plain(usize),
    /// The name has such a word among others, as `Tides - Front` has.
    Front,
    /// The picture is named like its folder or like the song's file.
    Namesake,
    /// The picture is a poor front: Windows Media Player's `AlbumArtSmall`, or a TIFF, which few browsers show.
    PoorFront,
    Unknown,
    OtherSide,
}

fn name_rank(stem: &str, namesakes: &[String]) -> Rank {
    if let Some(rank) = FRONT_WORDS.iter().position(|known| stem.eq_ignore_ascii_case(known)) {
        return Rank::Plain(rank);
    }
    let words = search_words(stem);
    let without_numbers = words.iter().map(|word| word.trim_matches(char::is_numeric));
    let words: Vec<&str> = without_numbers.filter(|word| !word.is_empty()).collect();
    let is_front = |word: &&str| FRONT_WORDS.contains(word);
    // An album's name may have any word in it, so a picture's last words say the most.
    match words[..] {
        ["albumartsmall"] | ["albumart", .., "small"] => Rank::PoorFront,
        [.., side, "cover"] if OTHER_SIDES.contains(&side) && !["cd", "disc"].contains(&side) => {
            Rank::OtherSide
        }
        [.., last] if is_front(&last) => Rank::Front,
        _ if namesakes.contains(&plain(stem)) => Rank::Namesake,
        [.., last] if OTHER_SIDES.contains(&last) => Rank::OtherSide,
        _ if words.iter().any(is_front) => Rank::Front,
        _ => Rank::Unknown,
    }
}

/// A folder has pictures, which are listed best first, and may have subfolders of scans.
struct Contents {
    pictures: Vec<(Rank, PathBuf)>,
    scan_folders: Vec<PathBuf>,
}

impl Contents {
    fn read(folder: &Path, song: Option<&Path>) -> io::Result<Contents> {
        let names = [folder.file_name(), song.and_then(Path::file_stem)].into_iter().flatten();
        let namesakes: Vec<String> = names.map(|name| plain(&name.to_string_lossy())).collect();
        let (mut ranked, mut scan_folders) = (Vec::new(), Vec::new());
        for path in folder.read_dir()?.flatten().map(|entry| entry.path()) {
            let Some(stem) = path.file_stem().filter(|stem| !is_hidden(stem)) else { continue };
            let is_own = |known: &&str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known));
            if let Some(extension) = EXTENSIONS.iter().position(is_own) {
                // A copy that was cut short leaves an empty file.
                if path.metadata().is_ok_and(|file| file.len() == 0) {
                    continue;
                }
                let stem = stem.to_string_lossy().to_lowercase();
                let is_tiff = EXTENSIONS[extension].starts_with("tif");
                let at_best = if is_tiff { Rank::PoorFront } else { Rank::Plain(0) };
                let name_rank = name_rank(&stem, &namesakes).max(at_best);
                ranked.push((name_rank, natural_key(stem.as_bytes()), extension, path));
            } else if SCAN_FOLDERS.iter().any(|known| stem.eq_ignore_ascii_case(known)) {
                scan_folders.push(path);
            }
        }
        ranked.sort_unstable();
        scan_folders.sort_unstable();
        let pictures = ranked.into_iter().map(|(name_rank, .., path)| (name_rank, path)).collect();
        Ok(Contents { pictures, scan_folders })
    }

    /// Returns the best picture, if its name ranks no lower than `worst`.
    fn best(&self, worst: Rank) -> Option<PathBuf> {
        self.pictures.first().filter(|(name_rank, _)| *name_rank <= worst).map(|(_, path)| path.clone())
    }

    /// Returns the only picture there is, or the only one that may be a front.
    fn only(&self) -> Option<PathBuf> {
        match self.pictures[..] {
            [_] => self.best(Rank::OtherSide),
            [_, (Rank::OtherSide, _), ..] => self.best(Rank::Unknown),
            _ => None,
        }
    }
}

/// Returns the cover for `folder`, which is relative to `root`. A picture that is named as a front wins over any guess.
/// It is sought in the folder, then among its scans, and for a disc then in the folder above.
pub fn find(root: &Path, folder: &Path, song: Option<&Path>) -> io::Result<Option<PathBuf>> {
    let above = folder.parent().filter(|_| disc_folder(folder).is_some());
    let mut guess = None;
    for place in [folder].into_iter().chain(above) {
        let contents = Contents::read(&root.join(place), song)?;
        if let Some(front) = contents.best(Rank::PoorFront) {
            return Ok(Some(front));
        }
        guess = guess.or(contents.only());
        for scans in contents.scan_folders.iter().filter_map(|scans| Contents::read(scans, song).ok()) {
            if let Some(front) = scans.best(Rank::PoorFront) {
                return Ok(Some(front));
            }
            // Scans that are only numbered begin with the front.
            guess = guess.or(scans.best(Rank::Unknown));
        }
    }
    Ok(guess)
}
