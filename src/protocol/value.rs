//! Paths and the values of settings each need a form of their own on the wire.

use std::ffi::OsString;
use std::fmt::{self, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::text::{as_url, masked};

/// A path need not be UTF-8. On the wire it is a string in which each byte that is not UTF-8 stands as U+FFFD and two
/// hexadecimal digits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct FilePath(pub PathBuf);

impl FilePath {
    /// Returns an entry's path or URL as clients are shown it, which is without a password.
    pub(crate) fn shown(path: PathBuf) -> FilePath {
        FilePath(as_url(&path).map(masked).map_or(path, PathBuf::from))
    }
}

impl From<FilePath> for String {
    fn from(path: FilePath) -> String {
        let mut text = String::new();
        for chunk in path.0.as_os_str().as_bytes().utf8_chunks() {
            text += &chunk.valid().replace('\u{fffd}', "\u{fffd}ef\u{fffd}bf\u{fffd}bd");
            for byte in chunk.invalid() {
                let _ = write!(text, "\u{fffd}{byte:02x}");
            }
        }
        text
    }
}

impl From<String> for FilePath {
    fn from(text: String) -> FilePath {
        let mut pieces = text.split('\u{fffd}');
        let mut bytes: Vec<u8> = pieces.next().unwrap_or_default().into();
        for piece in pieces {
            match piece.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) {
                Some(byte) => bytes.extend([&[byte], &piece.as_bytes()[2..]].concat()),
                None => bytes.extend("\u{fffd}".bytes().chain(piece.bytes())),
            }
        }
        FilePath(OsString::from_vec(bytes).into())
    }
}

/// In JSON, a setting's value is a plain boolean, number or string.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub enum Value {
    Switch(bool),
    Integer(i64),
    Number(f64),
    Text(String),
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            _ if !serializer.is_human_readable() => Value::serialize(self, serializer),
            Value::Switch(on) => serializer.serialize_bool(*on),
            Value::Integer(number) => serializer.serialize_i64(*number),
            Value::Number(number) => serializer.serialize_f64(*number),
            Value::Text(text) => serializer.serialize_str(text),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
        if !deserializer.is_human_readable() {
            return Value::deserialize(deserializer);
        }
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::Bool(on) => Some(Value::Switch(on)),
            serde_json::Value::Number(n) => n.as_i64().map(Value::Integer).or(n.as_f64().map(Value::Number)),
            serde_json::Value::String(text) => Some(Value::Text(text)),
            _ => None,
        }
        .ok_or_else(|| de::Error::custom("a setting's value is a boolean, a number or a string"))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Switch(on) => f.write_str(if *on { "on" } else { "off" }),
            Value::Integer(number) => write!(f, "{number}"),
            Value::Number(number) => write!(f, "{number}"),
            Value::Text(text) => f.write_str(text),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_survive_as_a_path() {
        for bytes in [&b"/caf\xe9 1.flac"[..], "/é\u{fffd}41".as_bytes(), b"\xff\xfe"] {
            let path = FilePath(OsString::from_vec(bytes.into()).into());
            assert_eq!(FilePath::from(String::from(path.clone())), path);
        }
    }
}
