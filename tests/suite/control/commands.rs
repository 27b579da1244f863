//! `segue` as a person and a script use it.

use nix::sys::signal::Signal;
use serde_json::json;

use crate::support::audio::*;
use crate::support::rig::{Rig, until};

fn with_files() -> Rig {
    let rig = Rig::new();
    ["a", "b", "c", "d", "e"]
        .iter()
        .for_each(|name| rig.wav(format!("{name}.wav"), &music(60 * 8000, 8000), 8000, 16));
    rig
}

#[test]
fn the_queue_is_edited_and_its_first_entries_own_the_chains() {
    let rig = with_files();
    let daemon = rig.start("--set maximum_decode_streams=3");
    rig.sh("segue add . && segue move 5 2 && segue remove 2");
    assert_eq!(rig.queue("path"), ["a.wav", "e.wav", "c.wav", "d.wav"]);
    let chains = || {
        rig.json("chains")
            .as_array()
            .unwrap()
            .iter()
            .map(|chain| format!("{} {}", chain["id"], chain["state"].as_str().unwrap()))
            .collect::<Vec<_>>()
    };
    until("the chains", || (chains() == ["1 playing", "3 ready", "5 ready"]).then_some(()));
    assert!(rig.sh("segue chains").contains("####"));
    rig.refused("segue remove 2", &["no entry 2"]);
    rig.refused("segue move 3 9", &["position 9"]);
    daemon.signal(Signal::SIGUSR2);
    daemon.signal(Signal::SIGUSR1);
    until("the skip", || (rig.await_state("paused")["id"] == 5).then_some(()));
    rig.sh("segue clear && segue add a.wav");
    assert_eq!(
        (rig.queue("id"), rig.json("status")["state"].clone()),
        (vec!["6".to_owned()], json!("playing"))
    );
}

#[test]
fn shuffling_keeps_every_entry_and_the_one_playing() {
    let rig = with_files();
    let _daemon = rig.start("");
    let sorted = |mut list: Vec<String>| (list.sort(), list).1;
    rig.sh("segue add --shuffle . . . .");
    let (paths, ids) = (rig.queue("path"), rig.queue("id"));
    assert!(paths[..10] != paths[10..] && sorted(paths)[3..5] == ["a.wav", "b.wav"]);
    rig.sh("segue shuffle");
    assert!(rig.queue("id") != ids && rig.queue("id")[0] == "1" && sorted(rig.queue("id")) == sorted(ids));
}

#[test]
fn the_volume_limit_caps_every_source() {
    let rig = Rig::new();
    let audio = noise(5000, 24, 1.0, 1);
    rig.wav("a.wav", &audio, 44100, 24);
    let daemon = rig.start("--set volume_limit=60");
    assert_eq!(rig.sh("segue volume; segue volume -15; segue volume +99; segue volume 0; segue volume -5; segue volume 80"), "60\n45\n60\n0\n0\n60\n");
    rig.refused("segue volume 101", &["0 to 100"]);
    rig.sh("segue set volume_level 100 && segue add a.wav");
    assert_close(&rig.finish(daemon), &scaled(&audio, 0.216), 1e-7, "played");
}

#[test]
fn settings_come_from_profile_then_database_then_command_line() {
    let rig = with_files();
    rig.write("profile", "crossfade_time = 1\nresume_fade_time = 1\nposition_interval = 2\n");
    let daemon = rig.start("--config profile");
    rig.sh("segue set resume_fade_time 2 && segue set position_interval 3");
    assert!(rig.sh("segue set maximum_decode_streams 4").contains("restart"));
    assert_eq!(rig.json("chains").as_array().unwrap().len(), 2);
    rig.refused("segue set crossfade_time 31", &["crossfade_time", "0 to 30"]);
    rig.refused("segue set crossfade 3", &["did you mean crossfade_time"]);
    rig.refused("segue set playout_ringbuffer_size 9000", &["playout_ringbuffer_headroom"]);
    drop(daemon);
    rig.refused(
        "segued --state ../state --set audio_buffer_size=30000",
        &["audio_buffer_size", "output_ringbuffer_size"],
    );
    let _daemon = rig.start("--config profile --set position_interval=4");
    assert_eq!(
        rig.sh("for key in crossfade_time resume_fade_time position_interval; do segue get $key; done"),
        "1\n2\n4\n"
    );
    assert_eq!(rig.json("chains").as_array().unwrap().len(), 4);
    assert_eq!(rig.json("unset resume_fade_time"), json!({"resume_fade_time": 1.0}));
    rig.sh(&format!("segue set root_folder {} && cd / && segue add b.wav", rig.music("").display()));
    assert_eq!(rig.queue("path"), ["b.wav"]);
}

