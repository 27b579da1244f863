//! A field that is marked `#[serde(with = "bytes")]` is Base64 in JSON. Postcard copies it all at once, where serde
//! would take its bytes one by one.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Deserializer, Serializer, de};

pub fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    if serializer.is_human_readable() {
        return serializer.serialize_str(&STANDARD.encode(bytes));
    }
    serializer.serialize_bytes(bytes)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    if deserializer.is_human_readable() {
        return STANDARD.decode(String::deserialize(deserializer)?).map_err(de::Error::custom);
    }
    <&[u8]>::deserialize(deserializer).map(Vec::from)
}
