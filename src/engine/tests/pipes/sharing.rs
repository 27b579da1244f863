//! A pipe shares the box with the queue, with other pipes, and with all that sounds by itself.

use fastrand::Rng;

use super::*;
use crate::fuzz::rounds;
use crate::protocol::InputTags;

#[test]
fn it_takes_over_and_gives_back_with_fades_and_the_queue_stays_paused() {
    let mut world = with_music("");
    world.connect(phone(steady(1, 2)));
    world.assert_settles(1.0, [0.0, 0.5]);
    assert_eq!((world.status().state, world.heard_input().unwrap()), (State::Paused, "Phone".into()));
    world.run(2.9);
    assert!(world.heard_input().is_some());
    world.assert_settles(0.4, [0.0; 2]);
    assert_eq!((world.status().state, world.heard_input()), (State::Paused, None));
    world.command("play");
    world.assert_settles(1.0, [0.5, 0.0]);
    let played = &world.played()[RATE / 2..];
    assert_no_click(played);
    assert!(played.iter().all(|frame| frame[0] * frame[1] < 1e-4), "the two were heard together");
}

#[test]
fn the_queue_keeps_its_place_also_when_the_device_follows_the_rate() {
    for (settings, rate) in [("", RATE), ("follow_source_rate=on", 48000)] {
        let mut world = playing(&format!("resume_fade_time=0 {settings}"), 10);
        world.connect(Sender::new("Phone", rate, InputClock::Box, vec![[0.0, 0.25]; rate]));
        world.run(4.0);
        world.hear("play", 1.0);
        let heard = numbers(&world.played());
        let gaps: Vec<usize> =
            heard.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 1).collect();
        assert!(matches!(gaps[..], [faded] if faded < RATE / 20), "{settings}: {gaps:?}");
    }
}

#[test]
fn a_command_takes_the_box_back_until_the_sender_has_had_a_break() {
    let cases = [
        ("play", 0.5),
        ("toggle", 0.5),
        ("prev", 0.5),
        ("add --now music", 0.5),
        ("pause", 0.0),
        ("stop", 0.0),
    ];
    for (command, music) in cases {
        let mut world = with_music("");
        let sender = world.connect(phone(steady(1, 30)));
        world.run(1.0);
        world.command(command);
        world.assert_settles(5.0, [music, 0.0]);
        assert!(world.senders[sender].sent > 5 * RATE, "{command} held the sender up");
        world.senders[sender].lead = -2.5;
        world.assert_settles(3.5, [0.0, 0.5]);
        assert_no_click(&world.played()[RATE / 2..]);
    }
}

#[test]
fn the_button_silences_it_when_there_is_nothing_else_to_play() {
    let mut world = World::new("");
    world.connect(phone(steady(1, 10)));
    world.run(1.0);
    world.press("toggle");
    world.assert_settles(0.1, [0.0; 2]);
    assert_eq!(world.heard_input(), None);
}

#[test]
fn of_two_the_newer_is_heard_and_the_older_then_goes_on_in_time() {
    let mut world = World::new("");
    world.connect(phone(numbered(0, 10 * RATE)).ahead(1.0));
    world.run(1.0);
    let newer = world.connect(Sender::new("Tablet", RATE, InputClock::Box, steady(0, 10)));
    world.assert_settles(3.0, [0.5, 0.0]);
    assert_eq!(world.heard_input().unwrap(), "Tablet");
    world.kill(newer);
    let heard = *numbers(&world.listen(3.0)).last().unwrap();
    assert!(heard.abs_diff(7 * RATE) < RATE / 20, "{heard}");
    assert_eq!(world.heard_input().unwrap(), "Phone");
    assert_no_click(&world.played());
}

#[test]
fn subscribers_are_told_its_name_and_its_tags() {
    let mut world = World::new("");
    let sender = world.connect(phone(steady(1, 1)));
    world.run(0.5);
    world.tell(
        sender,
        PipeRequest::Tag(InputTags { title: Some(" So What\n".into()), ..InputTags::default() }),
    );
    world.run(3.0);
    let told = world.events.iter().filter_map(|(_, event)| match event {
        Event::Input(input) => Some(input.as_ref().map(|input| (&*input.name, input.tags.title.as_deref()))),
        _ => None,
    });
    assert!(told.eq([Some(("Phone", None)), Some(("Phone", Some("So What"))), None]));
}