#[test]
fn the_ring_and_mixer_settings_have_their_effect() {
    let rig = with_files();
    let _daemon = rig.start(
        "--set playout_ringbuffer_size=100000 --set playout_ringbuffer_headroom=30000 --set decode_chunk_size=1000 \
         --set mixer_check_interval_ms=5 --set lead_in_silence=0.25",
    );
    rig.wav("n.wav", &noise(300_000, 16, 1.0, 2), 44100, 16);
    rig.sh("segue add n.wav n.wav");
    until("the fill", || {
        Some(&rig.json("chains")[1])
            .filter(|chain| {
                matches!(chain["fill"].as_u64(), Some(70_000..71_000)) && chain["capacity"] == 100_000
            })
            .map(drop)
    });
    rig.await_position(1.0);
    assert!(rig.json("stats")["wakeups"].as_u64() > Some(50));
    assert_eq!(rig.played().iter().position(|frame| *frame != [0.0; 2]), Some(11025));
}

#[test]
fn without_a_daemon_it_says_so_and_its_help_and_manuals_are_whole() {
    let rig = Rig::new();
    rig.refused("segue status", &["cannot reach segued", "is segued running"]);
    let (help, page, script) =
        (rig.sh("segue --help"), rig.sh("segue manual"), rig.sh("segue completions bash"));
    let listed =
        help.split("Commands:\n").nth(1).unwrap().lines().map_while(|line| line.split_whitespace().next());
    for command in listed.filter(|&command| command != "help") {
        assert!(page.contains(&format!("segue {command}")) && script.contains(command), "{command}");
    }
    for (program, others) in [
        ("", "segued(8), segue-net(8)"),
        ("--daemon", "segue(1), segue-net(8)"),
        ("--net", "segue(1), segued(8)"),
    ] {
        let page = rig.sh(&format!("segue manual {program}")).replace("\\-", "-");
        assert!(
            page.contains(&format!("SEE ALSO\n{others}\n"))
                && page.contains("/usr/share/doc/segue/README.md"),
            "{page}"
        );
    }
}

#[test]
fn render_will_not_overwrite_its_input_and_the_demo_is_seamless() {
    let rig = Rig::new();
    rig.sh("segued --write-demo demo");
    rig.refused("segued --render 'demo/demo 2.wav' demo", &["would be overwritten"]);
    let demo = rig.render("demo");
    assert_same(&rig.reference("-i ../out.wav"), &demo, "as ffmpeg reads it");
    assert!(demo.len() == 8 * 44100 && largest_step(&demo) < 0.08 && demo.iter().any(|frame| frame[0] > 0.1));
}

#[test]
fn tune_finds_stable_settings_and_saves_them() {
    let rig = Rig::new();
    let said = rig.sh("segued --set rewind_any_device=on --tune --trial-time 1s --save --state ../state");
    let tuned = said.lines().find_map(|line| line.strip_prefix("output_ringbuffer_size = ")).unwrap();
    let stable = rig
        .dac("open")
        .iter()
        .map(|line| line[6].parse::<u32>().unwrap())
        .filter(|&buffer| buffer < 32768)
        .max()
        .unwrap();
    assert_eq!(tuned, (2 * stable).to_string());
    assert!(rig.played().iter().all(|frame| frame[0].abs() < 1e-5), "it must be inaudible");
    let _daemon = rig.start("");
    assert_eq!(rig.sh("segue get output_ringbuffer_size").trim(), tuned);
}
