//! Long command lists, lists that are full, and changes that cannot be saved.

use fastrand::Rng;

use super::*;

impl App {
    /// The whole reply to these lines as one command list.
    fn ask_list(&mut self, lines: &[impl AsRef<str>]) -> Vec<String> {
        let text: String = lines.iter().flat_map(|line| [line.as_ref(), "\n"]).collect();
        self.ask(format!("command_list_begin\n{text}command_list_end"))
    }
}

fn url(number: usize) -> String {
    format!("http://127.0.0.1:1/{number}")
}

fn move_item(list: &mut Vec<usize>, from: usize, to: usize) {
    let item = list.remove(from);
    list.insert(to, item);
}

/// Edits the model of the queue, which holds ids, and returns the line that does the same.
fn edit_queue(random: &mut Rng, queue: &mut Vec<usize>, last_id: &mut usize) -> String {
    let (one, other) = (random.usize(..queue.len()), random.usize(..queue.len()));
    let (id, other_id) = (queue[one], queue[other]);
    let (kind, by_id) = (random.u8(..5), random.bool());
    match kind {
        0 => {
            *last_id += 1;
            queue.insert(one, *last_id);
            format!("add {} {one}", url(*last_id))
        }
        1 => {
            queue.remove(one);
            if by_id { format!("deleteid {id}") } else { format!("delete {one}") }
        }
        2 => {
            move_item(queue, one, other);
            if by_id { format!("moveid {id} {other}") } else { format!("move {one} {other}") }
        }
        3 => {
            queue.swap(one, other);
            if by_id { format!("swapid {id} {other_id}") } else { format!("swap {one} {other}") }
        }
        _ => format!("prioid {} {id}", other % 4),
    }
}

/// The same for a playlist, whose model holds the numbers of URLs.
fn edit_playlist(random: &mut Rng, name: &str, playlist: &mut Vec<usize>) -> String {
    let (one, other) = (random.usize(..playlist.len()), random.usize(..playlist.len()));
    match random.u8(..3) {
        0 => {
            playlist.insert(one, other);
            format!("playlistadd {name} {} {one}", url(other))
        }
        1 => {
            playlist.remove(one);
            format!("playlistdelete {name} {one}")
        }
        _ => {
            move_item(playlist, one, other);
            format!("playlistmove {name} {one} {other}")
        }
    }
}

#[test]
fn long_lists_of_edits_do_what_they_do_to_vectors_and_outlast_a_crash() {
    let rig = collection();
    let Served { daemon, server: _server, port } = serve(&rig, "");
    let (mut app, mut random) = (App::connect(port), Rng::with_seed(1));
    let mut last_id = 1100;
    let mut queue: Vec<usize> = (1..=last_id).collect();
    assert_eq!(app.ask_list(&Vec::from_iter(queue.iter().map(|&id| format!("add {}", url(id))))), ["OK"]);
    app.run("save a; save b");
    let mut playlists = [("a", queue.clone()), ("b", queue.clone())];

    for (mode, count) in [("random 0", 200), ("random 0", 2), ("random 1", 200), ("random 1", 2)] {
        let (mut copy, version) = (queue.clone(), app.status("playlist"));
        let mut lines = vec![mode.to_owned()];
        for _ in 0..count {
            lines.push(edit_queue(&mut random, &mut queue, &mut last_id));
            lines.extend(playlists.iter_mut().map(|(name, list)| edit_playlist(&mut random, name, list)));
        }
        assert_eq!(app.ask_list(&lines), ["OK"]);
        // An app brings its copy up to date from the changes alone.
        copy.resize(queue.len(), 0);
        let [indices, ids] = ["cpos", "Id"].map(|key| app.values(&format!("plchangesposid {version}"), key));
        for (index, id) in indices.iter().zip(ids) {
            copy[index.parse::<usize>().unwrap()] = id.parse().unwrap();
        }
        assert_eq!(copy, queue, "{mode}");
    }

    let order_of_play = rig.queue("path");
    drop(daemon);
    let _daemon = with_library(&rig);
    let mut app = App::connect(port);
    let urls = |numbers: &[usize]| Vec::from_iter(numbers.iter().copied().map(url));
    assert_eq!(app.values("playlistinfo", "file"), urls(&queue));
    assert_eq!(rig.queue("path"), order_of_play);
    for (name, playlist) in &playlists {
        assert_eq!(app.values(&format!("listplaylist {name}"), "file"), urls(playlist), "{name}");
    }
}

