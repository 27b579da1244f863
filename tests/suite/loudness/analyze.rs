//! `segue analyze`, against the EBU's values and ffmpeg's meter.

use serde_json::{Value, json};

use super::*;

fn number(result: &Value, field: &str) -> f64 {
    result[field].as_f64().unwrap_or_else(|| panic!("{field} in {result}"))
}

fn analyzed(rig: &Rig, path: &str) -> Value {
    rig.json(&format!("analyze {path}"))[0].take()
}

/// The signals are those of EBU Tech 3341 and 3342.
#[test]
fn the_ebu_s_signals_have_the_ebu_s_values() {
    let rig = Rig::new();
    let sine = |parts: &[(f64, f64)]| -> Audio {
        let amplitudes = parts
            .iter()
            .flat_map(|&(level, seconds)| vec![10f64.powf(level / 20.0); (seconds * 48000.0) as usize]);
        amplitudes.enumerate().map(|(frame, peak)| [peak * (TAU * frame as f64 / 48.0).sin(); 2]).collect()
    };
    let measure = |parts: &[(f64, f64)]| {
        rig.wav("signal.wav", &sine(parts), 48000, 24);
        analyzed(&rig, "signal.wav")
    };
    let gated = [(-72.0, 10.0), (-36.0, 10.0), (-23.0, 60.0), (-36.0, 10.0), (-72.0, 10.0)];
    for (parts, loudness) in [
        (&[(-23.0, 20.0)][..], -23.0),
        (&[(-33.0, 20.0)], -33.0),
        (&gated, -23.0),
        (&[(-26.0, 20.0), (-20.0, 20.1), (-26.0, 20.0)], -23.0),
    ] {
        assert_near(number(&measure(parts), "loudness"), loudness, 0.1, &format!("{parts:?}"));
    }
    for (second, range) in [(-30.0, 10.0), (-15.0, 5.0), (-40.0, 20.0)] {
        assert_near(number(&measure(&[(-20.0, 20.0), (second, 20.0)]), "range"), range, 1.0, "the range");
    }
    // No sample of this tone lies on a peak.
    rig.sh("ffmpeg -f lavfi -i 'aevalsrc=1.41*min(1\\,t*10)*sin(2*PI*12000*t+PI/4):c=stereo:s=48000:d=2' -c:a pcm_f32le over.wav");
    assert_near(number(&analyzed(&rig, "over.wav"), "true_peak"), 3.0, 0.2, "the true peak");
}

#[test]
fn real_music_measures_as_in_ffmpeg() {
    let rig = Rig::new();
    let mut songs = real_songs(&[4, 17]);
    match std::env::var_os("FLAC_TEST_FILES").map(PathBuf::from) {
        Some(set) => songs.extend(
            [
                "19 - samplerate 35467Hz",
                "28 - high resolution audio, default settings",
                "45 - no total number of samples set",
            ]
            .map(|name| set.join(format!("subset/{name}.flac"))),
        ),
        None => skipped("FLAC_TEST_FILES is not set"),
    }
    // These copies are loud and dense, and one of them is played through ffmpeg.
    if let Some(first) = songs.first().cloned() {
        for name in ["loud.mp3", "loud.wv"] {
            rig.sh(&format!("ffmpeg -i '{}' -t 20 -af volume=14dB,alimiter {name}", first.display()));
            songs.push(rig.music(name));
        }
    }
    for song in songs {
        let quoted = format!("'{}'", song.display());
        let result = analyzed(&rig, &quoted);
        let [loudness, range, true_peak] = by_ffmpeg(&rig, &format!("-i {quoted}"));
        assert_near(number(&result, "loudness"), loudness, 0.1, &quoted);
        assert_near(number(&result, "range"), range, 0.5, &quoted);
        assert_near(number(&result, "true_peak"), true_peak, 0.3, &quoted);
    }
}

#[test]
fn it_gives_the_points_of_files_and_of_a_cue_sheet_s_tracks_with_or_without_a_daemon() {
    let rig = Rig::new();
    let first = [steady(SILENT, 2.0), steady(-10.0, 20.0), (-10.0, -70.0, 6.0), steady(SILENT, 2.0)];
    let second = [steady(SILENT, 1.0), steady(-30.0, 4.0), steady(SILENT, 1.0)];
    flac(&rig, "one.flac", &tone(&first), "");
    flac(&rig, "disc/all.flac", &tone(&[&first[..], &second].concat()), "");
    rig.write(
        "disc/all.cue",
        "FILE all.flac WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nTITLE Second\nINDEX 01 00:30:00\n",
    );
    let alone = rig.json("analyze one.flac disc");
    let faded = [-10.2, 1.95, 22.9, 26.3];
    for (result, expected) in
        alone.as_array().unwrap().iter().zip([faded, faded, [-30.3, 30.95, 35.05, 35.1]])
    {
        for (field, value) in ["loudness", "start", "lead_out", "end"].into_iter().zip(expected) {
            assert_near(number(result, field), value, 0.1, &format!("{field} in {result}"));
        }
    }
    assert_eq!((&alone[0]["path"], &alone[2]["from"]), (&json!(rig.music("one.flac")), &json!(30.0)));

    let _daemon = rig.start(&format!("--set root_folder={}", rig.music("").display()));
    assert_eq!(
        serde_json::from_str::<Value>(&rig.sh("cd / && segue --json analyze one.flac disc")).unwrap(),
        alone
    );
    assert!(rig.sh("segue analyze disc").ends_with("  all.flac: Second\n"));

    let (mut script, path) = (rig.connect(), json!({"path": rig.music("disc/all.flac")}));
    assert_eq!(script.ask(json!({"analysis": path}))["error"]["code"], "not_found");
    let whole = script.ask(json!({"analyze": path}));
    assert_eq!(whole["analysis"]["to"], 36.0);
    assert_eq!(script.ask(json!({"analysis": path})), whole);
    assert_eq!(script.ask(json!({"analyze": {"path": "one.flac"}}))["error"]["code"], "invalid_argument");
}

