//! This module has the table of settings, the layers that set them, and the board profile.

mod document;
mod error;
mod kinds;
mod layers;
pub mod profile;
mod syntax;
pub mod wiring;

use std::path::{Path, PathBuf};

pub use error::{Conflict, IgnoredSettings, Mistake, ProfileError, SettingsError, ValueError};
use kinds::{CodePages, Core, Curves, Decibels, Folders, Kind, Millis, Percent, Seconds, Switch, Text};
pub use layers::{Layer, Layers};

use crate::passage::{Curve, Frames, ReplayGain, SpokenFolders, rescale};
use crate::protocol::Value;
use crate::text::CodePage;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StartMode {
    Resume,
    Paused,
    Playing,
}

/// The player does one of these things with the music on a USB disk that has just been plugged in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DiskInsert {
    Nothing,
    Play,
    Shuffle,
}

/// Where the owner has given no points, songs meet as `crossfade_time` says, or at the points found in their sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transitions {
    Fixed,
    Auto,
}

/// A change of a setting takes effect at the next start, or at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Start,
    Now,
}

pub struct Key {
    pub name: &'static str,
    pub when: When,
    /// Apps and browsers may read and change the setting.
    pub is_for_network: bool,
}

/// A row says when a change takes effect, and gives the key, its type, its default and the values that it may take.
/// It ends with `network` if apps and browsers may change the setting.
macro_rules! settings {
    ($($when:ident $key:ident: $type:ty = $default:expr, $kind:expr $(, $network:ident)?;)*) => {
        /// Holds every setting's value. `docs/reference/settings.md` says what each does.
        #[derive(Clone, Debug, PartialEq)]
        pub struct Settings {
            $(pub $key: $type,)*
        }

        pub const KEYS: &[Key] = &[$(Key {
            name: stringify!($key),
            when: When::$when,
            is_for_network: !stringify!($($network)?).is_empty(),
        },)*];

        impl Default for Settings {
            fn default() -> Settings {
                Settings { $($key: $default,)* }
            }
        }

        impl Settings {
            pub fn set(&mut self, key: &str, text: &str) -> Result<(), SettingsError> {
                let refuse = |cause| SettingsError::BadValue { key: key.into(), text: text.into(), cause };
                match key {
                    $(stringify!($key) => self.$key = $kind.parse(text.trim()).map_err(refuse)?,)*
                    _ => return Err(unknown_key(key)),
                }
                Ok(())
            }

            pub fn get(&self, key: &str) -> Result<Value, SettingsError> {
                match key {
                    $(stringify!($key) => Ok($kind.value(&self.$key)),)*
                    _ => Err(unknown_key(key)),
                }
            }
        }
    };
}

const START_MODES: [(&str, StartMode); 3] =
    [("resume", StartMode::Resume), ("paused", StartMode::Paused), ("playing", StartMode::Playing)];
const GAIN_MODES: [(&str, ReplayGain); 4] = [
    ("off", ReplayGain::Off),
    ("track", ReplayGain::Track),
    ("album", ReplayGain::Album),
    ("auto", ReplayGain::Auto),
];
const TRANSITIONS: [(&str, Transitions); 2] = [("fixed", Transitions::Fixed), ("auto", Transitions::Auto)];
const INSERT_MODES: [(&str, DiskInsert); 3] =
    [("nothing", DiskInsert::Nothing), ("play", DiskInsert::Play), ("shuffle", DiskInsert::Shuffle)];

/// The setting `equalizer` has this value when none is in use.
pub const NO_EQUALIZER: &str = "off";

/// With a longer margin, a button would feel slow.
pub const LONGEST_LEARNED_MARGIN_MS: u32 = 150;

