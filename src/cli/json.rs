//! This module prints replies, errors and warnings for `--json`.

use std::io::{self, Write};

use serde_json::json;

use super::agenda::alarms_json;
use crate::protocol::codec::Encoding;
use crate::protocol::{Refusal, Reply, Request};

/// Prints the reply's content, without the variant's name around it.
pub fn reply(request: &Request, reply: &Reply, out: &mut impl Write) -> io::Result<()> {
    let content = match (reply, request) {
        (Reply::Queue(entries) | Reply::List { entries, .. } | Reply::Playlist(entries), _) => {
            return Encoding::Json.write(out, entries);
        }
        (Reply::Episodes(listed), _) => return Encoding::Json.write(out, &listed.episodes),
        (Reply::Alarms(listing), Request::Alarms) => alarms_json(listing),
        (Reply::Alarms(listing), _) => alarms_json(listing)[0].take(),
        (Reply::Ok, Request::Sleep(seconds)) => json!({ "ok": true, "sleep": seconds }),
        (Reply::Ok, _) => json!({ "ok": true }),
        (
            Reply::Volume(_)
            | Reply::Mute(_)
            | Reply::Random(_)
            | Reply::Single(_)
            | Reply::Consume(_)
            | Reply::Updating(_),
            _,
        ) => json!(reply),
        (Reply::Settings(settings), _) => {
            settings.iter().map(|setting| (setting.key.clone(), json!(setting.value))).collect()
        }
        _ => json!(reply).as_object().and_then(|named| named.values().next().cloned()).unwrap_or_default(),
    };
    Encoding::Json.write(out, &content)
}

/// Prints a refusal on standard error, in the form that the socket gives it.
pub fn error(refusal: Refusal) {
    let _ = Encoding::Json.write(&mut io::stderr(), &Reply::Refusal(refusal));
}

pub fn warning(message: String) {
    let _ = Encoding::Json.write(&mut io::stderr(), &json!({ "warning": { "message": message } }));
}
