//! The index of `root_folder`: what it holds, how it is searched, and how it keeps up.

use std::fs;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::bytes::*;
use crate::support::rig::{Daemon, Rig, skipped, text, until};

/// A copy of `../song.flac`, which is made if there is none, with these comments. `|` separates them.
pub fn song(rig: &Rig, name: &str, tags: &str) {
    if !rig.path("song.flac").exists() {
        rig.sh("ffmpeg -f lavfi -i sine=d=1 -ac 2 ../song.flac");
    }
    let template = fs::read(rig.path("song.flac")).unwrap();
    let (mut at, mut is_last) = (4, false);
    while !is_last {
        is_last = template[at] & 0x80 != 0;
        at += 4 + (u32::from_be_bytes(template[at..at + 4].try_into().unwrap()) & 0xff_ffff) as usize;
    }
    let fields: Vec<&str> = tags.split('|').filter(|field| !field.is_empty()).collect();
    let mut block = [0, fields.len() as u32].map(u32::to_le_bytes).concat();
    block.extend(
        fields.iter().flat_map(|field| [&(field.len() as u32).to_le_bytes(), field.as_bytes()].concat()),
    );
    rig.write(
        name,
        [
            b"fLaC\0",
            &template[5..42],
            &(0x8400_0000 | block.len() as u32).to_be_bytes(),
            &block,
            &template[at..],
        ]
        .concat(),
    );
}

pub fn await_update(rig: &Rig) -> Value {
    until("the update", || Some(rig.json("library")).filter(|status| status["updating"].is_null()))
}

pub fn with_library(rig: &Rig) -> Daemon {
    let daemon = rig.start(&format!("--set root_folder={}", rig.music("").display()));
    await_update(rig);
    daemon
}

/// One field of each song that is found.
pub fn found(rig: &Rig, words: &str, field: &str) -> Vec<String> {
    let text = |song: &Value| song[field].as_str().map_or(song[field].to_string(), Into::into);
    rig.json(&format!("find {words}")).as_array().unwrap().iter().map(text).collect()
}

#[test]
fn every_format_gives_every_field() {
    let rig = Rig::new();
    let tags =
        "title=Tü artist=Ar album_artist=Aa album=Al genre=Jazz date=1987 composer=Co disc=2 track=7/9";
    let tags: String = tags.split(' ').map(|tag| format!(" -metadata {tag}")).collect();
    let outputs = [
        "a.flac",
        "a.mp3",
        "-id3v2_version 3 b.mp3",
        "a.m4a",
        "a.ogg",
        "a.opus",
        "a.mka",
        "-write_id3v2 1 a.aiff",
        "a.wv",
    ];
    rig.sh(&format!(
        "ffmpeg -f lavfi -i sine=d=1 {}",
        outputs.map(|output| format!("{tags} {output}")).join(" ")
    ));
    rig.sh("ffmpeg -f lavfi -i sine=d=1 -id3v2_version 0 ../bare.mp3");
    let bare = fs::read(rig.path("bare.mp3")).unwrap();
    rig.write(
        "old/1.mp3",
        [id3v2(3, &[id3_text("TIT2", "Numbered"), id3_text("TCON", "(17)")]), bare].concat(),
    );
    let _daemon = with_library(&rig);
    let songs = rig.json("find tu");
    assert_eq!(songs.as_array().unwrap().len(), outputs.len());
    for song in songs.as_array().unwrap() {
        let fields =
            ["title", "artist", "album_artist", "album", "genre", "date", "composer", "disc", "track"]
                .map(|key| song[key].clone());
        assert_eq!(json!(fields), json!(["Tü", "Ar", "Aa", "Al", "Jazz", "1987", "Co", 2, 7]), "{song}");
        assert!(
            (song["duration"].as_f64().unwrap() - 1.0).abs() < 0.1
                && fs::exists(song["path"].as_str().unwrap()).unwrap()
        );
    }
    assert_eq!(found(&rig, "--genre rock", "title"), ["Numbered"]);
}

