//! Holds the settings as they are now, and as they were when the daemon started.

use std::path::PathBuf;

use crate::passage::Ticks;
use crate::protocol::Setting;
use crate::settings::{KEYS, Key, Layer, Layers, Settings, SettingsError, When};

pub struct Config {
    layers: Layers,
    current: Settings,
    at_start: Settings,
}

impl Config {
    pub fn new(layers: Layers) -> Result<Config, SettingsError> {
        let current = layers.resolve()?;
        Ok(Config { layers, at_start: current.clone(), current })
    }

    /// Returns the present values, for the settings that take effect at once.
    pub fn current(&self) -> &Settings {
        &self.current
    }

    /// Returns the values from the daemon's start, for the settings that need a restart.
    pub fn at_start(&self) -> &Settings {
        &self.at_start
    }

    pub fn stored(&self) -> &Layer {
        &self.layers.stored
    }

    pub fn root_folder(&self) -> PathBuf {
        PathBuf::from(&self.current.root_folder)
    }

    pub fn has_library(&self) -> bool {
        self.root_folder().is_absolute()
    }

    pub fn crossfade_time(&self) -> Ticks {
        Ticks::from_seconds(self.current.crossfade_time)
    }

    /// Stores or forgets a value. On an error nothing changes.
    pub fn store(&mut self, key: &str, text: Option<&str>) -> Result<(), SettingsError> {
        self.current = self.layers.store(key, text)?;
        Ok(())
    }

    pub fn describe(&self, only: Option<&str>) -> Result<Vec<Setting>, SettingsError> {
        if let Some(key) = only {
            self.current.get(key)?;
        }
        let describe = |&Key { name: key, when, .. }: &Key| {
            let value = self.current.get(key)?;
            let restart_needed = when == When::Start && value != self.at_start.get(key)?;
            let source = self.layers.name_of_layer(key).into();
            Ok(Setting { key: key.into(), value, source, restart_needed })
        };
        KEYS.iter().filter(|key| only.is_none_or(|only| only == key.name)).map(describe).collect()
    }
}