#[test]
fn a_full_queue_and_full_playlists_are_refused_with_mpd_s_code() {
    let rig = collection();
    rig.write("list.m3u", "bare.flac\n");
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    let name = "n".repeat(201);
    app.run("add bare.flac; save one");
    for command in [format!("save {name}"), format!("playlistadd {name} Ada"), format!("rename one {name}")] {
        app.refused(&command, 2);
    }
    assert_eq!(app.ask_list(&["load one"; 499]), ["OK"]);
    app.run("save many");
    let reply = app.ask_list(&["load many"; 500]);
    assert_eq!(reply, ["ACK [51@399] {load} the queue is full: the limit is 200000 entries"]);
    for command in [
        "add Ada",
        "add bare.flac 0",
        "addid bare.flac",
        &format!("add {}", url(1)),
        "findadd artist Ada",
        "searchadd title lark",
        "load list.m3u",
        // With the two playlists that there are, these would be too many entries.
        "save all",
    ] {
        app.refused(command, 51);
    }
    assert_eq!(app.status("playlistlength"), "200000");

    let lines = Vec::from_iter((0..998).map(|number| format!("playlistadd p{number} {}", url(1))));
    assert_eq!(app.ask_list(&lines), ["OK"]);
    app.run("clear; playlistadd one Ada");
    for command in ["playlistadd more Ada", "searchaddpl more title lark", "save more"] {
        app.refused(command, 51);
    }
    assert_eq!(app.values("listplaylists", "playlist").len(), 1000);
}

#[test]
fn too_many_updates_are_refused_with_mpd_s_code() {
    let rig = collection();
    let served = serve(&rig, "");
    // Each update starts a process, so the requests come much faster than they are done.
    let lines = Vec::from_iter((0..5000).map(|number| format!("update Ada/{number}")));
    let ack = App::connect(served.port).ask_list(&lines).pop().unwrap();
    assert!(ack.starts_with("ACK [54@") && ack.ends_with("32 updates are waiting"), "{ack}");
}

#[test]
fn on_a_full_disk_apps_still_control_the_music_and_are_told_what_is_not_saved() {
    let rig = collection();
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    app.run(&format!("add {}; save old", url(1)));
    rig.fault("full", true);
    let is_about_the_disk = |ack: &str| ack.contains("done, but not saved") && ack.contains("disk is full");
    let changes = "add Ada; addid bare.flac; findadd title Lark; searchadd title noon; load old; delete 2; \
        deleteid 4; move 0 1; moveid 1 2; swap 0 1; swapid 1 2; shuffle; prio 1 0; prioid 2 1; rangeid 2 1:2; \
        addtagid 1 title T; cleartagid 1; save new; playlistadd new Ada; searchaddpl new title lark; \
        playlistmove new 0 1; playlistdelete new 0; playlistclear new; rename new newer; rm newer; clear; \
        save empty; repeat 1; repeat 1; random 1; random 0; single 0; consume 0; crossfade 1; \
        replay_gain_mode album";
    for line in changes.split("; ") {
        let ack = app.ask(line).pop().unwrap();
        assert!(ack.starts_with("ACK [52@0]") && is_about_the_disk(&ack), "{line}: {ack}");
    }

    // A list is done to its end, and the ACK takes the place of the last line's answer.
    let reply = app.ask("command_list_ok_begin\nclear\nadd Ada\nplay 1\ncommand_list_end");
    assert_eq!(reply[..2], ["list_OK", "list_OK"]);
    assert!(reply[2].starts_with("ACK [52@2] {play}") && is_about_the_disk(&reply[2]), "{reply:?}");
    let ack = app.ask_list(&["add bare.flac", "delete 99", "clear"]).concat();
    assert!(ack.starts_with("ACK [2@1] {delete} Bad song index") && is_about_the_disk(&ack), "{ack}");
    assert_eq!(app.ask("delete 99"), ["ACK [2@0] {delete} Bad song index"]);

    app.run("pause 1; pause 0; previous; stop; play 1; seekcur 5; next; setvol 30; volume 1; toggleoutput 0");
    assert!(app.status("song") == "2" && app.status("error").contains("full"));
    rig.fault("full", false);
    app.run("add bare.flac");
    drop(served.daemon);
    let _daemon = with_library(&rig);
    let mut app = App::connect(served.port);
    assert_eq!([app.status("playlistlength"), app.status("repeat")], ["5", "1"]);
    assert_eq!(app.values("listplaylists", "playlist"), ["empty", "old"]);
}
