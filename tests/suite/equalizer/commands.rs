//! `segue eq` and `segued --eq`, as an owner types them.

use super::*;

#[test]
fn an_equalizer_is_copied_into_the_store_and_outlasts_its_file() {
    let rig = Rig::new();
    rig.write("eq.txt", HEADPHONES);
    rig.wav("in.wav", &noise(20_000, 16, 0.5, 1), 44100, 16);
    let expected = rendered(&rig, 44100, "--eq eq.txt");
    let daemon = rig.start("");
    assert_eq!(rig.sh("segue eq list"), "no equalizers are saved\n");
    let imported = rig.sh("segue eq import 'My phones' eq.txt && rm eq.txt");
    assert_eq!(imported, "My phones: 2 bands; headroom 5.5 dB, worked out\n");
    assert_eq!(rig.sh("segue eq use 'my phones'"), "equalizer = My phones\n");
    drop(daemon);

    let daemon = rig.start("in.wav");
    assert_eq!(rig.sh("segue eq list"), "My phones            2 bands  [in use]\n");
    let shown = rig.json("eq show 'My phones'");
    assert_eq!(
        (&shown["response"]["headroom"], &shown["definition"]["bands"][1]["gain"]),
        (&5.5.into(), &(-4.0).into())
    );
    assert_close(&rig.finish(daemon)[..20_000], &expected, 1e-9, "played");
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_the_equalizer_in_use_stays() {
    let rig = Rig::new();
    rig.write("eq.txt", HEADPHONES);
    rig.write("typo.txt", format!("{HEADPHONES}Filter 3: ON PK Fc 100 Hz Gian 1 dB Q 1"));
    rig.write("high.txt", format!("{HEADPHONES}Filter 3: ON PK Fc 23000 Hz Gain 1 dB Q 1"));
    rig.wav("long.wav", &noise(140_000, 16, 0.001, 1), 48000, 16);
    let _daemon = rig.start("");
    let before = rig
        .sh("segue eq import room eq.txt >/dev/null && segue eq use room >/dev/null && segue eq show room");
    for (file, cause) in [
        ("typo.txt", "typo.txt: line 3: \"Gian\" is not understood"),
        (
            "high.txt",
            "line 3: the filter's centre, 23000 Hz, is not below half of the sample rate of 44100 Hz",
        ),
        ("long.wav", "140000 taps at 48000 Hz, but the limit is 131072 taps"),
        ("gone.txt", "gone.txt: No such file"),
        (".", "Is a directory"),
    ] {
        rig.refused(&format!("segue eq import room {file}"), &[cause]);
        rig.refused(&format!("segued --render ../out.wav --eq {file} long.wav"), &[cause]);
    }
    rig.refused(
        "segued --render ../out.wav --set equalizer=room long.wav",
        &["there is no equalizer \"room\""],
    );
    assert!(!rig.path("out.wav").exists());
    assert_eq!((rig.sh("segue eq show room"), rig.sh("segue get equalizer")), (before, "room\n".into()));
}

#[test]
fn a_preamp_that_leaves_too_little_room_is_kept_with_a_warning() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    rig.write("eq.txt", format!("Preamp: -2 dB\n{HEADPHONES}"));
    let said = rig.sh("segue eq import loud /dev/stdin <eq.txt 2>&1");
    assert!(
        said.contains("headroom 2 dB, as the file states")
            && said.contains("pass the file's Preamp by 3.5 dB"),
        "{said}"
    );
}

#[test]
fn the_longest_stereo_response_fits_through_the_socket() {
    let rig = Rig::new();
    rig.wav("room.wav", &noise(131_072, 24, 0.0005, 1), 48000, 24);
    let _daemon = rig.start("");
    let said = rig.sh("ffmpeg -i room.wav -c:a pcm_f64le wide.wav && segue eq import room wide.wav");
    assert_eq!(said, "room: stereo impulse response, 131072 taps at 48000 Hz; headroom 0 dB, worked out\n");
    rig.sh("for name in 2 3 4 5 6 7 8; do segue eq import $name room.wav; done");
    rig.refused("segue eq import 9 room.wav", &["the equalizers are full"]);
    rig.sh("segue eq import room room.wav");
}
