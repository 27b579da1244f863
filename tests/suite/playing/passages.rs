//! Timing points, fades and overlaps, against the manual's formulas.

use std::f64::consts::PI;

use crate::support::audio::*;
use crate::support::rig::Rig;

const CURVES: [&str; 5] = ["linear", "exponential", "logarithmic", "cosine", "equal-power"];
const NAMES: [&str; 6] = ["start", "fade-in", "lead-in", "lead-out", "fade-out", "end"];

fn gain(curve: &str, t: f64) -> f64 {
    match curve {
        "linear" => t,
        "exponential" | "logarithmic" => t * t,
        "cosine" => (1.0 - (PI * t).cos()) / 2.0,
        _ => (PI * t / 2.0).sin(),
    }
}

/// The six points in frames, and the two curves.
struct Passage<'a>(&'a [[f64; 2]], [usize; 6], [&'a str; 2]);

impl Passage<'_> {
    fn options(&self) -> String {
        let points: String = NAMES
            .iter()
            .zip(self.1)
            .map(|(name, at)| format!("--{name} {:.9} ", at as f64 / 44100.0))
            .collect();
        format!("{points} --fade-in-curve {} --fade-out-curve {}", self.2[0], self.2[1])
    }
}

fn mix(passages: &[Passage]) -> Audio {
    let (mut out, mut lead_out_before) = (Audio::new(), 0);
    for &Passage(audio, [start, fade_in, lead_in, lead_out, fade_out, end], [rising, falling]) in passages {
        let at = out.len() - lead_out_before.min(lead_in - start);
        out.resize(at + end - start, [0.0; 2]);
        for i in start..end {
            let level = match i {
                _ if i < fade_in => gain(rising, (i - start) as f64 / (fade_in - start) as f64),
                _ if i >= fade_out => gain(falling, 1.0 - (i - fade_out) as f64 / (end - fade_out) as f64),
                _ => 1.0,
            };
            (0..2).for_each(|side| out[at + i - start][side] += level * audio[i][side]);
        }
        lead_out_before = end - lead_out;
    }
    out
}

/// Queues them while there is no device, so that the first cannot play before the last is there.
fn play(rig: &Rig, settings: &str, options: &[String]) -> Audio {
    let _ = std::fs::remove_file(rig.path("played.raw"));
    let daemon = rig.start(settings);
    rig.sh("segue set audio_sink absent");
    options.iter().for_each(|options| drop(rig.sh(&format!("segue add {options}"))));
    rig.sh("segue set audio_sink simdac");
    rig.finish(daemon)
}

fn check(rig: &Rig, settings: &str, passages: &[Passage]) -> Audio {
    let played =
        play(rig, settings, &passages.iter().map(|passage| passage.options() + " a.wav").collect::<Vec<_>>());
    assert_close(&played, trimmed(&mix(passages)), 5e-7, settings);
    played
}

#[test]
fn every_curve_and_each_case_of_overlap_follows_the_formulas() {
    let (rig, audio) = (Rig::new(), noise(30_000, 24, 0.45, 1));
    rig.wav("a.wav", &audio, 44100, 24);
    // The lead-out is shorter, then the lead-in, then there is none on one side or the other.
    let leads = [(0, 1500), (4000, 5000), (2222, 0), (3000, 3000), (0, 100)];
    let passages: Vec<Passage> = (0..5)
        .map(|n| {
            Passage(
                &audio,
                [101, 3000 + n, 101 + leads[n].0, 20_000 - leads[n].1, 15_555, 20_000],
                [CURVES[n], CURVES[(n + 2) % 5]],
            )
        })
        .collect();
    check(&rig, "", &passages);
}

#[test]
fn random_timings_are_exact_whatever_the_chunk_period_and_batch_sizes() {
    let (rig, audio) = (Rig::new(), noise(20_000, 24, 0.45, 2));
    rig.wav("a.wav", &audio, 44100, 24);
    for seed in 0..3 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut passage = || {
            let start = random.usize(..8000);
            let end = start + 1 + (random.f64().powi(2) * 11_000.0) as usize;
            let [a, b, c, d] = [0; 4].map(|_| random.usize(start..=end));
            Passage(
                &audio,
                [start, a.min(b), c.min(d), c.max(d), a.max(b), end],
                [0; 2].map(|_| random.choice(CURVES).unwrap()),
            )
        };
        let passages: Vec<Passage> = (0..10).map(|_| passage()).collect();
        let small = "--set decode_chunk_size=333 --set audio_buffer_size=100 --set mixer_batch_size_low=77 \
            --set mixer_batch_size_optimal=31 --set maximum_decode_streams=2 --set rewind=off";
        assert_same(&check(&rig, "", &passages), &check(&rig, small, &passages), "other sizes");
    }
}

