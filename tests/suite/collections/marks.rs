//! Chapters, cue sheets inside files, and what else cue sheets say.

use crate::collections::folders::still;
use crate::support::audio::*;
use crate::support::bytes::*;
use crate::support::rig::Rig;

const CHAPTERS: &str = ";FFMETADATA1\ntitle=Book\nartist=Ann\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=1250\ntitle=One\n\
    [CHAPTER]\nTIMEBASE=1/1000\nSTART=1250\nEND=4000\ntitle=Två\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=4000\nEND=6000\ntitle=Three\n";
const SHEET: &str = "PERFORMER Ann\r\nTITLE Book\r\nFILE \"gone.wav\" WAVE\r\nTRACK 01 AUDIO\r\nTITLE One\r\nINDEX 01 00:00:00\r\n\
    TRACK 02 AUDIO\r\nTITLE Två\r\nINDEX 00 00:01:00\r\nINDEX 01 00:01.25\r\nTRACK 03 AUDIO\r\nTITLE Three\r\nINDEX 01 00:04:00\r\n";

/// With `f`, a folder of one book in every form.
fn with_books() -> (Rig, Vec<String>) {
    let rig = Rig::new();
    rig.wav("book.wav", &music(6 * 48000, 48000), 48000, 16);
    rig.write("chapters", CHAPTERS);
    rig.write("sheet", SHEET);
    rig.sh("mkdir f; book() { ffmpeg -i book.wav -i chapters -map_metadata 1 -map_chapters 1 \"$@\"; }
        book f/a.mp3; book f/a.opus; book -c:a flac f/a.mka; book -aac_pns 0 f/both.m4b; book -c:a alac -movflags disable_chpl f/apple.m4a
        flac -s --tag-from-file=CUESHEET=sheet book.wav -o f/sheet.flac; ffmpeg -i book.wav bare.wv
        flac -s -T TITLE=Book -T ARTIST=Ann -T CHAPTER002=00:00:04 -T CHAPTER002NAME=Three -T CHAPTER000=00:00:00.000 -T CHAPTER000NAME=One \
            -T CHAPTER001=00:00:01.250 -T CHAPTER001NAME=Två -T CHAPTER003=01:00:00.000 book.wav -o f/comments.flac");
    rig.write("f/nero.m4b", overwrite(rig.read("f/both.m4b"), b"tref", 0, b"free"));
    rig.write("f/sheet.wv", [rig.read("bare.wv"), ape(&[("Cuesheet", &encoded(SHEET, "cp1252"))])].concat());
    let names = rig.sh("ls -d f/*").lines().map(Into::into).collect();
    (rig, names)
}

#[test]
fn marks_become_entries_unless_one_is_asked_for() {
    let (rig, names) = with_books();
    let _daemon = still(&rig);
    for name in &names {
        rig.sh(&format!(
            "segue add --replace {name}; segue add --whole {name}; segue add --start 1 --end 5 {name}"
        ));
        assert_eq!(rig.queue("title"), ["One", "Två", "Three", "Book", "Book"], "{name}");
        assert_eq!(rig.queue("duration"), ["1.25", "2.75", "2.0", "6.0", "4.0"], "{name}");
        assert_eq!([rig.queue("album"), rig.queue("artist")], [["Book"; 5], ["Ann"; 5]], "{name}");
        assert_eq!(
            rig.sh(&format!(
                "segue add --replace --whole {name} >&2; segue seek 2 >&2; segue --json status | jq .song"
            )),
            "\"Två\"\n"
        );
    }
    rig.sh("ls -d f/* >a.m3u; segue add --replace f; segue add a.m3u");
    assert_eq!(rig.queue("title"), ["One", "Två", "Three"].repeat(2 * names.len()));
    rig.sh("segue add --replace --shuffle f");
    let paths = rig.queue("path");
    assert!(paths.len() == 3 * names.len() && paths.chunks(3).any(|three| three[0] != three[2]));
    rig.sh("segue passage save book f/a.mp3 && segue add --replace --passage book");
    assert_eq!(rig.queue("duration"), ["6.0"]);
}

#[test]
fn they_join_bit_for_bit_whatever_the_crossfade() {
    let (rig, names) = with_books();
    for name in &names {
        rig.write("whole.cue", cue_sheet(name, &[]));
        let render = |name: &str| {
            rig.render(&format!("--set working_sample_rate=48000 --set crossfade_time=1 {name}"))
        };
        // Opus forgets its past only gradually.
        assert_close(
            &render(name),
            &render("whole.cue"),
            if name.ends_with("opus") { 1e-6 } else { 0.0 },
            name,
        );
    }
}

#[test]
fn flac_s_own_block_counts_and_a_sheet_that_does_not_fit_or_has_a_rival_does_not() {
    let (rig, audio) = (Rig::new(), noise(6 * 44100, 16, 0.5, 1));
    let _daemon = still(&rig);
    rig.wav("disc.wav", &audio, 44100, 16);
    rig.write("sheet", SHEET.replace("00:01.25", "00:02:00"));
    rig.sh("flac -s --cuesheet=sheet disc.wav -o a.flac; flac -s --ogg --cuesheet=sheet disc.wav -o a.oga; segue add a.flac a.oga");
    assert_eq!(rig.queue("duration"), ["2.0"; 6]);
    assert_same(&rig.render("a.flac"), &audio, "the block's tracks");

    rig.sh(
        "flac -s --until 0:03 --tag-from-file=CUESHEET=sheet disc.wav -o split.flac; mkdir f; cp a.flac f",
    );
    rig.write("f/a.cue", cue_sheet("a.flac", &["00:05:00"]));
    rig.sh("segue add --replace split.flac f");
    assert_eq!(rig.queue("duration"), ["3.0", "5.0", "1.0"]);
}

#[test]
fn times_may_count_hundredths_or_lack_their_last_field() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    for (times, durations) in
        [(["0:0:12", "0:1:88"], ["0.12", "1.76", "0.12"]), (["00:01", "0:01.75"], ["1.0", "0.75", "0.25"])]
    {
        rig.write("a.cue", cue_sheet("in.wav", &times));
        assert_eq!(rig.sh("segue add --replace a.cue 2>&1"), "added 3 entries\n");
        assert_eq!(rig.queue("duration"), durations);
    }
}

