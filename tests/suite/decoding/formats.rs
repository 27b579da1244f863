//! Sound files as encoders make them.

use crate::support::audio::*;
use crate::support::bytes::{freeform, with_items};
use crate::support::rig::{Rig, WITHOUT_FFMPEG, skipped};

pub const FRAMES: usize = 100_003;

/// With `in.wav`, and what it holds.
pub fn with_music(rate: u32) -> (Rig, Audio) {
    let (rig, audio) = (Rig::new(), music(FRAMES, rate));
    rig.wav("in.wav", &audio, rate, 16);
    (rig, audio)
}

/// Exactly as long as the source, and in step with it: one frame off gives an error above −20 dB.
#[track_caller]
pub fn assert_lossy(got: &[[f64; 2]], source: &[[f64; 2]], what: &str) {
    assert_eq!(got.len(), source.len(), "{what}: the length");
    assert!(error_db(got, source) < -22.0, "{what}: {} dB", error_db(got, source));
}

#[test]
fn lossless_is_bit_exact_and_the_name_does_not_matter() {
    let rig = Rig::new();
    for (bits, rate, recipes) in [
        (8, 8000, &["ffmpeg -i in.wav -c:a pcm_u8 -f wav x", "ffmpeg -i in.wav -c:a pcm_s8 -f aiff x"][..]),
        (
            16,
            44100,
            &[
                "flac -sf in.wav -o x",
                "flac -sf --ogg in.wav -o x",
                "ffmpeg -i in.wav -f flac - | cat >x",
                "ffmpeg -i in.wav -c:a alac -f ipod x",
                "ffmpeg -i in.wav -f aiff x",
                "ffmpeg -i in.wav -f aiff - | cat >x",
                "ffmpeg -i in.wav -c:a pcm_s16le -f aiff x",
                "ffmpeg -i in.wav -f wav - | cat >x",
                "ffmpeg -i in.wav -rf64 always -f wav x",
                "ffmpeg -i in.wav -rf64 always -f wav - | cat >x",
                "cp in.wav x; for at in 4 40; do dd if=/dev/zero of=x bs=1 count=4 seek=$at conv=notrunc; done",
            ],
        ),
        (
            24,
            192_000,
            &[
                "flac -sf in.wav -o x",
                "ffmpeg -i in.wav -c:a alac -f ipod x",
                "ffmpeg -i in.wav -c:a pcm_s24be -f aiff x",
            ],
        ),
        (
            24,
            384_000,
            &[
                "flac -sf --lax in.wav -o x",
                "ffmpeg -i in.wav -c:a pcm_s32le -f wav x",
                "ffmpeg -i in.wav -c:a pcm_f32le -f wav x",
                "ffmpeg -i in.wav -c:a pcm_f64le -f wav x",
                "ffmpeg -i in.wav -c:a pcm_s32le 32.wav; flac -sf --lax --no-mid-side 32.wav -o x",
            ],
        ),
    ] {
        let audio = noise(20_011, bits, 1.0, 1);
        rig.wav("in.wav", &audio, rate, bits.max(16));
        for recipe in recipes {
            rig.sh(&format!("{recipe} && mv x x.mp3"));
            assert_same(&rig.render(&format!("--set working_sample_rate={rate} x.mp3")), &audio, recipe);
        }
    }
}

#[test]
fn lossy_files_have_exactly_the_length_of_their_source() {
    for (rate, recipes) in [
        (
            44100,
            &[
                "lame --quiet -V2 in.wav x",
                "lame --quiet -b 320 -p --tt Title --add-id3v2 in.wav x",
                "ffmpeg -i in.wav -q:a 2 -f mp3 x",
                "ffmpeg -i in.wav -b:a 256k -f ipod x",
                "ffmpeg -i in.wav -b:a 256k -movflags faststart -f mp4 x",
                "oggenc -Q -q6 in.wav -o x",
                "ffmpeg -i in.wav -c:a libvorbis -q:a 6 -f ogg x",
            ][..],
        ),
        (22050, &["lame --quiet -V0 in.wav x"]),
        (96000, &["ffmpeg -i in.wav -b:a 320k -f ipod x"]),
        (
            48000,
            &[
                "opusenc --quiet in.wav x",
                "opusenc --quiet --bitrate 400 --framesize 2.5 in.wav x",
                "ffmpeg -i in.wav -b:a 160k -f opus x",
            ],
        ),
    ] {
        let (rig, audio) = with_music(rate);
        for recipe in recipes {
            rig.sh(recipe);
            assert_lossy(&rig.render(&format!("--set working_sample_rate={rate} x")), &audio, recipe);
        }
    }
}

