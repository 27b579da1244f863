//! Decodes HE-AAC, for files and streams alike.

use rusty_aac::DecodedAudio;
use rusty_aac::config::{self, StreamConfig, aot};
use rusty_aac::decode::Decoder;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::packet::Packet;

use super::limiter::{Decoded, Limiter};
use crate::media::codec::{IMPOSSIBLE, peak};
use crate::media::container::pcm::{Coding, PcmFormat};
use crate::media::container::read_be;
use crate::passage::Frames;
use crate::system::contain;

/// A stream need not declare the hints. They are looked for up to this rate of the core, in `PROBED_PACKETS` packets.
const HIGHEST_UNDECLARED: u32 = 32_000;
pub const PROBED_PACKETS: usize = 8;

/// Returns the stream's configuration, or `None` if it cannot be HE-AAC.
pub(super) fn declared(codec: &AudioCodecParameters) -> Option<StreamConfig> {
    let config = match codec.extra_data.as_deref() {
        _ if codec.codec != CODEC_ID_AAC => return None,
        Some(header) => config::parse(header).ok()?,
        None => {
            let channels = codec.channels.as_ref().map_or(0, |channels| channels.count());
            StreamConfig::lc(aot::AAC_LC, codec.sample_rate?, channels as u8)
        }
    };
    let is_usual = config.object_type == aot::AAC_LC && config.frame_length == 1024;
    let may_be = config.sbr || config.sample_rate <= HIGHEST_UNDECLARED;
    // A remuxer that has not looked may deny the hints.
    Some(StreamConfig { sbr_explicitly_absent: false, ..config }).filter(|_| is_usual && may_be)
}

/// Returns `None` for a damaged packet. There is no checksum, but an undamaged packet ends where its bytes do.
fn decode(decoder: &mut Decoder, packet: &[u8]) -> Option<DecodedAudio> {
    let (audio, used) = contain(|| decoder.decode_block(packet, None)).ok()?.ok()?;
    packet.get(used..)?.iter().all(|&byte| byte == 0).then_some(audio)
}

/// Returns whether the first channel's window is one of those around a sudden sound (ISO 14496-3, 4.4.2.1).
fn is_attack(packet: &[u8]) -> bool {
    let bits = |from: u32, count: u32| read_be(packet, 0..3) >> (24 - from - count) & ((1 << count) - 1);
    let window_at = match (bits(0, 3), bits(7, 1)) {
        (0, _) => 16,
        (1, 1) => 9,
        (1, _) => 17,
        _ => return false,
    };
    bits(window_at, 2) != 0
}

/// The decoder takes packets, and gives their samples a few packets later.
pub struct HeAac {
    /// This configuration declares the hints, even if the stream does not.
    pub(super) config: StreamConfig,
    pub(super) format: PcmFormat,
    /// The decoder is made anew after damage, which can spoil its state for good.
    decoder: Option<Decoder>,
    limiter: Limiter,
}

impl HeAac {
    pub(super) fn new(config: StreamConfig, format: PcmFormat) -> HeAac {
        HeAac { config, format, decoder: None, limiter: Limiter::default() }
    }

    /// Returns a decoder if the codec's header or the first of these packets show the stream to be HE-AAC.
    pub fn detect<'a>(
        codec: &AudioCodecParameters,
        packets: impl Iterator<Item = &'a Vec<u8>>,
    ) -> Option<HeAac> {
        HeAac::probe(declared(codec)?, packets)
    }

    pub(super) fn probe<'a>(
        mut config: StreamConfig,
        packets: impl Iterator<Item = &'a Vec<u8>>,
    ) -> Option<HeAac> {
        for packet in packets.take(PROBED_PACKETS) {
            let mut decoder = Decoder::with_stream_config(config.clone()).ok()?;
            let Some(DecodedAudio { sample_rate: rate, channels, .. }) = decode(&mut decoder, packet) else {
                continue;
            };
            if config.sbr || decoder.saw_sbr() {
                (config.sbr, config.ext_sample_rate) = (true, rate);
                let format = PcmFormat { coding: Coding::F32_LE, rate, channels: channels.into(), mask: 0 };
                return Some(HeAac::new(config, format));
            }
        }
        None
    }

    pub fn rate(&self) -> u32 {
        self.format.rate
    }

    /// Returns how many frames of output each frame of the core gives.
    pub(super) fn scale(&self) -> Frames {
        Frames::from(self.format.rate / self.config.sample_rate)
    }

    /// Returns whether enough packets are held for `pop` to give the first.
    pub fn is_full(&self) -> bool {
        self.limiter.is_full()
    }

    /// `None` stands for a damaged packet, here and in what `pop` gives.
    pub fn push(&mut self, packet: Option<&Packet>) {
        let decoded = packet.and_then(|packet| self.decode(packet));
        if decoded.is_none() {
            self.decoder = None;
        }
        self.limiter.push(decoded);
    }

    pub fn pop(&mut self) -> Option<Option<Decoded>> {
        self.limiter.pop()
    }

    fn decode(&mut self, packet: &Packet) -> Option<Decoded> {
        if self.decoder.is_none() {
            self.decoder = Decoder::with_stream_config(self.config.clone()).ok();
        }
        let DecodedAudio { sample_rate, channels, samples, .. } =
            decode(self.decoder.as_mut()?, &packet.data)?;
        let peak = peak(&samples);
        let is_sound =
            peak <= IMPOSSIBLE && (sample_rate, channels.into()) == (self.format.rate, self.format.channels);
        is_sound.then(|| Decoded {
            stamp: self.scale() * packet.pts.get(),
            samples,
            peak,
            is_attack: is_attack(&packet.data),
            channels: channels.into(),
        })
    }
}
