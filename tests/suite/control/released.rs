//! What has been released must keep working: the public types, their bytes and JSON, the daemon's
//! answers, and its database. The files in `tests/stored` were written by those releases.

use std::fmt::Debug;
use std::fs;

use nix::sys::signal::Signal;
use segue::Client;
use segue::protocol::{Event, Reply, Request};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::control::messages;
use crate::support::audio::*;
use crate::support::rig::{PROJECT, Rig, skipped};

fn stored(name: &str) -> String {
    fs::read_to_string(format!("{PROJECT}/tests/stored/{name}")).unwrap()
}

/// Whether `now` says all that `released` does. Objects may gain keys.
fn covers(now: &Value, released: &Value) -> bool {
    match (now, released) {
        (Value::Object(now), Value::Object(released)) => {
            released.iter().all(|(key, old)| now.get(key).is_some_and(|new| covers(new, old)))
        }
        (Value::Array(now), Value::Array(released)) => {
            now.len() == released.len() && now.iter().zip(released).all(|(new, old)| covers(new, old))
        }
        _ => now == released,
    }
}

/// Each line of the file is a message's postcard bytes in hexadecimal, and its JSON.
fn pinned(file: &str) -> Vec<(Vec<u8>, &str)> {
    let byte = |hex: &[u8]| u8::from_str_radix(str::from_utf8(hex).unwrap(), 16).unwrap();
    let lines = file.lines().map(|line| line.split_once(' ').unwrap());
    lines.map(|(hex, json)| (hex.as_bytes().chunks(2).map(byte).collect(), json)).collect()
}

fn assert_pinned<T: Serialize + DeserializeOwned + PartialEq + Debug>(file: &str, messages: Vec<T>) {
    let file = stored(file);
    assert_eq!(file.lines().count(), messages.len());
    for ((bytes, json), message) in pinned(&file).into_iter().zip(messages) {
        assert_eq!(postcard::to_stdvec(&message).unwrap(), bytes, "{json}");
        assert_eq!(postcard::from_bytes::<T>(&bytes).unwrap(), message);
        assert_eq!(serde_json::from_str::<T>(json).unwrap(), message);
        let written = serde_json::to_value(&message).unwrap();
        assert!(covers(&written, &serde_json::from_str(json).unwrap()), "{written} for {json}");
    }
}

#[test]
fn every_request_reply_and_event_has_its_released_bytes_and_json() {
    assert_pinned("protocol-1-requests.txt", messages::requests());
    assert_pinned("protocol-1-replies.txt", messages::replies());
    assert_pinned("protocol-1-events.txt", messages::events().into_iter().map(Reply::Event).collect());
}

/// These may gain fields, so their bytes must still be read, and need not be written the same.
fn assert_still_read<T: Serialize + DeserializeOwned>(file: &str) {
    for (bytes, json) in pinned(&stored(file)) {
        let read = serde_json::to_value(postcard::from_bytes::<T>(&bytes).unwrap()).unwrap();
        assert!(covers(&read, &serde_json::from_str(json).unwrap()), "{read} for {json}");
    }
}

#[test]
fn every_message_of_version_2_is_still_read() {
    assert_still_read::<Request>("protocol-2-requests.txt");
    assert_still_read::<Reply>("protocol-2-replies.txt");
    assert_still_read::<Request>("protocol-2-library-requests.txt");
    assert_still_read::<Reply>("protocol-2-library-replies.txt");
    assert_still_read::<Request>("protocol-2-page-requests.txt");
    assert_still_read::<Request>("protocol-2-album-requests.txt");
}

#[test]
fn every_code_of_version_3_is_still_read_and_is_in_the_manual() {
    assert_still_read::<Reply>("protocol-3-replies.txt");
    let manual = fs::read_to_string(format!("{PROJECT}/docs/reference/protocol.md")).unwrap();
    for (_, json) in pinned(&stored("protocol-3-replies.txt")) {
        let reply: Value = serde_json::from_str(json).unwrap();
        assert!(manual.contains(&format!("\n| `{}` |", reply["error"]["code"].as_str().unwrap())), "{json}");
    }
}

