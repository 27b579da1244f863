//! The settings while running.

use std::path::PathBuf;

use super::SettingStatus;
use crate::settings::{KEYS, Layer, Layers, Settings, SettingsError, When};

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

    /// For the settings that take effect at once.
    pub fn current(&self) -> &Settings {
        &self.current
    }

    /// For those that are read at start.
    pub fn at_start(&self) -> &Settings {
        &self.at_start
    }

    pub fn stored(&self) -> &Layer {
        &self.layers.stored
    }

    pub fn root_folder(&self) -> PathBuf {
        PathBuf::from(&self.current.root_folder)
    }

    /// Stores or forgets a value. On an error nothing changes.
    pub fn store(&mut self, key: &str, text: Option<&str>) -> Result<(), SettingsError> {
        self.current = self.layers.store(key, text)?;
        Ok(())
    }

    pub fn describe(&self, only: Option<&str>) -> Result<Vec<SettingStatus>, SettingsError> {
        if let Some(key) = only {
            self.current.get(key)?;
        }
        let describe = |&(key, when): &(&'static str, When)| {
            let value = self.current.get(key)?;
            let restart_needed = when == When::Start && value != self.at_start.get(key)?;
            Ok(SettingStatus { key, value, origin: self.layers.origin(key), restart_needed })
        };
        KEYS.iter().filter(|(key, _)| only.is_none_or(|only| only == *key)).map(describe).collect()
    }
}
