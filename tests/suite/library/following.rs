//! What is saved follows its files: when they are renamed or moved, and when the whole collection moves.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::library::index::{await_update, song};
use crate::support::audio::*;
use crate::support::rig::{Daemon, PROJECT, Rig, until};

const FILES: [&str; 3] = ["Lanterns/Apex/01.wav", "Mill Race/Tides/01.wav", "Weir/Maps/01.wav"];
const FRAMES: usize = 22050;

fn sound(number: u64) -> Audio {
    noise(FRAMES, 16, 1.0, number + 1)
}

/// Under `root` lie three albums of one song, whose files differ in nothing but their samples.
fn collection() -> Rig {
    let rig = Rig::new();
    for (number, name) in (0..).zip(FILES) {
        rig.wav(format!("root/{name}"), &sound(number), 44100, 16);
    }
    rig.sh("find root -type f -exec touch -d 2020-01-01 {} +");
    rig
}

fn start(rig: &Rig, root: &str) -> Daemon {
    let daemon = rig.start(&format!("--set resume_fade_time=0 --set root_folder=$PWD/{root}"));
    await_update(rig);
    daemon
}

/// Stores the three songs as a playlist and as the queue, and the second as a passage. Nothing is heard.
fn save_all(rig: &Rig) {
    let root = rig.music("root").display().to_string();
    let items = json!({"songs": {"order": "folder"}});
    assert_eq!(rig.connect().ask(json!({"edit": {"insert": {"items": items}}}))["added"]["added"], 3);
    rig.sh(&format!("segue playlist save evening && segue passage save intro '{root}/{}'", FILES[1]));
}

/// The paths below the music folder: those of the queue, of the playlist, and of the passage.
fn saved_paths(rig: &Rig) -> Vec<String> {
    let lists = ["queue --all", "playlist show evening", "passage list"].map(|command| rig.json(command));
    let short = |entry: &Value| entry["path"].as_str().unwrap().split_once("/music/").unwrap().1.to_owned();
    lists.iter().flat_map(|list| list.as_array().unwrap()).map(short).collect()
}

fn expected_paths(root: &str, second: &str) -> Vec<String> {
    let album = [FILES[0], second, FILES[2]];
    album.iter().chain(&album).chain([&second]).map(|name| format!("{root}/{name}")).collect()
}

fn songs(numbers: &[u64]) -> Audio {
    numbers.iter().flat_map(|&number| sound(number)).collect()
}