settings! {
    Now volume_level: u32 = 50, Percent(0..=100);
    Now volume_limit: u32 = 100, Percent(0..=100);
    Now volume_control: String = "software".into(), Text::Name(&["software", "hardware"]);
    Now audio_sink: String = "auto".into(), Text::Name(&["auto"]);
    Now root_folder: String = String::new(), Text::Folder;
    Now spoken_folders: Vec<PathBuf> = Vec::new(), Folders;
    Now station_directory: String = "https://all.api.radio-browser.info".into(), Text::Url;
    Now podcast_directory: String = "https://itunes.apple.com".into(), Text::Url;
    Now transitions: Transitions = Transitions::Fixed, TRANSITIONS, network;
    Now crossfade_time: f64 = 0.0, Seconds(0.0..=30.0), network;
    Now fade_curve: Curve = Curve::EqualPower, Curves, network;
    Now resume_fade_time: f64 = 0.5, Seconds(0.0..=10.0);
    Now resume_fade_curve: Curve = Curve::Linear, Curves;
    Now position_interval: f64 = 1.0, Seconds(0.01..=3600.0);
    Now start_mode: StartMode = StartMode::Resume, START_MODES;
    Now replay_gain: ReplayGain = ReplayGain::Off, GAIN_MODES, network;
    Now equalizer: String = NO_EQUALIZER.into(), Text::Name(&[NO_EQUALIZER]), network;
    Now bass: f64 = 0.0, Decibels(-12.0..=12.0), network;
    Now treble: f64 = 0.0, Decibels(-12.0..=12.0), network;
    Now balance: i32 = 0, Percent(-100..=100), network;
    Now mono: bool = false, Switch, network;
    Now loudness_compensation: bool = false, Switch, network;
    Now code_page: Option<CodePage> = None, CodePages;
    Now follow_source_rate: bool = false, Switch;
    Now device_idle_time: f64 = 5.0, Seconds(0.0..=86400.0);
    Now lead_in_silence: f64 = 0.0, Seconds(0.0..=10.0);
    Now on_disk_insert: DiskInsert = DiskInsert::Nothing, INSERT_MODES;
    Now trust_clock: bool = false, Switch;
    Now learned_margin_ms: u32 = 0, Millis(0..=LONGEST_LEARNED_MARGIN_MS);
    Start working_sample_rate: u32 = 44100, 8000..=384_000;
    Start maximum_decode_streams: u32 = 2, 2..=32;
    Start decode_work_period: u32 = 5000, Millis(1..=60_000);
    Start decode_chunk_size: u32 = 8192, 64..=1_048_576;
    Start playout_ringbuffer_size: u32 = 106_496, 4096..=16_777_216;
    Start playout_ringbuffer_headroom: u32 = 4096, 0..=1_048_576;
    Start decoder_resume_hysteresis_samples: u32 = 49152, 1..=8_388_608;
    Start mixer_min_start_level: u32 = 8192, 1..=8_388_608;
    Start output_ringbuffer_size: u32 = 32768, 256..=262_144;
    Start audio_buffer_size: u32 = 512, 32..=65536;
    Start timer_scheduling: bool = true, Switch;
    Start mixer_check_interval_ms: u32 = 500, Millis(1..=5000);
    Start mixer_batch_size_low: u32 = 4096, 16..=16384;
    Start mixer_batch_size_optimal: u32 = 8192, 16..=16384;
    Start pause_decay_factor: f64 = 0.96875, 0.5..=0.9999;
    Start pause_decay_floor: f64 = 0.000_177_8, 0.000_000_01..=0.1;
    Start rewind: bool = true, Switch;
    Start rewind_any_device: bool = false, Switch;
    Start rewind_margin_ms: u32 = 10, Millis(1..=500);
    Start read_ahead_time: f64 = 11.0, Seconds(0.0..=300.0);
    Start realtime: bool = true, Switch;
    Start mixer_priority: u32 = 45, 2..=99;
    Start decoder_priority: u32 = 30, 1..=98;
    Start mixer_core: Option<u32> = None, Core;
    Start decoder_core: Option<u32> = None, Core;
}

/// Returns an error that suggests the setting that shares the most words with the key.
fn unknown_key(key: &str) -> SettingsError {
    let shared = |name: &str| name.split('_').filter(|word| key.to_lowercase().contains(word)).count();
    let nearest = KEYS.iter().rev().map(|key| key.name).max_by_key(|name| shared(name));
    SettingsError::UnknownKey(key.into(), nearest.filter(|name| shared(name) > 0))
}

pub fn network_keys() -> Vec<&'static str> {
    KEYS.iter().filter(|key| key.is_for_network).map(|key| key.name).collect()
}

