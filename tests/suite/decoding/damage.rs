//! Files that are damaged, cut off, or not audio at all.

use crate::decoding::formats::{FRAMES, with_music};
use crate::support::audio::*;
use crate::support::bytes::{find, overwrite};
use crate::support::rig::Rig;

const ENCODE: &str = "flac -s in.wav -o a.flac; lame --quiet -b 256 in.wav a.mp3; oggenc -Q -q8 in.wav -o a.ogg; opusenc --quiet --max-delay 200 in.wav a.opus
    ffmpeg -i in.wav -aac_pns 0 -movflags faststart a.m4a; ffmpeg -i in.wav -aac_pns 0 a.aac; ffmpeg -i in.wav a.aiff; cp in.wav a.wav";
const KINDS: [&str; 8] = ["flac", "mp3", "ogg", "opus", "m4a", "aac", "aiff", "wav"];

#[test]
fn a_bad_tag_or_picture_never_stops_sound_audio() {
    let (rig, _) = with_music(44100);
    rig.sh(&format!("{ENCODE}; ffmpeg -f lavfi -i testsrc -frames 1 cover.png; metaflac --import-picture-from cover.png --dont-use-padding a.flac"));
    type Harm = fn(Vec<u8>) -> Vec<u8>;
    let harms: [(&str, &str, Harm); 14] = [
        ("flac", "ID3v1 at its end", |file| [&file[..], b"TAG", &[b' '; 125]].concat()),
        ("flac", "junk at its end", |file| [&file[..], b"\nsome words"].concat()),
        ("ogg", "zeros at its end", |file| [file, vec![0; 100_000]].concat()),
        ("flac", "ID3v2 at its start", |file| {
            [&b"ID3\x04\0\0\0\0\0\x08TIT2\xff\xff\xff\xff"[..], &file].concat()
        }),
        ("flac", "a comment's length", |file| overwrite(file, b"reference", -4, b"\xff\xff\xff\x7f")),
        ("flac", "a picture's length", |file| overwrite(file, b"image/png", -4, b"\x7f\xff\xff\xff")),
        ("flac", "a block's length", |file| overwrite(file, b"image/png", -11, b"\xff\xff\xff")),
        ("flac", "a cue block", |file| overwrite(file, b"image/png", -12, b"\x05")),
        ("mp3", "a tag too long", |file| [&b"ID3\x03\0\0\0\0\x7f\x7fTIT2"[..], &file].concat()),
        ("mp3", "a tag too short", |file| [&b"ID3\x03\0\0\0\0\0\x01"[..], &[b'x'; 9000], &file].concat()),
        ("m4a", "an atom's length", |file| overwrite(file, b"ilst", 4, b"\xff\xff\xff\xf0")),
        ("opus", "the comment packet", |file| overwrite(file, b"OpusTags", 8, b"\xff\xff\xff\xff")),
        ("aiff", "an empty ID3 chunk", |file| [&file[..12], b"ID3 \0\0\0\0", &file[12..]].concat()),
        ("wav", "a list's length", |file| {
            [&file[..36], b"LIST\x03\0\0\0INFOINAM\xff\xff", &file[36..]].concat()
        }),
    ];
    for (kind, what, harm) in harms {
        rig.write("harmed", harm(rig.read(&format!("a.{kind}"))));
        assert_same(&rig.render("harmed"), &rig.render(&format!("a.{kind}")), what);
    }
}

#[test]
fn a_damaged_frame_is_passed_over() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(10 * 48000, 48000), 48000, 16);
    rig.sh(ENCODE);
    for kind in &KINDS[..6] {
        let mut file = rig.read(&format!("a.{kind}"));
        let middle = file.len() * 6 / 10;
        file[middle..middle + 900].fill(0xa5);
        rig.write("harmed", file);
        let [got, sound] = ["harmed", &format!("a.{kind}")]
            .map(|name| rig.render(&format!("--set working_sample_rate=48000 {name}")));
        assert!(got.len() <= sound.len() && got.len() + 5000 > sound.len(), "{kind}");
        assert_same(&got[..20_000], &sound[..20_000], kind);
        // Frames without stamps leave no gap, and then a last few of padding are heard.
        let late = &sound[sound.len() - 6000..][..100];
        let near = |frames: &[[f64; 2]]| frames.iter().zip(late).all(|(a, b)| (a[0] - b[0]).abs() < 1e-3);
        assert!(got[got.len() - 12_000..].windows(100).any(near), "{kind}");
    }
}

