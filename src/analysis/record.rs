//! A record is what has become of the attempt to measure one track.

use serde::{Deserialize, Serialize};

use super::meter::{Histogram, Reading};
use super::{Needs, Track};
use crate::media::FileStamp;
use crate::passage::{Gain, Loudness, Measurement, Ticks};
use crate::protocol::{Analysis, ErrorCode, FilePath, Refusal};

/// ReplayGain brings every song to this loudness, in LUFS.
const REFERENCE: f32 = -18.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The record holds for as long as the file has this stamp.
    pub stamp: FileStamp,
    /// The file is known again by this after it has moved. It is the same as the library's.
    pub fingerprint: u32,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Measured(Box<Figures>),
    /// The file cannot be measured, for this reason.
    Failed(String),
    /// The file was not measured, since it can serve only these needs, none of which there was.
    Skipped(Needs),
    /// Measuring the file has crashed or hung. That may have been its disk's fault, so only sweeps keep off it.
    GivenUp,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    pub reading: Reading,
    /// The track is a song. Otherwise it is a stretch that the owner has chosen.
    pub is_song: bool,
    /// This is `None` until the album has been measured. A song that is on no album then gets a gain without values.
    pub album: Option<Gain>,
}

fn gain(loudness: f32, true_peak: f32) -> Gain {
    Gain::new(Some(REFERENCE - loudness), Some(true_peak))
}

/// Returns the gain that these tracks share.
pub fn album_gain(readings: &[&Reading]) -> Gain {
    let histograms: Vec<&Histogram> = readings.iter().map(|reading| &reading.histogram).collect();
    let true_peak = readings.iter().map(|reading| reading.true_peak).fold(0.0, f32::max);
    gain(Histogram::loudness_together(&histograms), true_peak)
}

impl Record {
    pub fn figures(&self) -> Option<&Figures> {
        if let Outcome::Measured(figures) = &self.outcome { Some(figures) } else { None }
    }

    pub fn figures_mut(&mut self) -> Option<&mut Figures> {
        if let Outcome::Measured(figures) = &mut self.outcome { Some(figures) } else { None }
    }

    pub fn has_failed(&self) -> bool {
        self.failure().is_some()
    }

    pub fn failure(&self) -> Option<&str> {
        match &self.outcome {
            Outcome::Failed(why) => Some(why),
            Outcome::GivenUp => Some("measuring it has crashed or hung twice"),
            Outcome::Measured(_) | Outcome::Skipped(_) => None,
        }
    }

    pub fn is_given_up(&self) -> bool {
        self.outcome == Outcome::GivenUp
    }

    /// Returns whether the track need not be measured again.
    pub fn meets(&self, needs: Needs) -> bool {
        match self.outcome {
            Outcome::Measured(_) | Outcome::Failed(_) => true,
            Outcome::Skipped(served) => !served.overlap(needs),
            Outcome::GivenUp => false,
        }
    }

    pub fn awaits_album(&self) -> bool {
        self.figures().is_some_and(|figures| figures.album.is_none())
    }

    /// Returns what the player uses.
    pub fn measurement(&self) -> Option<Measurement> {
        let Figures { reading, is_song, album } = self.figures()?;
        let track = gain(reading.loudness, reading.true_peak);
        let loudness = Loudness { track, album: album.unwrap_or_default() };
        Some(Measurement { loudness, points: is_song.then_some(reading.points) })
    }

    /// Returns what a client is shown.
    pub fn analysis(&self, track: &Track) -> Result<Analysis, Refusal> {
        let refusal = || self.failure().map_or_else(|| not_measured(track), |why| unmeasurable(track, why));
        let Reading { span, loudness, range, true_peak, points, outline, .. } =
            &self.figures().ok_or_else(refusal)?.reading;
        let level = |level: f32| (f64::from(level) * 100.0).round() / 100.0;
        let time = |time: Ticks| (time.seconds() * 1000.0).round() / 1000.0;
        Ok(Analysis {
            path: FilePath(track.path().into()),
            loudness: level(*loudness),
            range: level(*range),
            true_peak: level(20.0 * true_peak.log10()),
            start: time(points.start),
            lead_in: time(points.lead_in),
            lead_out: time(points.lead_out),
            end: time(points.end),
            from: time(span.start),
            to: time(span.end),
            levels: outline.clone(),
        })
    }
}

/// Words a failure together with the file's name.
pub fn complaint(track: &Track, why: impl std::fmt::Display) -> String {
    format!("cannot measure {}: {why}", track.path().display())
}

pub fn unmeasurable(track: &Track, why: impl std::fmt::Display) -> Refusal {
    Refusal::new(ErrorCode::Unplayable, complaint(track, why))
}

pub fn not_measured(track: &Track) -> Refusal {
    Refusal::new(ErrorCode::NotFound, format!("{} has not been measured", track.path().display()))
}
