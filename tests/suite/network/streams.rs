//! What a URL may lead to, rendered as fast as a scripted server sends it.

use std::io::Write;

use crate::support::audio::*;
use crate::support::rig::{PROJECT, Rig};
use crate::support::server::*;

/// A stream that is joined midway takes this long to be as its reference.
const SETTLING: usize = 44100;
/// Nor is its last moment compared, which may be faded.
const FADE: usize = 1000;

/// Sends each file as a station does: from its 1000th byte if its name begins with `mid-`.
fn shoutcast(rig: &Rig) -> Server {
    let folder = rig.music("x");
    Server::new(move |request, out| {
        let name = request.path.trim_start_matches("mid-");
        let audio = std::fs::read(folder.with_file_name(name))?;
        send_icy(out, &audio[if name == request.path { 0 } else { 1000 }..], |_| Some(b"It's"))
    })
}

#[test]
fn each_codec_plays_from_the_middle_of_a_frame_and_between_titles() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(4 * 44100, 44100), 44100, 16);
    rig.sh(&format!(
        "lame --quiet -V 4 a.wav a.mp3 && ffmpeg -i a.wav -aac_pns 0 a.aac -b:a 192k a.mp2 -f mpegts a.ts \
         && cp {PROJECT}/tests/stored/he-aac/* ."
    ));
    let server = shoutcast(&rig);
    for (name, tolerance) in [("a.mp3", 1e-4), ("a.aac", 1e-4), ("a.mp2", 1e-3), ("a.ts", 1e-3)] {
        let got = rig.render_alone(&format!("{}/mid-{name}", server.url));
        assert!(got.len() > 3 * 44100, "{name}");
        assert_part_of(
            &got[SETTLING..got.len() - 3 * FADE],
            &rig.reference(&format!("-i {name}")),
            tolerance,
            name,
        );
    }
    // Its stereo and its noise depend on where a decoder has begun, so the reference begins there too.
    for name in ["v1.aac", "v2.aac"] {
        rig.write("cut.aac", &rig.read(name)[1000..]);
        let (got, expected) =
            (rig.render_alone(&format!("{}/mid-{name}", server.url)), rig.reference("-i cut.aac"));
        assert_close(
            &got[SETTLING..got.len() - FADE],
            &expected[SETTLING..expected.len() - FADE],
            1e-4,
            name,
        );
    }
    let request = &server.requests()[0];
    assert_eq!(request.header("icy-metadata"), Some("1"));
    assert_eq!(request.header("user-agent"), Some(concat!("Segue/", env!("CARGO_PKG_VERSION"))));
}

#[test]
fn chained_ogg_goes_on_from_song_to_song_without_a_gap() {
    let rig = Rig::new();
    let whole = music(3 * 48000, 48000);
    for (number, song) in whole.chunks(50_001).enumerate() {
        rig.wav(format!("{number}.wav"), song, 48000, 16);
    }
    let server = shoutcast(&rig);
    for (encoder, most_db) in
        [("flac -s --ogg -c", -200.0), ("oggenc -Q -o -", -30.0), ("opusenc --quiet", -25.0)]
    {
        let to = if encoder.starts_with("opus") { "-" } else { "" };
        rig.sh(&format!("for song in ?.wav; do {encoder} $song {to} >link; cat link; done >chain"));
        let got = rig.render_alone(&format!("--set working_sample_rate=48000 {}/chain", server.url));
        assert_eq!(got.len(), whole.len(), "{encoder}");
        let inner = FADE..whole.len() - FADE;
        assert!(error_db(&got[inner.clone()], &whole[inner]) < most_db, "{encoder}");
    }
}

