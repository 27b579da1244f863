//! Holds the equalizers that the owner has saved under names.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::names::{check_name, is_same_name};
use crate::engine::api::{CommandError, Result};
use crate::equalizer::Correction;
use crate::settings::NO_EQUALIZER;

const MAX_EQUALIZERS: usize = 100;
/// All impulse responses are held in memory, where this many taps take 8 MiB.
const MAX_TAPS: usize = 1 << 21;

#[derive(Default)]
pub struct Equalizers {
    all: BTreeMap<String, Arc<Correction>>,
}

impl Equalizers {
    pub fn restore(all: BTreeMap<String, Arc<Correction>>) -> Equalizers {
        Equalizers { all }
    }

    pub fn all(&self) -> &BTreeMap<String, Arc<Correction>> {
        &self.all
    }

    /// Returns an equalizer, with its name as it is stored.
    pub fn find(&self, name: &str) -> Option<(&String, &Arc<Correction>)> {
        self.all.iter().find(|(own, _)| is_same_name(own, name.trim()))
    }

    pub fn get(&self, name: &str) -> Result<(&String, &Arc<Correction>)> {
        self.find(name).ok_or_else(|| CommandError::NoSuchEqualizer(name.into()))
    }

    /// Stores an equalizer, in place of any of that name, whose spelling it keeps. Returns the name as it is stored.
    pub fn insert(&mut self, name: &str, correction: Arc<Correction>) -> Result<String> {
        check_name(name, "saved equalizer")?;
        if is_same_name(name.trim(), NO_EQUALIZER) {
            return Err(CommandError::EqualizerNamedOff);
        }
        let name = self.find(name).map_or(name.trim(), |(own, _)| own).to_owned();
        let others = self.all.iter().filter(|(own, _)| **own != name).map(|(_, other)| other.tap_count());
        if others.clone().count() >= MAX_EQUALIZERS
            || others.sum::<usize>() + correction.tap_count() > MAX_TAPS
        {
            return Err(CommandError::EqualizersFull { count: MAX_EQUALIZERS, taps: MAX_TAPS });
        }
        self.all.insert(name.clone(), correction);
        Ok(name)
    }

    /// Returns the name as it was stored.
    pub fn remove(&mut self, name: &str) -> Result<String> {
        let name = self.get(name)?.0.clone();
        self.all.remove(&name);
        Ok(name)
    }
}