#[test]
fn words_are_found_in_any_field_and_albums_stay_whole_and_in_order() {
    let rig = Rig::new();
    for (name, tags) in [
        ("z/Box/CD10/a.flac", "TITLE=Three|ARTIST=Björk|ALBUM=Box|TRACKNUMBER=1"),
        ("z/Box/CD2/a.flac", "TITLE=Two|ARTIST=Björk|ALBUM=Box|TRACKNUMBER=2"),
        ("z/Box/CD2/b.flac", "TITLE=One|ARTIST=Guest/BJÖRK|ALBUM=Box|TRACKNUMBER=1"),
        ("set/one/a.flac", "TITLE=Late|ARTIST=Cat|ALBUM=Set (Disc 2)|TRACKNUMBER=1|COMPOSER=Dvořák"),
        (
            "set/two/a.flac",
            "TITLE=Early|ARTIST=Cat|ALBUM=Set (Disc 1)|TRACKNUMBER=1|GENRE=Folk|GENRE=Hard Rock",
        ),
        ("mix/1.flac", "TITLE=Zed|ARTIST=Zoe|ALBUM=Mix|TRACKNUMBER=1"),
        ("mix/2.flac", "TITLE=Ay|ARTIST=Abe|ALBUM=Mix|TRACKNUMBER=2"),
        ("Zoe/Now/1.flac", "TITLE=Here|ARTIST=Zoe|ALBUM=Now|TRACKNUMBER=1|COMPILATION=1"),
        ("Abe/Now/2.flac", "TITLE=There|ARTIST=Abe|ALBUM=Now|TRACKNUMBER=2|COMPILATION=1"),
        ("hits/a.flac", "TITLE=His|ARTIST=Abe|ALBUM=Hits|TRACKNUMBER=1"),
        ("hits/z.flac", "TITLE=Hers|ARTIST=Zoe|ALBUM=Hits|TRACKNUMBER=1"),
        ("Untagged Thing.flac", ""),
        (".hidden/a.flac", "TITLE=Hidden"),
    ] {
        song(&rig, name, tags);
    }
    let _daemon = with_library(&rig);
    assert_eq!(
        found(&rig, "", "title").join(" "),
        "null His One Two Three Early Late Zed Ay Here There Hers"
    );
    assert_eq!((&rig.json("library")["songs"], &rig.json("library")["albums"]), (&json!(12), &json!(6)));
    for (words, titles) in [
        ("BJORK", "One Two Three"),
        ("bjö t", "Two Three"),
        ("jork", ""),
        ("dvorak", "Late"),
        ("rock cat", "Early"),
        ("thing", "null"),
        ("--artist zoe", "Zed Here Hers"),
        ("--artist various --album mi", "Zed Ay"),
        ("--genre folk late", ""),
        ("--album zoe", ""),
        ("\\%", ""),
    ] {
        assert_eq!(found(&rig, words, "title").join(" "), titles, "{words}");
    }
    assert_eq!(rig.sh("segue find late"), "    0:01  Cat - Late  (Set)\n1 song\n");
    rig.sh("segue add --find bjork box && segue pause");
    rig.refused("segue add --replace --find nothing", &["nothing in the library matches"]);
    assert_eq!(
        rig.json("queue --all")
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["title"].clone())
            .collect::<Vec<_>>(),
        ["One", "Two", "Three"]
    );
}

#[test]
fn compilations_of_one_name_are_not_interleaved_and_a_sheet_names_untagged_files() {
    let rig = Rig::new();
    for (folder, track) in [(1990, 1), (1990, 2), (2005, 1), (2005, 2)] {
        song(
            &rig,
            &format!("{folder}/{track}.flac"),
            &format!("ALBUM=Hits|ARTIST=Band{track}|TRACKNUMBER={track}"),
        );
    }
    song(&rig, "rip/t1.flac", "");
    rig.write(
        "rip/a.cue",
        "PERFORMER Zappa\nFILE t1.wav WAVE\nTRACK 01 AUDIO\nTITLE Peaches\nINDEX 01 00:00:00\n",
    );
    let _daemon = with_library(&rig);
    assert_eq!(found(&rig, "various", "uri"), ["1990/1.flac", "1990/2.flac", "2005/1.flac", "2005/2.flac"]);
    assert_eq!(found(&rig, "zappa peaches", "uri"), ["rip/t1.flac"]);
}

