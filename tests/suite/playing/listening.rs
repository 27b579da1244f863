//! A day in the kitchen, with the real binaries. The engine's own tests go through the cases.

use nix::sys::signal::Signal;
use serde_json::json;

use crate::support::audio::*;
use crate::support::rig::{Rig, until};

fn without_silence(played: &[[f64; 2]]) -> Audio {
    played.iter().copied().filter(|frame| *frame != [0.0; 2]).collect()
}

#[test]
fn the_play_button_plays_a_finished_album_again() {
    let (rig, audio) = (Rig::new(), noise(20_000, 24, 1.0, 1));
    rig.wav("album/1.wav", &audio[..9000], 44100, 24);
    rig.wav("album/2.wav", &audio[9000..], 44100, 24);
    let daemon = rig.start("");
    rig.refused("segue toggle", &["nothing to play"]);
    for command in
        ["segue play album", "segue toggle", "segue playlist save a; segue add --replace --playlist a"]
    {
        rig.sh(command);
        rig.await_state("idle");
    }
    assert_eq!((rig.json("queue"), rig.json("queue --all")[1]["id"].clone()), (json!([]), json!(4)));
    assert_same(&without_silence(&rig.finish(daemon)), &audio.repeat(3), "played");
}

#[test]
fn random_rounds_are_whole_and_join_exactly() {
    let (rig, audio) = (Rig::new(), noise(6 * 5000, 24, 1.0, 2));
    let tracks: Vec<&[[f64; 2]]> = audio.chunks(5000).collect();
    tracks.iter().zip(1..).for_each(|(track, name)| rig.wav(format!("{name}.wav"), track, 44100, 24));
    let _daemon = rig.start("");
    let mut events = rig.subscribe();
    rig.sh("segue random on && segue repeat on && segue add .");
    let order: Vec<usize> =
        (0..20).map(|_| events.event("passage_started")["id"].as_u64().unwrap() as usize).collect();
    let expected: Audio = order[..18].iter().flat_map(|id| tracks[id - 1]).copied().collect();
    assert_same(&trimmed(&rig.played())[..expected.len()], &expected, "played");
    assert!(
        order.chunks_exact(6).all(|round| (1..=6).all(|id| round.contains(&id)))
            && order[..6] != order[6..12]
    );
}

#[test]
fn a_book_a_playlist_and_the_modes_outlast_a_power_cut() {
    let (rig, audio) = (Rig::new(), noise(4 * 44100, 24, 1.0, 3));
    rig.wav("book/1.wav", &music(80_000, 8000), 8000, 16);
    rig.wav("book/2.wav", &audio, 44100, 24);
    rig.wav("song.wav", &music(800_000, 8000), 8000, 16);
    let daemon = rig.start("");
    rig.sh("segue add book && segue skip && segue pause && segue seek 75%");
    rig.sh("segue add --replace --end 1:30 song.wav && segue stop && segue sleep 1h && segue mute && segue playlist save song");
    drop(daemon);
    std::fs::write(rig.path("played.raw"), "").unwrap();

    let daemon = rig.start("--set resume_fade_time=0");
    let status = rig.json("status");
    assert!(status["stopped"] == true && status["mute"] == true && status["sleep"].as_f64() > Some(3000.0));
    assert_eq!(rig.json("playlist list"), json!([{"name": "song", "entries": 1, "duration": 90.0}]));
    assert!(rig.sh("segue playlist show song").contains("song.wav  end 0:01:30"));
    rig.sh("segue mute off && segue add --replace --resume book");
    assert_same(&rig.finish(daemon), &audio[3 * 44100..], "played");
}

#[test]
fn an_announcement_sounds_over_the_music_and_without_it() {
    let rig = Rig::new();
    let left: Audio = noise(4 * 44100, 24, 1.0, 4).iter().map(|frame| [frame[0], 0.0]).collect();
    let right: Audio = noise(20_000, 24, 1.0, 5).iter().map(|frame| [0.0, frame[1]]).collect();
    rig.wav("music.wav", &left, 44100, 24);
    rig.wav("bell.wav", &right, 44100, 24);
    let daemon = rig.start("--set volume_limit=50 music.wav");
    let mut events = rig.subscribe();
    rig.await_position(0.2);
    rig.sh("segue announce --volume 90 bell.wav");
    assert_eq!(events.event("announcement_ended")["reason"], "finished");
    rig.await_state("idle");
    rig.sh("segue announce bell.wav");
    events.event("announcement_ended");
    assert_eq!(rig.json("status")["state"], "idle");
    daemon.stop(Signal::SIGTERM);

    let played = rig.played();
    let played = trimmed(&played);
    let side = |side: usize| -> Audio {
        played.iter().map(|frame| [0, 1].map(|own| if own == side { frame[own] } else { 0.0 })).collect()
    };
    assert_close(&without_silence(&side(1)), &scaled(&right.repeat(2), 0.125), 1e-8, "announced");
    let from = played.iter().position(|frame| frame[1] != 0.0).unwrap();
    let ducked = |(i, frame): (usize, &[f64; 2])| {
        let down = (i.saturating_sub(from) as f64 / 2646.0).min(1.0);
        let up = (i.saturating_sub(from + right.len()) as f64 / 17640.0).min(1.0);
        [frame[0] * 0.125 * (1.0 - 0.8 * (down - up)), 0.0]
    };
    assert_close(
        &side(0)[..left.len()],
        &left.iter().enumerate().map(ducked).collect::<Audio>(),
        1e-7,
        "the music",
    );
}

#[test]
fn status_shows_the_age_of_an_error_until_an_add_goes_well() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(80_000, 8000), 8000, 16);
    let _daemon = rig.start("--set root_folder=/no/such/folder");
    until("the warning", || {
        rig.sh("segue status").contains(" ago: root_folder /no/such/folder: No such").then_some(())
    });
    rig.sh("segue add a.wav");
    assert!(rig.json("status")["last_error"].is_null());
    assert!(
        rig.sh("segue set root_folder /nor/this 2>&1").contains("warning: root_folder /nor/this: No such")
    );
}
