//! Sounds without a stated length, such as speech that is sent while it is synthesised, and the stations that
//! look like them.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use crate::support::audio::*;
use crate::support::rig::{Rig, until};
use crate::support::server::*;

/// The first and last moments of a stream may be faded, and are not compared.
const EDGE: usize = 4000;
/// This is longer than a station may be silent.
const LONG_PAUSE: Duration = Duration::from_millis(2800);
const UNMARKED: &[u8] = b"HTTP/1.0 200 OK\r\n\r\n";

/// Answers a request, given the encoded speech and the number of requests before it.
type Synthesiser = fn(&[u8], usize, &mut dyn Write) -> io::Result<()>;

fn with_a_long_pause(speech: &[u8], _: usize, out: &mut dyn Write) -> io::Result<()> {
    let (first, rest) = speech.split_at(speech.len() * 9 / 10);
    out.write_all(CHUNKED)?;
    send_chunk(out, first)?;
    thread::sleep(LONG_PAUSE);
    send_chunk(out, rest)?;
    send_chunk(out, b"")
}

/// After a burst of half of its five seconds.
fn as_fast_as_it_plays(speech: &[u8], _: usize, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(CHUNKED)?;
    for (number, piece) in speech.chunks(speech.len().div_ceil(20)).enumerate() {
        thread::sleep(Duration::from_millis(if number < 10 { 0 } else { 280 }));
        send_chunk(out, piece)?;
    }
    send_chunk(out, b"")
}

fn ended_by_hanging_up(speech: &[u8], _: usize, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&[UNMARKED, speech].concat())
}

fn only_once(speech: &[u8], before: usize, out: &mut dyn Write) -> io::Result<()> {
    if before == 0 { ended_by_hanging_up(speech, before, out) } else { reply(out, "404 Not Found", "") }
}

fn dropped_once(speech: &[u8], before: usize, out: &mut dyn Write) -> io::Result<()> {
    send_chunked(&mut Cut(out, if before == 0 { speech.len() * 3 / 4 } else { usize::MAX }), speech)
}

#[test]
fn speech_is_heard_once_however_it_arrives() {
    let source = Rig::new();
    source.wav("a.wav", &music(5 * 44100, 44100), 44100, 16);
    source.sh("lame --quiet -t a.wav a.mp3 && ffmpeg -i a.wav -aac_pns 0 -aac_coder fast a.aac -page_duration 100000 a.ogg");
    let cases: [(&str, &str, Synthesiser, usize); 7] = [
        ("add", "a.mp3", with_a_long_pause, 1),
        ("add", "a.ogg", with_a_long_pause, 1),
        ("announce", "a.aac", with_a_long_pause, 1),
        ("add", "a.mp3", as_fast_as_it_plays, 2),
        ("add", "a.aac", ended_by_hanging_up, 2),
        ("add", "a.mp3", only_once, 2),
        ("add", "a.mp3", dropped_once, 2),
    ];
    let listen =
        |number: usize, (command, name, synthesiser, most_requests): (&str, &str, Synthesiser, usize)| {
            let (speech, expected) = (source.read(name), source.reference(&format!("-i {name}")));
            let (rig, count) = (Rig::new(), AtomicUsize::new(0));
            let server = Server::new(move |_, out| synthesiser(&speech, count.fetch_add(1, SeqCst), out));
            let daemon = rig.start("");
            let mut events = rig.subscribe();
            rig.sh(&format!("segue {command} {}/say", server.url));
            let ended =
                events.event(if command == "add" { "passage_completed" } else { "announcement_ended" });
            let (played, what) = (rig.finish(daemon), format!("case {number}: {ended}"));
            assert!(played.len().abs_diff(expected.len()) < EDGE, "{what}: {} frames", played.len());
            assert_part_of(&played[EDGE..played.len() - EDGE], &expected, 1e-3, &what);
            assert!(server.requests().len() <= most_requests, "{what}");
        };
    thread::scope(|scope| {
        for (number, case) in cases.into_iter().enumerate() {
            scope.spawn(move || listen(number, case));
        }
    });
}

#[test]
fn an_announcement_in_wav_or_flac_begins_before_all_of_it_has_come() {
    let sound = music(3 * 44100, 44100);
    let listen = |format: &str| {
        let rig = Rig::new();
        rig.wav("a.wav", &sound, 44100, 16);
        // What ffmpeg writes to a pipe states no length.
        let (speech, expected) =
            (rig.run(&format!("ffmpeg -i a.wav -f {format} -")).stdout, rig.reference("-i a.wav"));
        let has_begun = Arc::new(AtomicBool::new(false));
        let shared = has_begun.clone();
        let server = Server::new(move |_, out| {
            let (first, mut rest) = speech.split_at(speech.len() * 9 / 10);
            out.write_all(CHUNKED)?;
            send_chunk(out, first)?;
            while !shared.load(SeqCst) {
                thread::sleep(Duration::from_millis(100));
                send_chunk(out, rest.split_off(..1).unwrap())?;
            }
            send_chunk(out, rest)?;
            send_chunk(out, b"")
        });
        let daemon = rig.start("");
        let mut events = rig.subscribe();
        rig.sh(&format!("segue announce {}/say", server.url));
        events.event("announcement_started");
        has_begun.store(true, SeqCst);
        assert_eq!(events.event("announcement_ended")["reason"], "finished");
        let played = rig.finish(daemon);
        assert!(played.len().abs_diff(expected.len()) < 10, "{format}: {}", played.len());
        assert_part_of(&played[EDGE..played.len() - EDGE], &expected, 0.0, format);
    };
    thread::scope(|scope| {
        scope.spawn(|| listen("wav"));
        listen("flac");
    });
}

#[test]
fn a_station_without_its_headers_is_rejoined_however_its_replies_end() {
    let source = Rig::new();
    source.wav("a.wav", &music(20 * 44100, 44100), 44100, 16);
    source.sh("lame --quiet -t -b 128 -q 9 a.wav a.mp3");
    let listen = |is_behind_proxy: bool| {
        let (rig, audio, count) = (Rig::new(), source.read("a.mp3"), AtomicUsize::new(0));
        // Each reply has three seconds, of which the first is known. Only the proxy's first begins in a frame.
        let server = Server::new(move |_, out| {
            let from = count.fetch_add(1, SeqCst).min(8) * 32_000 + 123 * usize::from(is_behind_proxy);
            let part = &audio[from..from + 48_000];
            if is_behind_proxy { send_chunked(out, part) } else { out.write_all(&[UNMARKED, part].concat()) }
        });
        let _daemon = rig.start("");
        rig.sh(&format!("segue add {}/live", server.url));
        until("five calls", || (server.requests().len() >= 5).then_some(()));
        rig.await_position(3.5);
        let played = trimmed(&rig.played()).to_vec();
        assert_part_of(&played[22050..], &source.reference("-i a.mp3"), 1e-4, "across the ends");
    };
    thread::scope(|scope| {
        scope.spawn(|| listen(true));
        listen(false);
    });
}