#[test]
fn a_disk_that_is_unmounted_keeps_its_songs_and_what_is_put_in_its_place_does_not() {
    let rig = Rig::new();
    song(&rig, "own.flac", "");
    let disk = "mkdir disk && mount -t tmpfs none disk && mkdir disk/a && cp own.flac disk/a";
    let Some(daemon) = in_namespace(&rig, disk) else { return };
    let songs_after = |change: &str| {
        run_beside(&rig, &daemon, &format!("{change} && segue library update --wait"));
        found(&rig, "", "uri").join(" ")
    };
    assert_eq!(songs_after("ln -s disk/a link"), "own.flac disk/a/own.flac link/own.flac");
    assert_eq!(
        songs_after("rm link && umount disk && mkdir disk/b && cp own.flac disk/b"),
        "own.flac disk/a/own.flac disk/b/own.flac"
    );
    assert_eq!(songs_after("mv disk/b disk/c"), "own.flac disk/a/own.flac disk/c/own.flac");
    assert_eq!(songs_after("rm -r disk"), "own.flac disk/a/own.flac disk/c/own.flac");
}

#[test]
fn cue_tracks_and_chapters_are_songs_that_play_bit_for_bit() {
    let rig = Rig::new();
    let audio = noise(44100, 16, 1.0, 5);
    rig.wav("image.wav", &audio, 44100, 16);
    rig.write("image.cue", "REM GENRE Opera\nREM DATE 1961\nPERFORMER Choir\nTITLE Live\nFILE image.wav WAVE\nTRACK 01 AUDIO\nTITLE Before\nINDEX 01 00:00:00\n\
        TRACK 02 AUDIO\nTITLE Aria\nPERFORMER Solo\nINDEX 01 00:00:25\nTRACK 03 AUDIO\nTITLE After\nINDEX 01 00:00:50\n");
    rig.sh("flac -s image.wav -o book.flac -T TITLE=Emma -T CHAPTER001=00:00:00 -T CHAPTER001NAME=Opening -T CHAPTER002=00:00:00.5 -T CHAPTER002NAME=Aria");
    let daemon = with_library(&rig);
    assert_eq!(found(&rig, "opera 1961 choir", "artist"), ["Choir", "Solo", "Choir"]);
    assert_eq!(found(&rig, "emma", "title"), ["Opening", "Aria"]);
    rig.sh("segue add --find aria");
    assert_same(&rig.finish(daemon), &[&audio[22050..], &audio[14700..29400]].concat(), "played");
}

#[test]
fn updates_come_by_themselves_and_read_only_what_has_changed() {
    let rig = Rig::new();
    (0..600).for_each(|number| song(&rig, &format!("many/{number}.flac"), &format!("TITLE=Many{number}x")));
    song(&rig, "a/b/1.flac", "TITLE=First");
    rig.write("a/b/notes.txt", "no music");
    rig.write("a/b/broken.flac", "fLaC");
    rig.sh("ln -s .. a/b/loop");
    let daemon = with_library(&rig);
    let counts = |status: Value| ["songs", "checked", "read"].map(|key| status[key].as_u64().unwrap());
    assert!(rig.sh("segue library").contains("problem     a/b/broken.flac: "));
    assert_eq!(counts(rig.json("library")), [601, 603, 603]);
    assert_eq!(counts(rig.json("library update --wait")), [601, 603, 0]);
    assert_eq!(found(&rig, "many", "title").len(), 600);

    // The pages of one result fit together, whatever has come in between.
    let first = rig.connect().ask(json!({"find": {"order": "folder"}}))["songs"].take();
    song(&rig, "a/0.flac", "");
    rig.sh("segue library update --wait");
    let next =
        json!({"find": {"order": "folder", "start": first["next"], "generation": first["generation"]}});
    let seam =
        [&first["songs"][499]["uri"], &rig.connect().ask(next)["songs"]["songs"][0]["uri"]].map(Value::clone);
    assert_eq!(seam, ["many/498.flac", "many/499.flac"]);
    rig.sh("rm a/0.flac && segue library update --wait");

    let mut events = rig.subscribe();
    song(&rig, "many/577.flac", "TITLE=Retagged");
    while events.event("library")["changed"] != true {}
    assert_eq!(
        (counts(rig.json("library")), found(&rig, "retagged", "uri")),
        ([601, 603, 1], vec!["many/577.flac".into()])
    );
    let described = rig
        .connect()
        .ask(json!({"describe": [{"path": rig.music("many/577.flac")}, {"path": "/elsewhere"}]}));
    assert_eq!(
        (&described["described"]["songs"][0]["tags"]["title"], &described["described"]["songs"][1]),
        (&json!("Retagged"), &Value::Null)
    );
    rig.sh("mkdir -p new/deep && mv a/b/1.flac new/deep && rm -r many");
    until("the move", || (found(&rig, "", "uri") == ["new/deep/1.flac"]).then_some(()));

    daemon.stop(Signal::SIGTERM);
    song(&rig, "new/2.flac", "TITLE=While off");
    let _daemon = with_library(&rig);
    assert_eq!(counts(rig.json("library")), [2, 4, 1]);
}