#[test]
fn damage_without_a_checksum_is_no_loud_noise() {
    let rig = Rig::new();
    rig.wav("in.wav", &scaled(&music(5 * 44100, 44100), 0.25), 44100, 16);
    rig.sh("ffmpeg -i in.wav -c:a alac a.m4a; lame --quiet -V2 in.wav a.mp3");
    for name in ["a.m4a", "a.mp3"] {
        let mut file = rig.read(name);
        for tenth in 1..9 {
            let at = file.len() * tenth / 10;
            file[at..at + 512].fill(0);
        }
        rig.write("harmed", file);
        assert!(rig.sh("segued --render ../out.wav harmed 2>&1").contains("damaged frames"));
        let got = rig.rendered();
        assert!(
            got.len() > 4 * 44100 && got.as_flattened().iter().all(|sample| sample.abs() < 0.25),
            "{name}"
        );
    }
}

#[test]
fn a_damaged_or_missing_beginning_costs_only_itself() {
    let (rig, audio) = (Rig::new(), music(10 * 48000, 48000));
    rig.wav("in.wav", &audio, 48000, 16);
    rig.sh(&format!("{ENCODE}; ffmpeg -i a.flac -ss 6 -c copy late.flac"));
    let third_page = |file: &[u8]| memchr::memmem::find_iter(file, b"OggS").nth(2).unwrap() + 300;
    for kind in ["m4a", "aac", "ogg", "opus"] {
        let mut file = rig.read(&format!("a.{kind}"));
        let at = match kind {
            "m4a" => find(&file, b"mdat") + 4,
            "aac" => 7,
            _ => third_page(&file),
        };
        file[at..at + 16].fill(0);
        rig.write("harmed", file);
        let [got, sound] = ["harmed", &format!("a.{kind}")]
            .map(|name| rig.render(&format!("--set working_sample_rate=48000 {name}")));
        assert_close(&got[got.len() - 400_000..], &sound[sound.len() - 400_000..], 1e-4, kind);
    }
    let late = rig.render("--set working_sample_rate=48000 late.flac");
    assert!(late.len().abs_diff(4 * 48000) < 4096);
    assert_same(&late, &audio[audio.len() - late.len()..], "cut from a longer file");
}

#[test]
fn a_damaged_ogg_page_near_the_end_is_reported_and_costs_only_itself() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(20 * 48000, 48000), 48000, 16);
    rig.sh("oggenc -Q -q8 in.wav -o a.ogg; opusenc --quiet --max-delay 200 in.wav a.opus");
    for (name, from_end) in [("a.ogg", 1), ("a.ogg", 3), ("a.opus", 1), ("a.opus", 3)] {
        let mut file = rig.read(name);
        let at = memchr::memmem::rfind_iter(&file, b"OggS").nth(from_end).unwrap() + 300;
        file[at..at + 16].fill(0);
        rig.write("harmed", file);
        let said = rig.sh("segued --render ../out.wav --set working_sample_rate=48000 harmed 2>&1");
        let (got, sound) = (rig.rendered(), rig.render(&format!("--set working_sample_rate=48000 {name}")));
        assert!(
            said.contains("damaged frames") && got.len() + 48_000 > sound.len(),
            "{name}, {from_end}: {} {said}",
            got.len()
        );
        assert_same(&got[..12 * 48000], &sound[..12 * 48000], name);
    }
}

