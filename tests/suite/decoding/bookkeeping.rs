//! Sound audio under headers that count it wrongly. All of it plays, without a word.

use crate::decoding::formats::{FRAMES, assert_lossy, with_music};
use crate::support::audio::*;
use crate::support::bytes::*;
use crate::support::rig::{Rig, WITHOUT_FFMPEG};

fn big(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

fn little(number: usize) -> [u8; 4] {
    (number as u32).to_le_bytes()
}

/// Both from its start and from places that a seek must find.
#[track_caller]
fn assert_plays_as(rig: &Rig, file: Vec<u8>, expected: &[[f64; 2]], what: &str) {
    rig.write("x", file);
    rig.write("x.cue", cue_sheet("x", &["00:01:07", "00:02:00"]));
    assert_same(&rig.render_alone("x"), expected, what);
    assert_close(&rig.render_alone("x.cue"), expected, 1e-5, what);
}

#[test]
fn flac_s_stream_info_yields_to_its_frames() {
    let (rig, audio) = with_music(44100);
    rig.sh("flac -s -b 4096 in.wav -o a.flac; flac -s --ogg in.wav -o a.oga; ffmpeg -i a.flac -c copy a.mka");
    for (what, offset, value) in [
        ("no smallest block", 8, &[0, 0][..]),
        ("the last block as the smallest", 8, &((FRAMES % 4096) as u16).to_be_bytes()),
        ("other blocks", 8, &[4, 128, 4, 128]),
        ("no largest block", 10, &[0, 0]),
        ("frames too small", 12, &[0, 0, 9, 0, 0, 1]),
        ("another rate", 18, &[0x0b, 0xb8]),
        ("one channel", 20, &[0x40]),
        ("no length", 22, &big(0)),
        ("too short", 22, &big(50_000)),
        ("one too long", 22, &big(FRAMES + 1)),
        ("far too long", 22, &big(9 * FRAMES)),
    ] {
        let alter = |file: Vec<u8>| overwrite(file, b"fLaC", offset, value);
        assert_plays_as(&rig, alter(rig.read("a.flac")), &audio, what);
        if !(18..22).contains(&offset) {
            assert_plays_as(&rig, alter(rig.read("a.mka")), &audio, what);
            assert_plays_as(&rig, with_pages_changed(&alter(rig.read("a.oga")), |_, _| {}), &audio, what);
        }
    }
}

#[test]
fn joined_flac_files_play_whole() {
    let (rig, audio) = with_music(44100);
    let other = noise(30_000, 16, 0.5, 1);
    rig.wav("b.wav", &other, 44100, 16);
    rig.wav("c.wav", &other, 48000, 16);
    rig.sh("flac -s in.wav b.wav c.wav; printf 'file in.flac\nfile b.flac\n' >list; ffmpeg -f concat -i list -c copy copied.flac");
    let [a, b, c] = ["in", "b", "c"].map(|name| rig.read(&format!("{name}.flac")));
    let both = [&audio[..], &other].concat();
    assert_plays_as(&rig, rig.read("copied.flac"), &both, "frames under the first file's header");
    assert_plays_as(&rig, [&a[..], &b].concat(), &both, "the longer first");
    assert_plays_as(&rig, [&b[..], &a].concat(), &[&other[..], &audio].concat(), "the shorter first");
    assert_plays_as(&rig, [&a[..], &a].concat(), &[&audio[..]; 2].concat(), "twice");
    rig.write("x", [a, c].concat());
    assert_close(&rig.render_alone("x"), &[audio, rig.render("c.flac")].concat(), 1e-6, "two rates");
}

#[test]
fn an_mp3_s_count_yields_to_its_frames() {
    let rig = Rig::new();
    // Large enough for a header to be believed.
    rig.wav("in.wav", &noise(12 * 44100, 16, 0.3, 1), 44100, 16);
    for encode in [
        "lame --quiet -V0 in.wav a.mp3",
        "lame --quiet -b 320 in.wav a.mp3",
        "ffmpeg -i in.wav -b:a 256k a.mp3",
    ] {
        rig.sh(encode);
        let (file, sound) = (rig.read("a.mp3"), rig.render("a.mp3"));
        let mark = if encode.contains("-V0") { b"Xing" } else { b"Info" };
        let at = find(&file, mark) + 8;
        let [count, size] =
            [at, at + 4].map(|at| u32::from_be_bytes(file[at..at + 4].try_into().unwrap()) as usize);
        for (count, size) in [
            (count + 1, size),
            (count - 1, size),
            (count / 2, size),
            (2 * count, size),
            (count, size / 2),
            (count + 1, size + 128),
        ] {
            let what = format!("{encode}: {count} frames in {size} bytes");
            assert_plays_as(
                &rig,
                overwrite(file.clone(), mark, 8, &[big(count), big(size)].concat()),
                &sound,
                &what,
            );
        }
    }
}

#[test]
fn the_sizes_of_wav_and_aiff_yield_to_their_samples() {
    let (rig, audio) = with_music(44100);
    rig.sh("for to in a.aiff a.caf a.flac; do ffmpeg -i in.wav $to; done");
    let (wav, aiff) = (|| rig.read("in.wav"), || rig.read("a.aiff"));
    let sizes = |outer: usize, data: usize| {
        overwrite(overwrite(wav(), b"RIFF", 4, &little(outer)), b"data", 4, &little(data))
    };
    let bytes = 4 * FRAMES;
    let id3 = id3v2(
        3,
        &[id3_text("TIT2", "Ebb"), id3_frame("PRIV", &[0; 5000]), id3_frame("APIC", &wav()[..9000])],
    );
    let chunks = [&b"LIST\x04\0\0\0INFOid3 "[..], &little(id3.len()), &id3].concat();
    let caf = |size: usize| overwrite(rig.read("a.caf"), b"data", 8, &big(size));
    for (what, file) in [
        ("the headers counted in", sizes(bytes + 80, bytes + 44)),
        ("too much data", sizes(bytes + 36, 2 * bytes)),
        ("too little data", sizes(bytes + 36, bytes / 2)),
        ("a recorder that was switched off", sizes(100_036, 100_000)),
        (
            "junk after it",
            [wav(), noise(9000, 16, 1.0, 1).iter().map(|frame| (frame[0] * 128.0) as i8 as u8).collect()]
                .concat(),
        ),
        ("words after it", [wav(), b"Made by a program that signs its work. ".repeat(40)].concat()),
        ("a tag after it", [wav(), id3.clone()].concat()),
        (
            "too little data before chunks",
            [sizes(bytes + 36 + chunks.len(), bytes / 2), chunks.clone()].concat(),
        ),
        (
            "too much data before chunks",
            [sizes(bytes + 36 + chunks.len(), bytes + 36), chunks.clone()].concat(),
        ),
        ("no size before chunks", [sizes(0, 0), chunks].concat()),
        ("too little in CAF", caf(bytes / 2)),
        ("too much in CAF", caf(2 * bytes)),
        ("a tag after FLAC", [rig.read("a.flac"), id3].concat()),
        ("zeros after it", [wav(), vec![0; 9000]].concat()),
        ("too few frames", overwrite(aiff(), b"COMM", 10, &big(1000))),
        ("too many frames", overwrite(aiff(), b"COMM", 10, &big(2 * FRAMES))),
        ("too little sound", overwrite(aiff(), b"SSND", 4, &big(bytes / 2))),
        ("too much sound", overwrite(aiff(), b"SSND", 4, &big(2 * bytes))),
    ] {
        assert_plays_as(&rig, file, &audio, what);
    }
}

#[test]
fn an_mp4_s_lengths_yield_to_its_packets() {
    let (rig, audio) = with_music(44100);
    rig.sh("ffmpeg -i in.wav -c:a alac a.m4a; ffmpeg -i a.m4a -c copy -movflags faststart b.m4a; ffmpeg -i in.wav -b:a 256k aac.m4a");
    for name in ["a.m4a", "b.m4a"] {
        for (what, mark, offset, value) in [
            ("a track too short", b"mdhd", 20, 1000),
            ("a track too long", b"mdhd", 20, 3 * FRAMES),
            ("a movie too short", b"mvhd", 20, 100),
            ("an edit too long", b"elst", 12, 9000),
            ("too little audio", b"mdat", -4, 5000),
            ("too much audio", b"mdat", -4, 1 << 30),
            ("audio without a size", b"mdat", -4, 0),
        ] {
            assert_plays_as(&rig, overwrite(rig.read(name), mark, offset, &big(value)), &audio, what);
        }
    }
    let stale = freeform("iTunSMPB", " 00000000 00000400 00000000 0000000000001000");
    rig.write("x", with_items(&rig.read("aac.m4a"), &[stale]));
    assert_lossy(&rig.render_alone("x"), &audio, "iTunSMPB");
}

#[test]
fn an_ogg_s_positions_yield_to_its_packets() {
    let rig = Rig::new();
    // The second is too large to be read through when it is opened.
    for (seconds, encode) in [(5, "opusenc --quiet in.wav a"), (30, "oggenc -Q -q10 in.wav -o a")] {
        rig.wav("in.wav", &noise(seconds * 48000, 16, 0.3, 1), 48000, 16);
        rig.sh(encode);
        let sound = rig.render("--set working_sample_rate=48000 a");
        type Change = fn(usize, i64) -> i64;
        let changes: [(&str, Change); 4] = [
            ("the last too low", |from_end, granule| if from_end == 0 { 1000 } else { granule }),
            ("the last too high", |from_end, granule| if from_end == 0 { 9 * granule } else { granule }),
            ("at another rate", |_, granule| granule / 3),
            ("a leap", |from_end, granule| if from_end < 2 { granule + 999_999 } else { granule }),
        ];
        for (what, change) in changes {
            let file = with_pages_changed(&rig.read("a"), |from_end, page| {
                let granule = change(from_end, i64::from_le_bytes(page[6..14].try_into().unwrap()));
                page[6..14].copy_from_slice(&granule.to_le_bytes());
            });
            rig.write("x", file);
            // Only the last position tells how much of the last packet is padding.
            let got = rig.render_alone("--set working_sample_rate=48000 x");
            assert!(
                (sound.len()..sound.len() + 2048).contains(&got.len()),
                "{encode}, {what}: {}",
                got.len()
            );
            assert_same(&got[..sound.len()], &sound, what);
        }
        rig.write("x", with_pages_changed(&rig.read("a"), |_, page| page[5] &= !4));
        assert_same(
            &rig.render_alone("--set working_sample_rate=48000 x"),
            &sound,
            "no mark on the last page",
        );
    }
}

#[test]
fn a_file_that_is_cut_off_is_called_so_wherever_the_cut_falls() {
    let (rig, _) = with_music(44100);
    rig.sh("flac -s in.wav -o a.flac; lame --quiet -b 128 in.wav a.mp3; ffmpeg -i in.wav -c:a flac a.mka; ffmpeg -i in.wav a.caf");
    let mp3 = rig.read("a.mp3");
    let border = memchr::memmem::find_iter(&mp3, &mp3[..2])
        .find(|&at| at > mp3.len() / 2 && mp3[at + 2] | 2 == mp3[2] | 2);
    let cuts =
        ["a.flac", "a.mka", "a.caf"].into_iter().flat_map(|name| (1..8).map(move |eighth| (name, eighth)));
    let cuts = cuts.map(|(name, eighth)| (name, (rig.read(name).len() * eighth / 8) | 1));
    for (name, at) in cuts.chain([("a.mp3", border.unwrap())]) {
        rig.write("x", &rig.read(name)[..at]);
        rig.refused(
            &format!("{WITHOUT_FFMPEG} segued --render ../out.wav x # {name} at {at}"),
            &["truncated"],
        );
    }
}
