//! What playlist files say about their entries, lists of songs on a server, and passwords in URLs.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use serde_json::json;

use crate::library::index::song;
use crate::support::audio::*;
use crate::support::rig::{Rig, text, until};
use crate::support::server::*;

/// Three songs named 0.wav to 2.wav, and all their sound.
pub fn album(rig: &Rig) -> Audio {
    let sound = noise(3 * 22050, 16, 0.5, 1);
    sound.chunks(22050).zip(0..).for_each(|(song, number)| rig.wav(format!("{number}.wav"), song, 44100, 16));
    sound
}

#[test]
fn a_local_list_names_its_urls_and_its_files_without_a_title() {
    let rig = Rig::new();
    song(&rig, "bare.flac", "");
    song(&rig, "tagged.flac", "TITLE=Own");
    let list = "#EXTINF:1,Listed\r\nbare.flac\r\n#EXTINF:1,Other\r\ntagged.flac\r\n#EXTINF:-1,Café, Nord\r\n\
        http://127.0.0.1:1/live\r\n#EXTINF:90,Episode\r\nhttp://127.0.0.1:1/a.mp3\r\n";
    rig.write("list.m3u.txt", format!("\u{feff}{list}"));
    let _daemon = rig.start("--device none");
    rig.sh("segue add list.m3u.txt");
    assert_eq!(rig.queue("title"), ["Listed", "Own", "Café, Nord", "Episode"]);
    assert_eq!(rig.queue("duration"), ["1.0", "1.0", "null", "90.0"]);
}

#[test]
fn every_song_of_a_served_list_plays_in_its_place() {
    let rig = Rig::new();
    let sound = album(&rig);
    let lists = [
        ("lengths.m3u", "#EXTM3U\n#EXTINF:1,A\n0.wav\n#EXTINF:1,B\n1.wav\n#EXTINF:1,C\n2.wav"),
        ("bare.m3u", "0.wav\nfile:///etc/passwd\n1.wav\nbare.m3u\n2.wav"),
        ("a.pls", "[playlist]\nFile1=0.wav\nLength1=-1\nFile2=1.wav\nFile3=2.wav"),
        ("first.m3u", "0.wav\n1.wav"),
        ("albums.m3u", "first.m3u\n2.wav"),
    ];
    lists.iter().for_each(|(name, list)| rig.write(name, list));
    let server = Server::of_files(&rig);
    for name in ["lengths.m3u", "bare.m3u", "a.pls", "albums.m3u"] {
        assert_same(&rig.render_alone(&format!("{}/{name}", server.url)), &sound, name);
    }

    let daemon = rig.start("");
    rig.sh(&format!("segue add {}/lengths.m3u 0.wav", server.url));
    rig.await_state("idle");
    let entries = rig.json("queue --all");
    let titles: Vec<_> = entries.as_array().unwrap().iter().map(|entry| &entry["title"]).collect();
    assert_eq!(json!(titles), json!(["A", "B", "C", null]));
    let played: Audio = rig.finish(daemon);
    assert_same(&played[played.len() - 22050..], &sound[..22050], "the entry after the list");
}

#[test]
fn songs_without_lengths_all_play_though_they_come_in_chunks_or_the_server_is_busy_at_first() {
    for is_chunked in [false, true] {
        let rig = Rig::new();
        album(&rig);
        rig.sh("for song in 0 1 2; do ffmpeg -i $song.wav $song.mp3; done; ls *.mp3 >list.m3u");
        let (folder, is_busy) = (rig.music("x"), AtomicBool::new(!is_chunked));
        let server = Server::new(move |request, out| match folder.with_file_name(&request.path) {
            _ if request.path == "0.mp3" && is_busy.swap(false, SeqCst) => reply(out, "503 Busy", ""),
            path if is_chunked => send_chunked(out, &std::fs::read(path)?),
            path => send_file(&path, request, out),
        });
        let _daemon = rig.start("");
        let mut events = rig.subscribe();
        rig.sh(&format!("segue add {}/list.m3u", server.url));
        for number in 0..3 {
            let ended = events.event("passage_completed");
            let path = format!("{}/{number}.mp3", server.url);
            assert_eq!(
                json!([ended["entry"]["path"], ended["reason"]]),
                json!([path, "finished"]),
                "{is_chunked}"
            );
        }
        rig.await_state("idle");
        assert_eq!(rig.json("status")["list_length"], 3);
    }
}

#[test]
fn a_served_list_is_shuffled_and_resumed_as_one_on_the_disk_is() {
    let rig = Rig::new();
    (0..30).for_each(|number| rig.wav(format!("{number:02}.wav"), &music(20 * 8000, 8000), 8000, 16));
    rig.sh("ls *.wav >list.m3u");
    let server = Server::of_files(&rig);
    let _daemon = rig.start("");
    let songs_after = |options: &str| {
        rig.sh(&format!("segue clear && segue add {options} {}/list.m3u", server.url));
        until("the songs", || Some(rig.queue("path")).filter(|paths| paths.len() > 1))
    };
    let mut shuffled = songs_after("--shuffle");
    assert!(!shuffled.is_sorted());
    shuffled.sort();
    assert_eq!(songs_after(""), shuffled);

    rig.sh("segue skip 2");
    rig.await_position(0.1);
    rig.sh("segue pause && segue seek 15");
    assert_eq!(songs_after("--resume"), shuffled[2..]);
    assert!(rig.json("status")["position"].as_f64() >= Some(15.0));
}

