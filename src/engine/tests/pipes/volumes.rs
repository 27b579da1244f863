//! The box's volume, its limit and its equalizer apply to a pipe, and the sender may move the volume.

use super::*;

#[test]
fn the_volume_the_limit_mute_and_the_equalizer_apply() {
    let mut world = World::new("volume_level=50 volume_limit=80");
    world.connect(phone(steady(1, 10)));
    world.assert_settles(1.0, [0.0, 0.5 * gain(50)]);
    for (command, level) in [("volume 100", gain(80)), ("mute", 0.0), ("mute off", gain(80))] {
        world.command(command);
        world.assert_settles(0.05, [0.0, 0.5 * level]);
    }
    world.save_response("room", vec![0.25, 0.25]);
    world.command("eq use room");
    world.assert_settles(2.0, [0.0, 0.25 * gain(80)]);
    assert_no_click(&world.played());
}

#[test]
fn the_sender_s_volume_spans_the_limit_and_never_reaches_the_queue() {
    let mut world = with_music("volume_level=30 volume_limit=80");
    let sender = world.connect(phone(steady(1, 10)).ahead(-1.0));
    world.tell(sender, PipeRequest::Volume(100.0));
    world.assert_settles(0.9, [0.5 * gain(30), 0.0]);
    world.assert_settles(1.0, [0.0, 0.5 * gain(80)]);
    world.tell(sender, PipeRequest::Volume(75.0));
    world.assert_settles(0.05, [0.0, 0.5 * gain(60)]);
    assert_eq!(world.status().volume, 60);
    world.command("play");
    world.assert_settles(1.0, [0.5 * gain(30), 0.0]);
    assert!(peak(&world.played(), 0) < 0.5 * gain(30) + 1e-6);
}

#[test]
fn a_volume_that_somebody_sets_meanwhile_stays() {
    let mut world = with_music("volume_level=30");
    let sender = world.connect(phone(steady(1, 10)));
    world.tell(sender, PipeRequest::Volume(90.0));
    world.run(1.0);
    world.command("volume 50");
    world.senders[sender].lead = -3.0;
    world.assert_settles(5.0, [0.0, 0.5 * gain(50)]);
    world.command("play");
    world.assert_settles(1.0, [0.5 * gain(50), 0.0]);
}

#[test]
fn the_sender_s_volume_lasts_only_while_it_is_heard() {
    let mut world = World::new("volume_level=30");
    let sender = world.connect(phone(steady(1, 10)));
    world.tell(sender, PipeRequest::Volume(90.0));
    world.run(1.0);
    let other = world.connect(phone(steady(0, 10)));
    world.assert_settles(1.0, [0.5 * gain(30), 0.0]);
    world.kill(other);
    world.assert_settles(1.0, [0.0, 0.5 * gain(90)]);
    assert!(peak(&world.played(), 0) < 0.5 * gain(30) + 1e-6);
    world.tell(sender, PipeRequest::Volume(0.0));
    world.run(1.0);
    world.kill(sender);
    assert_silent(&world.listen(1.0));
    assert_eq!(world.status().volume, 30);
}

#[test]
fn a_sample_beyond_full_scale_cannot_pass_the_limit() {
    let mut world = World::new("volume_limit=50");
    world.connect(phone(vec![[f32::NAN, 9.0]; 2 * RATE]));
    world.assert_settles(1.0, [0.0, gain(50)]);
}
