//! These are the ways in which `ffmpeg` fails to play a file.

use std::io;
use std::time::Duration;

use crate::text::cause;

#[derive(Debug, thiserror::Error)]
pub enum FfmpegError {
    #[error("cannot start ffmpeg: {}", cause(.0))]
    Start(io::Error),
    #[error("ffmpeg gave nothing for {} s, and was ended", .0.as_secs())]
    Hung(Duration),
    #[error("ffmpeg was ended by signal {0}")]
    Killed(i32),
    #[error("ffmpeg cannot play it: {0}")]
    Failed(String),
    #[error("ffmpeg decodes no sound from it")]
    Silent,
    #[error("ffprobe's answer is not understood")]
    NotUnderstood,
}
