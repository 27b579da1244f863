//! Playlist files, in the library and on servers.

use super::*;
use crate::collections::lists::album;
use crate::support::audio::assert_same;
use crate::support::server::Server;

#[test]
fn a_list_s_stations_have_their_names_wherever_the_list_is() {
    let rig = Rig::new();
    let list = "#EXTM3U\n#EXTINF:-1,Jazz, Soul & More\nhttp://127.0.0.1:1/1\n#EXTINF:0,Café Nord\nhttp://127.0.0.1:1/2\n";
    rig.write("radio.m3u.txt", list);
    let (served, server) = (serve(&rig, ""), Server::of_files(&rig));
    let mut app = App::connect(served.port);
    for name in ["radio.m3u.txt".into(), format!("{}/radio.m3u.txt", server.url)] {
        app.run(&format!("clear; load {name}"));
        for line in [format!("listplaylistinfo {name}"), "playlistinfo".into()] {
            assert_eq!(app.values(&line, "Title"), ["Jazz, Soul & More", "Café Nord"], "{line}");
        }
        app.run(&format!("load {name} 1: 0"));
        assert_eq!(app.values("playlistinfo 0", "file"), ["http://127.0.0.1:1/2"]);
    }
}

#[test]
fn the_songs_of_a_list_on_a_server_are_loaded_and_play() {
    let rig = Rig::new();
    let sound = album(&rig);
    rig.write("album.pls", "[playlist]\nFile1=0.wav\nFile2=1.wav\n");
    let (served, server) = (serve(&rig, ""), Server::of_files(&rig));
    let mut app = App::connect(served.port);
    let refusal = app.ask(format!("load {}/gone.m3u", server.url)).concat();
    assert!(refusal.starts_with("ACK [50@0]") && refusal.contains("404"), "{refusal}");
    app.run(&format!("load {0}/album.pls; load {0}/2.wav", server.url));
    assert_eq!(app.status("playlistlength"), "3");
    app.run("play");
    let played = rig.finish(served.daemon);
    let heard: Vec<[f64; 2]> = played.into_iter().filter(|frame| *frame != [0.0; 2]).collect();
    assert_same(&heard, &sound, "played");
}
