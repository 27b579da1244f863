//! These handlers show and change the volume and the other settings.

use crate::engine::missing::Occasion;
use crate::engine::{Action, CommandError, Engine, Result};
use crate::output::MixerCommand;
use crate::output::manager::DeviceTask;
use crate::protocol::{Amount, Event, Reply, Value};
use crate::settings::NO_EQUALIZER;
use crate::store::Change;

pub fn get(engine: &Engine, key: Option<&str>) -> Result<Reply> {
    Ok(Reply::Settings(engine.config.describe(key)?))
}

/// Stores a setting, or forgets it if there is no value. Subscribers are told if that changes anything.
pub fn set(engine: &mut Engine, key: &str, value: Option<Value>) -> Result<Reply> {
    let before = engine.config.current().get(key)?;
    let value = match value {
        Some(name) if key == "equalizer" => {
            Some(Value::Text(stored_equalizer_name(engine, &name.to_string())?))
        }
        other => other,
    };
    store(engine, key, value)?;
    let value = engine.config.current().get(key)?;
    if value != before {
        engine.outbox.emit(Event::Setting { key: key.into(), value });
    }
    get(engine, Some(key))
}

/// Returns a value for the setting `equalizer`, which must name one that is saved, or none.
pub fn stored_equalizer_name(engine: &Engine, name: &str) -> Result<String> {
    if name.trim().eq_ignore_ascii_case(NO_EQUALIZER) {
        return Ok(NO_EQUALIZER.into());
    }
    Ok(engine.saved.equalizers.get(name)?.0.clone())
}

/// Sets or steps the volume of what is heard. Whoever asks for more volume wants to hear it, so that ends a mute.
pub fn volume(engine: &mut Engine, amount: Amount) -> Result<Reply> {
    let present = engine.playing_volume();
    let (level, ends_mute) = match amount {
        Amount::To(level) => checked_volume(level).map(|level| (level, level > 0))?,
        Amount::By(0.0) => return Ok(Reply::Volume(present)),
        Amount::By(step) if step.is_finite() => {
            ((f64::from(present) + step).round().max(0.0) as u32, step > 0.0)
        }
        Amount::By(step) => return Err(CommandError::Volume(step)),
    };
    if ends_mute {
        mute(engine, Some(false));
    }
    let level = level.min(engine.config.current().volume_limit);
    match engine.pipes.heard_volume() {
        Some(of_pipe) => *of_pipe = level,
        None => set_own_volume(engine, level)?,
    }
    Ok(Reply::Volume(level))
}

/// Sets the box's own volume within its limit, also while an input is heard at another.
pub fn set_own_volume(engine: &mut Engine, level: u32) -> Result {
    let level = level.min(engine.config.current().volume_limit);
    store(engine, "volume_level", Some(Value::Integer(level.into())))
}

pub fn checked_volume(level: f64) -> Result<u32> {
    (0.0..=100.0).contains(&level).then_some(level.round() as u32).ok_or(CommandError::Volume(level))
}

pub fn mute(engine: &mut Engine, mute: Option<bool>) -> Reply {
    let mute = mute.unwrap_or(!engine.levels.muted);
    if mute != engine.levels.muted {
        engine.levels.muted = mute;
        engine.outbox.emit(Event::Mute { mute });
    }
    Reply::Mute(mute)
}

/// Stores a setting. Most are read where they are used, and so take effect in the next `reconcile`.
fn store(engine: &mut Engine, key: &str, value: Option<Value>) -> Result {
    engine.config.store(key, value.map(|value| value.to_string()).as_deref())?;
    engine.tell_volume();
    let Engine { config, saver, outbox, .. } = engine;
    saver.note(Change::Setting(key.into(), config.stored().get(key).cloned()));
    match key {
        "audio_sink" => {
            outbox.push(Action::Device(DeviceTask::AllowAnyCard));
            engine.device.reconsider(engine.now_ns, outbox);
        }
        "learned_margin_ms" => {
            outbox.push(Action::Mixer(MixerCommand::Margin(config.current().learned_margin_ms)))
        }
        "root_folder" => {
            engine.follow_spoken_folders();
            check_root_folder(engine);
        }
        "spoken_folders" => engine.follow_spoken_folders(),
        _ => {}
    }
    Ok(())
}

/// Has the root folder checked. The collection may have moved, so the saved files are looked for too.
pub fn check_root_folder(engine: &mut Engine) {
    engine.look_for_all_files(Occasion::Other);
    if engine.config.has_library() {
        engine.outbox.push(Action::CheckRootFolder(engine.config.root_folder()));
    }
}
