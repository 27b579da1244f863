//! What HLS's two kinds of list say (RFC 8216), in the form in which it is used.

use std::cmp::Reverse;
use std::ops::Range;
use std::time::Duration;

use m3u8_rs::{
    AlternativeMediaType, ByteRange, KeyMethod, MasterPlaylist, MediaPlaylist, MediaPlaylistType, Playlist,
    VariantStream,
};

use crate::net::error::{Error, Result};
use crate::passage::Ticks;
use crate::system::contain;

const MARKS: [&str; 4] = ["#EXT-X-TARGETDURATION", "#EXT-X-STREAM-INF", "#EXT-X-MEDIA", "#EXT-X-ENDLIST"];
/// How the names of codecs begin that can be played, in lower case.
const AUDIO_CODECS: [&str; 7] = ["mp4a.40.2", "mp4a.40.5", "mp4a.40.3", "mp4a.6", "mp3", "flac", "opus"];
const LONGEST_TARGET: u64 = 3600;

/// Some bytes at a reference.
#[derive(Clone, Debug, PartialEq)]
pub struct Resource {
    pub reference: String,
    pub bytes: Option<Range<u64>>,
}

#[derive(Debug)]
pub struct Segment {
    pub resource: Resource,
    /// What must be read before it.
    pub initialisation: Option<Resource>,
    pub duration: Ticks,
    pub is_discontinuous: bool,
}

#[derive(Debug)]
pub struct Segments {
    /// The sequence number of the first.
    pub first: u64,
    pub all: Vec<Segment>,
    pub target: Duration,
    pub has_ended: bool,
    /// It was announced as something that ends.
    pub is_event: bool,
}

#[derive(Debug)]
pub enum List {
    /// The references of further lists, the best first.
    Variants(Vec<String>),
    Segments(Segments),
}

impl Segments {
    pub fn numbers(&self) -> Range<u64> {
        self.first..self.first + self.all.len() as u64
    }
}

pub fn is_hls(text: &str) -> bool {
    text.lines().any(|line| MARKS.iter().any(|mark| line.trim_start().starts_with(mark)))
}

/// The parser takes no blanks around a line. And it would take for a segment what follows a target
/// duration's point, or a comma in a segment's title.
fn tidied(line: &str) -> &str {
    let line = line.trim();
    let end = match line.split(':').next() {
        Some("#EXT-X-TARGETDURATION") => line.find('.'),
        Some("#EXTINF") => line.find(',').map(|comma| comma + 1),
        _ => None,
    };
    &line[..end.unwrap_or(line.len())]
}

pub fn parse(text: &str) -> Result<List> {
    let lines: String = text.trim().lines().flat_map(|line| [tidied(line), "\n"]).collect();
    match contain(|| m3u8_rs::parse_playlist_res(lines.as_bytes()).ok()) {
        Ok(Some(Playlist::MasterPlaylist(master))) => Ok(List::Variants(variants(master))),
        Ok(Some(Playlist::MediaPlaylist(media))) => segments(media).map(List::Segments),
        _ => Err(Error::DamagedList),
    }
}

/// Audio alone before audio in a film. Of the former the richest comes first, and of the latter the smallest.
fn variants(MasterPlaylist { mut variants, mut alternatives, .. }: MasterPlaylist) -> Vec<String> {
    let is_playable = |codec: &str| AUDIO_CODECS.iter().any(|it| codec.trim().to_lowercase().starts_with(it));
    let is_audio = |variant: &VariantStream| {
        variant.resolution.is_none() && variant.codecs.iter().flat_map(|all| all.split(',')).all(is_playable)
    };
    variants.retain(|variant| !variant.is_i_frame);
    variants.sort_by_key(|variant| variant.bandwidth);
    let (mut audio, films): (Vec<_>, Vec<_>) = variants.into_iter().partition(is_audio);
    audio.sort_by_key(|variant| Reverse(variant.bandwidth));
    alternatives.retain(|alternative| alternative.media_type == AlternativeMediaType::Audio);
    alternatives.sort_by_key(|alternative| !alternative.default);
    let references = |variants: Vec<VariantStream>| variants.into_iter().map(|variant| variant.uri);
    references(audio)
        .chain(alternatives.into_iter().filter_map(|it| it.uri))
        .chain(references(films))
        .collect()
}