#[test]
fn storage_that_is_away_deletes_nothing() {
    let rig = Rig::new();
    for name in ["root/own/1.flac", "root/disk/album/1.flac", "elsewhere/1.flac"] {
        song(&rig, name, "");
    }
    rig.sh("ln -s ../elsewhere root/link");
    let _daemon = rig.start("");
    rig.refused("segue find a", &["segue set root_folder"]);
    rig.sh("segue set root_folder $PWD/root");
    let songs_after = |change: &str| {
        rig.sh(change);
        rig.json("library update --wait")["songs"].as_u64().unwrap()
    };
    assert_eq!(songs_after(""), 3);
    assert_eq!(songs_after("mv root gone"), 3);
    assert_eq!(songs_after("mkdir root"), 3);
    assert!(rig.sh("segue library").contains("not to be mounted"));
    assert_eq!(
        songs_after(
            "rmdir root && mv gone root && mv root/disk disk && mkdir root/disk && mv elsewhere unplugged"
        ),
        3
    );
    assert_eq!(songs_after("rm root/own/1.flac"), 2);
    assert_eq!(rig.json("library rebuild --wait")["songs"], 0);

    rig.sh("segue set root_folder $PWD/later/music");
    await_update(&rig);
    rig.sh("mkdir later && mv disk later/music");
    until("the new root", || (found(&rig, "", "uri") == ["album/1.flac"]).then_some(()));
}

#[test]
fn an_index_that_is_deleted_or_damaged_is_made_again_and_costs_nothing_else() {
    let rig = Rig::new();
    song(&rig, "a.flac", "TITLE=Kept");
    let daemon = with_library(&rig);
    rig.sh("segue add a.flac && segue playlist save mine");
    let is_back =
        || String::from_utf8_lossy(&rig.run("segue find kept").stdout).contains("Kept").then_some(());
    rig.sh("rm ../state/library.db");
    until("the deleted index", is_back);
    await_update(&rig);
    daemon.stop(Signal::SIGTERM);
    for damage in [
        "echo junk >../state/library.db",
        "dd if=/dev/urandom of=../state/library.db bs=16k seek=3 count=2 conv=notrunc",
    ] {
        rig.sh(damage);
        let _daemon = with_library(&rig);
        until(damage, is_back);
        assert_eq!(await_update(&rig)["problems"], json!([]));
        assert_eq!(rig.json("playlist list")[0]["name"], "mine");
    }
}

#[test]
fn the_indexer_is_idle_and_a_disk_that_hangs_or_fails_holds_up_no_command_and_loses_no_song() {
    let rig = Rig::new();
    song(&rig, "a.flac", "TITLE=Old");
    let daemon = with_library(&rig);
    rig.fault("slow-disk", true);
    song(&rig, "a.flac", "TITLE=Newer");
    rig.sh("segue library update");
    let classes = format!(
        "for pid in $(pgrep -P {}); do ps -L -o cls= -p $pid | tail -1; ionice -p $pid; done",
        daemon.0.id()
    );
    until("the indexer", || {
        (String::from_utf8_lossy(&rig.run(&classes).stdout) == "IDL\nidle\n").then_some(())
    });
    assert!(
        rig.sh("segue volume 5 && segue find old").ends_with("1 song so far: the library is being updated\n")
    );
    rig.fault("read-error", true);
    rig.fault("slow-disk", false);
    await_update(&rig);
    assert_eq!(found(&rig, "", "title"), ["Old"]);
    rig.fault("read-error", false);
    rig.sh("segue library update --wait");
    assert_eq!(found(&rig, "", "title"), ["Newer"]);
}

