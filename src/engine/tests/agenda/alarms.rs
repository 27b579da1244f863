//! An alarm always rings, and leaves the box as it was.

use super::super::stations::{Air, Condition, Station};
use super::*;

fn ringing(action: &str) -> World {
    let mut world = with_music(World::new("volume_level=20"));
    world.command(&format!("{SET} --volume 60 --days daily '{action}'"));
    world.run_to(11.0);
    world
}

#[test]
fn it_fades_in_at_its_own_volume_from_its_time_on() {
    let mut world = with_music(World::new("volume_level=20"));
    world.command("alarm set wake 6:59:10 --volume 60 --fade 4 add music");
    assert_eq!(world.run_to(9.999), [[0.0; 2]; 0]);
    let played = world.run_to(17.0);
    assert!(played.len() > 7 * RATE - RATE / 50, "it began {} frames late", 7 * RATE - played.len());
    for (index, frame) in played.iter().enumerate() {
        let expected = 0.5 * gain(60) * (index as f32 / (4 * RATE) as f32).min(1.0);
        assert!(
            (frame[0] - expected).abs() < 1e-6 && frame[1] == 0.0,
            "frame {index}: {frame:?} for {expected}"
        );
    }
    assert!(!world.full_status().signal_path.unwrap().contains("alarm fade"));
}

#[test]
fn music_that_is_heard_already_rises_from_its_level_without_a_step() {
    let mut world = with_music(World::new("volume_level=30"));
    world.commands("add music; alarm set wake 6:59:10 --volume 80 --fade 4 play");
    world.run_to(9.0);
    let played = world.run_to(15.0);
    assert!(played.windows(2).all(|pair| (0.0..1e-5).contains(&(pair[1][0] - pair[0][0]))));
    assert_music(&played[..RATE], 30);
    assert!((played[3 * RATE][0] - 0.25 * (gain(30) + gain(80))).abs() < 1e-3);
    assert_music(&played[5 * RATE + RATE / 10..], 80);
}

#[test]
fn it_rings_however_the_box_was_left() {
    let states = [
        "mute on",
        "volume 0",
        "add music; volume 0; mute on",
        "add music; sleep 10.5",
        "add music; sleep 3",
        "add music; stop",
        "add short; single on; pause",
    ];
    for state in states {
        for action in ["", "add music", "toggle", "add --replace music; volume 0; mute on"] {
            let mut world = with_music(World::new("volume_level=20"));
            world.commands(state);
            world.command(&format!("{SET} '{action}'"));
            world.run_to(10.7);
            let played = world.run_to(11.9);
            let level = peak(&played, 0) / gain(40);
            assert!((0.499..=0.81).contains(&level), "after {state}, {action} is heard at {level}");
            assert!(world.full_status().ringing && world.status().sleep.is_none(), "{state}");
        }
    }
}

#[test]
fn the_built_in_sound_plays_at_once_if_the_action_has_failed_even_over_older_music() {
    for action in ["add --replace --playlist gone", "add nowhere", "play", "volume 60", ""] {
        let mut world = ringing(action);
        assert_bell(&world.played(), 60);
        assert_bell(&world.listen(30.0)[28 * RATE..], 60);
    }
    let mut world = with_music(World::new(""));
    world
        .commands(&format!("add music; playlist save gone; {SET} add --playlist gone; playlist delete gone"));
    assert_bell(&world.run_to(11.0), 100);
    let told = "the alarm \"wake\" plays the built-in sound, because its action failed: there is no playlist \"gone\"";
    assert_eq!(world.status().last_error.unwrap(), told);
}

#[test]
fn the_built_in_sound_plays_after_15_seconds_if_the_disk_or_the_store_hangs() {
    let troubles: [fn(&mut World); 4] = [
        |world| world.scan_time = 1e6,
        |world| world.disk.set_fault(DiskFault::Hangs, "music"),
        |world| world.disk.set_fault(DiskFault::Pulled, "music"),
        |world| (world.scan_time, world.saving) = (1e6, Saving::Hangs),
    ];
    for trouble in troubles {
        let mut world = with_music(World::new(""));
        world.command(&format!("{SET} 'clear; add music'"));
        trouble(&mut world);
        assert_silent(&world.run_to(24.99));
        assert_bell(&world.run_to(26.0), 100);
        world.disk.set_fault(DiskFault::None, "");
    }
}

#[test]
fn a_store_that_hangs_does_not_hold_the_action_up() {
    let mut world = with_music(World::new(""));
    world.command(&format!("{SET} 'clear; random off; volume 70; add short; add music'"));
    world.saving = Saving::Hangs;
    world.run_to(10.1);
    assert_music(&world.listen(5.0), 70);
}

