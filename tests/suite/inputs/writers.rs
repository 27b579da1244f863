//! What is written is what is played, and no writer disturbs the player.

use nix::sys::signal::Signal;
use serde_json::json;

use super::*;
use crate::support::audio::{assert_same, largest_step, scaled, trimmed};
use crate::support::rig::{Count, text};

/// A stall of the test's machine must not make a gap in a sound that is compared whole.
const PATIENT: &str = "--set rewind_margin_ms=300";

#[test]
fn it_is_bit_for_bit_in_each_depth_and_at_either_clock() {
    let cases =
        [("S16_LE", 16, "sender"), ("S16_LE", 16, "box"), ("S32_LE", 24, "sender"), ("S32_LE", 32, "sender")];
    for (device, bits, clock) in cases {
        let rig = Rig::with_dac(&format!("format {device} rate 44100"));
        let sound = scaled(&song(44100), if bits == 16 { 1.0 } else { 129.0 / 256.0 });
        rig.write("sound", raw(&sound, bits));
        let daemon = rig.start(PATIENT);
        rig.sh(&format!("cat sound | segue input --format 44100:{bits}:2 --clock {clock}"));
        assert_same(&rig.finish(daemon), trimmed(&sound), &format!("{bits} bits at the {clock}'s clock"));
    }
}

#[test]
fn half_a_frame_waits_for_its_rest_and_is_left_out_at_the_end() {
    let rig = Rig::new();
    let (daemon, sound) = (rig.start(PATIENT), song(44100));
    let (mut input, mut stdin) = start_input(&rig, "2>said");
    let bytes = [raw(&sound, 16), vec![0x7f; 3]].concat();
    stdin.write_all(&bytes[..4001]).unwrap();
    await_input(&rig, "name", "Input");
    stdin.write_all(&bytes[4001..]).unwrap();
    drop(stdin);
    assert!(input.0.wait().unwrap().success());
    assert!(text(&rig.read("said")).contains("has ended within a frame of the format 44100:16:2"));
    assert_same(&rig.finish(daemon), trimmed(&sound), "the sound");
}

#[test]
fn a_flood_a_stall_and_a_kill_leave_no_click_and_no_trace() {
    let rig = Rig::new();
    rig.wav("a.wav", &vec![[0.25; 2]; 60 * 44100], 44100, 16);
    let daemon = rig.start(&format!("{PATIENT} a.wav"));
    rig.await_position(0.1);
    let (allocations, threads) = (rig.count(Count::MixerAllocations), daemon.count("task"));
    let hear_a_second = || {
        let before = rig.played().len();
        until("a second of sound", || (rig.played().len() > before + 44100).then_some(()));
    };
    let older = flood(&rig, "--name Older");
    let place = await_input(&rig, "name", "Older")["id"].clone();
    hear_a_second();
    let memory = daemon.memory("RssAnon");
    let newer = flood(&rig, "--name Newer --clock box");
    await_input(&rig, "name", "Newer");
    hear_a_second();
    newer.signal(Signal::SIGSTOP);
    await_input(&rig, "name", "Older");
    hear_a_second();
    assert!(daemon.memory("RssAnon") < memory + 4000, "the flood is kept");
    drop((older, newer));
    let status = await_input(&rig, "name", Value::Null);
    assert_eq!((&status["state"], &status["id"]), (&json!("paused"), &place));
    until("their threads to end", || (daemon.count("task") <= threads).then_some(()));
    assert_eq!(rig.count(Count::MixerAllocations), allocations);
    daemon.stop(Signal::SIGTERM);
    assert!(largest_step(&trimmed(&rig.played())[10..]) < 0.02);
}

#[test]
fn what_is_wrong_is_refused_with_what_is_allowed() {
    let rig = Rig::new();
    let daemon = rig.start("");
    for format in ["44100", "44101:16:2", "44100:8:2", "44100:16:6", "cd", "44100:16:2:1"] {
        let allowed = ["RATE:BITS:CHANNELS", "44100, 48000", "16, 24, 32, or f", "1 or 2"];
        rig.refused(&format!("segue input --format {format}"), &allowed);
    }
    rig.refused("segue input --clock wall", &["sender or box"]);
    rig.refused("segue input --name ''", &["name"]);
    rig.refused("touch plain; segue input --metadata plain", &["plain", "not a named pipe"]);
    rig.refused("segue input </", &["cannot read the input", "directory"]);
    rig.refused("segue card bind 1 input", &["cannot be bound"]);

    let mut script = rig.connect();
    let mut code = |request: Value| script.ask(request)["error"]["code"].clone();
    assert_eq!(code(json!({"feed_input": "AAAAAA=="})), "wrong_state");
    assert_eq!(code(json!({"open_input": {}})), Value::Null);
    assert_eq!(code(json!({"open_input": {}})), "wrong_state");
    assert_eq!(code(json!({"feed_input": "A".repeat(400_000)})), "too_large");
    assert_eq!(code(json!({"input_volume": 101})), "invalid_argument");
    assert_eq!(rig.json("status")["input"], Value::Null);

    let mut input = flood(&rig, "2>said");
    await_input(&rig, "name", "Input");
    daemon.stop(Signal::SIGTERM);
    assert!(!input.0.wait().unwrap().success());
    assert!(text(&rig.read("said")).contains("segued"));
}
