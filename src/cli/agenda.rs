//! This module prints alarms, timers and cards, and looks for the music that their actions name.

use std::io;
use std::path::Path;

use jiff::civil::DateTime;
use serde_json::{Value, json};

use super::words::{clock, full_clock};
use crate::calendar::Days;
use crate::client::Client;
use crate::grammar::Action;
use crate::protocol::{
    Alarm, Alarms, Card, FilePath, Find, FullStatus, Items, LibraryStatus, Reply, Request, Timer,
};
use crate::text::as_url;

/// Returns a moment as the box's own clock shows it, such as `Mon 4 Jan 06:45`.
fn local(moment: &str) -> String {
    moment.parse::<DateTime>().map_or(moment.into(), |local| local.strftime("%a %-d %b %H:%M").to_string())
}

fn alarm(alarm: &Alarm) -> String {
    let skipped =
        alarm.skipped.as_ref().map(|skipped| format!(", skips {}", local(skipped))).unwrap_or_default();
    let next = match (&alarm.next, &alarm.missed) {
        (Some(next), _) => format!("next {}{skipped}", local(next)),
        (None, Some(missed)) => format!("missed {}", local(missed)),
        (None, None) => "off".into(),
    };
    let days = alarm.days.join(",").parse::<Days>().unwrap_or_default();
    let volume = alarm.volume.map(|volume| format!("at volume {volume}: ")).unwrap_or_default();
    let action = if alarm.action.is_empty() { "the built-in sound" } else { &alarm.action };
    format!("{:<12} {} {:<8} {next:<22} {volume}{action}", alarm.name, alarm.time, days.to_string())
}

pub fn alarms(listing: &Alarms) -> Vec<String> {
    let mut lines: Vec<String> = listing.alarms.iter().map(alarm).collect();
    lines.extend(listing.alarms.is_empty().then(|| "no alarms are set".into()));
    lines.push(format!("the box's time is {}, in the zone {}", local(&listing.now), listing.zone));
    if !listing.clock_trusted {
        lines.push("that time is not trusted, because the clock has not been set from the network".into());
    }
    lines
}

/// Returns the alarms as an array. Each has the clock's facts too, since an array has no other place for them.
pub fn alarms_json(listing: &Alarms) -> Value {
    let with_clock = |alarm: &Alarm| {
        let mut shown = json!(alarm);
        shown["zone"] = json!(listing.zone);
        shown["clock_trusted"] = json!(listing.clock_trusted);
        shown
    };
    listing.alarms.iter().map(with_clock).collect()
}

pub fn alarm_warnings(listing: &Alarms) -> Vec<String> {
    let zone = listing.zone_problem.iter().map(|cause| format!("the alarms go by UTC: {cause}"));
    let problem = |alarm: &Alarm| Some(format!("the alarm \"{}\": {}", alarm.name, alarm.problem.as_ref()?));
    zone.chain(listing.alarms.iter().filter_map(problem)).collect()
}

fn time_left(timer: &Timer) -> String {
    if timer.ringing { "ringing".into() } else { format!("rings in {}", full_clock(timer.left.ceil())) }
}

pub fn timer(timer: &Timer) -> String {
    format!("{:<20} {}", timer.name, time_left(timer))
}

pub fn card(card: &Card) -> String {
    format!("{:<20} {}", card.id, card.action)
}

pub fn card_warning(card: &Card) -> Option<String> {
    Some(format!("the card {}: {}", card.id, card.problem.as_ref()?))
}

/// Returns the status's rows for the alarm, the timers and an unknown card, each with its label.
pub fn status_rows(status: &FullStatus) -> Vec<(&'static str, Option<String>)> {
    let alarm = status.alarm.as_ref().map(|alarm| match alarm.snooze_left {
        Some(left) => format!("{}: snoozed, rings again in {}", alarm.name, clock(left.ceil())),
        None => format!("{}: ringing", alarm.name),
    });
    let timers = status
        .timers
        .iter()
        .map(|timer| ("timer       ", Some(format!("{}: {}", timer.name, time_left(timer)))));
    let card = ("new card    ", status.unknown_card.clone());
    [("alarm       ", alarm)].into_iter().chain(timers).chain([card]).collect()
}

/// Returns a warning for each file or album that is not there now, if the request has saved an action that names it.
/// That is no error, since the music may be on a disk that is plugged in later.
pub fn missing_music(client: &mut Client, request: &Request) -> io::Result<Vec<String>> {
    let Ok(Some(Action(requests))) = Action::saved_by(request) else { return Ok(Vec::new()) };
    let Reply::Library(LibraryStatus { root, .. }) = client.request(&Request::Library)? else {
        return Ok(Vec::new());
    };
    let root = root.unwrap_or_default().0;
    let is_absent = |path: &Path| path.try_exists().is_ok_and(|exists| !exists);
    let is_missing =
        |FilePath(path): &FilePath| as_url(path).is_none() && is_absent(path) && is_absent(&root.join(path));
    let missing = requests.iter().flat_map(paths_in).filter(is_missing);
    let mut warnings: Vec<String> =
        missing.map(|path| format!("{}: there is no such file or folder now", path.0.display())).collect();
    for items in requests.iter().flat_map(searches_in) {
        let Items::Songs(find) = items else { continue };
        let found = client.try_request(&Request::Find(Find { end: Some(1), ..find }.into()))?;
        if !matches!(found, Ok(Reply::Songs(songs)) if songs.total > 0) {
            warnings.push("nothing in the library matches the action's search now".into());
        }
    }
    Ok(warnings)
}

fn paths_in(request: &Request) -> Vec<FilePath> {
    match request {
        Request::Announce(announce) => vec![announce.path.clone()],
        other => other.add().map(|add| add.paths.clone()).unwrap_or_default(),
    }
}

fn searches_in(request: &Request) -> Vec<Items> {
    if let Request::Enqueue(enqueue) = request { enqueue.searches() } else { Vec::new() }
}
