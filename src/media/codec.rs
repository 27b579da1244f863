//! Wraps Symphonia's decoders so that they give stereo frames, and adds what each codec needs beyond them.

use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_PCM_F32LE,
    CODEC_ID_VORBIS,
};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::codecs::registry::RegisterableAudioDecoder;
use symphonia::core::packet::Packet;
use symphonia_adapter_libopus::OpusDecoder;

use super::container::parameters::is_pcm;
use super::container::pcm::PACKET_FRAMES;
use super::downmix::{self, Downmix};
use super::{Damage, Error, Result};
use crate::passage::{Frame, Frames};

/// No lossy frame of real music overshoots full scale by 12 dB.
pub const IMPOSSIBLE: f32 = 4.0;
/// An ALAC encoder leaves fewer bytes than this unused at the end of a frame.
const SLACK: usize = 8;

/// Returns the largest magnitude among the samples. NaN ranks above all others.
pub fn peak(samples: &[f32]) -> f32 {
    // The bits are compared as integers, which order as the magnitudes do and let the loop vectorise.
    let bits = samples.iter().map(|sample| sample.abs().to_bits() as i32).max();
    f32::from_bits(bits.unwrap_or(0) as u32)
}

/// Returns how many frames must be decoded before the output equals that of decoding from the beginning.
pub fn pre_roll(codec: &AudioCodecParameters) -> Frames {
    match codec.codec {
        CODEC_ID_OPUS => 48_000,
        // At the lowest bit rates, the bit reservoir reaches back over dozens of frames.
        CODEC_ID_MP3 => 24_000,
        CODEC_ID_VORBIS => 8192,
        CODEC_ID_AAC | CODEC_ID_MP2 => 2304,
        _ => 0,
    }
}

fn decoder(codec: &AudioCodecParameters) -> Result<Box<dyn AudioDecoder>> {
    let options = AudioDecoderOptions::default().gapless(false);
    let multichannel = codec.channels.as_ref().is_none_or(|channels| channels.count() > 2);
    match codec.codec {
        CODEC_ID_OPUS if multichannel => Err(Error::unsupported("multichannel Opus")),
        CODEC_ID_AAC if multichannel => Err(Error::unsupported("multichannel AAC")),
        CODEC_ID_OPUS => opus_decoder(codec, &options),
        _ => symphonia::default::get_codecs().make_audio_decoder(codec, &options).map_err(|error| {
            match (codec.codec, Error::from(error)) {
                (CODEC_ID_AAC, Error::Unsupported(_)) if cfg!(not(feature = "he-aac")) => {
                    Error::unsupported("HE-AAC, like all AAC but AAC-LC,")
                }
                (CODEC_ID_AAC, Error::Unsupported(_)) => {
                    Error::unsupported("AAC other than AAC-LC and HE-AAC")
                }
                (_, Error::Unsupported(_)) => Error::unsupported("the codec in this file"),
                (_, other) => other,
            }
        }),
    }
}

/// Fails if the codec has no decoder, which only making one can show. Vorbis is not tried: it always has a decoder, and
/// its tables are too large to make twice.
pub fn check(codec: &AudioCodecParameters) -> Result<()> {
    if codec.codec == CODEC_ID_VORBIS { Ok(()) } else { decoder(codec).map(drop) }
}

/// This function takes 88 kB of stack. Inlined, it would leave that much locked in every reader thread.
#[inline(never)]
fn opus_decoder(
    codec: &AudioCodecParameters,
    options: &AudioDecoderOptions,
) -> Result<Box<dyn AudioDecoder>> {
    // Without its header the adapter leaves the pre-skip to us; it cuts only one packet.
    let mut headless = codec.clone();
    headless.extra_data = None;
    Ok(OpusDecoder::try_registry_new(&headless, options)?)
}

/// Returns the gain in an Opus header, which every decoder must apply (RFC 7845, 5.1).
fn header_gain(codec: &AudioCodecParameters) -> f32 {
    match codec.extra_data.as_deref().and_then(|header| header.get(16..18)) {
        Some(&[low, high]) if codec.codec == CODEC_ID_OPUS => {
            10f32.powf(f32::from(i16::from_le_bytes([low, high])) / (20.0 * 256.0))
        }
        _ => 1.0,
    }
}

pub struct Codec {
    parameters: AudioCodecParameters,
    decoder: Box<dyn AudioDecoder>,
    downmix: Downmix,
    /// The packets hold stereo floats already, as do those that the `file` thread has decoded.
    is_ready_made: bool,
    gain: f32,
    /// The last undamaged packet had this peak.
    peak: f32,
}

impl Codec {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Codec> {
        Ok(Codec {
            parameters: parameters.clone(),
            decoder: decoder(parameters)?,
            downmix: Downmix::default(),
            is_ready_made: parameters.codec == CODEC_ID_PCM_F32LE
                && parameters.channels.as_ref().is_some_and(|channels| channels.count() == 2),
            gain: header_gain(parameters),
            peak: 0.0,
        })
    }

    /// Returns the most frames that a packet can hold. The answer is valid once a packet has been decoded.
    pub fn largest_packet(&self) -> usize {
        if self.is_ready_made { PACKET_FRAMES as usize } else { self.decoder.last_decoded().capacity() }
    }

    /// Appends the packet's frames, or none if it is damaged.
    pub fn decode(&mut self, packet: &mut Packet, out: &mut Vec<Frame>) -> std::result::Result<(), Damage> {
        (packet.trim_start, packet.trim_end) = Default::default();
        let first = out.len();
        if self.is_ready_made {
            downmix::append_floats(&packet.data, packet.dur.get() as usize, out);
            return Ok(());
        }
        let buffer = self.decoder.decode(packet).map_err(Damage::Codec)?;
        self.downmix.append(&buffer, out);
        if is_pcm(&self.parameters) {
            out.truncate(first + packet.dur.get() as usize);
        }
        if self.is_noise(packet, &out[first..]) {
            out.truncate(first);
            return Err(Damage::Frame);
        }
        if self.gain != 1.0 {
            out[first..].as_flattened_mut().iter_mut().for_each(|sample| *sample *= self.gain);
        }
        Ok(())
    }

    /// Replaces an MP3 or AAC decoder after damage, which spoils the state that it carries from frame to frame.
    pub fn recover(&mut self) -> Result<()> {
        if matches!(self.parameters.codec, CODEC_ID_MP3 | CODEC_ID_AAC) {
            self.decoder = decoder(&self.parameters)?;
        }
        Ok(())
    }

    /// ALAC, MP3 and AAC have no checksum, so damage can decode without an error, as loud noise.
    fn is_noise(&mut self, packet: &Packet, frames: &[Frame]) -> bool {
        let codec = self.parameters.codec;
        if !matches!(codec, CODEC_ID_ALAC | CODEC_ID_MP3 | CODEC_ID_AAC) {
            return false;
        }
        let peak = peak(frames.as_flattened());
        let noise = if codec == CODEC_ID_ALAC {
            // An undamaged frame needs all its bytes. Testing that takes a second decoding, so it is done only after a
            // leap in level.
            let mut shortened = packet.as_packet_ref();
            shortened.data = &packet.data[..packet.data.len().saturating_sub(SLACK)];
            peak > 1.5 * self.peak && self.decoder.decode_ref(&shortened).is_ok()
        } else {
            peak > IMPOSSIBLE
        };
        self.peak = if noise { self.peak } else { peak };
        noise
    }
}
