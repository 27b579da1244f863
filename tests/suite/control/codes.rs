//! Errors carry a code for every client that can take one, and for no other.

use std::io::{Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::thread;

use segue::Client;
use segue::protocol::{ErrorCode, LATEST_VERSION, Reply, Request};
use serde_json::Value;

use crate::support::audio::music;
use crate::support::rig::Rig;

fn frame(message: &impl serde::Serialize) -> Vec<u8> {
    let bytes = postcard::to_stdvec(message).unwrap();
    [&(bytes.len() as u32).to_le_bytes()[..], &bytes].concat()
}

fn next_frame(stream: &mut UnixStream) -> Vec<u8> {
    let mut length = [0; 4];
    stream.read_exact(&mut length).unwrap();
    let mut bytes = vec![0; u32::from_le_bytes(length) as usize];
    stream.read_exact(&mut bytes).unwrap();
    bytes
}

#[test]
fn an_error_in_json_has_a_code_beside_its_message() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    for (request, code, message) in [
        ("dance", "malformed", "malformed request"),
        ("play", "wrong_state", "the queue is empty"),
        (r#"{"volume": {"to": 101}}"#, "invalid_argument", "from 0 to 100"),
        (r#"{"set": {"key": "rewind", "value": 7}}"#, "invalid_argument", "on or off"),
        (r#"{"get": {"key": "rewind_margin"}}"#, "not_found", "did you mean rewind_margin_ms?"),
        (r#"{"playlist": {"name": "x"}}"#, "not_found", "no playlist"),
        (r#"{"save_station": {"name": "", "url": "http://a.example"}}"#, "invalid_name", "a station's name"),
        (r#"{"add": {"paths": ["/no/such.flac"]}}"#, "unplayable", "No such file"),
        (r#"{"find": {}}"#, "no_library", "root_folder"),
        (r#"{"enqueue": {"find": {"base": "x"}}}"#, "no_library", "root_folder"),
    ] {
        let error = &rig.connect().ask(request)["error"];
        assert!(error["code"] == code && error["message"].as_str().unwrap().contains(message), "{error}");
    }
}

#[test]
fn the_command_prints_the_code_of_its_own_errors_and_of_the_daemon_s() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(8000, 8000), 8000, 16);
    let code = |command: &str| {
        let printed: Value =
            serde_json::from_slice(&rig.run(&format!("segue --json {command}")).stderr).unwrap();
        printed["error"]["code"].clone()
    };
    assert_eq!(code("status"), "unreachable");
    let _daemon = rig.start("");
    assert_eq!(code("dance"), "malformed");
    assert_eq!(code("seek 3"), "wrong_state");
    assert_eq!(code("find blue"), "no_library");
    assert_eq!(code("add a.wav missing.wav"), "partly_added");
}

#[test]
fn a_program_that_is_older_than_the_codes_gets_the_error_that_it_knows() {
    let rig = Rig::new();
    let _daemon = rig.start("");
    let plain = Reply::Error { message: "nothing to play: the queue is empty".into() };
    for version in [1, 2] {
        let mut stream = UnixStream::connect(rig.path("socket")).unwrap();
        stream.write_all(&[&b"\xa5SEG"[..], &[version], &frame(&Request::Play)].concat()).unwrap();
        stream.read_exact(&mut [0; 5]).unwrap();
        assert_eq!(next_frame(&mut stream), postcard::to_stdvec(&plain).unwrap(), "version {version}");
    }
    let mut client = Client::connect_latest(rig.path("socket")).unwrap();
    assert_eq!(client.request(&Request::Play).unwrap(), plain);
    assert_eq!(client.try_request(&Request::Play).unwrap().unwrap_err().code, ErrorCode::WrongState);
}

#[test]
fn the_client_steps_down_one_version_at_a_time_to_that_of_an_older_daemon() {
    for newest in 1..=LATEST_VERSION {
        let rig = Rig::new();
        let listener = UnixListener::bind(rig.path("socket")).unwrap();
        let older_daemon = thread::spawn(move || {
            let mut offered = Vec::new();
            loop {
                let (mut stream, mut greeting) = (listener.accept().unwrap().0, [0; 5]);
                stream.read_exact(&mut greeting).unwrap();
                offered.push(greeting[4]);
                if greeting[4] <= newest {
                    stream.write_all(&greeting).unwrap();
                    return offered;
                }
                stream.write_all(&frame(&Reply::Error { message: "unknown version".into() })).unwrap();
            }
        });
        Client::connect_latest(rig.path("socket")).unwrap();
        assert!(older_daemon.join().unwrap().into_iter().eq((newest..=LATEST_VERSION).rev()));
    }
}
