//! Folders, playlists and cue sheets.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::support::audio::*;
use crate::support::bytes::{encoded, utf16};
use crate::support::rig::{Daemon, Rig, text};

/// A daemon that has no device, so that its queue stands still.
pub fn still(rig: &Rig) -> Daemon {
    rig.wav("in.wav", &music(16_000, 8000), 8000, 16);
    rig.start("--device none")
}

#[test]
fn folders_play_in_disc_and_track_order_and_otherwise_by_name() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.sh("mkdir -p all/{'cd 2','CD 10',.hidden,tagged}; cd all
        for name in 10.wav 9.wav 'CD 10/a' 'cd 2/b.wav' .hidden/c.wav .d.wav; do cp ../in.wav \"$name\"; done
        for tags in a:2:1 b:1:10/12 c:1:2; do IFS=: read name disc track <<<$tags
          flac -s -T ALBUM=L -T DISCNUMBER=$disc -T TRACKNUMBER=$track ../in.wav -o tagged/$name.flac; done
        echo x | tee ._9.wav cover.jpg notes.txt; ls >list.m3u; mkfifo pipe; ln -s .. 'cd 2/loop'; ln -s nowhere dangling");
    assert_eq!(text(&rig.run("segue add all").stderr), "");
    let expected =
        ["9.wav", "10.wav", "cd 2/b.wav", "CD 10/a", "tagged/c.flac", "tagged/b.flac", "tagged/a.flac"];
    assert_eq!(rig.queue("path"), expected.map(|name| format!("all/{name}")));
}

#[test]
fn untidy_tags_do_not_spoil_the_order() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    // Name, album, disc and track, in the order expected.
    for files in [
        ["1:Best Of::1", "2:Best of::2", "3:Best Of::3", "4:Best Of::4"],
        ["1:A::", "2:A::2", "3:A::3", "4:A::4"],
        ["1:A:2:1", "2:A::2", "3:A:2:3", "4:A:2:4"],
        ["d:A 1:1:1", "b:A 1:1:2", "c:A 2:2:1", "a:A 2:2:2"],
        ["1:W::9", "2:X::3", "3:Y::7", "4:Z::1"],
        ["c:A::1", "a:A::2", "d:B::1", "b:B::2"],
        ["a:Blue::1", "c:Blue::8", "b:Red::2", "d:Red::9"],
        ["a:Blue::1", "d:Blue::2", "b:Single::1", "c:Other::1"],
        ["1:Red::7", "2:Blue::9", "3:Red::2", "4:Blue::4"],
        ["1:Red::1", "2:Blue::2", "3:Red::3", "4:Blue::4"],
        ["1:Blue::1", "4:Blue::4", "2:Red::2", "7:Red::7"],
        ["1:Red::7", "2:Blue::9", "3:Red::2", "z:Blue::4"],
        ["1-1:Red::7", "1-2:Blue::9", "2-1:Red::2", "2-2:Blue::4"],
        ["Mix-2019-1:Red::7", "Mix-2019-2:Blue::9", "Mix-2019-3:Red::2", "Mix-2019-4:Blue::4"],
        ["a:21:1:1", "b:Other:1:1", "c:1989:1:1", "d:1989:1:2"],
    ] {
        let list = files.map(|file| format!("'{file}'")).join(" ");
        rig.sh(&format!(
            "rm -rf f; mkdir f; for tags in {list}; do IFS=: read name album disc track <<<$tags
            flac -s -T \"ALBUM=$album\" -T DISCNUMBER=$disc -T TRACKNUMBER=$track in.wav -o f/$name; done; segue add --replace f"
        ));
        assert_eq!(rig.queue("path"), files.map(|file| format!("f/{}", file.split(':').next().unwrap())));
    }
}

#[test]
fn two_artists_albums_of_one_name_are_not_interleaved() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.sh("mkdir f; for tags in a:Ann+Cy:2 b:Bo:1 c:Ann:1 d:Bo:2; do IFS=: read name artist track <<<$tags
        flac -s -T ALBUM=Hits -T ARTIST=$artist -T TRACKNUMBER=$track in.wav -o f/$name; done; segue add f");
    assert_eq!(rig.queue("path"), ["f/c", "f/a", "f/b", "f/d"]);
}