/// The mix with default fades and overlaps of these lengths.
fn crossfaded<'a>(audios: &[&'a [[f64; 2]]], overlaps: &[usize], curve: &'a str) -> Audio {
    let passage = |(n, audio): (usize, &&'a [[f64; 2]])| {
        let (rise, fall) =
            (if n == 0 { 0 } else { overlaps[n - 1] }, audio.len() - overlaps.get(n).unwrap_or(&0));
        Passage(audio, [0, rise, rise, fall, fall, audio.len()], [curve; 2])
    };
    mix(&audios.iter().enumerate().map(passage).collect::<Vec<_>>())
}

#[test]
fn a_30_s_crossfade_is_longer_than_the_ring_and_is_cut_to_half_of_a_short_passage() {
    let rig = Rig::new();
    let audios = [
        noise(61 * 44100, 16, 0.45, 3),
        noise(62 * 44100, 16, 0.45, 4),
        noise(301, 16, 0.45, 5),
        noise(5000, 16, 0.45, 6),
    ];
    audios.iter().enumerate().for_each(|(n, audio)| rig.wav(format!("{n}.wav"), audio, 44100, 16));
    let expected = crossfaded(&audios.each_ref().map(|audio| &audio[..]), &[30 * 44100, 150, 150], "cosine");
    assert_close(
        &rig.render("--set crossfade_time=30 --set fade_curve=cosine ."),
        &expected,
        5e-7,
        "rendered",
    );
}

#[test]
fn files_of_different_formats_and_rates_crossfade() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(3 * 48000, 48000), 48000, 16);
    rig.wav("b.wav", &music(3 * 96000 + 1, 96000), 96000, 24);
    rig.sh("lame --quiet a.wav a.mp3 && flac -s b.wav");
    let expected = crossfaded(&[&rig.render("a.mp3"), &rig.render("b.flac")], &[44100], "equal-power");
    assert_close(&rig.render("--set crossfade_time=1 a.mp3 b.flac"), &expected, 5e-7, "rendered");
}

#[test]
fn consecutive_tracks_of_an_album_stay_gapless() {
    let (rig, audio) = (Rig::new(), noise(20_000, 16, 0.45, 7));
    rig.wav("in.wav", &audio, 44100, 16);
    rig.sh("for n in 1 2 4; do flac -s -T ALBUM=A -T TRACKNUMBER=$n in.wav -o $n.flac; done; flac -s -T ALBUM=B -T TRACKNUMBER=5 in.wav -o 5.flac");
    let expected = crossfaded(&[&audio[..]; 4], &[0, 4410, 4410], "equal-power");
    assert_close(
        &rig.render("--set crossfade_time=0.1 1.flac 2.flac 4.flac 5.flac"),
        &expected,
        5e-7,
        "rendered",
    );
}

#[test]
fn given_points_are_never_cut_and_those_left_out_follow_the_setting() {
    let (rig, audio) = (Rig::new(), noise(22_050, 24, 0.45, 8));
    rig.wav("a.wav", &audio, 44100, 24);
    let played = play(
        &rig,
        "--set crossfade_time=0.1",
        &["--lead-out 0.1 --fade-out 0.05 a.wav".into(), "--lead-in 0.45 a.wav".into(), "a.wav".into()],
    );
    let points = [
        [0, 0, 0, 4410, 2205, 22_050],
        [0, 4410, 19_845, 19_845, 17_640, 22_050],
        [0, 4410, 4410, 22_050, 22_050, 22_050],
    ];
    assert_close(
        &played,
        &mix(&points.map(|points| Passage(&audio, points, ["equal-power"; 2]))),
        5e-7,
        "played",
    );
}

#[test]
fn a_saved_passage_survives_a_restart_and_plays_as_saved() {
    let (rig, audio) = (Rig::new(), noise(20_000, 24, 0.45, 9));
    rig.wav("a.wav", &audio, 44100, 24);
    let passage = Passage(&audio, [50, 900, 50, 9000, 8000, 9000], ["cosine", "linear"]);
    let daemon = rig.start("");
    rig.sh(&format!("segue passage save 'my intro' a.wav {} && segue passage save other a.wav && segue passage delete other", passage.options()));
    drop(daemon);
    let daemon = rig.start("");
    assert_eq!(rig.json("passage list").as_array().unwrap().len(), 1);
    rig.refused("segue add --passage other", &["no saved passage \"other\""]);
    rig.sh("segue add --passage 'my intro'");
    assert_close(&rig.finish(daemon), trimmed(&mix(&[passage])), 5e-7, "played");
}