#[test]
fn it_ducks_under_an_announcement_and_a_timer() {
    let mut world = World::new("");
    world.file("bell", RATE, &steady(0, 1));
    world.connect(phone(steady(1, 20)));
    world.hear("announce bell", 0.0);
    world.assert_settles(0.8, [0.5, 0.1]);
    world.assert_settles(1.0, [0.0, 0.5]);
    assert!(peak(&world.hear("timer 1", 2.0), 0) > 0.1);
    world.command("dismiss");
    world.assert_settles(1.0, [0.0, 0.5]);
}

#[test]
fn an_alarm_takes_the_box_and_rises_from_silence() {
    let mut world = World::new("");
    world.file("music", RATE, &steady(0, 60));
    world.connect(phone(steady(1, 30)));
    world.hear("alarm set wake 6:59:05 --volume 50 --fade 4 add music", 4.9);
    assert!(peak(&world.listen(1.1), 0) < 0.3 * 0.5 * gain(50));
    world.assert_settles(4.0, [0.5 * gain(50), 0.0]);
    assert_no_click(&world.played());
}

#[test]
fn it_does_not_take_the_box_from_an_alarm_that_rings() {
    let mut world = with_music("");
    world.hear("alarm set wake 6:59:03 --volume 100 --fade 0 play", 3.0);
    world.connect(phone(steady(1, 1)));
    assert_eq!(peak(&world.listen(4.0), 1), 0.0);
    assert!(world.full_status().ringing);
    world.command("dismiss");
    world.connect(phone(steady(1, 2)));
    world.assert_settles(1.0, [0.0, 0.5]);
}

#[test]
fn an_alarm_s_bell_is_heard_over_it() {
    let mut world = World::new("");
    world.connect(phone(steady(1, 30)));
    world.hear("alarm set wake 6:59:05 --volume 100 --fade 0", 4.9);
    assert!(peak(&world.listen(3.0), 0) > 0.5);
}

#[test]
fn the_sleep_timer_fades_it_out_for_good() {
    let mut world = World::new("");
    world.connect(phone(steady(1, 60)));
    world.run(1.0);
    let played = world.hear("sleep 20s", 25.0);
    assert!((0.01..0.25).contains(&played[19 * RATE][1]), "{}", played[19 * RATE][1]);
    assert!(played[RATE..].windows(2).all(|pair| pair[1][1] <= pair[0][1]), "it has risen again");
    assert_silent(&played[20 * RATE + RATE / 10..]);
    assert_no_click(&world.played());
}

#[test]
fn properties_of_pipes_no_command_and_no_sender_leaves_a_click() {
    const COMMANDS: [&str; 8] =
        ["toggle", "play", "pause", "stop", "seek 3", "prev", "volume 70", "volume 100"];
    for seed in 0..rounds(20) {
        let mut random = Rng::with_seed(seed);
        let mut world = with_music("");
        while world.seconds() < 15.0 {
            let open = world.senders.iter().rposition(|sender| sender.piping.is_open());
            match (random.u8(..8), open) {
                (0 | 1, _) => {
                    let sender = Sender::new("Phone", RATE, random.choice(CLOCKS).unwrap(), steady(1, 3));
                    world.connect(sender.ahead(2.0 * random.f64()));
                }
                (2, Some(sender)) => world.kill(sender),
                (3, Some(sender)) => _ = world.tell(sender, PipeRequest::Flush),
                (4, Some(sender)) => _ = world.tell(sender, PipeRequest::Close),
                (5, Some(sender)) => world.senders[sender].lead -= random.f64(),
                _ => _ = world.try_command(random.choice(COMMANDS).unwrap()),
            }
            world.run(random.f64().powi(3));
        }
        let played = world.played();
        // A pause lets the last frame die away, which is steeper than any fade.
        let (step, at) = largest_step(&played[RATE / 2..]);
        assert!(step < 0.02, "seed {seed}: a step of {step} at {at}");
        assert!(played.iter().all(|frame| frame[0] <= 0.5001 && frame[1] <= 0.5001), "seed {seed}");
        assert_eq!(world.stats().underruns, 0, "seed {seed}");
    }
}
