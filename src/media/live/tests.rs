//! These tests play streams that come in pieces, are damaged, are spliced, or drift.

use std::f64::consts::TAU;
use std::process::Command;

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::io::Monitor;

use super::buffer::Buffer;
use super::drift::{Drift, DriftRules};
use super::*;
use crate::fetch_protocol::{Coding, Format, Item};
use crate::fuzz;
use crate::media::{Extent, ReadControl, Result, guarded};
use crate::passage::{Frame, Ticks};

/// Each packet that is made with [`flac_packet`] for a station has this many frames.
pub const BLOCK: usize = 1000;

pub fn flac_format(rate: u32) -> Item {
    let shared = (u64::from(rate) << 44 | 1 << 41 | 23 << 36).to_be_bytes();
    let header = [&[0, 16, 0xff, 0xff, 0, 0, 0, 0, 0, 0][..], &shared, &[0; 16]].concat();
    Item::Format(Format { coding: Coding::Flac, rate, channels: 2, header: Some(header) })
}

/// Returns a packet that holds the frames uncompressed, in 24 bits.
pub fn flac_packet(frames: &[Frame], rate: u32) -> Item {
    let mut data = [&[0xff, 0xf8, 0x70, 0x1c, 0][..], &(frames.len() as u16 - 1).to_be_bytes()].concat();
    let (mut short, mut long) = (Crc8Ccitt::new(0), Crc16Ansi::new(0));
    short.process_buf_bytes(&data);
    data.push(short.crc());
    for side in 0..2 {
        data.push(2);
        for frame in frames {
            data.extend(&((frame[side] * 8_388_608.0) as i32).to_be_bytes()[1..]);
        }
    }
    long.process_buf_bytes(&data);
    data.extend(long.crc().to_be_bytes());
    Item::Packet { duration: Ticks::from_frames(frames.len() as i64, rate), data }
}

fn encoded(options: &str) -> Vec<u8> {
    let line =
        format!("ffmpeg -v error -f lavfi -i sine=d=0.5:r=24000 -metadata title=T -bitexact {options} -");
    let output = Command::new("sh").args(["-c", &line]).output().expect("the tests need ffmpeg");
    assert!(output.status.success(), "{options}");
    output.stdout
}

fn samples() -> Vec<Vec<u8>> {
    let forms = [
        "-f mp3",
        "-f adts",
        "-c:a aac -f mpegts",
        "-f mpegts",
        "-c:a libvorbis -f ogg",
        "-f opus",
        "-f oga",
        "-f wav",
        "-f flac",
    ];
    let he_aac = include_bytes!("../../../tests/stored/he-aac/v2.aac")[..3000].into();
    forms.map(encoded).into_iter().chain([he_aac]).collect()
}

fn demuxed(bytes: &[u8], size: usize) -> Result<Vec<Item>> {
    let (mut demuxer, mut items) = (Demuxer::for_head(bytes).unwrap_or_default(), Vec::new());
    bytes.chunks(size).try_for_each(|chunk| demuxer.push(chunk, &mut items))?;
    demuxer.finish(&mut items).map(|()| items)
}

fn played(items: Vec<Item>) -> Result<Vec<Frame>> {
    let mut feed =
        Feed::new(FeedOptions { working_rate: 24000, extent: Extent::Live, from: Ticks::ZERO, limit: None });
    items.into_iter().for_each(|item| feed.push(item, 0));
    feed.end();
    let (mut decoder, mut frames) = (feed.start(&ReadControl::for_this_thread())?.unwrap(), Vec::new());
    while decoder.read(&mut frames)? {
        feed.fill(|| {})?;
    }
    Ok(frames)
}

#[test]
fn the_items_do_not_depend_on_where_the_reads_end() {
    for bytes in samples() {
        let whole = demuxed(&bytes, usize::MAX).unwrap();
        assert!(matches!(whole.last(), Some(Item::Packet { .. })) && !whole.contains(&Item::Gap));
        for size in [1, 7, 188, 1400] {
            assert_eq!(demuxed(&bytes, size).unwrap(), whole);
        }
        assert!(played(whole).unwrap().len() >= 12000);
    }
}

#[test]
fn a_wav_file_s_samples_are_found_whatever_its_sizes_say() {
    let piped = encoded("-f wav");
    let start = memchr::memmem::find(&piped, b"data").unwrap() + 8;
    let samples = &piped[start..];
    let stating = |size: usize| [&piped[..start - 4], &(size as u32).to_le_bytes(), samples].concat();
    let right = stating(samples.len());
    let found = |bytes: &[u8]| {
        let data = |item| if let Item::Packet { data, .. } = item { data } else { Vec::new() };
        demuxed(bytes, 777).unwrap().into_iter().flat_map(data).collect::<Vec<u8>>()
    };
    for bytes in [piped.clone(), stating(0), stating(1001), [&right[..], b"LIST\x04\0\0\0INFO"].concat()] {
        assert!(found(&bytes) == samples);
    }
    assert!(found(&right.repeat(2)) == samples.repeat(2), "one file for each sentence");
}

#[test]
fn a_stream_that_is_joined_midway_is_told_from_one_that_begins() {
    let began_midway = |bytes: &[u8]| {
        let mut demuxer = Demuxer::for_head(bytes).unwrap();
        demuxer.push(bytes, &mut Vec::new()).unwrap();
        demuxer.began_midway()
    };
    assert!(!samples().iter().any(|bytes| began_midway(bytes)));
    // Each frame has 96 bytes.
    let mp3 = encoded("-b:a 32k -id3v2_version 0 -f mp3");
    assert!(!began_midway(&mp3) && began_midway(&mp3[100..]) && began_midway(&mp3[5 * 96..]));
    let ogg = encoded("-page_duration 100000 -f opus");
    let pages: Vec<usize> = memchr::memmem::find_iter(&ogg, b"OggS").collect();
    assert!(began_midway(&[&ogg[..pages[2]], &ogg[pages[3]..]].concat()));
}

