//! What the routes do.

use nix::sys::signal::Signal;

use super::*;
use crate::support::audio::*;
use crate::support::server::Server;

#[test]
fn the_library_is_listed_in_pages_and_added_as_it_is_listed() {
    let rig = collection();
    rig.write("Ada/best.m3u", "Dawn/0.flac\n../bare.flac\n");
    rig.sh("cp Emile/Nice....flac Ada/b.flac && cp bare.flac \"$(printf 'Ada/a\\xe9.flac')\"");
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    assert_eq!(web.column("artists", "/artist"), json!(["Ada", "Émile", ""]));
    assert_eq!(web.column("albums?start=1&count=2", "/album"), json!(["Nuit \"Noire\"", ""]));
    assert_eq!(web.column("albums?words=emile+nui", "/songs"), json!([2]));
    assert_eq!(web.get("albums?words=noon").json(), json!({"total": 0, "items": []}));
    assert_eq!(web.column("songs?words=lark", "/tags/title"), json!(["Lark", "Lark Again", "Lark Again"]));
    assert_eq!(web.column("songs?artist=Ada&album=Dawn&start=1", "/tags/track"), json!([2, 10]));
    let folder = json!(["Ada/Dawn", "Ada/best.m3u", "Ada/a\u{fffd}e9.flac", "Ada/b.flac"]);
    assert_eq!(web.column("folder?uri=Ada", "/uri"), folder);
    for start in 0..5 {
        assert_eq!(web.column(&format!("folder?uri=Ada&start={start}&count=1"), "/uri")[0], folder[start]);
    }
    for (body, paths) in [
        (json!({"artist": "Ada", "album": "Dawn", "start": 1}), "Ada/Dawn/2.flac Ada/Dawn/0.flac"),
        (json!({"uri": "Ada", "start": 1}), "Ada/b.flac Ada/Dawn/1.flac Ada/Dawn/2.flac Ada/Dawn/0.flac"),
        (json!({"uri": folder[2]}), "Ada/a\u{fffd}e9.flac"),
        (json!({"folder": "Ada", "start": 1}), "Ada/b.flac"),
        (json!({"words": "etoile"}), "Emile/Nuit/a b.flac"),
        (json!({"list": "Ada/best.m3u"}), "Ada/Dawn/0.flac bare.flac"),
    ] {
        web.post("clear", "").json();
        assert_eq!(web.post("add", body).json()["added"], rig.queue("path").len());
        assert_eq!(rig.queue("path").join(" "), paths);
    }
    assert_eq!(web.get("queue?start=9").json(), json!({"total": 2, "items": []}));
    web.post("add", json!({"words": "nothing"})).assert_refused(422, "nothing in the library matches");
    web.post("add", json!({"words": " "})).assert_refused(400, "some \"words\"");
    web.post("add", json!({})).assert_refused(400, "give one of");
    web.post("add", json!({"uri": "Ada", "station": "a"})).assert_refused(400, "give one of");
    web.get("songs?word=a").assert_refused(400, "`word`");
    web.get("songs?count=501").assert_refused(400, "500");
    let both = json!({"enqueue": {"songs": {}, "list": "Ada/best.m3u"}});
    assert!(rig.connect().ask(both)["error"]["message"].as_str().unwrap().contains("only one of"));
}

