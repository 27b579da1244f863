//! HE-AAC, by the built-in decoder.

use crate::decoding::clips::{CLIPS, top_octave, with_clips, write_forms};
use crate::decoding::containers::aac_packets;
use crate::support::audio::*;
use crate::support::bytes::*;
use crate::support::rig::{Rig, WITHOUT_FFMPEG};

#[test]
fn both_versions_play_as_ffmpeg_plays_them_whether_declared_or_not() {
    let rig = with_clips();
    for clip in CLIPS {
        write_forms(&rig, &clip);
        let reference = rig.reference("-i a.aac");
        for name in ["a.aac", "a.m4a", "a.mka", "declared.m4a"] {
            let got = rig.render_alone(name);
            assert_close(&got, &reference, 1e-5, &format!("{}: {name}", clip.name));
            assert!((0.02..0.04).contains(&top_octave(&got[44100..])), "{}", top_octave(&got[44100..]));
            assert!(
                error_db(&got.iter().map(|&[left, right]| [right, left]).collect::<Audio>(), &got) > -6.0,
                "stereo"
            );
        }
    }
}

#[test]
fn a_seek_lands_on_the_frame_with_the_top_octave_there_at_once() {
    let rig = with_clips();
    for clip in ["v1.aac", "v2.aac"] {
        rig.write("x.cue", cue_sheet(clip, &["00:01:00", "00:03:00"]));
        let (whole, tracks) = (rig.render_alone(clip), rig.render_alone("x.cue"));
        assert_same(&tracks[..3 * 44100], &whole[..3 * 44100], clip);
        // What the decoder makes up for the top octave may be in another phase.
        let low = |audio: &[[f64; 2]]| -> Audio {
            audio
                .windows(11)
                .map(|near| [0, 1].map(|side| near.iter().map(|frame| frame[side]).sum()))
                .collect()
        };
        assert!(
            tracks.len() == whole.len()
                && error_db(&low(&tracks[3 * 44100..]), &low(&whole[3 * 44100..])) < -25.0
        );
        assert!((0.02..0.04).contains(&top_octave(&tracks[3 * 44100..])));
    }
}

#[test]
fn a_declared_stream_without_the_hints_plays_its_core() {
    let rig = Rig::new();
    rig.sh("ffmpeg -f lavfi -i sine=440:d=3:r=22050 -ac 2 -c:a aac a.m4a");
    for header in [b"\x2b\x92\x08\0\0", b"\x13\x90\x56\xe5\xa0"] {
        rig.write("x", overwrite(rig.read("a.m4a"), b"\x13\x90\x56\xe5\0", 0, header));
        let got = rig.render_alone("x");
        assert_close(&got, &rig.reference("-i x")[..3 * 44100], 1e-4, "the core");
    }
}

#[test]
fn damage_is_never_loud_and_the_sound_comes_back() {
    let rig = with_clips();
    let peak = |audio: &[[f64; 2]]| {
        largest_step(&audio.iter().flat_map(|&frame| [[0.0; 2], frame]).collect::<Audio>())
    };
    for clip in ["v1.aac", "v2.aac"] {
        let (file, sound) = (rig.read(clip), rig.render_alone(clip));
        let lengths: Vec<usize> = aac_packets(&file).iter().map(|packet| packet.len()).collect();
        let start = |packet: usize| 7 + lengths[..packet].iter().map(|length| 7 + length).sum::<usize>();
        for seed in 0..150 {
            let (mut random, mut harmed) = (fastrand::Rng::with_seed(seed), file.clone());
            for _ in 0..random.usize(1..20) {
                let packet = random.usize(..50);
                let body = &mut harmed[start(packet)..][..lengths[packet]];
                // The gains lie at a packet's beginning, and the hints at its end.
                let at = [random.usize(..body.len()), random.usize(1..6), body.len() - random.usize(1..30)]
                    [random.usize(..3)];
                match seed % 3 {
                    0 => body[at] ^= 1 << random.u8(..8),
                    1 => {
                        body[at..].iter_mut().take(random.usize(1..20)).for_each(|byte| *byte = random.u8(..))
                    }
                    _ => body[at..]
                        .iter_mut()
                        .take(random.usize(1..60))
                        .for_each(|byte| *byte = [0, 0xff][seed as usize % 2]),
                }
            }
            rig.write("x", harmed);
            rig.sh(&format!("{WITHOUT_FFMPEG} segued --render ../out.wav x"));
            let got = rig.rendered();
            assert!(
                peak(&got) < 4.0 * peak(&sound),
                "{clip}, seed {seed}: {} for {}",
                peak(&got),
                peak(&sound)
            );
            let is_back = got.len() == sound.len() && (0.02..0.04).contains(&top_octave(&got[160_000..]));
            assert!(is_back, "{clip}, seed {seed}");
        }
    }
}
