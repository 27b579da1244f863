//! HTTP and TLS as servers really speak them: compressed, with cookies and passwords, out of date, or without end.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};

use crate::network::streams::make_certificates;
use crate::support::audio::*;
use crate::support::rig::{Rig, until};
use crate::support::server::*;

const GZIP: &str = "200 OK\r\nContent-Encoding: gzip";

/// The bytes after compression with the named content coding.
fn compressed(coding: &str, bytes: &[u8]) -> Vec<u8> {
    let (mut out, level) = (Vec::new(), Compression::fast());
    match coding {
        "zlib" => ZlibEncoder::new(&mut out, level).write_all(bytes),
        "deflate" => DeflateEncoder::new(&mut out, level).write_all(bytes),
        _ => GzEncoder::new(&mut out, level).write_all(bytes),
    }
    .unwrap();
    out
}

/// Sends the head, and then the same bytes until the other side hangs up.
fn send_endlessly(out: &mut dyn Write, head: &[u8], bytes: &[u8]) -> io::Result<()> {
    out.write_all(head)?;
    loop {
        out.write_all(bytes)?;
    }
}

#[test]
fn a_compressed_file_list_or_station_sounds_as_a_plain_one_does() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(3 * 44100, 44100), 44100, 16);
    rig.sh("lame --quiet -V 4 a.wav a.mp3");
    let audio = rig.read("a.mp3");
    let server = Server::new(move |request, out| {
        let said = |coding: &str| format!("200 OK\r\nAccept-Ranges: bytes\r\nContent-Encoding: {coding}");
        match request.path.as_str() {
            "list" => reply(out, GZIP, compressed("gzip", b"#EXTM3U\ngzip")),
            "plain" => reply(out, GZIP, &audio),
            "zlib" => reply(out, &said("deflate"), compressed("zlib", &audio)),
            "chunked" => {
                write!(out, "HTTP/1.1 {GZIP}\r\nTransfer-Encoding: chunked\r\n\r\n")?;
                send_chunk(out, &compressed("gzip", &audio))?;
                send_chunk(out, b"")
            }
            "station" => {
                write!(out, "HTTP/1.0 {GZIP}\r\nicy-name: A\r\n\r\n")?;
                out.write_all(&compressed("gzip", &audio))
            }
            coding => reply(out, &said(coding), compressed(coding, &audio)),
        }
    });
    let expected = rig.render_alone("a.mp3");
    for path in ["gzip", "X-Gzip", "deflate", "zlib", "plain", "chunked", "list"] {
        assert_same(&rig.render_alone(&format!("{}/{path}", server.url)), &expected, path);
    }
    let live = rig.render_alone(&format!("{}/station", server.url));
    assert_part_of(&live[10_000..120_000], &expected, 1e-6, "a station");
}

#[test]
fn a_compressed_file_that_is_too_large_to_hold_has_a_length_and_seeks() {
    let rig = Rig::new();
    let end = noise(22050, 16, 0.5, 1);
    let audio = compressed("gzip", &wav(&[vec![[0.0; 2]; 100 * 44100], end.clone()].concat(), 44100, 16));
    let server = Server::new(move |_, out| reply(out, &format!("{GZIP}\r\nAccept-Ranges: bytes"), &audio));
    let daemon = rig.start("");
    let mut events = rig.subscribe();
    rig.sh(&format!("segue add --start 99.9 {}/a", server.url));
    assert!((events.event("passage_started")["duration"].as_f64().unwrap() - 0.6).abs() < 1e-3);
    assert_same(&rig.finish(daemon), &end, "its end");
    assert!(server.requests().iter().all(|request| request.header("range").is_none()));
}

