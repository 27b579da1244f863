use std::collections::HashMap;

use fastrand::Rng;

use super::*;
use crate::fuzz::rounds;
use crate::passage::Ticks;
use crate::protocol::{Repeat, State};

pub fn any_sizes(random: &mut Rng) -> String {
    let mut pick = |key: &str, values: &[&str]| format!("{key}={} ", random.choice(values).unwrap());
    pick("maximum_decode_streams", &["2", "3", "4", "12"])
        + &pick("decode_chunk_size", &["700", "8192", "32000"])
        + &pick("output_ringbuffer_size", &["4416", "8192", "32768"])
        + &pick("audio_buffer_size", &["128", "512", "2208"])
        + &pick("mixer_batch_size_low", &["100", "512", "2048"])
        + &pick("mixer_batch_size_optimal", &["77", "256", "1024"])
        + &pick("read_ahead_time", &["0", "1", "11"])
        + &pick("rewind", &["on", "on", "off"])
}

/// Returns a delay between that of a DAC's filter and that of a television's picture processing.
pub fn any_delay(random: &mut Rng) -> usize {
    random.choice([0, 0, 37, 900, 6000]).unwrap()
}

pub fn any_edit(random: &mut Rng, queue: &[i64], files: &[&str]) -> String {
    let id = random.choice(&queue[..queue.len().min(6)]).copied().unwrap_or(0);
    let names: Vec<&str> = (0..random.usize(1..5)).map(|_| *random.choice(files).unwrap()).collect();
    match random.u8(..21) {
        0..=2 => format!("add {}", names.join(" ")),
        3 | 4 => format!(
            "add {} {}",
            random.choice(["--next", "--now", "--replace", "--next"]).unwrap(),
            names.join(" ")
        ),
        5 | 6 => format!("remove {id}"),
        7..=9 => format!("move {id} {}", random.usize(1..=queue.len().clamp(1, 6))),
        10 | 11 => "skip".into(),
        12 => "previous".into(),
        13 => "shuffle".into(),
        14 => format!("repeat {}", random.choice(["off", "off", "all", "one"]).unwrap()),
        15 => format!("skip {}", random.usize(1..5)),
        16 => format!("play {}", id - random.i64(0..3).min(id)),
        17 => format!("remove {id} {}", id + random.i64(-2..3).max(-id)),
        18 => random.choice(["stop", "play"]).unwrap().into(),
        _ => random.choice(["clear", "toggle"]).unwrap().into(),
    }
}

/// The model does to a plain list what each command should do to the queue.
#[derive(Default)]
pub struct Model {
    history: Vec<i64>,
    pub queue: Vec<i64>,
    last_id: i64,
    repeat_all: bool,
    /// This many entries lay before the one with which the queue last left idle.
    replay_from: usize,
}

impl Model {
    pub fn list(&self) -> Vec<i64> {
        [&self.history[..], &self.queue].concat()
    }

    pub fn apply(&mut self, line: &str) {
        let words: Vec<&str> = line.split(' ').collect();
        let place = words.get(1).and_then(|id| self.queue.iter().position(|entry| entry.to_string() == *id));
        let had_front = !self.queue.is_empty();
        let ids: Vec<i64> = words.iter().filter_map(|word| word.parse().ok()).collect();
        let list = self.list();
        match (words[0], place) {
            ("add", _) => {
                let count = words[1..].iter().filter(|word| !word.starts_with('-')).count() as i64;
                if words[1] == "--replace" {
                    self.apply("clear");
                }
                let at = if words[1].starts_with("--n") { self.queue.len().min(1) } else { self.queue.len() };
                self.queue.splice(at..at, self.last_id + 1..=self.last_id + count);
                self.last_id += count;
                if self.history.len() + at <= self.replay_from && at > 0 {
                    self.replay_from += count as usize;
                }
                if words[1] == "--now" && had_front {
                    self.apply("skip");
                }
            }
            ("remove", _) if ids.iter().all(|id| list.contains(id)) => {
                self.replay_from -= list[..self.replay_from].iter().filter(|id| ids.contains(id)).count();
                self.history.retain(|id| !ids.contains(id));
                self.queue.retain(|id| !ids.contains(id));
            }
            ("play" | "toggle", _) if ids.is_empty() && !had_front => {
                self.queue =
                    self.history.split_off(if self.replay_from < list.len() { self.replay_from } else { 0 });
            }
            ("play", _) => {
                if let Some(index) = list.iter().position(|id| ids.contains(id)) {
                    (self.history, self.queue) = (list[..index].into(), list[index..].into());
                }
            }
            ("skip", _) if !ids.is_empty() => (0..ids[0]).for_each(|_| self.apply("skip")),
            ("move", Some(place)) => {
                let id = self.queue.remove(place);
                self.queue.insert(words[2].parse::<usize>().unwrap() - 1, id);
            }
            ("skip", _) if had_front => self.history.push(self.queue.remove(0)),
            ("previous", _) if self.history.is_empty() && self.repeat_all && had_front => {
                self.history = self.queue.drain(..self.queue.len() - 1).collect();
            }
            ("previous", _) => drop(self.queue.splice(..0, self.history.pop())),
            ("clear", _) => (self.history, self.queue, self.replay_from) = Default::default(),
            ("repeat", _) => self.repeat_all = words[1] == "all",
            _ => {}
        }
        if !had_front && !self.queue.is_empty() {
            self.replay_from = self.history.len();
        }
        if had_front && self.queue.is_empty() && self.repeat_all {
            self.queue = std::mem::take(&mut self.history);
        }
    }
}

