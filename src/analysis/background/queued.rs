//! Keeps the records of the queue's next songs, and says what is still to be measured for them.

use super::job::Task;
use super::messages::MeasurerEvent;
use crate::analysis::database::Reader;
use crate::analysis::record::Record;
use crate::analysis::{Demand, Needs, Track, Upcoming};
use crate::passage::Measurement;
use crate::playout::StreamId;
use crate::protocol::{FilePath, Measuring};

/// A song that still has no result after this many helpers plays without one.
const ATTEMPTS: u32 = 2;

struct Song {
    upcoming: Upcoming,
    record: Option<Record>,
    /// This stream was last told this result.
    told: Option<(StreamId, Option<Measurement>)>,
    attempts: u32,
    album_attempts: u32,
}

impl Song {
    /// A file that is not open yet is taken to be unchanged, since looking would wake its disk.
    fn is_served_by(&self, record: &Record, needs: Needs) -> bool {
        self.upcoming.stamp().is_none_or(|stamp| stamp == record.stamp) && record.meets(needs)
    }
}

#[derive(Default)]
pub struct QueuedSongs {
    songs: Vec<Song>,
    pub needs: Needs,
    pub unneeded: Vec<FilePath>,
    by_album: bool,
}

impl QueuedSongs {
    pub fn follow(&mut self, Demand { needs, by_album, unneeded, upcoming }: Demand, database: &mut Reader) {
        let before = std::mem::take(&mut self.songs);
        for upcoming in upcoming {
            let old = before.iter().find(|old| old.upcoming.track == upcoming.track);
            // A file that has been opened since, as when its disk has come back, is worth new attempts.
            let tried = old.filter(|old| old.upcoming.stamp() == upcoming.stamp());
            let (attempts, album_attempts) = tried.map_or((0, 0), |old| (old.attempts, old.album_attempts));
            let told = before.iter().find(|old| old.upcoming == upcoming).and_then(|old| old.told);
            let mut song = Song { upcoming, record: None, told, attempts, album_attempts };
            let is_usable = |record: &Record| song.is_served_by(record, needs);
            let kept = old.and_then(|old| old.record.clone()).filter(is_usable);
            song.record = kept.or_else(|| database.get(&song.upcoming.track).filter(is_usable));
            self.songs.push(song);
        }
        (self.needs, self.unneeded, self.by_album) = (needs, unneeded, by_album);
    }

    pub fn take_in(&mut self, track: &Track, record: &Record) {
        for song in self.songs.iter_mut().filter(|song| song.upcoming.track == *track) {
            if song.is_served_by(record, self.needs) {
                song.record = Some(record.clone());
            }
        }
    }

    pub fn record_of(&self, track: &Track) -> Option<Record> {
        self.songs.iter().find(|song| song.upcoming.track == *track)?.record.clone()
    }

    /// Returns what is to be done next. The songs themselves come before the rest of their albums.
    pub fn task(&self) -> Option<Task> {
        let lacks_record = |song: &&Song| {
            song.record.is_none()
                && song.attempts < ATTEMPTS
                && !song.upcoming.track.lies_in_any(&self.unneeded)
        };
        let lacks_album = |song: &&Song| {
            self.by_album
                && song.record.as_ref().is_some_and(Record::awaits_album)
                && song.album_attempts < ATTEMPTS
        };
        let track = |song: &Song| song.upcoming.track.clone();
        let own = self.songs.iter().find(lacks_record).map(|song| Task::Track(track(song), self.needs));
        own.or_else(|| self.songs.iter().find(lacks_album).map(|song| Task::Album(track(song), self.needs)))
    }

    pub fn note_attempt(&mut self, task: &Task) {
        for song in &mut self.songs {
            match task {
                Task::Track(track, _) if *track == song.upcoming.track => song.attempts += 1,
                Task::Album(track, _) if *track == song.upcoming.track => song.album_attempts += 1,
                _ => {}
            }
        }
    }

    /// Returns the results that the streams have not been told yet.
    pub fn take_news(&mut self) -> impl Iterator<Item = MeasurerEvent> {
        self.songs.iter_mut().filter_map(|song| {
            let (stream, _) = song.upcoming.opened?;
            let measurement = song.record.as_ref().and_then(Record::measurement);
            let is_news = song.told.replace((stream, measurement)) != Some((stream, measurement));
            is_news.then_some(MeasurerEvent::Measured(stream, measurement))
        })
    }

    pub fn progress(&self) -> Measuring {
        let records = || self.songs.iter().filter_map(|song| song.record.as_ref());
        let failed = records().filter(|record| record.has_failed()).count() as u32;
        Measuring { songs: self.songs.len() as u32, done: records().count() as u32, failed }
    }
}