#[test]
fn xml_lists_are_read_in_any_encoding_and_what_they_lack_is_reported() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    let names = ["salt & vinegar.wav", "Лето/Вечерний паром.wav"];
    names.iter().for_each(|name| rig.write(name, rig.read("in.wav")));
    let root = rig.music("x").parent().unwrap().display().to_string();
    let xspf = format!(
        "<?xml version='1.0'?>\n<playlist xmlns='http://xspf.org/ns/0/'><trackList>\n\
        <track><location>file://{root}/salt%20&amp;%20vinegar.wav</location></track>\n<track><location>gone</location></track>\n\
        <track><location>D:/x.wav</location><location>{}</location></track></trackList></playlist>",
        names[1]
    );
    let wpl = "<?wpl version='1.0'?>\n<smil><body><seq>\n<media src='salt &amp; vinegar.wav'/>\n<media src='gone'/>\n\
        <media src=\"C:\\Music\\Лето\\Вечерний паром.wav\"/></seq></body></smil>";
    let asx = "<ASX VERSION=3>\n<Title>R&B</Title>\n<Entry><Ref HREF = \"salt & vinegar.wav\"></entry>\n<entry><ref href=gone>\n\
        <ENTRY><REF href='Лето\\Вечерний паром.wav'/>";
    for (name, list) in [("a.xspf", &xspf[..]), ("a.WPL", wpl), ("a.asx", asx), ("unnamed", asx)] {
        for end in ["\n", "\r\n", "\r"] {
            let list = list.replace('\n', end);
            for bytes in [list.clone().into(), utf16(&list), encoded(&list, "cp1251")] {
                rig.write(name, bytes);
                let said = text(&rig.run(&format!("segue add --replace {name}")).stderr);
                assert!(
                    said.contains("line 4: gone: no such file") && said.lines().count() == 1,
                    "{name}: {said}"
                );
                assert_eq!(rig.queue("path"), names, "{name}");
            }
        }
    }
}

#[test]
fn a_folder_s_cue_sheet_finds_its_image_or_says_why_not() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    let sheet = |file: &str, time: &str| {
        format!("FILE \"{file}\" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 {time}\n")
    };
    for (place, file, time, expected, warning) in [
        ("x.cue", "audio\\x.wav", "00:01:00", &["audio/x.flac"; 2][..], ""),
        ("audio/x.cue", "CDImage.wav", "00:01:00", &["audio/x.flac"; 2], ""),
        ("cue/x.cue", "../audio/x.flac", "00:01:00", &["audio/x.flac"], ""),
        ("audio/x.cue", "x.flac", "00:01-00", &["audio/x.flac"], "x.cue, line 5"),
    ] {
        rig.sh("rm -rf f; mkdir -p f/audio; flac -s in.wav -o f/audio/x.flac");
        rig.write(format!("f/{place}"), sheet(file, time));
        let said = text(&rig.run("segue add --replace f").stderr);
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
        assert_eq!(rig.queue("path"), expected.iter().map(|name| format!("f/{name}")).collect::<Vec<_>>());
    }
    rig.write("f/audio/y.cue", sheet("x.wav", "00:01:00"));
    rig.sh("lame --quiet in.wav f/audio/X.mp3 && segue add --replace f/audio/y.cue");
    assert_eq!(rig.queue("path"), ["f/audio/x.flac"; 2]);
}

#[test]
fn tags_and_durations_show_in_status_queue_and_events() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(96_000, 48000), 48000, 16);
    rig.sh("for kind in flac mp3 m4a ogg opus wav aiff; do
        ffmpeg -i in.wav -metadata title=Été -metadata artist=Ann -metadata album=Alb -write_id3v2 1 a.$kind; done
        ffmpeg -i a.wav -rf64 always a.rf64.wav; flac -s --ogg -T TITLE=Été -T ARTIST=Ann -T ALBUM=Alb -T NOTE=$(printf %070000d 0) in.wav -o a.oga");
    let (_daemon, mut events) = (rig.start(""), rig.subscribe());
    rig.sh("segue add a.*");
    let started = events.event("passage_started");
    rig.sh("segue pause");
    for entry in rig.json("queue").as_array().unwrap().iter().chain([&rig.json("status"), &started]) {
        assert!(
            entry["title"] == "Été"
                && entry["artist"] == "Ann"
                && entry["album"] == "Alb"
                && entry["duration"] == 2.0,
            "{entry}"
        );
    }
}

#[test]
fn playlists_are_read_as_other_systems_save_them() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    let names = ["Cafe\u{301}/One Two.wav", "Cafe\u{301}/50%.wav"];
    names.iter().for_each(|name| rig.write(name, rig.read("in.wav")));
    let root = rig.music("x").parent().unwrap().display().to_string();
    let lists: [(&str, Vec<u8>); 6] = [
        ("a.m3u8", "\u{feff}#EXTM3U\r\n#EXTINF:2,x\r\nCafé\\One Two.wav\r\n\r\n./CAFÉ/50%.WAV".into()),
        ("b.M3U", b"Caf\xe9\\one two.wav\rD:\\Music\\Caf\xe9\\50%.wav\r".into()),
        ("c.m3u", utf16("Café/One Two.wav\r\n\"Café/50%.wav\"\r\n")),
        ("d.m3u", format!("file://{root}/Caf%C3%A9/One%20Two.wav\nfile:///Users/ann/Music/Cafe%CC%81/50%25.wav\n").into()),
        ("e.pls", "[playlist]\r\nFile2=Café\\50%.wav\r\nTitle2=x\r\nFile1=Café/One Two.wav\r\nNumberOfEntries=2\r\n".into()),
        ("lists/f.m3u", "..\\a.m3u8\n".into()),
    ];
    for (list, bytes) in lists {
        rig.write(list, bytes);
        assert_eq!(text(&rig.run(&format!("segue add --replace {list}")).stderr), "");
        assert_eq!(rig.queue("path"), names, "{list}");
    }
}