#[test]
fn the_built_in_sound_stands_in_for_a_station_for_as_long_as_that_is_dead() {
    // The last bit on the left tells the packets apart.
    let station = Station::new(|number| [0.5 + (number % 1001) as f32 / 8_388_608.0, 0.0]);
    let mut air = Air::new(World::new(""), [("a", station)]);
    air.station("a").condition = Condition::Down;
    air.world.commands(&format!("station save jazz http://a; {SET} station play jazz"));
    assert_silent(&air.run(24.9));
    assert_bell(&air.run(1.1), 100);
    air.station("a").condition = Condition::Up;
    air.run(15.0);
    let played = air.run(2.0);
    assert!(played.iter().all(|frame| frame[0] >= 0.5 && frame[1] == 0.0));
    air.station("a").condition = Condition::Down;
    air.run(40.0);
    assert_bell(&air.run(2.0), 100);
}

#[test]
fn it_rings_once_a_missing_device_is_there() {
    let mut world = World::new("");
    world.dac().absent = true;
    world.command(SET);
    world.run_to(100.0);
    world.dac().absent = false;
    assert_bell(&world.listen(3.0), 100);
}

#[test]
fn it_never_passes_the_limit() {
    for action in ["", "volume 100; add music"] {
        let mut world = with_music(World::new("volume_level=0 volume_limit=25"));
        world.command(&format!("{SET} --volume 100 '{action}'"));
        world.command("timer 13");
        let played = world.run_to(16.0);
        assert_bell(&played, 25);
        assert!(peak(&played, 0) <= 0.8 * gain(25));
    }
}

#[test]
fn it_comes_before_a_long_announcement_and_gives_way_to_a_new_one() {
    let mut world = with_music(World::new(""));
    world.file("speech", RATE, &steady(0, 14));
    world.commands(&format!("announce speech; {SET}"));
    assert_bell(&world.run_to(11.0), 100);
    world.command("announce short");
    world.run(0.1);
    assert_music(&world.listen(5.5), 100);
    assert_bell(&world.listen(3.0), 100);
    assert!(world.full_status().announcement.is_none());
}

#[test]
fn a_snooze_pauses_it_and_it_goes_on_where_it_was() {
    let mut world = ringing("volume 70; add music");
    world.hear("snooze", 0.1);
    assert_eq!((world.status().state, world.status().volume), (State::Paused, 20));
    assert!((world.full_status().alarm.unwrap().snooze_left.unwrap() - 539.9).abs() < 0.01);
    assert_silent(&world.listen(539.8));
    world.run(1.1);
    assert_music(&world.listen(1.0), 70);
    assert!(world.list().len() == 1 && (world.status().position - 3.0).abs() < 0.1);
    world.commands("snooze 5m; dismiss");
    world.run(600.0);
    assert_eq!(
        world.alarm_steps(),
        [
            AlertState::Ringing,
            AlertState::Snoozed,
            AlertState::Ringing,
            AlertState::Snoozed,
            AlertState::Ended
        ]
    );
    assert_eq!(world.refusal("snooze"), "nothing is ringing");
}

#[test]
fn the_action_runs_again_after_a_snooze_in_which_the_queue_was_cleared() {
    let mut world = ringing("add music");
    world.hear("snooze 5; clear", 6.0);
    assert_music(&world.listen(1.0), 60);
}

#[test]
fn the_play_button_and_all_that_asks_for_silence_dismiss_it_and_give_the_volume_back() {
    for action in ["", "add music", "announce music"] {
        for command in ["toggle", "dismiss", "pause", "stop", "mute", "alarm off wake", "alarm delete WAKE"] {
            let mut world = ringing(action);
            world.hear(command, 0.1);
            assert_silent(&world.listen(20.0));
            assert_eq!((world.status().volume, world.full_status().alarm), (20, None), "{command}");
        }
    }
    let mut world = ringing("add music");
    assert!(largest_step(&world.hear("volume 45; dismiss", 1.0)).0 < 0.01);
    assert_eq!(world.status().volume, 45);
}

#[test]
fn an_add_that_is_still_under_way_stays_silent_after_a_dismissal() {
    let mut world = with_music(World::new(""));
    world.command(&format!("{SET} 'add music; play'"));
    world.scan_time = 5.0;
    world.run_to(12.0);
    world.press("toggle");
    assert_silent(&world.listen(30.0));
}

#[test]
fn a_listener_who_chooses_other_music_keeps_that() {
    let mut world = with_music(World::new("volume_level=20"));
    world.command(&format!("{SET} --for 5 --volume 60"));
    world.run_to(11.0);
    world.hear("play music", 1.0);
    assert_music(&world.listen(10.0), 60);
    assert_eq!(world.alarm_steps(), [AlertState::Ringing, AlertState::Ended]);
}

#[test]
fn no_answer_in_the_middle_of_the_fade_makes_it_louder() {
    for (action, answer, volume) in
        [("", "dismiss", 20), ("add music", "play music", 40), ("add music", "play", 40)]
    {
        let mut world = with_music(World::new("volume_level=20"));
        world.commands(&format!("add music; alarm set wake 6:59:10 --volume 80 --fade 16 '{action}'"));
        world.run_to(9.0);
        world.hear(if action.is_empty() { "play" } else { "pause" }, 2.5);
        let before = peak(&world.listen(0.5), 0);
        assert!(peak(&world.hear(answer, 1.0), 0) < 1.1 * before, "{answer}");
        assert_music(&world.listen(1.0), volume);
    }
}

