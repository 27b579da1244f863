//! What only ffmpeg plays, what happens without it, and what nobody plays.
//!
//! `tests/run` runs these with the system's ffmpeg, and then most of them with version 7 first on the `PATH`.

use crate::collections::folders::still;
use crate::decoding::formats::with_music;
use crate::support::audio::*;
use crate::support::bytes::*;
use crate::support::rig::{Rig, WITHOUT_FFMPEG, text, until};

/// Before a command, has it find the programs in `../bin` first.
const WITH_STAND_INS: &str = "env PATH=$PWD/../bin:$PATH";

/// `$real` in the script is the program that it stands in for.
fn stand_in(rig: &Rig, program: &str, script: &str) {
    let real = rig.sh(&format!("mkdir -p ../bin; which {program}"));
    rig.write(format!("../bin/{program}"), format!("#!/bin/sh\nreal={real}{script}\n"));
    rig.sh(&format!("chmod +x ../bin/{program}"));
}

/// Makes `x` from `in.wav` with the system's ffmpeg, which has more encoders than other builds.
fn encode(rig: &Rig, recipe: &str) {
    rig.sh(&format!("command -p ffmpeg -nostdin -v error -y -i in.wav {recipe} x"));
}

#[test]
fn lossless_formats_are_bit_exact_across_seeks_and_from_file_to_file() {
    let rig = Rig::new();
    rig.write("x.cue", cue_sheet("x", &["00:00:31", "00:02:01", "00:05:74"]));
    for (bits, rate, recipe) in [
        (16, 44100, "-f wv"),
        (24, 96000, "-f wv"),
        (16, 48000, "-f tta"),
        (16, 44100, "-f au"),
        (16, 44100, "-c:a wavpack -f matroska"),
    ] {
        let (audio, settings) =
            (noise(7 * rate + 3, bits, 1.0, 1), format!("--set working_sample_rate={rate}"));
        rig.wav("in.wav", &audio, rate as u32, bits);
        encode(&rig, recipe);
        assert_same(&rig.render(&format!("{settings} x.cue x")), &[&audio[..]; 2].concat(), recipe);
    }
}

#[test]
fn other_formats_play_as_ffmpeg_decodes_them_and_without_it_are_refused_by_name() {
    let (rig, _) = with_music(48000);
    rig.write("x.cue", cue_sheet("x", &["00:02:01"]));
    for (recipe, name) in [
        ("-c:a wmav2 -f asf", "Windows Media"),
        ("-f wv", "WavPack"),
        ("-f w64", "Wave64"),
        ("-c:a adpcm_ms -f wav", "WAV with compressed audio"),
        ("-c:a adpcm_ima_qt -f aiff", "AIFF with compressed audio"),
        ("-c:a adpcm_ima_qt -f caf", "CAF"),
        // ffmpeg 7.1.1 decodes Speex wrongly at any higher rate.
        ("-c:a libspeex -ar 8000 -f ogg", "Speex"),
        ("-f ac3", "Dolby Digital"),
        ("-c:a ac3 -f matroska", "Matroska with AC3"),
        ("-c:a ac3 -f mp4", "Dolby Digital"),
        ("-ac 6 -f ipod", "multichannel AAC"),
        ("-ac 6 -f adts", "multichannel AAC"),
        ("-profile:a aac_main -f adts", "AAC other than"),
        ("-ac 6 -f opus", "multichannel Opus"),
    ] {
        encode(&rig, recipe);
        let settings = format!("--set working_sample_rate={}", if name == "Speex" { 8000 } else { 48000 });
        let (got, reference) =
            (rig.render(&format!("{settings} x")), rig.reference("-i x -ac 2 -rematrix_maxval 1"));
        // An MP4 states how much of its last packet is padding, which ffmpeg leaves in.
        assert!(
            got.len() <= reference.len() && got.len() + 1536 > reference.len(),
            "{recipe}: {} of {}",
            got.len(),
            reference.len()
        );
        assert_close(&got, &reference[..got.len()], 1e-6, recipe);
        let tracks = rig.render(&format!("{settings} x.cue"));
        assert!(
            tracks.len() == got.len() && error_db(&tracks, &got) < -30.0,
            "{recipe}: {} dB, {}",
            error_db(&tracks, &got),
            tracks.len()
        );
        rig.refused(
            &format!("{WITHOUT_FFMPEG} segued --render ../none.wav x"),
            &["/x: ", name, "install the package ffmpeg"],
        );
    }
    rig.write("x", [&b"MAC \x96\x0f\0\0"[..], &rig.read("in.wav")].concat());
    rig.refused(&format!("{WITHOUT_FFMPEG} segued --render ../none.wav x"), &["Monkey's Audio", "ffmpeg"]);
    rig.refused("segued --render ../none.wav x", &["ffmpeg cannot play it"]);
    rig.sh("lame --quiet --freeformat -b 400 in.wav x");
    rig.refused("segued --render ../none.wav x", &["free-format MP3 is not supported"]);
    rig.sh("ffmpeg -i in.wav a.m4a");
    rig.write("x", overwrite(rig.read("a.m4a"), b"stsd", 16, b"drms"));
    rig.refused("segued --render ../none.wav x", &["copy-protected"]);
    assert!(!rig.path("none.wav").exists());
}

