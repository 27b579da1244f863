//! These commands change the modes, the volume and the one output. Apps can change only the two settings named here.

use crate::protocol::{Amount, Repeat, Reply, Request, Single, Value};
use crate::serve::mpd::error::{Code, OrRefused, Result};
use crate::serve::mpd::session::Session;
use crate::serve::mpd::words;

const CROSSFADE: &str = "crossfade_time";
const REPLAY_GAIN: &str = "replay_gain";

fn get(session: &Session, key: &str) -> Result<String> {
    let settings = ask!(session, Request::Get { key: Some(key.into()) }, Reply::Settings)?;
    Ok(settings.iter().map(|setting| setting.value.to_string()).collect())
}

fn set(session: &mut Session, key: &str, value: Value) -> Result {
    session.change(Request::Set { key: key.into(), value }).or_refused(|why| Code::Argument.with(why))
}

pub fn crossfade_seconds(session: &Session) -> Result<f64> {
    words::seconds(&get(session, CROSSFADE)?)
}

pub fn crossfade(session: &mut Session, arguments: &[String]) -> Result {
    set(session, CROSSFADE, Value::Integer(words::number(&arguments[0])? as i64))
}

pub fn replay_gain_mode(session: &mut Session, arguments: &[String]) -> Result {
    set(session, REPLAY_GAIN, Value::Text(arguments[0].clone()))
}

pub fn replay_gain_status(session: &mut Session, _: &[String]) -> Result {
    let mode = get(session, REPLAY_GAIN)?;
    session.out.field("replay_gain_mode", mode)
}

/// Sets `repeat`, and then restores `single`. The daemon's `repeat` turns `single` off, and MPD's does not.
pub fn repeat(session: &mut Session, arguments: &[String]) -> Result {
    let (is_on, full) = (words::switch(&arguments[0])?, session.status()?);
    if is_on == (full.status.repeat != Repeat::Off) {
        // An earlier command may have set this mode without being able to save it.
        session.has_unsaved = true;
        return Ok(());
    }
    session.change(Request::Repeat(if is_on { Repeat::All } else { Repeat::Off }))?;
    if full.single == Single::Off { Ok(()) } else { session.change(Request::Single(Some(full.single))) }
}

pub fn single(session: &mut Session, arguments: &[String]) -> Result {
    let mode = match arguments[0].as_str() {
        "0" => Single::Off,
        "1" => Single::On,
        "oneshot" => Single::Once,
        _ => return Err(Code::Argument.with("Unrecognized single mode, expected 0, 1, or oneshot")),
    };
    session.change(Request::Single(Some(mode)))
}

pub fn random(session: &mut Session, arguments: &[String]) -> Result {
    session.change(Request::Random(Some(words::switch(&arguments[0])?)))
}

pub fn consume(session: &mut Session, arguments: &[String]) -> Result {
    session.change(Request::Consume(Some(words::switch(&arguments[0])?)))
}

pub fn set_volume(session: &mut Session, arguments: &[String]) -> Result {
    session.tell(Request::Volume(Amount::To(words::up_to(&arguments[0], 100)? as f64)))
}

pub fn change_volume(session: &mut Session, arguments: &[String]) -> Result {
    session.tell(Request::Volume(Amount::By(words::integer(&arguments[0], -100, 100)? as f64)))
}

pub fn get_volume(session: &mut Session, _: &[String]) -> Result {
    let volume = session.status()?.status.volume;
    session.out.field("volume", volume)
}

/// Lists the one output, which counts as disabled while the music is muted.
pub fn outputs(session: &mut Session, _: &[String]) -> Result {
    let is_muted = session.status()?.mute;
    session.out.field("outputid", 0)?;
    session.out.field("outputname", "Segue")?;
    session.out.field("plugin", "alsa")?;
    session.out.field("outputenabled", u8::from(!is_muted))
}

fn mute(session: &Session, output: &str, muted: Option<bool>) -> Result {
    match words::number(output)? {
        0 => session.tell(Request::Mute(muted)),
        _ => Err(Code::NotFound.with("No such audio output")),
    }
}

pub fn enable_output(session: &mut Session, arguments: &[String]) -> Result {
    mute(session, &arguments[0], Some(false))
}

pub fn disable_output(session: &mut Session, arguments: &[String]) -> Result {
    mute(session, &arguments[0], Some(true))
}

pub fn toggle_output(session: &mut Session, arguments: &[String]) -> Result {
    mute(session, &arguments[0], None)
}
