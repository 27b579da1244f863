//! Real apps.

use super::*;
use crate::support::audio::*;
use crate::support::rig::{PROJECT, until};
use crate::support::server::Server;

#[test]
fn mpc_searches_edits_and_plays() {
    let rig = collection();
    rig.write("Ada/Dawn/folder.jpg", (0..30_000).map(|number| (number % 251) as u8).collect::<Vec<_>>());
    let served = serve(&rig, "");
    let mpc =
        |line: &str| rig.sh(&format!("set -e; export MPD_HOST=127.0.0.1 MPD_PORT={}; {line}", served.port));
    assert_eq!(
        mpc("mpc ls; mpc list album date 1999 group albumartist | xargs"),
        "bare.flac\nAda\nEmile\nAda Dawn\n"
    );
    assert_eq!(mpc("mpc search '((artist == \"ada\") AND (genre contains \"POP\"))'"), "Ada/Dawn/2.flac\n");
    mpc(
        "mpc -q update --wait; mpc search album dawn | mpc add; mpc -q play 2; mpc insert bare.flac; mpc move 1 4; mpc -q seek 50%",
    );
    assert_eq!(
        mpc("mpc playlist; mpc queued"),
        "Ada - It's Day\nbare.flac\nAda - Noon\nAda - Lark\nbare.flac\n"
    );
    assert!(mpc("mpc volume 40 >/dev/null; mpc").contains("[playing] #1/4   5:0"));
    mpc("mpc -q random on; mpc insert Emile/Nice....flac; mpc -q next");
    assert_eq!(rig.json("status")["title"], "Lark Again");
    assert_eq!(
        mpc("mpc save mine; mpc -q crop; mpc -q load mine >/dev/null; mpc lsplaylists; mpc playlist | wc -l"),
        "mine\n6\n"
    );
    mpc(
        "mpc albumart Ada/Dawn/1.flac | cmp - Ada/Dawn/folder.jpg; mpc outputs; mpc stats; mpc replaygain album; mpc crossfade 2",
    );
    assert_eq!(rig.sh("segue get replay_gain; segue get crossfade_time"), "album\n2\n");
    rig.refused(
        &format!("mpc -h 127.0.0.1 -p {} add bare.flac nope.flac", served.port),
        &["error adding nope.flac"],
    );
}

#[test]
fn ncmpcpp_browses_edits_and_follows_the_player() {
    struct Terminal<'a>(&'a Rig);
    impl Drop for Terminal<'_> {
        fn drop(&mut self) {
            self.0.run("tmux -S ../tmux kill-server");
        }
    }
    let rig = collection();
    let served = serve(&rig, "");
    let _terminal = Terminal(&rig);
    let program = format!("HOME={} ncmpcpp --host 127.0.0.1 --port {}", rig.path("").display(), served.port);
    rig.sh(&format!("env -u XDG_CONFIG_HOME tmux -u -S ../tmux -f /dev/null new -d -x 150 -y 30 '{program}' </dev/null >/dev/null 2>&1"));
    let screen = || rig.sh("tmux -S ../tmux capture-pane -p");
    let press = |keys: &str, shown: &str| {
        rig.sh(&format!("tmux -S ../tmux send-keys {keys}"));
        until(shown, || screen().contains(shown).then_some(()));
    };
    press("", "Volume: 100%");
    press("4 Down", "(1999) Dawn");
    press("2", "[Emile]");
    press("Space 1", "It's Day");
    press("Enter", "Playing: ");
    press("n", "Noon");
    until("the swap", || (rig.queue("title") == ["Lark", "Noon"]).then_some(()));
    press("Left", "Volume: 98%");
    rig.sh("segue add --now --find etoile && segue pause");
    press("", "Étoile");
    press("", "Paused: ");
    press("7", "Segue");
    press("5", "Playlist editor");
    assert!(!screen().contains("MPD:"), "{}", screen());
}

#[test]
fn home_assistant_polls_and_plays_through_python_mpd() {
    let rig = collection();
    rig.sh("ffmpeg -f lavfi -i testsrc=s=640x640 -frames:v 1 ../cover.png && metaflac --import-picture-from ../cover.png Ada/Dawn/1.flac");
    let audio = noise(44100, 16, 1.0, 3);
    rig.wav("speech.wav", &audio, 44100, 16);
    let (web, served) = (Server::of_files(&rig), serve(&rig, ""));
    rig.sh("segue add Ada/Dawn && segue playlist save Morning && segue clear");
    rig.sh(&format!(
        "/usr/bin/python3 {PROJECT}/tests/suite/mpd/home_assistant.py {} {}/speech.wav",
        served.port, web.url
    ));
    let played = rig.finish(served.daemon);
    assert_same(&played[played.len() - 22050..], &audio[22050..], "the speech");
}