#[test]
fn any_queue_commands_keep_queue_chains_and_store_in_agreement() {
    for seed in 0..rounds(25) {
        let mut random = Rng::with_seed(seed);
        let mut world = World::new(&any_sizes(&mut random));
        world.file("a", RATE, &sine(5.0, RATE));
        let (mut model, mut owners) = (Model::default(), HashMap::new());
        for _ in 0..80 {
            let line = any_edit(&mut random, &model.queue, &["a"]);
            world.try_command(&line);
            // A ring is free for a newcomer once its fade-out has been heard.
            world.run(0.15);
            model.apply(&line);
            if line == "shuffle" {
                let sorted = |queue: &[i64]| {
                    (queue.first().copied(), queue.iter().copied().collect::<std::collections::BTreeSet<_>>())
                };
                assert_eq!(sorted(&world.queue()), sorted(&model.queue));
                model.queue = world.queue();
            }
            assert_eq!(world.queue(), model.queue, "seed {seed}: {line}");

            assert_eq!(world.stored_list(), model.list(), "seed {seed}: {line}");
            let stored = Store::peek(world.folder.path()).unwrap().snapshot;
            assert_eq!(stored.player.cursor.map(|id| id.0), model.queue.first().copied());

            let chains = world.chains();
            let now: HashMap<i64, u32> =
                chains.iter().filter_map(|chain| Some((chain.id?.0, chain.chain))).collect();
            assert!(
                chains.iter().all(|chain| chain.id.is_some() == (chain.fill > 0)),
                "seed {seed}: {line}: {chains:?}"
            );
            if world.full_status().stopped {
                assert!(now.is_empty(), "seed {seed}: {line}");
            } else if world.status().repeat == Repeat::Off {
                let first = &model.queue[..model.queue.len().min(chains.len())];
                assert!(
                    first.len() == now.len() && first.iter().all(|id| now.contains_key(id)),
                    "seed {seed}: {line}"
                );
                // An entry keeps its chain, and a newcomer takes the lowest that is free.
                let kept: Vec<u32> = first.iter().filter_map(|id| owners.get(id).copied()).collect();
                let mut free = (0..).filter(|chain| !kept.contains(chain));
                let simple = !["repeat", "add --now", "play "].iter().any(|start| line.starts_with(start));
                for id in first.iter().filter(|_| simple) {
                    assert_eq!(
                        now[id],
                        owners.get(id).copied().or_else(|| free.next()).unwrap(),
                        "seed {seed}: {line}"
                    );
                }
            }
            owners = now;
        }
    }
}

#[test]
fn no_sequence_of_commands_makes_a_step_in_a_sine() {
    give_any_commands(rounds(60), ["long", "long", "short", "tiny", "other-rate"], "");
}

#[test]
fn no_sequence_of_commands_makes_a_step_in_a_sine_under_auto_transitions() {
    let files = ["padded", "padded", "padded-other-rate", "short", "tiny"];
    give_any_commands(rounds(20), files, " transitions=auto replay_gain=track");
}