#[test]
fn dsd_plays_at_its_level() {
    let (rig, rate) = (Rig::new(), 64 * 44100);
    // A first-order modulator, in blocks of 4096 bytes for one channel.
    let mut error = 0.0;
    let mut bit = |[sample, _]: &[f64; 2]| {
        let is_high = error + sample > 0.0;
        error += sample - if is_high { 1.0 } else { -1.0 };
        u8::from(is_high)
    };
    let bytes: Vec<u8> = sine(441.0, 8 * 4096 * 100, rate)
        .chunks(8)
        .map(|eight| (0..8).map(|at| bit(&eight[at]) << at).sum())
        .collect();
    let (wide, narrow) =
        (|number: usize| (number as u64).to_le_bytes(), [1, 0, 1, 1, rate, 1].map(u32::to_le_bytes));
    let format =
        [&b"fmt "[..], &wide(52), narrow.as_flattened(), &wide(8 * bytes.len()), &wide(4096)].concat();
    rig.write(
        "x",
        [
            &b"DSD "[..],
            &wide(28),
            &wide(92 + bytes.len()),
            &wide(0),
            &format,
            b"data",
            &wide(12 + bytes.len()),
            &bytes,
        ]
        .concat(),
    );
    let got = rig.render("x");
    let level = (got[1000..45100].iter().map(|frame| frame[0] * frame[1]).sum::<f64>() / 22050.0).sqrt();
    assert!(got.len() == bytes.len() / 8 && (level - 0.5).abs() < 0.01, "{} frames at {level}", got.len());
}

#[test]
fn dts_and_dolby_digital_are_decoded_or_refused_and_never_noise() {
    let (rig, audio) = with_music(44100);
    let peak =
        |audio: &[[f64; 2]]| audio.as_flattened().iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    for encode in
        ["-strict -2 -c:a dca -f spdif", "-c:a ac3 -f spdif", "-strict -2 -c:a dca -f dts", "-f ac3"]
    {
        rig.sh(&format!("ffmpeg -i in.wav {encode} bits"));
        for (container, delay) in [
            ("wav", 0),
            ("wav", 3000),
            ("flac", 0),
            ("flac", 3000),
            ("aiff", 0),
            ("wv", 0),
            ("ipod -c:a alac", 0),
        ] {
            rig.sh(&format!(
                "ffmpeg -f s16le -ar 44100 -ac 2 -i bits -af adelay={delay}:all=1 -f {container} x"
            ));
            for prefix in ["", WITHOUT_FFMPEG] {
                let outcome = rig.run(&format!("rm -f ../out.wav; {prefix} segued --render ../out.wav x"));
                let (got, said, what) =
                    (rig.rendered(), text(&outcome.stderr), format!("{encode} in {container}, {delay}"));
                if outcome.status.success() {
                    assert!(prefix.is_empty() && (peak(&got) - peak(&audio)).abs() < 0.05, "{what}");
                } else {
                    assert!(
                        peak(&got) == 0.0 && (said.contains("DTS or Dolby") || said.contains("WavPack")),
                        "{what}: {said}"
                    );
                }
            }
        }
    }
}

#[test]
fn they_are_found_after_real_music_and_in_the_middle_of_a_frame() {
    let (rig, audio) = with_music(44100);
    for encode in ["-strict -2 -c:a dca -f spdif", "-c:a ac3 -f spdif", "-b:a 448k -f ac3"] {
        rig.sh(&format!("ffmpeg -i in.wav {encode} bits"));
        rig.write("raw", [&rig.read("in.wav")[44..44 + 4 * 81920], &rig.read("bits")[500..]].concat());
        rig.sh("ffmpeg -f s16le -ar 44100 -ac 2 -i raw -frame_size 4096 -f flac x");
        rig.refused("segued --render ../out.wav x", &["DTS or Dolby"]);
        assert_same(&rig.rendered(), &audio[..81920], encode);
    }
}

