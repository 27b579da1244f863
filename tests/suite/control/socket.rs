//! The protocol, and clients that misbehave.

use std::io::Read;
use std::os::unix::fs::PermissionsExt;

use segue::Client;
use segue::protocol::{Amount, Event, MAX_CLIENTS, MAX_REQUEST, Reply, Request};
use serde_json::json;

use crate::support::audio::*;
use crate::support::rig::{PROJECT, Rig, until};

#[test]
fn both_encodings_drive_the_same_player() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    assert_eq!(rig.path("socket").metadata().unwrap().permissions().mode() & 0o777, 0o660);
    let mut client = Client::connect(rig.path("socket")).unwrap();
    assert_eq!(client.request(&Request::Subscribe).unwrap(), Reply::Ok);
    assert_eq!(
        rig.sh(r#"printf '{"volume":{"to":30}}\npause' | socat - UNIX:../socket"#),
        "{\"volume\":30}\n\"ok\"\n"
    );
    while client.receive().unwrap() != Reply::Event(Event::Volume { volume: 30 }) {}
    let mut events = rig.subscribe();
    assert_eq!(client.request(&Request::Volume(Amount::By(5.0))).unwrap(), Reply::Volume(35));
    assert_eq!(events.event("volume"), json!({"volume": 35}));
}

#[test]
fn every_request_in_the_manual_is_understood() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    let manual = std::fs::read_to_string(format!("{PROJECT}/docs/reference/protocol.md")).unwrap();
    let examples = |heading: &str| -> Vec<String> {
        let section = manual.split(heading).nth(1).unwrap().split("\n## ").next().unwrap();
        let cells = section.lines().filter_map(|row| row.strip_prefix("| `")?.split("` | ").next());
        let json = cells.filter(|cell| cell.starts_with(['{', '"']));
        json.flat_map(|cell| cell.split("` `")).map(Into::into).collect()
    };
    let (requests, filters) = (examples("\n## Requests"), examples("\n## Filters"));
    assert!(requests.len() >= 70 && filters.len() >= 8);
    let searches = filters.iter().map(|filter| format!(r#"{{"find": {{"filter": {filter}}}}}"#));
    for example in requests.into_iter().chain(searches) {
        assert!(!rig.connect().ask(&example).to_string().contains("malformed"), "{example}");
    }
}

#[test]
fn a_client_is_sent_only_what_its_version_knows() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    let mut old = Client::connect(rig.path("socket")).unwrap();
    let mut new = Client::connect_latest(rig.path("socket")).unwrap();
    for client in [&mut old, &mut new] {
        client.request(&Request::Subscribe).unwrap();
        client.receive().unwrap();
    }
    rig.sh("segue mute; segue volume -5");
    assert_eq!(old.receive().unwrap(), Reply::Event(Event::Volume { volume: 95 }));
    assert!(matches!(new.receive().unwrap(), Reply::Event(Event::Mute { mute: true, .. })));
    assert!(matches!(old.request(&Request::Status).unwrap(), Reply::Status(status) if status.volume == 95));
    assert!(matches!(new.request(&Request::Status).unwrap(), Reply::FullStatus(full) if full.mute));

    let status = rig.connect().ask("status");
    assert_eq!(status["status"]["mute"], true);
    assert!(matches!(serde_json::from_value(status).unwrap(), Reply::Status(_)));
}

