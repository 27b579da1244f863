//! `bare FILE RATE [he-aac]`: decodes a file with the crates that Segue uses and nothing else, flat
//! out, and resamples it if it has another rate. Prints the CPU seconds for an hour of it.

use std::error::Error;
use std::fs::File;
use std::hint::black_box;

use nix::time::{ClockId, clock_gettime};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};
use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::codecs::registry::RegisterableAudioDecoder;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia_adapter_libopus::OpusDecoder;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Stereo, with a filter as long as Segue's.
struct Resampling {
    fft: Fft<f32>,
    packet: Vec<f32>,
    waiting: Vec<f32>,
    output: Vec<f32>,
}

impl Resampling {
    fn new(from: usize, to: usize) -> Result<Resampling> {
        let divisor = (1..=from).rfind(|&n| from.is_multiple_of(n) && to.is_multiple_of(n)).unwrap_or(1);
        let periods = 512_usize.div_ceil(from.min(to) / divisor).next_power_of_two().max(2);
        let (size, window) = (periods * from / divisor, WindowFunction::BlackmanHarris2);
        let fft = Fft::new_custom(from, to, size, 1, 2, window, FixedSync::Both)?;
        let output = vec![0.0; 2 * fft.output_frames_next()];
        Ok(Resampling { fft, packet: Vec::new(), waiting: Vec::new(), output })
    }

    fn convert_packet(&mut self) -> Result<()> {
        self.waiting.extend_from_slice(&self.packet);
        let (frames_in, frames_out) = (self.fft.input_frames_next(), self.output.len() / 2);
        for block in self.waiting.chunks_exact(2 * frames_in) {
            let mut output = InterleavedSlice::new_mut(&mut self.output, 2, frames_out)?;
            self.fft.process_into_buffer(&InterleavedSlice::new(block, 2, frames_in)?, &mut output, None)?;
            black_box(&self.output);
        }
        self.waiting.drain(..self.waiting.len() - self.waiting.len() % (2 * frames_in));
        Ok(())
    }
}

/// Returns the seconds decoded.
fn decode(reader: &mut dyn FormatReader, codec: &AudioCodecParameters, to_rate: u32) -> Result<f64> {
    let mut decoder: Box<dyn AudioDecoder> = match codec.codec {
        CODEC_ID_OPUS => OpusDecoder::try_registry_new(codec, &Default::default())?,
        _ => symphonia::default::get_codecs().make_audio_decoder(codec, &Default::default())?,
    };
    let rate = codec.sample_rate.ok_or("no rate")?;
    let mut resampling =
        (rate != to_rate).then(|| Resampling::new(rate as usize, to_rate as usize)).transpose()?;
    let mut frames = 0;
    while let Some(packet) = reader.next_packet()? {
        let audio = black_box(decoder.decode(&packet)?);
        frames += audio.frames();
        if let Some(resampling) = &mut resampling {
            audio.copy_to_vec_interleaved(&mut resampling.packet);
            resampling.convert_packet()?;
        }
    }
    Ok(frames as f64 / f64::from(rate))
}

fn decode_he_aac(reader: &mut dyn FormatReader, codec: &AudioCodecParameters) -> Result<f64> {
    let mut config = rusty_aac::config::parse(codec.extra_data.as_deref().ok_or("no header")?)?;
    // A remuxed file does not declare it.
    (config.sbr, config.sbr_explicitly_absent, config.ext_sample_rate) =
        (true, false, 2 * config.sample_rate);
    let mut decoder = rusty_aac::decode::Decoder::with_stream_config(config)?;
    let mut seconds = 0.0;
    while let Some(packet) = reader.next_packet()? {
        let (audio, _) = black_box(decoder.decode_block(&packet.data, None)?);
        seconds += audio.samples.len() as f64 / f64::from(audio.channels) / f64::from(audio.sample_rate);
    }
    Ok(seconds)
}

fn cpu_seconds() -> Result<f64> {
    Ok(std::time::Duration::from(clock_gettime(ClockId::CLOCK_PROCESS_CPUTIME_ID)?).as_secs_f64())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, path, rate, is_he_aac @ ..] = &arguments[..] else {
        return Err("usage: bare FILE RATE [he-aac]".into());
    };
    let stream = MediaSourceStream::new(Box::new(File::open(path)?), Default::default());
    let probe = symphonia::default::get_probe();
    let mut reader = probe.probe(&Default::default(), stream, Default::default(), Default::default())?;
    let track = reader.first_track_known_codec(TrackType::Audio).ok_or("no audio")?;
    let codec = track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or("no codec")?.clone();
    let began = cpu_seconds()?;
    let seconds = match is_he_aac {
        [] => decode(&mut *reader, &codec, rate.parse()?)?,
        _ => decode_he_aac(&mut *reader, &codec)?,
    };
    println!("{}", (cpu_seconds()? - began) * 3600.0 / seconds);
    Ok(())
}