#[test]
fn a_change_of_codec_rate_or_channels_in_mid_stream_makes_no_click() {
    let rig = Rig::new();
    let forms = [
        "-f mp3",
        "-ar 22050 -ac 1 -f mp3",
        "-ar 48000 -f adts",
        "-f oga",
        "-f opus",
        "-ar 32000 -f ogg",
        "-f mp3",
    ];
    let mut stream = Vec::new();
    for form in forms {
        rig.wav("a.wav", &sine(110.0, 2 * 44100, 44100)[100..], 44100, 16);
        rig.sh(&format!("ffmpeg -i a.wav -id3v2_version 0 {form} part"));
        // Bare frames are cut where they are loud, as when a server falls back to another source.
        let part = rig.read("part");
        let quarter = if part.starts_with(b"OggS") { 0 } else { part.len() / 8 };
        stream.extend(&part[quarter..part.len() - quarter]);
    }
    rig.write("all", stream);
    let server = shoutcast(&rig);
    let got = rig.render_alone(&format!("{}/all", server.url));
    assert!((11 * 44100..13 * 44100).contains(&got.len()), "{}", got.len());
    assert!(largest_step(&got) < 0.02, "{}", largest_step(&got));
    let quietest = trimmed(&got).chunks_exact(1000).map(largest_step).fold(1.0, f64::min);
    assert!(quietest > 0.002, "it has a hole: {quietest}");
}

#[test]
fn the_borders_of_hls_segments_are_seamless_in_every_form() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(6 * 44100, 44100), 44100, 16);
    rig.sh(&format!("ffmpeg -i a.wav -aac_pns 0 a.aac a.flac && cp {PROJECT}/tests/stored/he-aac/v1.aac ."));
    let hls = "-c copy -f hls -hls_time 1 -hls_list_size 0";
    let fragments = "-hls_segment_type fmp4 -hls_fmp4_init_filename";
    rig.sh(&format!(
        "ffmpeg -i a.aac {hls} ts.m3u8 {hls} -hls_flags single_file ranges.m3u8 \
         {hls} -bsf:a aac_adtstoasc {fragments} aac.mp4 mp4.m3u8 \
         -c copy -f segment -segment_time 1 -segment_format_options write_id3v2=1 -segment_list adts.m3u8 adts%d.aac \
         && ffmpeg -i v1.aac {hls} he.m3u8 && ffmpeg -i a.flac {hls} -strict -2 {fragments} flac.mp4 flac.m3u8 \
         && ffmpeg -f lavfi -i testsrc=d=6:s=64x64:r=5 -i a.aac -c:a copy -c:v mpeg2video -f hls -hls_list_size 0 film.m3u8"
    ));
    let variant =
        |bandwidth: u32, list: &str| format!("#EXT-X-STREAM-INF:BANDWIDTH={bandwidth}\n{list}.m3u8\n");
    rig.write(
        "master.m3u8",
        ["#EXTM3U\n".into(), variant(1, "he"), variant(3, "gone"), variant(2, "ts")].concat(),
    );
    let server = Server::of_files(&rig);
    let aac = ["ts", "ranges", "mp4", "adts", "film", "master"].map(|list| (list, "a.aac", 1e-4));
    for (list, original, tolerance) in
        aac.into_iter().chain([("he", "v1.aac", 1e-4), ("flac", "a.flac", 0.0)])
    {
        let (got, expected) = (
            rig.render_alone(&format!("{}/{list}.m3u8", server.url)),
            rig.reference(&format!("-i {original}")),
        );
        assert_close(&got[FADE..got.len() - FADE], &expected[FADE..expected.len() - FADE], tolerance, list);
    }
}

