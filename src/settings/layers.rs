//! Where a setting's value comes from: the default, the profile, the database, then `--set`.

use std::collections::BTreeMap;

use super::{KEYS, Settings, When};

pub type Layer = BTreeMap<String, String>;

#[derive(Clone, Debug, Default)]
pub struct Layers {
    pub profile: Layer,
    pub stored: Layer,
    pub flags: Layer,
}

impl Layers {
    pub fn resolve(&self) -> Result<Settings, String> {
        let mut settings = Settings::default();
        for (key, text) in self.profile.iter().chain(&self.stored).chain(&self.flags) {
            settings.set(key, text)?;
        }
        settings.check().map(|()| settings)
    }

    pub fn source(&self, key: &str) -> &'static str {
        let layers = [(&self.flags, "command line"), (&self.stored, "database"), (&self.profile, "profile")];
        layers.iter().find(|(layer, _)| layer.contains_key(key)).map_or("default", |(_, name)| name)
    }

    /// Takes on the database's settings. Those that do not fit are passed over with a warning,
    /// since a box that refuses to start cannot be told to unset them.
    pub fn adopt(&mut self, mut stored: Layer) -> Vec<String> {
        let mut warnings = Vec::new();
        stored.retain(|key, text| {
            let checked = Settings::default().set(key, text);
            checked.map_err(|why| warnings.push(format!("ignoring a stored setting: {why}"))).is_ok()
        });
        self.stored = stored;
        if let Err(why) = self.resolve() {
            let before = self.stored.len();
            self.stored.retain(|key, _| KEYS.contains(&(key.as_str(), When::Now)));
            if self.stored.len() < before {
                warnings.push(format!("ignoring the stored start-up settings: {why}"));
            }
        }
        warnings
    }

    /// Stores or forgets a value, which also ends a `--set` of it. On an error nothing changes.
    pub fn store(&mut self, key: &str, text: Option<&str>) -> Result<Settings, String> {
        Settings::default().get(key)?;
        let mut changed = self.clone();
        changed.flags.remove(key);
        match text {
            Some(text) => changed.stored.insert(key.into(), text.into()),
            None => changed.stored.remove(key),
        };
        let settings = changed.resolve()?;
        *self = changed;
        Ok(settings)
    }
}
