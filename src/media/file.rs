//! Opens a file as one stream of stereo frames with a known length, whatever parts it is made of.

use std::sync::Arc;

use super::container::{self, Kind, Layout, Part, parameters};
use super::tags::Metadata;
use super::{ByteSource, Damage, Extent, Info, Result, codec, ffmpeg, guarded, he_aac};
use crate::passage::{Content, FileFrame, Loudness, rescale};

/// Every method of an open file may wait for the disk.
pub struct AudioFile {
    pub(super) source: Arc<dyn ByteSource>,
    pub(super) parts: Vec<Part>,
    pub info: Info,
}

impl AudioFile {
    /// Reads the headers and tags. Parts of different rates are all brought to `common_rate`.
    pub fn open(source: Arc<dyn ByteSource>, common_rate: u32) -> Result<AudioFile> {
        let layout = guarded(|| container::identify(&*source))?;
        let mut metadata = Metadata::read(&source, &layout);
        let mut file = AudioFile::with_layout(source, &layout, &mut metadata, common_rate)?;
        file.info.loudness = metadata.loudness();
        file.info.content = metadata.content();
        Ok(file)
    }

    /// Opens a file whose layout is known. If ffmpeg is to play it, what ffmpeg finds is added to `metadata`.
    pub fn with_layout(
        source: Arc<dyn ByteSource>,
        layout: &Layout,
        metadata: &mut Metadata,
        common_rate: u32,
    ) -> Result<AudioFile> {
        let is_in_doubt = layout.kind == Kind::Unknown && container::may_be_media(&source)?;
        match guarded(|| AudioFile::built_in(&source, layout, common_rate)) {
            Err(refusal) if !source.kind().policy().suits_ffmpeg => Err(refusal.without_ffmpeg()),
            Err(refusal) if is_in_doubt || ffmpeg::may_help(&refusal) => {
                let (part, description) = ffmpeg::open(&source, layout.kind, refusal)?;
                metadata.add_described(&description);
                AudioFile::of_parts(source, vec![part], common_rate)
            }
            outcome => outcome,
        }
    }

    fn built_in(source: &Arc<dyn ByteSource>, layout: &Layout, common_rate: u32) -> Result<AudioFile> {
        let parts = layout.parts(source)?.into_iter().map(|part| he_aac::adapt(source, part));
        let file = AudioFile::of_parts(source.clone(), parts.collect::<Result<_>>()?, common_rate)?;
        codec::check(&file.parts[0].codec)?;
        Ok(file)
    }

    fn of_parts(source: Arc<dyn ByteSource>, mut parts: Vec<Part>, common_rate: u32) -> Result<AudioFile> {
        parts.retain(|part| part.frames > 0);
        for part in &mut parts {
            if !(1000..=768_000).contains(&part.rate) || part.frames > 1 << 40 || part.skip > 1 << 60 {
                return Err(Damage::Length { frames: part.frames, rate: part.rate }.into());
            }
            part.rate = parameters::convertible(part.rate);
        }
        let first = parts.first().ok_or(Damage::Empty)?;
        let rate = if parts.iter().all(|part| part.rate == first.rate) { first.rate } else { common_rate };
        let encodings = parts.iter().map(|part| part.encoding);
        let most_changed = encodings.max_by_key(|one| (one.rate != rate, one.channels > 2, one.precision));
        let info = Info {
            rate,
            end: FileFrame(parts.iter().map(|part| rescale(part.frames, part.rate, rate)).sum()),
            extent: Extent::Exact,
            fits_16_bits: parts.iter().all(|part| parameters::fits_16_bits(&part.codec) && part.rate == rate),
            encoding: most_changed.unwrap_or(first.encoding),
            loudness: Loudness::default(),
            content: Content::default(),
            stamp: source.stamp(),
        };
        Ok(AudioFile { source, parts, info })
    }
}

impl AudioFile {
    /// Makes the codec panic in a second part of the file, as some codecs do on some files.
    #[cfg(test)]
    pub fn sabotaged(mut self) -> AudioFile {
        self.parts[0].frames = 100;
        self.parts.push(self.parts[0].panicking());
        self
    }
}
