//! These errors say why a track has no measurement. The caller adds the file's name.

use crate::media;

#[derive(Debug, thiserror::Error)]
pub enum MeasureError {
    #[error("it is silent")]
    Silent,
    #[error("it is too short to measure, since loudness is taken over 0.4 s")]
    TooShort,
    #[error("it is longer than {0} hours")]
    TooLong(i64),
    #[error("its sample rate of {0} Hz is too low")]
    RateTooLow(u32),
    #[error("the loudness meter has failed: {0}")]
    Meter(#[from] ebur128::Error),
    #[error(transparent)]
    Media(#[from] media::Error),
}

impl MeasureError {
    /// Returns whether the fault lies in the file, so that it is not worth measuring again until the file changes.
    pub fn is_lasting(&self) -> bool {
        use media::Error::{Io, Unsupported};
        !matches!(self, MeasureError::Media(Io(_) | Unsupported(_)))
    }
}

impl From<std::io::Error> for MeasureError {
    fn from(error: std::io::Error) -> MeasureError {
        MeasureError::Media(error.into())
    }
}