#[test]
fn served_lists_that_name_one_another_or_too_many_songs_are_refused() {
    let rig = Rig::new();
    rig.write("a.m3u", "#EXTINF:1,\nb.m3u\n#EXTINF:1,\ngone");
    rig.write("b.m3u", "#EXTINF:1,\na.m3u\n#EXTINF:1,\ngone");
    rig.write("long.m3u", (0..5001).map(|number| format!("#EXTINF:1,\n{number}\n")).collect::<String>());
    let server = Server::of_files(&rig);
    rig.refused(&format!("segued --render ../out.wav {}/a.m3u", server.url), &["nested more than 2 deep"]);
    rig.refused(&format!("segued --render ../out.wav {}/long.m3u", server.url), &["5000 entries"]);
}

#[test]
fn a_served_list_names_its_station_and_keeps_its_mirrors() {
    let rig = Rig::new();
    rig.sh("ffmpeg -f lavfi -i sine=d=60 -b:a 128k a.mp3");
    let station = Station::new(rig.read("a.mp3"), &[]);
    let live = &station.server.url;
    rig.write(
        "a.pls",
        format!(
            "[playlist]\nFile1=gone\nTitle1=Gone\nFile2={live}/1\nTitle2=(#2 - 7/500) Jazz\nFile3={live}/2"
        ),
    );
    let server = Server::of_files(&rig);
    let _daemon = rig.start("");
    rig.sh(&format!("segue add {}/a.pls", server.url));
    rig.await_position(0.1);
    let status = rig.json("status");
    assert_eq!(
        json!([status["title"], status["station"], status["queue_length"]]),
        json!(["Jazz", "Café & Co", 1])
    );
}

#[test]
fn the_knob_takes_all_songs_of_a_saved_list_away_again() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(60 * 8000, 8000), 8000, 16);
    rig.write("songs.m3u", "a.wav?1\na.wav?2\na.wav?3");
    let folder = rig.music("x");
    let server = Server::new(move |request, out| {
        send_file(&folder.with_file_name(request.path.split('?').next().unwrap()), request, out)
    });
    let _daemon = rig.start("");
    rig.sh(&format!("segue station save 1 {0}/songs.m3u && segue station save 2 {0}/a.wav", server.url));
    rig.sh("segue station next");
    until("the songs", || (rig.queue("id").len() == 3).then_some(()));
    rig.sh("segue station next");
    assert_eq!((rig.queue("title"), &rig.json("status")["list_length"]), (vec!["2".into()], &json!(1)));
}

#[test]
fn a_password_is_sent_and_never_shown() {
    let rig = Rig::new();
    album(&rig);
    let folder = rig.music("x");
    let server = Server::new(move |request, out: &mut dyn Write| match request.header("authorization") {
        // This is `me:secret`.
        Some("Basic bWU6c2VjcmV0") => send_file(&folder.with_file_name(&request.path), request, out),
        _ => reply(out, "401 Unauthorized", ""),
    });
    let (site, shown) = (server.url.replace("//", "//me:secret@"), server.url.replace("//", "//me:***@"));
    let _daemon = rig.start("");
    let mut events = rig.subscribe();
    rig.sh(&format!("segue station save Home {site}/0.wav && segue announce {site}/1.wav"));
    // The second of these is the station's URL as it is shown.
    rig.sh(&format!(
        "segue add {site}/gone '{shown}/0.wav' http://me:secret@127.0.0.1:1/ && segue playlist save all"
    ));
    let mut told = Vec::new();
    while !told
        .last()
        .is_some_and(|event: &String| event.contains("waiting") && event.contains("127.0.0.1:1/"))
    {
        told.push(events.next().to_string());
    }
    assert!(
        told.iter().any(|event| event.contains("finished") && event.contains(&format!("{shown}/0.wav"))),
        "{told:?}"
    );
    for command in
        ["status", "queue --all", "chains", "station list", "playlist show all", "add http://me:secret/x@a/"]
    {
        let output = rig.run(&format!("segue --json {command}"));
        told.push(text(&[output.stdout, output.stderr].concat()));
        assert!(told.last().unwrap().contains("me:***@"), "{command}");
    }
    rig.sh(&format!("segue clear && segue playlist delete all && segue add '{shown}/gone'"));
    rig.refused(&format!("segue add '{shown}/2.wav'"), &["give the real one"]);
    told.push(text(&rig.run(&format!("segue add ftp://me:secret{}@a/", "x".repeat(300))).stderr));
    told.push(rig.log());
    assert!(rig.log().contains(&format!("{shown}/gone")));
    assert_eq!(told.iter().find(|said| said.contains("secret")), None);
}
