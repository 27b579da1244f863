//! What the audio threads are granted, and what they never do.

use crate::playing::playback::cut_recording;
use crate::support::audio::*;
use crate::support::rig::{Count, PROJECT, Rig, skipped, until};

#[test]
fn the_audio_threads_neither_allocate_nor_free_through_commands_and_a_suspend() {
    let rig = Rig::with_dac("format S16_LE rate 44100");
    cut_recording(&rig, 16);
    rig.wav("long.wav", &music(20 * 48000, 48000), 48000, 16);
    let _daemon = rig.start("long.wav");
    rig.await_position(0.1);
    let counts = || [Count::MixerAllocations, Count::DecoderAllocations].map(|which| rig.count(which));
    let (before, others, mut events) = (counts(), rig.count(Count::OtherAllocations), rig.subscribe());
    rig.fault("suspend", true);
    until("the suspend", || (rig.json("stats")["suspends"] == 1).then_some(()));
    rig.sh("segue add album long.wav long.wav && segue volume 70 && segue pause && segue play && segue seek 5 && segue set crossfade_time 0.3");
    rig.sh("segue announce long.wav && segue mute && segue mute");
    events.event("announcement_started");
    rig.wav("room.wav", &noise(20_000, 16, 0.01, 1), 48000, 16);
    rig.sh("segue eq import room room.wav && segue set bass 3 && segue eq use room && segue set mono on");
    until("the filters", || rig.sh("segue status").contains("equalizer room").then_some(()));
    rig.sh("segue move 18 2 && segue remove 18 && segue skip");
    while events.event("passage_started")["id"] != 17 {}
    rig.sh("segue eq use off && segue set bass 0 && segue set mono off");
    rig.sh("segue previous && segue add --now long.wav && segue shuffle && segue sleep 0.2");
    rig.await_state("paused");
    rig.sh("segue stop && segue clear");
    assert!(
        !before.contains(&0) && rig.count(Count::OtherAllocations) > others + 1000,
        "the counter does not see the threads"
    );
    assert_eq!(counts(), before);
}

#[test]
fn in_every_format_the_decoder_reads_nothing_and_hardly_allocates() {
    let rig = Rig::new();
    rig.wav("in.wav", &noise(2 * 44100, 16, 0.5, 1), 44100, 16);
    rig.sh("flac -s in.wav -o a.flac; lame --quiet in.wav a.mp3; oggenc -Q in.wav -o a.ogg; opusenc --quiet in.wav a.opus
        ffmpeg -i in.wav a.m4a; ffmpeg -i in.wav -c:a alac alac.m4a; ffmpeg -i in.wav -ac 6 six.flac
        oggenc -Q in.wav -o b.ogg; cat a.ogg b.ogg >chained.ogg; ffmpeg -i in.wav a.wv; ffmpeg -i in.wav a.webm");
    rig.sh(&format!("cp {PROJECT}/tests/stored/he-aac/v2.aac ."));
    let _daemon = rig.start("");
    for (name, most) in [
        ("a.flac", 0),
        ("a.mp3", 0),
        ("a.opus", 0),
        ("a.m4a", 0),
        ("alac.m4a", 0),
        ("six.flac", 0),
        ("a.wv", 0),
        ("a.webm", 0),
        ("v2.aac", 0),
        ("a.ogg", 4),
        ("chained.ogg", 12),
    ] {
        let before = rig.count(Count::DecoderAllocations);
        rig.sh(&format!("segue add {name}"));
        rig.await_state("idle");
        let calls = rig.count(Count::DecoderAllocations) - before;

        assert!(calls <= most, "{name}: {calls}");
    }
    assert_eq!(rig.count(Count::DecoderReads), 0);
}

#[test]
fn the_mixer_needs_no_code_from_the_disk() {
    let rig = Rig::new();
    rig.wav("a.wav", &noise(44100, 16, 0.5, 1), 44100, 16);
    rig.wav("room.wav", &noise(20_000, 16, 0.01, 1), 44100, 16);
    // A copy of its own, so that no other process keeps its pages in memory.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let copy = folder.path().join("program").display().to_string();
    rig.sh(&format!("cp $(which segued) {copy} && sync {copy}"));
    let daemon = rig.launch_as_given(&format!("{copy} --set rewind_any_device=on"));
    // Bit 14 is CAP_IPC_LOCK, which root may lack in a container.
    let is_capable = "((EUID == 0 && 0x$(sed -n 's/^CapEff:\\s*//p' /proc/self/status) >> 14 & 1))";
    if !rig.run(&format!("{is_capable} || [ $(ulimit -l) = unlimited ]")).status.success() {
        return skipped("locking all memory needs root or an unlimited memlock limit");
    }
    assert_eq!(rig.json("stats")["memory_locked"], "all");
    let threads = || rig.sh(&format!("cat /proc/{}/task/*/stat || true", daemon.0.id()));
    until("the rehearsal", || (!threads().contains("(rehearsal)")).then_some(()));
    let major_faults = || {
        let stat = threads().split_once("(mixer) ").unwrap().1.to_owned();
        stat.split(' ').nth(9).unwrap().parse::<u64>().unwrap()
    };
    let before = major_faults();
    rig.sh("segue repeat all && segue set crossfade_time 0.3 && segue set position_interval 0.1");
    for command in [
        "add a.wav a.wav",
        "volume 20",
        "pause; segue play",
        "set fade_curve cosine",
        "skip",
        "seek 0.5",
        "announce a.wav",
        "set bass 3",
        "eq import room room.wav; segue eq use room",
        "volume 30",
        "eq use off; segue set bass 0",
        "sleep 20",
    ] {
        rig.sh(&format!("dd if={copy} iflag=nocache count=0 && segue {command}"));
        rig.subscribe().event("crossfade_started");
    }
    assert_eq!(major_faults(), before);
}

#[test]
fn the_audio_threads_are_fifo_on_separate_cores() {
    let rig = Rig::new();
    if !rig.run("chrt -f 45 true && [ $(nproc) -ge 2 ]").status.success() {
        return skipped("real-time scheduling needs root or an rtprio limit, and two cores");
    }
    let daemon = rig.start("--set mixer_priority=44 --set mixer_core=0");
    let threads =
        rig.sh(&format!("ps -L -o comm=,cls=,rtprio=,psr= -p {} | grep -v TS | xargs", daemon.0.id()));
    let stats = rig.json("stats");
    assert_eq!(threads.trim(), format!("mixer FF 44 0 decoder FF 30 {}", stats["decoder"]["cores"][0]));
    assert!(
        stats["decoder"]["cores"][0] != 0
            && stats["mixer"]["policy"] == "SCHED_FIFO"
            && stats["memory_locked"] != "none"
    );
}

#[test]
fn without_privilege_and_with_one_core_it_warns_once_and_plays() {
    let rig = Rig::new();
    let whole = cut_recording(&rig, 16);
    let powerless =
        if nix::unistd::geteuid().is_root() { "setpriv --bounding-set=-sys_nice,-ipc_lock" } else { "" };
    let daemon = rig.launch(&format!(
        "prlimit --rtprio=0 --memlock=0 taskset -c 0 {powerless} segued --set volume_level=100 album"
    ));
    let stats = rig.json("stats");
    assert!(stats["mixer"]["policy"] == "SCHED_OTHER" && stats["memory_locked"] == "none");
    rig.await_position(0.01);
    assert_same(&rig.finish(daemon), &whole, "played");
    assert_eq!(
        rig.log().lines().filter(|line| line.contains("one core") && line.contains("SCHED_FIFO")).count(),
        1
    );
}
