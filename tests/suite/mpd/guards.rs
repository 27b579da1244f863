//! What the network must not be able to do.

use std::fs;
use std::sync::Arc;

use super::*;
use crate::support::rig::until;
use crate::support::server::{Server, reply};

#[test]
fn a_web_page_cannot_post_commands() {
    let rig = collection();
    let served = serve(&rig, "");
    for opening in [
        "POST / HTTP/1.1\r\nHost: box\r\n\r",
        "",
        " ping",
        "command_list_begin\nContent-Type: text/plain",
        "\u{16}\u{3}",
    ] {
        assert_eq!(
            App::connect(served.port).ask(format!("{opening}\nadd bare.flac\ncommand_list_end")),
            ["closed"]
        );
    }
    assert_eq!(App::connect(served.port).status("playlistlength"), "0");
}

#[test]
fn no_name_leads_out_of_the_library() {
    let rig = collection();
    rig.sh("cp bare.flac ../secret.flac && echo secret >../cover.jpg && echo secret.flac >../secret.m3u");
    let secret = rig.path("secret.flac").display().to_string();
    rig.write("out.m3u", format!("{secret}\n../secret.flac\nfile://{secret}\nbare.flac\n../secret.m3u\n"));
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    let hidden_dots = "\u{fffd}2e\u{fffd}2e/secret.flac";
    let hidden_slash = format!("\u{fffd}2f{}", &secret[1..]);
    for name in [
        &secret,
        &format!("file://{secret}"),
        "../secret.flac",
        "Ada/../../secret.flac",
        "..",
        "~/x",
        "../secret.m3u",
        hidden_dots,
        &hidden_slash,
    ] {
        for command in [
            "add N",
            "addid N",
            "playlistadd p N",
            "load N",
            "listplaylistinfo N",
            "lsinfo N",
            "listall N",
            "listfiles N",
            "albumart N 0",
            "readpicture N 0",
            "findadd base N",
        ] {
            let reply = app.ask(command.replace('N', &format!("\"{name}\"")));
            assert!(reply.len() == 1 && reply[0].starts_with("ACK"), "{command} {name}: {reply:?}");
        }
    }
    assert!(app.values("listplaylists", "playlist").is_empty());
    app.run("add Emile/Nice....flac; load out.m3u");
    assert_eq!(app.values("playlistinfo", "file"), ["Emile/Nice....flac", "bare.flac"]);
}

#[test]
fn a_line_end_in_a_tag_a_name_or_a_url_forges_nothing() {
    let rig = collection();
    song(&rig, "x\nOK\r\u{2028}.flac", "TITLE=a\nOK\nfile: b\rc|ARTIST=forger");
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    assert_eq!(app.values("find artist forger", "Title"), ["a OK file: b c"]);
    let [name] = &app.values("find artist forger", "file")[..] else { panic!() };
    app.run(&format!("add \"{name}\"; play"));
    assert!(rig.await_state("playing")["path"].as_str().unwrap().ends_with("x\nOK\r\u{2028}.flac"));
    app.refused("add \"http://127.0.0.1:1/a\rOK\"", 2);
    app.refused("save \"a\rOK\"", 2);
    app.refused("lsinfo \"a\rb\"", 50);

    // An error names the file too.
    fs::remove_file(rig.music("x\nOK\r\u{2028}.flac")).unwrap();
    app.run("stop; play");
    until("the error", || app.status("error").contains("x OK").then_some(()));
    for line in ["listallinfo", "playlistinfo", "list title", "status", "count group title"] {
        assert!(app.ask(line).iter().all(|line| !line.contains(['\r', '\u{2028}'])));
        assert_eq!(app.ask("ping"), ["OK"], "{line}");
    }
}

/// That a public server cannot redirect to a private address is tested with the fetcher, and on the board.
#[test]
fn only_http_is_fetched_and_never_for_a_picture() {
    let rig = collection();
    let file = Arc::new(rig.music("bare.flac").display().to_string());
    let web = Server::new(move |request, out| match request.path.as_str() {
        "/list.m3u" => reply(out, "200 OK", format!("#EXTM3U\nfile://{file}\n")),
        _ => write!(out, "HTTP/1.0 302 Found\r\nLocation: file://{file}\r\n\r\n"),
    });
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    for url in ["ftp://127.0.0.1/a", "smb://127.0.0.1/a", "alsa://default", "cdda://1"] {
        app.refused(&format!("add {url}"), 2);
    }
    for command in ["albumart URL 0", "readpicture URL 0", "lsinfo URL"] {
        app.refused(&command.replace("URL", &format!("{}/list.m3u", web.url)), 50);
    }
    assert!(web.requests().is_empty());
    for path in ["list.m3u", "moved"] {
        app.refused(&format!("load {}/{path}", web.url), 50);
        app.refused(&format!("listplaylist {}/{path}", web.url), 50);
        app.run(&format!("clear; clearerror; add {}/{path}; play", web.url));
        until("the refusal", || (app.status("state") == "stop").then_some(()));
        assert!(app.status("error").contains(path));
    }
    assert_eq!(rig.json("stats")["frames_played"], 0);
}