/// The events whose order depends on the requests alone.
fn is_certain(event: &Event) -> bool {
    matches!(event, Event::Volume { .. } | Event::QueueChanged { .. } | Event::PassageCompleted { .. })
}

/// A message is prose for people. Its times are the one thing that is worded otherwise than in the file.
fn with_clock_times(mut conversation: String) -> String {
    for (seconds, clock) in [(99, "1:39"), (21, "0:21"), (20, "0:20"), (5, "0:05"), (4, "0:04")] {
        conversation = conversation.replace(&format!(" {seconds} s"), &format!(" 0:0{clock}"));
    }
    conversation
}

/// In the file, `>` marks a request, and `<` what follows it. MUSIC stands for the folder.
#[test]
fn a_recorded_conversation_gets_the_released_answers() {
    let rig = Rig::new();
    for (name, seconds) in [("a.wav", 20), ("b.wav", 30), ("c.wav", 40)] {
        rig.wav(name, &music(seconds * 8000, 8000), 8000, 16);
    }
    let _daemon = rig.start("--device none");
    let folder = rig.music("x").parent().unwrap().display().to_string();
    let mut client = Client::connect(rig.path("socket")).unwrap();
    for line in with_clock_times(stored("protocol-1-conversation.txt")).replace("MUSIC", &folder).lines() {
        if let Some(request) = line.strip_prefix("> ") {
            client.send(&serde_json::from_str::<Request>(request).unwrap()).unwrap();
            continue;
        }
        let mut replies = std::iter::repeat_with(|| client.receive().unwrap());
        let reply = replies.find(|reply| !matches!(reply, Reply::Event(event) if !is_certain(event)));
        let reply = serde_json::to_value(reply).unwrap();
        assert!(covers(&reply, &serde_json::from_str(&line[2..]).unwrap()), "{reply} for {line}");
    }
}

/// The database as a power cut left it, with part of its content in the log.
fn with_released_database() -> Rig {
    let rig = Rig::new();
    rig.sh(&format!("mkdir ../state; cp {PROJECT}/tests/stored/schema-1/segue.db* ../state"));
    rig
}

fn assert_whole(rig: &Rig) {
    let shown: Value = serde_json::from_str(&stored("schema-1/shown.json")).unwrap();
    for (command, released) in shown.as_object().unwrap() {
        let now = rig.json(command);
        assert!(covers(&now, released), "{command}: {now}");
    }
}

#[test]
fn the_released_database_opens_whole_and_again_after_a_restart() {
    let rig = with_released_database();
    for _ in 0..2 {
        let daemon = rig.launch("segued");
        assert_whole(&rig);
        assert!(rig.json("status")["store_error"].is_null());
        daemon.stop(Signal::SIGTERM);
    }
    let _daemon = rig.launch("segued");
    rig.sh("segue seek 0 && segue previous");
    assert_eq!(rig.json("status")["id"], 1, "what had been played is there too");
}

#[test]
fn the_released_database_is_read_without_being_changed() {
    let rig = with_released_database();
    let checksums = || rig.sh("cksum ../state/segue.db*");
    let before = checksums();
    // Only the database names this device.
    rig.refused("segued --check --state ../state", &["hw:CARD=Stored"]);
    rig.refused("segued --tune --trial-time 1 --state ../state", &["hw:CARD=Stored"]);
    assert_eq!(checksums(), before);

    if !rig.run("unshare -m true").status.success() {
        return skipped("a read-only mount needs root");
    }
    rig.write("read-only", "mount --bind -o ro ../state ../state && exec \"$@\"");
    let _daemon = rig.launch("unshare -m sh read-only segued");
    assert_whole(&rig);
    assert_eq!(checksums(), before);
}
