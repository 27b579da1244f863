//! Replies and events as people read them. Every line passes through `printable`.

use std::io::{self, Write};

use serde::Serialize;

use crate::passage::POINT_NAMES;
use crate::protocol::{
    Chain, EntryInfo, Event, FilePath, Output, Points, Reply, Request, Setting, State, Stats, Status, Thread,
};
use crate::text::printable;

fn clock(seconds: f64) -> String {
    match seconds as u64 {
        whole @ ..3600 => format!("{}:{:02}", whole / 60, whole % 60),
        whole => format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60),
    }
}

fn length(seconds: Option<f64>) -> String {
    seconds.map_or("?".into(), |seconds| clock(seconds.round()))
}

/// A variant's name, as the protocol spells it.
fn word(value: &impl Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().into()
}

fn bar(part: f64, whole: f64) -> String {
    let filled = ((24.0 * part / whole).round() as usize).min(24);
    format!("[{}{}]", "#".repeat(filled), "-".repeat(24 - filled))
}

fn file_name(path: &FilePath) -> String {
    path.0.file_name().unwrap_or_default().to_string_lossy().into()
}

fn name(title: &Option<String>, artist: &Option<String>, path: &FilePath) -> String {
    match (title, artist) {
        (Some(title), Some(artist)) => format!("{artist} - {title}"),
        (Some(title), None) => title.clone(),
        (None, _) => file_name(path),
    }
}

fn entry_name(entry: &EntryInfo) -> String {
    let album = entry.album.as_ref().map(|album| format!("  ({album})")).unwrap_or_default();
    name(&entry.title, &entry.artist, &entry.path) + &album
}

fn output(output: &Output) -> String {
    format!("{}: {}, {} Hz", output.device, output.format, output.rate)
}

fn status(status: &Status) -> Vec<String> {
    let reason = status.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
    let sleep = status.sleep.map(|left| format!(", sleep in {}", clock(left))).unwrap_or_default();
    let summary = format!(
        "volume {}, repeat {}, {} in the queue{sleep}",
        status.volume,
        word(&status.repeat),
        status.queue_length
    );
    let progress = format!(
        "{} {} / {}",
        bar(status.position, status.duration.unwrap_or(f64::MAX)),
        clock(status.position),
        length(status.duration)
    );
    let rows = [
        ("", status.path.as_ref().map(|path| name(&status.title, &status.artist, path))),
        ("", Some(progress).filter(|_| status.state != State::Idle)),
        ("song        ", status.song.clone()),
        ("album       ", status.album.clone()),
        ("file        ", status.path.as_ref().map(|path| path.0.display().to_string())),
        ("output      ", status.output.as_ref().map(output)),
        ("not saved   ", status.store_error.clone()),
        ("last error  ", status.last_error.clone()),
    ];
    let rows = rows.into_iter().filter_map(|(label, text)| Some(format!("  {label}{}", text?)));
    [format!("{}{reason}  ({summary})", word(&status.state))].into_iter().chain(rows).collect()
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

fn points(points: &Points) -> String {
    let given = points.timing().unwrap_or_default().points().into_iter().zip(POINT_NAMES);
    given.filter_map(|(at, name)| Some(format!("  {name} {}", at?))).collect()
}

fn event(event: &Event) -> String {
    let (kind, detail) = match event {
        Event::State { state, reason } => {
            ("state", format!("{} {}", word(state), reason.as_deref().unwrap_or_default()))
        }
        Event::Position { id, position, duration } => {
            ("position", format!("{} {} / {}", id.0, clock(*position), length(Some(*duration))))
        }
        Event::Volume { volume } => ("volume", volume.to_string()),
        Event::QueueChanged { trigger, length } => {
            ("queue changed", format!("{}, {length} in the queue", word(trigger)))
        }
        Event::PassageStarted(entry) => ("passage started", format!("{} {}", entry.id.0, entry_name(entry))),
        Event::PassageCompleted { entry, reason } => {
            ("passage completed", format!("{} {}: {}", entry.id.0, entry_name(entry), word(reason)))
        }
        Event::CrossfadeStarted { from, to, duration } => {
            ("crossfade started", format!("{} into {}, {duration:.2} s", from.0, to.0))
        }
        Event::SongBoundary { id, song, title, .. } => {
            ("song boundary", format!("{} song {song} {}", id.0, title.as_deref().unwrap_or_default()))
        }
        Event::ChainStatus { chain, id, state } => (
            "chain status",
            format!("{chain} {} {}", word(state), id.map(|id| format!("for {}", id.0)).unwrap_or_default()),
        ),
        Event::Device { output: open } => ("device", open.as_ref().map_or("closed".into(), output)),
        Event::Error { message } => ("error", message.clone()),
    };
    format!("{kind:<18} {detail}")
}

pub fn reply(request: &Request, reply: &Reply, out: &mut impl Write) -> io::Result<()> {
    let or_none = |lines: Vec<String>, none: &str| if lines.is_empty() { vec![none.into()] } else { lines };
    let lines = match reply {
        Reply::Ok | Reply::Error { .. } | Reply::Progress { .. } => Vec::new(),
        Reply::Event(happened) => vec![event(happened)],
        Reply::Status(now) => status(now),
        Reply::Added(added) => {
            vec![format!("added {} {}", added.added, if added.added == 1 { "entry" } else { "entries" })]
        }
        Reply::Volume(volume) => vec![volume.to_string()],
        Reply::Queue(entries) => {
            let row = |(place, entry): (u32, EntryInfo)| {
                format!("{place:>5} {:>6} {:>8}  {}", entry.id.0, length(entry.duration), entry_name(&entry))
            };
            let heading = entries.iter().next().map(|_| "place     id   length".to_owned());
            or_none(
                heading.into_iter().chain((1..).zip(entries.iter()).map(row)).collect(),
                "the queue is empty",
            )
        }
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
