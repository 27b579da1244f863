//! `replay_gain` on files whose tags have no gain.

use super::*;
use crate::support::audio::*;

/// Returns the gain in dB at which each of these songs was heard, one after the other. It must never change.
#[track_caller]
fn gains(heard: &[[f64; 2]], songs: &[&Audio]) -> Vec<f64> {
    let mut rest = heard;
    let gain_of = |song: &&Audio| {
        let own = rest.split_off(..song.len()).unwrap();
        let peak =
            |audio: &[[f64; 2]]| audio.as_flattened().iter().fold(0.0, |most, sample| sample.abs().max(most));
        let factor = peak(own) / peak(song);
        assert_close(own, &scaled(song, factor), 1e-6, "a song at one gain");
        20.0 * factor.log10()
    };
    songs.iter().map(gain_of).collect()
}

#[test]
fn each_song_is_brought_to_the_reference_unless_its_tags_or_its_true_peak_say_otherwise() {
    let rig = Rig::new();
    let [loud, quiet] = [-4.0, -36.0].map(|level| tone(&[steady(level, 3.0)]));
    // Between these samples of 0.5 lie peaks of 0.707, which leave room for only 3 dB.
    let burst = (0..400).map(|frame| {
        let wave = (TAU * (f64::from(frame) / 4.0 + 0.125)).sin() * (TAU * f64::from(frame) / 800.0).sin();
        [(wave * 0.707 * 32768.0).round() / 32768.0; 2]
    });
    let peaky: Audio = quiet.iter().copied().chain(burst).chain(quiet.iter().copied()).collect();
    let silent = tone(&[steady(SILENT, 1.0)]);
    flac(&rig, "1.flac", &loud, "");
    flac(&rig, "2.flac", &quiet, "");
    flac(&rig, "3.flac", &loud, "REPLAYGAIN_TRACK_GAIN=-2 dB");
    flac(&rig, "4.flac", &peaky, "");
    flac(&rig, "5.flac", &silent, "");
    // A song that is on no album has only its own gain.
    for mode in ["track", "album"] {
        let heard = rig.render(&format!("--set replay_gain={mode} ."));
        for (got, expected) in
            gains(&heard, &[&loud, &quiet, &loud, &peaky]).into_iter().zip([-14.0, 18.0, -2.0, 3.0])
        {
            assert_near(got, expected, 0.05, mode);
        }
        assert_same(&heard[heard.len() - silent.len()..], &silent, "silence");
        assert!(by_ffmpeg(&rig, "-i ../out.wav")[2] <= 0.0);
    }
    assert_same(&rig.render("--set transitions=auto 2.flac"), &quiet, "without replay_gain");
}

#[test]
fn an_album_has_one_gain_over_all_its_discs_which_is_that_of_the_whole_as_one_recording() {
    let rig = Rig::new();
    // The last song is so quiet that the album's gate leaves it out.
    let songs =
        [(-8.0, 6.0), (-14.0, 9.0), (-34.0, 12.0)].map(|(level, time)| tone(&[(level, level - 3.0, time)]));
    for (song, name) in songs.iter().zip(["CD1/1", "CD1/2", "CD2/1"]) {
        flac(&rig, &format!("Dawn/{name}.flac"), song, &format!("ALBUM=Dawn|TRACKNUMBER={}", &name[4..]));
    }
    flac(&rig, "Dawn/CD1/stray.flac", &tone(&[steady(-1.0, 20.0)]), "ALBUM=Dusk");
    rig.wav("whole.wav", &songs.concat(), RATE as u32, 16);
    let expected = -18.0 - by_ffmpeg(&rig, "-i whole.wav")[0];
    let heard = rig.render("--set replay_gain=auto Dawn/CD1/?.flac Dawn/CD2");
    let gains = gains(&heard, &songs.each_ref());
    assert_near(gains[0], expected, 0.1, "the album's gain");
    gains.iter().for_each(|&gain| assert_near(gain, gains[0], 1e-5, "a song's gain"));
    // The rest of the album counts even if it is not played.
    let alone = rig.render("--set replay_gain=album Dawn/CD2");
    assert_same(&alone, &heard[heard.len() - alone.len()..], "one song of the album");
}

#[test]
fn real_songs_come_out_equally_loud() {
    let rig = Rig::new();
    for (song, volume) in real_songs(&[18, 17]).into_iter().zip([0, -20]) {
        rig.sh(&format!(
            "ffmpeg -i {} -t 20 -map_metadata -1 -af volume={volume}dB song.flac",
            song.display()
        ));
        rig.render("--set replay_gain=track song.flac");
        assert_near(by_ffmpeg(&rig, "-i ../out.wav")[0], -18.0, 0.1, &song.display().to_string());
    }
}
