//! The daemon measures in a helper: when it needs to, once, and whatever becomes of that helper.

use std::fs;

use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::json;

use super::*;
use crate::support::audio::*;
use crate::support::rig::{Daemon, until};

const BOTH: &str = "--set transitions=auto --set replay_gain=track";

fn song(level: f64) -> Audio {
    tone(&[steady(SILENT, 1.0), steady(level, 1.5), steady(SILENT, 1.0)])
}

fn with_root(rig: &Rig, options: &str) -> Daemon {
    rig.start(&format!("--set root_folder={} {options}", rig.music("").display()))
}

fn await_rest(rig: &Rig) {
    until("the end of the measuring", || {
        let status = rig.json("status");
        (status["updating"].is_null() && status["measuring"].is_null()).then_some(())
    });
}

fn stored_loudness(rig: &Rig, name: &str) -> Option<f64> {
    rig.connect().ask(json!({"analysis": {"path": rig.music(name)}}))["analysis"]["loudness"].as_f64()
}

fn helpers(daemon: &Daemon) -> Vec<i32> {
    let tasks = fs::read_dir(format!("/proc/{}/task", daemon.0.id())).unwrap().flatten();
    let children: String =
        tasks.filter_map(|task| fs::read_to_string(task.path().join("children")).ok()).collect();
    let is_helper =
        |pid: &i32| fs::read(format!("/proc/{pid}/comm")).is_ok_and(|name| name == b"segue-measure\n");
    children.split_whitespace().map(|pid| pid.parse().unwrap()).filter(is_helper).collect()
}

/// Waits for a helper that has this file open.
fn await_helper_in(daemon: &Daemon, name: &str) -> i32 {
    let has_open = |pid: &i32| {
        let mut descriptors = fs::read_dir(format!("/proc/{pid}/fd")).into_iter().flatten().flatten();
        descriptors.any(|descriptor| fs::read_link(descriptor.path()).is_ok_and(|path| path.ends_with(name)))
    };
    until(name, || helpers(daemon).into_iter().find(has_open))
}

/// Notes which files in a folder are opened.
struct Openings(Inotify);

impl Openings {
    fn in_folder(rig: &Rig, folder: &str) -> Openings {
        let inotify = Inotify::init(InitFlags::IN_NONBLOCK | InitFlags::IN_CLOEXEC).unwrap();
        inotify.add_watch(&rig.music(folder), AddWatchFlags::IN_OPEN).unwrap();
        Openings(inotify)
    }

