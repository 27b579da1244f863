//! Some stations send their playout system's whole record where the song's title belongs. This module finds the artist
//! and the title in such a record.

use quick_xml::Reader;
use quick_xml::events::Event;
use serde_json::Value;

use crate::media::tidy;
use crate::text::is_unsafe;

/// Records use these keys for the artist and the title, here in lower case and without underscores.
const ARTIST_KEYS: [&str; 5] =
    ["artist", "artistname", "trackartist", "dbdaletartistname", "dbleadartistname"];
const TITLE_KEYS: [&str; 8] =
    ["title", "text", "song", "songtitle", "tracktitle", "cuetitle", "dbdalettitlename", "dbsongname"];
const SEPARATORS: [char; 4] = [' ', ',', ';', '|'];
const MAX_FIELDS: usize = 100;

/// A record consists of keys with their values.
type Fields = Vec<(String, String)>;

fn is_among(key: &str, keys: &[&str]) -> bool {
    keys.contains(&key.to_ascii_lowercase().replace('_', "").as_str())
}

fn is_known(key: &str) -> bool {
    is_among(key, &ARTIST_KEYS) || is_among(key, &TITLE_KEYS)
}

fn is_key_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-'
}

/// Returns the key and what follows its `=`, if the text begins with a field.
fn split_field(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start_matches(SEPARATORS);
    let (key, rest) = text.split_at(text.find(|c| !is_key_character(c))?);
    Some((key, rest.strip_prefix('=')?)).filter(|_| !key.is_empty())
}

/// Returns a value and what follows it. Quotes inside a value are seldom escaped, so it ends only where a field
/// follows.
fn split_value(text: &str) -> (&str, &str) {
    let is_end = |rest: &str| {
        let is_last = rest.trim_start_matches(SEPARATORS).is_empty();
        is_last || (rest.starts_with(SEPARATORS) && split_field(rest).is_some())
    };
    let Some(quoted) = text.strip_prefix('"') else {
        let end = text.match_indices(SEPARATORS).map(|(at, _)| at).find(|&at| is_end(&text[at..]));
        return text.split_at(end.unwrap_or(text.len()));
    };
    let end = quoted.match_indices('"').map(|(at, _)| at).find(|&at| is_end(&quoted[at + 1..]));
    end.map_or((quoted, ""), |at| (&quoted[..at], &quoted[at + 1..]))
}

/// Parses a row of `key="value"`, and returns the plain words before it too. A title with an equation is no such row.
fn pairs(text: &str) -> Option<(&str, Fields)> {
    let start = match split_field(text) {
        Some((key, _)) if is_known(key) => 0,
        _ => text[..text.find("=\"")?].trim_end_matches(is_key_character).len(),
    };
    let (mut rest, mut fields) = (&text[start..], Fields::new());
    while let Some((key, after)) = split_field(rest).filter(|_| fields.len() < MAX_FIELDS) {
        let value;
        (value, rest) = split_value(after);
        fields.push((key.into(), value.replace("\\\"", "\"")));
    }
    let words = text[..start].trim_matches(|c| SEPARATORS.contains(&c) || c == '-');
    (fields.len() > 1 || fields.iter().any(|(key, _)| is_known(key))).then_some((words, fields))
}

