//! Stations in real time: scripted ones, Debian's Icecast, and ffmpeg's HLS.

use std::net::TcpListener;
use std::sync::Mutex;

use nix::sys::signal::Signal;
use serde_json::Value;

use crate::network::streams::make_certificates;
use crate::playing::playback::{album_at_96_khz, rates_played};
use crate::support::audio::*;
use crate::support::rig::{Count, Daemon, Rig, until};
use crate::support::server::*;

/// Returns the MP3, and what it sounds like.
fn programme(rig: &Rig) -> (Vec<u8>, Audio) {
    rig.wav("a.wav", &music(60 * 44100, 44100), 44100, 16);
    rig.sh("lame --quiet -t -b 128 -q 9 a.wav a.mp3");
    (rig.read("a.mp3"), rig.reference("-i a.mp3"))
}

/// Stops it, and returns what it has played between its first moment and its last.
fn steady_part(rig: &Rig, daemon: Daemon) -> Audio {
    assert_eq!(rig.json("stats")["ring_underruns"], 0);
    daemon.stop(Signal::SIGTERM);
    let played = trimmed(&rig.played()).to_vec();
    played[22050..played.len() - 22050].into()
}

fn await_song(rig: &Rig, song: &str) -> Value {
    until(song, || Some(rig.json("status")).filter(|status| status["song"] == song))
}

fn await_more(rig: &Rig, seconds: f64) {
    rig.await_position(rig.json("status")["position"].as_f64().unwrap() + seconds);
}

