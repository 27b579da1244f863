//! A sender's name, tags and volume reach `segue`, MPD apps and the page, but the network cannot be a sender.

use super::*;
use crate::mpd::listen;

#[test]
fn the_status_and_mpd_apps_show_the_name_and_the_tags() {
    let rig = Rig::new();
    rig.wav("a.wav", &vec![[0.25; 2]; 60 * 8000], 8000, 16);
    let _daemon = rig.start("--set volume_limit=80 a.wav");
    let (_server, port) = listen(&rig, "--mpd 127.0.0.1:0");
    let mpc = |words: &str| rig.sh(&format!("mpc --host 127.0.0.1 --port {port} {words}"));
    rig.await_state("playing");
    let mut events = rig.subscribe();
    let _input = flood(&rig, "--name 'Guest Phone' --metadata meta");
    assert_eq!(events.event("input")["name"], "Guest Phone");
    assert_eq!(mpc("current"), "Guest Phone\n");

    tell(&rig, "coreasar", "Trio");
    tell(&rig, "coreminm", "Blå\nOK");
    tell(&rig, "ssncpvol", "-15.00,0,0,0");
    until("the volume", || (rig.json("status")["volume"] == 40).then_some(()));
    let status = rig.sh("segue status");
    assert!(
        status.starts_with("playing from Guest Phone") && status.contains("\n  Trio - Blå\\nOK\n"),
        "{status}"
    );
    assert!(status.contains("queue       paused at 0:0") && status.contains("in a.wav"), "{status}");
    assert!(mpc("status").starts_with("Guest Phone: Trio - Blå OK\n[playing]"), "{}", mpc("status"));

    mpc("play");
    let status = await_input(&rig, "name", Value::Null);
    assert!(status["state"] != "paused" && status["volume"] == 80, "{status}");
}

#[test]
fn the_network_cannot_open_an_input() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    let (_server, port) = listen(&rig, "--http 127.0.0.1:0");
    let post = |route: &str, body: &str| {
        let curl = "curl -s -o /dev/null -w '%{http_code}' -H 'Content-Type: application/json'";
        rig.sh(&format!("{curl} -d '{body}' http://127.0.0.1:{port}/api/{route}"))
    };
    assert_eq!(post("pause", "{}"), "200");
    for (route, body) in [("open_input", "{}"), ("feed_input", "\"AAAAAA==\""), ("input_volume", "100")] {
        assert_eq!(post(route, body), "404", "{route}");
    }
}