/// Returns the elements that hold text, as far as the XML is sound. An element's `name` attribute counts as its key.
fn elements(text: &str) -> Option<Fields> {
    if !text.starts_with('<') {
        return None;
    }
    let (mut reader, mut fields) = (Reader::from_str(text), Fields::new());
    reader.config_mut().allow_dangling_amp = true;
    let mut open = None;
    loop {
        let before = reader.buffer_position() as usize;
        match reader.read_event() {
            Ok(Event::Start(tag)) => {
                let name = tag.try_get_attribute("name").ok().flatten().map(|name| name.value.to_string());
                open = Some((name.unwrap_or(tag.name().as_ref().into()), reader.buffer_position() as usize));
            }
            Ok(Event::End(_)) => fields.extend(open.take().and_then(|(key, start)| {
                let value = text.get(start..before)?.trim();
                Some((key, value.trim_start_matches("<![CDATA[").trim_end_matches("]]>").into()))
            })),
            Ok(Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
    }
    // A title that only has markup in it is no record.
    (text.starts_with("<?xml") || fields.iter().any(|(key, _)| is_known(key))).then_some(fields)
}

/// Returns the members of a JSON object that hold text.
fn members(text: &str) -> Option<Fields> {
    let object: serde_json::Map<String, Value> = serde_json::from_str(text).ok()?;
    Some(object.into_iter().filter_map(|(key, value)| Some((key, value.as_str()?.into()))).collect())
}

/// Returns "Artist - Title" if the text is a record, which may name neither, and otherwise the text itself.
fn readable(text: &str) -> String {
    let whole = elements(text).or_else(|| members(text)).map(|fields| ("", fields));
    let Some((words, fields)) = whole.or_else(|| pairs(text)) else { return text.into() };
    let value = |keys: &[&str]| {
        fields.iter().filter(|(key, _)| is_among(key, keys)).find_map(|(_, value)| tidy(value))
    };
    let artist = value(&ARTIST_KEYS).or(tidy(words));
    artist.into_iter().chain(value(&TITLE_KEYS)).collect::<Vec<_>>().join(" - ")
}

/// Returns a song's title as it is to be shown. The title is empty if the text names no song.
pub fn song(text: &str) -> String {
    tidy(&readable(text.trim()).replace(is_unsafe, " ")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    const RECORDS: [&str; 10] = [
        r#"A & B - text="It's "So", Yes" song_spot="M" MediaBaseId="1" length="00:03:10""#,
        r#"title="It's "So", Yes",artist="A & B",url="song_spot="M" text="no" TPID="3"""#,
        r#"offset=0,artist="A & B",title="It's \"So\", Yes",url="song_spot=\"F\" MediaBaseId=\"0\"""#,
        r#"A & B - It's "So", Yes song_spot="M" spotInstanceId="-1""#,
        r#"A & B - text="It's "So", Yes" amgArtworkURL="http://cut.example/of"#,
        r#"Artist=A & B;Title=It's "So", Yes;Album=C"#,
        r#"{"artist": "A & B", "id": 7, "title": "It's \"So\", Yes"}"#,
        r#"<?xml version="1.0"?><RadioInfo><Table><DB_ALBUM_ID>3</DB_ALBUM_ID><DB_DALET_ARTIST_NAME>A & B
            </DB_DALET_ARTIST_NAME><DB_DALET_TITLE_NAME>It's "So", Yes</DB_DALET_TITLE_NAME></Table><Anim"#,
        r#"<info><property name="cue_title"><![CDATA[It's "So", Yes]]></property><artist>A & B</artist></info>"#,
        r#"A & B - It's "So", Yes"#,
    ];

    #[test]
    fn the_artist_and_the_title_are_found_in_each_kind_of_record() {
        for record in RECORDS {
            assert_eq!(song(record), r#"A & B - It's "So", Yes"#, "{record}");
        }
        assert_eq!(song("<b>On</b> Air"), "<b>On</b> Air");
        assert_eq!(song(r#" - text="News" song_spot="T""#), "News");
        assert_eq!(song(r#"title=" ",artist="",adContext="aGk=""#), "");
    }

    #[test]
    fn an_ordinary_title_stays_as_it_is() {
        for title in ["B.A.D. - E=MC2", r#"X - Y="Z""#, "a=b, c=d", "<3 - {Song}", "-M- - 12\" Mix", "2+2=5"]
        {
            assert_eq!(song(title), title);
        }
    }

    #[test]
    fn fuzz_records() {
        crate::fuzz::run(&RECORDS.map(Vec::from), 10_000, |bytes| {
            assert!(!song(&String::from_utf8_lossy(bytes)).contains(is_unsafe));
        });
    }
}
