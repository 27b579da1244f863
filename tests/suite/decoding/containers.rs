//! Matroska, WebM and CAF, by the built-in decoders.

use crate::decoding::formats::{FRAMES, assert_lossy, with_music};
use crate::support::audio::*;
use crate::support::bytes::*;
use crate::support::rig::{Rig, WITHOUT_FFMPEG};

const AT_48: &str = "--set working_sample_rate=48000";

/// Large enough that it is not read through when it is opened.
fn with_long_music() -> (Rig, Audio) {
    let (rig, audio) = (Rig::new(), music(23 * 48000 + 77, 48000));
    rig.wav("in.wav", &audio, 48000, 16);
    rig.write("x.cue", cue_sheet("x", &["00:00:31", "00:07:01", "00:15:74", "00:22:70"]));
    (rig, audio)
}

#[test]
fn lossless_audio_is_bit_exact_from_its_start_and_after_seeks() {
    let (rig, audio) = with_long_music();
    for recipe in [
        "-c:a flac -f matroska x",
        "-c:a flac -f matroska - | cat >x",
        "-c:a alac -f matroska x",
        "-c:a pcm_s16le -f matroska x",
        "-c:a pcm_s24be -f matroska x",
        "-c:a pcm_f32le -f matroska x",
        "-f lavfi -i testsrc=d=31:r=2:s=64x48 -c:v mjpeg -c:a flac -f matroska x",
        "-f caf x",
        "-f caf - | cat >x",
        "-c:a pcm_s24le -f caf x",
        "-c:a pcm_f32be -f caf x",
        "-c:a alac -f caf x",
    ] {
        rig.sh(&format!("ffmpeg -i in.wav {recipe}"));
        for name in ["x", "x.cue"] {
            assert_same(&rig.render_alone(&format!("{AT_48} {name}")), &audio, &format!("{recipe}: {name}"));
        }
    }
}

#[test]
fn lossy_audio_has_the_length_of_its_source_where_the_file_states_that() {
    let (rig, audio) = with_long_music();
    for (recipe, states_it) in [
        ("-c:a libopus -b:a 160k -f webm x", true),
        ("-c:a libopus -b:a 32k -frame_duration 2.5 -f webm x", true),
        ("-c:a libopus -b:a 160k -f webm -live 1 - | cat >x", true),
        ("-c:a libvorbis -q:a 8 -f webm x", false),
        ("-c:a aac -b:a 256k -aac_pns 0 -f matroska x", false),
        ("-c:a mp3 -b:a 256k -f matroska x", false),
    ] {
        rig.sh(&format!("ffmpeg -i in.wav {recipe}"));
        let whole = rig.render_alone(&format!("{AT_48} x"));
        if states_it && !recipe.contains("32k") {
            assert_lossy(&whole, &audio, recipe);
        } else if states_it {
            assert_eq!(whole.len(), audio.len(), "{recipe}");
        } else {
            assert_close(&whole, &rig.reference("-i x"), 1e-3, recipe);
        }
        assert_close(&rig.render_alone(&format!("{AT_48} x.cue")), &whole, 1e-4, recipe);
    }
}

/// An ADTS stream's packets, without their headers.
pub fn aac_packets(mut stream: &[u8]) -> Vec<&[u8]> {
    let length = |frame: &[u8]| (u32::from_be_bytes(frame[2..6].try_into().unwrap()) >> 5 & 0x1fff) as usize;
    std::iter::from_fn(|| Some(&stream.split_off(..length(stream.get(..7)?))?[7..])).collect()
}