#[test]
fn tags_and_chapters_come_with_it_and_non_audio_starts_no_process() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(16_000, 8000), 8000, 16);
    rig.write("chapters", ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=1\ntitle=One\n[CHAPTER]\nTIMEBASE=1/1\nSTART=1\nEND=2\ntitle=Two\n");
    rig.sh("mkdir f junk; for to in a.wma b.wv c.tta; do ffmpeg -i in.wav -metadata title=Été -metadata artist=Ann f/$to; done
        ffmpeg -i in.wav -i chapters -map_chapters 1 -metadata artist=Ann f/d.wma; ffmpeg -i in.wav -c:a mp3 film.avi; ffmpeg -i in.wav -ar 48000 film.ts; cd junk
        for to in a.png a.jpg a.avi a.mkv a.mp4 a.ogv a.webm a.gif; do ffmpeg -f lavfi -i testsrc=s=64x48 -frames 1 $to; done
        echo words >a.txt; head -c 9000 /dev/urandom | tr -d '\\377' >a.bin; printf '\\0\\0\\0\\30ftypheic\\0\\0\\0\\0mif1heic' >a.heic; cp ../in.wav .");
    for program in ["ffmpeg", "ffprobe"] {
        stand_in(&rig, program, "echo >>../started; exec $real \"$@\"");
    }
    let _daemon = rig.launch(&format!("{WITH_STAND_INS} segued --device none"));
    assert_eq!(rig.sh("segue add junk 2>&1"), "added 1 entry\n");
    assert!(!rig.path("started").exists());
    rig.sh("segue add --replace f film.avi film.ts");
    assert_eq!(rig.queue("title"), ["Été", "Été", "Été", "One", "Two", "null", "null"]);
    assert_eq!(rig.queue("artist")[..5], ["Ann"; 5]);
    assert!(rig.path("started").exists());
}

#[test]
fn a_file_cannot_make_ffmpeg_open_another() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.write("x", format!("ffconcat version 1.0\n#\x01\nfile {}\n", rig.music("in.wav").display()));
    rig.refused("segue add x", &["not an audio file"]);
}

#[test]
fn a_child_that_dies_fails_or_hangs_is_one_more_error() {
    let play = |script: &str, cause: &str| {
        let (rig, audio) = (Rig::new(), noise(44100, 16, 0.5, 1));
        rig.wav("in.wav", &audio, 44100, 16);
        rig.sh("ffmpeg -i in.wav a.wv");
        stand_in(
            &rig,
            "ffmpeg",
            &format!("echo $$ >>../pids; $real \"$@\" 2>/dev/null | head -c 80000; {script}"),
        );
        let said = text(&rig.run(&format!("{WITH_STAND_INS} segued --render ../out.wav a.wv in.wav")).stderr);
        assert!(said.contains(&format!("/a.wv: {cause}")), "{said}");
        let got = rig.rendered();
        let (broken, next) = got.split_at(got.len() - audio.len());
        assert!(broken.len() > 18_000, "{script}");
        assert_same(broken, &audio[..broken.len()], script);
        assert_same(next, &audio, script);
        until("its end", || {
            (!rig.run("pgrep -r RSD -g $(paste -sd, ../pids)").status.success()).then_some(())
        });
    };
    let endings = [
        ("kill -9 $$", "ffmpeg was ended by signal 9"),
        ("echo '[wv @ 0x1] No good' >&2; exit 1", "ffmpeg cannot play it: No good"),
        ("sleep 1000", "ffmpeg gave nothing for"),
    ];
    std::thread::scope(|scope| endings.map(|(script, cause)| drop(scope.spawn(move || play(script, cause)))));
}

#[test]
fn a_skip_ends_a_child_that_hangs_and_none_is_left_behind() {
    let (rig, audio) = (Rig::new(), noise(44100, 16, 0.5, 1));
    rig.wav("in.wav", &audio, 44100, 16);
    rig.sh("ffmpeg -i in.wav a.wv");
    stand_in(&rig, "ffmpeg", "touch ../started; sleep 1000");
    let daemon = rig.launch(&format!("{WITH_STAND_INS} segued --set volume_level=100 a.wv in.wav"));
    until("the child", || rig.path("started").exists().then_some(()));
    rig.sh("segue skip");
    until("its end", || (!rig.run(&format!("pgrep -P {}", daemon.0.id())).status.success()).then_some(()));
    let played = rig.finish(daemon);
    assert_same(&played[played.len() - 20_000..], &audio[24_100..], "the next entry");
    assert!(!rig.log().contains("gave nothing"), "{}", rig.log());
}