#[test]
fn commands_answer_with_an_object_or_with_the_cause() {
    let rig = collection();
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    web.post("play", "{}").assert_refused(422, "the queue is empty");
    web.post("add", r#"{"uri": ""}"#).json();
    for (route, body, reply) in [
        ("pause", "", json!({})),
        ("skip", "null", json!({})),
        ("volume", "\u{feff}{\"by\": -5}\r\n", json!({"volume": 95})),
        ("mute", "{}", json!({"mute": true})),
        ("sleep", "1800", json!({})),
        ("repeat", "\"one\"", json!({})),
        ("reorder", r#"{"id": 7, "to": 0}"#, json!({})),
    ] {
        assert_eq!(web.post(route, body).json(), reply, "{route}");
    }
    let status = web.get("status").json();
    assert!(status["id"] == 2 && status["repeat"] == "one" && status["sleep"].as_f64() > Some(1000.0));
    assert_eq!(web.column("queue?count=2", "/id"), json!([7, 1]));
    web.post("volume", "40").assert_refused(400, r#"expected {"by": -5}"#);
    web.post("volume", r#"{"to": 400}"#).assert_refused(422, "from 0 to 100");
    let head =
        "POST /api/add HTTP/1.0\nHost: localhost\nContent-Type: application/json\nContent-Length: 1\n\n";
    web.connect().send(head).send(b"\xe9").response().assert_refused(415, "UTF-8");
    web.get("nothing").assert_refused(404, "/api/nothing");

    rig.fault("full", true);
    web.post("reorder", r#"{"id": 6, "to": 0}"#).assert_refused(507, "done, but not saved");
}

#[test]
fn an_error_has_a_code_whether_the_server_or_the_player_refuses() {
    let rig = Rig::new();
    let daemon = rig.start("");
    let web = Web::start(&rig, "");
    let refusal = |response: Response| {
        let body: Value = serde_json::from_slice(&response.body).unwrap();
        format!("{} {}", response.status, body["error"]["code"].as_str().unwrap())
    };
    assert_eq!(refusal(web.post("volume", "40")), "400 malformed");
    assert_eq!(refusal(web.post("set", r#"{"key": "rewind", "value": false}"#)), "403 forbidden");
    assert_eq!(refusal(web.post("unset", r#"{"key": "rewind"}"#)), "404 not_found");
    assert_eq!(refusal(web.post("play", "")), "422 wrong_state");
    assert_eq!(refusal(web.post("remove", r#"{"id": 7}"#)), "422 not_found");
    assert_eq!(refusal(web.get("songs")), "422 no_library");
    daemon.stop(nix::sys::signal::Signal::SIGTERM);
    assert_eq!(refusal(web.get("status")), "503 unreachable");
}

#[test]
fn an_announcement_is_heard_exactly() {
    let rig = Rig::new();
    let bell = noise(20_000, 24, 1.0, 5);
    rig.wav("sounds/bell.wav", &bell, 44100, 24);
    let (daemon, web, speech) = (with_library(&rig), Web::start(&rig, ""), Server::of_files(&rig));
    let mut events = rig.subscribe();
    for body in [
        json!({"uri": "sounds/bell.wav", "volume": 50}),
        json!({"url": format!("{}/sounds/bell.wav", speech.url), "volume": 50}),
    ] {
        web.post("announce", body).json();
        assert_eq!(events.event("announcement_ended")["reason"], "finished");
    }
    daemon.stop(Signal::SIGTERM);
    let played: Audio = rig.played().into_iter().filter(|frame| *frame != [0.0; 2]).collect();
    assert_close(&played, &scaled(&bell.repeat(2), 0.125), 1e-8, "announced");
    web.get("status").assert_refused(503, "cannot reach segued");
}

#[test]
fn a_cover_comes_whole_or_not_again_and_only_if_it_is_a_picture() {
    let rig = collection();
    let picture: Vec<u8> =
        b"\x89PNG".iter().copied().chain((0..700_000).map(|at| (at % 251) as u8)).collect();
    rig.write("Ada/Dawn/cover.png", &picture);
    rig.write("Emile/Nuit/cover.png", "<script>alert(1)</script>");
    rig.sh("cp -r Ada/Dawn ../outside");
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    rig.sh("segue add ../outside/1.flac http://127.0.0.1:1/cover.png");
    for query in ["artist=Ada&album=Dawn", "uri=Ada/Dawn/2.flac", "entry=1"] {
        let response = web.get(&format!("cover?{query}"));
        assert!(response.body == picture && response.header("Content-Type") == Some("image/png"), "{query}");
        let again = format!("GET /api/cover?{query} HTTP/1.1|Host: localhost|If-None-Match: ");
        assert_eq!(web.request(&(again + response.header("ETag").unwrap()), "").status, 304);
    }
    for query in ["uri=Emile/Nuit", "uri=bare.flac", "entry=2", "album=None"] {
        web.get(&format!("cover?{query}")).assert_refused(404, "no cover");
    }
    // Nothing may follow the head of an answer to HEAD, or the next would be taken for that.
    let mut link = web.connect();
    link.send("HEAD /api/cover?entry=1 HTTP/1.1\r\nHost: localhost\r\n\r\nGET /api/status HTTP/1.1\r\nHost: localhost\r\n\r\n");
    assert!(link.paragraph().contains("Content-Length: 700004"));
    assert_eq!(link.response().json()["id"], 1);
}

#[test]
fn events_tell_of_every_change_and_nothing_is_left_to_wake_once_they_are_closed() {
    let rig = collection();
    let (daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    let mut events = web.events("");
    events.event("status", |status| status["state"] == "idle");
    rig.sh("segue add Ada");
    events.event("status", |status| status["flowing"] == true);
    let count = |subject: &str| rig.connect().ask("changes")["changes"][subject].as_u64().unwrap();
    let before = count("order");
    rig.sh("segue random on");
    // A status may be newer than its counts, which then rise with the next event.
    events.event("status", |status| {
        status["random"] == true && status["changes"]["order"].as_u64().unwrap() > before
    });
    rig.sh("segue sleep 1h");
    events.event("status", |status| status["sleep"].is_number());
    rig.run("segue add nothing.flac");
    events.event("status", |status| status["last_error"].is_string());
    let before = count("status");
    web.post("clear_error", "").json();
    assert!(count("status") > before, "or only the next heartbeat would tell");

    let mut chains = web.events("?chains=true");
    let first = chains.event("chains", |data| data["chains"][0]["state"] == "playing");
    chains.event("chains", |data| {
        data["chains"][0]["fill"] != first["chains"][0]["fill"] && data["underruns"].is_u64()
    });

    drop((events, chains));
    // The main thread and the listener are left.
    until("the threads to end", || {
        rig.sh("segue mute");
        (web.server.count("task") == 2).then_some(())
    });
    let switches = || rig.sh(&format!("grep -h ctxt /proc/{}/task/*/status", web.server.0.id()));
    let before = switches();
    rig.sh("segue skip && segue volume 20");
    rig.await_position(0.5);
    assert_eq!(switches(), before);

    let mut events = web.events("");
    events.event("status", |status| status["volume"] == 20);
    drop(daemon);
    assert!(events.is_closed());
}

#[test]
fn the_buttons_answer_while_covers_wait_for_a_disk() {
    let rig = collection();
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    rig.write("Ada/Dawn/cover.png", b"\x89PNG");
    rig.sh("segue add Ada");
    rig.await_position(0.1);
    rig.fault("slow-disk", true);
    let mut waiting: Vec<Link> = (0..8).map(|_| web.connect()).collect();
    for link in &mut waiting {
        link.send("GET /api/cover?entry=1 HTTP/1.1\r\nHost: localhost\r\n\r\n");
    }
    web.post("pause", "").json();
    assert_eq!(web.get("status").json()["state"], "paused");
    assert_eq!(web.get("albums").json()["total"], 4);
    rig.fault("slow-disk", false);
    assert!(waiting.iter_mut().all(|link| link.response().body == b"\x89PNG"));
}