#[test]
fn bad_points_are_refused_by_name_and_the_queue_is_untouched() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(100_000, 8000), 8000, 16);
    rig.wav("short.wav", &music(8000, 8000), 8000, 16);
    let _daemon = rig.start("");
    rig.sh("segue add a.wav && segue pause");
    for (options, causes) in [
        ("--fade-in 5 --fade-out 4", &["fade_in", "fade_out"][..]),
        ("--start 3 --lead-in 2", &["start", "lead_in"]),
        ("--start 2 --end 2", &["start", "end"]),
        ("--end 0:13", &["end", "past the end"]),
        ("--start 12.5", &["start"]),
        ("--end 5 short.wav", &["short.wav", "past the end"]),
        ("--start -1", &["--start", "negative"]),
        ("--end soon", &["--end", "not a time"]),
        ("--lead-out NaN", &["--lead-out"]),
        ("--fade-in-curve wavy", &["wavy", "equal-power"]),
    ] {
        rig.refused(&format!("segue add --replace a.wav {options}"), causes);
    }
    rig.refused("segue seek 13", &["past the end"]);
    assert_eq!(rig.queue("id"), ["1"]);
}

#[test]
fn a_start_deep_in_a_file_equals_decoding_from_the_beginning() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(60 * 44100, 44100), 44100, 16);
    rig.sh("flac -s in.wav -o a.flac & lame --quiet -q9 -V2 in.wav v.mp3; lame --quiet -q9 -b128 in.wav c.mp3 & lame --quiet -q9 -t -b32 in.wav low.mp3
        ffmpeg -i in.wav -aac_coder fast -aac_pns 0 a.m4a & oggenc -Q in.wav -o a.ogg; opusenc --quiet in.wav a.opus; wait
        ffmpeg -i a.m4a -c copy a.aac; ffmpeg -i in.wav -c:a alac l.m4a; ffmpeg -i a.aac -c copy a.mkv; ffmpeg -i a.mkv -c copy uneven.m4a");
    let (mut options, mut expected) = (Vec::new(), Audio::new());
    for name in [
        "in.wav",
        "a.flac",
        "v.mp3",
        "c.mp3",
        "low.mp3",
        "a.m4a",
        "a.aac",
        "uneven.m4a",
        "l.m4a",
        "a.ogg",
        "a.opus",
    ] {
        let whole = rig.render(name);
        for start in [0.04, 47.32, 59.8] {
            // A fade of one frame keeps the pieces from being resampled as one.
            options.push(format!(
                "--start {start} --fade-in {} --end {} {name}",
                start + 1.0 / 44100.0,
                start + 0.08
            ));
            expected.push([0.0; 2]);
            expected.extend(&whole[(start * 44100.0f64).round() as usize..][1..3528]);
        }
    }
    assert_close(&play(&rig, "", &options), trimmed(&expected), 2e-6, "each has 3528 frames");
}

#[test]
fn watch_shows_the_markers_in_the_order_heard() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(44100, 44100), 44100, 16);
    rig.write("a.cue", "FILE a.wav WAVE\nTRACK 01 AUDIO\nTITLE One\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nTITLE Two\nINDEX 01 00:00:30\n");
    let daemon = rig.start("--set crossfade_time=0.2 --set position_interval=0.7");
    let mut watch = rig.shell("exec segue watch >../watched").spawn().unwrap();
    let watched = || std::fs::read_to_string(rig.path("watched")).unwrap_or_default();
    crate::support::rig::until("the subscription", || watched().contains("startup_restore").then_some(()));
    rig.sh("segue add --whole a.cue a.cue");
    rig.finish(daemon);
    watch.wait().unwrap();
    let lines: Vec<String> =
        watched().lines().map(|line| line.split_whitespace().take(5).collect::<Vec<_>>().join(" ")).collect();
    let musical: Vec<&String> = lines
        .iter()
        .filter(|line| ["passage", "song", "cross", "position"].iter().any(|kind| line.starts_with(kind)))
        .collect();
    let expected = [
        "passage started 1",
        "song boundary 1 song 1",
        "song boundary 1 song 2",
        "position 1",
        "crossfade started 1 into 2",
        "passage started 2",
        "song boundary 2 song 1",
        "passage completed 1",
        "song boundary 2 song 2",
        "position 2",
        "passage completed 2",
    ];
    assert!(
        musical.len() == expected.len()
            && musical.iter().zip(expected).all(|(line, start)| line.starts_with(start)),
        "{musical:#?}"
    );
}
