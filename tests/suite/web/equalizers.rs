//! Equalizers are imported, chosen and shown over HTTP.

use super::*;
use crate::equalizer::HEADPHONES;
use crate::support::audio::{noise, wav};

fn head(name: &str, media_type: &str, length: usize) -> String {
    let head =
        format!("POST /api/import_equalizer?name={name} HTTP/1.1|Host: localhost|Content-Type: {media_type}");
    format!("{head}|Content-Length: {length}|").replace('|', "\r\n")
}

fn import(web: &Web, name: &str, file: &[u8]) -> Response {
    web.connect().send(head(name, "application/octet-stream", file.len()) + "\r\n").send(file).response()
}

#[test]
fn a_text_and_a_long_response_are_imported_used_and_deleted() {
    let rig = Rig::new();
    let (_daemon, web) = (rig.start(""), Web::start(&rig, ""));
    assert_eq!(import(&web, "My+phones", HEADPHONES.as_bytes()).json()["response"]["headroom"], 5.5);
    import(&web, "room", &wav(&noise(131_072, 32, 0.0005, 1), 48000, 32)).json();
    import(&web, "room", b"Preamp: -3 dB\nFilter 1: ON").assert_refused(422, "line 2: ");
    web.post("set", json!({"key": "equalizer", "value": "my phones"})).json();
    web.post("set", json!({"key": "bass", "value": -2})).json();
    let listed = web.get("equalizers").json();
    assert_eq!(listed["equalizers"][0], json!({"name": "My phones", "in_use": true, "summary": "2 bands"}));
    assert_eq!(
        web.get("equalizer?name=room").json()["summary"],
        "stereo impulse response, 131072 taps at 48000 Hz"
    );
    assert_eq!(web.get("frequency_response").json()["points"][0], json!([20.0, 3.49, 3.49]));
    web.post("delete_equalizer", json!({"name": "My phones"})).json();
    assert_eq!(web.get("settings").json()["equalizer"], "off");
}

#[test]
fn a_large_body_is_taken_only_as_a_file_with_the_password_and_one_at_a_time() {
    let rig = Rig::new();
    let (_daemon, web) = (rig.start(""), Web::start(&rig, ""));
    let file = "application/octet-stream";
    web.connect().send(head("a", "text/plain", 0) + "\r\n").response().assert_refused(415, file);
    web.connect().send(head("a", file, 4 << 20) + "\r\n").response().assert_refused(413, "3072 KiB");
    let mut slow = web.connect();
    assert!(
        slow.send(head("a", file, HEADPHONES.len()) + "Expect: 100-continue\r\n\r\n")
            .paragraph()
            .contains("100")
    );
    import(&web, "b", HEADPHONES.as_bytes()).assert_refused(429, "another file");
    slow.send(HEADPHONES).response().json();
    import(&web, "b", HEADPHONES.as_bytes()).json();

    rig.write("password", "open sesame");
    let locked = Web::start(&rig, "--password-file password");
    locked.connect().send(head("a", file, 1 << 20) + "\r\n").response().assert_refused(401, "password");
}
