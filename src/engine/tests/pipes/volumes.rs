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
fn the_knob_turns_what_is_heard_and_the_box_s_own_volume_stays_stored() {
    let mut world = with_music("");
    world.command("volume 30");
    let sender = world.connect(phone(steady(1, 10)));
    world.tell(sender, PipeRequest::Volume(90.0));
    world.run(1.0);
    assert_eq!(world.try_command("volume -10"), Reply::Volume(80));
    world.senders[sender].lead = -3.0;
    world.assert_settles(5.0, [0.0, 0.5 * gain(80)]);
    let told =
        |(_, event): &(usize, Event)| if let Event::Volume { volume } = event { Some(*volume) } else { None };
    assert!(world.events.iter().filter_map(told).eq([30, 90, 80, 30, 80]));
    assert_eq!(world.reboot("").status().volume, 30);
}

#[test]
fn a_sender_s_volume_ends_no_mute_and_silences_no_doorbell() {
    let mut world = World::new("volume_level=60");
    world.file("bell", RATE, &steady(0, 1));
    let sender = world.connect(phone(steady(1, 20)));
    for (percent, bell) in [(0, 60), (90, 90)] {
        world.tell(sender, PipeRequest::Volume(percent.into()));
        world.command("announce bell");
        world.assert_settles(0.8, [0.5 * gain(bell), 0.1 * gain(percent)]);
        world.run(1.0);
    }
    world.command("mute");
    world.tell(sender, PipeRequest::Volume(100.0));
    world.assert_settles(1.0, [0.0; 2]);
}

#[test]
fn an_alarm_neither_rings_at_the_sender_s_volume_nor_leaves_that_behind() {
    for (action, volume) in [("add music", 45), ("'volume 55; add music'", 55)] {
        let mut world = with_music("volume_level=45");
        let sender = world.connect(phone(steady(1, 20)));
        world.tell(sender, PipeRequest::Volume(100.0));
        world.command(&format!("alarm set wake 6:59:05 --fade 0 {action}"));
        world.assert_settles(6.0, [0.5 * gain(volume), 0.0]);
        world.command("dismiss");
        assert_eq!(world.status().volume, 45);
    }
}

#[test]
fn a_card_that_sets_the_volume_is_never_turned_up_under_the_quieter_source() {
    for (own, senders) in [(30, 90), (90, 30)] {
        let mut world = World::new(&format!("volume_level={own} volume_control=hardware"));
        world.dac().gain = Some(1.0);
        world.file("music", RATE, &steady(0, 60));
        world.hear("add music", 1.0);
        let sender = world.connect(phone(steady(1, 20)).ahead(-0.1));
        world.tell(sender, PipeRequest::Volume(senders.into()));
        world.assert_settles(2.0, [0.0, 0.5 * gain(senders)]);
        world.command("play");
        world.assert_settles(2.0, [0.5 * gain(own), 0.0]);
        for (side, volume) in [own, senders].into_iter().enumerate() {
            assert!(peak(&world.played(), side) < 0.5 * gain(volume) + 1e-6, "{own}, {senders}");
        }
    }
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