#[test]
fn drops_that_the_buffer_covers_are_not_heard_and_titles_come_in_any_encoding() {
    let rig = Rig::new();
    let (audio, reference) = programme(&rig);
    const TITLES: &[(f64, &[u8])] = &[
        (0.0, b"Guns N' Roses - Don&#39;t\nCry"),
        (3.0, b"\xca\xe8\xed\xee - \xc3\xf0\xf3\xef\xef\xe0 \xea\xf0\xee\xe2\xe8"),
        (6.0, r#"Björk - text="Jóga" song_spot="M" MediaBaseId="1" length="00:05:05""#.as_bytes()),
    ];
    let station = Station::new(audio, TITLES);
    let daemon = rig.start("");
    let mut events = rig.subscribe();
    rig.sh(&format!("segue add {}/live", station.server.url));
    assert_eq!(events.event("station")["name"], "Café & Co");
    assert_eq!(events.event("song_boundary")["title"], "Guns N' Roses - Don't Cry");
    let allocations = [Count::MixerAllocations, Count::DecoderAllocations].map(|which| rig.count(which));

    station.set(Condition::Up);
    assert_eq!(events.event("song_boundary")["title"], "Кино - Группа крови");
    rig.sh(&format!("pkill -KILL -P {} segue-net", daemon.0.id()));
    assert_eq!(events.event("song_boundary")["title"], "Björk - Jóga");
    station.set(Condition::Mute);
    until("another call", || (station.server.requests().len() == 4).then_some(()));
    await_more(&rig, 3.0);

    let status = rig.json("status");
    assert!(
        status["duration"].is_null() && status["live"] == true && status["title"] == "Café & Co",
        "{status}"
    );
    let shown = rig.sh("segue status");
    assert!(
        ["live, 0:", "song        Björk - Jóga", "url         http://"].iter().all(|it| shown.contains(it)),
        "{shown}"
    );
    assert_eq!(
        [Count::MixerAllocations, Count::DecoderAllocations].map(|which| rig.count(which)),
        allocations
    );
    let inodes = format!("readlink /proc/{}/fd/* | sed -n 's/socket:.\\(.*\\)./\\1/p'", daemon.0.id());
    assert_eq!(
        rig.sh(&format!("for inode in $({inodes}); do grep -qw $inode /proc/net/unix || echo IP; done")),
        ""
    );
    assert_part_of(&steady_part(&rig, daemon), &reference, 1e-4, "across the drops");
}

#[test]
fn a_longer_drop_is_waited_out_and_a_pause_hangs_up() {
    let rig = Rig::new();
    let (audio, reference) = programme(&rig);
    let station = Station::new(audio, &[]);
    let target = format!("302 Found\r\nLocation: {}/live", station.server.url);
    let front = Server::new(move |_, out| reply(out, &target, ""));
    let daemon = rig.start("");
    rig.sh(&format!("segue station save Radio {}/first && segue station next", front.url));
    rig.await_position(0.5);
    station.set(Condition::Down);
    rig.await_waiting("503 Service Unavailable");
    station.set(Condition::Up);
    rig.await_state("playing");
    await_more(&rig, 1.0);
    assert_eq!(front.requests().len(), station.server.requests().len(), "each call begins at the first URL");

    rig.sh("segue pause");
    until("the hang-up", || (station.server.open_connections() == 0).then_some(()));
    assert!(!rig.run(&format!("pgrep -P {}", daemon.0.id())).status.success());
    rig.sh("segue play");
    rig.await_position(1.0);
    assert_eq!(rig.json("status")["title"], "Radio");
    assert_eq!(rig.json("station list")[0]["name"], "Radio");
    daemon.stop(Signal::SIGTERM);
    assert!(largest_step(&rig.played()) < 1.5 * largest_step(&reference));
}

#[test]
fn without_a_network_or_a_right_clock_it_waits_and_says_why() {
    let rig = Rig::new();
    make_certificates(&rig);
    let (audio, _) = programme(&rig);
    let early = Server::secure(&rig, "early", |_, _| Ok(()));
    let good = Server::secure(&rig, "good", move |_, out| send_icy(out, &audio, |_| Some(b"Secure")));
    let (silent, closed) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let refused = format!("http://{}", closed.local_addr().unwrap());
    drop(closed);
    let target = std::sync::Arc::new(Mutex::new(refused));
    let shared = target.clone();
    let front = Server::new(move |_, out| {
        reply(out, &format!("302 Found\r\nLocation: {}", shared.lock().unwrap()), "")
    });
    let command = "env SSL_CERT_DIR= SSL_CERT_FILE=ca.pem segued";
    let daemon = rig.launch(command);
    rig.sh(&format!("segue add {} a.mp3", front.url));
    rig.await_waiting("Connection refused");
    daemon.stop(Signal::SIGTERM);
    let _daemon = rig.launch(command);
    *target.lock().unwrap() = early.url.clone();
    rig.await_waiting("is this box's clock right?");
    *target.lock().unwrap() = format!("http://{}", silent.local_addr().unwrap());
    rig.await_waiting("does not answer");
    *target.lock().unwrap() = good.url.clone();
    assert_eq!(await_song(&rig, "Secure")["state"], "playing");
}

#[test]
fn a_station_in_disguise_is_live_and_its_working_mirror_is_called_first() {
    let rig = Rig::new();
    let (audio, _) = programme(&rig);
    let server = Server::new(move |request, out| match request.path.as_str() {
        "list" => reply(out, "200 OK", "#EXTM3U\ngone\nendless"),
        "endless" => {
            out.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 1073741824\r\nAccept-Ranges: none\r\n\r\n")?;
            out.write_all(&audio[..64_000])
        }
        _ => reply(out, "404 Not Found", ""),
    });
    let _daemon = rig.start("");
    rig.sh(&format!("segue add --start 30 {}/list", server.url));
    rig.await_position(0.1);
    assert_eq!(rig.json("status")["live"], true);
    let paths = until("a second call", || server.requests().get(..5).map(<[Request]>::to_vec));
    assert_eq!(
        paths.iter().map(|it| &it.path).collect::<Vec<_>>(),
        ["list", "gone", "endless", "list", "endless"]
    );
}

#[test]
fn live_hls_goes_past_segments_that_keep_failing() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(12 * 44100, 44100), 44100, 16);
    rig.sh("ffmpeg -i a.wav -aac_coder fast -f hls -hls_time 1 -hls_list_size 0 a.m3u8");
    let (folder, lists) = (rig.music("x"), Mutex::new(0));
    let server = Server::new(move |request, out| match request.path.as_str() {
        "live" => {
            let count = if std::mem::replace(&mut *lists.lock().unwrap(), 1) == 0 { 3 } else { 12 };
            let segments: String =
                (0..count).map(|number| format!("#EXTINF:1,a,b\na{number}.ts\n")).collect();
            reply(out, "200 OK", format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n{segments}"))
        }
        "a1.ts" => reply(out, "502 Bad Gateway", ""),
        "a4.ts" | "a5.ts" | "a6.ts" => reply(out, "404 Not Found", ""),
        path => send_file(&folder.with_file_name(path), request, out),
    });
    let _daemon = rig.start("");
    rig.sh(&format!("segue add {}/live", server.url));
    rig.await_position(5.0);
}

