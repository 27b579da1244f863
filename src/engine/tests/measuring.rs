//! Measurements may come at any moment, and commands may meet the transitions that follow from them.

use super::*;

const AUTO: &str = "transitions=auto resume_fade_time=0";

/// Returns a `padded` sine that is on one side only.
fn song(side: usize, seconds: [usize; 4]) -> Vec<Frame> {
    let mut frames = padded(seconds, RATE);
    frames.iter_mut().for_each(|frame| frame[1 - side] = 0.0);
    frames
}

/// The song "a" is on the left and fades out, and "b" is on the right and ends at once.
fn with_songs(settings: &str) -> World {
    let world = World::new(settings);
    world.file("a", RATE, &song(0, [4, 12, 4, 3]));
    world.file("b", RATE, &song(1, [4, 6, 0, 3]));
    world
}

/// Returns the seconds at which this side is first and last heard.
fn heard(played: &[Frame], side: usize) -> [f64; 2] {
    let has_sound = |frame: &Frame| frame[side] != 0.0;
    let ends = [played.iter().position(has_sound), played.iter().rposition(has_sound)];
    ends.map(|frame| (10.0 * frame.unwrap() as f64 / RATE as f64).round() / 10.0)
}

#[test]
fn a_song_that_is_not_measured_plays_at_once_and_keeps_its_gain_but_takes_its_ending() {
    for lookup_hangs in [false, true] {
        let mut world = with_songs(&format!("{AUTO} replay_gain=track"));
        (world.measured_at, world.lookup_hangs) = (6.0, lookup_hangs);
        world.command("add a b");
        world.run(if lookup_hangs { 0.3 } else { 0.05 });
        assert!(world.full_status().flowing);
        world.run(7.0);
        let played = world.played();
        let first_note = played.iter().position(|frame| frame[0] != 0.0).unwrap() - 1;
        assert_eq!(first_note, 4 * RATE);
        let mut pairs = played[first_note..].iter().zip(sine(2.0, RATE));
        assert!(pairs.all(|(heard, own)| (heard[0] - own[0]).abs() < 1e-6));
        // A seek does not change the gain either.
        let played = world.hear("seek 10", 12.0);
        assert!((peak(&played[RATE / 10..], 0) - 0.5).abs() < 1e-4);
        assert!((2.5..2.9).contains(&heard(&played, 1)[0]), "{:?}", heard(&played, 1));
        assert!((0.2..0.25).contains(&peak(&played, 1)), "{}", peak(&played, 1));
    }
}

#[test]
fn a_measurement_or_a_change_of_the_setting_may_come_at_any_moment() {
    for step in 0..40 {
        let moment = 10.0 + f64::from(step) * 0.33;
        let mut world = with_songs(&format!("{AUTO} replay_gain=track crossfade_time={}", step % 3 * 2));
        match step % 4 {
            0 => world.command("set transitions fixed"),
            1 => {}
            _ => world.measured_at = moment,
        }
        world.hear("add a b", moment - f64::from(step % 4 == 1) * 4.0);
        world.command(if step % 4 == 1 { "set transitions fixed" } else { "set transitions auto" });
        world.run_until_idle();
        let (played, what) = (world.played(), format!("at {moment:.2} s in step {step}"));
        assert!(largest_step(&played).0 < 0.01, "a click {what}: {:?}", largest_step(&played));
        assert_eq!(world.stats().ring_underruns, 0, "{what}");
        let [first, last] = heard(&played, 1);
        assert!((last - first - 6.0).abs() < 0.15, "the second song is not whole {what}");
        let cycles = played[((first + 2.5) * RATE as f64) as usize..][..3 * RATE].chunks(RATE / 100);
        let peaks: Vec<f32> = cycles.map(|cycle| peak(cycle, 1)).collect();
        assert!(peaks.iter().all(|own| (own - peaks[0]).abs() < 1e-4), "its gain has changed {what}");
    }
}

#[test]
fn positions_stay_those_of_the_file_and_previous_counts_from_the_first_sound() {
    let mut world = with_songs(AUTO);
    let played = world.hear("add a b", 1.0);
    assert!(heard(&played, 0)[0] <= 0.1);
    assert_eq!((world.status().position.round(), world.status().duration), (5.0, Some(19.0)));
    // A skip is a short crossfade into the next song's first sound.
    let played = world.hear("skip", 1.0);
    assert!(heard(&played, 0)[1] <= 0.1 && heard(&played, 1)[0] <= 0.1, "{:?}", heard(&played, 1));
    world.hear("previous", 4.0);
    assert_eq!((world.queue(), world.status().position.round()), (vec![1, 2], 8.0));
    world.hear("previous", 1.0);
    assert_eq!((world.queue(), world.status().position.round()), (vec![1, 2], 5.0));
    // A seek goes where it is told, also into the silence. Beyond the song's end, the next one follows at once.
    assert_eq!(heard(&world.hear("seek 2", 3.0)[RATE / 10..], 0)[0], 1.9);
    assert!(heard(&world.hear("seek 18", 1.0), 1)[0] <= 0.2);
    assert!(largest_step(&world.played()).0 < 0.01);
}

#[test]
fn a_transition_is_reported_and_outlasts_a_pause_a_skip_and_a_power_cut() {
    let mut world = with_songs(AUTO);
    world.hear("add a b", 9.5);
    let crossfade = world.full_status().crossfade.unwrap();
    assert!(
        (2.0..2.5).contains(&crossfade.duration) && (0.7..1.0).contains(&crossfade.elapsed),
        "{crossfade:?}"
    );
    world.hear("pause", 1.0);
    let mut world = world.reboot(AUTO);
    let played = world.hear("play", 0.5);
    assert!(heard(&played, 0)[0] <= 0.1 && heard(&played, 1)[0] <= 0.1);
    let played = world.hear("skip", 1.0);
    assert!(heard(&played, 0)[1] <= 0.1);
    assert!(heard(&played, 1) == [0.0, 1.0] && peak(&played, 1) > 0.4999);
}

#[test]
fn a_song_that_waits_paused_takes_its_measurement_whole() {
    let mut world = with_songs(&format!("{AUTO} replay_gain=track"));
    world.measured_at = 1.0;
    world.disk.open_time = 0.1;
    world.hear("add b; pause", 2.0);
    let played = world.hear("play", 2.0);
    assert!(heard(&played, 1)[0] <= 0.1 && peak(&played, 1) < 0.25);
}

#[test]
fn a_first_note_is_at_full_level_on_a_device_of_another_rate() {
    let mut world = with_songs("transitions=auto");
    world.dac().rate = 48000;
    let played = world.hear("add b", 1.0);
    let first_note = played.iter().position(|frame| frame[1].abs() > 0.01).unwrap();
    assert!(peak(&played[first_note..][..480], 1) > 0.49);
}
