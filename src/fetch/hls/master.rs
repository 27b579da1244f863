//! A master list names the variants of one stream, and may give the stream a name.

use std::cmp::Reverse;

use super::tag::{Line, attribute, lines};
use crate::fetch::error::{Error, Result};
use crate::media::tidy;
use crate::text::is_unsafe;

const MAX_VARIANTS: usize = 1000;
/// The names of the codecs that can be played begin like this, in lower case.
const AUDIO_CODECS: [&str; 7] = ["mp4a.40.2", "mp4a.40.5", "mp4a.40.3", "mp4a.6", "mp3", "flac", "opus"];
/// A rendition's name is meant for a menu of tracks. One that has no other words than these names no station.
const TRACK_WORDS: &str = "aac ac audio bipbop default he hi high k kbit kbps lc lo low main med medium mid mono mp \
    original primary sound stereo stream surround track und unknown v \
    arabic chinese czech danish deutsch dutch eng english español finnish français french german hindi italian \
    italiano japanese korean nederlands norwegian polish português portuguese russian spanish swedish turkish";

#[derive(Debug)]
pub struct Master {
    /// The references lead to further lists, the best first.
    pub references: Vec<String>,
    pub name: Option<String>,
}

struct Variant<'a> {
    reference: &'a str,
    bandwidth: u64,
    is_audio: bool,
}

impl<'a> Variant<'a> {
    fn new(attributes: &str, reference: &'a str) -> Variant<'a> {
        let is_playable =
            |codec: &str| AUDIO_CODECS.iter().any(|it| codec.trim().to_lowercase().starts_with(it));
        let codecs = attribute(attributes, "CODECS").unwrap_or_default();
        Variant {
            reference,
            bandwidth: attribute(attributes, "BANDWIDTH").and_then(|it| it.parse().ok()).unwrap_or(0),
            is_audio: attribute(attributes, "RESOLUTION").is_none()
                && codecs.split_terminator(',').all(is_playable),
        }
    }
}

/// Returns the value of an `EXT-X-SESSION-DATA` tag, if that is the title, as in `com.apple.hls.title`.
fn session_title(attributes: &str) -> Option<&str> {
    let is_title = attribute(attributes, "DATA-ID")?.rsplit('.').next()?.eq_ignore_ascii_case("title");
    attribute(attributes, "VALUE").filter(|_| is_title)
}

/// Returns the name in an `EXT-X-MEDIA` tag, unless it only tells that track from others.
fn rendition_name(attributes: &str) -> Option<&str> {
    let name = attribute(attributes, "NAME")?;
    let language = attribute(attributes, "LANGUAGE").unwrap_or_default().to_lowercase();
    let is_about_track =
        |word: &str| TRACK_WORDS.split_whitespace().chain(language.split('-')).any(|known| known == word);
    let lower = name.to_lowercase();
    let mut words = lower.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    (!words.all(is_about_track)).then_some(name)
}

/// Parses a master list. Variants with audio alone come first, from the highest bandwidth down. The audio renditions
/// follow, and then the variants with video, from the lowest bandwidth up.
pub fn parse(text: &str) -> Result<Master> {
    let (mut variants, mut renditions) = (Vec::new(), Vec::new());
    let (mut announced, mut title) = (None, None);
    for line in lines(text) {
        match line {
            Line::Tag("EXT-X-STREAM-INF", value) => announced = Some(value),
            Line::Tag("EXT-X-MEDIA", value) if attribute(value, "TYPE") == Some("AUDIO") => {
                renditions.push(value)
            }
            Line::Tag("EXT-X-SESSION-DATA", value) => title = title.or(session_title(value)),
            Line::Tag("PLAYLIST", value) => title = title.or(Some(value)),
            Line::Tag(..) => {}
            Line::Reference(reference) => {
                variants.extend(announced.take().map(|it| Variant::new(it, reference)))
            }
        }
        if variants.len() + renditions.len() > MAX_VARIANTS {
            return Err(Error::LongList(MAX_VARIANTS, "variants"));
        }
    }
    variants.sort_by_key(|variant| variant.bandwidth);
    let (mut audio, films): (Vec<_>, Vec<_>) = variants.into_iter().partition(|variant| variant.is_audio);
    audio.sort_by_key(|variant| Reverse(variant.bandwidth));
    renditions.sort_by_cached_key(|rendition| attribute(rendition, "DEFAULT") != Some("YES"));
    let references = (audio.iter().map(|variant| variant.reference))
        .chain(renditions.iter().filter_map(|rendition| attribute(rendition, "URI")))
        .chain(films.iter().map(|variant| variant.reference));
    let name = title.or_else(|| rendition_name(renditions.first()?));
    Ok(Master {
        references: references.map(Into::into).collect(),
        name: name.and_then(|name| tidy(&name.replace(is_unsafe, " "))),
    })
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub const MASTER: &str = "#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",NAME=\"Jazz, FM\",URI=\"track\"\n\
        #EXT-X-STREAM-INF:BANDWIDTH=9,CODECS=\"mp4a.40.2,avc1.4\"\nfilm\n\
        #EXT-X-STREAM-INF:BANDWIDTH=1, CODECS=\"mp4a.40.5\"\npoor\n#EXT-X-STREAM-INF:BANDWIDTH=2\nrich";

    #[test]
    fn the_richest_audio_comes_first() {
        assert_eq!(parse(MASTER).unwrap().references, ["rich", "poor", "track", "film"]);
    }

    #[test]
    fn the_name_is_the_session_s_title_or_a_rendition_s_name_that_says_something() {
        let name = |text: String| parse(&text).unwrap().name;
        assert_eq!(name(MASTER.into()).unwrap(), "Jazz, FM");
        let title = "\n#EXT-X-SESSION-DATA:DATA-ID=\"com.apple.hls.title\",VALUE=\"The Late Show\"";
        assert_eq!(name(MASTER.to_owned() + title).unwrap(), "The Late Show");
        for track in ["English", "audio_0", "AAC 128k (Stereo)", "sv\",LANGUAGE=\"sv-SE", ""] {
            assert_eq!(name(MASTER.replace("Jazz, FM", track)), None, "{track}");
        }
    }
}
