//! A sweep measures the library's songs that have no record yet.
//!
//! It tells which those are by the two databases alone, so a sweep that has nothing to do never wakes the music's disk.

use std::path::Path;

use super::job::Progress;
use crate::analysis::record::{Record, complaint};
use crate::analysis::{Analyst, Needs, Track};
use crate::library::{IndexedSong, IndexedSongs, Result};
use crate::protocol::{FilePath, Measuring};

/// A disk that is away fails for every song, and the log is told only of the first few.
const MAX_PROBLEMS: usize = 5;

struct Sweep<'a, 'b> {
    analyst: &'a mut Analyst<'b>,
    needs: Needs,
    unneeded: Vec<FilePath>,
    progress: Measuring,
    problems: usize,
}

pub fn run(analyst: &mut Analyst, index: &Path, needs: Needs, unneeded: Vec<FilePath>) -> Result<()> {
    let Some(library) = IndexedSongs::open(index)? else { return Ok(()) };
    let mut sweep = Sweep { analyst, needs, unneeded, progress: Measuring::default(), problems: 0 };
    // The queue's songs may be measured meanwhile, so it is noted now which ones are still to be counted.
    let mut pending: Vec<Vec<bool>> = Vec::new();
    for folder in library.folders() {
        pending.push(folder?.iter().map(|song| sweep.count_if_done(song)).collect());
    }
    Progress::Counted(sweep.progress).report();
    for (folder, pending) in library.folders().zip(pending) {
        let songs = folder?.into_iter().zip(pending).filter(|(_, is_pending)| *is_pending);
        sweep.measure(songs.map(|(song, _)| Track::of(&song.passage)).collect());
        // What cannot be saved would be measured in vain.
        if sweep.analyst.database.failure.is_some() {
            break;
        }
    }
    Ok(())
}

impl Sweep<'_, '_> {
    /// Counts a song, and also counts it as done if it has its record. Returns whether it lacks one.
    fn count_if_done(&mut self, song: &IndexedSong) -> bool {
        self.analyst.tick();
        let track = Track::of(&song.passage);
        if track.lies_in_any(&self.unneeded) {
            return false;
        }
        let stored =
            self.analyst.database.get(&track).filter(|record| record.stamp.modified == song.modified);
        let record = match stored {
            Some(record) if record.is_given_up() => Some(record),
            // The file has been changed by a program that keeps its time, so its stamp may not show that.
            Some(record) if record.fingerprint != song.fingerprint => {
                self.analyst.database.forget(&track, track.path());
                None
            }
            stored => stored.filter(|record| record.meets(self.needs) && !record.awaits_album()),
        };
        self.progress.songs += 1;
        self.progress.done += u32::from(record.is_some());
        self.progress.failed += u32::from(record.as_ref().is_some_and(Record::has_failed));
        record.is_none()
    }

    /// Measures some songs of one folder, and then their albums.
    fn measure(&mut self, tracks: Vec<Track>) {
        let mut measured = Vec::new();
        for track in tracks {
            let outcome = self.analyst.record(&track, self.needs);
            if self.analyst.database.failure.is_some() {
                return;
            }
            self.count(outcome.as_ref().map_or(true, Record::has_failed));
            match outcome {
                Ok(record) => measured.extend(record.awaits_album().then_some(track)),
                Err(error) => self.complain(&track, error),
            }
        }
        for track in measured {
            if let Err(error) = self.analyst.record_with_album(&track, self.needs) {
                self.complain(&track, format!("its album: {error}"));
            }
        }
    }

    fn count(&mut self, has_failed: bool) {
        self.progress.done += 1;
        self.progress.failed += u32::from(has_failed);
        Progress::Counted(self.progress).report();
    }

    fn complain(&mut self, track: &Track, why: impl std::fmt::Display) {
        self.problems += 1;
        if self.problems <= MAX_PROBLEMS {
            Progress::Problem(complaint(track, why)).report();
        }
    }
}
