//! Every message of protocol 1, with every variant of every type in it. They are spelled out as a
//! program written against the release would, so this also stops compiling if a type changes.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use segue::protocol::*;

const CURVES: [Curve; 5] =
    [Curve::Linear, Curve::Exponential, Curve::Logarithmic, Curve::Cosine, Curve::EqualPower];
const STATES: [State; 4] = [State::Idle, State::Playing, State::Paused, State::Waiting];
const RING_STATES: [RingState; 5] =
    [RingState::Empty, RingState::Filling, RingState::Ready, RingState::Playing, RingState::Finished];

/// These may gain no variant, since a program may match them without a wildcard.
const _: fn(State, RingState, Repeat, Place, Amount, Value) = |state, ring, repeat, place, amount, value| {
    let (State::Idle | State::Playing | State::Paused | State::Waiting) = state;
    let (RingState::Empty | RingState::Filling | RingState::Ready | RingState::Playing | RingState::Finished) =
        ring;
    let (Repeat::Off | Repeat::All | Repeat::One) = repeat;
    let (Place::End | Place::Next | Place::Now | Place::Replace) = place;
    let (Amount::To(_) | Amount::By(_)) = amount;
    let (Value::Switch(_) | Value::Integer(_) | Value::Number(_) | Value::Text(_)) = value;
};
const _: fn(&str) -> Result<Curve, String> = str::parse;
const _: (u8, usize, usize, usize) = (VERSION, MAX_REQUEST, MAX_CLIENTS, MAX_QUEUE);

fn text(text: &str) -> Option<String> {
    Some(text.into())
}

fn path() -> FilePath {
    FilePath(OsStr::from_bytes(b"/m/caf\xe9.flac").into())
}

fn values() -> [Value; 4] {
    [Value::Switch(true), Value::Integer(-300), Value::Number(0.5), Value::Text("é".into())]
}

fn points(curve: Curve) -> Points {
    Points {
        start: Some(1.0),
        fade_in: Some(2.0),
        lead_in: Some(3.0),
        lead_out: Some(4.0),
        fade_out: Some(5.0),
        end: Some(6.5),
        fade_in_curve: Some(curve),
        fade_out_curve: Some(Curve::Cosine),
    }
}

fn entry() -> EntryInfo {
    EntryInfo {
        id: EntryId(300),
        path: path(),
        title: text("title"),
        artist: text("artist"),
        album: text("album"),
        duration: Some(5.5),
        points: Some(points(Curve::Linear).into()),
    }
}

fn output() -> Output {
    Output {
        device: "hw:0".into(),
        rate: 44100,
        format: "S32_LE".into(),
        access: "MMAP_INTERLEAVED".into(),
        buffer: 32768,
        period: 512,
        rewinds: true,
        volume_control: text("Digital"),
    }
}

fn status() -> Status {
    Status {
        state: State::Waiting,
        reason: text("reason"),
        id: Some(EntryId(7)),
        path: Some(path()),
        title: text("title"),
        artist: text("artist"),
        album: text("album"),
        song: text("song"),
        position: 1.5,
        duration: Some(200.0),
        volume: 45,
        repeat: Repeat::One,
        queue_length: 1200,
        sleep: Some(60.0),
        output: Some(output()),
        store_error: text("store"),
        last_error: text("last"),
    }
}

fn stats() -> Stats {
    Stats {
        underruns: 1,
        ring_underruns: 2,
        suspends: 3,
        rewinds: 4,
        frames_played: 1 << 40,
        wakeups: 6,
        jitter_median_us: 7,
        jitter_p99_us: 8,
        jitter_max_us: 9,
        mixer: Thread { policy: "SCHED_FIFO".into(), priority: 45, cores: vec![3] },
        decoder: Thread { policy: "SCHED_OTHER".into(), priority: 0, cores: vec![0, 1] },
        memory_locked: "all".into(),
        output: Some(output()),
    }
}