#[test]
fn lines_that_cannot_be_used_are_reported_and_the_rest_is_added() {
    let rig = Rig::new();
    let _daemon = still(&rig);
    rig.write("a.m3u", "gone.flac\nin.wav\nmms://localhost/radio\na.m3u\nnotes\nin.wav");
    rig.write("notes", "words");
    let said = rig.sh("segue add a.m3u 2>&1");
    for cause in [
        "line 1: gone.flac: no such file",
        "line 3: mms://localhost/radio: only http",
        "includes itself",
        "line 5: ",
        "added 2",
    ] {
        assert!(said.contains(cause), "{said}");
    }
}

const SHEET: &str = "REM GENRE Live\r\nPERFORMER \"Ann\"\r\nTITLE \"Set\"\r\nFILE \"C:\\Rips\\Image.WAV\" WAVE\r\n\
    TRACK 01 AUDIO\r\n TITLE \"One\"\r\n INDEX 00 00:00:00\r\n INDEX 01 00:00:10\r\n\
    TRACK 02 AUDIO\r\n TITLE \"Two\"\r\n PERFORMER \"Bo\"\r\n INDEX 00 00:00:50\r\n INDEX 01 00:01:00\r\n\
    TRACK 03 AUDIO\r\n TITLE \"Three\"\r\n INDEX 01 00:01:60\r\n";

#[test]
fn cue_tracks_join_bit_for_bit_and_an_image_is_added_once() {
    let (rig, audio) = (Rig::new(), noise(3 * 44100, 16, 0.5, 1));
    rig.wav("album/image.wav", &audio, 44100, 16);
    rig.write("album/image.cue", SHEET);
    rig.sh("flac -s --delete-input-file album/image.wav; cp album/image.cue album/image.flac.cue");
    assert_same(&rig.render("--set crossfade_time=5 album"), &audio, "the tracks");
    let at_48 = |path: &str| rig.render(&format!("--set working_sample_rate=48000 album/{path}"));
    assert_close(&at_48("image.cue"), &at_48("image.flac"), 1e-5, "resampled");

    let _daemon = still(&rig);
    rig.sh("segue add album && segue add --whole album");
    assert_eq!(rig.queue("title"), ["One", "Two", "Three", "Set"]);
    assert_eq!(rig.queue("artist"), ["Ann", "Bo", "Ann", "Ann"]);
    assert_eq!(rig.queue("duration"), ["1.0", "0.8", "1.2", "3.0"]);
}

#[test]
fn names_need_not_be_utf_8_and_control_characters_are_never_shown_raw() {
    let (rig, audio) = (Rig::new(), noise(5000, 16, 1.0, 2));
    rig.wav(OsStr::from_bytes(b"caf\xe9.wav"), &audio, 44100, 16);
    rig.wav("\x1b[2J\n\u{9b}.wav", &audio, 44100, 16);
    rig.write("bad\x1b]0;x\x07.flac", "words");
    rig.sh("flac -s -T TITLE=$'\\e[31m\\r' -T ALBUM=$'a\\x07b' caf*.wav -o tagged.flac");
    rig.fault("busy", true);
    let daemon = rig.start("");
    let mut shown = rig.sh("exec 2>&1; segue add *; for json in '' --json; do for c in status queue chains; do segue $json $c; done; done");
    shown += &rig.log();
    assert!(
        shown.contains("\\u{1b}[2J\\n") && !shown.contains(|c: char| c.is_control() && c != '\n'),
        "{shown:?}"
    );
    drop(daemon);
    rig.fault("busy", false);
    let daemon = rig.start("--set resume_fade_time=0");
    assert_same(&rig.finish(daemon), &[&audio[..]; 3].concat(), "after a restart");
}

#[test]
fn a_long_add_plays_before_it_ends_and_the_queue_has_a_limit() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(800_000, 8000), 8000, 16);
    rig.write("many.m3u", "in.wav\n".repeat(50_000));
    let (_daemon, mut events) = (rig.start(""), rig.subscribe());
    // However long this takes, no entry leaves the queue.
    rig.sh("segue repeat one");
    let mut adder = rig.connect();
    let list = rig.music("many.m3u");
    adder.send(format!(
        "{}\n",
        serde_json::json!({"add": {"paths": [list, list, list, list, list], "progress": true}})
    ));
    events.event("passage_started");
    assert!(
        rig.json("status")["queue_length"].as_u64() < Some(200_000)
            && adder.next()["progress"]["added"].as_u64() > Some(0)
    );
    let added =
        std::iter::repeat_with(|| adder.next()).find_map(|reply| reply.get("added").cloned()).unwrap();
    assert!(added["added"] == 200_000 && added["errors"][0].as_str().unwrap().contains("200000"));
    rig.refused("segue add in.wav", &["queue is full"]);
    assert_eq!(rig.sh("segue queue | wc -l").trim(), "200002");
}
