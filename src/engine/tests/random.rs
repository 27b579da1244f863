//! These tests cover random order as a mode.

use std::f64::consts::FRAC_PI_2;

use fastrand::Rng;

use super::properties::any_sizes;
use super::*;
use crate::fuzz::rounds;
use crate::protocol::State;

fn sorted<T: Ord + Clone>(items: &[T]) -> Vec<T> {
    let mut items = items.to_vec();
    items.sort();
    items
}

fn add_all(count: usize) -> String {
    (1..=count).fold("add".into(), |line, track| format!("{line} {track}"))
}

#[test]
fn properties_of_rounds_each_is_new_whole_and_gapless() {
    for seed in 0..rounds(20) {
        let mut random = Rng::with_seed(seed);
        let (count, frames) = (random.usize(2..9), random.choice([301, 7001, 60_001]).unwrap());
        let mut world = with_tracks(&any_sizes(&mut random), count, frames);
        fastrand::seed(seed);
        let seconds = (5 * count * frames) as f64 / RATE as f64 + 0.3;
        let played = world.hear(&format!("random on; repeat all; {}", add_all(count)), seconds);
        assert_eq!(numbers(&played).len(), played.len(), "seed {seed}: a gap");
        let tracks = whole_tracks(&played, frames);
        let rounds: Vec<&[usize]> = tracks.chunks_exact(count).collect();
        assert!(
            rounds.len() >= 5 && rounds.iter().all(|round| sorted(round).into_iter().eq(1..=count)),
            "seed {seed}"
        );
        assert!(tracks.windows(2).all(|pair| pair[0] != pair[1]), "seed {seed}: {tracks:?}");
        assert!(count == 2 || rounds.windows(2).all(|pair| pair[0] != pair[1]), "seed {seed}: {tracks:?}");
        assert!(world.list().into_iter().eq(1..=count as i64));
    }
}

#[test]
fn crossfades_are_exact_also_from_one_round_into_the_next() {
    let mut world = World::new("crossfade_time=0.5");
    let level = |id: i64| id as f64 / 8.0;
    for id in 1..=4 {
        world.file(&id.to_string(), RATE, &vec![[level(id) as f32; 2]; 2 * RATE]);
    }
    let played = world.hear("random on; repeat all; add 1 2 3 4", 20.0);
    let started = |(_, event): &(usize, Event)| {
        if let Event::PassageStarted(entry) = event { Some(entry.id.0) } else { None }
    };
    let order: Vec<i64> = world.events.iter().filter_map(started).collect();
    for (i, frame) in played.iter().enumerate().take(19 * RATE) {
        let (turn, into) = (i / (3 * RATE / 2), i % (3 * RATE / 2));
        let t = if turn == 0 { 1.0 } else { (into as f64 / (RATE / 2) as f64).min(1.0) };
        let outgoing = level(order[turn.saturating_sub(1)]) * (FRAC_PI_2 * (1.0 - t)).sin();
        let expected = outgoing + level(order[turn]) * (FRAC_PI_2 * t).sin();
        assert!((f64::from(frame[0]) - expected).abs() < 1e-6, "frame {i}");
    }
}

#[test]
fn the_queue_shows_what_plays_also_after_a_power_cut() {
    let mut world = with_tracks("resume_fade_time=0", 9, 9000);
    world.commands(&format!("{}; pause; random on; skip 3", add_all(9)));
    let shown = world.queue();
    assert!(shown.len() == 6 && !shown.is_sorted());
    let mut world = world.reboot("resume_fade_time=0");
    let tracks = whole_tracks(&world.hear("play", 2.0), 9000);
    assert!(tracks.iter().map(|&track| track as i64).eq(shown));
    assert_eq!(world.status().state, State::Idle);

    let again = whole_tracks(&world.hear("play", 3.0), 9000);
    assert!(sorted(&again).into_iter().eq(1..=9) && !again.is_sorted() && again.first() != tracks.last());
    assert_eq!(whole_tracks(&world.hear("play 6; random off", 3.0), 9000), [6, 7, 8, 9]);
}

#[test]
fn switching_it_disturbs_no_frame_and_prev_goes_back_the_way_it_came() {
    let mut world = with_tracks("", 5, 2 * RATE);
    world.hear(&add_all(5), 0.5);
    ["random", "random", "random"].into_iter().for_each(|line| _ = world.hear(line, 0.3));
    assert_eq!(world.played(), numbered(0, world.played().len()));
    world.command("repeat all");
    let mut step = |line: &str| (world.status().id, world.command(line)).0;
    let forth: Vec<_> = (0..8).map(|_| step("skip")).collect();
    step("prev");
    assert!((0..8).map(|_| step("prev")).eq(forth.into_iter().rev()));
}

#[test]
fn properties_of_edits_no_entry_is_lost_or_comes_twice_in_a_round() {
    for seed in 0..rounds(20) {
        let mut random = Rng::with_seed(seed);
        let mut world = with_tracks("", 1, 30 * RATE);
        fastrand::seed(seed);
        world.commands("random on; add 1 1 1 1 1 1");
        let (mut heard, mut removed) = (Vec::new(), Vec::new());
        for step in 0.. {
            let (queue, list) = (world.queue(), world.list());
            let Some(&current) = queue.first() else { break };
            let later = random.choice(&queue[1..]).copied().filter(|_| step < 40);
            let line = match (random.u8(..10), later) {
                (0, Some(_)) => "add 1 1".into(),
                (1, Some(_)) => "add --next 1".into(),
                (2, Some(_)) => "add --now 1".into(),
                (3, Some(id)) => format!("play {id}"),
                (4, Some(id)) => format!("move {id} 2"),
                (5, Some(id)) => format!("remove {id}"),
                (6, Some(_)) => "shuffle".into(),
                _ => "skip".into(),
            };
            world.hear(&line, 0.05);
            let now = world.queue();
            match line.split(' ').collect::<Vec<_>>()[..] {
                ["remove", _] => removed.extend(later),
                ["play", _] => assert_eq!(now.first().copied(), later),
                ["move", ..] => assert_eq!(now.get(1).copied(), later),
                ["add", "--next", _] => assert_eq!(now[1], world.engine.queue.list().last_id().0),
                _ => {}
            }
            heard.extend(Some(current).filter(|id| now.first() != Some(id)));
            let kept = world.list().into_iter().filter(|id| list.contains(id));
            assert!(kept.eq(list.iter().copied().filter(|id| !removed.contains(id))), "seed {seed}: {line}");
            if random.u8(..8) == 0 {
                world = world.reboot("");
                assert_eq!(world.queue(), now, "seed {seed}: {line}");
            }
        }
        assert_eq!(sorted(&heard), sorted(&world.list()), "seed {seed}");
    }
}