#[test]
fn a_folder_that_hangs_is_passed_over() {
    let rig = Rig::new();
    ["a/1.flac", "hung/1.flac", "z/1.flac"].iter().for_each(|name| song(&rig, name, ""));
    rig.fault("hung-file", true);
    let _daemon = with_library(&rig);
    assert_eq!(found(&rig, "", "uri"), ["a/1.flac", "z/1.flac"]);
    assert!(rig.sh("segue library").contains("hung: the disk does not answer"));
    rig.fault("hung-file", false);
    assert_eq!(rig.json("library update --wait")["songs"], 3);
}

#[test]
fn covers_of_every_kind_come_in_pieces() {
    let rig = Rig::new();
    rig.sh("ffmpeg -f lavfi -i 'nullsrc=s=300x300,geq=random(1)*255' -frames:v 1 ../c.png; ffmpeg -f lavfi -i sine=d=1 ../a.wav
        for name in a.flac a.mp3 a.m4a; do ffmpeg -i ../a.wav -i ../c.png -map 0 -map 1 -c:v copy -disposition:v attached_pic $name; done
        ffmpeg -i ../a.wav -attach ../c.png -metadata:s:t mimetype=image/png a.mka; ffmpeg -i ../a.wav -id3v2_version 0 ../bare.mp3
        opusenc --quiet --picture ../c.png ../a.wav a.opus; flac -s --ogg --picture ../c.png ../a.wav -o a.oga
        mkdir -p set/CD1 && cp ../c.png set/Folder.PNG && cp ../a.wav set/CD1 && cp ../a.wav none.wav");
    let (picture, bare) = (fs::read(rig.path("c.png")).unwrap(), fs::read(rig.path("bare.mp3")).unwrap());
    let back = id3_frame("APIC", b"\0image/png\0\x04\0back");
    let front = id3_frame("APIC", &[b"\x01image/png\0\x03", &utf16("é")[..], b"\0\0", &picture].concat());
    rig.write("two.mp3", [id3v2(3, &[back, front.clone()]), bare.clone()].concat());
    let stuffed: Vec<u8> =
        front.iter().flat_map(|&byte| if byte == 0xff { vec![byte, 0] } else { vec![byte] }).collect();
    rig.write("stuffed.mp3", [overwrite(id3v2(3, &[stuffed]), b"ID3", 5, &[0x80]), bare].concat());
    let _daemon = with_library(&rig);
    let mut socket = rig.connect();
    for uri in [
        "a.flac",
        "a.mp3",
        "a.m4a",
        "a.mka",
        "a.opus",
        "a.oga",
        "two.mp3",
        "stuffed.mp3",
        "set/CD1/a.wav",
        "set",
    ] {
        let mut bytes = Vec::new();
        while bytes.len() < picture.len() {
            let piece =
                socket.ask(json!({"cover": {"uri": uri, "offset": bytes.len(), "length": 10_001}}))["cover"]
                    .take();
            assert_eq!(
                (&piece["size"], &piece["media_type"]),
                (&json!(picture.len()), &json!("image/png")),
                "{uri}"
            );
            bytes.extend(STANDARD.decode(piece["bytes"].as_str().unwrap()).unwrap());
        }
        assert!(bytes == picture && picture.len() > 50_000, "{uri}");
    }
    assert_eq!(socket.ask(json!({"cover": {"uri": "none.wav"}})), json!({"cover": null}));
}

#[test]
fn an_indexer_that_is_killed_is_started_again_however_often() {
    let rig = Rig::new();
    ["a/1.flac", "hung/1.flac"].iter().for_each(|name| song(&rig, name, ""));
    rig.fault("hung-file", true);
    let daemon = rig.start(&format!("--set root_folder={}", rig.music("").display()));
    let mut killed = Vec::new();
    // The third death ends the update, and the fourth indexer is that of the next.
    for _ in 0..4 {
        let children = || text(&rig.run(&format!("pgrep -P {}", daemon.0.id())).stdout);
        let is_new = |child: &String| !killed.contains(child);
        let indexer = until("an indexer", || children().lines().map(String::from).find(is_new));
        rig.sh(&format!("kill -KILL {indexer}"));
        killed.push(indexer);
    }
    rig.fault("hung-file", false);
    until("the songs", || (found(&rig, "", "uri").len() == 2).then_some(()));
    assert_eq!(await_update(&rig)["problems"], json!([]));
}

#[test]
fn a_song_that_could_not_be_read_is_tried_again_without_being_asked() {
    let rig = Rig::new();
    song(&rig, "a.flac", "TITLE=Late");
    rig.fault("read-error", true);
    let _daemon = with_library(&rig);
    assert_eq!(found(&rig, "", "title"), [""; 0]);
    rig.fault("read-error", false);
    until("the song", || (found(&rig, "", "title") == ["Late"]).then_some(()));
}

/// Starts the daemon in a mount namespace of its own, after these commands.
fn in_namespace(rig: &Rig, commands: &str) -> Option<Daemon> {
    if !rig.run("unshare -m true").status.success() {
        skipped("a mount needs root");
        return None;
    }
    rig.write(".prepare", format!("{commands} && exec \"$@\""));
    Some(rig.launch(&format!("unshare -m sh .prepare segued --set root_folder={}", rig.music("").display())))
}

fn run_beside(rig: &Rig, daemon: &Daemon, commands: &str) -> String {
    rig.sh(&format!("nsenter -m -t {} sh -c \"cd $PWD && {commands}\"", daemon.0.id()))
}

#[test]
fn on_a_nearly_full_disk_the_index_leaves_room_for_what_the_owner_saves() {
    let rig = Rig::new();
    let tags =
        |number: u32| format!("TITLE={number}{0}|ARTIST={number}{0}|ALBUM={number}{0}", "x".repeat(240));
    (0..3000).for_each(|number| song(&rig, &format!("{}/{number}.flac", number / 10), &tags(number)));
    let Some(daemon) = in_namespace(&rig, "mkdir ../state && mount -t tmpfs -o size=6m none ../state") else {
        return;
    };
    let status = await_update(&rig);
    assert!(status["problems"][0].as_str().unwrap().contains("kept for segue.db"), "{status}");
    assert!((1..3000).contains(&status["songs"].as_u64().unwrap()), "{status}");
    rig.sh("segue add 1? 2? && segue pause && segue playlist save mine");
    assert!(rig.json("status")["store_error"].is_null());

    run_beside(&rig, &daemon, "mount -o remount,size=64m ../state");
    until("the rest", || (rig.json("library")["songs"] == 3000).then_some(()));
}

#[test]
fn a_mount_begins_an_update_only_if_it_may_bring_songs() {
    let rig = Rig::new();
    song(&rig, "own.flac", "");
    rig.sh("mkdir disk ../elsewhere ../linked ../usb && ln -s ../linked/songs link && mkdir ../usb/songs");
    rig.sh("cp own.flac ../usb/songs");
    let Some(daemon) = in_namespace(&rig, "mount -t tmpfs none disk && cp own.flac disk") else { return };
    await_update(&rig);
    let mut events = rig.subscribe();
    // An update would have begun 2 s after these. The sleep timer is an event that comes later than that.
    run_beside(&rig, &daemon, "umount disk && mount -t tmpfs none ../elsewhere && segue sleep 3s");
    let is_timer_s_end = |event: &Value| event["sleep"] == json!({"sleep": null});
    let mut meanwhile =
        std::iter::repeat_with(|| events.next()["event"].take()).take_while(|it| !is_timer_s_end(it));
    assert_eq!(meanwhile.find(|event| event.get("library").is_some()), None);

    run_beside(&rig, &daemon, "mount --bind ../usb ../linked");
    until("the linked disk", || found(&rig, "", "uri").contains(&"link/own.flac".into()).then_some(()));
}
