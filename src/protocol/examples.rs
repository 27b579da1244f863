//! What a client is shown whose JSON is no request.

const WITHOUT_ARGUMENTS: [&str; 26] = [
    "status",
    "subscribe",
    "play",
    "pause",
    "toggle",
    "stop",
    "skip",
    "previous",
    "queue",
    "list",
    "clear",
    "shuffle",
    "passages",
    "playlists",
    "stations",
    "next_station",
    "previous_station",
    "chains",
    "stats",
    "devices",
    "library",
    "sync",
    "step_back",
    "clear_error",
    "changes",
    "watch_changes",
];

const WITH_ARGUMENTS: [&str; 42] = [
    r#"{"add": {"paths": ["/srv/music"], "place": "next"}}"#,
    r#"{"enqueue": {"paths": ["/srv/books/one"], "place": "replace", "resume": true}}"#,
    r#"{"play_entry": {"id": 7}}"#,
    r#"{"skip_by": 3}"#,
    r#"{"seek": {"to": 90.5}} or {"seek": {"by": -10}}"#,
    r#"{"seek_percent": {"to": 50}} or {"seek_percent": {"by": -10}}"#,
    r#"{"volume": {"to": 40}} or {"volume": {"by": -5}}"#,
    r#"{"mute": true} or {"mute": null}"#,
    r#"{"random": true} or {"random": null}"#,
    r#"{"repeat": "off"} or {"repeat": "all"} or {"repeat": "one"}"#,
    r#"{"sleep": 1800} or {"sleep": null}"#,
    r#"{"remove": {"id": 7}}"#,
    r#"{"remove_entries": {"ids": [7, 8]}}"#,
    r#"{"move": {"id": 7, "position": 2}}"#,
    r#"{"announce": {"path": "/srv/bell.wav", "volume": 60}}"#,
    r#"{"save_passage": {"name": "intro", "path": "/a.flac", "points": {"end": 30}}}"#,
    r#"{"delete_passage": {"name": "intro"}}"#,
    r#"{"save_playlist": {"name": "morning"}}"#,
    r#"{"save_play_order": {"name": "morning"}}"#,
    r#"{"playlist": {"name": "morning"}}"#,
    r#"{"delete_playlist": {"name": "morning"}}"#,
    r#"{"save_station": {"name": "jazz", "url": "https://radio.example/jazz.pls"}}"#,
    r#"{"play_station": {"name": "jazz"}}"#,
    r#"{"delete_station": {"name": "jazz"}}"#,
    r#"{"get": {}} or {"get": {"key": "rewind"}}"#,
    r#"{"set": {"key": "crossfade_time", "value": 4}}"#,
    r#"{"unset": {"key": "rewind"}}"#,
    r#"{"update_library": {}} or {"update_library": {"uri": "Jazz", "mode": "reread"}}"#,
    r#"{"find": {"filter": {"text": {"value": "blue moon"}}}}"#,
    r#"{"group": {"by": ["album_artist", "album"]}}"#,
    r#"{"albums": {"order": "newest", "end": 20}}"#,
    r#"{"names": {"field": "genre"}}"#,
    r#"{"browse": {"uri": "Jazz"}}"#,
    r#"{"describe": [{"path": "/srv/music/Jazz/1.flac"}]}"#,
    r#"{"cover": {"uri": "Jazz/1.flac", "offset": 0}}"#,
    r#"{"read_list": {"uri": "Jazz/best.m3u"}}"#,
    r#"{"entries": {"span": {"range": [0, 50]}}}"#,
    r#"{"edit": {"move": {"span": {"id": 7}, "to": 0}}}"#,
    r#"{"edit_playlist": {"name": "morning", "edit": {"remove": {"range": [0, 1]}}}}"#,
    r#"{"single": "on"} or {"single": "once"} or {"single": null}"#,
    r#"{"consume": true} or {"consume": null}"#,
    r#"{"seek_entry": {"id": 7, "to": 90.5}}"#,
];

fn first_word(text: &str) -> &str {
    let mut words = text.split(|c: char| !c.is_ascii_alphabetic() && c != '_');
    words.find(|word| !word.is_empty()).unwrap_or_default()
}

/// The right form of the request that a line seems to mean.
pub fn expected(line: &[u8]) -> String {
    let name = first_word(&String::from_utf8_lossy(line)).to_lowercase();
    if WITHOUT_ARGUMENTS.contains(&name.as_str()) {
        return format!("\"{name}\"");
    }
    let example = WITH_ARGUMENTS.into_iter().find(|example| first_word(example) == name);
    example.unwrap_or(r#"one line of JSON, such as "status" or {"volume": {"to": 40}}"#).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::Request;

    #[test]
    fn every_request_has_examples_that_are_understood() {
        let complaint = serde_json::from_str::<Request>("\"?\"").unwrap_err().to_string();
        let names: Vec<&str> = complaint.split('`').skip(3).step_by(2).collect();
        assert_eq!(names.len(), WITHOUT_ARGUMENTS.len() + WITH_ARGUMENTS.len());
        for name in names {
            for example in expected(name.as_bytes()).split(" or ") {
                let request: Request = serde_json::from_str(example).unwrap();
                assert_eq!(first_word(&serde_json::to_string(&request).unwrap()), name);
                assert_eq!(postcard::from_bytes(&postcard::to_stdvec(&request).unwrap()), Ok(request));
            }
        }
    }
}