#[test]
fn a_playlist_s_name_is_never_a_path_and_no_setting_of_the_device_can_be_changed() {
    let rig = collection();
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    app.run("add bare.flac; save ..; save ok");
    let (files, settings) = (rig.sh("find .. | sort"), rig.json("get"));
    for command in [
        "save ../x",
        "save /tmp/x",
        "playlistadd ../x bare.flac",
        "rename ok ../x",
        "rm ../music/bare.flac",
        "playlistclear a/b",
    ] {
        app.refused(command, 2);
    }
    for command in
        ["kill", "config", "outputset 0 dop 1", "mount a file:///", "set audio_sink null", "newpartition a"]
    {
        app.refused(command, 5);
    }
    app.run("rm ..; disableoutput 0; enableoutput 0");
    assert_eq!((rig.sh("find .. | sort"), rig.json("get")), (files, settings));
    rig.sh("segue set volume_limit 40");
    app.run("setvol 100");
    assert_eq!(app.status("volume"), "40");
}

#[test]
fn without_the_password_nothing_is_shown_or_done() {
    let rig = collection();
    fs::write(rig.path("password"), "\u{feff}open sesame\r\n").unwrap();
    let served = serve(&rig, "--password-file ../password");
    let mut app = App::connect(served.port);
    assert_eq!(
        app.values("commands", "command"),
        ["binarylimit", "close", "commands", "notcommands", "password", "ping", "tagtypes"]
    );
    for command in app.values("notcommands", "command") {
        app.refused(&command, 4);
    }
    app.refused("password open", 3);
    app.refused("status", 4);
    app.run("password \"open sesame\"; status");
    App::connect(served.port).refused("status", 4);
    rig.refused("segue-net serve --mpd 127.0.0.1:0 --password-file /dev/null", &["no password in /dev/null"]);
    rig.refused("segue-net serve --mpd 127.0.0.1:0 --password-file nope", &["nope", "No such file"]);
    rig.refused("segue-net serve", &["--mpd ADDRESS:PORT"]);
    rig.refused(&format!("segue-net serve --mpd 127.0.0.1:{}", served.port), &["cannot listen", "in use"]);
}

#[test]
fn lines_lists_and_silence_are_bounded() {
    let rig = collection();
    let served = serve(&rig, "");
    assert_eq!(App::connect(served.port).ask(format!("add {}", "a".repeat(30_000))), ["closed"]);
    let list = |count: usize| format!("command_list_begin\n{}command_list_end", "ping\n".repeat(count));
    assert_eq!(App::connect(served.port).ask(list(500_000)), ["closed"]);
    assert_eq!(App::connect(served.port).ask(list(300_000)), ["OK"]);
    assert_eq!(App::connect(served.port).ask("idle\nping"), ["closed"]);
    App::connect(served.port).refused(&format!("find \"{}\"", "(".repeat(10_000)), 2);
    App::connect(served.port).refused("find \"(title =~ '(a{1000}){1000}')\"", 2);

    let (_server, port) = start_server(&rig, "--timeout 1");
    let (mut waiting, mut silent, mut trickling) =
        (App::connect(port), App::connect(port), App::connect(port));
    waiting.send("idle mixer");
    until("the hang-up", || trickling.0.get_ref().write_all(b"a").err());
    assert_eq!((silent.line(), trickling.line()), (None, None));
    rig.sh("segue volume 7");
    assert_eq!(waiting.reply(), ["changed: mixer", "OK"]);
}

#[test]
fn a_crowd_and_an_app_that_does_not_read_disturb_nobody() {
    let rig = collection();
    let served = serve(&rig, "");
    let (mut listener, mut slow) = (App::connect(served.port), App::connect(served.port));
    listener.run(&format!("{}play", "add \"\"; ".repeat(300)));
    // Far more than the buffers between them hold.
    slow.send(format!("command_list_begin\n{}command_list_end", "playlistinfo\n".repeat(40)));
    let crowd: Vec<App> = (0..150)
        .map(|number| {
            let mut app = App::connect(served.port);
            if number % 2 == 0 {
                app.run("status");
                app.send("idle");
            }
            app
        })
        .collect();
    until("the surplus to go", || (served.server.count("task") <= 103).then_some(()));
    assert!(served.daemon.count("task") < 30);
    listener.run("pause 1");
    assert_eq!(rig.json("status")["state"], "paused");
    assert_eq!(App::connect(served.port).status("state"), "pause");
    assert_eq!(slow.reply().iter().filter(|line| line.starts_with("Pos: ")).count(), 40 * 2100);
    drop(crowd);
}
