//! A `Tag` holds one tag's fields, under the names that Vorbis comments use.

use std::collections::BTreeMap;

use super::picture::PicturePlace;

const LONGEST_VALUE: usize = 256;

/// Trims text from a tag or cue sheet, and cuts it to a sane length. Returns `None` if nothing is left.
pub fn tidy(text: &str) -> Option<String> {
    let text = text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\0' | '\u{feff}' | char::REPLACEMENT_CHARACTER)
    });
    (!text.is_empty()).then(|| text.chars().take(LONGEST_VALUE).collect())
}

/// A longer value is a picture or a book, and is not read. An embedded cue sheet is shorter.
pub const LARGEST_VALUE: usize = 128 << 10;
/// The limit leaves room for the two fields of each of a thousand chapters.
pub const MAX_FIELDS: usize = 4096;
const MAX_VALUES: usize = 64;
const MAX_PICTURES: usize = 16;
const MAX_BYTES: usize = 1 << 20;

/// Fields also go by these other names, given in capitals and without spaces or underscores.
const ALIASES: [(&str, &str); 21] = [
    ("TRACK", "TRACKNUMBER"),
    ("TRACKNUM", "TRACKNUMBER"),
    ("PARTNUMBER", "TRACKNUMBER"),
    ("DISC", "DISCNUMBER"),
    ("DISK", "DISCNUMBER"),
    ("DISCNUM", "DISCNUMBER"),
    ("DISKNUMBER", "DISCNUMBER"),
    ("PARTOFSET", "DISCNUMBER"),
    ("ENSEMBLE", "PERFORMER"),
    ("ORCHESTRA", "PERFORMER"),
    ("SOLOIST", "PERFORMER"),
    ("SOLOISTS", "PERFORMER"),
    ("LEADPERFORMER", "PERFORMER"),
    ("WMCONDUCTOR", "CONDUCTOR"),
    ("AUTHOR", "ALBUMARTIST"),
    ("YEAR", "DATE"),
    ("DATERELEASED", "DATE"),
    ("DATERECORDED", "DATE"),
    ("RGRADIO", "REPLAYGAINTRACKGAIN"),
    ("RGPEAK", "REPLAYGAINTRACKPEAK"),
    ("RGAUDIOPHILE", "REPLAYGAINALBUMGAIN"),
];

#[derive(Debug, Default)]
pub struct Tag {
    fields: BTreeMap<String, Vec<Vec<u8>>>,
    bytes: usize,
    pictures: Vec<PicturePlace>,
}

/// Returns the one name for a key that taggers write as `Album Artist`, `ALBUM_ARTIST` or `albumartist`.
fn normalised(key: &[u8]) -> String {
    let letters = key.iter().filter(|byte| byte.is_ascii_alphanumeric());
    let key: String = letters.map(|byte| char::from(byte.to_ascii_uppercase())).collect();
    ALIASES.iter().find(|(alias, _)| *alias == key).map_or(key, |(_, name)| (*name).into())
}

impl Tag {
    /// Adds values to a field. Zero bytes separate them.
    pub fn add(&mut self, key: &[u8], values: &[u8]) {
        if self.fields.len() >= MAX_FIELDS || self.bytes + key.len() + values.len() > MAX_BYTES {
            return;
        }
        self.bytes += key.len() + values.len();
        let known = self.fields.entry(normalised(key)).or_default();
        for value in values.split(|&byte| byte == 0).map(<[u8]>::trim_ascii) {
            if !value.is_empty() && known.len() < MAX_VALUES && !known.iter().any(|old| old == value) {
                known.push(value.into());
            }
        }
    }

    pub fn add_picture(&mut self, place: PicturePlace) {
        if self.pictures.len() < MAX_PICTURES {
            self.pictures.push(place);
        }
    }

    pub fn pictures(&self) -> &[PicturePlace] {
        &self.pictures
    }

    /// `key` is in capitals and digits alone.
    pub fn values(&self, key: &str) -> &[Vec<u8>] {
        self.fields.get(key).map_or(&[], Vec::as_slice)
    }

    /// Returns the field's first value, if it is Unicode.
    pub fn text(&self, key: &str) -> Option<&str> {
        str::from_utf8(self.values(key).first()?).ok()
    }

    pub fn has_key_ending_in(&self, suffix: &str) -> bool {
        self.fields.keys().any(|key| key.ends_with(suffix))
    }

    /// Returns the rest of each key that begins with `prefix`.
    pub fn keys_after(&self, prefix: &str) -> impl Iterator<Item = &str> {
        self.fields.keys().filter_map(move |key| key.strip_prefix(prefix))
    }
}

/// Converts UTF-16 to UTF-8. Each value may have a byte-order mark of its own, and an odd last byte is dropped.
pub fn from_utf16(bytes: &[u8], mut is_big_endian: bool) -> Vec<u8> {
    let units = bytes.as_chunks().0.iter().filter_map(|&pair| {
        let unit = if is_big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
        is_big_endian ^= unit == 0xfffe;
        (!matches!(unit, 0xfeff | 0xfffe)).then_some(unit)
    });
    char::decode_utf16(units).flatten().collect::<String>().into()
}
