//! What the network, and other sites' pages, must not be able to do.

use std::fs;

use super::*;

const JSON: &str = "Content-Type: application/json";

#[test]
fn another_site_s_page_can_neither_change_nor_read_anything() {
    let rig = collection();
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, "--host music.example"));
    let volume = |headers: &str| web.request(&format!("POST /api/volume HTTP/1.1|{headers}"), r#"{"to": 7}"#);
    for (headers, status, cause) in [
        (format!("Host: other.example|{JSON}"), 403, "other.example"),
        (JSON.into(), 400, "no Host header"),
        (format!("Host: localhost|Host: other.example|{JSON}"), 400, "Host"),
        (format!("Host: localhost|Origin: http://other.example|{JSON}"), 403, "elsewhere"),
        (format!("Host: localhost|Origin: http://localhost:81|{JSON}"), 403, "elsewhere"),
        (format!("Host: localhost|Origin: null|{JSON}"), 403, "elsewhere"),
        ("Host: localhost".into(), 415, "application/json"),
        ("Host: localhost|Content-Type: text/plain; application/json".into(), 415, "application/json"),
        ("Host: localhost|Content-Type: application/x-www-form-urlencoded".into(), 415, "application/json"),
    ] {
        volume(&headers).assert_refused(status, cause);
    }
    web.post("status", "{}").assert_refused(405, "GET");
    web.get("mute").assert_refused(405, "POST");
    let preflight = "OPTIONS /api/volume HTTP/1.1|Host: localhost|Origin: http://other.example";
    let others =
        ["GET / HTTP/1.1|Host: other.example", "GET /api/status HTTP/1.1|Host: localhost|Origin: null"];
    let own = ["GET / HTTP/1.1|Host: localhost", "GET /api/status HTTP/1.1|Host: localhost"];
    for (head, status) in [preflight].iter().chain(&others).chain(&own).zip([405, 403, 403, 200, 200]) {
        let response = web.request(head, "");
        assert!(response.status == status && !response.head.contains("Access-Control"), "{head}");
        assert!(response.header("Content-Security-Policy").unwrap().contains("frame-ancestors 'none'"));
    }
    assert!(rig.json("status")["volume"] == 100 && rig.json("status")["mute"] == false);
    let allowed =
        volume(&format!("Host: Music.Example:81|Origin: http://music.example:81|{JSON}; charset=utf-8"));
    assert_eq!(allowed.json()["volume"], 7);
}

#[test]
fn no_name_leads_out_of_the_library_and_no_setting_of_the_device_can_be_changed() {
    let rig = collection();
    rig.sh(
        "cp bare.flac ../secret.flac && printf '\\x89PNG' >../cover.png && echo secret.flac >../secret.m3u",
    );
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    let (secret, settings) = (rig.path("secret.flac").display().to_string(), rig.json("get"));
    let names = [&secret, &format!("file://{secret}"), "../secret.flac", "../secret.m3u", "Ada/../..", "~/x"];
    for name in names.into_iter().chain(["\u{fffd}2e\u{fffd}2e/secret.flac", "ftp://127.0.0.1/a"]) {
        for (route, key) in
            [("add", "uri"), ("add", "list"), ("add", "url"), ("announce", "uri"), ("announce", "url")]
        {
            web.post(route, json!({key: name})).assert_refused(422, "");
        }
        web.post("save_station", json!({"name": "a", "url": name})).assert_refused(422, "");
        for route in ["cover", "folder", "songs"] {
            web.get(&format!("{route}?uri={name}")).assert_refused(422, "");
        }
    }
    web.post("add", json!({"paths": [secret]})).assert_refused(400, "`paths`");
    web.post("announce", json!({"uri": "Ada"})).assert_refused(422, "no song");
    web.get(&format!("cover?path={secret}")).assert_refused(400, "`path`");
    for route in ["enqueue", "edit", "save_passage", "unset", "describe", "subscribe", "devices"] {
        web.post(route, "{}").assert_refused(404, route);
    }
    for key in ["root_folder", "audio_sink", "volume_limit"] {
        web.post("set", json!({"key": key, "value": "/"})).assert_refused(403, key);
    }
    web.post("update_library", json!({"mode": "rebuild"})).assert_refused(403, "on the box");
    for path in ["/../Cargo.toml", "/types.d.ts", "//etc/passwd"] {
        web.request(&format!("GET {path} HTTP/1.1|Host: localhost"), "").assert_refused(404, "no route");
    }
    assert_eq!((rig.json("get"), rig.json("stats")["frames_played"].clone()), (settings, json!(0)));
    assert_eq!(web.post("add", json!({"uri": "Emile/Nice....flac"})).json()["added"], 1);
}

