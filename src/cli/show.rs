//! This module prints replies for people to read. Every line passes through `printable`.

use std::io::{self, Write};

use super::listing::{self, Columns};
use super::words::{
    bar, clock, entries, file_name, full_clock, length, name, on_or_off, output, points, titled, word,
};
use super::{agenda, equalizer, spoken};
use crate::library::LibraryError;
use crate::passage::Ticks;
use crate::protocol::{
    Chain, FullStatus, HeardInput, LibraryStatus, Measuring, Output, Repeat, Reply, Request, Setting, Single,
    State, Stats, Status, Thread,
};
use crate::text::{as_url, counted, printable};

fn measuring(Measuring { songs, done, failed }: Measuring) -> String {
    if songs == 0 {
        return "counting the songs".into();
    }
    let failed = if failed > 0 { format!(", of which {failed} failed") } else { String::new() };
    format!("{done} of {} done{failed}", counted(songs as usize, "song"))
}

/// A row of the status has a label, and is left out if it has no text.
type Row = (&'static str, Option<String>);

fn entry_rows(full: &FullStatus) -> Vec<Row> {
    let status = &full.status;
    let progress = format!(
        "{} {} / {}",
        bar(status.position, status.duration.unwrap_or(f64::MAX)),
        clock(status.position),
        length(status.duration)
    );
    let progress = if full.live { format!("live, {}", clock(status.position)) } else { progress };
    let is_url = status.path.as_ref().is_some_and(|path| as_url(&path.0).is_some());
    vec![
        ("", status.path.as_ref().map(|path| name(&status.title, &status.artist, path))),
        ("", Some(progress).filter(|_| status.state != State::Idle)),
        ("station     ", full.station.clone().filter(|_| full.station != status.title)),
        ("song        ", status.song.clone()),
        ("album       ", status.album.clone()),
        (
            if is_url { "url         " } else { "file        " },
            status.path.as_ref().map(|path| path.0.display().to_string()),
        ),
    ]
}

fn input_rows(HeardInput { tags, .. }: &HeardInput, status: &Status, state: &str) -> Vec<Row> {
    let place = |path| {
        format!("{state} at {} in {}", clock(status.position), name(&status.title, &status.artist, path))
    };
    vec![
        ("", titled(&tags.title, &tags.artist)),
        ("album       ", tags.album.clone()),
        ("queue       ", status.path.as_ref().map(place)),
    ]
}

fn status(full: &FullStatus) -> Vec<String> {
    let status = &full.status;
    let reason = status.reason.as_deref().or(full.slept.then_some("the sleep timer has run out"));
    let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
    let sleep = status.sleep.map(|left| format!(", sleep in {}", full_clock(left))).unwrap_or_default();
    let single = match full.single {
        Single::On if status.repeat != Repeat::One => ", single",
        Single::Once => ", single once",
        _ => "",
    };
    let summary = format!(
        "volume {}{}, repeat {}{}{single}{}, {} in the queue{sleep}",
        status.volume,
        if full.mute { ", muted" } else { "" },
        word(&status.repeat),
        if full.random { ", random" } else { "" },
        if full.consume { ", consume" } else { "" },
        status.queue_length
    );
    let age = full.last_error_age.map(|age| format!("{} ago: ", full_clock(age))).unwrap_or_default();
    let state = if full.stopped { "stopped".into() } else { word(&status.state) };
    let (headline, source) = match &full.input {
        Some(input) => (format!("playing from {}", input.name), input_rows(input, status, &state)),
        None => (format!("{state}{reason}"), entry_rows(full)),
    };
    let rows = [
        ("announcing  ", full.announcement.as_ref().map(file_name)),
        ("output      ", status.output.as_ref().map(output)),
        ("signal      ", full.signal_path.clone()),
        ("measuring   ", full.measuring.map(measuring)),
        ("failed      ", (full.failed > 0).then(|| entries(full.failed))),
        ("not saved   ", status.store_error.clone()),
        ("last error  ", status.last_error.as_ref().map(|error| age + error)),
    ];
    let rows = agenda::status_rows(full).into_iter().chain(source).chain(rows);
    let rows = rows.filter_map(|(label, text)| Some(format!("  {label}{}", text?)));
    [format!("{headline}  ({summary})")].into_iter().chain(rows).collect()
}

fn library(status: &LibraryStatus) -> Vec<String> {
    let Some(root) = &status.root else { return vec![LibraryError::NoRoot.to_string()] };
    let count = |number: u32, noun: &str| counted(number as usize, noun);
    let (songs, files) = (
        count(status.songs, "song"),
        format!("{} checked, {} read", count(status.checked, "file"), status.read),
    );
    let rows = [
        format!("folder      {}", root.0.display()),
        format!(
            "holds       {songs}, {}, {}, total {}",
            count(status.albums, "album"),
            count(status.artists, "artist"),
            full_clock(status.duration)
        ),
        if status.updating.is_some() {
            format!("updating    {files} so far")
        } else {
            format!("last update {files}")
        },
    ];
    rows.into_iter().chain(status.problems.iter().map(|problem| format!("problem     {problem}"))).collect()
}

fn stats(stats: &Stats) -> Vec<String> {
    let thread = |Thread { policy, priority, cores }: &Thread| {
        format!(
            "{policy} {priority}, on core {}",
            cores.iter().map(u32::to_string).collect::<Vec<_>>().join(",")
        )
    };
    let device = |open: &Output| {
        let fill = if open.rewinds { "deep, with rewind" } else { "shallow" };
        format!("{}, {}, buffer {}, period {}, {fill}", output(open), open.access, open.buffer, open.period)
    };
    let Stats { jitter_median_us: median, jitter_p99_us: p99, jitter_max_us: most, .. } = stats;
    vec![
        format!(
            "underruns   {} of the device, {} of a ring; {} suspends",
            stats.underruns, stats.ring_underruns, stats.suspends
        ),
        format!(
            "played      {} frames, with {} wake-ups and {} rewinds",
            stats.frames_played, stats.wakeups, stats.rewinds
        ),
        format!("jitter      {median} µs median, {p99} µs at the 99th percentile, {most} µs at most"),
        format!("mixer       {}", thread(&stats.mixer)),
        format!("decoder     {}", thread(&stats.decoder)),
        format!("locked      {}", stats.memory_locked),
        format!("output      {}", stats.output.as_ref().map_or("released".into(), device)),
    ]
}

fn chain(chain: &Chain) -> String {
    let owner = chain.id.zip(chain.path.as_ref()).map(|(id, path)| format!("  {} {}", id.0, file_name(path)));
    let (fill, capacity) = (f64::from(chain.fill), f64::from(chain.capacity));
    let (percent, state) = (100.0 * fill / capacity, word(&chain.state));
    format!(
        "{:>2} {} {percent:3.0}% {state:<8}{}",
        chain.chain,
        bar(fill, capacity),
        owner.unwrap_or_default()
    )
}

fn settings(request: &Request, settings: &[Setting]) -> Vec<String> {
    let line = |Setting { key, value, source, restart_needed }: &Setting| {
        let restart = if *restart_needed { "  (restart segued for this to take effect)" } else { "" };
        let source = if source == "default" { String::new() } else { format!("  [{source}]") };
        match request {
            Request::Get { key: Some(_) } => value.to_string(),
            Request::Get { key: None } => format!("{key:<34} {value}{source}{restart}"),
            _ => format!("{key} = {value}{restart}"),
        }
    };
    settings.iter().map(line).collect()
}

/// Returns a line for a request that has been done, if there is more to know than that.
fn confirmation(request: &Request) -> Option<String> {
    match *request {
        Request::Sleep(Some(seconds)) => Some(sleep_time(seconds)),
        Request::Pair => Some("choose the box on the phone within two minutes".into()),
        _ => None,
    }
}

/// A bare number is seconds, and whoever meant minutes must see that.
fn sleep_time(seconds: f64) -> String {
    let time = Ticks::from_seconds(seconds);
    let (number, unit) =
        if seconds < 120.0 { (seconds, "second") } else { ((seconds / 6.0).round() / 10.0, "minute") };
    format!("pausing in {time} ({number} {unit}{})", if number == 1.0 { "" } else { "s" })
}

pub fn reply(request: &Request, reply: &Reply, out: &mut impl Write) -> io::Result<()> {
    let or_none = |lines: Vec<String>, none: &str| if lines.is_empty() { vec![none.into()] } else { lines };
    let lines = match reply {
        Reply::Ok => confirmation(request).into_iter().collect(),
        Reply::Error { .. } | Reply::Refusal(_) | Reply::Progress { .. } | Reply::Analyzing(_) => Vec::new(),
        Reply::Event(happened) => vec![super::events::line(happened)],
        Reply::Status(now) => status(&FullStatus { status: (**now).clone(), ..FullStatus::default() }),
        Reply::FullStatus(now) => status(now),
        Reply::Added(added) => vec![format!("added {}", entries(added.added as usize))],
        Reply::Volume(volume) => vec![volume.to_string()],
        Reply::Mute(muted) => vec![format!("mute {}", on_or_off(*muted))],
        Reply::Random(random) => vec![format!("random {}", on_or_off(*random))],
        Reply::Single(single) => vec![format!("single {}", word(single))],
        Reply::Consume(consume) => vec![format!("consume {}", on_or_off(*consume))],
        Reply::Library(status) => library(status),
        Reply::Updating(_) => {
            vec!["updating in the background; `segue library` shows how far it has come".into()]
        }
        // No command's answer is one of these as it stands.
        Reply::Songs(_)
        | Reply::Groups(_)
        | Reply::Albums(_)
        | Reply::Folder(_)
        | Reply::Described(_)
        | Reply::Cover(_)
        | Reply::Entries(_)
        | Reply::Analysis(_)
        | Reply::FrequencyResponse(_)
        | Reply::InputRoom(_)
        | Reply::Changes(_) => Vec::new(),
        Reply::Queue(queue) => return listing::write(queue, Columns::Queue, out),
        Reply::List { current, entries } => return listing::write(entries, Columns::List(*current), out),
        Reply::Playlist(playlist) => return listing::write(playlist, Columns::Playlist, out),
        Reply::Playlists(saved) => {
            let rows = saved.iter().map(|one| {
                format!("{:<20} {:>8}  {}", one.name, full_clock(one.duration), entries(one.entries as usize))
            });
            or_none(rows.collect(), "no playlists are saved")
        }
        Reply::Stations(saved) => {
            let rows = saved.iter().map(|one| format!("{:<20} {}", one.name, one.url));
            or_none(rows.collect(), "no stations are saved")
        }
        Reply::Station(station) => vec![station.name.clone()],
        Reply::Passages(saved) => {
            let rows = saved.iter().map(|one| {
                format!(
                    "{:<20} {:>8}  {}{}",
                    one.name,
                    length(one.duration),
                    one.path.0.display(),
                    points(&one.points)
                )
            });
            or_none(rows.collect(), "no passages are saved")
        }
        Reply::Equalizers(saved) => {
            or_none(saved.iter().map(equalizer::row).collect(), "no equalizers are saved")
        }
        Reply::Equalizer(details) if matches!(request, Request::SaveEqualizer { .. }) => {
            vec![equalizer::summary(details)]
        }
        Reply::Equalizer(details) => equalizer::details(details),
        Reply::Bookmarks(all) => {
            or_none(all.iter().map(spoken::bookmark).collect(), "no book or episode has been begun")
        }
        Reply::Chapters(all) => or_none(all.iter().map(spoken::chapter).collect(), "no book is playing"),
        Reply::Podcast(podcast) => vec![spoken::podcast(podcast)],
        Reply::Podcasts(all) => {
            or_none(all.iter().map(spoken::podcast).collect(), "no podcasts are subscribed to")
        }
        Reply::Episodes(listed) => or_none(spoken::episodes(listed), "no episodes are known"),
        Reply::Imported(imported) => vec![spoken::imported(imported)],
        Reply::Directory(all) => {
            or_none(all.iter().enumerate().flat_map(spoken::found).collect(), "nothing was found")
        }
        Reply::Alarms(listing) => agenda::alarms(listing),
        Reply::Timer(timer) => vec![agenda::timer(timer)],
        Reply::Timers(all) => or_none(all.iter().map(agenda::timer).collect(), "no timers are running"),
        Reply::Card(card) => vec![agenda::card(card)],
        Reply::Cards(all) => or_none(all.iter().map(agenda::card).collect(), "no cards have an action"),
        Reply::Settings(all) => settings(request, all),
        Reply::Chains(chains) => chains.iter().map(chain).collect(),
        Reply::Stats(counted) => stats(counted),
        Reply::Devices(devices) => {
            let rows = devices.iter().map(|one| {
                format!("{:<32} {}{}", one.name, one.description, if one.auto { "  [auto]" } else { "" })
            });
            or_none(rows.collect(), "no sound card was found")
        }
    };
    lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line).trim_end()))
}
