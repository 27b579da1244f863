//! Devices that are not a plain stereo DAC.

use nix::sys::signal::Signal;

use crate::playing::playback::cut_recording;
use crate::support::audio::*;
use crate::support::rig::Rig;

#[test]
fn a_dac_with_more_channels_plays_on_its_first_two_and_is_silent_on_the_others() {
    for (format, bits, channels, fault) in [
        ("S32_LE", 24, 4, "none"),
        ("S24_3LE", 24, 10, "none"),
        ("S16_LE", 16, 3, "none"),
        ("S32_LE", 24, 8, "no-mmap"),
    ] {
        let rig = Rig::with_dac(&format!("format {format} channels {channels}"));
        rig.fault(fault, true);
        let (whole, daemon) = (cut_recording(&rig, bits), rig.start(""));
        // The setting changes nothing that is heard, but makes the mixer write its frames again.
        rig.sh("segue add album && segue set resume_fade_time 0.4");
        rig.await_state("idle");
        daemon.stop(Signal::SIGTERM);

        let sample_bytes = if format == "S32_LE" { 4 } else { bits as usize / 8 };
        let played = std::fs::read(rig.path("played.raw")).unwrap();
        let (front, others): (Vec<&[u8]>, Vec<&[u8]>) =
            played.chunks(channels * sample_bytes).map(|frame| frame.split_at(2 * sample_bytes)).unzip();
        assert_same(trimmed(&decode(&front.concat(), format)), &whole, format);
        assert!(others.concat().iter().all(|&byte| byte == 0), "{format}");
    }
}

#[test]
fn a_mono_device_is_refused_by_name() {
    Rig::with_dac("channels 1")
        .refused("segued --check --device simdac --state ../state", &["no stereo mode"]);
}

#[test]
fn hdmi_without_a_display_says_so_and_plays_when_one_comes() {
    let rig = Rig::new();
    rig.fault("no-display", true);
    let check = "FAULTS=../faults LD_PRELOAD=$(<../preload) segued --check --device simdac --state ../state";
    rig.refused(check, &["if it is HDMI, it has no display"]);
    rig.sh("echo 'pcm.hdmi simdac' >>../alsa.conf");
    let (whole, daemon) = (cut_recording(&rig, 24), rig.start("--device hdmi --set resume_fade_time=0"));
    rig.sh("segue add album");
    rig.await_waiting("HDMI has no display");
    rig.fault("no-display", false);
    assert_same(&rig.finish(daemon), &whole, "all of it");
}
