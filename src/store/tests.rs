use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;
use std::time::Duration;

use rusqlite::Connection;
use tempfile::TempDir;

use super::schema::Schema;
use super::{
    ActionRecord, AgendaRecords, AlarmRecord, CardRecord, Change, CountdownRecord, Failure, LoadWarning,
    Loaded, Player, Snapshot, Store, StoreError, Subscription, WakingRecord,
};
use crate::equalizer::Correction;
use crate::grammar::Action;
use crate::passage::{
    Bookmark, Curve, EntryId, EpisodeId, Gain, Loudness, PackedEntry, Passage, Playlist, PodcastId, Song,
    Source, Speech, Tags, Ticks, Timing,
};
use crate::protocol::{Repeat, Single};
use crate::queue::{ListEdit, Modes};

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
        loudness: None,
        source: None,
        speech: None,
    });
    let bare = Passage { path: "/b".into(), ..Passage::default() };
    Snapshot {
        entries: vec![
            PackedEntry { id: EntryId(8), passage: full.packed() },
            PackedEntry { id: EntryId(3), passage: bare.packed() },
        ],
        player: Player {
            cursor: Some(EntryId(3)),
            position: Ticks(77),
            paused: true,
            modes: Modes { repeat: Repeat::All, ..Modes::default() },
            last_id: EntryId(9),
            ..Player::default()
        },
        settings: [("volume_level".into(), "30".into())].into(),
        passages: [("intro".into(), full)].into(),
        ..Snapshot::default()
    }
}

/// Changes the first entry.
fn edit(snapshot: &mut Snapshot, change: impl FnOnce(&mut Passage)) {
    let mut passage = snapshot.entries[0].passage.unpacked();
    change(&mut passage);
    snapshot.entries[0].passage = passage.packed();
}

/// Returns all that schema 2 can hold, except for the sleep timer, which runs on.
fn sample_2() -> Snapshot {
    let mut all = sample();
    let passages = all.entries.iter().rev().map(|entry| entry.passage.clone()).collect();
    all.playlists = [("Morning".into(), passages)].into();
    edit(&mut all, |first| first.source = Some(Source::new("/music".as_ref())));
    all.entry_bookmarks = [(EntryId(8), Ticks(55))].into();
    all.round = vec![EntryId(3), EntryId(8)];
    let bookmark = Bookmark::new(&Passage { path: "/books/1".into(), ..Passage::default() }, Ticks(9));
    all.bookmarks = [("/books".into(), Bookmark { serial: 4, ..bookmark })].into();
    all.player =
        Player { stopped: true, random: true, muted: true, replay_from: Some(EntryId(8)), ..all.player };
    all
}

/// Adds what came with schema 3 to each table that holds passages.
fn sample_3() -> Snapshot {
    let mut all = sample_2();
    let loudness = Loudness { track: Gain::new(Some(-6.5), Some(0.25)), album: Gain::new(Some(1.0), None) };
    let passage = Arc::new(Passage { loudness: Some(loudness.into()), ..all.entries[1].passage.unpacked() });
    all.passages.insert("loud".into(), passage.clone());
    all.playlists.insert("Loud".into(), [passage.packed()].into());
    all.entries[1].passage = passage.packed();
    all
}

fn sample_4() -> Snapshot {
    Snapshot { stations: [("Jazz".into(), "https://radio.example/jazz".into())].into(), ..sample_3() }
}

fn sample_5() -> Snapshot {
    let mut all = sample_4();
    all.player.modes = Modes { single: Single::Once, consume: true, ..all.player.modes };
    all.playlists.insert("Empty".into(), [].into());
    all.playlist_times = [("Empty".into(), 1_700_000_000), ("Loud".into(), 5)].into();
    all
}

