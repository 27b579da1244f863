//! What scripts need besides the page's routes, and requests that are only worth carrying out in time.

use nix::sys::signal::Signal;

use super::*;
use crate::support::audio::*;

#[test]
fn the_version_and_a_playlist_s_contents_are_given() {
    let rig = collection();
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    assert_eq!(web.get("version").json(), json!({"version": env!("CARGO_PKG_VERSION"), "protocol": 3}));
    rig.sh("segue add Ada Emile && segue pause && segue playlist save listed");
    let listed = web.column("queue", "/title");
    rig.sh("segue random on && segue move 6 2 && segue playlist save --play-order played");
    assert_eq!(web.column("playlist?name=LISTED", "/title"), listed);
    assert_eq!(web.column("playlist?name=played", "/title"), web.column("queue", "/title"));
    assert_eq!(web.column("playlist?name=played&start=1&count=1", "/title"), json!([listed[5]]));
    web.get("playlist?name=other").assert_refused(422, "no playlist \"other\"");
    web.get("playlist").assert_refused(400, "\"name\"");
}

#[test]
fn an_announcement_that_is_waited_for_is_answered_when_it_has_been_heard_or_has_failed() {
    let rig = Rig::new();
    let bell = noise(20_000, 24, 1.0, 5);
    rig.wav("bell.wav", &bell, 44100, 24);
    rig.sh("ffmpeg -f lavfi -i anullsrc=r=8000 -t 600 long.flac");
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    let heard = || rig.played().into_iter().filter(|frame| *frame != [0.0; 2]).collect::<Audio>();
    rig.sh("segue announce --wait bell.wav");
    assert!(rig.json("status")["announcement"].is_null());
    web.post("announce", json!({"uri": "bell.wav", "wait": true})).json();
    assert!(rig.json("status")["announcement"].is_null());
    until("the DAC's record", || (heard().len() == 2 * bell.len()).then_some(()));
    assert_same(&heard(), &bell.repeat(2), "announced");

    let server = crate::support::server::Server::of_files(&rig);
    rig.refused(&format!("segue announce --wait {}/nothing.wav", server.url), &["could not be played"]);
    let mut events = rig.subscribe();
    std::thread::scope(|scope| {
        scope.spawn(|| rig.refused("segue announce --wait long.flac", &["the player was stopped"]));
        events.event("announcement_started");
        rig.sh("segue stop");
    });
}

#[test]
fn a_command_with_a_timeout_is_dropped_when_the_player_hangs_or_it_arrives_late() {
    let rig = collection();
    let (daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    let volume = |headers: &str, level: u32| {
        let head =
            format!("POST /api/volume HTTP/1.1|Host: localhost|Content-Type: application/json|{headers}");
        web.request(&head, &json!({"to": level}).to_string())
    };
    let clock = web.events("").event("status", |_| true)["clock"].as_f64().unwrap();
    volume(&format!("Segue-Timeout: 600|Segue-Sent: {clock}"), 50).json();
    volume(&format!("Segue-Timeout: 1|Segue-Sent: {}", clock - 1.0), 1).assert_refused(504, "took too long");
    volume("Segue-Timeout: soon", 2).assert_refused(400, "Segue-Timeout");
    daemon.signal(Signal::SIGSTOP);
    until("the daemon to stop", || {
        let running = rig.run(&format!("grep -L 'State:.T' /proc/{}/task/*/status", daemon.0.id()));
        running.stdout.is_empty().then_some(())
    });
    // The first has a connection already, and the second must make one.
    for level in [3, 4] {
        volume("Segue-Timeout: 0.2", level).assert_refused(504, "the player hangs");
    }
    daemon.signal(Signal::SIGCONT);
    assert_eq!(web.post("volume", r#"{"by": 0}"#).json()["volume"], 50);
}
