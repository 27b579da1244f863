use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use super::*;
use crate::passage::{Curve, Song, Tags, Timing};

fn sample() -> Snapshot {
    let points = [1, 2, 3, 4, 5, 6].map(|second| Some(Ticks::from_seconds(second.into())));
    let full = Arc::new(Passage {
        path: OsStr::from_bytes(b"/music/caf\xe9.flac").into(),
        timing: Timing { fade_out_curve: Some(Curve::EqualPower), ..Timing::default() }.with_points(points),
        tags: Tags {
            title: Some("T".into()),
            artist: Some("A".into()),
            album: Some("L".into()),
            disc: Some(2),
            track: Some(7),
        },
        file_length: Some(Ticks::from_seconds(9.0)),
        songs: vec![Song { at: Ticks(5), title: Some("S".into()), artist: None }],
    });
    let bare = Arc::new(Passage { path: "/b".into(), ..Passage::default() });
    Snapshot {
        entries: vec![
            Entry { id: EntryId(8), passage: full.clone() },
            Entry { id: EntryId(3), passage: bare },
        ],
        player: Player {
            cursor: Some(EntryId(3)),
            position: Ticks(77),
            paused: true,
            repeat: Repeat::All,
            last_id: EntryId(9),
        },
        settings: [("volume_level".into(), "30".into())].into(),
        passages: [("intro".into(), full)].into(),
    }
}

/// What loads after this SQL has been run on a database of schema 1 that holds the sample.
fn load_after(sql: &str) -> Loaded {
    let folder = tempfile::tempdir().unwrap();
    let connection = Connection::open(folder.path().join("segue.db")).unwrap();
    connection.execute_batch(include_str!("../../tests/stored/schema-1.sql")).unwrap();
    connection.execute_batch(sql).unwrap();
    drop(connection);
    Store::open(folder.path()).unwrap().1
}

#[test]
fn all_that_is_stored_comes_back() {
    let folder = tempfile::tempdir().unwrap();
    Store::open(folder.path()).unwrap().0.apply(&[Change::Everything(sample().into())]).unwrap();
    assert_eq!(Store::peek(folder.path(), &mut Vec::new()).unwrap(), sample());
    assert_eq!(Store::open(folder.path()).unwrap().1.snapshot, sample());
}

#[test]
fn a_database_of_schema_1_opens_whole() {
    let loaded = load_after("");
    assert_eq!((loaded.snapshot, loaded.warnings), (sample(), vec![]));
}

#[test]
fn bad_points_are_clamped_with_a_warning() {
    let loaded = load_after("UPDATE queue SET fade_in = -5, fade_out = 9e17, lead_in = 'soon' WHERE id = 8");
    let timing = loaded.snapshot.entries[0].passage.timing;
    assert_eq!((timing.fade_in, timing.lead_in, timing.fade_out), (timing.start, None, timing.end));
    assert!(loaded.warnings[0].contains("clamped") && !loaded.recovered);
}

#[test]
fn broken_links_lose_no_entry() {
    assert_eq!(load_after("UPDATE queue SET after = 3").snapshot.entries.len(), 2);
}