/// Debian's server, with ffmpeg as its sources.
struct Icecast {
    _server: Daemon,
    port: u16,
}

impl Icecast {
    fn start(rig: &Rig) -> Icecast {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        rig.write(
            "icecast.xml",
            format!(
                "<icecast><listen-socket><port>{port}</port><bind-address>127.0.0.1</bind-address></listen-socket>
                 <limits><sources>9</sources></limits>
                 <authentication><source-password>a</source-password></authentication>
                 <paths><webroot>/usr/share/icecast2/web</webroot><adminroot>/usr/share/icecast2/admin</adminroot></paths>
                 <logging><accesslog>-</accesslog><errorlog>-</errorlog></logging></icecast>"
            ),
        );
        // It refuses to run as root.
        let user = "$([ $UID != 0 ] || echo setpriv --reuid nobody --regid nogroup --clear-groups)";
        let line = format!(
            "chmod a+rx .. . && chmod a+r icecast.xml && exec {user} icecast2 -c icecast.xml &>icecast.log"
        );
        let server = Daemon(rig.shell(&line).spawn().unwrap());
        until("Icecast", || (Icecast::logged(rig, "server started") > 0).then_some(()));
        Icecast { _server: server, port }
    }

    /// How often its log has these words. It has died when it was polled by requests while starting.
    fn logged(rig: &Rig, words: &str) -> usize {
        std::fs::read_to_string(rig.music("icecast.log")).unwrap_or_default().matches(words).count()
    }

    fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}/{path}", self.port)
    }

    /// Returns once it can be listened to.
    fn feed(&self, rig: &Rig, mount: &str, kind: &str, files: &str) -> Daemon {
        let format = if kind == "audio/mpeg" { "mp3" } else { "ogg" };
        let line = format!(
            "exec ffmpeg -nostdin -v error -f data -i <(for file in {files}; do ffmpeg -re -i $file -c copy -f {format} - 2>/dev/null; done) \
             -map 0 -c copy -f data -content_type {kind} -ice_name Real icecast://source:a@127.0.0.1:{}/{mount} 2>/dev/null",
            self.port
        );
        // Icecast logs the count when a source starts. The count is not 0 if a listener was waiting for it.
        let counts = || Icecast::logged(rig, &format!("listener count on /{mount} now"));
        let before = counts();
        let source = Daemon(rig.shell(&line).spawn().unwrap());
        until(mount, || (counts() > before).then_some(()));
        source
    }

    fn ask(&self, rig: &Rig, path: &str) -> String {
        let head = format!("GET /{path} HTTP/1.0\\r\\nAuthorization: Basic c291cmNlOmE=\\r\\n\\r\\n");
        rig.sh(&format!("exec 3<>/dev/tcp/127.0.0.1/{}; printf '{head}' >&3; cat <&3", self.port))
    }
}

#[test]
fn icecast_plays_mp3_with_titles_and_outlasts_its_source_s_restart() {
    let rig = Rig::new();
    let (_, reference) = programme(&rig);
    let icecast = Icecast::start(&rig);
    let source = icecast.feed(&rig, "live", "audio/mpeg", "a.mp3");
    let daemon = rig.start("");
    rig.sh(&format!("segue add {} {}", icecast.url("gone"), icecast.url("live.m3u")));
    icecast.ask(&rig, "admin/metadata?mount=/live&mode=updinfo&song=First");
    let status = await_song(&rig, "First");
    assert!(
        status["station"] == "Real" && status["last_error"].as_str().unwrap().contains("404"),
        "{status}"
    );
    rig.await_position(3.0);
    let played = trimmed(&rig.played()).to_vec();
    assert_part_of(&played[played.len() - 44100..], &reference, 1e-4, "from Icecast");
    drop(source);
    rig.await_waiting("404");
    let _source = icecast.feed(&rig, "live", "audio/mpeg", "a.mp3");
    rig.await_state("playing");
    await_more(&rig, 0.5);
    drop(daemon);
}

