//! Tags that are odd in some way, and loudness in all the places where taggers put it.

use crate::collections::folders::still;
use crate::decoding::formats::with_music;
use crate::support::audio::*;
use crate::support::bytes::*;
use crate::support::rig::Rig;

#[track_caller]
fn assert_tagged(rig: &Rig, files: Vec<(&str, Vec<u8>)>, artist: &str) {
    for (what, file) in files {
        rig.write("x", file);
        rig.sh("segue add --replace x");
        assert_eq!([rig.queue("title"), rig.queue("artist")], [["Ebb"], [artist]], "{what}");
    }
}

#[test]
fn one_odd_id3_frame_costs_only_itself() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.sh("ffmpeg -i in.wav -id3v2_version 0 a.mp3");
    let (title, artist) = (id3_text("TIT2", "Ebb"), id3_text("TPE1", "Ann"));
    let odd = |name: &str, text: &str| id3_frame(name, &[&[1], &utf16(text)[..], &[0]].concat());
    let after = |version: u8, frame: Vec<u8>| id3v2(version, &[frame, title.clone(), artist.clone()]);
    let flagged = |flags: u8, body: &[u8]| [&b"TIT2\0\0\0"[..], &[body.len() as u8, 0, flags], body].concat();
    let deflated = b"\0\0\0\x04\x78\x01\x01\x04\0\xfb\xff\0Ebb\x01\xf9\x01\x0a";
    let stuffed = id3v2(3, &[b"TIT2\0\0\0\x09\0\0\x01\xff\0\xfeE\0b\0b\0".to_vec(), artist.clone()]);
    let tags = [
        ("UTF-16 with one zero at its end", id3v2(3, &[odd("TIT2", "Ebb"), odd("TPE1", "Ann")])),
        ("the rest of a longer title", id3v2(3, &[id3_text("TIT2", "Ebb\0and flow"), artist.clone()])),
        ("an id without an owner", after(3, id3_frame("UFID", b"\0abc"))),
        ("an empty frame", after(3, id3_frame("TALB", b""))),
        ("an unknown encoding", after(3, id3_frame("TALB", b"\x09x"))),
        ("a date that is none", after(4, id3_text("TDRC", "soon"))),
        ("a name in small letters", after(3, id3_text("tcon", "x"))),
        ("a size too large", after(3, b"TALB\0\0\0\x09\0\0\0x".into())),
        ("a size past the tag", after(3, b"TALB\0\x09\0\0\0\0\0x".into())),
        ("a size too small", after(3, b"TALB\0\0\0\x02\0\0\0Tide".into())),
        ("sizes of eight bits in 2.4", after(4, id3_frame("APIC", &[b'x'; 300]))),
        ("an extended header", overwrite(after(3, b"\0\0\0\x06\0\0\0\0\0\0".into()), b"ID3", 5, &[0x40])),
        ("a tag too short", overwrite(after(3, id3_text("TALB", "Tide")), b"ID3", 6, &sevens(15))),
        ("compression", id3v2(3, &[flagged(0x80, deflated), artist.clone()])),
        ("unsynchronisation", overwrite(stuffed, b"ID3", 5, &[0x80])),
        ("version 2.2", id3v2(2, &[b"TT2\0\0\x04\0EbbTP1\0\0\x04\0Ann".into()])),
        (
            "two tags",
            [id3v2(3, &[id3_text("TIT2", "Ebb")]), vec![0; 9], id3v2(4, &[id3_text("TPE1", "Ann")])].concat(),
        ),
    ];
    assert_tagged(&rig, tags.map(|(what, tag)| (what, [tag, rig.read("a.mp3")].concat())).into(), "Ann");
}

#[test]
fn in_other_formats_one_odd_field_or_stream_costs_only_itself() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.sh("tags='-metadata album=Tide -metadata artist=Ann -metadata title=Ebb'
        for to in a.flac a.opus a.m4a a.wav a.caf a.mka a.mov; do ffmpeg -i in.wav $tags $to; done; ffmpeg -i in.wav bare.wv
        ffmpeg -f lavfi -i testsrc=d=1:s=64x48 -i in.wav -metadata:s:a title=Ebb -metadata:s:a artist=Ann film.ogg
        ffmpeg -i in.wav $tags -movflags use_metadata_tags keys.mp4");
    let altered =
        |name: &str, mark: &[u8], offset: isize, with: &[u8]| overwrite(rig.read(name), mark, offset, with);
    let id3 = id3v2(3, &[id3_text("TIT2", "Ebb"), id3_text("TPE1", "Ann")]);
    let items = ape(&[("Album", b"Tide"), ("Title", b"Ebb"), ("Artist", b"Ann")]);
    let files = vec![
        ("a comment's length", altered("a.flac", b"album=", -4, b"\xff\xff\xff\x7f")),
        ("a comment without a value", altered("a.flac", b"album=", 5, b"_")),
        ("a comment that is no text", altered("a.flac", b"album=", 6, b"\xff\x81")),
        ("the count of comments", altered("a.flac", b"album=", -8, b"\x01")),
        ("the vendor's length", altered("a.opus", b"OpusTags", 8, b"\xff\xff")),
        ("an item's size", altered("a.m4a", b"\xa9nam", -4, b"\xff\xff\xff\xf0")),
        ("an item's type", altered("a.m4a", b"\xa9alb", 12, b"\0\0\0\x63")),
        ("a list's size", altered("a.wav", b"LIST", 4, b"\x05")),
        ("an APE item's length", [rig.read("bare.wv"), overwrite(items, b"Album", -8, b"\xff\xff")].concat()),
        ("a wrong size before the tag", [overwrite(rig.read("in.wav"), b"data", 4, &[0; 4]), id3].concat()),
        ("video first", rig.read("film.ogg")),
        ("a list of keys", rig.read("keys.mp4")),
        ("QuickTime", rig.read("a.mov")),
        ("CAF", rig.read("a.caf")),
        ("Matroska", rig.read("a.mka")),
    ];
    assert_tagged(&rig, files, "Ann");
}

