//! An action that is saved over HTTP may do only what the network may do.

use super::*;

#[test]
fn an_action_from_the_network_names_no_file_and_changes_no_other_setting() {
    let rig = collection();
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    let refusals = [
        ("add /etc/passwd", 403, "cannot name a file"),
        ("play; play ../x", 403, "cannot name a file"),
        ("add --playlist a file:///etc", 403, "cannot name a file"),
        ("announce ~/bell.wav", 403, "cannot name a file"),
        ("add ftp://127.0.0.1/a", 422, "only http and https"),
        ("add --passage a", 403, "\"passages\""),
        ("volume 5;set volume_limit 100", 403, "cannot be set from the network"),
        ("unset volume_limit", 403, "\"unset\""),
        ("passage save a /etc/passwd", 403, "\"save_passage\""),
        ("library rebuild", 403, "only on the box"),
        ("alarm set b 7 add /etc", 403, "\"set_alarm\""),
        ("card bind 2 add /etc", 403, "\"bind_card\""),
        ("plya", 422, "is not a segue command"),
    ];
    for (action, status, cause) in refusals {
        web.post("set_alarm", json!({"name": "a", "time": "7", "action": action}))
            .assert_refused(status, cause);
        web.post("bind_card", json!({"id": "1", "action": action})).assert_refused(status, cause);
    }
    let sneaked = json!({"name": "a", "time": "7", "action": "add /etc", "keep_action": true});
    web.post("set_alarm", &sneaked).assert_refused(422, "there is no alarm");
    assert_eq!(
        (web.get("alarms").json()["alarms"].clone(), web.get("cards").json()),
        (json!([]), json!({"cards": []}))
    );

    rig.sh("segue alarm set a 6 add http://me:secret@127.0.0.1:1/ bare.flac");
    let moved = &web.post("set_alarm", &sneaked).json()["alarms"][0];
    assert!(moved["time"] == "07:00" && moved["action"].as_str().unwrap().contains("me:***@"), "{moved}");
}

#[test]
fn a_card_names_songs_of_the_library_by_album_artist_or_folder() {
    let rig = collection();
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    let cases: [(&str, &[&str]); 3] = [
        ("--album='nuit \"noire\"' --artist=Émile --folder=Emile/Nuit", &["Étoile", "Back\\slash"]),
        ("--artist ada", &["Lark", "It's Day", "Noon"]),
        ("--folder Emile", &["Lark Again", "Étoile", "Back\\slash"]),
    ];
    for (options, titles) in cases {
        web.post("bind_card", json!({"id": "1", "action": format!("set bass 2; add --replace {options}")}))
            .json();
        web.post("swipe_card", json!({"id": "1"})).json();
        assert_eq!(rig.queue("title"), titles);
    }
    web.post("bind_card", json!({"id": "1", "action": "add --folder .."})).json();
    assert_eq!(web.post("swipe_card", json!({"id": "1"})).status, 422);
}
