//! HTTP/1.1 and 1.0 in all the ways that clients and proxies speak them (RFC 9110 and 9112).

use super::*;

const VOLUME: &str = "POST /api/volume HTTP/1.1|Host: localhost|Content-Type: application/json";
const STATUS: &str = "GET /api/status HTTP/1.1|Host: localhost";

impl Link {
    /// `|` stands for a line end.
    fn say(&mut self, lines: &str) -> &mut Link {
        self.send(lines.replace('|', "\r\n"))
    }

    /// What comes before the server hangs up.
    fn rest(&mut self) -> String {
        std::io::read_to_string(&mut self.0).unwrap()
    }
}

fn start() -> (Rig, Daemon, Web) {
    let rig = Rig::new();
    let (daemon, web) = (rig.start("--device none"), Web::start(&rig, ""));
    (rig, daemon, web)
}

#[test]
fn chunked_bodies_are_read_and_the_next_request_follows() {
    let (rig, _daemon, web) = start();
    let largest: String =
        format!("{:<65535} ", r#"{"to": 4}"#).chars().map(|it| format!("1|{it}|")).collect();
    let bodies = [
        ("chunked", r#"9|{"to": 1}|0||"#),
        ("Chunked", r#"2;a=b;c="d;e"|{"|00A ;f|to":    2}|0;g||"#),
        (", CHUNKED", r#"9|{"to": 3}|000|Origin: null|Content-Length: 7||"#),
        ("chunked", &format!("{largest}0||")),
    ];
    let mut link = web.connect();
    for (coding, chunks) in bodies {
        link.say(&format!("{VOLUME}|transfer-encoding: {coding}||{chunks}"));
    }
    for volume in 1..=bodies.len() {
        assert_eq!(link.response().json()["volume"], volume);
    }
    rig.sh(&format!(
        r#"echo '{{"to": 9}}' | curl -sf --noproxy '*' -X POST -T - -H 'Content-Type: application/json' 127.0.0.1:{}/api/volume"#,
        web.port
    ));
    assert_eq!(link.say(&format!("{STATUS}||")).response().json()["volume"], 9);
}

#[test]
fn a_body_with_an_unclear_end_or_past_a_limit_does_nothing_and_ends_the_connection() {
    let (rig, _daemon, web) = start();
    let (chunked, chunk) = ("Transfer-Encoding: chunked", r#"9|{"to": 1}|"#);
    let (sound, long) = (format!("{chunk}0||"), " ".repeat(0x4000));
    for (headers, body, status, cause) in [
        ("Content-Length: 3|Transfer-Encoding: chunked", sound.clone(), 400, "both"),
        ("Content-Length: +9", r#"{"to": 1}"#.into(), 400, "Content-Length"),
        ("Transfer-Encoding: gzip, chunked", sound.clone(), 501, "chunked"),
        ("Transfer-Encoding: chunked, gzip", sound.clone(), 400, "must end"),
        ("Transfer-Encoding: chunked|Transfer-Encoding: chunked", sound.clone(), 400, "must end"),
        ("Transfer-Encoding:", sound.clone(), 400, "must end"),
        ("Transfer-Encoding : chunked", sound.clone(), 400, "header name"),
        ("Transfer-Encoding:| chunked", sound.clone(), 400, "header name"),
        (chunked, format!("0x{sound}"), 400, "size is malformed"),
        (chunked, format!("{chunk}||"), 400, "size is malformed"),
        (chunked, format!("9;a\n{sound}"), 400, "size is malformed"),
        (chunked, r#"8|{"to": 1}|0||"#.into(), 400, "stated size"),
        (chunked, format!("{chunk}ffffffffffffffff|"), 413, "64 KiB"),
        (chunked, format!("{chunk}{}0||", format!("4000|{long}|").repeat(4)), 413, "64 KiB"),
        (chunked, format!("{chunk}{}0||", format!("1;{long}| |").repeat(40)), 413, "64 KiB"),
        (chunked, format!("1;{long}{long}"), 413, "64 KiB"),
        (chunked, format!("{chunk}0|A: a{long}{long}a||"), 431, "trailer"),
        (chunked, format!("{chunk}0|{}|", "A: a|".repeat(101)), 431, "100 fields"),
    ] {
        let mut link = web.connect();
        link.say(&format!("{VOLUME}|{headers}||{body}{STATUS}||")).response().assert_refused(status, cause);
        assert_eq!(link.rest(), "", "{headers}");
    }
    let old = format!("{}|{chunked}||{sound}", VOLUME.replace("1.1", "1.0"));
    web.connect().say(&old).response().assert_refused(400, "HTTP/1.0");
    web.request(&format!("{VOLUME}|Content-Encoding: gzip"), "{}").assert_refused(415, "Content-Encoding");
    assert_eq!(rig.json("status")["volume"], 100);
}

#[test]
fn a_client_that_waits_before_its_body_is_told_to_continue_or_refused_at_once() {
    let (_rig, _daemon, web) = start();
    let mut link = web.connect();
    for (framing, body) in
        [("Content-Length: 9", r#"{"to": 1}"#), ("Transfer-Encoding: chunked", r#"9|{"to": 1}|0||"#)]
    {
        assert_eq!(link.say(&format!("{VOLUME}|Expect: 100-Continue|{framing}||")).response().status, 100);
        assert_eq!(link.say(body).response().json()["volume"], 1);
    }
    let refusal = |headers: &str| web.connect().say(&format!("{VOLUME}|{headers}||")).response();
    refusal("Expect: 100-continue|Content-Length: 70000").assert_refused(413, "64 KiB");
    refusal("Expect: miracles|Content-Length: 9").assert_refused(417, "100-continue");

    // This body takes several reads, so the server has to wait for it.
    let old = format!("{}|Expect: 100-continue", VOLUME.replace("1.1", "1.0"));
    assert_eq!(web.request(&old, &format!("{:<20000}", r#"{"to": 2}"#)).json()["volume"], 2);
}

#[test]
fn the_target_may_be_a_url_and_then_its_host_is_the_one_that_is_checked() {
    let (_rig, _daemon, web) = start();
    for head in [
        "GET http://localhost/api/status HTTP/1.1|Host: localhost",
        "GET HTTP://LocalHost:81/api/queue?count=1 HTTP/1.1|host: other.example|Origin: http://localhost:81",
        "GET https://[::1]:443/api/status HTTP/1.1|Host:",
        "GET http://localhost HTTP/1.1|Host: localhost",
        "GET http://localhost?a=/b HTTP/1.1|Host: localhost",
        "GET http://localhost/api/status HTTP/1.0",
        "||GET /api/status HTTP/1.1|HOST:localhost \t",
    ] {
        assert_eq!(web.request(head, "").status, 200, "{head}");
    }
    for (head, status, cause) in [
        ("GET http://other.example/api/status HTTP/1.1|Host: localhost", 403, "other.example"),
        ("GET http://localhost/ HTTP/1.1|Host: other.example|Origin: http://other.example", 403, "elsewhere"),
        ("GET http://localhost@other.example/ HTTP/1.1|Host: localhost", 400, "target"),
        ("GET http:///api/status HTTP/1.1|Host: localhost", 400, "target"),
        ("GET ftp://localhost/ HTTP/1.1|Host: localhost", 400, "target"),
        ("GET api/status HTTP/1.1|Host: localhost", 400, "target"),
        ("GET * HTTP/1.1|Host: localhost", 400, "target"),
        ("GET / HTTP/1.1", 400, "no Host header"),
        ("GET / HTTP/1.0", 400, "no Host header"),
        ("GET / HTTP/1.1|Host:", 400, "no Host header"),
        ("GET http://localhost/ HTTP/1.1", 400, "no Host header"),
        ("GET / HTTP/1.1|Host: localhost, other.example", 400, "Host is malformed"),
        ("GET http://localhost/ HTTP/1.1|Host: localhost|host: localhost", 400, "twice"),
        ("OPTIONS * HTTP/1.1|Host: other.example", 403, "other.example"),
        ("DELETE / HTTP/1.1|Host: localhost", 405, "only GET"),
    ] {
        web.request(head, "").assert_refused(status, cause);
    }
    let options = web.request("OPTIONS * HTTP/1.1|Host: localhost", "");
    assert_eq!((options.status, options.header("Allow")), (200, Some("GET, HEAD, POST")));
}

#[test]
fn a_connection_lasts_as_its_version_and_its_options_say() {
    let (_rig, _daemon, web) = start();
    for (version, headers, answer) in [
        ("1.1", "Connection: TE, close|TE: trailers", Some("close")),
        ("1.1", "Connection: keep-alive|connection: ,CLOSE,", Some("close")),
        ("1.1", "Connection: Upgrade, not-close|Upgrade: h2c", None),
        ("1.0", "Accept: */*", Some("close")),
        ("1.0", "Connection: TE, Keep-Alive", Some("keep-alive")),
        ("1.0", "Connection: keep-alive, close", Some("close")),
    ] {
        let mut link = web.connect();
        link.say(&format!("GET /api/status HTTP/{version}|Host: localhost|{headers}||"));
        let response = link.say(&format!("|{STATUS}|Connection: close||")).response();
        assert_eq!((response.status, response.header("Connection")), (200, answer), "{headers}");
        assert_eq!(link.rest().is_empty(), answer == Some("close"), "{headers}");
    }
}

#[test]
fn no_answer_to_head_has_a_body() {
    let (_rig, _daemon, web) = start();
    for (head, status) in [
        ("/ HTTP/1.1|Host: localhost", 200),
        ("/api/events HTTP/1.1|Host: localhost", 200),
        ("/nothing HTTP/1.1|Host: localhost", 404),
        ("/ HTTP/1.1", 400),
        ("/ HTTP/1.1|Host: localhost|Content-Length: 70000", 413),
    ] {
        let answer = web.connect().say(&format!("HEAD {head}|Connection: close||")).rest();
        assert!(
            answer.starts_with(&format!("HTTP/1.1 {status}")) && answer.ends_with("\r\n\r\n"),
            "{answer}"
        );
    }
}

#[test]
fn lists_of_codings_and_versions_are_read_member_by_member() {
    let (_rig, _daemon, web) = start();
    let page = |header: &str| web.request(&format!("GET / HTTP/1.1|Host: localhost|{header}"), "");
    for (list, is_packed) in
        [("br, GZip", true), ("gzip ; q=0.5", true), ("*", true), ("*, gzip;q=0.0", false), ("br", false)]
    {
        let response = page(&format!("Accept-Encoding: {list}"));
        assert_eq!(response.header("Content-Encoding").is_some(), is_packed, "{list}");
    }
    let tag = page("Accept: */*").header("ETag").unwrap().to_owned();
    for (list, status) in [(&*format!(r#""a", {tag}"#), 304), (&tag[2..], 304), ("*", 304), (r#"W/"a""#, 200)]
    {
        assert_eq!(page(&format!("If-None-Match: {list}")).status, status, "{list}");
    }
}
