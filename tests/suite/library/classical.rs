//! Composer, conductor, performer, work and movement, from each kind of tag and from cue sheets.

use serde_json::json;

use crate::library::index::{found, song, with_library};
use crate::support::bytes::*;
use crate::support::rig::Rig;

pub const COMMENTS: &str =
    "COMPOSER=Bo|CONDUCTOR=Cy|PERFORMER=Di (oboe)|WORK=Suite|MOVEMENTNAME=Air|MOVEMENT=2";

#[test]
fn each_format_gives_the_classical_fields() {
    let rig = Rig::new();
    song(&rig, "1.flac", COMMENTS);
    song(
        &rig,
        "2.flac",
        "COMPOSER=Bo|CONDUCTOR=Cy|ORCHESTRA=Di (oboe)|WORK=Suite|MOVEMENT=Air|MOVEMENTNUMBER=II",
    );
    rig.sh("ffmpeg -f lavfi -i sine=d=1 -id3v2_version 0 ../bare.mp3 ../bare.m4a");
    let frames = [("TCOM", "Bo"), ("TPE3", "Cy"), ("MVNM", "Air"), ("MVIN", "2/4")]
        .map(|(name, text)| id3_text(name, text));
    for (name, own) in [
        ("3.mp3", [id3_text("TMCL", "oboe\0Di"), id3_text("TXXX", "WORK\0Suite")]),
        ("4.mp3", [id3_text("TPE4", "Di (oboe)"), id3_text("TIT1", "Suite")]),
    ] {
        rig.write(name, [id3v2(4, &[&frames[..], &own].concat()), rig.read("../bare.mp3")].concat());
    }
    let text = |name: &[u8], text: &str| atom(name, &data_atom(text.as_bytes()));
    let items = [
        text(b"\xa9wrt", "Bo"),
        freeform("CONDUCTOR", "Cy"),
        freeform("PERFORMER", "Di (oboe)"),
        text(b"\xa9wrk", "Suite"),
        text(b"\xa9mvn", "Air"),
        atom(b"\xa9mvi", &atom(b"data", b"\0\0\0\x15\0\0\0\0\0\x02")),
    ];
    rig.write("5.m4a", with_items(&rig.read("../bare.m4a"), &items));
    song(&rig, "pop.flac", "TITLE=Suite Talk|GROUPING=Summer");
    let _daemon = with_library(&rig);

    let songs = rig.json("find --composer bo --conductor cy --performer oboe --work suite air");
    assert_eq!(songs.as_array().unwrap().len(), 5);
    for song in songs.as_array().unwrap() {
        let fields = ["composer", "conductor", "performer", "work", "movement", "movement_number"]
            .map(|key| &song[key]);
        assert_eq!(json!(fields), json!(["Bo", "Cy", "Di (oboe)", "Suite", "Air", 2]), "{song}");
    }
    assert_eq!(found(&rig, "talk", "work"), ["null"]);
    assert!(rig.sh("segue find air").starts_with("    0:01  1.flac  [Bo: Suite]\n"));
}

#[test]
fn a_cue_sheet_names_the_composer_for_all_its_tracks_or_for_one() {
    let rig = Rig::new();
    let sheet = "REM COMPOSER \"Bo\"\nREM CONDUCTOR Cy\nFILE image.flac WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n\
        TRACK 02 AUDIO\nSONGWRITER \"Di\"\nINDEX 01 00:00:25\nTRACK 03 AUDIO\nREM COMPOSER Ed\nINDEX 01 00:00:50\n";
    song(&rig, "beside/image.flac", "ALBUM=Beside|COMPOSER=Nobody|WORK=Suite");
    rig.write("beside/image.cue", sheet);
    song(&rig, "inside/image.flac", &format!("ALBUM=Inside|WORK=Suite|CUESHEET={sheet}"));
    let _daemon = with_library(&rig);
    for album in ["beside", "inside"] {
        assert_eq!(
            found(&rig, &format!("{album} --conductor cy --work suite"), "composer"),
            ["Bo", "Di", "Ed"]
        );
    }
}
