//! Finds the songs that lie with a file, as an `add` of its folder would see them, and so its album.

use std::io;
use std::path::{Path, PathBuf};

use super::Track;
use crate::media::lists::Kind;
use crate::passage::Passage;
use crate::passage::album::{albums_in_folder, disc_folder};
use crate::scan::{LARGEST_ALBUM, inspect, is_hidden};
use crate::text::{CodePage, name_key};

/// The neighbours are the songs in a file's folder, and in the folders of the same set's other discs.
#[derive(Default)]
pub struct Neighbours {
    /// The neighbours are the same for each of these files.
    files: Vec<PathBuf>,
    songs: Vec<Passage>,
}

fn children_of(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        if !is_hidden(&entry.file_name()) {
            paths.push(entry.path());
        }
    }
    Ok(paths)
}

/// Returns the folder, and with it the others of its set if it is named after a disc.
fn discs_of(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let set_of = |folder: &Path| disc_folder(folder).map(|(set, _)| name_key(set));
    let Some((set, parent)) = set_of(folder).zip(folder.parent()) else { return Ok(vec![folder.into()]) };
    let mut discs = children_of(parent)?;
    discs.retain(|other| set_of(other).as_ref() == Some(&set) && other.is_dir());
    Ok(discs)
}

impl Neighbours {
    /// Reads the tags of the file's neighbours, and calls `tick` for each. Those that cannot be read are left out.
    pub fn of(file: &Path, code_page: Option<CodePage>, mut tick: impl FnMut()) -> io::Result<Neighbours> {
        let mut neighbours = Neighbours::default();
        for folder in discs_of(file.parent().unwrap_or(file))? {
            let is_sheet = |path: &PathBuf| Kind::by_extension(path) == Some(Kind::Cue);
            let (sheets, mut files): (Vec<_>, Vec<_>) = children_of(&folder)?.into_iter().partition(is_sheet);
            if files.len() > LARGEST_ALBUM {
                files.retain(|other| other == file);
            }
            inspect(&sheets, code_page, |inspector| {
                for path in &files {
                    tick();
                    let songs = inspector.file(path).map(|found| found.songs).unwrap_or_default();
                    neighbours.songs.extend(songs.into_iter().map(|(passage, _)| passage));
                }
            });
            neighbours.files.extend(files);
        }
        Ok(neighbours)
    }

    pub fn are_those_of(&self, file: &Path) -> bool {
        self.files.iter().any(|known| known == file)
    }

    /// Returns whether the track is a song here, and not a stretch that the owner has chosen.
    pub fn has_song(&self, track: &Track) -> bool {
        self.songs.iter().any(|song| Track::of(song) == *track)
    }

    /// Returns all songs of the track's album, or none if it names no album. A stretch that is no song belongs to the
    /// album of its file, or else to that file alone.
    pub fn album_of(&self, track: &Track) -> Vec<Track> {
        if !track.is_whole_file() && !self.has_song(track) {
            let album = self.album_of(&track.whole_file());
            return if album.is_empty() { vec![track.whole_file()] } else { album };
        }
        let named: Vec<usize> =
            (0..self.songs.len()).filter(|&index| self.songs[index].tags.album.is_some()).collect();
        let tracks =
            |album: Vec<usize>| album.into_iter().map(|index| Track::of(&self.songs[index])).collect();
        let mut albums = albums_in_folder(&named, |index| &self.songs[index].tags).into_iter().map(tracks);
        albums.find(|album: &Vec<Track>| album.contains(track)).unwrap_or_default()
    }
}
