//! A setting's value comes from the last layer that has it: the default, the profile, the database, then `--set`.

use std::collections::BTreeMap;

use super::{IgnoredSettings, KEYS, Settings, SettingsError, When, normalised};

pub type Layer = BTreeMap<String, String>;

#[derive(Clone, Debug, Default)]
pub struct Layers {
    pub profile: Layer,
    pub stored: Layer,
    pub flags: Layer,
}

impl Layers {
    pub fn resolve(&self) -> Result<Settings, SettingsError> {
        let mut settings = Settings::default();
        for (key, text) in self.profile.iter().chain(&self.stored).chain(&self.flags) {
            settings.set(key, text)?;
        }
        settings.check()?;
        Ok(settings)
    }

    pub fn name_of_layer(&self, key: &str) -> &'static str {
        let layers = [(&self.flags, "command line"), (&self.stored, "database"), (&self.profile, "profile")];
        layers.into_iter().find(|(layer, _)| layer.contains_key(key)).map_or("default", |(_, name)| name)
    }

    /// Takes on the database's settings. Those that do not fit are passed over with a warning,
    /// since a box that refuses to start cannot be told to unset them.
    pub fn adopt(&mut self, mut stored: Layer) -> Vec<IgnoredSettings> {
        let mut warnings = Vec::new();
        stored.retain(|key, text| {
            let checked = Settings::default().set(key, text);
            checked.map_err(|why| warnings.push(IgnoredSettings::One(why))).is_ok()
        });
        self.stored = stored;
        if let Err(why) = self.resolve() {
            let before = self.stored.len();
            self.stored
                .retain(|key, _| KEYS.iter().any(|known| known.name == key && known.when == When::Now));
            if self.stored.len() < before {
                warnings.push(IgnoredSettings::StartUp(why));
            }
        }
        warnings
    }

    /// Stores or forgets a value, which also ends a `--set` of it. On an error nothing changes.
    pub fn store(&mut self, key: &str, text: Option<&str>) -> Result<Settings, SettingsError> {
        Settings::default().get(key)?;
        let mut changed = self.clone();
        changed.flags.remove(key);
        match text {
            Some(text) => changed.stored.insert(key.into(), normalised(key, text)?),
            None => changed.stored.remove(key),
        };
        let settings = changed.resolve()?;
        *self = changed;
        Ok(settings)
    }
}