#[test]
fn icecast_plays_chained_ogg_with_a_title_for_each_song() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(3 * 44100, 44100), 44100, 16);
    let icecast = Icecast::start(&rig);
    let _daemon = rig.start("");
    for (mount, codec) in [("vorbis", "libvorbis"), ("opus", "libopus"), ("flac", "flac")] {
        let tags = |title: &str| format!("-c:a {codec} -metadata artist={mount} -metadata title={title}");
        rig.sh(&format!(
            "ffmpeg -i a.wav {} 1{mount}.ogg {} -ar 48000 2{mount}.ogg",
            tags("One"),
            tags("Two")
        ));
        let songs = format!("1{mount}.ogg 2{mount}.ogg ").repeat(10);
        let _source = icecast.feed(&rig, mount, "application/ogg", &songs);
        rig.sh(&format!("segue add --replace {}", icecast.url(mount)));
        await_song(&rig, &format!("{mount} - One"));
        await_song(&rig, &format!("{mount} - Two"));
        await_more(&rig, 0.3);
    }
}

#[test]
fn live_hls_is_followed_across_a_lost_request_and_a_restart() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(40 * 44100, 44100), 44100, 16);
    rig.sh("ffmpeg -i a.wav -aac_pns 0 -aac_coder fast a.aac");
    let encode = |name: &str| {
        let hls = "-f hls -hls_time 1 -hls_list_size 6 -hls_flags temp_file";
        let line = format!(
            "exec ffmpeg -nostdin -v error -re -i a.aac -c copy {hls} -hls_segment_filename {name}%d.ts live.m3u8"
        );
        Daemon(rig.shell(&line).spawn().unwrap())
    };
    let (folder, has_failed) = (rig.music("x"), Mutex::new(false));
    let server = Server::new(move |request, out| {
        let is_lost =
            request.path == "first6.ts" && !std::mem::replace(&mut *has_failed.lock().unwrap(), true);
        send_file(
            &folder.with_file_name(&request.path),
            request,
            &mut Cut(out, if is_lost { 5000 } else { usize::MAX }),
        )
    });
    let encoder = encode("first");
    until("five segments", || rig.music("first4.ts").exists().then_some(()));
    let daemon = rig.start("");
    rig.sh(&format!("segue add {}/live.m3u8", server.url));
    rig.await_position(7.0);
    assert_eq!(rig.json("status")["live"], true);
    let played = trimmed(&rig.played()).to_vec();
    assert_part_of(&played[22050..], &rig.reference("-i a.aac"), 1e-4, "across the borders");
    let segments: Vec<String> =
        server.requests().into_iter().map(|it| it.path).filter(|it| it.ends_with(".ts")).collect();
    assert!(
        segments[0] != "first0.ts" && segments.windows(2).filter(|pair| pair[0] == pair[1]).count() == 1,
        "{segments:?}"
    );

    encoder.signal(Signal::SIGTERM);
    rig.await_waiting("the broadcast has ended");
    let _encoder = encode("second");
    rig.await_state("playing");
    await_more(&rig, 1.0);
    daemon.stop(Signal::SIGTERM);
}

#[test]
fn under_follow_source_rate_an_album_after_a_station_is_bit_for_bit_at_its_own_rate() {
    let rig = Rig::with_dac("format S32_LE");
    let (station, album) = (Station::new(programme(&rig).0, &[]), album_at_96_khz(&rig));
    let daemon = rig.start("--set follow_source_rate=on");
    rig.sh(&format!("segue add {}/live", station.server.url));
    rig.await_position(0.3);
    assert_eq!(
        rig.json("status")["signal_path"],
        "MP3 44.1 kHz → decoded → drift correction → S32_LE 44.1 kHz"
    );
    rig.sh("segue add --replace high");
    let played = rig.finish(daemon);
    assert_eq!(rates_played(&rig), ["44100", "96000"]);
    // A cut from other music fades in over 20 ms.
    assert_same(&played[played.len() - album.len() + 1920..], &album[1920..], "the album");
}
