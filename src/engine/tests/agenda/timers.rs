use super::*;

impl World {
    /// Returns each timer's name, and its whole seconds that are left.
    fn timers(&self) -> Vec<String> {
        self.full_status().timers.iter().map(|timer| format!("{} {:.0}", timer.name, timer.left)).collect()
    }
}

#[test]
fn a_timer_rings_over_the_music_which_loses_no_frame_and_the_play_button_ends_only_the_timer() {
    let mut world = with_music(World::new("volume_level=50"));
    world.commands("add music; timer 3 eggs");
    assert_music(&world.run_to(3.0), 50);
    let played = world.run_to(5.0);
    assert_bell(&played, 50);
    // The bell is the same on both sides, so the difference is the music, which is ducked to a fifth.
    assert!(played[RATE / 5..].iter().all(|frame| (frame[0] - frame[1] - 0.1 * gain(50)).abs() < 1e-6));
    world.hear("toggle", 1.0);
    assert_music(&world.listen(1.0), 50);
    assert!((world.status().position - 7.0).abs() < 0.05 && world.timers().is_empty());
}

#[test]
fn a_timer_rings_from_silence_for_a_minute_and_leaves_the_box_muted() {
    let mut world = World::new("volume_level=0");
    world.commands("mute on; timer 10");
    assert_silent(&world.run_to(10.0));
    assert_bell(&world.run_to(69.9)[58 * RATE..], 40);
    world.run(0.2);
    assert_silent(&world.listen(10.0));
    let status = world.full_status();
    assert!(status.mute && status.status.volume == 0 && status.status.output.is_none() && !status.ringing);
}

#[test]
fn several_run_at_once_under_their_names() {
    let mut world = World::new("");
    world
        .commands("timer 10m Eggs; timer 5 min soft eggs; timer 90; timer 1:30; timer 1h 30m; timer 20 eggs");
    let all = ["Eggs 20", "1 min 30 s 90", "1 min 30 s (2) 90", "soft eggs 300", "1 h 30 min 5400"];
    assert_eq!(world.timers(), all);
    world.hear("timer cancel 1 h 30 min", 21.0);
    world.command("snooze 30");
    assert_eq!(world.timers(), ["Eggs 30", "1 min 30 s 69", "1 min 30 s (2) 69", "soft eggs 279"]);
    assert_eq!(world.refusal("timer cancel tea"), "there is no timer \"tea\"");
    assert_eq!(world.refusal("timer 0"), "a timer must be from 0.1 s to 7 days");
    world.command("timer cancel");
    assert!(world.timers().is_empty());
}

#[test]
fn a_timer_survives_a_restart_and_no_jump_of_the_clock_changes_it() {
    let mut world = World::new("");
    world.hear("timer 10m eggs; timer 30 tea; timer 2 old", 1.0);
    world.synchronize("12:00:00");
    world.run(0.1);
    assert_eq!(world.timers(), ["old 1", "tea 29", "eggs 599"]);
    let mut world = world.reboot_at("12:10:15", true);
    assert_bell(&world.listen(1.0), 100);
    assert_eq!(world.timers(), ["eggs 0", "tea 0"]);
}

#[test]
fn after_a_power_cut_a_timer_follows_the_clock_once_that_is_set() {
    let mut world = World::new("");
    world.command("timer 10m eggs");
    let mut world = world.reboot_at("06:17:00", false);
    assert_eq!(world.timers(), ["eggs 600"]);
    world.synchronize("07:05:00");
    assert_eq!(world.timers(), ["eggs 240"]);
}

#[test]
fn dismissing_a_timer_leaves_a_snoozed_alarm_alone() {
    let mut world = World::new("");
    world.hear(&format!("{SET}; timer 15"), 11.0);
    world.hear("snooze 10", 5.0);
    world.hear("dismiss", 0.1);
    assert_silent(&world.run_to(20.9));
    assert_bell(&world.run_to(23.0), 100);
}
