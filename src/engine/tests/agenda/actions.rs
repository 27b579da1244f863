//! The commands of an action run in order, for buttons and for cards.

use super::*;

#[test]
fn each_command_waits_for_the_one_before_and_goes_on_if_that_fails() {
    let mut world = with_music(World::new(""));
    world.scan_time = 2.0;
    world.press("add music; seek 30; station next; volume 50");
    world.press("volume 10");
    assert_eq!(world.status().volume, 10);
    world.run(3.0);
    assert!((world.status().position - 31.0).abs() < 0.1);
    assert_music(&world.listen(1.0), 50);
}

#[test]
fn an_action_that_a_later_command_overrules_goes_no_further() {
    let mut world = with_music(World::new(""));
    world.scan_time = 2.0;
    world.press("add music; volume 50");
    world.press("clear");
    world.run(3.0);
    assert_eq!((world.status().state, world.status().volume), (State::Idle, 100));
}

#[test]
fn a_second_swipe_of_the_playing_card_does_not_restart_its_story() {
    let mut world = with_tracks("", 3, 2 * RATE);
    world.commands("card bind 007 add --replace 1 2; card bind 8 add --replace 3");
    world.scan_time = 0.5;
    world.press("card swipe 007");
    world.hear("card swipe 007", 1.0);
    world.hear("card swipe 007", 2.0);
    world.hear("card swipe 007", 2.0);
    assert_eq!(whole_tracks(&world.played(), 2 * RATE), [1, 2]);

    // Once the story has ended, the card begins it anew. It wakes a pause, also after the box was switched off.
    world.scan_time = 0.0;
    world.hear("card swipe 007", 3.0);
    world.hear("pause", 0.1);
    let mut world = world.reboot("");
    let heard = numbers(&world.hear("card swipe 007", 0.8));
    assert!(heard[0] > 3 * RATE && world.list().len() == 2);
    assert_eq!(numbers(&world.hear("card swipe 8", 1.0)).last().unwrap() / (2 * RATE), 2);
    assert_eq!(numbers(&world.hear("card swipe 007", 1.0)).last().unwrap() / (2 * RATE), 0);
}

#[test]
fn a_bedtime_card_sets_its_volume_and_sleep_timer_again_when_its_story_goes_on() {
    let mut world = with_music(World::new(""));
    world.command("card bind 1 'volume 25; clear; add music; sleep 5'");
    world.hear("card swipe 1", 2.0);
    world.hear("card swipe 1", 4.0);
    assert!(world.full_status().slept);
    world.hear("volume 80; card swipe 1", 1.0);
    let status = world.status();
    assert!(status.volume == 25 && status.sleep == Some(4.0) && status.position > 5.9, "{status:?}");
}

#[test]
fn a_card_owns_only_the_entries_that_it_has_added() {
    let mut world = with_music(World::new(""));
    world.command("card bind 1 'add --replace music; announce --wait short'");
    world.press("card swipe 1");
    world.hear("add --replace short short short", 3.0);
    world.press("card swipe 1");
    assert!(world.status().path.unwrap().0.ends_with("music"));
}

#[test]
fn a_card_that_steps_acts_each_time() {
    let mut world = World::new("volume_level=50");
    world.commands("card bind 1 volume +5; card swipe 1; card swipe 1");
    assert_eq!(world.status().volume, 60);
    world.commands("station save a http://a; station save b http://b; card bind 2 station next");
    world.commands("card swipe 2; card swipe 2");
    assert_eq!(world.status().title.unwrap(), "b");
}

#[test]
fn an_unknown_card_is_shown_until_it_is_bound_and_a_failure_is_told() {
    let mut world = World::new("");
    assert!(world.refusal("card swipe 00AB").starts_with("the card 00ab has no action yet"));
    assert_eq!(world.full_status().unknown_card.unwrap(), "00ab");
    world.command("card bind 00Ab add --playlist gone");
    assert_eq!(world.full_status().unknown_card, None);
    assert_eq!(world.refusal("card swipe 00ab"), "there is no playlist \"gone\"");
    assert!(world.status().last_error.unwrap().starts_with("the action of the card 00ab failed"));
    assert_eq!(world.refusal("card bind 1 ' '"), "a card needs an action");
    assert_eq!(world.refusal("card bind 1 card swipe 1"), "the action of a card cannot use `card swipe`");
    assert_eq!(world.refusal("card delete 0ab"), "there is no card \"0ab\"");
}