#[test]
fn fuzz_streams() {
    fuzz::run(&samples(), 1200, |bytes| {
        let Ok(items) = demuxed(bytes, 500) else { return };
        assert!(items.len() <= bytes.len());
        // A codec may panic in a damaged header, which the reader contains as this does. A panic in
        // Segue's own code fails the test.
        let frames = guarded(|| played(items)).unwrap_or_default();
        assert!(frames.as_flattened().iter().all(|sample| sample.abs() < 8.0));
    });
}

/// Damage fails a page's checksum, so these pages are sealed after it.
#[test]
fn fuzz_the_inside_of_ogg_pages() {
    use crate::media::container::ogg::page::{Page, seal};
    fuzz::run(&samples()[4..7], 5000, |bytes| {
        let (mut bytes, mut at) = (bytes.to_vec(), 0);
        while let Some(end) = Page::parse(&bytes[at..], at as u64).map(|page| page.body().end as usize) {
            let Some(page) = bytes.get_mut(at..end) else { break };
            seal(page);
            at = end;
        }
        assert!(demuxed(&bytes, 500).unwrap_or_default().len() <= bytes.len());
    });
}

#[test]
fn fuzz_fragments() {
    let sample = encoded("-c:a aac -movflags empty_moov+default_base_moof -frag_duration 200000 -f mp4");
    assert_eq!(fragment(sample.clone()).unwrap().1.len(), 13);
    fuzz::run(&[sample], 1500, |bytes| {
        assert!(guarded(|| fragment(bytes.into())).map_or(0, |(_, items)| items.len()) <= bytes.len());
    });
}

fn spliced(connections: &[&str]) -> String {
    let mut buffer = Buffer::default();
    for connection in connections {
        buffer.push(Item::Rejoin);
        connection
            .bytes()
            .for_each(|byte| buffer.push(Item::Packet { duration: Ticks(1), data: vec![byte] }));
    }
    let letter = |item| if let Item::Packet { data, .. } = item { char::from(data[0]) } else { '|' };
    std::iter::from_fn(|| buffer.pop()).skip(1).map(letter).collect()
}

#[test]
fn a_new_connection_goes_on_where_the_old_one_has_ended() {
    assert_eq!(spliced(&["abcd", "bcdef"]), "abcdef");
    assert_eq!(spliced(&["abcd", "bc", "", "de"]), "abcde");
    assert_eq!(spliced(&["abcd", "fg"]), "abcd|fg");
    assert_eq!(spliced(&["abacad", "acade"]), "abacade");
    assert_eq!(spliced(&["a....", "..b"]), "a.....b", "silence is repeated, and nothing is waited for");
}

#[test]
fn no_seam_or_change_of_rate_leaves_a_step() {
    let tone = |rate: u32, phase: f64| {
        let frame = |i: usize| [(0.5 * (phase + TAU * 50.0 * i as f64 / f64::from(rate)).sin()) as f32; 2];
        flac_packet(&(0..4321).map(frame).collect::<Vec<_>>(), rate)
    };
    let mut items = Vec::new();
    for (rate, phase) in [(24000, 1.5), (24000, 4.0), (48000, 1.0), (8000, 5.0), (24000, 2.0)] {
        items.extend([flac_format(rate), tone(rate, phase), Item::Gap, tone(rate, -phase)]);
    }
    let frames = [&[[0.0; 2]], &played(items).unwrap()[..], &[[0.0; 2]]].concat();
    let expected = 2 * 4321 * 13 / 2;
    assert!((expected - 9 * 480 - 9..expected).contains(&frames.len()), "{}", frames.len());
    let steepest = (0.5 * TAU * 50.0 / 24000.0) as f32;
    assert!(frames.windows(2).all(|pair| (pair[1][0] - pair[0][0]).abs() < 1.6 * steepest));
}

/// The test runs at 1000 frames a second, since the slips come by time and not by frames.
#[test]
fn a_day_at_200_ppm_in_either_direction_makes_no_click_and_no_growth() {
    const RATE: u32 = 1000;
    let cycle: Vec<Frame> = (0..4000).map(|i| [(TAU * f64::from(i) / 100.0).sin() as f32; 2]).collect();
    for speed in [1.0002, 0.9998, 1.0] {
        let (mut drift, mut taken, mut played, mut last) = (Drift::new(DriftRules::STATION), 0, 0, 0.0);
        while played < 86400 * RATE as usize {
            let (frames, count) = drift.packet(&cycle[taken % 100..]).unwrap();
            for frame in frames {
                assert!(
                    (frame[0] - std::mem::replace(&mut last, frame[0])).abs() < 1.02 * TAU as f32 / 100.0
                );
            }
            (taken, played) = (taken + count, played + frames.len());
            let level = 4.0 + (played as f64 * speed - taken as f64) / f64::from(RATE);
            assert!((level - 4.0).abs() < 0.5, "{level} s after {played} frames at {speed}");
            let heard = Ticks::from_frames(played as i64, RATE);
            drift.observe(heard, heard + Ticks::from_seconds(level), false);
        }
        assert_eq!(taken == played, speed == 1.0);
    }
}