#[test]
fn music_that_ends_before_it_has_faded_in_is_followed_by_the_built_in_sound() {
    let mut world = with_music(World::new(""));
    world.command("alarm set wake 6:59:10 add short");
    world.run_to(40.0);
    assert_bell(&world.listen(2.0), 100);
}

#[test]
fn a_short_alarm_costs_another_neither_its_ring_nor_its_snooze() {
    let mut world = with_music(World::new("volume_level=20"));
    world.commands(&format!("{SET} --volume 60 add music; alarm set z 6:59:10 --volume 5 --for 2"));
    world.commands("alarm set pill 6:59:15 announce short; alarm set tea 6:59:25 announce short");
    world.run_to(12.5);
    assert_music(&world.run_to(15.0), 60);
    world.run_to(18.0);
    assert_music(&world.run_to(20.0), 60);
    world.hear("snooze 10", 11.0);
    assert_music(&world.listen(1.0), 60);
    world.hear("dismiss", 0.1);
    assert_silent(&world.listen(20.0));
    assert_eq!((world.status().volume, world.list().len()), (20, 1));
}

#[test]
fn it_ends_by_itself_after_its_time_or_with_its_music() {
    for (options, seconds) in
        [("--for 5 add music", 5.0), ("--for 5", 5.0), ("add short", 2.0), ("announce short", 2.0)]
    {
        let mut world = with_music(World::new("volume_level=20"));
        world.command(&format!("{SET} {options}"));
        world.run_to(9.9 + seconds);
        assert!(world.full_status().ringing, "{options}");
        world.run(0.3);
        assert_silent(&world.listen(30.0));
        assert_eq!(
            (world.alarm_steps(), world.status().volume),
            (vec![AlertState::Ringing, AlertState::Ended], 20)
        );
    }
}

#[test]
fn it_rings_after_a_restart_just_before_it_in_the_middle_of_it_or_in_its_snooze() {
    let mut world = with_music(World::new(""));
    world.commands(&format!("volume 20; {SET} --volume 60 add music"));
    let mut world = world.reboot_at("06:59:09", true);
    world.run(1.1);
    assert_music(&world.listen(1.0), 60);

    let mut world = world.reboot_at("07:30:00", true);
    world.run(0.6);
    assert_music(&world.listen(1.0), 60);
    world.command("snooze 60");

    let mut world = world.reboot_at("07:30:40", true);
    assert_silent(&world.listen(21.0));
    world.run(1.5);
    assert_music(&world.listen(1.0), 60);
    world.command("dismiss");
    assert_eq!(world.status().volume, 20);
}

#[test]
fn a_box_that_was_switched_off_while_it_rang_comes_back_silent_at_its_old_volume() {
    for network_time in [Some("18:00:00"), None] {
        let mut world = ringing("add music").reboot_at("06:59:11", false);
        world.run(30.0);
        network_time.inspect(|time| world.synchronize(time));
        world.run(300.0);
        assert_silent(&world.played());
        assert_eq!((world.status().volume, world.full_status().alarm), (20, None));
    }
}

#[test]
fn a_box_that_starts_with_a_wrong_clock_waits_for_the_network_and_rings_without_one() {
    for (network_time, rings) in [(Some("15:00:00"), false), (Some("07:03:00"), true), (None, true)] {
        let mut world = World::new("");
        world.command(SET);
        let mut world = world.reboot_at("06:59:05", false);
        assert_silent(&world.listen(40.0));
        network_time.inspect(|time| world.synchronize(time));
        world.run(52.0);
        assert_eq!(peak(&world.played(), 1) > 0.0, rings, "{network_time:?}");
    }
}

#[test]
fn an_alarm_that_cannot_work_is_refused_and_one_that_names_nothing_saved_says_so() {
    let mut world = World::new("");
    let refusals = [
        ("--volume 0", "an alarm's volume must be from 1 to 100"),
        ("--for 13h", "an alarm's length must be from a second to 12 hours"),
        ("'volume 300; play'", "the volume must be from 0 to 100, not 300"),
        ("set volum 3", "there is no setting \"volum\""),
        ("'play; plya'", "\"plya\" is not a segue command"),
        ("'announce --volume 0 a'", "an alarm's volume must be from 1 to 100"),
        ("snooze", "the action of an alarm cannot use `snooze`"),
        ("card swipe 1", "the action of an alarm cannot use `card swipe`"),
        ("find x", "cannot be bound"),
    ];
    for (options, cause) in refusals {
        let refusal = world.refusal(&format!("{SET} {options}"));
        assert!(refusal.contains(cause), "{refusal}");
    }
    let Reply::Alarms(listing) = world.try_command(&format!("{SET} station play jazz")) else { panic!() };
    assert_eq!(listing.alarms[0].problem.as_deref(), Some("there is no station \"jazz\""));
}
