//! These functions work out how one stream meets the next.

use super::Stream;
use crate::decode::DecodeRange;
use crate::media::Info;
use crate::passage::{FadeLengths, Frames, Ticks, Timing, Transition};
use crate::playout::Watermarks;
use crate::settings::Settings;

pub fn fade_lengths(stream: &Stream, rate: u32) -> FadeLengths {
    let duration = stream.duration().or(stream.info().map(|info| info.length())).unwrap_or_default();
    let load = stream.load().filter(|load| load.rate == rate);
    let length = load.map_or(duration.frames(rate), |load| load.length);
    FadeLengths::new(stream.timing(), stream.timing().start() + duration, length, rate)
}

/// Returns how the stream meets `next` if both are played at this rate.
pub fn transition(stream: &Stream, next: &Stream, rate: u32, settings: &Settings) -> Transition {
    let gapless = stream.passage().runs_into(next.passage());
    let crossfade = if gapless { 0 } else { Ticks::from_seconds(settings.crossfade_time).frames(rate) };
    Transition::of(&fade_lengths(stream, rate), &fade_lengths(next, rate), crossfade)
}

/// Returns how many of the stream's last frames the next one's resampler may make again.
pub fn frames_made_again(stream: &Stream, settings: &Settings) -> Frames {
    let lead =
        |(info, rate): (Info, u32)| DecodeRange::lead(info.rate, rate, Watermarks::new(settings, rate));
    stream.info().zip(stream.rate()).filter(|_| stream.resamples()).map_or(0, lead)
}

/// Returns how long the stream really plays, as far as that is known.
fn playing_time(stream: &Stream) -> Option<Ticks> {
    let decoded = stream.decoded().zip(stream.rate());
    decoded.map(|(decoded, rate)| Ticks::from_frames(decoded.end.0, rate)).or(stream.duration())
}

/// Returns the position from which the next stream may be heard.
fn lead_out(timing: &Timing, length: Ticks, crossfade: Ticks) -> Ticks {
    timing.lead_out.map_or(length - crossfade, |at| length.min(at - timing.start()))
}

/// Returns how long the stream plays without overlapping its neighbours. One without an end gets `usual_length`.
pub fn time_alone(stream: &Stream, crossfade: Ticks, usual_length: Ticks) -> Ticks {
    let timing = stream.timing();
    let from = timing.lead_in.map_or(crossfade, |at| at - timing.start());
    let until = lead_out(timing, playing_time(stream).unwrap_or(usual_length), crossfade);
    (until - from).max(Ticks::ZERO)
}

/// Returns how long it is until the next stream may begin, if this one has an end.
pub fn time_until_next(stream: &Stream, crossfade: Ticks, now_ns: i64) -> Option<Ticks> {
    let until = lead_out(stream.timing(), playing_time(stream)?, crossfade);
    Some((until - stream.position(now_ns)).max(Ticks::ZERO))
}