#[test]
fn aac_in_caf_is_trimmed_by_its_packet_table() {
    let (rig, audio) = with_music(44100);
    rig.sh("ffmpeg -i in.wav -b:a 256k a.aac");
    let stream = rig.read("a.aac");
    let packets = aac_packets(&stream);
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u64).to_be_bytes(), body].concat();
    let numbers = [0, 0, 1024, 2, 0].map(u32::to_be_bytes);
    let description = [&44100f64.to_be_bytes()[..], b"aac ", numbers.as_flattened()].concat();
    let cookie =
        [&b"\x03\x80\x80\x80\x1c\0\0\0\x04\x11\x40\x15"[..], &[0; 11], b"\x05\x02\x12\x10\x06\x01\x02"]
            .concat();
    let mut table = [packets.len() as u64, FRAMES as u64].map(u64::to_be_bytes).concat();
    table.extend([1024, (packets.len() * 1024 - 1024 - FRAMES) as u32].map(u32::to_be_bytes).concat());
    table.extend(
        packets.iter().flat_map(|packet| [0x80 | (packet.len() >> 7) as u8, packet.len() as u8 & 0x7f]),
    );
    let data = [vec![0; 4], packets.concat()].concat();
    let chunks = [
        chunk(b"desc", &description),
        chunk(b"kuki", &cookie),
        chunk(b"pakt", &table),
        chunk(b"data", &data),
    ];
    rig.write("x", [b"caff\0\x01\0\0".to_vec(), chunks.concat()].concat());
    assert_lossy(&rig.render_alone("x"), &audio, "AAC");
}

#[test]
fn packets_may_share_a_block_in_each_of_three_ways() {
    let rig = Rig::new();
    let element = |id: &[u8], body: &[u8]| [id, &(1 << 56 | body.len() as u64).to_be_bytes(), body].concat();
    let format =
        [element(b"\xb5", &44100f32.to_be_bytes()), element(b"\x9f", &[2]), element(b"\x62\x64", &[16])];
    let track = [
        element(b"\xd7", &[1]),
        element(b"\x83", &[2]),
        element(b"\x86", b"A_PCM/INT/LIT"),
        element(b"\xe1", &format.concat()),
    ];
    let audio = noise(900, 16, 1.0, 1);
    let samples = wav(&audio, 44100, 16).split_off(44);
    // Each has three packets: of 300, 400 and 500 bytes, but of 400 each in the second.
    let lacings = [&b"\x02\x02\xff\x2d\xff\x91"[..], b"\x04\x02", b"\x06\x02\x41\x2c\x60\x63"];
    let block =
        |(lacing, samples): (&&[u8], &[u8])| element(b"\xa3", &[b"\x81\0\0", *lacing, samples].concat());
    let cluster =
        [element(b"\xe7", &[0]), lacings.iter().zip(samples.chunks(1200)).flat_map(block).collect()].concat();
    let segment = [
        element(b"\x16\x54\xae\x6b", &element(b"\xae", &track.concat())),
        element(b"\x1f\x43\xb6\x75", &cluster),
    ];
    rig.write(
        "x",
        [element(b"\x1a\x45\xdf\xa3", &[]), element(b"\x18\x53\x80\x67", &segment.concat())].concat(),
    );
    assert_same(&rig.render_alone("x"), &audio, "laced");
}

#[test]
fn a_wrong_duration_changes_nothing_and_damage_costs_only_its_cluster() {
    let (rig, audio) = with_long_music();
    rig.sh("ffmpeg -i in.wav -c:a flac -cluster_time_limit 500 a.mka");
    rig.write("x", overwrite(rig.read("a.mka"), b"\x44\x89\x88", 3, &1000f64.to_be_bytes()));
    assert_same(&rig.render_alone(&format!("{AT_48} x")), &audio, "a wrong duration");

    let mut file = rig.read("a.mka");
    let middle = file.len() / 2;
    file[middle..middle + 9000].fill(0xa5);
    rig.write("x", file);
    assert!(
        rig.sh(&format!("{WITHOUT_FFMPEG} segued --render ../out.wav {AT_48} x 2>&1"))
            .contains("damaged frames")
    );
    let got = rig.rendered();
    assert_same(&got[..10 * 48000], &audio[..10 * 48000], "before the damage");
    assert_same(&got[13 * 48000..], &audio[13 * 48000..], "after it");
    assert!(got.as_flattened().iter().all(|sample| sample.abs() < 0.46));
}