#[test]
fn a_line_end_in_a_name_forges_no_event() {
    let rig = collection();
    let name = "x\n\nevent: status\ndata: 1\r\n\r\n.flac";
    song(&rig, name, "ARTIST=forger");
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    let mut events = web.events("");
    web.post("add", json!({"words": "forger"})).json();
    let status = events.event("status", |status| status["id"] == 1);
    assert!(status["path"].as_str().unwrap().ends_with(name));
}

#[test]
fn without_the_password_nothing_is_shown_or_done() {
    let rig = collection();
    fs::write(rig.path("password"), "sésame: ouvre\n").unwrap();
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, "--password-file ../password"));
    for route in ["status", "events", "queue", "cover?uri=Ada", "albums", "stations", "nothing"] {
        web.get(route).assert_refused(401, "needs its password");
    }
    web.post("volume", r#"{"to": 7}"#).assert_refused(401, "needs its password");
    web.post("login", json!({"password": "sésame"})).assert_refused(401, "wrong");
    let login = web.post("login", json!({"password": "sésame: ouvre "}));
    let (cookie, attributes) = login.header("Set-Cookie").unwrap().split_once(';').unwrap();
    assert!(
        attributes.contains("HttpOnly")
            && attributes.contains("SameSite=Strict")
            && !cookie.contains("ouvre")
    );
    let status = |web: &Web, header: &str| {
        web.request(&format!("GET /api/status HTTP/1.1|Host: localhost|{header}"), "").status
    };
    for (header, expected) in [
        (format!("Cookie: other=1; {cookie}").as_str(), 200),
        ("Authorization: Bearer sésame: ouvre", 200),
        ("Authorization: Basic YW55OnPDqXNhbWU6IG91dnJl", 200),
        ("Authorization: Bearer", 401),
        ("Cookie: segue=", 401),
    ] {
        assert_eq!(status(&web, header), expected, "{header}");
    }
    assert_eq!(status(&Web::start(&rig, "--password-file ../password"), &format!("Cookie: {cookie}")), 200);
    fs::write(rig.path("password"), "another").unwrap();
    assert_eq!(status(&Web::start(&rig, "--password-file ../password"), &format!("Cookie: {cookie}")), 401);
    assert_eq!(rig.json("status")["volume"], 100);
}

#[test]
fn heads_bodies_silence_and_crowds_are_bounded() {
    let rig = collection();
    let (daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    web.get(&"a".repeat(30_000)).assert_refused(431, "20 KiB");
    web.post("add", " ".repeat(70_000)).assert_refused(413, "64 KiB");
    web.post("add", "[".repeat(60_000)).assert_refused(400, "recursion");
    web.request("POST /api/play HTTP/1.1|Host: localhost|Content-Length: 5", "")
        .assert_refused(400, "Content-Length");
    web.connect().send("status\n").response().assert_refused(400, "no HTTP");

    let mut crowd: Vec<Link> =
        (0..150).map(|number| if number % 2 == 0 { web.events("") } else { web.connect() }).collect();
    until("the surplus to go", || (web.server.count("task") <= 103).then_some(()));
    assert!(daemon.count("task") < 30);
    web.post("volume", r#"{"to": 7}"#).json();
    crowd[0].event("status", |status| status["volume"] == 7);

    let strict = Web::start(&rig, "--timeout 1");
    let (mut waiting, mut silent, trickling) = (strict.events(""), strict.connect(), strict.connect());
    until("the hang-up", || trickling.0.get_ref().write_all(b"a").err());
    assert!(silent.is_closed());
    rig.sh("segue volume 8");
    waiting.event("status", |status| status["volume"] == 8);
}
