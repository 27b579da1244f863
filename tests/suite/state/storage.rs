//! What survives a crash, and what a bad database or disk costs.

use std::fs;

use nix::sys::signal::Signal;
use serde_json::json;

use crate::support::audio::*;
use crate::support::rig::{Count, Rig, skipped, until};

fn with_file() -> Rig {
    let rig = Rig::new();
    rig.wav("a.wav", &music(100 * 8000, 8000), 8000, 16);
    rig
}

#[test]
fn every_acknowledged_change_survives_kill_9() {
    let rig = with_file();
    let mut daemon = rig.start("");
    for edit in [
        "add a.wav a.wav a.wav a.wav a.wav a.wav",
        "move 5 2",
        "remove 3",
        "skip",
        "add --next --start 2 a.wav",
        "shuffle",
        "previous",
        "clear",
        "add a.wav",
    ] {
        rig.sh(&format!("segue {edit}"));
        let queue = rig.json("queue");
        drop(daemon);
        daemon = rig.start("");
        assert_eq!(rig.json("queue"), queue, "{edit}");
    }
    assert_eq!(rig.queue("id"), ["8"]);
}

#[test]
fn it_comes_back_at_its_frame_with_its_volume_under_a_fade_in() {
    let (rig, audio) = (Rig::new(), noise(2 * 44100, 24, 1.0, 1));
    rig.wav("a.wav", &audio, 44100, 24);
    let daemon = rig.launch("segued");
    rig.sh("segue volume 80 && segue add a.wav");
    rig.await_position(0.5);
    daemon.stop(Signal::SIGTERM);
    fs::remove_file(rig.path("played.raw")).unwrap();
    let daemon = rig.launch("segued --set start_mode=paused");
    let from = (rig.json("status")["position"].as_f64().unwrap() * 44100.0).round() as usize;
    assert!(
        from > 22050
            && rig.subscribe().event("queue_changed") == json!({"trigger": "startup_restore", "length": 1})
    );
    rig.sh("segue play");
    let fade =
        |(i, frame): (usize, &[f64; 2])| frame.map(|sample| sample * 0.512 * (i as f64 / 22050.0).min(1.0));
    assert_close(
        &rig.finish(daemon),
        &audio[from..].iter().enumerate().map(fade).collect::<Audio>()[1..],
        2e-7,
        "played",
    );
}

#[test]
fn gone_files_are_passed_over_with_a_warning_each_or_one_summary() {
    for (gone, warnings) in [(2, 2), (11, 1)] {
        let rig = with_file();
        let daemon = rig.start("");
        rig.sh(&format!("for n in $(seq {gone}); do ln a.wav $n.wav; done; segue add ."));
        drop(daemon);
        rig.sh("rm [0-9]*");
        let _daemon = rig.start("");
        rig.await_position(0.1);
        assert_eq!(
            (rig.queue("path"), rig.log().matches("gone").count()),
            (vec!["a.wav".to_owned()], warnings)
        );
    }
}

#[test]
fn a_corrupt_database_is_set_aside() {
    let rig = with_file();
    for (round, harm) in [
        "echo junk >segue.db",
        "dd if=/dev/urandom of=segue.db bs=1024 seek=1 count=3 conv=notrunc",
        "truncate -s 3000 segue.db",
    ]
    .iter()
    .enumerate()
    {
        let daemon = rig.start("");
        rig.sh("segue add a.wav");
        daemon.stop(Signal::SIGTERM);
        rig.sh(&format!("cd ../state; {harm}; cp segue.db ../harmed"));
        let _daemon = rig.start("");
        assert!(
            rig.queue("id").is_empty()
                && rig.json("status")["last_error"].as_str().unwrap().contains("set aside"),
            "{harm}"
        );
        assert_eq!(rig.subscribe().event("queue_changed")["trigger"], "corruption_recovery");
        assert_eq!(
            rig.sh(
                "ls ../state/*corrupt*[0-9] | wc -l; cmp ../harmed $(ls ../state/*corrupt*[0-9] | tail -1)"
            )
            .trim(),
            (round + 1).to_string()
        );
    }
}

#[test]
fn a_wrong_cell_costs_only_itself_and_a_failed_migration_nothing() {
    for (sql, is_saving) in
        [("UPDATE player SET position = 'soon'", true), ("PRAGMA user_version = 0", false)]
    {
        let rig = with_file();
        let daemon = rig.start("");
        rig.sh("segue add a.wav a.wav a.wav && segue skip && segue set crossfade_time 4");
        daemon.stop(Signal::SIGTERM);
        rusqlite::Connection::open(rig.path("state/segue.db")).unwrap().execute_batch(sql).unwrap();
        let before = fs::read(rig.path("state/segue.db")).unwrap();
        let daemon = rig.start("");
        rig.await_position(0.1);
        assert_eq!(
            (rig.queue("id"), rig.sh("segue get crossfade_time")),
            (vec!["2".into(), "3".into()], "4\n".into())
        );
        assert_eq!(rig.run("segue skip").status.success(), is_saving, "{sql}");
        daemon.stop(Signal::SIGTERM);
        assert!(is_saving || fs::read(rig.path("state/segue.db")).unwrap() == before);
        assert!(!rig.sh("ls ../state").contains("corrupt"));
    }
}