#[test]
fn redirects_and_every_kind_of_list_lead_to_the_first_mirror_that_works() {
    let rig = Rig::new();
    let sound = noise(5000, 16, 0.5, 1);
    rig.wav("a b.wav", &sound, 44100, 16);
    let audio = rig.read("a b.wav");
    let server = Server::new(move |request, out| {
        let own = format!("http://{}", request.header("host").unwrap());
        let wide = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        match request.path.as_str() {
            "d/a%20b" => send_ranged(&audio, request, out),
            "chunked" => send_chunked(out, &audio),
            "moved" => reply(out, "301 Moved\r\nLocation: d/again", ""),
            "d/again" => reply(out, "307 Moved\r\nLocation: a b", "<html>"),
            "pls" => reply(
                out,
                "200 OK",
                format!("[playlist]\r\nFile1={own}/gone\r\nFile2={own}/busy\r\nFile3={own}/moved"),
            ),
            "bare" => reply(out, "200 OK", format!("mms://a/b\nfile:///etc/passwd\n{own}/pls\n")),
            "d/x.m3u?a" => reply(out, "200 OK", "x.m3u?a\na b"),
            "wide" => reply(out, "200 OK", wide(format!("\u{feff}#EXTM3U\n#EXTINF:-1,A\n{own}/chunked"))),
            "xspf" => reply(
                out,
                "200 OK",
                "<playlist xmlns='http://xspf.org/ns/0/'><track><location>moved</location>",
            ),
            "asx" => reply(
                out,
                "200 OK",
                format!("<ASX><Entry><Ref href='mms://a'/><REF HREF=\"{own}/moved\"/></Entry>"),
            ),
            "busy" => reply(out, "503 Busy", ""),
            _ => reply(out, "404 Not Found", ""),
        }
    });
    for path in ["moved", "chunked", "pls", "bare", "d/x.m3u?a", "wide", "xspf", "asx"] {
        assert_same(&rig.render_alone(&format!("'{}/{path}'", server.url)), &sound, path);
    }
    rig.write("local.m3u", format!("a b.wav\n{}/moved\na b.wav", server.url));
    assert_same(&rig.render_alone("local.m3u"), &sound.repeat(3), "a local list");
}

#[test]
fn what_cannot_be_played_is_named_and_the_next_entry_plays() {
    let rig = Rig::new();
    let sound = noise(5000, 16, 0.5, 1);
    rig.wav("a.wav", &sound, 44100, 16);
    rig.sh("ffmpeg -i a.wav a.wma -c:a ac3 -f mpegts ac3.ts");
    let folder = rig.music("x");
    let server = Server::new(move |request, out| {
        let endless = |out: &mut dyn Write, head: &str, line: &[u8]| {
            out.write_all(head.as_bytes())?;
            std::iter::repeat_n(line.repeat(100), 100_000).try_for_each(|lines| out.write_all(&lines))
        };
        let hls = |lines: &str| format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n{lines}\n#EXT-X-ENDLIST");
        match request.path.as_str() {
            "page" => reply(out, "200 OK\r\nContent-Type: audio/mpeg", "<!doctype html><a href='a.wav'>"),
            "noise" => endless(out, "HTTP/1.0 200 OK\r\n\r\n", b"\x01\x02\x03"),
            "loop" => reply(out, "302 Found\r\nLocation: /loop", ""),
            "local" => reply(out, "302 Found\r\nLocation: file:///etc/passwd", ""),
            "self.m3u" => reply(out, "200 OK", "self.m3u\nself.m3u?1\nself.m3u?2"),
            "files.pls" => reply(out, "200 OK", "[playlist]\nFile1=file:///etc/passwd"),
            "head" => endless(out, "HTTP/1.1 200 OK\r\n", b"a: b\r\n"),
            "list" => endless(out, "HTTP/1.1 200 OK\r\n\r\n#EXTM3U\n", b"#a\n"),
            "ssh" => out.write_all(b"SSH-2.0\r\n"),
            "wav" => send_icy(out, &std::fs::read(folder.with_file_name("a.wav"))?, |_| Some(b"")),
            "key" => reply(out, "200 OK", hls("#EXT-X-KEY:METHOD=AES-128,URI=\"k\"\n#EXTINF:1,\na.ts")),
            "ac3" => reply(out, "200 OK", hls("#EXTINF:1,\nac3.ts")),
            _ => send_file(&folder.with_file_name(&request.path), request, out),
        }
    });
    for (path, cause) in [
        ("gone", "404 Not Found"),
        ("page", "not audio, but a web page"),
        ("noise", "not audio"),
        ("loop", "more than 10 redirects"),
        ("local", "must begin with http"),
        ("self.m3u", "ever more lists"),
        ("files.pls", "names no http or https URL"),
        ("head", "header is longer than 32 kB"),
        ("list", "list is larger than 2048 kB"),
        ("ssh", "does not speak HTTP"),
        ("wav", "must send MP3, AAC or Ogg"),
        ("key", "encrypted"),
        ("ac3", "Dolby Digital cannot be played from a URL"),
        ("a.wma", "Windows Media cannot be played from a URL"),
    ] {
        let url = format!("{}/{path}", server.url);
        rig.refused(&format!("segued --render ../out.wav {url} a.wav"), &[&url, cause]);
        assert_same(&rig.rendered(), &sound, path);
    }
    assert!(server.requests().len() < 100);
    rig.refused("segued --render ../out.wav rtsp://a/b", &["only http and https"]);
    rig.refused("segue-net fetch", &["segue add URL"]);
    let alone = "cp $(which segued) . && PATH=/nowhere ./segued --render ../out.wav";
    rig.refused(&format!("{alone} {}/a.wav", server.url), &["URLs need the program segue-net"]);
}