/// Converts a ring size, which settings give for 44.1 kHz, to another rate.
pub fn scaled(size: u32, rate: u32) -> Frames {
    rescale(size.into(), 44100, rate)
}

/// Returns a value as `segue get` would show it. Layers hold this form, so that `~` is looked up only once.
pub fn normalised(key: &str, text: &str) -> Result<String, SettingsError> {
    let mut settings = Settings::default();
    settings.set(key, text)?;
    Ok(settings.get(key)?.to_string())
}

impl Settings {
    /// Checks the settings against each other.
    pub fn check(&self) -> Result<(), Conflict> {
        let ring = self.playout_ringbuffer_size;
        let (headroom, hysteresis) =
            (self.playout_ringbuffer_headroom, self.decoder_resume_hysteresis_samples);
        let (buffer, period) = (self.output_ringbuffer_size, self.audio_buffer_size);
        let (start, chunk) = (self.mixer_min_start_level, self.decode_chunk_size);
        let (mixer, decoder) = (self.mixer_priority, self.decoder_priority);
        if headroom + hysteresis + start > ring {
            return Err(Conflict::RingTooSmall { ring, headroom, hysteresis, start });
        }
        if chunk > ring {
            return Err(Conflict::ChunkTooLarge { chunk, ring });
        }
        if 2 * period > buffer {
            return Err(Conflict::BufferTooSmall { buffer, period });
        }
        if mixer <= decoder {
            return Err(Conflict::Priorities { mixer, decoder });
        }
        if self.mixer_core.is_some() && self.mixer_core == self.decoder_core {
            return Err(Conflict::SameCore);
        }
        Ok(())
    }

    /// Returns the folders of `spoken_folders`, each with `root_folder` before it unless it is absolute.
    pub fn spoken_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.spoken_folders.iter().map(|folder| Path::new(&self.root_folder).join(folder))
    }

    pub fn spoken(&self) -> SpokenFolders {
        SpokenFolders(self.spoken_paths().collect())
    }

    /// Returns the volume that is heard: the level, capped by the limit.
    pub fn volume(&self) -> u32 {
        self.volume_level.min(self.volume_limit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_reads_what_it_prints() {
        let mut settings = Settings::default();
        for Key { name: key, .. } in KEYS {
            let text = settings.get(key).unwrap().to_string();
            settings.set(key, &text).unwrap();
            assert!(settings.set(key, "\x07").unwrap_err().to_string().contains(key));
        }
        assert_eq!(settings, Settings::default());
        assert_eq!(settings.check(), Ok(()));
    }

    /// Returns the values that a setting takes, as the manual writes them, if they are a range or a few words.
    fn values(refusal: ValueError) -> Option<String> {
        match refusal {
            ValueError::NotATime(range) => values(*range),
            ValueError::OutOfRange { low, high, .. } => Some(format!("{low} to {high}")),
            ValueError::NotASwitch => Some("`on`, `off`".into()),
            ValueError::NotOneOf(words) => Some(format!("`{}`", words.join("`, `"))),
            _ => None,
        }
    }

    #[test]
    fn the_manual_has_every_setting_with_its_default_its_values_and_an_example() {
        let manual = include_str!("../../docs/reference/settings.md");
        let (at_once, at_start) = manual.split_once("\n## Settings that are read at start").unwrap();
        assert_eq!(manual.matches("\n| `").count(), KEYS.len());
        for Key { name: key, when, .. } in KEYS {
            let part = if *when == When::Now { at_once } else { at_start };
            let row = part.lines().find_map(|row| row.strip_prefix(&format!("| `{key}` | "))).expect(key);
            let cells: Vec<&str> = row.split(" | ").collect();
            let mut settings = Settings::default();
            assert_eq!(cells[0], settings.get(key).unwrap().to_string(), "the default of {key}");
            let Err(SettingsError::BadValue { cause, .. }) = settings.set(key, "\x07") else {
                panic!("{key}")
            };
            assert!(values(cause).is_none_or(|values| cells[1].ends_with(&values)), "the values of {key}");
            settings.set(key, cells[2].trim_matches('`')).unwrap();
            assert_eq!(settings.check(), Ok(()), "the example of {key}");
        }
    }
}
