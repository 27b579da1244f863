//! Lists and tags from before Unicode.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::collections::folders::still;
use crate::support::bytes::*;
use crate::support::rig::{Rig, text};

const TITLES: [(&str, [&str; 2]); 8] = [
    ("cp1251", ["Утренний трамвай", "Вечерний паром"]),
    ("shift_jis", ["朝のソナタ", "夜の時刻表"]),
    ("gbk", ["清晨的电车", "傍晚的渡船"]),
    ("big5", ["清晨的電車", "傍晚的渡船"]),
    ("euc-kr", ["아침 전차", "저녁 나룻배"]),
    ("cp1250", ["Żółta łódź", "Příliš žluťoučký"]),
    ("cp1252", ["Nobody’s Café", "Père Noël"]),
    ("koi8-r", ["Утренний трамвай", "Вечерний паром"]),
];

#[test]
fn lists_and_cue_sheets_are_read_in_their_code_page() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    for (page, [one, two]) in TITLES {
        let names = [one, two].map(|title| format!("{page}/{title}.wav"));
        names.iter().for_each(|name| rig.write(name, rig.read("in.wav")));
        let sheet = format!(
            "FILE in.wav WAVE\r\nTRACK 01 AUDIO\r\nTITLE \"{one}\"\r\nINDEX 01 0:0:0\r\nTRACK 02 AUDIO\r\nTITLE \"{two}\"\r\nINDEX 01 0:1:0"
        );
        rig.write("a.cue", encoded(&sheet, page));
        rig.write(format!("{page}/a.m3u"), encoded(&format!("{one}.wav\r\n.\\{two}.WAV\r\n"), page));
        rig.write("a.pls", encoded(&format!("[playlist]\rFile1={}\rFile2={}", names[0], names[1]), page));
        assert_eq!(text(&rig.run(&format!("segue add --replace {page}/a.m3u a.pls a.cue")).stderr), "");
        assert_eq!(rig.queue("path")[..4], [&names[..]; 2].concat());
        assert_eq!(rig.queue("title")[4..], [one, two]);
    }
}

#[test]
fn names_on_the_disk_settle_a_doubt_and_may_be_in_the_code_page_themselves() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.sh("ffmpeg -i in.wav -id3v2_version 0 a.mp3");
    for (page, title) in
        [("cp1251", "Я"), ("gbk", "爱"), ("euc-kr", "비"), ("cp1250", "Čas"), ("cp866", "Да")]
    {
        let name = format!("01 {title}.mp3");
        rig.write(&name, [rig.read("a.mp3"), id3v1(&encoded(title, page))].concat());
        rig.write("a.m3u", encoded(&name, page));
        rig.sh("segue add --replace a.m3u");
        assert_eq!([rig.queue("path"), rig.queue("title")], [[name], [title.into()]]);
    }
    let name = encoded("Вечерний паром.wav", "cp1251");
    rig.write(OsStr::from_bytes(&name), rig.read("in.wav"));
    rig.write("a.m3u", name);
    assert_eq!(
        rig.sh("segue add a.m3u 2>&1; segue set code_page cp1251; segue add a.m3u 2>&1")
            .matches("added 1")
            .count(),
        2
    );
}

#[test]
fn every_kind_of_tag_is_read_in_its_code_page() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    let room = "x".repeat(40);
    rig.sh(&format!("ffmpeg -i in.wav -id3v2_version 0 a.mp3; for to in a.flac a.wav a.aiff a.m4a; do ffmpeg -i in.wav -metadata title={room} $to; done"));
    for (kind, (page, [title, _])) in
        (0..7).flat_map(|kind| TITLES.map(|titles| (kind, titles))).filter(|(_, (page, _))| *page != "big5")
    {
        let (mp3, bytes) = (rig.read("a.mp3"), encoded(title, page));
        let padded = [&bytes[..], &[b' '; 40][bytes.len()..]].concat();
        let file = match kind {
            0 => [mp3, id3v1(&bytes)].concat(),
            1 => [id3v2(3, &[id3_text("TIT2", &bytes)]), mp3].concat(),
            2 => [mp3, ape(&[("Title", &bytes)])].concat(),
            _ => overwrite(
                rig.read(["a.flac", "a.wav", "a.aiff", "a.m4a"][kind - 3]),
                room.as_bytes(),
                0,
                &padded,
            ),
        };
        // Side by side, so that none may be taken for what its neighbours are.
        rig.write(format!("{kind}/{page}.mp3"), file);
    }
    rig.sh("segue add [0-6]");
    for (path, title) in rig.queue("path").iter().zip(rig.queue("title")) {
        assert_eq!(title, TITLES.iter().find(|(page, _)| path.contains(page)).unwrap().1[0], "{path}");
    }
    assert_eq!(rig.queue("path").len(), 49);
}

#[test]
fn short_titles_are_judged_with_their_folder_and_the_setting_overrides_the_guess() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.sh("ffmpeg -i in.wav -id3v2_version 0 a.mp3");
    let add = |page: &str, titles: &[&str]| {
        rig.sh("rm -rf f");
        for (number, title) in titles.iter().enumerate() {
            rig.write(format!("f/{number}.mp3"), [rig.read("a.mp3"), id3v1(&encoded(title, page))].concat());
        }
        rig.sh("segue add --replace f");
        rig.queue("title")
    };
    for (page, titles) in [
        ("cp1251", ["Я", "Лето", "Небо над городом", "Да"]),
        ("cp1250", ["Čas", "Děti", "Růže", "Večer"]),
        ("gbk", ["爱", "红豆", "清晨的电车", "傍晚的渡船"]),
        ("cp1252", ["Björk", "È così", "Señor", "Blåbær på øya"]),
        ("cp1252", ["Mylène", "Hélène", "Fête", "£1 Fish"]),
        ("utf-8", ["Я", "爱", "Čas", "È così"]),
    ] {
        assert_eq!(add(page, &titles), titles);
    }
    // The field ends in the middle of a character.
    assert_eq!(
        add("shift_jis", &["1 朝のソナタと夜の時刻表と朝の渡し船"]),
        ["1 朝のソナタと夜の時刻表と朝の"]
    );
    assert_eq!(add("shift_jis", &["1朝のソナタと夜の時刻表と朝の渡し船"]), ["1朝のソナタと夜の時刻表と朝の"]);
    assert_eq!(add("utf-8", &["1Утренний трамвай"]), ["1Утренний трамва"]);

    rig.refused("segue set code_page klingon", &["code_page", "cp1251"]);
    rig.sh("segue set code_page CP1253");
    assert_eq!(add("cp1251", &["Лето"]), ["Λεςξ"]);
    assert_eq!(add("utf-8", &["Лето"]), ["Лето"]);
}