/// Makes an authority, and certificates for 127.0.0.1 that are `good`, `early` and `late`, and one for `another` name.
pub fn make_certificates(rig: &Rig) {
    rig.write(
        "ca.conf",
        "[ca]\ndefault_ca=a\n[a]\ndatabase=index\nnew_certs_dir=.\nrand_serial=yes\ndefault_md=sha256\n\
        unique_subject=no\ncopy_extensions=copy\npolicy=p\n[p]\ncommonName=supplied\n",
    );
    let key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    rig.sh(&format!("touch index && openssl req -x509 {key} -keyout ca.key -subj /CN=authority -out ca.pem"));
    rig.sh(&format!("openssl req {key} -keyout key.pem -subj /CN=a -out request"));
    for (name, host, years) in [
        ("good", "IP:127.0.0.1", [2000, 2200]),
        ("early", "IP:127.0.0.1", [2199, 2200]),
        ("late", "IP:127.0.0.1", [2000, 2001]),
        ("another", "DNS:radio.example", [2000, 2200]),
    ] {
        let [from, to] = years.map(|year| format!("{year}0101000000Z"));
        rig.sh(&format!(
            "openssl req -new -key key.pem -subj /CN=a -addext subjectAltName={host} -out request && openssl ca -batch \
             -config ca.conf -cert ca.pem -keyfile ca.key -startdate {from} -enddate {to} -in request -out {name}.pem"
        ));
    }
}

#[test]
fn certificates_are_checked_against_the_system_s() {
    let rig = Rig::new();
    make_certificates(&rig);
    let sound = noise(100_000, 16, 0.5, 1);
    let serve = |name: &str| {
        let audio = wav(&sound, 44100, 16);
        Server::secure(&rig, name, move |request, out| send_ranged(&audio, request, out))
    };
    let render = "SSL_CERT_DIR= SSL_CERT_FILE=ca.pem segued --render ../out.wav";
    let good = serve("good");
    rig.sh(&format!("{render} {}/a", good.url));
    assert_same(&rig.rendered(), &sound, "over TLS");
    rig.refused(&format!("segued --render ../out.wav {}/a", good.url), &["certificate"]);
    rig.refused(&format!("{} {}/a", render.replace("ca.pem", "none"), good.url), &["ca-certificates"]);
    for (name, cause) in
        [("early", "is not valid yet"), ("late", "has expired"), ("another", "not valid for name")]
    {
        let server = serve(name);
        rig.refused(&format!("{render} {}/a", server.url), &["certificate", cause]);
        assert!(server.requests().is_empty());
    }
}
