//! Reads tags and chapter marks. They are read apart from the audio, so that a bad tag costs only itself, and field by
//! field, so that a bad field does too.

mod ape;
mod chunks;
mod comments;
mod cover;
mod credits;
pub mod cue;
mod cue_time;
mod fields;
mod id3v1;
mod id3v2;
mod length;
mod loudness;
mod marks;
mod matroska;
mod metadata;
mod mp4;
mod picture;

use std::path::Path;
use std::sync::Arc;

pub use cover::embedded_cover;
pub use credits::Credits;
pub use fields::{Tag, tidy};
pub use length::{AudioFormat, stated};
use metadata::Chapter;
pub use metadata::Metadata;

use super::bytes::Buffered;
use super::container::trailers::TrailerKind;
use super::container::{Kind, Layout, identify};
use super::ffmpeg::Description;
use super::{ByteSource, Result, guarded};
use crate::passage::Tags;
use crate::passage::album::disc_folder;
use crate::text::{CodePage, Sample, disc_of_file, parse_ordinal, parse_track};

const LONGEST_FIELD: usize = 1024;
const SHOWN: [&str; 10] = [
    "TITLE",
    "ARTIST",
    "ALBUMARTIST",
    "ALBUM",
    "GENRE",
    "COMPOSER",
    "CONDUCTOR",
    "PERFORMER",
    "WORK",
    "MOVEMENTNAME",
];

/// Returns the tags of a file that no scan has seen. If no code page is given, one is guessed.
pub fn describe(source: &Arc<dyn ByteSource>, page: Option<CodePage>) -> Result<Tags> {
    let metadata = Metadata::read(source, &guarded(|| identify(source))?);
    Ok(metadata.tags(page.unwrap_or_else(|| metadata.sample().guess())))
}

impl Metadata {
    /// Reads whatever can be read of the tags, and the marks among them.
    pub fn read(source: &Arc<dyn ByteSource>, layout: &Layout) -> Metadata {
        let source: Arc<dyn ByteSource> = Arc::new(Buffered::new(source, 4096));
        let (mut metadata, body) = (Metadata::default(), &layout.body);
        metadata.attempt(|found| match layout.kind {
            Kind::Flac => comments::flac(&source, body.start + 4, found),
            Kind::Ogg => comments::ogg(&source, body.start, found),
            Kind::Mp4 => mp4::tags(&source, body, found.new_tag()),
            Kind::Matroska => matroska::tags(&source, body, found),
            Kind::Wav | Kind::Aiff => chunks::wave(&source, body, found),
            Kind::Caf => chunks::caf(&source, body, found.new_tag()),
            Kind::Mpeg | Kind::Adts | Kind::Foreign(_) | Kind::Unknown => Ok(()),
        });
        metadata.attempt(|found| id3v2::leading(&source, body.start, found));
        for kind in [TrailerKind::Id3v2, TrailerKind::Ape, TrailerKind::Id3v1] {
            for trailer in layout.trailers.iter().filter(|trailer| trailer.kind == kind) {
                metadata.attempt(|found| match kind {
                    TrailerKind::Id3v2 => id3v2::read(&source, &trailer.bytes, found),
                    TrailerKind::Ape => ape::read(&source, &trailer.bytes, found.new_tag()),
                    _ => id3v1::read(&source, &trailer.bytes, found.new_tag()),
                });
            }
        }
        if layout.kind == Kind::Mpeg {
            metadata.attempt(|found| loudness::of_encoder(&source, body, found.new_tag()));
        }
        metadata
    }

    /// Reads an ID3v2 tag inside a stream.
    pub fn of_id3(bytes: &[u8]) -> Metadata {
        let (mut metadata, source) = (Metadata::default(), bytes.to_vec());
        metadata.attempt(|found| id3v2::read(&source, &(0..source.length()), found));
        metadata
    }

    /// Reads a packet that holds Vorbis comments.
    pub fn of_comments(bytes: &[u8]) -> Metadata {
        let (mut metadata, source) = (Metadata::default(), bytes.to_vec());
        metadata.attempt(|found| comments::fields(&source, 0..source.length(), found.new_tag()));
        metadata
    }