#[test]
fn a_database_that_cannot_be_read_for_now_is_not_set_aside() {
    let rig = with_file();
    let daemon = rig.start("--device none");
    rig.sh("segue add a.wav a.wav");
    daemon.stop(Signal::SIGTERM);
    rig.fault("db-error", true);
    let daemon = rig.start("--device none");
    rig.refused("segue add a.wav", &["not saved"]);
    daemon.stop(Signal::SIGTERM);

    // This time the fault passes while it starts.
    let failed = rig.count(Count::FailedReads);
    let _daemon = std::thread::scope(|scope| {
        let starting = scope.spawn(|| rig.start("--device none"));
        until("the error", || (rig.count(Count::FailedReads) > failed).then_some(()));
        rig.fault("db-error", false);
        starting.join().unwrap()
    });
    assert_eq!(rig.queue("id"), ["1", "2"]);
    assert!(!rig.sh("ls ../state").contains("corrupt"));
}

#[test]
fn all_that_has_been_played_stays_for_repeat_all() {
    let rig = with_file();
    rig.write("many.m3u", "a.wav\n".repeat(1200));
    let daemon = rig.start("--device none");
    rig.sh("segue add many.m3u");
    let mut client = rig.connect();
    (0..1150).for_each(|_| assert_eq!(client.ask("skip"), "ok"));
    drop(daemon);
    let _daemon = rig.start("--device none");
    rig.sh("segue repeat all");
    let mut client = rig.connect();
    (0..50).for_each(|_| assert_eq!(client.ask("skip"), "ok"));
    assert!(rig.queue("id").into_iter().eq((1..=1200).map(|id| id.to_string())));
}

#[test]
fn a_newer_database_is_refused_untouched() {
    let rig = with_file();
    rig.start("").stop(Signal::SIGTERM);
    let connection = rusqlite::Connection::open(rig.path("state/segue.db")).unwrap();
    connection.execute_batch("PRAGMA user_version = 99").unwrap();
    // As after a power cut, with the new version only in the log; and as after a clean exit.
    rig.sh("mkdir ../cut; cp ../state/segue.db{,-wal} ../cut");
    drop(connection);
    for state in ["../cut", "../state"] {
        let before = rig.sh(&format!("cksum {state}/*"));
        rig.refused(&format!("segued --state {state}"), &["newer version"]);
        assert_eq!(rig.sh(&format!("cksum {state}/*")), before);
    }
}

#[test]
fn a_full_disk_is_reported_the_music_goes_on_and_saving_catches_up() {
    let (rig, audio) = (with_file(), noise(3 * 44100, 24, 1.0, 2));
    rig.wav("n.wav", &audio, 44100, 24);
    let daemon = rig.start("");
    rig.fault("full", true);
    rig.refused("segue add n.wav a.wav", &["not saved", "disk is full"]);
    rig.sh("segue volume 100");
    assert!(rig.json("status")["store_error"].is_string());
    rig.await_position(1.0);
    rig.fault("full", false);
    rig.sh("segue add a.wav");
    assert!(rig.json("status")["store_error"].is_null());
    drop(daemon);
    assert_same(&rig.played()[..20_000], &audio[..20_000], "played");
    let _daemon = rig.start("--set start_mode=paused");
    assert!(rig.queue("id").ends_with(&["2".into(), "3".into()]));
}

#[test]
fn what_a_full_disk_held_back_is_saved_at_exit() {
    let rig = with_file();
    let daemon = rig.start("");
    rig.sh("segue add a.wav && segue pause");
    rig.fault("full", true);
    rig.refused("segue add a.wav", &["not saved"]);
    rig.fault("full", false);
    daemon.stop(Signal::SIGTERM);
    let _daemon = rig.start("");
    assert_eq!(rig.queue("id"), ["1", "2"]);
}

#[test]
fn on_a_read_only_disk_the_stored_queue_plays() {
    let rig = with_file();
    if !rig.run("unshare -m true").status.success() {
        return skipped("a read-only mount needs root");
    }
    rig.write("read-only", "mount --bind -o ro ../state ../state && exec \"$@\"");
    for clean_exit in [true, false] {
        let daemon = rig.start("");
        rig.sh("segue add --replace a.wav a.wav");
        if clean_exit {
            daemon.stop(Signal::SIGTERM)
        } else {
            drop(daemon)
        }
        let _daemon = rig.launch("unshare -m sh read-only segued");
        rig.await_position(0.2);
        assert!(
            rig.queue("id").len() == 2
                && rig.json("status")["store_error"].as_str().unwrap().contains("read-only")
        );
    }
}

#[test]
fn a_slow_sync_delays_the_acknowledgement_but_not_the_effect() {
    let rig = with_file();
    let _daemon = rig.start("");
    rig.sh("segue add a.wav a.wav");
    rig.fault("slow-sync", true);
    let mut skip = rig.shell("segue skip").spawn().unwrap();
    until("the skip", || (rig.json("status")["id"] == 2).then_some(()));
    rig.await_position(0.2);
    rig.sh("segue pause && segue volume 10");
    assert!(skip.try_wait().unwrap().is_none());
    rig.fault("slow-sync", false);
    assert!(skip.wait().unwrap().success());
}