#[test]
fn a_cut_off_file_plays_what_it_has_and_is_named() {
    let (rig, audio) = with_music(48000);
    rig.sh(ENCODE);
    for kind in KINDS {
        let file = rig.read(&format!("a.{kind}"));
        rig.write("cut", &file[..file.len() * 3 / 4]);
        let sound = rig.render(&format!("--set working_sample_rate=48000 a.{kind}"));
        rig.refused(
            "segued --render ../out.wav --set working_sample_rate=48000 cut in.wav",
            &["/cut: ", "truncated"],
        );
        let got = rig.rendered();
        let (cut, next) = got.split_at(got.len() - FRAMES);
        assert!(cut.len() > FRAMES * 4 / 10, "{kind}: {}", cut.len());
        assert_same(cut, &sound[..cut.len()], kind);
        assert_same(next, &audio, kind);
    }
}

#[test]
fn a_bad_file_is_named_and_the_rest_is_added() {
    let rig = Rig::new();
    let audio = noise(9000, 16, 1.0, 1);
    rig.wav("good.wav", &audio, 44100, 16);
    rig.write("noise.mp3", &wav(&noise(100_000, 16, 1.0, 2), 44100, 16)[44..]);
    rig.sh("echo words >text.flac; : >empty.ogg; mkfifo pipe.wav; mkdir nothing; head -c 30 good.wav >stub.wav; ln -s loop loop");
    let daemon = rig.start("");
    let causes = [
        "missing.flac: No such file",
        "text.flac: not an audio",
        "empty.ogg: not an audio",
        "noise.mp3: not an audio",
        "pipe.wav: a FIFO",
        "nothing: nothing to play",
        "stub.wav: the header is truncated",
        "/dev/zero: not a regular",
        "loop: Too many levels",
    ];
    rig.refused("segue add missing.flac text.flac empty.ogg noise.mp3 pipe.wav nothing stub.wav /dev/zero loop good.wav", &causes);
    assert_same(&rig.finish(daemon), &audio, "played");
}

#[test]
fn a_file_that_goes_bad_in_the_queue_is_named_and_the_next_follows_without_a_gap() {
    let rig = Rig::new();
    let audio = noise(70_000, 16, 1.0, 3);
    ["1", "2", "3", "4", "5", "6", "7"].iter().for_each(|name| rig.wav(name, &audio, 44100, 16));
    let powerless = if nix::unistd::geteuid().is_root() {
        "setpriv --bounding-set=-dac_override,-dac_read_search"
    } else {
        ""
    };
    rig.fault("busy", true);
    let daemon =
        rig.launch(&format!("{powerless} segued --set volume_level=100 --set maximum_decode_streams=2"));
    rig.sh("segue add 1 2 3 4 5 6 7 && rm 3 4 && mkfifo 4 && echo words >5 && chmod 0 6");
    rig.fault("busy", false);
    assert_same(&rig.finish(daemon), &[&audio[..]; 3].concat(), "played");
    for cause in ["/3: No such file", "/4: a FIFO", "/5: not an audio", "/6: Permission denied"] {
        assert!(rig.log().contains(cause), "{}", rig.log());
    }
}

#[test]
fn cover_art_does_not_stay_in_memory() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(10 * 44100, 44100), 44100, 16);
    rig.sh("ffmpeg -f lavfi -i 'nullsrc=s=1900x1900,geq=random(1)*255:random(2)*255:random(3)*255' -frames 1 -compression_level 0 cover.png
        flac -s --picture cover.png in.wav -o a.flac; opusenc --quiet --picture cover.png in.wav a.opus
        for to in a.mp3 a.m4a; do ffmpeg -i in.wav -i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic $to; done");
    let resident = |files: &str| {
        let daemon = rig.start("--set realtime=off");
        rig.sh(&format!("segue add --replace {files}"));
        rig.await_position(0.5);
        daemon.memory("RssAnon") * 1024
    };
    let plain = resident("in.wav in.wav in.wav in.wav");
    assert!(resident("a.flac a.opus a.mp3 a.m4a") < plain + rig.read("cover.png").len());
}
