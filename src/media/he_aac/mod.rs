//! HE-AAC: AAC-LC at half the rate, with hints from which the top octave (SBR) and in version 2 the
//! stereo (PS) are made.
//!
//! Its decoder allocates for every packet, so it runs on the reading side, and the packets that reach
//! the decoder thread are plain samples.

mod limiter;

use std::sync::Arc;

use limiter::{Decoded, Limiter};
use rusty_aac::DecodedAudio;
use rusty_aac::config::{self, StreamConfig, aot};
use rusty_aac::decode::Decoder;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::packet::Packet;

use super::codec::{IMPOSSIBLE, peak};
use super::container::pcm::{Coding, PcmFormat};
use super::container::{Packets, Part, big};
use super::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;
use crate::system::contain;

/// A stream need not declare the hints. They are looked for up to this rate of the core, in this many packets.
const HIGHEST_UNDECLARED: u32 = 32_000;
const PROBED_PACKETS: usize = 8;
/// The hints mean nothing without their header, which encoders repeat once or twice a second.
const PRE_ROLL_SECONDS: Frames = 2;

/// The same part at its full rate, if it is HE-AAC.
pub fn adapt(source: &Arc<dyn ByteSource>, part: Part) -> Result<Part> {
    let may_be = |config: &StreamConfig| config.sbr || config.sample_rate <= HIGHEST_UNDECLARED;
    let Some(config) = declared(&part.codec).filter(may_be) else { return Ok(part) };
    let Some((config, format)) = probe(&mut *part.packets(source)?, config)? else { return Ok(part) };
    let scale = Frames::from(format.rate / config.sample_rate);
    let (music, truncated) = (scale * part.skip..scale * (part.skip + part.frames), part.truncated);
    let open = move |source: &Arc<dyn ByteSource>| {
        let (core, config, limiter) = (part.packets(source)?, config.clone(), Limiter::default());
        Ok(Reader { core, config, format, scale, decoder: None, from: 0, limiter, end: None })
    };
    let mut adapted = Part::new(&format.parameters()?, music, open);
    adapted.truncated = truncated;
    Ok(adapted)
}

fn declared(codec: &AudioCodecParameters) -> Option<StreamConfig> {
    let config = match codec.extra_data.as_deref() {
        _ if codec.codec != CODEC_ID_AAC => return None,
        Some(header) => config::parse(header).ok()?,
        None => {
            let channels = codec.channels.as_ref().map_or(0, |channels| channels.count());
            StreamConfig::lc(aot::AAC_LC, codec.sample_rate?, channels as u8)
        }
    };
    let is_usual = config.object_type == aot::AAC_LC && config.frame_length == 1024;
    // A remuxer that has not looked may deny the hints.
    Some(StreamConfig { sbr_explicitly_absent: false, ..config }).filter(|_| is_usual)
}

/// The configuration with the hints declared, and the form of the output.
fn probe(packets: &mut dyn Packets, mut config: StreamConfig) -> Result<Option<(StreamConfig, PcmFormat)>> {
    for _ in 0..PROBED_PACKETS {
        let packet = match packets.next() {
            Ok(Some(packet)) => packet,
            Err(Error::Damaged(_)) => continue,
            Err(error @ Error::Io(_)) => return Err(error),
            Ok(None) | Err(_) => break,
        };
        let Ok(mut decoder) = Decoder::with_stream_config(config.clone()) else { break };
        let Some(audio) = decode(&mut decoder, &packet.data) else { continue };
        if config.sbr || decoder.saw_sbr() {
            (config.sbr, config.ext_sample_rate) = (true, audio.sample_rate);
            let channels = audio.channels.into();
            return Ok(Some((
                config,
                PcmFormat { coding: Coding::F32_LE, rate: audio.sample_rate, channels, mask: 0 },
            )));
        }
    }
    Ok(None)
}

/// `None` for a damaged packet. There is no checksum, but a sound one ends where its bytes do.
fn decode(decoder: &mut Decoder, packet: &[u8]) -> Option<DecodedAudio> {
    let (audio, used) = contain(|| decoder.decode_block(packet, None)).ok()?.ok()?;
    packet.get(used..)?.iter().all(|&byte| byte == 0).then_some(audio)
}

/// Whether the first channel's window is one of those around a sudden sound (ISO 14496-3, 4.4.2.1).
fn is_attack(packet: &[u8]) -> bool {
    let bits = |from: u32, count: u32| big(packet, 0..3) >> (24 - from - count) & ((1 << count) - 1);
    let window_at = match (bits(0, 3), bits(7, 1)) {
        (0, _) => 16,
        (1, 1) => 9,
        (1, _) => 17,
        _ => return false,
    };
    bits(window_at, 2) != 0
}

struct Reader {
    core: Box<dyn Packets>,
    config: StreamConfig,
    format: PcmFormat,
    /// Frames of output for each of the core's.
    scale: Frames,
    /// Made anew after damage, which can spoil its state for good.
    decoder: Option<Decoder>,
    /// The core's packets before this stamp are not decoded.
    from: Frames,
    limiter: Limiter,
    /// How the core has ended.
    end: Option<Result<()>>,
}

impl Reader {
    /// `None` for a damaged packet.
    fn decode(&mut self, packet: &Packet) -> Option<Decoded> {
        let mut decoder =
            self.decoder.take().or_else(|| Decoder::with_stream_config(self.config.clone()).ok())?;
        let DecodedAudio { sample_rate, channels, samples, .. } = decode(&mut decoder, &packet.data)?;
        let peak = peak(&samples);
        let is_sound =
            peak <= IMPOSSIBLE && (sample_rate, channels.into()) == (self.format.rate, self.format.channels);
        self.decoder = is_sound.then_some(decoder);
        is_sound.then(|| Decoded {
            stamp: self.scale * packet.pts.get(),
            samples,
            peak,
            is_attack: is_attack(&packet.data),
            channels: channels.into(),
        })
    }

    fn read_one(&mut self) {
        match self.core.next() {
            Ok(Some(packet)) if packet.pts.get() < self.from => {}
            Ok(Some(packet)) => {
                let decoded = self.decode(&packet);
                self.limiter.push(decoded);
            }
            Err(Error::Damaged(_)) => {
                self.decoder = None;
                self.limiter.push(None);
            }
            ending => self.end = Some(ending.map(drop)),
        }
    }
}

impl Packets for Reader {
    fn next(&mut self) -> Result<Option<Packet>> {
        while !self.limiter.is_full() && self.end.is_none() {
            self.read_one();
        }
        let Some(decoded) = self.limiter.pop() else {
            return self.end.replace(Ok(())).transpose().map(|_| None);
        };
        let Decoded { stamp, samples, .. } = decoded.ok_or(Damage::Frame)?;
        Ok(self.format.packet(stamp, samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()))
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        self.from = ((frame - PRE_ROLL_SECONDS * Frames::from(self.format.rate)) / self.scale).max(0);
        self.core.seek(self.from)
    }

    fn lost_sync(&self) -> bool {
        self.core.lost_sync()
    }
}