#[test]
fn a_field_keeps_all_its_values() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.sh("flac -s -T TITLE=Ebb -T ARTIST=Ann -T artist=Bo -T ARTIST=Ann in.wav -o a.flac; ffmpeg -i in.wav a.m4a
        opusenc --quiet --title Ebb --artist Ann --artist Bo in.wav a.opus; ffmpeg -i in.wav -id3v2_version 0 a.mp3");
    let (mp3, title) = (rig.read("a.mp3"), id3_text("TIT2", "Ebb"));
    let with_frames =
        |frames: &[Vec<u8>]| [id3v2(4, &[title.clone(), frames.concat()]), mp3.clone()].concat();
    let artists = atom(b"\xa9ART", &[data_atom(b"Ann"), data_atom(b"Bo")].concat());
    let files = vec![
        ("FLAC", rig.read("a.flac")),
        ("Opus", rig.read("a.opus")),
        ("one frame", with_frames(&[id3_text("TPE1", "Ann\0Bo")])),
        (
            "one frame of UTF-16",
            with_frames(&[id3_frame("TPE1", &[vec![1], utf16("Ann\0"), utf16("Bo")].concat())]),
        ),
        ("two frames", with_frames(&[id3_text("TPE1", "Ann"), id3_text("TPE1", "Bo")])),
        ("APE", [mp3.clone(), ape(&[("Title", b"Ebb"), ("Artist", b"Ann\0Bo")])].concat()),
        ("MP4", with_items(&rig.read("a.m4a"), &[atom(b"\xa9nam", &data_atom(b"Ebb")), artists])),
    ];
    assert_tagged(&rig, files, "Ann; Bo");
}

#[test]
fn replay_gain_is_found_wherever_the_tagger_put_it() {
    let (rig, _) = with_music(44100);
    rig.sh("ffmpeg -i in.wav -id3v2_version 0 a.mp3; lame --quiet in.wav lame.mp3; ffmpeg -i in.wav a.m4a; ffmpeg -i in.wav a.flac
        for to in a.mka a.wv a.wma a.caf; do ffmpeg -i in.wav -metadata replaygain_track_gain='-6 dB' $to; done");
    let (mp3, m4a) = (|| rig.read("a.mp3"), rig.read("a.m4a"));
    let (apes, text) = (
        ape(&[("REPLAYGAIN_TRACK_GAIN", b"-6.000000 dB")]),
        id3_text("TXXX", "replaygain_track_gain\0-6,0 dB"),
    );
    let id3 = id3v2(3, &[text]);
    let lyrics = b"LYRICSBEGININD0000200ETT00003Ebb000032LYRICS200".to_vec();
    let rva2 = |name: &str, gain: i16| {
        id3_frame("RVA2", &[name.as_bytes(), b"\0\x01", &gain.to_be_bytes(), b"\x10\x40\0"].concat())
    };
    let sound_check = " 00000F8D 00000F00 0 0 0 0 00004000 00004000 0 0";
    let chunk = [&b"id3 "[..], &(id3.len() as u32).to_le_bytes(), &id3].concat();
    let mut files = vec![
        ("APE before lyrics", [mp3(), apes.clone(), lyrics, id3v1(b"Ebb")].concat()),
        (
            "APE before old lyrics",
            [mp3(), apes.clone(), b"LYRICSBEGINlaLYRICSEND".into(), id3v1(b"Ebb")].concat(),
        ),
        ("APE after ID3v1", [mp3(), id3v1(b"Ebb"), apes.clone()].concat()),
        ("APE on FLAC", [rig.read("a.flac"), apes].concat()),
        ("ID3 on FLAC", [id3.clone(), rig.read("a.flac")].concat()),
        ("ID3 in WAV", [rig.read("in.wav"), chunk].concat()),
        ("RVA2", [id3v2(4, &[rva2("album", -512), rva2("track", -6 * 512)]), mp3()].concat()),
        ("RVA2 of another name", [id3v2(4, &[rva2("normalize", -6 * 512)]), mp3()].concat()),
        (
            "Sound Check in ID3",
            [id3v2(3, &[id3_text("COMM", format!("engiTunNORM\0{sound_check}"))]), mp3()].concat(),
        ),
        ("Sound Check in MP4", with_items(&m4a, &[freeform("iTunNORM", sound_check)])),
        ("MP4", with_items(&m4a, &[freeform("replaygain_track_gain", "-6.00 dB")])),
        ("LAME's header", overwrite(rig.read("lame.mp3"), b"LAME3", 15, &[0x2e, 60])),
        ("a tag before LAME's header", [id3, rig.read("lame.mp3")].concat()),
    ];
    files.extend(["a.mka", "a.wv", "a.wma", "a.caf"].map(|name| (name, rig.read(name))));
    for (what, file) in files {
        rig.write("x", file);
        let expected = scaled(&rig.render("x"), 10f64.powf(-6.0 / 20.0));
        assert_close(&rig.render("--set replay_gain=track x"), &expected, 1e-4, what);
    }
}
