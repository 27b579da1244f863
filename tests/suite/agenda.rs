//! Alarms, timers and cards with the real programs and the real clock. `src/agenda` and `src/engine` test their rules.

use nix::sys::signal::Signal;
use serde_json::json;

use crate::support::audio::noise;
use crate::support::rig::{Daemon, Rig, until};

const ZONE: &str = "Asia/Kathmandu";

fn launch_in(rig: &Rig, zone: &str) -> Daemon {
    rig.launch(&format!("env TZ={zone} segued --set trust_clock=on"))
}

/// Sets an alarm for a few seconds from now. If a stall has let that time pass first, it is set again.
fn set_soon(rig: &Rig, rest: &str) {
    until("an alarm for today", || {
        let moment = rig.sh(&format!("TZ={ZONE} date -Iseconds -d '+3 seconds'"));
        let alarm = rig.json(&format!("alarm set wake {} {rest}", &moment[11..19]));
        (alarm["next"] == moment.trim()).then_some(())
    });
}

#[test]
fn an_alarm_plays_its_file_bit_for_bit_on_a_box_that_was_muted_at_volume_0_and_killed() {
    let rig = Rig::new();
    let song = noise(44100, 16, 0.5, 1);
    rig.wav("Ann's; song.wav", &song, 44100, 16);
    let daemon = launch_in(&rig, ZONE);
    rig.sh("segue volume 0 && segue mute on && segue sleep 1h");
    set_soon(&rig, "--volume 100 --fade 0 add \"Ann's; song.wav\"");
    drop(daemon);
    let daemon = launch_in(&rig, ZONE);
    until("the alarm's end", || {
        let has_rung = rig.json("alarm list")[0]["on"] == false;
        (has_rung && rig.json("status")["alarm"].is_null()).then_some(())
    });
    assert_eq!(rig.json("status")["volume"], 0);
    assert!(rig.finish(daemon) == song);
}

#[test]
fn a_dead_station_gives_way_to_the_built_in_sound_which_the_play_button_ends() {
    let rig = Rig::new();
    let daemon = launch_in(&rig, ZONE);
    let mut events = rig.subscribe();
    set_soon(&rig, "'add --replace http://127.0.0.1:1/' --fade 0 --volume 100");
    until("the ring", || (events.event("alarm")["state"] == "ringing").then_some(()));
    until("the problem", || events.event("error").to_string().contains("built-in sound").then_some(()));
    assert!(rig.sh("segue status").contains("alarm       wake: ringing"));
    until("the sound", || rig.played().iter().any(|frame| frame[0] > 0.5).then_some(()));
    daemon.signal(Signal::SIGUSR1);
    assert_eq!(events.event("alarm"), json!({"name": "wake", "state": "ended"}));
    assert_eq!(rig.json("status")["state"], "paused");
}

#[test]
fn the_list_shows_the_zone_and_says_what_is_wrong() {
    let rig = Rig::new();
    let daemon = launch_in(&rig, ZONE);
    assert!(rig.sh("segue alarm list").contains(&format!("in the zone {ZONE}\n")));
    let threads = rig.sh(&format!("cat /proc/{}/task/*/comm", daemon.0.id()));
    assert!(threads.contains("clock\n"));
    let said = rig.sh(
        "HOME=/nowhere segue alarm set a 6:45 p.m. 'add ~/x --playlist y; add --album z' --days SAT,Sun 2>&1",
    );
    assert!(
        said.contains("there is no playlist \"y\"") && said.contains("/nowhere/x: there is no such file"),
        "{said}"
    );
    assert!(said.contains("nothing in the library matches"), "{said}");
    let alarm = &rig.json("alarm list")[0];
    assert!(alarm["next"].as_str().unwrap().ends_with("T18:45:00+05:45"));
    assert_eq!((&alarm["days"], &alarm["zone"]), (&json!(["sat", "sun"]), &json!(ZONE)));
    rig.refused("segue alarm set a 7 --days t", &["could mean tue or thu"]);
    rig.refused("segue alarm off b", &["there is no alarm \"b\""]);
    rig.sh("segue set trust_clock off");
    drop(daemon);

    let _daemon = rig.launch("env TZ=Nowhere/Town segued");
    let said = rig.sh("segue alarm list 2>&1");
    let is_synchronized = std::path::Path::new("/run/systemd/timesync/synchronized").exists();
    assert!(
        said.contains("the alarms go by UTC") && said.contains("is not trusted") != is_synchronized,
        "{said}"
    );
}

#[test]
fn a_timer_survives_a_kill_and_the_clock_is_watched_only_once_something_needs_it() {
    let rig = Rig::new();
    let daemon = rig.start("");
    assert!(!rig.sh(&format!("cat /proc/{}/task/*/comm", daemon.0.id())).contains("clock\n"));
    rig.sh("segue timer 1h bread && segue timer 1 eggs");
    drop(daemon);
    let _daemon = rig.launch("segued --set trust_clock=on");
    until("the ring", || (rig.json("status")["ringing"] == true).then_some(()));
    rig.sh("segue dismiss");
    let timers = rig.json("timer list");
    assert!(timers[0]["name"] == "bread" && timers[0]["left"].as_f64() < Some(3599.5) && timers[1].is_null());
}