fn sample_6() -> Snapshot {
    let definitions = [
        (
            "Bands",
            r#"{"preamp": [-3, null], "bands": [{"frequency": 50, "gain": -6, "width": {"q": 4}, "sides": "left", "line": 2}], "curves": [{"points": [[20, 1.5]]}]}"#,
        ),
        ("Room", r#"{"impulse_response": {"rate": 48000, "channels": ["AAAAPwAAgL4="]}}"#),
    ];
    let correction = |json| Correction::new(serde_json::from_str(json).unwrap()).unwrap().into();
    Snapshot {
        equalizers: definitions.map(|(name, json)| (name.into(), correction(json))).into(),
        ..sample_5()
    }
}

fn sample_7() -> Snapshot {
    let mut all = sample_6();
    let episode = EpisodeId { podcast: PodcastId(-3), number: i64::MAX };
    edit(&mut all, |first| first.speech = Some(Speech::Episode(episode)));
    let chapter = Passage { speech: Some(Speech::Chapter), ..Passage::clone(&all.passages["intro"]) };
    let bookmark =
        Bookmark { serial: 5, later_chapters: Some(Ticks(99)), ..Bookmark::new(&chapter, Ticks(7)) };
    all.bookmarks.insert("/music/book:l".into(), bookmark);
    all.entry_bookmarks.insert(EntryId(3), Ticks::ZERO);
    all.podcasts = vec![Subscription {
        id: episode.podcast,
        name: "News".into(),
        url: "https://podcast.example/".into(),
    }];
    all.heard = [episode].into();
    all
}

fn sample_8() -> Snapshot {
    let action =
        |text: &str| ActionRecord { text: text.into(), requests: Action::parse(text, None).unwrap() };
    let work = AlarmRecord {
        time: "6:45".parse().unwrap(),
        days: "mon-fri".parse().unwrap(),
        volume: Some(30),
        fade: 20.0,
        duration: 3600.0,
        action: action("volume 30; add --replace --station Jazz"),
        is_on: true,
        armed_at: "2027-01-03T20:00:00.5Z".parse().unwrap(),
        rung_for: "2027-01-04T06:45:00Z".parse().ok(),
        skipped: "2027-01-05".parse().ok(),
    };
    let time = "4:00:30".parse().unwrap();
    let flight = AlarmRecord { time, days: Default::default(), action: action(""), ..work.clone() };
    let countdown = CountdownRecord { length: 540.0, end_ms: 1_799_045_640_000 };
    let card = CardRecord { action: action("add --now Stories"), entries: Some((EntryId(2), EntryId(3))) };
    let agenda = AgendaRecords {
        alarms: [("Work".into(), work), ("Flight".into(), flight)].into(),
        wakings: [("Work".into(), WakingRecord { countdown, is_snoozed: false, volume_before: Some(0) })]
            .into(),
        timers: [("eggs".into(), countdown)].into(),
        cards: [("0012".into(), card)].into(),
    };
    Snapshot { agenda, ..sample_7() }
}

/// Returns a folder with a database of schema 1 that holds the sample, after this SQL has been run on it.
fn stored_with(sql: &str) -> TempDir {
    from_dump(include_str!("../../tests/stored/schema-1.sql"), sql)
}

fn from_dump(dump: &str, sql: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let connection = Connection::open(folder.path().join("segue.db")).unwrap();
    connection.execute_batch(dump).unwrap();
    connection.execute_batch(sql).unwrap();
    folder
}

fn load_after(sql: &str) -> Loaded {
    let loaded = Store::open(stored_with(sql).path()).unwrap().1;
    assert!(!loaded.recovered && loaded.unsaved.is_none(), "{sql}: {loaded:?}");
    loaded
}

fn bytes(folder: &TempDir) -> Vec<u8> {
    std::fs::read(folder.path().join("segue.db")).unwrap()
}

fn ids(snapshot: &Snapshot) -> Vec<i64> {
    snapshot.entries.iter().map(|entry| entry.id.0).collect()
}

#[test]
fn all_that_is_stored_comes_back() {
    let folder = tempfile::tempdir().unwrap();
    Store::open(folder.path()).unwrap().0.apply(&[Change::Everything(sample_8().into())]).unwrap();
    assert_eq!(Store::peek(folder.path()).unwrap().snapshot, sample_8());
    assert_eq!(Store::open(folder.path()).unwrap().1.snapshot, sample_8());
}

#[test]
fn a_database_of_schema_1_takes_all_that_came_later() {
    let folder = stored_with("");
    assert_eq!(Store::peek(folder.path()).unwrap().snapshot, sample());
    Store::open(folder.path()).unwrap().0.apply(&[Change::Everything(sample_6().into())]).unwrap();
    assert_eq!(Store::open(folder.path()).unwrap().1.snapshot, sample_6());
}

#[test]
fn the_sleep_timer_runs_on_while_the_box_is_off_but_a_slow_clock_adds_nothing() {
    for (off_for, least, most) in [(100, 400, 500), (700, 0, 0), (-9000, 600, 600)] {
        let folder = tempfile::tempdir().unwrap();
        let player = Player { sleep: Some(Duration::from_secs(600)), ..Player::default() };
        Store::open(folder.path()).unwrap().0.apply(&[Change::Player(player)]).unwrap();
        let shift = format!("UPDATE player SET sleep_unix_ms = sleep_unix_ms - 1000 * ({off_for})");
        Connection::open(folder.path().join("segue.db")).unwrap().execute_batch(&shift).unwrap();
        let left = Store::peek(folder.path()).unwrap().snapshot.player.sleep.unwrap();
        assert!((least..=most).contains(&left.as_secs()), "{off_for}: {left:?}");
    }
}

#[test]
fn a_database_of_schema_1_opens_whole() {
    let loaded = load_after("");
    assert_eq!((loaded.snapshot, loaded.warnings.len()), (sample(), 0));
}

#[test]
fn a_database_of_schema_8_opens_whole_and_a_damaged_alarm_costs_only_itself() {
    let dump = include_str!("../../tests/stored/schema-8.sql");
    assert_eq!(Store::open(from_dump(dump, "").path()).unwrap().1.snapshot, sample_8());
    let folder = from_dump(dump, "UPDATE alarms SET definition = replace(definition, '\"06:45', '\"26:45')");
    let loaded = Store::open(folder.path()).unwrap().1;
    assert!(loaded.snapshot.agenda.alarms.keys().eq(["Flight"]) && loaded.warnings.len() == 1);
}

#[test]
fn a_database_of_schema_7_opens_whole() {
    let folder = from_dump(include_str!("../../tests/stored/schema-7.sql"), "");
    assert_eq!(Store::open(folder.path()).unwrap().1.snapshot, sample_7());
}

#[test]
fn a_database_of_schema_6_opens_whole_and_a_damaged_equalizer_costs_only_itself() {
    let dump = include_str!("../../tests/stored/schema-6.sql");
    assert_eq!(Store::open(from_dump(dump, "").path()).unwrap().1.snapshot, sample_6());
    let folder = from_dump(dump, "UPDATE equalizers SET definition = replace(definition, '48000', '0')");
    let loaded = Store::open(folder.path()).unwrap().1;
    assert!(loaded.snapshot.equalizers.keys().eq(["Bands"]) && loaded.warnings.len() == 1);
}

#[test]
fn a_database_of_schema_5_opens_whole() {
    let folder = from_dump(include_str!("../../tests/stored/schema-5.sql"), "");
    assert_eq!(Store::open(folder.path()).unwrap().1.snapshot, sample_5());
}

#[test]
fn a_database_of_schema_4_opens_whole() {
    let folder = from_dump(include_str!("../../tests/stored/schema-4.sql"), "");
    assert_eq!(Store::open(folder.path()).unwrap().1.snapshot, sample_4());
}

#[test]
fn a_database_of_schema_3_opens_whole() {
    let folder = from_dump(include_str!("../../tests/stored/schema-3.sql"), "");
    assert_eq!(Store::open(folder.path()).unwrap().1.snapshot, sample_3());
}

#[test]
fn a_database_of_schema_2_opens_whole_and_nonsense_in_it_costs_only_itself() {
    let load = |sql: &str| {
        Store::open(from_dump(include_str!("../../tests/stored/schema-2.sql"), sql).path()).unwrap().1
    };
    assert_eq!(load("").snapshot, sample_2());
    let loaded = load(
        "UPDATE round SET entries = X'ff'; UPDATE bookmarks SET position = 'x'; UPDATE queue SET bookmark = 'x'",
    );
    let (round, bookmarks, entry_bookmarks) = Default::default();
    assert_eq!(
        (loaded.snapshot, loaded.warnings.len()),
        (Snapshot { round, bookmarks, entry_bookmarks, ..sample_2() }, 4)
    );
}

#[test]
fn bad_points_are_clamped_with_a_warning() {
    let loaded = load_after("UPDATE queue SET fade_in = -5, fade_out = 9e17 WHERE id = 8");
    let timing = loaded.snapshot.entries[0].passage.unpacked().timing;
    assert_eq!((timing.fade_in, timing.fade_out), (timing.start, timing.end));
    assert!(matches!(loaded.warnings[..], [LoadWarning::Clamped(..)]));
}

#[test]
fn nonsense_in_any_one_cell_costs_only_that_value() {
    type Loss = fn(&mut Snapshot);
    let cells: [(&str, &str, Loss); 15] = [
        ("queue", "after", |_| {}),
        ("queue", "start", |all| edit(all, |first| first.timing.start = None)),
        ("queue", "fade_out_curve", |all| edit(all, |first| first.timing.fade_out_curve = None)),
        ("queue", "title", |all| edit(all, |first| first.tags.title = None)),
        ("queue", "track", |all| edit(all, |first| first.tags.track = None)),
        ("queue", "file_length", |all| edit(all, |first| first.file_length = None)),
        ("queue", "songs", |all| edit(all, |first| first.songs.clear())),
        ("player", "cursor", |all| all.player.cursor = Some(EntryId(0))),
        ("player", "position", |all| all.player.position = Ticks::ZERO),
        ("player", "paused", |all| all.player.paused = false),
        ("player", "repeat", |all| all.player.modes.repeat = Repeat::Off),
        ("player", "last_id", |all| all.player.last_id = EntryId(0)),
        ("settings", "key", |all| all.settings.clear()),
        ("settings", "value", |all| all.settings.clear()),
        ("passages", "name", |all| all.passages.clear()),
    ];
    for (table, column, lose) in cells {
        for nonsense in ["X'ff'", "CAST(X'ff' AS TEXT)"] {
            let row = if table == "queue" { "WHERE id = 8" } else { "" };
            let loaded = load_after(&format!("UPDATE {table} SET {column} = {nonsense} {row}"));
            let mut expected = sample();
            lose(&mut expected);
            assert_eq!((loaded.snapshot, loaded.warnings.len()), (expected, 1), "{table}.{column}");
        }
    }
}

#[test]
fn a_cell_that_breaks_a_constraint_is_no_corruption() {
    let rewrite = |from: &str, to: &str| {
        format!(
            "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, '{from}', '{to}');
             PRAGMA writable_schema = RESET;"
        )
    };
    let (strict, lax) = ("position INTEGER NOT NULL", "position INTEGER /**/");
    let sql = rewrite(strict, lax) + "UPDATE player SET position = NULL;" + &rewrite(lax, strict);
    assert_eq!(load_after(&sql).snapshot.entries, sample().entries);
}

#[test]
fn an_entry_without_a_path_gives_its_turn_to_the_next_and_later_edits_hold() {
    let folder = stored_with("UPDATE queue SET path = 5 WHERE id = 8; UPDATE player SET cursor = 8");
    let (mut store, loaded) = Store::open(folder.path()).unwrap();
    assert_eq!((ids(&loaded.snapshot), loaded.snapshot.player.cursor), (vec![3], Some(EntryId(3))));
    let entry = PackedEntry { id: EntryId(10), passage: sample().entries[0].passage.clone() };
    let link = ListEdit::Link { id: EntryId(3), after: Some(entry.id) };
    store.apply(&[ListEdit::Insert { entries: vec![entry], after: None }, link].map(Change::List)).unwrap();
    drop(store);
    let loaded = Store::peek(folder.path()).unwrap();
    assert_eq!((ids(&loaded.snapshot), loaded.warnings.len()), (vec![10, 3], 0));
}

#[test]
fn broken_links_lose_no_entry() {
    for after in ["3", "8", "NULL", "99", "11 - id"] {
        let mut found = ids(&load_after(&format!("UPDATE queue SET after = {after}")).snapshot);
        found.sort();
        assert_eq!(found, [3, 8], "{after}");
    }
}

#[test]
fn a_missing_table_or_column_costs_only_itself() {
    let loaded = load_after("DROP TABLE passages; ALTER TABLE queue DROP COLUMN fade_in_curve");
    assert_eq!(loaded.snapshot, Snapshot { passages: BTreeMap::new(), ..sample() });
}

#[test]
fn a_missing_table_is_made_again() {
    let folder = stored_with("DROP TABLE settings");
    Store::open(folder.path()).unwrap().0.apply(&[Change::Everything(sample().into())]).unwrap();
    assert_eq!(Store::peek(folder.path()).unwrap().snapshot, sample());
}

#[test]
fn an_older_database_is_read_as_it_is_and_migrated_only_when_opened() {
    const LATER: Schema = Schema {
        steps: &[
            Schema::CURRENT.steps[0],
            Schema::CURRENT.steps[1],
            Schema::CURRENT.steps[2],
            Schema::CURRENT.steps[3],
            Schema::CURRENT.steps[4],
            Schema::CURRENT.steps[5],
            Schema::CURRENT.steps[6],
            Schema::CURRENT.steps[7],
            "ALTER TABLE queue ADD COLUMN more; CREATE TABLE more (x)",
        ],
    };
    let folder = stored_with("");
    let before = bytes(&folder);
    assert_eq!(Store::peek_with(folder.path(), LATER).unwrap().snapshot, sample());
    assert!(bytes(&folder) == before);
    let (mut store, loaded) = Store::open_with(folder.path(), LATER).unwrap();
    store.apply(&[Change::Everything(loaded.snapshot.into())]).unwrap();
    drop(store);
    assert_eq!(Store::peek_with(folder.path(), LATER).unwrap().snapshot, sample());
    assert!(matches!(
        Store::open(folder.path()),
        Err(StoreError::Refused(_, Failure::Newer { found: 9, .. }))
    ));
}

#[test]
fn a_failed_migration_leaves_the_file_untouched_and_the_queue_plays() {
    const FAILING: Schema =
        Schema { steps: &[Schema::CURRENT.steps[0], "DELETE FROM queue; SELECT * FROM nowhere"] };
    for journal in ["DELETE", "WAL"] {
        let folder = stored_with(&format!("PRAGMA journal_mode = {journal}"));
        let before = bytes(&folder);
        let (mut store, loaded) = Store::open_with(folder.path(), FAILING).unwrap();
        assert!(matches!(loaded.unsaved, Some(StoreError::Write(_, Failure::Migration { from: 1, .. }))));
        assert_eq!((loaded.snapshot, loaded.recovered), (sample(), false));
        assert!(store.apply(&[Change::Everything(Box::default())]).is_err());
        drop(store);
        assert!(bytes(&folder) == before, "{journal}");
        assert_eq!(Store::open(folder.path()).unwrap().1.snapshot, sample());
    }
}

#[test]
fn saving_a_playlist_again_writes_only_the_rows_that_differ() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = Store::open(folder.path()).unwrap().0;
    let playlist = |names: &str| -> Playlist {
        let passage = |name| Passage { path: format!("/{name}").into(), ..Passage::default() }.packed();
        names.chars().map(passage).collect()
    };
    // This returns how many rows the save has changed, besides the playlist's time.
    let save = |store: &mut Store, names: &str| {
        let rows = |store: &Store| store.connection.as_ref().map_or(0, Connection::total_changes);
        let before = rows(store);
        store.apply(&[Change::Playlist("p".into(), Some((playlist(names), 1)))]).unwrap();
        assert_eq!(Store::peek(folder.path()).unwrap().snapshot.playlists["p"], playlist(names));
        rows(store) - before - 1
    };
    for (names, rows) in [("abcd", 4), ("abcde", 1), ("aXcde", 1), ("aXc", 2), ("Xc", 3), ("", 2), ("ab", 2)]
    {
        assert_eq!(save(&mut store, names), rows, "{names}");
    }
    // After either of these, the rows of the last write are gone.
    for change in [Change::Playlist("p".into(), None), Change::Everything(Box::default())] {
        store.apply(&[change]).unwrap();
        assert_eq!(save(&mut store, "ab"), 2);
    }
}