#[test]
fn a_sheet_s_gains_are_applied_and_outlast_a_restart() {
    let (rig, audio) = (Rig::new(), noise(44100, 16, 0.5, 1));
    rig.wav("in.wav", &audio, 44100, 16);
    let sheet = cue_sheet("in.wav", &["00:00:30"])
        .replace("FILE", "REM REPLAYGAIN_ALBUM_GAIN -9.00 dB\nFILE")
        .replace("01 AUDIO", "01 AUDIO\nREM REPLAYGAIN_TRACK_GAIN -6.00 dB")
        .replace("02 AUDIO", "02 AUDIO\nREM REPLAYGAIN_TRACK_GAIN \"+12 dB\"\nREM REPLAYGAIN_TRACK_PEAK 0.8");
    rig.write("a.cue", sheet);
    rig.sh("flac -s --tag-from-file=CUESHEET=a.cue -T REPLAYGAIN_TRACK_GAIN=-20 in.wav -o a.flac");
    let factor = |decibels: f64| 10f64.powf(decibels / 20.0);
    let by_track = [scaled(&audio[..17640], factor(-6.0)), scaled(&audio[17640..], 1.25)].concat();
    for name in ["a.cue", "a.flac"] {
        assert_close(&rig.render(&format!("--set replay_gain=track {name}")), &by_track, 1e-6, name);
        assert_close(
            &rig.render(&format!("--set replay_gain=album {name}")),
            &scaled(&audio, factor(-9.0)),
            1e-6,
            name,
        );
    }
    let daemon = rig.start("--device none");
    rig.sh("segue add a.cue && rm a.cue");
    drop(daemon);
    let daemon = rig.start("--set replay_gain=track --set resume_fade_time=0");
    assert_close(&rig.finish(daemon), &by_track, 1e-6, "after a restart");
}