pub fn requests() -> Vec<Request> {
    let add = |place: Place, shuffle: bool, whole: bool| Add {
        paths: vec![path()],
        passages: vec!["intro".into()],
        base: Some(FilePath("/base".into())),
        place,
        shuffle,
        whole,
        progress: !shuffle && !whole,
        points: points(Curve::Linear),
    };
    let save = |curve: Curve| Request::SavePassage {
        name: "intro".into(),
        path: path(),
        base: Some(FilePath("/base".into())),
        points: points(curve).into(),
    };
    let mut all = vec![
        Request::Status,
        Request::Subscribe,
        Request::Add(Add::default().into()),
        Request::Add(add(Place::Next, true, false).into()),
        Request::Add(add(Place::Now, false, true).into()),
        Request::Add(add(Place::Replace, false, false).into()),
        Request::Play,
        Request::Pause,
        Request::Toggle,
        Request::Skip,
        Request::Previous,
        Request::Seek(Amount::To(90.5)),
        Request::Volume(Amount::By(-5.0)),
        Request::Sleep(Some(1800.0)),
        Request::Sleep(None),
        Request::Queue,
        Request::Remove { id: EntryId(300) },
        Request::Move { id: EntryId(7), position: 200 },
        Request::Clear,
        Request::Shuffle,
        Request::Passages,
        Request::DeletePassage { name: "intro".into() },
        Request::Get { key: None },
        Request::Get { key: text("rewind") },
        Request::Unset { key: "rewind".into() },
        Request::Chains,
        Request::Stats,
        Request::Devices,
    ];
    all.extend([Repeat::Off, Repeat::All, Repeat::One].map(Request::Repeat));
    all.extend(CURVES.map(save));
    all.extend(values().map(|value| Request::Set { key: "key".into(), value }));
    all
}

pub fn replies() -> Vec<Reply> {
    let listing: Listing = serde_json::from_value(serde_json::json!([entry(), entry()])).unwrap();
    assert!(listing.iter().eq([entry(), entry()]));
    let setting =
        |value| Setting { key: "key".into(), value, source: "profile".into(), restart_needed: true };
    let chain = |state| Chain {
        chain: 1,
        id: Some(EntryId(7)),
        path: Some(path()),
        state,
        fill: 300,
        capacity: 400,
        source_rate: Some(48000),
        resampled: true,
    };
    let added = Added {
        added: 300,
        first_id: Some(EntryId(7)),
        errors: vec!["error".into()],
        warnings: vec!["warning".into()],
    };
    let saved = SavedPassage {
        name: "intro".into(),
        path: path(),
        duration: Some(5.5),
        points: points(Curve::Linear),
        songs: 3,
    };
    vec![
        Reply::Ok,
        Reply::Error { message: "why".into() },
        Reply::Progress { added: 300 },
        Reply::Status(Box::default()),
        Reply::Status(status().into()),
        Reply::Added(added),
        Reply::Volume(45),
        Reply::Queue(listing),
        Reply::Passages(vec![saved]),
        Reply::Settings(values().map(setting).into()),
        Reply::Chains(RING_STATES.map(chain).into()),
        Reply::Stats(stats().into()),
        Reply::Devices(vec![Device { name: "hw:0".into(), description: "DAC".into(), auto: true }]),
    ]
}

pub fn events() -> Vec<Event> {
    let id = EntryId(300);
    let triggers = [
        Trigger::StartupRestore,
        Trigger::CorruptionRecovery,
        Trigger::Add,
        Trigger::Remove,
        Trigger::Move,
        Trigger::Clear,
        Trigger::Shuffle,
        Trigger::Skip,
        Trigger::Previous,
        Trigger::PassageCompleted,
        Trigger::Error,
    ];
    let reasons = [Reason::Finished, Reason::Skipped, Reason::Removed, Reason::Error];
    let mut all = vec![
        Event::Position { id, position: 1.5, duration: 200.0 },
        Event::Volume { volume: 45 },
        Event::PassageStarted(entry()),
        Event::CrossfadeStarted { from: id, to: EntryId(7), duration: 6.0 },
        Event::SongBoundary { id, song: 2, position: 1.5, title: text("title"), artist: text("artist") },
        Event::ChainStatus { chain: 2, id: Some(id), state: RingState::Ready },
        Event::Device { output: Some(output()) },
        Event::Device { output: None },
        Event::Error { message: "why".into() },
    ];
    all.extend(STATES.map(|state| Event::State { state, reason: text("reason") }));
    all.extend(triggers.map(|trigger| Event::QueueChanged { trigger, length: 1200 }));
    all.extend(reasons.map(|reason| Event::PassageCompleted { entry: entry(), reason }));
    all
}
