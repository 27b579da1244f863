//! The resampler's quality, and joins that go through it.

use crate::support::audio::*;
use crate::support::rig::Rig;

/// The output is compared with the ideal sine, so level, phase and distortion all count as error.
#[test]
fn it_is_clean_to_120_db_and_flat_to_20_khz() {
    let rig = Rig::new();
    for (from, to) in
        [(44100, 48000), (48000, 44100), (96000, 44100), (192_000, 48000), (384_000, 44100), (44100, 192_000)]
    {
        for hertz in [997.0, 15_000.0, 20_000.0] {
            rig.wav("a.wav", &sine(hertz, from as usize / 2, from), from, 32);
            let (got, ideal) = (
                rig.render(&format!("--set working_sample_rate={to} a.wav")),
                sine(hertz, to as usize / 2, to),
            );
            assert_eq!(got.len(), ideal.len());
            let (got, ideal) = (&got[4000..got.len() - 4000], &ideal[4000..ideal.len() - 4000]);
            let dot = |other: &[[f64; 2]]| other.iter().zip(ideal).map(|(a, b)| a[0] * b[0]).sum::<f64>();
            let level = dot(got) / dot(ideal);
            let noise = error_db(got, &scaled(ideal, level));
            assert!(
                (20.0 * level.log10()).abs() < 0.1 && noise < -120.0,
                "{from} to {to}, {hertz} Hz: level {level}, {noise} dB"
            );
        }
    }
}

#[test]
fn what_the_lower_rate_cannot_hold_is_removed() {
    let rig = Rig::new();
    rig.wav("a.wav", &sine(23_000.0, 48000, 96000), 96000, 32);
    assert_close(&rig.render("a.wav")[2000..20_000], &[[0.0; 2]; 18_000], 1e-6, "aliases");
}

#[test]
fn a_gapless_join_equals_resampling_the_uncut_recording() {
    for (from, to) in [(44100, 48000), (96000, 44100), (8000, 48000)] {
        let (rig, cuts) =
            (Rig::with_dac(&format!("format S32_LE rate {to}")), [9001, 1, 100, 7777, 37, 2, 5003]);
        let whole = noise(cuts.iter().sum(), 24, 0.3, 1);
        rig.wav("whole.wav", &whole, from, 24);
        let mut rest = &whole[..];
        cuts.iter().enumerate().for_each(|(n, &length)| {
            rig.wav(format!("cut/{n}.wav"), rest.split_off(..length).unwrap(), from, 24)
        });
        let expected = rig.render(&format!("--set working_sample_rate={to} whole.wav"));
        assert_close(
            &rig.render(&format!("--set working_sample_rate={to} cut")),
            &expected,
            1e-5,
            "rendered",
        );
        // The device grants another rate than the one asked for.
        let daemon = rig.start("--set working_sample_rate=88200");
        rig.sh("segue add cut");
        assert_close(&rig.finish(daemon), &expected, 1e-5, "played");
    }
}