    /// Returns each file once, in the order of its first opening since the last call.
    fn take(&self) -> Vec<String> {
        let mut names = Vec::new();
        while let Ok(events) = self.0.read_events() {
            for name in events.into_iter().filter_map(|event| event.name?.into_string().ok()) {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        names
    }
}

#[test]
fn nothing_is_measured_until_a_setting_needs_it_and_then_the_queue_comes_first() {
    let rig = Rig::new();
    for name in ["a", "b", "c", "d", "e"] {
        flac(&rig, &format!("songs/{name}.flac"), &song(-20.0), "");
    }
    flac(&rig, "books/1.flac", &song(-20.0), "");
    flac(&rig, "songs/f.flac", &song(-20.0), "REPLAYGAIN_TRACK_GAIN=-2 dB");
    let daemon = with_root(&rig, "");
    rig.sh("segue library update --wait && segue add songs/e.flac songs/c.flac && segue stop");
    assert_eq!(rig.json("status")["measuring"], json!(null));
    assert!(!rig.path("state/measurements.db").exists() && helpers(&daemon).is_empty());

    let openings = Openings::in_folder(&rig, "songs");
    rig.sh("segue set replay_gain track");
    await_rest(&rig);
    assert_eq!(openings.take(), ["e.flac", "c.flac", "a.flac", "b.flac", "d.flac", "f.flac"]);
    // A file that has its gain is measured only for its points.
    assert_eq!(
        (stored_loudness(&rig, "songs/a.flac").is_some(), stored_loudness(&rig, "songs/f.flac")),
        (true, None)
    );
    rig.sh("segue set transitions auto");
    await_rest(&rig);
    assert!(stored_loudness(&rig, "songs/f.flac").is_some());

    // Spoken word is measured only for its gain.
    rig.sh("segue set replay_gain off && segue set spoken_folders books");
    flac(&rig, "books/2.flac", &song(-20.0), "");
    rig.sh("segue library update --wait");
    await_rest(&rig);
    assert_eq!(stored_loudness(&rig, "books/2.flac"), None);
    rig.sh("segue unset spoken_folders");
    await_rest(&rig);
    assert!(stored_loudness(&rig, "books/2.flac").is_some());
    until("the helpers' end", || helpers(&daemon).is_empty().then_some(()));
}

#[test]
fn it_goes_on_after_a_power_cut_and_reads_no_file_twice_unless_that_has_changed() {
    let rig = Rig::new();
    for (name, level) in [("a/1", -10.0), ("a/2", SILENT), ("b/hung", -20.0), ("c/1", -30.0)] {
        flac(&rig, &format!("{name}.flac"), &song(level), "ALBUM=Dawn");
    }
    let daemon = with_root(&rig, "");
    await_rest(&rig);
    rig.fault("hung-file", true);
    rig.sh("segue set transitions auto");
    let helper = await_helper_in(&daemon, "hung.flac");
    assert_eq!(rig.sh(&format!("ps -o cls= -p {helper}; ionice -p {helper}")), "IDL\nidle\n");
    until("the count", || {
        rig.sh("segue status").contains("measuring   2 of 4 songs done, of which 1 failed").then_some(())
    });
    assert_eq!(rig.log().matches("a/2.flac: it is silent").count(), 1, "{}", rig.log());
    drop(daemon);

    rig.fault("hung-file", false);
    let openings = ["a", "b", "c"].map(|folder| Openings::in_folder(&rig, folder));
    let opened = || openings.each_ref().map(|folder| folder.take().len());
    let daemon = with_root(&rig, "");
    await_rest(&rig);
    assert_eq!(opened(), [0, 1, 1]);
    daemon.stop(Signal::SIGTERM);
    let _daemon = with_root(&rig, "--set replay_gain=album");
    await_rest(&rig);
    rig.sh("segue library update --wait");
    await_rest(&rig);
    assert_eq!((opened(), rig.log().contains("silent")), ([0; 3], false));

    flac(&rig, "c/1.flac", &song(-15.0), "ALBUM=Dawn");
    until("the new measurement", || stored_loudness(&rig, "c/1.flac").filter(|&loudness| loudness > -17.0));
}

#[test]
fn a_measurement_follows_a_file_whose_folder_is_renamed() {
    let rig = Rig::new();
    flac(&rig, "old/1.flac", &tone(&[steady(-10.0, 9.0)]), "");
    let _daemon = with_root(&rig, BOTH);
    await_rest(&rig);
    let measured = stored_loudness(&rig, "old/1.flac");
    // With its beginning spoilt behind the same stamp, measuring it again would give another result.
    rig.sh("cp -p old/1.flac ../copy && dd if=/dev/zero of=old/1.flac bs=1k seek=9 count=60 conv=notrunc status=none");
    rig.sh("touch -r ../copy old/1.flac && mv old new && segue library update --wait");
    await_rest(&rig);
    assert_eq!((stored_loudness(&rig, "new/1.flac"), stored_loudness(&rig, "old/1.flac")), (measured, None));
    let afresh = rig.sh("SEGUE_SOCKET=none segue --json analyze new");
    assert!(
        measured.is_some()
            && serde_json::from_str::<serde_json::Value>(&afresh).unwrap() != rig.json("analyze new")
    );
}

#[test]
fn measured_songs_play_as_they_render_from_their_first_frame() {
    let rig = Rig::new();
    flac(&rig, "a.flac", &tone(&[steady(SILENT, 1.0), steady(-3.0, 2.0), (-3.0, -63.0, 2.0)]), "");
    flac(&rig, "b.flac", &song(-30.0), "");
    let rendered = rig.render(&format!("{BOTH} a.flac b.flac"));
    assert!(rendered.len() < frames(4.5));
    let daemon = with_root(&rig, BOTH);
    await_rest(&rig);
    rig.sh("segue add a.flac b.flac");
    assert_close(&rig.finish(daemon), trimmed(&rendered), 1e-6, "what was played");
}

#[test]
fn a_helper_that_crashes_or_hangs_is_replaced_and_never_disturbs_the_music() {
    let rig = Rig::new();
    let music = tone(&[steady(-6.0, 5.0)]);
    fs::write(rig.path("music.wav"), wav(&music, RATE as u32, 16)).unwrap();
    for name in ["a/hung", "b/hung too", "c/good"] {
        flac(&rig, &format!("{name}.flac"), &song(-20.0), "");
    }
    let daemon = with_root(&rig, "");
    await_rest(&rig);
    rig.fault("hung-file", true);
    rig.sh("segue set transitions auto && segue add ../music.wav");
    let mut crashed = 0;
    for _ in 0..2 {
        crashed = until("another helper", || {
            Some(await_helper_in(&daemon, "hung.flac")).filter(|&pid| pid != crashed)
        });
        kill(Pid::from_raw(crashed), Signal::SIGKILL).unwrap();
    }
    // The queue's songs do not wait for a helper of the library that hangs.
    let hung = await_helper_in(&daemon, "hung too.flac");
    kill(Pid::from_raw(hung), Signal::SIGSTOP).unwrap();
    rig.fault("hung-file", false);
    rig.sh("segue analyze c/good.flac");
    assert!(helpers(&daemon).contains(&hung));
    await_rest(&rig);
    assert_eq!(stored_loudness(&rig, "a/hung.flac"), None);
    assert!(stored_loudness(&rig, "b/hung too.flac").is_some());
    assert!(rig.log().contains("a/hung.flac: measuring it has crashed or hung twice"), "{}", rig.log());
    assert_eq!(
        (&rig.json("stats")["ring_underruns"], &rig.json("status")["last_error"]),
        (&json!(0), &json!(null))
    );
    assert_same(&rig.finish(daemon), trimmed(&music), "the music");

    // No later sweep tries that file again, but the owner may.
    let _daemon = with_root(&rig, "");
    await_rest(&rig);
    assert_eq!((stored_loudness(&rig, "a/hung.flac"), rig.log().contains("hung")), (None, false));
    rig.sh("segue analyze a/hung.flac");
}

#[test]
fn a_database_that_is_deleted_or_damaged_is_made_again_and_one_that_cannot_be_made_is_done_without() {
    let rig = Rig::new();
    flac(&rig, "a.flac", &song(-10.0), "");
    flac(&rig, "b.flac", &song(-20.0), "");
    let daemon = with_root(&rig, BOTH);
    for mishap in ["rm measurements.db*", "rm measurements.db*; yes | head -c 20000 >measurements.db"] {
        await_rest(&rig);
        rig.sh(&format!("cd ../state; {mishap}"));
        assert_eq!(stored_loudness(&rig, "b.flac"), None);
        rig.sh("segue analyze a.flac");
        await_rest(&rig);
        assert!(stored_loudness(&rig, "b.flac").is_some(), "{mishap}");
    }
    rig.sh("cd ../state; rm measurements.db*; mkdir measurements.db");
    rig.sh("segue add a.flac b.flac && segue pause");
    until("the queue's measurement", || stored_loudness(&rig, "b.flac"));
    assert_eq!(rig.log().matches("cannot write measurements.db").count(), 1, "{}", rig.log());
    drop(daemon);
}

#[test]
fn a_read_that_fails_is_never_recorded_as_the_file_s_fault() {
    let rig = Rig::new();
    flac(&rig, "a.flac", &song(-10.0), "");
    let _daemon = with_root(&rig, "");
    await_rest(&rig);
    rig.fault("read-error", true);
    rig.sh("segue set transitions auto");
    await_rest(&rig);
    assert!(rig.log().contains("a.flac: Input/output error"), "{}", rig.log());
    rig.fault("read-error", false);
    rig.sh("segue library update --wait");
    await_rest(&rig);
    assert!(stored_loudness(&rig, "a.flac").is_some());
}

#[test]
fn an_album_that_began_unmeasured_takes_its_gain_at_a_pause_and_never_in_the_middle_of_its_sound() {
    let rig = Rig::new();
    let (sound, pause) = (tone(&[steady(-6.0, 5.0)]), tone(&[steady(SILENT, 0.5)]));
    let songs = [sound.clone(), [&sound[..frames(1.0)], &pause].concat(), sound[..frames(1.0)].into()];
    for (track, song) in (1..).zip(&songs) {
        flac(&rig, &format!("{track}.flac"), song, &format!("ALBUM=Live|TRACKNUMBER={track}"));
    }
    let daemon = rig.start("--set replay_gain=album");
    rig.sh("segue add .");
    let (heard, all) = (rig.finish(daemon), songs.concat());
    let (all, last) = (trimmed(&all), frames(6.4));
    assert_same(&heard[..last], &all[..last], "the first two songs");
    assert_close(&heard[last..], &scaled(&all[last..], 10f64.powf(-11.9 / 20.0)), 0.002, "the third song");
}

#[test]
fn measuring_for_a_client_ends_when_the_client_goes() {
    let rig = Rig::new();
    rig.sh("ffmpeg -f lavfi -i sine=d=1 -bitexact long.wav");
    let mut bytes = rig.read("long.wav");
    bytes[40..44].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    rig.write("long.wav", bytes);
    rig.sh("truncate --size 4000000044 long.wav");
    let daemon = rig.start("");
    let mut script = rig.connect();
    assert_eq!(
        script.ask(json!({"analyze": {"path": rig.music("long.wav"), "progress": true}})),
        json!({"analyzing": 0.0})
    );
    await_helper_in(&daemon, "long.wav");
    drop(script);
    until("the helper's end", || helpers(&daemon).is_empty().then_some(()));
    assert_eq!(stored_loudness(&rig, "long.wav"), None);
}