/// A range without an offset begins at `after`.
fn resource(reference: String, range: Option<ByteRange>, after: u64) -> Resource {
    let bytes = range.map(|ByteRange { length, offset }| {
        let start = offset.unwrap_or(after);
        start..start.saturating_add(length)
    });
    Resource { reference, bytes }
}

fn segments(list: MediaPlaylist) -> Result<Segments> {
    let (mut all, mut initialisation, mut after) = (Vec::new(), None, 0);
    for segment in list.segments {
        if segment.key.is_some_and(|key| key.method != KeyMethod::None) {
            return Err(Error::Encrypted);
        }
        initialisation = segment.map.map(|map| resource(map.uri, map.byte_range, 0)).or(initialisation);
        let resource = resource(segment.uri, segment.byte_range, after);
        after = resource.bytes.as_ref().map_or(0, |bytes| bytes.end);
        all.push(Segment {
            resource,
            initialisation: initialisation.clone(),
            duration: Ticks::from_seconds(f64::from(segment.duration).clamp(0.0, LONGEST_TARGET as f64)),
            is_discontinuous: segment.discontinuity,
        });
    }
    Ok(Segments {
        first: list.media_sequence.min(u64::MAX / 2),
        all,
        target: Duration::from_secs(list.target_duration.clamp(1, LONGEST_TARGET)),
        has_ended: list.end_list || list.playlist_type == Some(MediaPlaylistType::Vod),
        is_event: list.playlist_type == Some(MediaPlaylistType::Event),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const MASTER: &str = "#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",NAME=\"b\",URI=\"track\"\n\
        #EXT-X-STREAM-INF:BANDWIDTH=9,CODECS=\"avc1.4,mp4a.40.2\"\nfilm\n\
        #EXT-X-STREAM-INF:BANDWIDTH=1,CODECS=\"mp4a.40.5\"\npoor\n#EXT-X-STREAM-INF:BANDWIDTH=2\nrich";
    const MEDIA: &str = "#EXTM3U\n#EXT-X-TARGETDURATION:6.4\n#EXT-X-MEDIA-SEQUENCE:7\n#EXT-X-MAP:URI=\"i\"\n\
        #EXTINF:6.4, title=A,artist=B\n#EXT-X-BYTERANGE:10@5\n a \n#EXT-X-DISCONTINUITY\n#EXTINF:6\n#EXT-X-BYTERANGE:20\na";

    #[test]
    fn both_kinds_of_list_are_read() {
        assert!(matches!(parse(MASTER), Ok(List::Variants(all)) if all == ["rich", "poor", "track", "film"]));
        let Ok(List::Segments(list)) = parse(MEDIA) else { panic!() };
        assert_eq!((list.numbers(), list.target.as_secs(), list.has_ended), (7..9, 6, false));
        assert_eq!(list.all[1].resource, Resource { reference: "a".into(), bytes: Some(15..35) });
        assert!(list.all[1].is_discontinuous && list.all[1].initialisation.is_some());
        let encrypted = MEDIA.replace("#EXT-X-MAP:", "#EXT-X-KEY:METHOD=AES-128,");
        assert!(matches!(parse(&encrypted), Err(Error::Encrypted)));
    }

    #[test]
    fn fuzz_hls_lists() {
        crate::fuzz::run(&[MASTER.into(), MEDIA.into()], 10_000, |bytes| {
            if let Ok(List::Segments(list)) = parse(&crate::text::decode(bytes)) {
                assert_eq!(list.numbers().count(), list.all.len());
                assert!(list.all.iter().all(|segment| segment.duration >= Ticks::ZERO));
            }
        });
    }
}