#[test]
fn odd_files_get_a_sensible_result_or_a_named_failure_and_the_rest_are_measured() {
    let rig = Rig::new();
    flac(&rig, "good.flac", &tone(&[steady(-20.0, 8.0)]), "");
    flac(&rig, "silent.flac", &tone(&[steady(SILENT, 3.0)]), "");
    flac(&rig, "short.flac", &tone(&[steady(-20.0, 0.3)]), "");
    let mut bytes = rig.read("good.flac");
    rig.write("cut.flac", &bytes[..bytes.len() / 2]);
    bytes[50_000..50_400].fill(0x55);
    rig.write("damaged.flac", bytes);
    rig.write("text.flac", "no music");
    rig.sh("ffmpeg -f lavfi -i 'aevalsrc=0/0:c=stereo:d=1' -c:a pcm_f32le nan.wav");
    let line = "segue --json analyze silent.flac good.flac short.flac cut.flac damaged.flac text.flac nan.wav gone.flac";
    let causes = [
        "silent.flac: it is silent",
        "short.flac: it is too short",
        "text.flac: not an audio",
        "nan.wav: it is silent",
        "gone.flac",
    ];
    let mut daemon = None;
    for _ in 0..3 {
        rig.refused(line, &causes);
        let results: Vec<Value> = serde_json::from_slice(&rig.run(line).stdout).unwrap();
        assert_eq!(results.len(), 3);
        results
            .iter()
            .for_each(|result| assert_near(number(result, "loudness"), -20.0, 0.2, &result.to_string()));
        assert_near(number(&results[1], "end"), 4.0, 0.5, "the end of half a file");
        daemon = daemon.or_else(|| Some(rig.start("")));
    }
    assert_eq!(rig.log().matches("silent.flac: it is silent").count(), 1, "{}", rig.log());
}

#[test]
fn ten_hours_are_measured_and_a_hundred_and_one_are_refused() {
    let rig = Rig::new();
    // A low rate keeps this quick, and the files are mostly holes.
    rig.sh(
        "ffmpeg -f lavfi -i sine=f=500:r=4000:d=10 -bitexact hum.wav && ffmpeg -i hum.wav -ar 2000 slow.wav",
    );
    for (name, hours) in [("ten.wav", 10), ("endless.wav", 101)] {
        let (mut bytes, length) = (rig.read("hum.wav"), hours * 3600 * 8000u32);
        bytes[4..8].copy_from_slice(&(length + 36).to_le_bytes());
        bytes[40..44].copy_from_slice(&length.to_le_bytes());
        rig.write(name, bytes);
        rig.sh(&format!("truncate --size {} {name}", length + 44));
    }
    let result = analyzed(&rig, "ten.wav");
    assert_eq!(result["to"], 36000.0);
    assert_near(number(&result, "end"), 10.0, 0.2, "the end");
    assert_near(
        number(&result, "loudness"),
        number(&analyzed(&rig, "hum.wav"), "loudness"),
        0.15,
        "the loudness",
    );
    rig.refused("segue analyze endless.wav slow.wav", &["longer than 100 hours", "2000 Hz is too low"]);
}

#[test]
fn a_terminal_gets_a_progress_bar_and_the_picture_shows_the_points() {
    let rig = Rig::new();
    flac(&rig, "a.flac", &tone(&[steady(SILENT, 5.0), steady(-20.0, 10.0), steady(SILENT, 5.0)]), "");
    let on_terminal = rig.sh("script --quiet --return --command 'segue analyze a.flac' /dev/null");
    assert!(on_terminal.contains("[############------------]  50%\r"), "{on_terminal:?}");
    assert_eq!(rig.sh("segue analyze --svg ../a.svg a.flac 2>&1 >/dev/null"), "");
    let read =
        "import sys, xml.etree.ElementTree as tree; print(*tree.parse(sys.argv[1]).getroot().itertext())";
    let words = rig.sh(&format!("python3 -c '{read}' ../a.svg"));
    assert!(
        ["-20.1 LUFS", "start 0:05", "lead-out 0:15.1"].iter().all(|part| words.contains(part)),
        "{words}"
    );
    rig.refused("segue analyze --svg ../a.svg a.flac a.flac", &["one song"]);
    rig.refused("segue analyze --svg ../none/a.svg a.flac", &["cannot write ../none/a.svg"]);
}
