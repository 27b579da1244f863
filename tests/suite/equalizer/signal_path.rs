//! The signal path in the status must say "bit-perfect" exactly when the DAC gets the file's own samples.

use super::*;
use crate::support::rig::until;

/// Returns the path while `file` plays under these commands, and the first half second that the DAC got.
fn path_and_sound(rig: &Rig, commands: &str, file: &str) -> (String, Audio) {
    let _ = std::fs::remove_dir_all(rig.path("state"));
    let _ = ["played.raw", "events"].map(|name| std::fs::remove_file(rig.path(name)));
    let daemon = rig.start("");
    rig.sh(&format!("{commands} segue add {file}"));
    rig.await_position(0.6);
    let status = rig.json("status");
    let path = status["signal_path"].as_str().unwrap().to_owned();
    assert_eq!(status["bit_perfect"], path.contains("bit-perfect"));
    assert!(rig.sh("segue status").contains(&format!("\n  signal      {path}\n")));
    rig.sh("segue clear");
    until("the path to go", || rig.json("status")["signal_path"].is_null().then_some(()));
    daemon.stop(nix::sys::signal::Signal::SIGTERM);
    (path, trimmed(&rig.played())[..20_000].into())
}

#[test]
fn each_format_is_called_bit_perfect_only_if_it_is() {
    for (dac, cases) in [
        (
            "S32_LE",
            &[
                ("16.flac", "FLAC 16 bit 44.1 kHz → bit-perfect"),
                ("24.m4a", "ALAC 24 bit 44.1 kHz → bit-perfect"),
                ("24.tta", "TTA 24 bit 44.1 kHz → bit-perfect"),
                ("32.wav", "PCM 32 bit 44.1 kHz → rounded"),
                ("48.wav", "PCM 16 bit 48 kHz → resampled"),
                ("six.flac", "FLAC 16 bit 44.1 kHz → 6 channels mixed to 2"),
                ("16.mp3", "MP3 44.1 kHz → decoded"),
            ][..],
        ),
        (
            "S16_LE",
            &[("16.flac", "FLAC 16 bit 44.1 kHz → bit-perfect"), ("24.m4a", "ALAC 24 bit 44.1 kHz → dither")],
        ),
    ] {
        let rig = Rig::with_dac(&format!("format {dac} rate 44100"));
        let noises = [16, 24, 32].map(|bits| noise(9 * 44100, bits, 0.5, 1));
        [16, 24, 32]
            .into_iter()
            .zip(&noises)
            .for_each(|(bits, noise)| rig.wav(format!("{bits}.wav"), noise, 44100, bits));
        rig.wav("48.wav", &noises[0], 48000, 16);
        rig.sh("flac -s 16.wav; lame --quiet 16.wav; ffmpeg -i 24.wav -c:a alac 24.m4a 24.tta; ffmpeg -i 16.wav -ac 6 six.flac");
        for (file, expected) in cases {
            let (path, sound) = path_and_sound(&rig, "", file);
            let own =
                &noises[["24", "32"].iter().position(|bits| file.starts_with(bits)).map_or(0, |at| at + 1)];
            assert_eq!(path, format!("{expected} → {dac} 44.1 kHz"));
            assert_eq!(sound == own[..20_000], path.contains("bit-perfect"), "{path}");
        }
    }
}

#[test]
fn each_setting_that_changes_the_samples_is_named_with_its_true_gain() {
    let (rig, music) = (Rig::with_dac("format S24_3LE rate 44100"), noise(9 * 44100, 16, 0.5, 2));
    rig.wav("a.wav", &music, 44100, 16);
    rig.write("half.txt", "Preamp: -6 dB");
    rig.write("flat.txt", "Preamp: 0 dB\nFilter 1: ON PK Fc 100 Hz Gain 0 dB Q 1");
    rig.sh("flac -s -T REPLAYGAIN_TRACK_GAIN='-4.5 dB' a.wav");
    let set = |pair: &str| format!("segue set {pair} &&");
    let equalizer = |name: &str| format!("segue eq import {name} {name}.txt && segue eq use {name} &&");
    // A gain of `None` stands for a change that is more than a gain.
    for (commands, file, steps, gain) in [
        (set("loudness_compensation on") + &equalizer("flat"), "a.flac", "bit-perfect", Some(0.0)),
        (set("volume_limit 50"), "a.flac", "volume -18.1 dB", Some(-18.1)),
        (
            set("replay_gain track") + &equalizer("half"),
            "a.flac",
            "ReplayGain -4.5 dB → equalizer half → headroom -6 dB",
            Some(-10.5),
        ),
        (set("treble 2") + &set("mono on"), "a.flac", "mono → treble +2 dB → headroom -2 dB", None),
        (set("balance -50"), "a.flac", "balance -50", None),
        (String::new(), "--fade-in 5 a.flac", "fades at its points", None),
    ] {
        let (path, sound) = path_and_sound(&rig, &commands, file);
        assert_eq!(path, format!("FLAC 16 bit 44.1 kHz → {steps} → S24_3LE 44.1 kHz"));
        assert_eq!(sound == music[..20_000], steps == "bit-perfect", "{path}");
        // A gain is shown to a tenth of a dB, which leaves an error of at most -45 dB.
        let error = error_db(&sound, &scaled(&music, 10f64.powf(gain.unwrap_or(0.0) / 20.0)));
        assert_eq!(error < -45.0, gain.is_some(), "{path}: {error}");
    }
}

#[test]
fn a_16_bit_device_is_bit_perfect_again_once_the_filters_are_off() {
    let (rig, music) = (Rig::with_dac("format S16_LE rate 44100"), noise(4 * 44100, 16, 0.5, 3));
    rig.wav("a.wav", &music, 44100, 16);
    let daemon = rig.start("--set bass=3 a.wav");
    rig.await_position(0.2);
    assert!(rig.sh("segue status").contains("bass +3 dB → headroom -3 dB → dither → S16_LE"));
    rig.sh("segue set bass 0");
    let status = rig.json("status");
    assert_eq!(status["bit_perfect"], true);
    let from = ((status["position"].as_f64().unwrap() + 0.3) * 44100.0) as usize;
    assert_same(&rig.finish(daemon)[from..], &music[from..], "after the change");
}
