//! HLS from servers that are imperfect, or that go past any sensible limit.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::support::audio::*;
use crate::support::rig::Rig;
use crate::support::server::*;

/// Makes `a.aac`, its segments of one second from `a0.ts` on, and their list `a.m3u8`.
fn programme(rig: &Rig, seconds: usize) {
    rig.wav("a.wav", &music(seconds * 44100, 44100), 44100, 16);
    rig.sh("ffmpeg -i a.wav -aac_pns 0 -aac_coder fast a.aac && ffmpeg -i a.aac -c copy -f hls -hls_time 1 -hls_list_size 0 a.m3u8");
}

#[test]
fn a_late_segment_and_an_old_list_are_not_heard_and_the_lists_name_the_station_and_its_songs() {
    let rig = Rig::new();
    programme(&rig, 20);
    let (folder, lists, late) = (rig.music("x"), AtomicUsize::new(0), AtomicUsize::new(0));
    let server = Server::new(move |request, out| match request.path.as_str() {
        "master" => reply(
            out,
            "200 OK",
            "#EXTM3U\n#EXT-X-SESSION-DATA:DATA-ID=\"com.apple.hls.title\",VALUE=\"Harbour FM\"\n\
             #EXT-X-STREAM-INF:BANDWIDTH=1\nlive",
        ),
        "live" => {
            let end = *[10, 6, 12].get(lists.fetch_add(1, SeqCst)).unwrap_or(&20);
            let title =
                |number| if number < 7 { "A, B - One" } else { r#"title="Two",artist="C",url="id="1"""# };
            let segments: String =
                (0..end).map(|it| format!("#EXTINF:1,{}\na{it}.ts\n", title(it))).collect();
            reply(out, "200 OK", format!("#EXTM3U\n#EXT-X-TARGETDURATION:2\n{segments}"))
        }
        "a9.ts" if late.fetch_add(1, SeqCst) < 2 => reply(out, "404 Not Found", ""),
        path => send_file(&folder.with_file_name(path), request, out),
    });
    let _daemon = rig.start("");
    let mut events = rig.subscribe();
    rig.sh(&format!("segue add {}/master", server.url));
    assert_eq!(events.event("station")["name"], "Harbour FM");
    assert_eq!(events.event("song_boundary")["title"], "A, B - One");
    let second = events.event("song_boundary");
    assert!(
        second["title"] == "C - Two" && (second["position"].as_f64().unwrap() - 3.0).abs() < 0.2,
        "{second}"
    );
    rig.await_position(6.5);
    let played = trimmed(&rig.played()).to_vec();
    assert_part_of(&played[22050..], &rig.reference("-i a.aac"), 1e-4, "across the faults");
    let paths =
        server.requests().into_iter().map(|request| request.path).filter(|path| path.ends_with(".ts"));
    assert_eq!(
        paths.take(10).collect::<Vec<_>>(),
        [4, 5, 6, 7, 8, 9, 9, 9, 10, 11].map(|it| format!("a{it}.ts"))
    );
}

#[test]
fn a_cookie_that_changes_with_each_reply_and_a_password_reach_every_list_and_segment() {
    let rig = Rig::new();
    programme(&rig, 3);
    let (folder, count) = (rig.music("x"), AtomicUsize::new(0));
    let server = Server::new(move |request, out| {
        let number = count.fetch_add(usize::from(request.path != "other"), SeqCst);
        let own = format!("http://{}", request.header("host").unwrap());
        let with_cookie = |status: &str| format!("{status}\r\nSet-Cookie: pass={}; Path=/", number + 1);
        match request.path.as_str() {
            _ if request.header("authorization") != Some("Basic bWU6c2VjcmV0") => reply(out, "401 Who", ""),
            "listen" => reply(out, &with_cookie(&format!("302 Found\r\nLocation: {own}/master")), ""),
            _ if request.header("cookie") != Some(&format!("pass={number}")) => {
                reply(out, "403 Forbidden", "")
            }
            "master" => {
                reply(out, &with_cookie("200 OK"), format!("#EXTM3U\n#EXT-X-STREAM-INF:\n{own}/a.m3u8"))
            }
            path => reply(out, &with_cookie("200 OK"), std::fs::read(folder.with_file_name(path))?),
        }
    });
    let (url, expected) = (server.url.replace("//", "//me:secret@"), rig.reference("-i a.aac"));
    let got = rig.render_alone(&format!("{url}/listen"));
    assert_close(&got[1000..got.len() - 1000], &expected[1000..expected.len() - 1000], 1e-4, "the programme");
    rig.refused(&format!("segued --render ../out.wav {url}/listen {url}/other"), &["/other", "403"]);
    let other = server.requests().into_iter().find(|request| request.path == "other").unwrap();
    assert_eq!(other.header("cookie"), None, "the cookies of one entry are not those of the next");
}

#[test]
fn lists_that_would_cost_memory_or_requests_without_bound_are_refused() {
    let rig = Rig::new();
    let server = Server::new(|request, out| {
        let (head, end) = ("#EXTM3U\n#EXT-X-TARGETDURATION:2\n", "#EXT-X-ENDLIST\n");
        let segments = |count: usize| "#EXTINF:2,\nempty\n".repeat(count);
        let list = match request.path.as_str() {
            "map" => format!("{head}#EXT-X-MAP:URI=\"{}\"\n{}{end}", "i".repeat(8000), segments(80_000)),
            "recording" => format!("{head}{}{end}", segments(50_000)),
            "live" => format!("{head}{}", "#EXTINF:0.0001,\nempty\n".repeat(50_000)),
            "segments" => format!("{head}{}", "a\n".repeat(1_000_000)),
            "variants" => format!("#EXTM3U\n{}", "#EXT-X-STREAM-INF:\na\n".repeat(50_000)),
            _ => String::new(),
        };
        reply(out, "200 OK", list)
    });
    for (path, cause) in [
        ("map", "next to no sound"),
        ("recording", "next to no sound"),
        ("live", "next to no sound"),
        ("segments", "more than 100000 segments"),
        ("variants", "more than 1000 variants"),
    ] {
        let before = server.requests().len();
        rig.refused(&format!("segued --render ../out.wav {}/{path}", server.url), &[cause]);
        assert!(server.requests().len() - before < 70, "{path}");
    }
}
