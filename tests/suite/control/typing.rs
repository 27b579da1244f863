//! Values as people type them, and answers as they read them.

use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::rig::{Rig, text};

#[test]
fn values_are_understood_in_commands_settings_and_the_profile() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(200 * 8000, 8000), 8000, 16);
    rig.write(
        "profile",
        "volume_limit = '80 %'\ncrossfade_time = '2,5'\ndevice_idle_time = '1H30M'\nmixer_core = 'AUTO'\n\
         volume_control = 'Software'\n[remote.keys]\nkey_mute = 'Mute'\nKEY_RED = 'add --now --resume --playlist x'",
    );
    let _daemon = rig.start("--config profile a.wav");
    rig.await_state("playing");
    rig.sh("segue pause");
    for (command, key, expected) in [
        ("volume 50%", "volume", json!(50)),
        ("volume +5%", "volume", json!(55)),
        ("volume -10%", "volume", json!(45)),
        ("set volume_level 90%", "volume", json!(80)),
        ("seek 1m30s", "position", json!(90.0)),
        ("seek 50%", "position", json!(100.0)),
        ("seek -10%", "position", json!(80.0)),
        ("seek +2,5", "position", json!(82.5)),
        ("repeat ON", "repeat", json!("all")),
        ("repeat One", "repeat", json!("one")),
        ("random On", "random", json!(true)),
        ("random", "random", json!(false)),
        ("sleep OFF", "sleep", json!(null)),
    ] {
        rig.sh(&format!("segue {command}"));
        assert_eq!(rig.json("status")[key], expected, "{command}");
    }
    assert_eq!(
        rig.sh("for key in crossfade_time device_idle_time volume_control; do segue get $key; done; segue repeat; segue sleep"),
        "2.5\n5400\nsoftware\none\noff\n"
    );
    assert_eq!(
        rig.sh("segue sleep 30; segue sleep 90min"),
        "pausing in 0:00:30 (30 seconds)\npausing in 1:30:00 (90 minutes)\n"
    );
    assert!(rig.sh("segue sleep").starts_with("1:") && rig.json("sleep")["sleep"].as_f64() > Some(5000.0));
    rig.refused("segue seek 1h", &["cannot seek to 1:00:00", "end at 0:03:20"]);
    rig.refused("segue seek 101%", &["0 to 100"]);
    rig.refused("segue skip 0", &["from 1"]);
    rig.refused("segue mute maybe", &["on, off or toggle"]);
}

#[test]
fn paths_may_be_urls_or_begin_at_home() {
    let rig = Rig::new();
    let home = rig.music("my home").display().to_string();
    rig.wav("my home/a b.wav", &music(200 * 8000, 8000), 8000, 16);
    let url = format!("file://{}/a%20b.wav", home.replace(' ', "%20"));
    rig.write("lists/list.m3u", format!("~/a b.wav\n{url}\n"));
    rig.write("profile", "root_folder = '~/'");
    let _daemon = rig.launch(&format!("env HOME='{home}' segued --config profile"));
    assert_eq!(rig.json("get root_folder")["root_folder"], home);
    rig.sh(&format!("HOME=$PWD segue add '~/my home/a b.wav' {url} lists/list.m3u"));
    assert_eq!(rig.connect().ask(json!({"add": {"paths": ["~/a b.wav", url]}}))["added"]["added"], 2);
    assert_eq!(rig.queue("path"), ["my home/a b.wav"; 6]);
    rig.sh("HOME=$PWD segue set root_folder '~/lists' && cd / && segue add list.m3u");
}

#[test]
fn the_queue_fits_the_terminal_and_ends_with_the_total() {
    let rig = Rig::new();
    rig.wav(format!("1{}.wav", "音楽".repeat(20)), &music(70 * 8000, 8000), 8000, 16);
    rig.wav(format!("2{}.wav", "e\u{301}".repeat(60)), &music(5 * 8000, 8000), 8000, 16);
    let _daemon = rig.start("");
    rig.sh("segue add . && segue pause");
    let expected = format!(
        "place     id   length\n    1      1     1:10  1{}…\n    2      2     0:05  2{}…\n2 entries, total 0:01:15\n",
        "音楽".repeat(4),
        "e\u{301}".repeat(17)
    );
    assert_eq!(rig.sh("COLUMNS=42 segue queue"), expected);
    let on_terminal = rig.sh("env -u COLUMNS script -qec 'stty cols 42; segue queue' /dev/null");
    assert_eq!(on_terminal.replace('\r', ""), expected);
    assert!(rig.sh("env -u COLUMNS segue queue").contains("楽.wav"), "a pipe gets it whole");
    assert!(rig.sh("segue skip; segue queue --all").contains("\n>      2     0:05"));
}

#[test]
fn with_json_errors_are_json_too() {
    let rig = Rig::new();
    let assert_says = |command: &str, code: i32, cause: &str| {
        let output = rig.run(&format!("segue --json {command}"));
        let said: Value = serde_json::from_str(&text(&output.stderr)).unwrap();
        assert!(said["error"]["message"].as_str().unwrap().contains(cause), "{said}");
        assert_eq!(output.status.code(), Some(code));
    };
    assert_says("status", 1, "is segued running");
    assert_says("seek soon", 2, "not a time");
    let _daemon = rig.start("");
    rig.wav("a.wav", &music(8000, 8000), 8000, 16);
    assert_says("remove 7", 1, "no entry 7");
    assert_says("add a.wav missing", 1, "No such file");
}