    /// Returns the artist and the title on one line, as stations give them.
    pub fn song(&self) -> Option<String> {
        let Tags { artist, title, .. } = self.tags(self.sample().guess());
        tidy(&artist.into_iter().chain(title).collect::<Vec<_>>().join(" - "))
    }

    /// Adds the chapters that lie apart from the tags, and cost reads of their own.
    pub fn read_chapters(&mut self, source: &Arc<dyn ByteSource>, layout: &Layout) {
        let source = Buffered::new(source, 4096);
        self.attempt(|found| match layout.kind {
            Kind::Mp4 => mp4::chapters(&source, &layout.body, &mut found.chapters),
            Kind::Matroska => matroska::chapters(&source, &layout.body, &mut found.chapters),
            _ => Ok(()),
        });
    }

    pub fn add_described(&mut self, description: &Description) {
        for fields in description.fields() {
            let tag = self.new_tag();
            fields.iter().for_each(|(key, value)| tag.add(key.as_bytes(), value.as_bytes()));
        }
        if self.chapters.is_empty() {
            let chapters = description.chapters.iter().filter_map(|chapter| {
                let title = chapter.tags.get("title").cloned().unwrap_or_default();
                Some(Chapter { start: chapter.start()?, title: title.into() })
            });
            self.chapters.extend(chapters);
        }
    }

    /// Runs a reader, and keeps what it has found even if it then fails or panics.
    fn attempt(&mut self, reader: impl FnOnce(&mut Metadata) -> Result<()>) {
        let _ = guarded(|| reader(self));
    }

    fn new_tag(&mut self) -> &mut Tag {
        self.tags.push(Tag::default());
        let last = self.tags.len() - 1;
        &mut self.tags[last]
    }

    /// Returns the values in the first tag that has the field.
    fn values(&self, key: &str) -> &[Vec<u8>] {
        self.tags.iter().map(|tag| tag.values(key)).find(|values| !values.is_empty()).unwrap_or_default()
    }

    fn texts(&self, key: &str, page: CodePage) -> Vec<String> {
        self.values(key).iter().filter_map(|value| tidy(&page.decode(value))).collect()
    }

    fn text(&self, key: &str, page: CodePage) -> Option<String> {
        let values = self.texts(key, page);
        (!values.is_empty()).then(|| values.join(Tags::SEPARATOR).chars().take(LONGEST_FIELD).collect())
    }

    /// Each number comes from the first tag in which it can be read. Without a disc there, the file's name may have it.
    fn disc_and_track(&self, path: &Path) -> (Option<u32>, Option<u32>) {
        let texts = |key: &'static str| self.tags.iter().filter_map(move |tag| tag.text(key));
        let disc = texts("DISCNUMBER").find_map(parse_ordinal);
        let by_folder = path.parent().and_then(disc_folder).map(|(_, disc)| disc);
        let mut readings = texts("TRACKNUMBER").map(|text| parse_track(text, disc, by_folder));
        let (disc, track) = readings.find(|(_, track)| track.is_some()).unwrap_or((disc, None));
        (disc.or_else(|| disc_of_file(path.file_name()?.to_str()?, track?)), track)
    }

    /// Collects the text that will be shown, as far as it is not Unicode, to guess its code page from.
    pub fn sample(&self) -> Sample {
        let mut sample = Sample::default();
        SHOWN.iter().flat_map(|key| self.values(key)).for_each(|text| sample.add(id3v1::for_judging(text)));
        self.texts_of_marks().iter().for_each(|text| sample.add(text));
        sample
    }

    /// Returns the tags of something that has no path.
    pub fn tags(&self, page: CodePage) -> Tags {
        self.tags_of_file(Path::new(""), page)
    }

    pub fn tags_of_file(&self, path: &Path, page: CodePage) -> Tags {
        let (disc, track) = self.disc_and_track(path);
        Tags {
            title: self.text("TITLE", page),
            artist: self.text("ARTIST", page).or_else(|| self.text("ALBUMARTIST", page)),
            album: self.text("ALBUM", page),
            disc,
            track,
        }
    }
}