fn give_any_commands(seeds: u64, files: [&str; 5], settings: &str) {
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let mut world = World::new(
            &(any_sizes(&mut random) + "pause_decay_factor=0.995 device_idle_time=0.3" + settings),
        );
        world.measured_at = (seed % 4 * 3) as f64;
        for (name, rate) in [("padded", RATE), ("padded-other-rate", 48000)] {
            world.file(name, rate, &padded([1, 3, 2, 1], rate));
        }
        for (name, seconds, rate) in
            [("long", 4.0, RATE), ("short", 0.5, RATE), ("tiny", 0.05, RATE), ("other-rate", 2.0, 48000)]
        {
            world.file(name, rate, &sine(seconds, rate));
        }
        world.dac().delay = any_delay(&mut random);
        let mut lines = Vec::new();
        for _ in 0..120 {
            let line = match random.u8(..14) {
                0 | 1 => format!("seek {:.3}", random.f64() * 4.0),
                2 => random.choice(["pause", "play", "play", "sleep 0.4", "sleep off"]).unwrap().to_owned(),
                3 => format!("volume {}", random.choice([0, 50, 100, 100]).unwrap()),
                4 => format!("set crossfade_time {}", random.choice([0.0, 0.1, 1.0, 3.0]).unwrap()),
                5 => {
                    format!("set fade_curve {}", random.choice(["linear", "cosine", "equal-power"]).unwrap())
                }
                6 => "play".into(),
                7 => random
                    .choice(["mute", "mute off", "random", "seek 50%", "playlist save p"])
                    .unwrap()
                    .into(),
                8 => match random.u8(..4) {
                    0 => "add --now --resume --playlist p".into(),
                    1 => format!("add --resume {}", random.choice(files).unwrap()),
                    _ => format!("announce {}", random.choice(["short", "tiny", "other-rate"]).unwrap()),
                },
                _ => any_edit(&mut random, &world.queue(), &files),
            };
            world.disk.open_time = random.choice([0.0005, 0.002, 0.002, 0.03, 0.3]).unwrap();
            world.try_command(&line);
            lines.push((world.dac().played.len(), line));
            world.run(random.f64().powi(4));
        }
        // The sine's own steps are 0.007, and two at once can add up.
        let (step, at) = largest_step(&world.played());
        let near: Vec<_> =
            lines.iter().filter(|(frame, _)| (at.saturating_sub(2 * RATE)..=at).contains(frame)).collect();
        assert!(step < 0.02, "seed {seed}: a step of {step} at frame {at}, after {near:?}");
        assert_eq!(world.stats().underruns, 0, "seed {seed}");

        // Whatever has happened, the rest of the queue plays to its end.
        world.disk.open_time = 0.001;
        world.commands("repeat off; sleep off; add tiny; play");
        let durations = world.engine.queue.remaining().filter_map(|entry| entry.passage.duration());
        let left = durations.map(Ticks::seconds).sum::<f64>();
        world.run(left + 1.0);
        assert_eq!(world.status().state, State::Idle, "seed {seed}");
    }
}

#[test]
fn pieces_of_any_size_join_exactly_under_pauses_and_rewinds() {
    for seed in 0..rounds(30) {
        let mut random = Rng::with_seed(seed);
        let mut world = World::new(&(any_sizes(&mut random) + "resume_fade_time=0"));
        world.dac().delay = any_delay(&mut random);
        let (mut total, mut names) = (0, String::new());
        for piece in 0..40 {
            let length = 1 + (random.f64().powi(6) * 100_000.0) as usize;
            world.file(&piece.to_string(), RATE, &numbered(total, length));
            (total, names) = (total + length, format!("{names} {piece}"));
        }
        world.command(&format!("add {names}"));
        while world.status().state != State::Idle {
            assert!(world.seconds() < 200.0, "seed {seed} stalls");
            world.command(
                random
                    .choice([
                        "pause",
                        "play",
                        "play",
                        "set resume_fade_curve cosine",
                        "unset resume_fade_curve",
                    ])
                    .unwrap(),
            );
            world.run(random.f64() * 0.3);
        }
        // A pause of less than its decay adds that to the music, so only the count is exact there.
        let played = world.played();
        let (heard, mixed) = (numbers(&played), played.iter().filter(|frame| frame[1] > 0.5).count());
        assert!(heard.is_sorted_by(|a, b| a < b) && heard.len() + mixed == total, "seed {seed}");
        assert_eq!(world.stats().ring_underruns, 0, "seed {seed}");
    }
}
