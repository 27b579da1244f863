//! These handlers save equalizers, and show what they do. The setting `equalizer` says which one is in use.

use std::sync::Arc;

use super::settings;
use crate::engine::{Engine, Result};
use crate::equalizer::{Correction, Tone, check_rate, combined_response};
use crate::protocol::{Equalizer, EqualizerDetails, Event, Reply, SavedEqualizer, Value};
use crate::settings::NO_EQUALIZER;
use crate::store::Change;
use crate::text::natural_key;

fn is_in_use(engine: &Engine, name: &str) -> bool {
    engine.equalizer().is_some_and(|(in_use, _)| in_use == name)
}

fn shown(engine: &Engine, name: &str, correction: &Correction) -> SavedEqualizer {
    SavedEqualizer { name: name.into(), in_use: is_in_use(engine, name), summary: correction.summary() }
}

pub fn list(engine: &Engine) -> Reply {
    let all = engine.saved.equalizers.all().iter();
    let mut all: Vec<SavedEqualizer> =
        all.map(|(name, correction)| shown(engine, name, correction)).collect();
    all.sort_by_cached_key(|saved| natural_key(saved.name.as_bytes()));
    Reply::Equalizers(all)
}

pub fn show(engine: &Engine, name: &str) -> Result<Reply> {
    let (name, correction) = engine.saved.equalizers.get(name)?;
    let Equalizer { preamp, bands, curves, .. } = correction.definition();
    let details = EqualizerDetails {
        saved: shown(engine, name, correction),
        definition: Equalizer {
            preamp: *preamp,
            bands: bands.clone(),
            curves: curves.clone(),
            impulse_response: None,
        },
        response: combined_response(Some(correction), &Tone::default()),
    };
    Ok(Reply::Equalizer(details.into()))
}

/// Shows the response of the equalizer in use together with the tone controls.
pub fn response(engine: &Engine) -> Reply {
    let correction = engine.equalizer().map(|(_, correction)| &**correction);
    Reply::FrequencyResponse(combined_response(correction, &engine.tone()))
}

pub fn save(engine: &mut Engine, name: &str, correction: Correction) -> Result<Reply> {
    check_rate(correction.definition(), engine.device.usual_rate())?;
    let correction = Arc::new(correction);
    let name = engine.saved.equalizers.insert(name, correction.clone())?;
    engine.saver.note(Change::Equalizer(name.clone(), Some(correction)));
    engine.outbox.emit(Event::EqualizerSaved { name: name.clone(), deleted: false });
    show(engine, &name)
}

pub fn use_one(engine: &mut Engine, name: &str) -> Result<Reply> {
    settings::set(engine, "equalizer", Some(Value::Text(name.into())))
}

pub fn delete(engine: &mut Engine, name: &str) -> Result {
    if is_in_use(engine, engine.saved.equalizers.get(name)?.0) {
        use_one(engine, NO_EQUALIZER)?;
    }
    let name = engine.saved.equalizers.remove(name)?;
    engine.saver.note(Change::Equalizer(name.clone(), None));
    engine.outbox.emit(Event::EqualizerSaved { name, deleted: true });
    Ok(())
}