#[test]
fn a_malformed_request_is_told_what_was_expected() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    for (line, expected) in [
        (r#"{"volume": 50}"#, r#"{"volume": {"to": 40}}"#),
        ("seek 30", r#"{"seek": {"to": 90.5}}"#),
        ("mute", r#"{"mute": true}"#),
        ("PLAY", r#"expected "play""#),
        ("dance", "`delete_playlist`"),
        (r#"{"enqueue": {"resum": true}}"#, "unknown field `resum`"),
        ("{", "one line of JSON"),
    ] {
        let answer = rig.connect().ask(line);
        assert!(answer["error"]["message"].as_str().unwrap().contains(expected), "{line}: {answer}");
    }
}

#[test]
fn the_companion_script_talks_to_the_socket() {
    let rig = Rig::new();
    rig.wav("a \"b\".wav", &music(80_000, 8000), 8000, 16);
    let _daemon = rig.start("");
    rig.sh(&format!("{PROJECT}/board/companion.sh wake 'a \"b\".wav' 3 0"));
    let status = rig.json("status");
    assert!(status["volume"] == 3 && status["state"] == "playing");
    assert!(rig.sh(&format!("{PROJECT}/board/companion.sh now")).contains("a \"b\".wav"));
    rig.refused(&format!("{PROJECT}/board/companion.sh wake missing 3 0"), &["No such file"]);
    rig.refused(&format!("{PROJECT}/board/companion.sh wake"), &["needs a path"]);
    rig.refused(&format!("{PROJECT}/board/companion.sh wake . 9 soon"), &["soon"]);
    assert_eq!(rig.json("status")["volume"], 3);
}

#[test]
fn a_second_daemon_is_refused_and_a_stale_socket_replaced() {
    let rig = Rig::new();
    let daemon = rig.start("");
    rig.refused("segued --state ../state --socket ../other", &["already running"]);
    rig.refused("segued --state ../other-state", &["already running"]);
    rig.refused(
        "echo mine >file; segued --state ../other-state --socket file",
        &["something else has that name"],
    );
    rig.json("status");
    drop(daemon);
    assert!(rig.path("socket").exists());
    let _daemon = rig.start("");
}

#[test]
fn bad_slow_silent_and_vanishing_clients_disturb_nobody() {
    let (rig, audio) = (Rig::new(), noise(4 * 44100, 24, 1.0, 1));
    rig.wav("a.wav", &audio, 44100, 24);
    let daemon = rig.start("a.wav");
    let (_deaf, mut slow, _silent) = (rig.subscribe(), rig.connect(), rig.connect());
    slow.send("get ".repeat(3) + "\n" + &"{\"get\":{}}\n".repeat(2000));

    let mut bad = rig.connect();
    for line in
        ["{", "\u{1}", "dance", "{\"seek\":{\"to\":\"x\"}}", "{\"add\":{\"pathz\":[]}}", &"[".repeat(9000)]
    {
        assert!(bad.ask(line)["error"]["message"].as_str().unwrap().starts_with("malformed request"));
    }
    for line in [
        r#"{"add":{}}"#,
        r#"{"add":{"paths":["relative"]}}"#,
        r#"{"seek":{"to":-1}}"#,
        r#"{"sleep":1e300}"#,
        r#"{"add":{"paths":["/a\u0000"]}}"#,
    ] {
        assert!(bad.ask(line)["error"].is_object(), "{line}");
    }
    assert!(bad.ask("status")["status"].is_object());
    assert!(bad.ask("x".repeat(MAX_REQUEST + 1))["error"]["message"].as_str().unwrap().contains("too large"));

    for (bytes, cause) in [(&b"\xa5SEG\x01\xff\xff\xff\xff"[..], "too large"), (b"\xa5SEG\x09", "version 1")]
    {
        let (mut binary, mut answer) = (rig.connect(), Vec::new());
        binary.send(bytes);
        binary.0.read_to_end(&mut answer).unwrap();
        assert!(crate::support::rig::text(&answer).contains(cause));
    }
    (0..30).for_each(|_| {
        rig.connect().send("queue\n{\"set\":{\"key\":\"fade_curve\",\"value\":\"cosine\"}}\n{\"sta")
    });
    until("what a vanished client asked for", || {
        (rig.run("segue get fade_curve").stdout == b"cosine\n").then_some(())
    });
    assert_same(&rig.finish(daemon), &audio, "played");
}

#[test]
fn past_the_limit_clients_are_refused_but_silent_ones_lock_nobody_out() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    let subscribe = || {
        until("a place", || {
            Some(rig.connect()).and_then(|mut client| (client.ask("subscribe") == "ok").then_some(client))
        })
    };
    let subscribers: Vec<_> = (0..MAX_CLIENTS).map(|_| subscribe()).collect();
    rig.refused("segue status", &["too many clients", "64"]);
    drop(subscribers);
    let _silent: Vec<_> = (0..2 * MAX_CLIENTS).map(|_| rig.connect()).collect();
    until("a place", || rig.run("segue status").status.success().then_some(()));
}
