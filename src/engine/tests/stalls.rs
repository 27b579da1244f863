//! These tests cover a machine that stands still just when the device holds least, and a device with a long period.

use super::*;

const STALL: f64 = 0.05;

fn stall_after(world: &mut World, command: &str) {
    world.dac().stall_after_rewind = Some(STALL);
    world.command(command);
    world.run(1.0);
    assert_eq!(world.dac().stall_after_rewind, None, "{command} has not rewound");
}

fn learned_ms(world: &World) -> u32 {
    world.engine.settings().learned_margin_ms
}

#[test]
fn only_the_first_stall_after_a_command_is_heard_also_after_a_power_cut() {
    let mut world = playing("device_idle_time=0.5", 30);
    world.file("bell", RATE, &sine(0.3, RATE));
    stall_after(&mut world, "volume 99");
    assert_eq!((world.stats().underruns, learned_ms(&world)), (1, 65));
    for command in ["volume 100", "seek 9", "mute", "mute", "announce bell", "pause"] {
        stall_after(&mut world, command);
    }
    assert!(world.status().output.is_none());
    world.command("play");
    world.run(1.0);
    stall_after(&mut world, "volume 99");
    assert_eq!(world.stats().underruns, 1);

    let mut world = world.reboot("");
    world.run(1.0);
    stall_after(&mut world, "volume 100");
    assert_eq!((world.stats().underruns, learned_ms(&world)), (0, 65));

    world.command("unset learned_margin_ms");
    world.command("volume 99");
    assert_eq!(world.dac().margin, RATE / 100);
}

#[test]
fn the_wait_for_a_late_ring_keeps_the_learned_margin_too() {
    for (learned_ms, least_ms) in [(0, 15), (65, 65)] {
        let mut world = playing(&format!("learned_margin_ms={learned_ms}"), 30);
        world.decoder_stuck_until = 600.0;
        let fills = (0..4000).map(|_| {
            world.run(0.001);
            world.dac().fill()
        });
        let lowest_ms = fills.min().unwrap() * 1000 / RATE;
        assert!((least_ms - 1..=least_ms + 1).contains(&lowest_ms), "{lowest_ms}");
        assert_eq!((world.stats().ring_underruns, world.stats().underruns), (1, 0));
    }
}

#[test]
fn a_stall_that_no_margin_would_cover_makes_no_command_slower() {
    let mut world = playing("", 30);
    world.freeze(2.0);
    world.run(1.0);
    world.dac().stall_after_rewind = Some(0.3);
    world.command("volume 99");
    world.run(1.0);
    assert_eq!((world.stats().underruns, learned_ms(&world)), (2, 0));
}

#[test]
fn a_device_whose_position_moves_by_periods_is_opened_again_with_short_ones() {
    for (moves_by_periods, starts) in [(false, 1), (true, 2)] {
        let mut world = World::new("resume_fade_time=0");
        world.file("a", RATE, &numbered(0, 5 * RATE));
        world.dac().moves_by_periods = moves_by_periods;
        world.command("add a");
        for seconds in [0.1, 2.0] {
            world.run(seconds);
            world.command("pause");
            world.run(0.5);
            world.command("play");
        }
        assert_eq!(world.dac().margin, RATE / 100);
        world.run_until_idle();
        assert!(numbers(&world.played()).into_iter().eq(0..5 * RATE), "{moves_by_periods}");
        assert_eq!((world.stats().underruns, world.dac().starts), (0, starts));
    }
}
