//! These tests need no mixer. The engine's tests play pipes to a simulated DAC.

use std::f64::consts::TAU;

use super::*;
use crate::passage::{Frame, Frames, PassageFrame};
use crate::playout::Progress;

fn decoded(format: &str, bytes: &[u8], size: usize) -> Vec<Frame> {
    let mut samples = Samples::new(format.parse().unwrap());
    bytes.chunks(size).flat_map(|piece| samples.decode(piece).to_vec()).collect()
}

#[test]
fn each_format_gives_its_frames_however_the_bytes_are_cut() {
    let floats: Vec<u8> = [0.5f32, -7.0].iter().flat_map(|sample| sample.to_le_bytes()).collect();
    let cases: [(&str, &[u8], &[Frame]); 5] = [
        ("44100:16:2", &[0, 0x40, 0, 0x80], &[[0.5, -1.0]]),
        ("44100:16:1", &[1, 0, 0, 0xc0], &[[1.0 / 32768.0; 2], [-0.5; 2]]),
        ("44100:24:2", &[1, 0, 0, 0, 0, 0xc0], &[[1.0 / 8_388_608.0, -0.5]]),
        ("44100:32:2", &[0, 0, 0, 0x20, 0, 0, 0, 0x80], &[[0.25, -1.0]]),
        ("44100:f:2", &floats, &[[0.5, -1.0]]),
    ];
    for (format, bytes, frames) in cases {
        // The last byte begins a frame that never ends.
        let bytes = [&bytes.repeat(5)[..], &[0x7f]].concat();
        for size in 1..=bytes.len() {
            assert_eq!(decoded(format, &bytes, size), frames.repeat(5), "{format} in pieces of {size}");
        }
    }
}

#[test]
fn more_than_there_is_room_for_is_refused_and_nothing_of_it_is_kept() {
    let pipe = Pipe::new(InputFormat::default(), InputClock::Box);
    let room = pipe.room();
    assert!(matches!(pipe.feed(&vec![1; room.bytes + 1], 0), Err(PipeError::NoRoom { .. })));
    assert_eq!((pipe.room(), pipe.check_flow(0)), (room, None));
}

/// The test runs at 2000 frames a second, since the slips come by time and not by frames. Each feed comes up to 60 ms
/// late, as over Wi-Fi. A frame that was simply left out would double the sine's steepest step.
#[test]
fn a_day_at_200_ppm_in_either_direction_makes_no_click_and_keeps_the_lead() {
    const RATE: u32 = 2000;
    const LEAD: f64 = 1.0;
    let cycle: Vec<Frame> = (0..4000).map(|i| [(TAU * f64::from(i) / 100.0).sin() as f32; 2]).collect();
    let frames = |seconds: f64| (seconds * f64::from(RATE)) as Frames;
    for speed in [1.0002, 0.9998, 1.0] {
        let outlet = Outlet { rate: RATE, silent_until_ns: 0, delay: 0.0, cushion: 0.03 };
        let (mut pump, mut reader) = Pump::new(RATE, InputClock::Sender, outlet).unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        let (mut now, mut sent, mut last) = (0.0, 0, 0.0);
        while now < 86400.0 {
            while reader.tail().0 < frames(now) {
                let heard = reader.peek(reader.tail(), (frames(now) - reader.tail().0) as usize);
                assert!(!heard.is_empty(), "it has run dry after {now} s at {speed}");
                for frame in heard {
                    assert!(
                        (frame[0] - std::mem::replace(&mut last, frame[0])).abs() < 1.2 * TAU as f32 / 100.0
                    );
                }
                reader.release(reader.tail() + heard.len() as Frames);
            }
            reader.publish(Progress { mixed: PassageFrame(frames(now)), origin_ns: Some(0) });
            let jitter = 0.06 * random.f64();
            let written = frames(LEAD + now * speed - jitter);
            let buffered =
                pump.take_in(&cycle[sent as usize % 100..][..(written - sent) as usize], nanos(now));
            assert!(
                (buffered.lead + jitter - LEAD).abs() < 0.03,
                "{} s after {now} s at {speed}",
                buffered.lead
            );
            assert!(speed != 1.0 || !pump.is_slipping());
            sent = written;
            now += 0.2 + 0.05 * random.f64();
        }
    }
}