#[test]
fn a_disk_that_hangs_under_the_child_keeps_the_entry() {
    let (rig, audio) = (Rig::new(), noise(9 * 44100, 16, 0.5, 1));
    rig.wav("in.wav", &audio, 44100, 16);
    // ffmpeg 7 reads dozens of packets ahead, which must not be the whole file.
    rig.sh("ffmpeg -i in.wav -frame_size 2048 a.wv");
    let daemon = rig.start("--set read_ahead_time=0 a.wv");
    rig.await_position(0.1);
    rig.fault("slow-disk", true);
    rig.await_state("waiting");
    until("the child's end", || {
        (!rig.run(&format!("pgrep -P {}", daemon.0.id())).status.success()).then_some(())
    });
    // Longer than any read of a sound disk.
    rig.sh("segue status; timeout 1 segue watch || true");
    rig.fault("slow-disk", false);
    let played = rig.finish(daemon);
    assert_same(&played[played.len() - 44100..], &audio[8 * 44100..], "the end");
}

#[test]
fn one_read_error_in_a_child_changes_no_sample() {
    let rig = Rig::new();
    rig.wav("in.wav", &noise(12 * 48000, 16, 0.3, 1), 48000, 16);
    let render = "FAULTS=../faults LD_PRELOAD=$(<../preload) segued --set working_sample_rate=48000 --render ../out.wav x";
    // Left alone, ffmpeg would end early, spoil a frame or leave frames out, and ffprobe would give a short length.
    for (recipe, program, read) in [
        ("-f wv", "ffmpeg", 20),
        ("-f tta", "ffmpeg", 9),
        ("-b:a 448k -f ac3", "ffmpeg", 16),
        ("-c:a wmav2 -b:a 320k -f asf", "ffmpeg", 8),
        ("-c:a ac3 -b:a 448k -f matroska", "ffmpeg", 12),
        ("-c:a adpcm_ima_qt -f caf", "ffmpeg", 12),
        ("-f mpegts", "ffmpeg", 12),
        ("-ac 6 -compression_level 0 -f opus", "ffprobe", 3),
    ] {
        encode(&rig, recipe);
        rig.sh(render);
        let expected = rig.rendered();
        assert!(expected.len() > 11 * 48000, "{recipe}");
        let flag = format!("../faults/{program}");
        let said = rig.sh(&format!("truncate -s {read} {flag}; {render} 2>&1"));
        assert!(said.is_empty() && !rig.music(flag).exists(), "{recipe}: {said}");
        assert_same(&rig.rendered(), &expected, recipe);
    }
}

#[test]
fn a_cut_is_named_wherever_ffmpeg_notices_it() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(6 * 44100, 44100), 44100, 16);
    for recipe in [
        "-c:a wavpack -f matroska",
        "-c:a ac3 -movflags faststart -f mp4",
        "-c:a adpcm_ima_qt -f aiff",
        "-ac 6 -f adts",
    ] {
        encode(&rig, recipe);
        let file = rig.read("x");
        rig.write("x", &file[..file.len() / 2 + 7]);
        rig.refused("segued --render ../out.wav x", &["/x: ", "truncated"]);
        assert!(rig.rendered().len() > 2 * 44100, "{recipe}");
    }
}

#[test]
fn a_cut_off_file_plays_what_it_has_and_damage_is_left_out() {
    let (rig, audio) = (Rig::new(), music(9 * 44100, 44100));
    rig.wav("in.wav", &audio, 44100, 16);
    rig.sh("ffmpeg -i in.wav a.wv; ffmpeg -i in.wav a.tta");
    for name in ["a.wv", "a.tta"] {
        let mut file = rig.read(name);
        rig.write("x", &file[..file.len() / 2]);
        rig.refused("segued --render ../out.wav x", &["/x: ", "truncated"]);
        let got = rig.rendered();
        assert!(got.len() > 3 * 44100);
        assert_same(&got, &audio[..got.len()], name);

        let at = file.len() / 3;
        file[at..at + 40].fill(0xa5);
        rig.write("x", file);
        assert!(rig.sh("segued --render ../out.wav x 2>&1").contains("damaged frames"), "{name}");
        let got = rig.rendered();
        assert!(
            got.len() > 7 * 44100 && got.as_flattened().iter().all(|sample| sample.abs() < 0.46),
            "{name}"
        );
    }
}
