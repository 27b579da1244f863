//! These tests run the parsers of files on damaged copies of what encoders write.

use std::process::Command;
use std::sync::Arc;

use super::tags::Metadata;
use super::*;
use crate::passage::{FileFrame, Ticks};

const MARKS: &str = ";FFMETADATA1\ntitle=T\nartist=Ä\ntrack=2/9\nreplaygain_track_gain=-6 dB\n\
    cuesheet=TRACK 1 AUDIO\\\nINDEX 1 0:0:0\\\nTRACK 2 AUDIO\\\nINDEX 1 0:0:9\n\
    [CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=1\ntitle=One\n[CHAPTER]\nTIMEBASE=1/10\nSTART=1\nEND=3\ntitle=Two\n";

/// Each recipe is a container and further options.
fn encoded(recipes: &[&str], seconds: f64) -> Vec<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("marks"), MARKS).unwrap();
    let encode = |recipe: &&str| {
        let line = format!(
            "-nostdin -v error -y -f lavfi -i sine=d={seconds}:r=16000 -i marks -map_metadata 1 -f {recipe} x"
        );
        let made = Command::new("ffmpeg").args(line.split(' ')).current_dir(&folder).status();
        assert!(made.expect("this test needs ffmpeg").success());
        std::fs::read(folder.path().join("x")).unwrap()
    };
    recipes.iter().map(encode).collect()
}

/// A codec's panic is contained and counts as an error. One in a parser of ours fails the test.
fn fuzz(samples: &[Vec<u8>], rounds: u64, check: impl Fn(Arc<dyn ByteSource>) -> Result<()>) {
    crate::fuzz::run(samples, rounds, |bytes| drop(guarded(|| check(Arc::new(bytes.to_vec())))));
}

/// Plays the source with the built-in decoders only, since ffmpeg cannot read what is in memory.
fn play(source: Arc<dyn ByteSource>) -> Result<()> {
    let half = source.length() as i64 % 2;
    let file = AudioFile::open(source, 44100)?;
    let from = FileFrame(half * file.info.end.0 / 2);
    let (mut reader, mut decoder) = file.start(from, ReadControl::for_this_thread())?;
    let (promised, mut frames) = (decoder.info().end - decoder.position(), Vec::new());
    while frames.len() < 1 << 16 && decoder.read(&mut frames)? {
        reader.fill(|| {});
    }
    assert!(frames.len() as i64 <= promised && frames.as_flattened().iter().all(|sample| sample.is_finite()));
    Ok(())
}

#[test]
fn fuzz_headers() {
    let recipes =
        ["flac", "mp3", "adts", "ipod", "ogg", "ogg -c:a flac", "opus", "aiff", "wav", "wav -rf64 always"];
    fuzz(&encoded(&recipes, 0.3), 3000, play);
}

#[test]
fn fuzz_matroska_and_caf() {
    let recipes = [
        "webm",
        "matroska",
        "matroska -c:a flac",
        "matroska -c:a aac",
        "matroska -c:a pcm_s16le",
        "caf",
        "caf -c:a alac",
    ];
    fuzz(&encoded(&recipes, 0.3), 2000, play);
    // This one is long enough to be opened by its stamps, and sought in.
    let recipe = "matroska -c:a alac -sample_fmt s32p -ar 96000 -cluster_time_limit 200";
    fuzz(&encoded(&[recipe], 6.0), 200, play);
}

#[test]
fn fuzz_he_aac() {
    let clips = [
        &include_bytes!("../../tests/stored/he-aac/v1.aac")[..3000],
        &include_bytes!("../../tests/stored/he-aac/v2.aac")[..2000],
    ];
    fuzz(&clips.map(Into::into), 600, play);
}

#[test]
fn fuzz_tags_and_marks() {
    let recipes = [
        "flac",
        "mp3 -write_id3v1 1",
        "mp3 -id3v2_version 3",
        "ipod",
        "mov",
        "opus",
        "matroska -c:a flac",
        "aiff -write_id3v2 1",
        "wav",
        "caf",
        "wv",
    ];
    fuzz(&encoded(&recipes, 0.05), 20_000, |source| {
        let layout = container::identify(&source)?;
        let mut metadata = Metadata::read(&source, &layout);
        metadata.read_chapters(&source, &layout);
        let (page, length) = (metadata.sample().guess(), Ticks::whole_seconds(1));
        assert!(metadata.tags(page).title.is_none_or(|title| !title.is_empty()));
        assert!(metadata.loudness().factor(crate::passage::ReplayGain::Track, false).is_finite());
        assert!(metadata.credits(page).date.is_none_or(|date| !date.is_empty()));
        let starts =
            metadata.marks(page, length).into_iter().flat_map(|(_, tracks)| tracks).map(|track| track.start);
        assert!(starts.chain([length]).is_sorted_by(|a, b| a < b));
        Ok(())
    });
}

#[test]
fn fuzz_covers() {
    // The comment holds a block for the front cover, with the bytes "picture".
    let comment =
        "opus -metadata METADATA_BLOCK_PICTURE=AAAAAwAAAAFhAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAHcGljdHVyZQ==";
    let mut samples = encoded(&[comment, "mp3 -id3v2_version 0"], 0.05);
    samples[1].splice(..0, *b"ID3\x04\0\x80\0\0\0\x19APIC\0\0\0\x0f\0\0\x01a\0\x03b\0\0\0picture");
    let cover = |source: Arc<dyn ByteSource>| {
        Ok(embedded_cover(&source)?.map(|cover| cover.bytes(1, 100)).transpose()?)
    };
    for sample in &samples {
        assert_eq!(cover(Arc::new(sample.clone())).unwrap().unwrap(), b"icture");
    }
    fuzz(&samples, 10_000, |source| cover(source).map(drop));
}
