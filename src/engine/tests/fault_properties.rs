//! In these seeded runs, calls to the disk, the database and the device fail or hang at random.

use fastrand::Rng;
use nix::errno::Errno;

use super::properties::{Model, any_delay, any_edit, any_sizes};
use super::*;
use crate::fuzz::rounds;
use crate::protocol::{Reply, State, Status};

/// Begins or ends one kind of trouble.
fn any_fault(random: &mut Rng, world: &mut World) {
    let on = random.u8(..3) == 0;
    match random.u8(..14) {
        0..=3 => {
            let faults = [DiskFault::ReadsFail, DiskFault::Pulled, DiskFault::Hangs];
            world.disk.set_fault(if on { random.choice(faults).unwrap() } else { DiskFault::None }, "");
        }
        4 | 5 if on => {
            world.saving = random.choice([Saving::Fails, Saving::Hangs, Saving::Takes(3.0)]).unwrap()
        }
        4 | 5 => world.saving = Saving::Takes(random.f64() * 0.1),
        6 => world.disk.open_time = if on { 1.5 } else { 0.002 },
        7 => world.dac().absent = on,
        8 => world.dac().open_hangs = on,
        9 if random.bool() => world.dac().refuses_start = on,
        9 => world.dac().refuses_frames = on,
        10 => world.dac().stops_at_once = on,
        11 => world.dac().stands_still = on,
        12 => _ = world.dac().fault.get_or_insert(random.choice([Errno::ENODEV, Errno::ESTRPIPE]).unwrap()),
        _ => world.freeze(random.f64()),
    }
}

fn end_all_faults(world: &mut World) {
    world.disk.set_fault(DiskFault::None, "");
    world.disk.open_time = 0.001;
    world.saving = Saving::Takes(0.0);
    let dac = &mut *world.dac();
    dac.refuses_frames = false;
    (dac.absent, dac.open_hangs, dac.refuses_start, dac.stops_at_once, dac.stands_still) = Default::default();
}

#[test]
fn no_fault_loses_a_frame() {
    for seed in 0..rounds(40) {
        let mut random = Rng::with_seed(seed);
        // A stop then decays within two frames, so all others can be told by their numbers.
        let settings = "resume_fade_time=0 pause_decay_factor=0.5 pause_decay_floor=0.1 device_idle_time=0.3";
        let mut world = World::new(&(any_sizes(&mut random) + settings));
        world.dac().delay = any_delay(&mut random);
        let mut total = 0;
        for piece in 0..12 {
            let length = 100 + (random.f64().powi(3) * 400_000.0) as usize;
            world.file(&piece.to_string(), RATE, &numbered(total, length));
            world.command(&format!("add {piece}"));
            total += length;
        }
        for _ in 0..100 {
            any_fault(&mut random, &mut world);
            if world.status().state == State::Idle {
                break;
            }
            world.send(random.choice(["play", "play", "status", "status", "pause"]).unwrap());
            world.run(random.f64().powi(3) * 3.0);
        }
        end_all_faults(&mut world);
        if world.status().state != State::Idle {
            world.send("play");
        }
        world.run_until_idle();

        // A device that fails may have played frames that are not known to be heard. Those come again.
        let mut next = 0;
        for number in numbers(&world.played()).into_iter().chain([total]) {
            assert!(number <= next + 2, "seed {seed}: frames {next} to {number} are lost");
            assert!(number + RATE >= next, "seed {seed}: it went back from {next} to {number}");
            next = next.max(number + 1);
        }
        assert!(world.list().into_iter().eq(1..=12), "seed {seed}");
    }
}

#[test]
fn no_fault_loses_an_entry_or_a_position() {
    for seed in 0..rounds(25) {
        let mut random = Rng::with_seed(seed);
        let settings = any_sizes(&mut random);
        let mut world = World::new(&settings);
        world.dac().delay = any_delay(&mut random);
        // No entry reaches its end.
        world.file("a", RATE, &numbered(0, 60 * RATE));
        let (mut model, mut last_edit) = (Model::default(), None);
        for _ in 0..100 {
            let Status { id, position, .. } = world.status();
            let line = match any_edit(&mut random, &model.queue, &["a"]) {
                line if line == "shuffle" || position > 2.5 => format!("seek {:.3}", random.f64() * 2.0),
                line => line,
            };
            let request = world.send(&line);
            model.apply(&line);
            if !matches!(line.split(' ').next(), Some("seek" | "toggle" | "play" | "stop")) {
                last_edit = Some(request);
            }
            let (before, began) = (world.status(), world.seconds());
            if let Some(target) = line.strip_prefix("seek ").filter(|_| before.id.is_some()) {
                assert!((before.position - target.parse::<f64>().unwrap()).abs() < 1e-4, "seed {seed}");
            }

            any_fault(&mut random, &mut world);
            world.run(random.f64().powi(3) * 3.0);
            assert_eq!(
                (world.list(), world.queue()),
                (model.list(), model.queue.clone()),
                "seed {seed}: {line}"
            );
            // Between two looks at the device the position goes by the clock, and may be a buffer off.
            let least = if before.id == id && line != "skip" { before.position - 0.9 } else { 0.0 };
            let most = before.position + world.seconds() - began + 0.9;
            assert!((least..most).contains(&world.status().position), "seed {seed}: {line}");
            if matches!(last_edit.and_then(|id| world.replies.get(&id)), Some(Reply::Ok | Reply::Added(_))) {
                assert_eq!(world.stored_list(), model.list(), "seed {seed}: {line} was acknowledged");
            }
            assert!(world.disk.threads() <= 32, "seed {seed}");
        }
        end_all_faults(&mut world);
        world.send("play");
        model.apply("play");
        world.run(4.0);
        assert_eq!(world.status().state == State::Playing, !model.queue.is_empty(), "seed {seed}");
        world.send("pause");
        world.run(30.0);
        let before = world.status();
        let world = world.reboot(&settings);
        let after = world.status();
        assert_eq!(
            (world.list(), after.id, after.position),
            (model.list(), before.id, before.position),
            "seed {seed}"
        );
    }
}
