//! MPD apps, `segue` and the music see one player.

use nix::sys::signal::Signal;
use serde_json::json;

use super::*;
use crate::support::audio::*;
use crate::support::rig::until;
use crate::support::server::Station;

#[test]
fn what_one_does_the_others_see() {
    let rig = collection();
    let served = serve(&rig, "");
    let (mut app, mut other) = (App::connect(served.port), App::connect(served.port));
    app.run("add Ada/Dawn");
    assert_eq!(
        (rig.queue("title"), &rig.json("status")["stopped"]),
        (["Lark", "It's Day", "Noon"].map(String::from).into(), &json!(true))
    );
    assert_eq!(other.values("idle", "changed"), ["playlist"]);
    for (command, subsystem, key, value) in [
        ("segue play", "player", "state", "play"),
        ("pkill -USR2 -F ../pid", "player", "song", "1"),
        ("segue repeat one", "options", "single", "1"),
        ("segue consume on", "options", "consume", "1"),
        ("segue set crossfade_time 4", "options", "xfade", "4"),
        ("segue volume 30", "mixer", "volume", "30"),
        ("segue add --next --find etoile", "playlist", "playlistlength", "4"),
    ] {
        other.ask("idle\nnoidle");
        other.send(format!("idle {subsystem}"));
        rig.sh(&format!("echo {} >../pid; {command}", served.daemon.0.id()));
        assert_eq!(other.reply(), [&format!("changed: {subsystem}"), "OK"], "{command}");
        until(command, || (other.status(key) == value).then_some(()));
    }
    app.run("repeat 0; save Morning; playlistadd Morning bare.flac");
    assert!(rig.sh("segue status").contains("repeat off, single, consume"));
    assert_eq!(rig.json("playlist show morning").as_array().unwrap().len(), 5);

    other.send("idle database");
    song(&rig, "new.flac", "TITLE=New");
    assert_eq!(other.reply(), ["changed: database", "OK"]);
    assert_eq!(other.values("find title New", "file"), ["new.flac"]);
    let version = other.status("playlist");
    song(&rig, "Emile/Nuit/a b.flac", "TITLE=Retagged");
    rig.sh("segue library update --wait && segue playlist save AC/DC");
    until("the new tag", || {
        (other.values(&format!("plchanges {version}"), "Title") == ["Retagged"]).then_some(())
    });
    other.run("rm AC/DC");
}

#[test]
fn what_an_app_was_told_is_done_outlasts_a_crash_and_the_server_outlasts_the_daemon() {
    let rig = collection();
    let Served { daemon, server: _server, port } = serve(&rig, "");
    let mut app = App::connect(port);
    app.run("save empty; single oneshot; consume 1; add \"\"; play 2; swap 0 6; move 1:3 4; rangeid 4 1:2");
    let before = app.ask("playlistinfo");
    drop(daemon);
    assert_eq!(app.line(), None);
    App::connect(port).refused("status", 52);
    let _daemon = with_library(&rig);
    let mut app = App::connect(port);
    assert_eq!(
        (app.ask("playlistinfo"), app.values("listplaylists", "playlist")),
        (before, vec!["empty".into()])
    );
    assert_eq!(["single", "consume", "songid"].map(|key| app.status(key)), ["oneshot", "1", "3"]);
    rig.refused("segue add --playlist empty", &["is empty"]);
}

#[test]
fn a_reply_of_many_pages_is_whole_and_in_order() {
    let rig = Rig::new();
    let names: Vec<String> = (0..1300).map(|number| format!("{}/{number}.flac", number / 700)).collect();
    names.iter().for_each(|name| song(&rig, name, ""));
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    app.run("add \"\"; save all");
    for command in ["listallinfo", "playlistinfo", "listplaylist all"] {
        assert_eq!(app.values(command, "file"), names, "{command}");
    }
    assert_eq!(app.values("search file flac window 100:1201", "file"), names[100..1201]);
}

#[test]
fn cue_tracks_that_an_app_rearranges_are_heard_bit_for_bit_also_without_the_server() {
    let rig = Rig::new();
    let audio = noise(3 * 44100, 16, 1.0, 14);
    rig.wav("image.wav", &audio, 44100, 16);
    rig.write(
        "image.cue",
        crate::support::bytes::cue_sheet("image.wav", &["00:00:00", "00:01:00", "00:02:00"]),
    );
    let Served { daemon, server, port } = serve(&rig, "");
    let mut app = App::connect(port);
    assert_eq!(app.values("lsinfo", "Range"), ["0.000-1.000", "1.000-2.000", "2.000-"]);
    app.run("add image.wav/track0003; add image.wav; delete 3; swap 0 1");
    assert_eq!(
        app.values("playlistinfo", "file"),
        [1, 3, 2].map(|track| format!("image.wav/track000{track}"))
    );
    app.run("play");
    server.signal(Signal::SIGKILL);
    assert_same(
        &rig.finish(daemon),
        &[&audio[..44100], &audio[88200..], &audio[44100..88200]].concat(),
        "played",
    );
}

#[test]
fn saved_stations_are_a_playlist_and_a_station_s_song_changes_the_queue() {
    let rig = collection();
    rig.sh("ffmpeg -f lavfi -i sine=d=60 -b:a 128k ../radio.mp3");
    let station = Station::new(std::fs::read(rig.path("radio.mp3")).unwrap(), &[(0.0, b"One\nOK")]);
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    rig.sh(&format!("segue station save Jazz {}", station.server.url));
    assert_eq!(app.values("idle", "changed"), ["stored_playlist"]);
    assert_eq!(app.values("listplaylists", "playlist"), ["[Stations]"]);
    assert_eq!(app.values("listplaylistinfo [Stations]", "Name"), ["Jazz"]);
    app.refused("rm [Stations]", 4);
    app.run("load [Stations]");
    let version = app.status("playlist");
    app.run("play");
    until("the song", || {
        app.values(&format!("plchanges {version}"), "Title").concat().starts_with("One").then_some(())
    });
    assert_eq!(
        (rig.json("status")["title"].clone(), app.values("currentsong", "Name").len()),
        (json!("Jazz"), 1)
    );
}

#[test]
fn an_app_s_stop_or_pause_keeps_an_add_that_is_under_way_from_starting() {
    let rig = collection();
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    for command in ["stop", "pause 1"] {
        app.run("clear");
        rig.fault("slow-disk", true);
        let mut adding = rig.connect();
        adding.send(format!("{}\n", serde_json::json!({"add": {"paths": [rig.music("bare.flac")]}})));
        // With an empty queue, this succeeds only once the add is under way.
        until("the add", || rig.run("segue play").status.success().then_some(()));
        app.run(command);
        rig.fault("slow-disk", false);
        assert_eq!(adding.next()["added"]["added"], 1);
        assert_eq!(app.status("state"), "pause", "{command}");
    }
}
