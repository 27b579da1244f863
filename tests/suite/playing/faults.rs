//! Disks and devices that fail or hang for a while, under the real daemon. The engine's own tests
//! have more of these, on a simulated clock.

use std::fs;

use serde_json::json;

use crate::support::audio::*;
use crate::support::rig::{Count, Rig, text, until};

fn with_noise(name: &str, seconds: usize) -> (Rig, Audio) {
    let (rig, audio) = (Rig::new(), noise(seconds * 44100, 16, 1.0, 1));
    rig.wav(name, &audio, 44100, 16);
    (rig, audio)
}

#[test]
fn a_device_that_does_not_start_or_open_is_waited_for() {
    for (fault, cause) in [("no-start", "does not start"), ("slow-open", "does not answer")] {
        let (rig, audio) = with_noise("a.wav", 1);
        rig.fault(fault, true);
        let daemon = rig.start("--device simdac a.wav a.wav");
        rig.await_waiting(cause);
        until("some retries", || (fault != "no-start" || rig.count(Count::Starts) >= 4).then_some(()));
        let status = rig.json("status");
        assert!(
            status["state"] == "waiting" && status["queue_length"] == 2 && status["position"] == 0.0,
            "{status}"
        );
        rig.fault(fault, false);
        assert_same(&rig.finish(daemon), &[&audio[..]; 2].concat(), fault);
    }
}

#[test]
fn read_errors_during_a_seek_keep_the_entry_and_the_position() {
    let (rig, audio) = with_noise("in.wav", 30);
    rig.sh("flac -s in.wav -o a.flac");
    let daemon = rig.start("a.flac");
    rig.await_position(0.1);
    rig.fault("read-error", true);
    rig.sh("segue seek 29");
    let status = rig.await_waiting("I/O error");
    assert!(status["id"] == 1 && status["position"] == 29.0, "{status}");
    rig.fault("read-error", false);
    let played = rig.finish(daemon);
    // The first 20 ms are under the ramp.
    assert_same(&played[played.len() - 43_000..], &audio[audio.len() - 43_000..], "after the seek");
}

#[test]
fn read_errors_beyond_the_read_ahead_lose_no_frame_in_any_container() {
    let play = |encode: &str| {
        let rig = Rig::new();
        rig.wav("in.wav", &noise(14 * 44100, 16, 0.2, 1), 44100, 16);
        rig.sh(encode);
        let expected = rig.render("a");
        // With this floor a stop has no decay, so only silence comes between the frames.
        let daemon = rig.start(
            "--set read_ahead_time=0 --set resume_fade_time=0 --set pause_decay_factor=0.5 --set pause_decay_floor=0.1 \
             --set playout_ringbuffer_size=65536 a",
        );
        rig.await_position(0.1);
        rig.fault("read-error", true);
        rig.await_waiting("I/O error");
        rig.fault("read-error", false);
        let sound = |mut audio: Audio| {
            audio.retain(|frame| frame[0].abs().max(frame[1].abs()) > 1e-4);
            audio
        };
        let (played, expected) = (sound(rig.finish(daemon)), sound(expected));
        let last = expected.len() - 44100;
        assert!(
            played.len().abs_diff(expected.len()) <= 2,
            "{encode}: {} of {}",
            played.len(),
            expected.len()
        );
        assert_close(&played[played.len() - 44100..], &expected[last..], 1e-7, encode);
    };
    let encodings = [
        "flac -s in.wav -o a",
        "ffmpeg -i in.wav -c:a flac -f matroska a",
        "ffmpeg -i in.wav -frame_size 2048 -f wv a",
        "lame --quiet -b 320 in.wav a",
        "oggenc -Q -q9 in.wav -o a",
        "ffmpeg -i in.wav -c:a alac -f ipod a",
    ];
    std::thread::scope(|scope| encodings.map(|encode| drop(scope.spawn(move || play(encode)))));
}

#[test]
fn an_add_outlasts_a_read_error() {
    let (rig, _) = with_noise("a.wav", 1);
    let _daemon = rig.start("--device none");
    rig.fault("read-error", true);
    let mut add = rig.shell("segue add a.wav").spawn().unwrap();
    until("the error", || (rig.count(Count::FailedReads) > 0).then_some(()));
    rig.fault("read-error", false);
    assert!(add.wait().unwrap().success() && rig.queue("path") == ["a.wav"]);
}

#[test]
fn a_disk_that_hangs_under_a_chained_ogg_or_a_film_holds_up_no_other_file() {
    for encode in [
        "for n in $(seq 12); do oggenc -Q -q10 -s $n in.wav -o -; done >hung",
        "ffmpeg -stream_loop 11 -i in.wav -f lavfi -i 'nullsrc=s=320x240:r=5,geq=random(1)*255' -t 12 -c:v mjpeg -q:v 1 -f mp4 hung",
    ] {
        let (rig, audio) = with_noise("in.wav", 1);
        rig.sh(encode);
        let daemon = rig.start(
            "--set read_ahead_time=0 --set playout_ringbuffer_size=65536 --set output_ringbuffer_size=8192",
        );
        rig.sh("segue repeat one && segue add hung");
        rig.await_position(0.1);
        rig.fault("hung-file", true);
        rig.await_waiting("slow to deliver");
        rig.sh("segue repeat off && segue add --now in.wav");
        let played = rig.finish(daemon);
        assert_same(&played[played.len() - 43_000..], &audio[1100..], encode);
        assert_eq!(rig.count(Count::DecoderReads), 0);
    }
}

