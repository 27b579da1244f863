//! Turns a folder's files into records. A file is read only if its stamp has changed.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::listing::{File, Listing, digest_of};
use super::walk::{Walk, problem};
use super::{Report, albums, fingerprint};
use crate::library::Result;
use crate::library::index::record::{AlbumGain, Credited, Record};
use crate::media::{self, Credits, Error};
use crate::passage::Tags;
use crate::protocol::{SongTags, UpdateMode};
use crate::scan::{Inspected, Inspector, inspect};
use crate::system::helper::report;
use crate::system::locked;

/// Returns a song's tags for the index. A track's own artist, from a cue sheet, takes the place of the file's. A disc's
/// number moves from the name of the album or folder to its own field.
fn song_tags(folder: &Path, tags: Tags, credits: Credits) -> SongTags {
    let (album, disc) = (tags.album_name().map(Into::into), tags.disc_in(folder));
    let Credits { artists, album_artists, .. } = credits;
    let of_file = if artists.is_empty() { &album_artists } else { &artists }.join(Tags::SEPARATOR);
    SongTags {
        title: tags.title,
        artists: tags.artist.filter(|artist| *artist != of_file).map_or(artists, |own| vec![own]),
        album_artists,
        album,
        genres: credits.genres,
        date: credits.date,
        composers: credits.composers,
        disc,
        track: tags.track,
        conductors: credits.conductors,
        performers: credits.performers,
        work: credits.work,
        movement: credits.movement,
        movement_number: credits.movement_number,
    }
}

fn bare_record(file: &File, stamp: u64) -> Record<'static> {
    Record { name: file.name.as_bytes().to_vec().into(), stamp, modified: file.modified, ..Record::default() }
}

/// Returns what is in the file, and its fingerprint if it is audio.
fn read(inspector: &mut Inspector, path: &Path) -> media::Result<(Inspected, u32)> {
    let found = inspector.file(path)?;
    let fingerprint = if found.songs.is_empty() { 0 } else { fingerprint(path)? };
    Ok((found, fingerprint))
}

/// Returns a record for each song in the file. `bare` has what they all have in common.
fn new_records(folder: &Path, file: &File, bare: Record<'static>, found: Inspected) -> Vec<Record<'static>> {
    let Inspected { songs, album_gain, format } = found;
    if songs.is_empty() {
        return vec![bare];
    }
    let numbers = u32::from(songs.len() > 1)..;
    let records = numbers.zip(songs).map(|(number, (passage, credits))| {
        let is_compilation = credits.is_compilation && credits.album_artists.is_empty();
        let kilobits = file.size as f64 / 125.0;
        Record {
            number,
            file_length: passage.file_length,
            start: passage.timing.start,
            end: passage.timing.end,
            format,
            bitrate: passage.file_length.map_or(0, |length| (kilobits / length.seconds()) as u32),
            loudness: passage.loudness,
            album_gain: album_gain.gain_db.map_or(AlbumGain::Unknown, |_| AlbumGain::Tagged(album_gain)),
            credited: if is_compilation { Credited::Compilation } else { Credited::AsTagged },
            tags: song_tags(folder, passage.tags, credits).packed(),
            ..bare.clone()
        }
    });
    records.collect()
}

impl Walk<'_> {
    /// Returns the folder's records. With `keeps_missing`, the records of files that have gone are among them.
    pub(super) fn records(
        &self,
        folder: &Path,
        listing: &Listing,
        keeps_missing: bool,
    ) -> Result<Vec<Record<'static>>> {
        let (mut known, mut all) = (self.known.files_in(folder)?, Vec::new());
        let path = self.job.root.0.join(folder);
        let sheets: Vec<PathBuf> = listing.sheets.iter().map(|sheet| path.join(&sheet.name)).collect();
        let surroundings = digest_of((self.setup, &listing.sheets));
        inspect(&sheets, self.code_page, |inspector| {
            for (sheet, error) in &inspector.failures {
                problem(sheet, error);
            }
            let is_provisional = inspector.failures.iter().any(|(_, error)| matches!(error, Error::Io(_)));
            for file in &listing.files {
                let (stamp, old) =
                    (digest_of((surroundings, file)), known.remove(file.name.as_bytes()).unwrap_or_default());
                let is_forced = self.job.mode == UpdateMode::Reread
                    && folder.join(&file.name).starts_with(&self.job.scope.0);
                if !is_forced && old.first().is_some_and(|record| record.stamp == stamp) {
                    all.extend(old);
                    continue;
                }
                let outcome = read(inspector, &path.join(&file.name));
                locked(self.progress).read += 1;
                if let Err(error) = &outcome {
                    problem(&folder.join(&file.name), error);
                    if error.passing().is_some() {
                        report(&Report::Gap);
                    }
                }
                all.extend(match outcome {
                    Ok((found, fingerprint)) => {
                        let same_audio = old.first().filter(|record| record.fingerprint == fingerprint);
                        let arrival = same_audio.map_or(0, |record| record.arrival);
                        let bare = bare_record(file, if is_provisional { 0 } else { stamp });
                        new_records(folder, file, Record { fingerprint, arrival, ..bare }, found)
                    }
                    // The file is tried again later, since its disk may recover or its permissions may change.
                    Err(Error::Io(_)) if old.is_empty() => vec![bare_record(file, 0)],
                    Err(Error::Io(_)) => old.into_iter().map(|old| Record { stamp: 0, ..old }).collect(),
                    Err(_) => vec![bare_record(file, stamp)],
                });
            }
        });
        known.retain(|name, _| {
            keeps_missing || listing.unknown.iter().any(|unknown| unknown.as_bytes() == name)
        });
        all.extend(known.into_values().flatten());
        albums::harmonize(&mut all);
        Ok(all)
    }
}
