//! HE-AAC in a build without the feature `he-aac`. `tests/run without-he-aac` runs these tests.

use crate::decoding::clips::{CLIPS, amplitude_at, top_octave, with_clips, write_forms};
use crate::support::audio::*;
use crate::support::rig::WITHOUT_FFMPEG;
use crate::support::server::{Server, send_icy};

/// The core has the low tones at their level, and lacks the one at 12 kHz.
#[track_caller]
fn assert_core(got: &[[f64; 2]], whole: &[[f64; 2]], what: &str) {
    assert!(got.len().abs_diff(whole.len()) < 4096, "{what}: {} frames of {}", got.len(), whole.len());
    assert!(top_octave(&got[44100..]) < 1e-3, "{what}: {}", top_octave(&got[44100..]));
    // The core of version 2 is mono, so each tone is measured over both channels.
    let level = |audio: &[[f64; 2]], hertz: f64| {
        let swapped: Audio = audio.iter().map(|&[left, right]| [right, left]).collect();
        amplitude_at(audio, hertz).hypot(amplitude_at(&swapped, hertz))
    };
    for (from, hertz) in [(44100, 440.0), (44100, 660.0), (160_000, 440.0), (160_000, 660.0)] {
        let (heard, expected) = (level(&got[from..], hertz), level(&whole[from..], hertz));
        assert!((heard - expected).abs() < 0.003, "{what}: {heard} for {expected} at {hertz} Hz");
    }
}

#[test]
fn files_play_whole_through_ffmpeg() {
    let rig = with_clips();
    for clip in CLIPS {
        write_forms(&rig, &clip);
        let reference = rig.reference("-i a.aac");
        for name in ["a.aac", "a.m4a", "a.mka", "declared.m4a"] {
            let got = rig.render(name);
            // Matroska states its length in milliseconds, and ffmpeg's output is cut there.
            let lost = if name == "a.mka" { reference.len().saturating_sub(got.len()).min(44) } else { 0 };
            assert_close(&got, &reference[..reference.len() - lost], 1e-5, &format!("{}: {name}", clip.name));
            assert!((0.02..0.04).contains(&top_octave(&got[44100..])), "{}: {name}", clip.name);
        }
    }
}

#[test]
fn without_ffmpeg_a_file_plays_its_core_or_is_refused_by_name() {
    let rig = with_clips();
    for clip in CLIPS {
        write_forms(&rig, &clip);
        assert_core(&rig.render_alone("a.aac"), &rig.reference("-i a.aac"), clip.name);
        let render = format!("{WITHOUT_FFMPEG} segued --render ../out.wav declared.m4a");
        rig.refused(&render, &["HE-AAC, like all AAC but AAC-LC, needs ffmpeg"]);
    }
}

#[test]
fn a_station_plays_its_core() {
    let rig = with_clips();
    for name in ["v1.aac", "v2.aac"] {
        let audio = rig.read(name);
        let server = Server::new(move |_, out| send_icy(out, &audio, |_| Some(b"Title")));
        assert_core(&rig.render(&server.url), &rig.reference(&format!("-i {name}")), name);
    }
}

#[test]
fn a_file_or_a_stream_at_a_url_that_declares_it_is_refused_by_name() {
    let rig = with_clips();
    let server = Server::of_files(&rig);
    for clip in CLIPS {
        write_forms(&rig, &clip);
        rig.sh("ffmpeg -i declared.m4a -c copy -f hls -hls_list_size 0 -hls_segment_type fmp4 list.m3u8");
        for name in ["declared.m4a", "list.m3u8"] {
            let render = format!("segued --render ../out.wav {}/{name}", server.url);
            rig.refused(&render, &["HE-AAC, like all AAC but AAC-LC, cannot be played from a URL"]);
        }
    }
}
