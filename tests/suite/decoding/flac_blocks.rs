//! FLAC with blocks of varying size, which no encoder at hand writes.

use crate::support::audio::*;
use crate::support::bytes::{cue_sheet, with_pages_changed};
use crate::support::rig::{Rig, WITHOUT_FFMPEG};

const BLOCKS: [usize; 7] = [1152, 4608, 16, 576, 2304, 4608, 1000];

/// The second byte of a frame. Before 2007, it did not tell that blocks vary.
#[derive(Clone, Copy, Debug)]
enum Style {
    Old = 0xf8,
    New = 0xf9,
}

struct Stream {
    header: Vec<u8>,
    /// Each frame, with the position of its end.
    frames: Vec<(Vec<u8>, usize)>,
}

fn checksum(bytes: &[u8], width: u32, polynomial: u32) -> u32 {
    let shift = |sum: u32, _| (sum << 1) ^ if sum >> (width - 1) == 1 { 1 << width | polynomial } else { 0 };
    bytes.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte) << (width - 8), shift))
}

/// As UTF-8 codes a character.
fn coded(number: usize) -> Vec<u8> {
    let Some(more) = (1..6).find(|more| number >> (6 + 5 * more) == 0).filter(|_| number > 0x7f) else {
        return vec![number as u8];
    };
    let tail = (0..more).rev().map(|index| 0x80 | (number >> (6 * index) & 0x3f) as u8);
    [!(0x7f >> more) | (number >> (6 * more)) as u8].into_iter().chain(tail).collect()
}

/// Two channels of 16 bits at 44.1 kHz, stored as they are.
fn frame(block: &[[f64; 2]], position: usize, style: Style) -> Vec<u8> {
    let size = (block.len() as u16 - 1).to_be_bytes();
    let mut bytes = [&[0xff, style as u8, 0x79, 0x18][..], &coded(position), &size].concat();
    bytes.push(checksum(&bytes, 8, 0x07) as u8);
    for side in 0..2 {
        bytes.push(2);
        bytes.extend(block.iter().flat_map(|frame| ((frame[side] * 32768.0) as i16).to_be_bytes()));
    }
    bytes.extend((checksum(&bytes, 16, 0x8005) as u16).to_be_bytes());
    bytes
}

impl Stream {
    fn new(audio: &[[f64; 2]], style: Style) -> Stream {
        let (mut frames, mut at, mut sizes) = (Vec::new(), 0, BLOCKS.iter().cycle());
        while at < audio.len() {
            let end = audio.len().min(at + sizes.next().unwrap());
            frames.push((frame(&audio[at..end], at, style), end));
            at = end;
        }
        let format = (44100 << 44 | 1 << 41 | 15 << 36 | audio.len() as u64).to_be_bytes();
        Stream { header: [&b"fLaC\x80\0\0\x22\0\x10\x12\0"[..], &[0; 6], &format, &[0; 16]].concat(), frames }
    }

    fn native(&self) -> Vec<u8> {
        self.header.iter().chain(self.frames.iter().flat_map(|(bytes, _)| bytes)).copied().collect()
    }

    /// With one packet on each page.
    fn ogg(&self) -> Vec<u8> {
        let first = [&b"\x7fFLAC\x01\0\0\x01fLaC\0"[..], &self.header[5..]].concat();
        let headers = [(first, 0), (b"\x84\0\0\x08\0\0\0\0\0\0\0\0".into(), 0)];
        let mut pages = Vec::new();
        for (index, (packet, end)) in headers.iter().chain(&self.frames).enumerate() {
            let flags = u8::from(index == 0) << 1 | u8::from(index == self.frames.len() + 1) << 2;
            let lacing = [vec![255; packet.len() / 255], vec![(packet.len() % 255) as u8]].concat();
            let numbers = [*end as u32, 0, 1, index as u32, 0].map(u32::to_le_bytes);
            pages.extend(
                [b"OggS\0", &[flags][..], numbers.as_flattened(), &[lacing.len() as u8], &lacing, packet]
                    .concat(),
            );
        }
        with_pages_changed(&pages, |_, _| {})
    }
}

#[test]
fn either_style_is_bit_exact_in_any_container_and_after_seeks() {
    let (rig, audio) = (Rig::new(), noise(20 * 44100 + 3, 16, 1.0, 1));
    rig.write("x.cue", cue_sheet("x", &["00:00:31", "00:02:01", "00:09:40", "00:19:74"]));
    for style in [Style::Old, Style::New] {
        let stream = Stream::new(&audio, style);
        rig.write("a.flac", stream.native());
        rig.write("a.oga", stream.ogg());
        rig.sh("flac -st a.flac a.oga && ffmpeg -i a.oga -c copy a.mka");
        for name in ["a.flac", "a.oga", "a.mka"] {
            rig.write("x", rig.read(name));
            assert_same(&rig.render_alone("x x.cue"), &audio.repeat(2), &format!("{style:?} {name}"));
        }
    }
}

#[test]
fn the_old_style_is_known_by_its_frames_whatever_the_header_says_or_is_joined_to_it() {
    let (rig, audio) = (Rig::new(), noise(100_003, 16, 1.0, 1));
    let old = Stream::new(&audio, Style::Old).native();
    for (what, at, bytes) in [
        ("one block size", 8, &b"\x12\0"[..]),
        ("no length", 22, &[0; 4]),
        ("too short", 22, &[0, 0, 9, 9]),
        ("too long", 22, &[0, 9, 9, 9]),
    ] {
        rig.write("x", [&old[..at], bytes, &old[at + bytes.len()..]].concat());
        assert_same(&rig.render_alone("x"), &audio, what);
    }

    rig.wav("in.wav", &audio[..50_000], 44100, 16);
    rig.sh("flac -s in.wav");
    rig.write(
        "x",
        [&old[..], &rig.read("in.flac"), &Stream::new(&audio[..70_000], Style::Old).native()].concat(),
    );
    assert_same(&rig.render_alone("x"), &[&audio, &audio[..50_000], &audio[..70_000]].concat(), "joined");

    // A fixed block size under a header that says otherwise is not taken for the old style.
    let mut fixed = rig.read("in.flac");
    fixed[8] = 1;
    rig.write("x", fixed);
    assert_same(&rig.render_alone("x"), &audio[..50_000], "fixed");
}

#[test]
fn in_the_old_style_damage_costs_one_frame_and_a_cut_is_named() {
    let (rig, audio) = (Rig::new(), noise(100_003, 16, 1.0, 1));
    let frames = Stream::new(&audio, Style::Old).frames;
    let ends: Vec<usize> = [0].into_iter().chain(frames.iter().map(|&(_, end)| end)).collect();
    for (index, at) in [(0, 2), (1, 100), (18, 900)] {
        let mut stream = Stream::new(&audio, Style::Old);
        stream.frames[index].0[at] ^= 1;
        rig.write("x", stream.native());
        let said = rig.sh(&format!("{WITHOUT_FFMPEG} segued --render ../out.wav x 2>&1"));
        assert!(said.contains("damaged frames"), "{said}");
        let (got, from, to) = (rig.rendered(), ends[index], ends[index + 1]);
        assert_same(&got[..from], &audio[..from], "before it");
        assert_same(&got[to..], &audio[to..], "after it");
    }

    let mut stream = Stream::new(&audio, Style::Old);
    stream.frames.truncate(20);
    stream.frames[19].0.truncate(500);
    rig.write("x", stream.native());
    rig.refused(&format!("{WITHOUT_FFMPEG} segued --render ../out.wav x"), &["truncated"]);
    assert_same(&rig.rendered(), &audio[..ends[19]], "cut");
}