#[test]
fn seeks_on_a_hung_disk_take_few_threads_and_descriptors() {
    let (rig, audio) = with_noise("good.wav", 1);
    rig.wav("hung.wav", &music(100 * 8000, 8000), 8000, 16);
    let daemon = rig.start("hung.wav");
    rig.await_position(0.1);
    let mut client = rig.connect();
    let (threads, descriptors) = (daemon.count("task"), daemon.count("fd"));
    rig.fault("hung-file", true);
    for step in 0..1200 {
        assert_eq!(client.ask(json!({"seek": {"to": step % 90}})), "ok");
    }
    assert!(daemon.count("task") <= threads + 6 && daemon.count("fd") <= descriptors + 8);
    rig.await_waiting("slow to deliver");
    rig.sh("segue add --now good.wav");
    let played = rig.finish(daemon);
    assert_same(&played[played.len() - 43_000..], &audio[1100..], "the healthy file");
}

#[test]
fn a_check_of_the_files_that_hangs_is_named() {
    let (rig, audio) = with_noise("b.wav", 1);
    rig.sh("cp b.wav a.wav");
    let daemon = rig.start("--device none");
    rig.sh("segue add a.wav b.wav");
    drop(daemon);
    fs::remove_file(rig.music("a.wav")).unwrap();
    rig.fault("slow-stat", true);
    let daemon = rig.start("");
    rig.await_waiting("check of the queue's files");
    rig.fault("slow-stat", false);
    assert_same(&rig.finish(daemon), &audio, "played");
}

#[test]
fn what_comes_before_a_hung_file_plays() {
    for paths in ["f/good.wav f/hung.wav", "f", "list.m3u"] {
        let (rig, audio) = with_noise("f/good.wav", 1);
        rig.sh("cp f/good.wav f/hung.wav; ls f/* >list.m3u");
        let (daemon, mut events) = (rig.start(""), rig.subscribe());
        rig.fault("hung-file", true);
        let mut add = rig.shell(&format!("segue add {paths} >/dev/null 2>&1")).spawn().unwrap();
        assert_eq!(events.event("passage_completed")["reason"], "finished");
        rig.fault("hung-file", false);
        assert!(add.wait().unwrap().success());
        let mut played = rig.finish(daemon);
        played.retain(|frame| *frame != [0.0; 2]);
        assert_same(&played[..44100], &audio, paths);
        assert!(played.len() >= 2 * 44100, "{paths}");
    }
}

#[test]
fn a_pause_holds_for_entries_that_an_add_finds_late() {
    let (rig, _) = with_noise("good.wav", 1);
    rig.sh("cp good.wav hung.wav");
    let _daemon = rig.start("--device none");
    rig.fault("hung-file", true);
    let mut add = rig.shell("segue add good.wav hung.wav >/dev/null 2>&1").spawn().unwrap();
    rig.await_state("waiting");
    rig.sh("segue pause && segue skip");
    rig.fault("hung-file", false);
    assert!(add.wait().unwrap().success() && rig.json("status")["state"] == "paused");
}

#[test]
fn lists_that_are_junk_or_endless_are_refused_in_little_memory() {
    let (rig, _) = with_noise("a.wav", 1);
    rig.sh("head -c 60M /dev/urandom >random.m3u; head -c 44M /dev/urandom | base64 >words.m3u
        yes '#' | head -c 60M >comments.m3u; tr -d '\n' <words.m3u >line.m3u; truncate -s 65M large.m3u; ln words.m3u words.cue
        for name in 1 2 3 4; do for _ in $(seq 20); do printf '%s.m3u\n' 1 2 3 4; done >$name.m3u; done
        for step in p:q q:r r:s s:none; do yes ${step#*:}.m3u | head -1000 >${step%:*}.m3u; done");
    let daemon = rig.start("--device none");
    for (name, cause) in [
        ("random.m3u", "not text"),
        ("words.m3u", "10000 lines in a row"),
        ("comments.m3u", "1000000 lines"),
        ("line.m3u", "nothing to play"),
        ("large.m3u", "64 MiB"),
        ("words.cue", "4 MiB"),
        ("1.m3u", "includes itself"),
        ("p.m3u", "10000 lines in a row"),
    ] {
        rig.refused(&format!("segue add {name}"), &[cause]);
    }
    assert!(daemon.memory("VmHWM") < 64 << 10);

    // Each list of a loop is read once, and one that is in none as often as it is named.
    rig.sh("for name in 1 2 3 4; do echo a.wav >>$name.m3u; done; echo a.wav >one.m3u; yes one.m3u | head -3 >thrice.m3u");
    assert_eq!(
        text(&rig.run("segue add 1.m3u; segue add thrice.m3u").stdout),
        "added 4 entries\nadded 3 entries\n"
    );
}