#[test]
fn the_queue_a_playlist_and_a_passage_follow_a_file_however_it_is_moved() {
    let rig = collection();
    let daemon = start(&rig, "root");
    save_all(&rig);
    let moves = [
        ("mv 'Mill Race/Tides' 'Mill Race/1999'", "Mill Race/1999/01.wav"),
        ("mv 'Mill Race/1999/01.wav' 'Mill Race/1999/Ebb.wav'", "Mill Race/1999/Ebb.wav"),
        // The folders that it leaves are empty, as bare mount points are.
        ("mkdir -p a/b/c && mv 'Mill Race/1999/Ebb.wav' a/b/c/2.wav", "a/b/c/2.wav"),
        ("cp -r a Copy && segue library update --wait && rm -r a", "Copy/b/c/2.wav"),
        ("mv Copy .. && segue library update --wait && mv ../Copy Back", "Back/b/c/2.wav"),
    ];
    for (change, path) in moves {
        rig.sh(&format!("cd root && {change} && segue library update --wait"));
        assert_eq!(saved_paths(&rig), expected_paths("root", path), "{change}");
    }
    rig.connect().ask(r#""sync""#);
    drop(daemon);
    rig.sh("rm ../state/library.db*");
    let daemon = start(&rig, "root");
    assert_eq!(saved_paths(&rig), expected_paths("root", "Back/b/c/2.wav"));
    rig.sh("segue add --replace --playlist evening");
    assert_same(&rig.finish(daemon), &songs(&[0, 1, 2]), "played");
}

#[test]
fn a_song_whose_folder_the_library_has_not_seen_renamed_is_played_all_the_same() {
    for is_off in [false, true] {
        let rig = collection();
        let mut daemon = start(&rig, "root");
        save_all(&rig);
        if is_off {
            daemon.stop(Signal::SIGTERM);
            rig.sh("mv root/Lanterns root/Lamps");
            daemon = rig.start("--set resume_fade_time=0 --set root_folder=$PWD/root");
        } else {
            rig.sh("mv root/Lanterns root/Lamps");
        }
        rig.sh("segue play");
        assert_same(&rig.finish(daemon), &songs(&[0, 1, 2]), "played");
    }
}

#[test]
fn a_deleted_song_is_passed_over_and_no_other_takes_its_place() {
    let rig = collection();
    // An identical copy has always been there, and a different song of the same name and size comes.
    rig.sh("cp -a 'root/Mill Race/Tides/01.wav' root/Weir/twin.wav");
    let daemon = start(&rig, "root");
    rig.sh("segue add root/*/*/01.wav && segue playlist save evening && segue stop && segue clear");
    daemon.stop(Signal::SIGTERM);
    std::fs::write(rig.path("played.raw"), "").unwrap();
    let daemon = start(&rig, "root");
    rig.wav("root/New/Tides/01.wav", &sound(7), 44100, 16);
    rig.sh("rm -r 'root/Mill Race/Tides' && segue library update --wait && segue add --playlist evening");
    assert_same(&rig.finish(daemon), &songs(&[0, 2]), "played");
    assert!(rig.log().contains("Mill Race/Tides/01.wav: the file is gone"), "{}", rig.log());
}

#[test]
fn a_song_on_a_disk_that_is_away_is_waited_for() {
    let rig = collection();
    let daemon = start(&rig, "root");
    save_all(&rig);
    rig.sh("mv root/Lanterns unplugged && mkdir root/Lanterns && segue library update --wait && segue play");
    rig.await_waiting("not mounted");
    rig.sh("rmdir root/Lanterns && mv unplugged root/Lanterns");
    assert_same(&rig.finish(daemon), &songs(&[0, 1, 2]), "played");
}

#[test]
fn a_song_that_is_retagged_as_it_moves_is_told_from_others_with_the_same_audio() {
    let rig = Rig::new();
    (1..=3).for_each(|number| song(&rig, &format!("root/{number}/a.flac"), &format!("TITLE=Song {number}")));
    let _daemon = start(&rig, "root");
    rig.sh("segue add root/2 root/3 && segue pause");
    song(&rig, "new/2/b.flac", "TITLE=Song 2|ALBUM=A name that makes the tags longer");
    rig.sh("rm -r root/2 && mv new/2 root/x && mv root/3 root/y && segue library update --wait");
    let paths: Vec<Value> =
        rig.json("queue --all").as_array().unwrap().iter().map(|it| it["path"].clone()).collect();
    assert_eq!(paths, ["root/x/b.flac", "root/y/a.flac"].map(|name| json!(rig.music(name))));
}

#[test]
fn all_follows_the_collection_to_a_new_root() {
    let ways = [
        "mv root new && segue set root_folder $PWD/new",
        "cp -r root new && segue set root_folder $PWD/new",
        "mkdir new && segue set root_folder $PWD/new && mv root/* new",
    ];
    for way in ways {
        let rig = collection();
        let _daemon = rig.start("");
        rig.sh("segue set root_folder $PWD/root && segue library update --wait");
        save_all(&rig);
        rig.sh(&format!("{way} && segue library update --wait"));
        let expected = expected_paths("new", FILES[1]);
        until(way, || (saved_paths(&rig) == expected).then_some(()));
    }
}

#[test]
fn another_collection_with_the_same_names_is_not_taken_for_the_old_one() {
    let rig = collection();
    (10..).zip(FILES).for_each(|(number, name)| rig.wav(format!("new/{name}"), &sound(number), 44100, 16));
    let daemon = start(&rig, "root");
    save_all(&rig);
    daemon.stop(Signal::SIGTERM);
    for change in ["true", "mv root unplugged"] {
        rig.sh(change);
        let _daemon = start(&rig, "new");
        assert_eq!(saved_paths(&rig), expected_paths("root", FILES[1]), "{change}");
    }
}

#[test]
fn a_song_on_a_stick_that_is_away_is_not_exchanged_for_a_namesake_in_the_library() {
    let rig = collection();
    rig.wav(format!("stick/{}", FILES[0]), &sound(9), 44100, 16);
    let daemon = start(&rig, "root");
    rig.sh("segue passage save own stick/*/*/01.wav");
    daemon.stop(Signal::SIGTERM);
    rig.sh("mv stick unplugged && mkdir stick");
    let _daemon = start(&rig, "root");
    assert_eq!(rig.json("passage list")[0]["path"], json!(rig.music("stick").join(FILES[0])));
}

#[test]
fn a_song_is_followed_or_passed_over_though_the_index_is_made_anew_at_the_same_time() {
    let cases: [(&str, &[u64]); 6] = [
        ("rm -r root/M*/Tides && mv root new && segue set root_folder $PWD/new", &[0, 2]),
        ("mv root new && mv new/M* new/Renamed && segue set root_folder $PWD/new", &[0, 1, 2]),
        ("rm -r root/M*/Tides && segue library update --wait && segue library rebuild", &[0, 2]),
        ("mv root/M*/Tides root/Weir && segue library rebuild", &[0, 1, 2]),
        ("rm -r root/M*/Tides ../state/library.db*", &[0, 2]),
        (
            "rm -r root/M* && segue library update --wait && mv root new && segue set root_folder $PWD/new",
            &[0, 2],
        ),
    ];
    for (change, heard) in cases {
        let rig = collection();
        let daemon = rig.start("");
        rig.sh("segue set root_folder $PWD/root && segue library update --wait");
        save_all(&rig);
        rig.sh(&format!(
            "segue clear && {change} && segue library update --wait && segue add --playlist evening"
        ));
        assert_same(&rig.finish(daemon), &songs(heard), change);
    }
}

#[test]
fn many_files_of_one_length_and_a_file_with_new_tags_at_its_end_are_followed() {
    let rig = Rig::new();
    (0..100)
        .for_each(|part| rig.wav(format!("root/a/{part}.wav"), &noise(2000, 16, 1.0, part + 1), 44100, 16));
    rig.sh("ffmpeg -i root/a/0.wav -metadata title=Ebb root/a/song.mp3");
    let _daemon = start(&rig, "root");
    rig.connect().ask(json!({"edit": {"insert": {"items": {"songs": {"order": "folder"}}}}}));
    let renamed: Vec<String> =
        rig.queue("path").iter().map(|path| path.replace("root/a/", "root/b/x")).collect();
    rig.sh(
        "mkdir b && for old in root/a/*; do mv $old b/x${old##*/}; done && printf 'TAG%125s' >>b/xsong.mp3",
    );
    rig.sh("mv b root && segue library update --wait");
    assert_eq!(rig.queue("path"), renamed);
}

#[test]
fn a_book_goes_on_where_it_was_left_after_its_folder_and_then_the_collection_have_moved() {
    let rig = Rig::new();
    let chapter = noise(3 * 44100, 16, 1.0, 1);
    rig.wav("root/Book/1.wav", &sound(0), 44100, 16);
    rig.wav("root/Book/2.wav", &chapter, 44100, 16);
    let daemon = start(&rig, "root");
    rig.sh("segue add root/Book && segue pause && segue skip && segue seek 2.5 && segue clear");
    rig.sh("mv root/Book root/Emma && segue library update --wait");
    daemon.stop(Signal::SIGTERM);
    rig.sh("mv root new && : >../played.raw");
    let daemon = start(&rig, "new");
    rig.sh("segue add --resume new/Emma");
    assert_same(&rig.finish(daemon), &chapter[5 * 22050..], "played");
}

#[test]
fn what_a_release_has_stored_follows_a_collection_that_moved_before_the_upgrade() {
    let rig = Rig::new();
    // The stored paths are /music/caf\xe9.flac with a length of 9 s, and /books/1.
    rig.sh(
        "mkdir -p root/books ../state && ffmpeg -f lavfi -i sine=d=9 -metadata title=T root/$'caf\\xe9.flac'",
    );
    rig.wav("root/books/1", &sound(0), 44100, 16);
    let open = || rusqlite::Connection::open(rig.path("state/segue.db")).unwrap();
    open()
        .execute_batch(&std::fs::read_to_string(format!("{PROJECT}/tests/stored/schema-5.sql")).unwrap())
        .unwrap();
    let daemon = start(&rig, "root");
    daemon.stop(Signal::SIGTERM);
    let root = rig.music("root").display().to_string();
    for (column, table, moved) in [
        ("path", "queue", "caf\u{fffd}.flac"),
        ("source", "queue", ""),
        ("path", "playlists", "caf\u{fffd}.flac"),
        ("path", "passages", "caf\u{fffd}.flac"),
        ("path", "bookmarks", "books/1"),
        ("source", "bookmarks", "books"),
    ] {
        let sql = format!("SELECT {column} FROM {table} WHERE length({column}) > 2");
        let path: Vec<u8> = open().query_row(&sql, [], |row| row.get(0)).unwrap();
        assert_eq!(String::from_utf8_lossy(&path), format!("{root}/{moved}").trim_end_matches('/'), "{sql}");
    }
}