#[test]
fn very_short_lossy_files_too() {
    let rig = Rig::new();
    for frames in [1, 300, 1500] {
        rig.wav("in.wav", &music(frames, 48000), 48000, 16);
        rig.sh("lame --quiet in.wav a.mp3; oggenc -Q in.wav -o a.ogg; opusenc --quiet in.wav a.opus; ffmpeg -i in.wav a.m4a");
        for name in ["a.mp3", "a.ogg", "a.opus", "a.m4a"] {
            assert_eq!(
                rig.render(&format!("--set working_sample_rate=48000 {name}")).len(),
                frames,
                "{name}"
            );
        }
    }
}

#[test]
fn itunes_priming_is_read_from_its_tag() {
    let (rig, audio) = with_music(44100);
    rig.sh("ffmpeg -i in.wav -b:a 256k -use_editlist 0 a.m4a");
    let value = format!(" 00000000 00000400 00000000 {FRAMES:016X}");
    rig.write("b.m4a", with_items(&rig.read("a.m4a"), &[freeform("iTunSMPB", &value)]));
    assert_lossy(&rig.render("b.m4a"), &audio, "iTunSMPB");
}

#[test]
fn streams_without_a_length_play_whole() {
    let rig = Rig::new();
    rig.wav(
        "in.wav",
        &[noise(50_000, 16, 0.5, 2), vec![[0.0; 2]; 200_000], music(5000, 44100)].concat(),
        44100,
        16,
    );
    rig.sh("lame --quiet -t -V2 in.wav a.mp3; ffmpeg -i in.wav -aac_pns 0 a.aac; ffmpeg -i in.wav a.mp2");
    rig.sh("ffmpeg -i in.wav -aac_pns 0 -frag_duration 500000 -movflags empty_moov fragments.m4a");
    for name in ["a.mp3", "a.aac", "a.mp2", "fragments.m4a"] {
        assert_close(&rig.render(name), &rig.reference(&format!("-i {name}")), 1e-3, name);
    }
}