#[test]
fn replies_that_never_come_to_the_point_are_refused() {
    let rig = Rig::new();
    let sound = noise(5000, 16, 0.5, 1);
    let audio = wav(&sound, 44100, 16);
    let server = Server::new(move |request, out| {
        let gzip_head = format!("HTTP/1.1 {GZIP}\r\n\r\n").into_bytes();
        match request.path.as_str() {
            "hints" => {
                out.write_all(
                    b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n",
                )?;
                reply(out, "200 OK\r\nno field", &audio)
            }
            "continue" => send_endlessly(out, b"", b"HTTP/1.1 100 Continue\r\n\r\n"),
            "trailers" => send_endlessly(out, &[CHUNKED, b"0\r\n"].concat(), &b"a: b\r\n".repeat(1000)),
            "nothing" => send_endlessly(out, &gzip_head, &compressed("gzip", b"").repeat(1000)),
            "bomb" => reply(out, GZIP, compressed("gzip", &[0; 1 << 20]).repeat(100)),
            "damaged" => reply(out, GZIP, &compressed("gzip", &audio)[..3000]),
            "chunks" => out.write_all(&[CHUNKED, b"no size\r\n"].concat()),
            _ => reply(out, "200 OK\r\nContent-Encoding: br", &audio),
        }
    });
    assert_same(&rig.render_alone(&format!("{}/hints", server.url)), &sound, "after two interim replies");
    let _daemon = rig.start("");
    let mut events = rig.subscribe();
    for (path, cause) in [
        ("continue", "more than 10 interim replies"),
        ("trailers", "no content"),
        ("nothing", "no content"),
        ("bomb", "more than 20 times its size"),
        ("damaged", "compressed reply is damaged"),
        ("chunks", "HTTP is faulty"),
        ("brotli", "with br, which is not supported"),
    ] {
        rig.sh(&format!("segue add {}/{path}", server.url));
        let message = events.event("error")["message"].to_string();
        assert!(message.contains(cause), "{message}");
        rig.await_state("idle");
    }
}

/// The URL of a server that reads a TLS client's greeting, sends these bytes and hangs up.
fn answering_hello_with(answer: &'static [u8]) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    let converse =
        move |mut stream: TcpStream| stream.read(&mut [0; 4096]).and_then(|_| stream.write_all(answer));
    thread::spawn(move || listener.incoming().flatten().map(converse).for_each(drop));
    url
}

#[test]
fn a_server_whose_tls_can_never_work_is_passed_over() {
    let rig = Rig::new();
    make_certificates(&rig);
    let expired = Server::secure(&rig, "late", |_, _| Ok(()));
    let _daemon = rig.launch("env SSL_CERT_DIR= SSL_CERT_FILE=ca.pem segued");
    let mut events = rig.subscribe();
    for (url, cause) in [
        // The alerts for no common cipher and for no common version.
        (answering_hello_with(b"\x15\x03\x03\0\x02\x02\x28"), "no TLS that is still safe"),
        (answering_hello_with(b"\x15\x03\x01\0\x02\x02\x46"), "no TLS that is still safe"),
        (answering_hello_with(b"HTTP/1.1 400 Bad Request\r\n\r\n"), "does not speak TLS"),
        (expired.url.clone(), "has expired"),
        (answering_hello_with(b""), "never completes the TLS handshake"),
    ] {
        rig.sh(&format!("segue add {url}/live"));
        until(cause, || events.event("error")["message"].to_string().contains(cause).then_some(()));
        rig.await_state("idle");
    }
}

#[test]
fn a_password_stays_with_its_origin_and_a_cookie_outlasts_a_drop() {
    let rig = Rig::new();
    let sound = noise(100_000, 16, 0.5, 1);
    let (audio, count) = (wav(&sound, 44100, 16), AtomicUsize::new(0));
    let other = Server::new(move |request, out| match request.header("cookie") {
        Some("pass=1") if count.fetch_add(1, SeqCst) == 0 => {
            send_ranged(&audio, request, &mut Cut(out, 200_000))
        }
        Some("pass=1") => send_ranged(&audio, request, out),
        _ => reply(out, "302 Found\r\nSet-Cookie: pass=1\r\nLocation: /a", ""),
    });
    let away = format!("302 Found\r\nLocation: {}/a", other.url);
    let own = Server::new(move |request, out| match request.path.as_str() {
        _ if request.header("authorization") != Some("Basic bWU6c2VjcmV0") => reply(out, "401 Who", ""),
        "old" => {
            reply(out, &format!("302 Found\r\nLocation: http://{}/new", request.header("host").unwrap()), "")
        }
        _ => reply(out, &away, ""),
    });
    assert_same(
        &rig.render_alone(&format!("{}/old", own.url.replace("//", "//me:secret@"))),
        &sound,
        "the file",
    );
    let requests = other.requests();
    assert!(requests.len() == 3 && requests[2].header("range").is_some(), "{requests:?}");
    assert!(requests.iter().all(|request| request.header("authorization").is_none()));
}
