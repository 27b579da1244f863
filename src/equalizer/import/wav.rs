//! Reads an impulse response from a WAV file. Unlike music, it must be whole, and no sample is mended.

use crate::equalizer::error::EqualizerError;
use crate::media::container::wave;
use crate::media::{self, guarded};
use crate::protocol::{Equalizer, ImpulseResponse, Taps};

pub fn is_one(bytes: &[u8]) -> bool {
    matches!(bytes.get(..4), Some(b"RIFF" | b"RF64")) && bytes.get(8..12) == Some(b"WAVE")
}

pub fn parse(bytes: &[u8]) -> Result<Equalizer, EqualizerError> {
    let (format, data) = guarded(|| wave::whole_samples(&bytes.to_vec()))?;
    let count = format.channels as usize;
    if !(1..=2).contains(&count) {
        return Err(EqualizerError::Channels(count));
    }
    let frames = bytes[data.start as usize..data.end as usize].chunks_exact(format.frame_bytes() as usize);
    let channel = |index: usize| {
        let samples =
            frames.clone().map(|frame| &frame[index * frame.len() / count..][..frame.len() / count]);
        samples.map(|sample| format.coding.value(sample)).collect::<Option<_>>().map(Taps)
    };
    let channels = (0..count).map(channel).collect::<Option<_>>();
    let channels = channels.ok_or(media::Error::Undecodable("an impulse response of 8-bit samples"))?;
    Ok(Equalizer {
        impulse_response: Some(ImpulseResponse { rate: format.rate, channels }),
        ..Equalizer::default()
    })
}