#[test]
fn joined_files_play_each_part_exactly() {
    let (rig, audio) = with_music(44100);
    rig.wav("other.wav", &music(30_000, 48000), 48000, 16);
    rig.sh("lame --quiet -V2 --tt T --add-id3v2 in.wav a.mp3; lame --quiet other.wav b.mp3; cat a.mp3 a.mp3 b.mp3 >joined.mp3
        oggenc -Q in.wav -o a.ogg; opusenc --quiet other.wav b.ogg; cat a.ogg a.ogg b.ogg >joined.ogg");
    for kind in ["mp3", "ogg"] {
        let [a, b] = ["a", "b"].map(|name| rig.render(&format!("{name}.{kind}")));
        assert_close(&rig.render(&format!("joined.{kind}")), &[a.clone(), a, b].concat(), 1e-6, kind);
    }
    let mut file = rig.read("a.mp3");
    let count = memchr::memmem::find(&file, b"Xing").unwrap() + 8;
    for wrong in [0u32, 3] {
        file[count..count + 4].copy_from_slice(&wrong.to_be_bytes());
        rig.write("miscounted.mp3", &file);
        assert_lossy(&rig.render("miscounted.mp3"), &audio, "a wrong Xing count");
    }
}

#[test]
fn mono_goes_to_both_sides_and_surround_is_mixed_down_without_clipping() {
    let (rig, audio) = with_music(44100);
    rig.sh("ffmpeg -i in.wav -af 'pan=mono|c0=c0' mono.flac");
    assert_same(
        &rig.render("mono.flac"),
        &audio.iter().map(|frame| [frame[0]; 2]).collect::<Audio>(),
        "mono",
    );
    rig.wav("loud.wav", &noise(5000, 16, 1.0, 3), 44100, 16);
    let half = 0.5f64.sqrt();
    let expected: Audio = noise(5000, 16, 1.0, 3)
        .iter()
        .map(|[a, b]| [a + half * a + half * a, b + half * a + half * -b].map(|sum| sum / (1.0 + 2.0 * half)))
        .collect();
    for target in ["six.flac", "six.wav", "-c:a libvorbis -q:a 10 six.ogg", "-c:a alac six.m4a"] {
        rig.sh(&format!("ffmpeg -i loud.wav -af 'pan=5.1|FL=c0|FR=c1|FC=c0|LFE=c1|BL=c0|BR=-1*c1' {target}"));
        let error = error_db(&rig.render(target.rsplit(' ').next().unwrap()), &expected);
        assert!(error < if target.ends_with("ogg") { -15.0 } else { -100.0 }, "{target}: {error} dB");
    }
}

#[test]
fn replay_gain_is_applied_by_track_or_album_and_held_under_the_peak() {
    let (rig, audio) = with_music(48000);
    let level = |mode: &str, name: &str| {
        let got = rig.render(&format!("--set working_sample_rate=48000 --set replay_gain={mode} {name}"));
        let power = |audio: &Audio| audio.as_flattened().iter().map(|sample| sample * sample).sum::<f64>();
        (100.0 * (power(&got) / power(&audio)).log10()).round() / 10.0
    };
    let tags = "REPLAYGAIN_TRACK_GAIN='-6.00 dB' REPLAYGAIN_TRACK_PEAK=0.45 REPLAYGAIN_ALBUM_GAIN='+9.00 dB' REPLAYGAIN_ALBUM_PEAK=0.5";
    rig.sh(&format!(
        "for to in a.flac a.mp3 a.ogg; do ffmpeg -i in.wav -q:a 4 {} $to; done",
        tags.replace("REPLAY", "-metadata REPLAY")
    ));
    for name in ["a.flac", "a.mp3", "a.ogg"] {
        let plain = level("off", name);
        assert!(
            (level("track", name) - plain + 6.0).abs() < 0.11
                && (level("album", name) - plain - 6.0).abs() < 0.11,
            "{name}"
        );
    }
    // opusenc moves the album gain, less 5 dB, into the header, and the rest into an R128 tag.
    rig.sh("flac -s -T REPLAYGAIN_ALBUM_GAIN='-3 dB' -T REPLAYGAIN_TRACK_GAIN='-10 dB' in.wav -o b.flac; opusenc --quiet b.flac b.opus");
    assert!((level("off", "b.opus") + 8.0).abs() < 0.11 && (level("track", "b.opus") + 10.0).abs() < 0.11);
}

/// The IETF CELLAR working group's files, in the folder that `FLAC_TEST_FILES` names.
#[test]
fn the_flac_test_set_decodes_as_the_reference_does() {
    let Ok(folder) = std::env::var("FLAC_TEST_FILES") else {
        return skipped("FLAC_TEST_FILES does not name the FLAC test set");
    };
    let rig = Rig::new();
    let listing = rig.sh(&format!("ls '{folder}'/subset/*.flac '{folder}'/uncommon/0[157]*.flac"));
    for path in listing.lines() {
        let facts = rig.sh(&format!("metaflac --show-sample-rate --show-channels '{path}'"));
        let (rate, channels) = facts.trim().split_once('\n').unwrap();
        let (arguments, input) =
            (format!("--set working_sample_rate={rate} '{path}'"), format!("-i '{path}'"));
        match channels {
            _ if path.contains("uncommon/01") => {
                let (got, reference) = (rig.render(&arguments), rig.reference(&(input + " -ac 2")));
                assert!(got.len().abs_diff(reference.len()) < 100, "{} of {}", got.len(), reference.len());
            }
            _ if path.contains("uncommon/05") => {
                rig.refused(&format!("{WITHOUT_FFMPEG} segued --render ../out.wav {arguments}"), &["FLAC"])
            }
            "1" => assert_same(
                &rig.render(&arguments),
                &rig.reference(&(input + " -af 'pan=stereo|c0=c0|c1=c0'")),
                path,
            ),
            "2" => {
                let reference = rig.reference(&input);
                assert_same(&rig.render(&arguments), &reference, path);
                let resampled = reference.len() as f64 * 48000.0 / rate.parse::<f64>().unwrap();
                assert_eq!(
                    rig.render(&format!("--set working_sample_rate=48000 '{path}'")).len(),
                    resampled.round() as usize
                );
            }
            _ => assert_close(
                &rig.render(&arguments),
                &rig.reference(&(input + " -ac 2 -rematrix_maxval 1")),
                1e-3,
                path,
            ),
        }
    }
}
