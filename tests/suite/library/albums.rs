//! Which songs make an album, as the library lists it and as it is played.

use std::fs;

use serde_json::{Value, json};

use crate::library::index::{found, song, with_library};
use crate::support::audio::*;
use crate::support::rig::Rig;

/// Each album as its name and its number of songs.
fn albums(rig: &Rig, command: &str) -> Vec<String> {
    let shown = |album: &Value| format!("{} {}", album["name"].as_str().unwrap(), album["songs"]);
    rig.json(&format!("library {command}")).as_array().unwrap().iter().map(shown).collect()
}

/// A FLAC file of this audio. `|` separates its comments.
fn flac(rig: &Rig, name: &str, audio: &Audio, tags: &str) {
    rig.wav("../in.wav", audio, 44100, 16);
    let tags: String = tags.split('|').map(|tag| format!(" -T '{tag}'")).collect();
    rig.sh(&format!("flac -s --no-utf8-convert ../in.wav -o '{}'{tags}", rig.music(name).display()));
}

#[test]
fn an_album_is_one_however_it_is_spelled_credited_or_filed() {
    let rig = Rig::new();
    for (name, tags) in [
        ("a/1.flac", "ARTIST=Keepers of the Weir|ALBUM=Maps of Rain|TRACKNUMBER=1"),
        ("a/2.flac", "ARTIST=Keepers Of The Weir|ALBUM=Maps Of  Rain|TRACKNUMBER=2"),
        ("a/3.flac", "ARTIST=Keepers of the Weir|ALBUM=Maps of Rain|TRACKNUMBER=3"),
        ("a/Bonus/4.flac", "ARTIST=keepers of the weir|ALBUM=maps of rain|TRACKNUMBER=4"),
        ("b/1.flac", "ARTIST=E\u{301}mile|ALBUM=E\u{301}te\u{301}|TRACKNUMBER=1"),
        ("b/2.flac", "ARTIST=Émile|ALBUM=Été|TRACKNUMBER=2"),
        ("b/3.flac", "ALBUM=Été|TRACKNUMBER=3"),
        ("c/1.flac", "ARTIST=Ada|ARTIST=Bo|ALBUM=Duets|TRACKNUMBER=1"),
        ("c/2.flac", "ARTIST=Ada|ARTIST=Bo|ALBUM=Duets|TRACKNUMBER=2"),
        ("c/3.flac", "ARTIST=Ada|ARTIST=Cy|ALBUM=Duets|TRACKNUMBER=3"),
        ("d/1.flac", "ALBUMARTIST=Fay|ALBUM=Guests|TRACKNUMBER=1"),
        ("d/2.flac", "ALBUMARTIST=Fay feat. Bo|ALBUM=Guests|TRACKNUMBER=2"),
        // Each disc has an artist of its own, and says that it is the first.
        ("e/CD1 Morning/1.flac", "ARTIST=Gil|ALBUM=Box|TRACKNUMBER=1|DISCNUMBER=1"),
        ("e/Disc Two/1.flac", "ARTIST=Hal|ALBUM=Box|TRACKNUMBER=1|DISCNUMBER=1"),
        ("f/Dawn/1.flac", "ARTIST=Ida|ALBUM=Hours|TRACKNUMBER=1|DISCNUMBER=2/2"),
        ("f/Dusk/1.flac", "ARTIST=Ida|ALBUM=HOURS|TRACKNUMBER=1|DISCNUMBER=1/2"),
    ] {
        song(&rig, name, tags);
    }
    let _daemon = with_library(&rig);
    assert_eq!(
        albums(&rig, "albums"),
        ["Duets 3", "Été 3", "Guests 2", "Box 2", "Hours 2", "Maps of Rain 4"]
    );
    assert_eq!(rig.json("library")["albums"], 6);
    assert_eq!(found(&rig, "maps", "uri"), ["a/1.flac", "a/2.flac", "a/3.flac", "a/Bonus/4.flac"]);
    assert_eq!(found(&rig, "hours", "uri"), ["f/Dusk/1.flac", "f/Dawn/1.flac"]);
    assert_eq!(found(&rig, "box", "disc"), ["1", "2"]);
    assert!(rig.sh("segue library artists").contains(" 4 songs  Keepers of the Weir\n"));
}

#[test]
fn records_of_one_name_stay_apart_and_each_keeps_its_discs() {
    let rig = Rig::new();
    let folders =
        ["Hits 1990/CD1", "Hits 1990/CD2", "Hits 2005 CD1", "Hits 2005 CD2", "Hits 2010", "Hits 2020"];
    for folder in folders {
        for track in 1..=2 {
            song(
                &rig,
                &format!("Ada/{folder}/{track}.flac"),
                &format!("ARTIST=Ada|ALBUM=Hits|TRACKNUMBER={track}"),
            );
        }
    }
    song(&rig, "odd/a.flac", "ALBUMARTIST=Bo|ALBUM=Hits|TRACKNUMBER=3");
    song(&rig, "odd/b.flac", "ALBUMARTIST=Cy|ALBUM=Hits|TRACKNUMBER=4");
    let _daemon = with_library(&rig);
    assert_eq!(albums(&rig, "albums"), ["Hits 4", "Hits 4", "Hits 2", "Hits 2", "Hits 1", "Hits 1"]);
    let in_order: Vec<String> =
        folders.iter().flat_map(|folder| [1, 2].map(|track| format!("Ada/{folder}/{track}.flac"))).collect();
    assert_eq!(found(&rig, "ada", "uri"), in_order);
}

#[test]
fn discs_are_told_by_the_names_of_folders_and_files_and_follow_one_another() {
    // Each has its songs in order, with their track tags.
    let sets = [
        "Set (CD1) [FLAC]/b=1 ; Set (CD1) [FLAC]/a=2 ; Set (CD2) [FLAC]/a=1",
        "LP1/a=1 ; LP1/b=2 ; LP2/a=1",
        "1/a=1 ; 1/b=2 ; 2/a=1",
        "a=1 ; b=2 ; Bonus Disc/a=1",
        "Disc 1/a=A1 ; Disc 1/b=B1 ; Disc 2/c=A1 ; Disc 2/b=A2 ; Disc 2/a=B1",
        "1-01 a=1 ; 1-02 b=2 ; 2-01 a=1",
        "101 a=1 ; 102 b=2 ; 201 a=1",
        "Set/Side B/a=1 ; Set/Side B/b=2 ; Set/Side A/a=3",
        "Set/CD1/FLAC/a=1-01 ; Set/CD1/FLAC/b=1-02 ; Set/CD2/FLAC/a=2-01",
    ];
    let rig = Rig::new();
    let songs_of = |number: usize| {
        let songs = sets[number].split(" ; ").map(|song| song.split_once('=').unwrap());
        songs.map(move |(name, track)| (format!("set{number}/{name}.flac"), track))
    };
    for (number, (name, track)) in
        (0..sets.len()).flat_map(|number| songs_of(number).map(move |song| (number, song)))
    {
        song(&rig, &name, &format!("ARTIST=band{number}|ALBUM=Set|TRACKNUMBER={track}"));
    }
    let _daemon = with_library(&rig);
    for (number, set) in sets.iter().enumerate() {
        let names: Vec<String> = songs_of(number).map(|(name, _)| name).collect();
        assert_eq!(albums(&rig, &format!("albums band{number}")), [format!("Set {}", names.len())], "{set}");
        assert_eq!(found(&rig, &format!("band{number}"), "uri"), names);
    }
    assert!(rig.sh("segue library albums band1").contains("Set  [set1/LP1] [set1/LP2]\n"));
}

#[test]
fn an_album_s_artists_are_judged_from_all_its_songs() {
    let rig = Rig::new();
    for (name, tags) in [
        ("a/1", "ARTIST=Ada feat. Bo|TRACKNUMBER=1"),
        ("a/2", "ARTIST=Ada feat. Cy|TRACKNUMBER=2"),
        ("b/CD1/1", "ARTIST=Bo"),
        ("b/CD2/1", "ARTIST=Cy"),
        ("c/CD1/1", "ARTIST=Ada|TRACKNUMBER=1"),
        ("c/CD1/2", "ARTIST=Ada|TRACKNUMBER=2"),
        ("c/CD2/1", "ARTIST=Bo|TRACKNUMBER=0"),
        ("c/CD2/2", "ARTIST=Cy|TRACKNUMBER=0"),
        ("d/1", "ARTIST=Ada|ALBUMARTIST=Ada|TRACKNUMBER=1"),
        ("d/2", "ARTIST=Bo|ALBUMARTIST=Bo|TRACKNUMBER=2"),
        ("d/3", "ARTIST=Cy|ALBUMARTIST=Cy|TRACKNUMBER=3"),
        ("e/Ed/Now/1", "ARTIST=Ed feat. Bo|COMPILATION=1"),
        ("e/The Cy/Now/2", "ARTIST=Cy, The|COMPILATION=1"),
        ("f/9", "ARTIST=Reed|TRACKNUMBER=9"),
        ("f/Hits/1", "ARTIST=Reed Street|TRACKNUMBER=1"),
    ] {
        song(&rig, &format!("{name}.flac"), &format!("ALBUM={}|{tags}", &name[..1]));
    }
    let _daemon = with_library(&rig);
    let listed = rig.json("library albums");
    let listed: Vec<_> =
        listed.as_array().unwrap().iter().map(|album| [&album["name"], &album["artists"]]).collect();
    let various = ["Various Artists"];
    assert_eq!(
        json!(listed),
        json!([
            ["a", ["Ada"]],
            ["b", ["Bo", "Cy"]],
            ["f", ["Reed"]],
            ["f", ["Reed Street"]],
            ["c", various],
            ["d", various],
            ["e", various]
        ])
    );
}

#[test]
fn only_the_tracks_of_one_album_run_into_each_other_without_a_crossfade() {
    let rig = Rig::new();
    let (first, second) = (noise(44100, 16, 0.4, 1), noise(44100, 16, 0.4, 2));
    let cases = [
        ("1.flac", "ALBUM=Été|TRACKNUMBER=1", "2.flac", "ALBUM=e\u{301}te\u{301}|TRACKNUMBER=2/9", true),
        ("CD1/9.flac", "ALBUM=Set|TRACKNUMBER=9", "CD2/1.flac", "ALBUM=Set|TRACKNUMBER=1", true),
        (
            "x/9.flac",
            "ALBUM=Set (Disc 1)|TRACKNUMBER=9",
            "y/1.flac",
            "ALBUM=Set (Disc 2)|TRACKNUMBER=10",
            true,
        ),
        ("1.flac", "ALBUM=Side|TRACKNUMBER=A4", "2.flac", "ALBUM=Side|TRACKNUMBER=B1", true),
        (
            "Opera/Dawn/2.flac",
            "ALBUM=Opera|TRACKNUMBER=2",
            "Opera/Dusk/3.flac",
            "ALBUM=Opera|TRACKNUMBER=3",
            true,
        ),
        ("1990/1.flac", "ALBUM=Hits|TRACKNUMBER=1", "2005/2.flac", "ALBUM=Hits|TRACKNUMBER=2", false),
        ("1.flac", "ALBUM=Rose|TRACKNUMBER=1", "2.flac", "ALBUM=Rosé|TRACKNUMBER=2", false),
    ];
    for (number, (one, its_tags, other, other_tags, is_gapless)) in cases.into_iter().enumerate() {
        flac(&rig, &format!("{number}/{one}"), &first, &format!("ARTIST=Ada|{its_tags}"));
        flac(&rig, &format!("{number}/{other}"), &second, &format!("ARTIST=Ada|{other_tags}"));
        let played = rig.render(&format!("--set crossfade_time=0.2 {number}/{one} {number}/{other}"));
        if is_gapless {
            assert_same(&played, &[&first[..], &second].concat(), other_tags);
        } else {
            assert_eq!(played.len(), 2 * 44100 - 8820, "{other_tags}");
        }
    }
}

#[test]
fn a_song_that_was_tagged_later_plays_at_its_album_s_gain() {
    let rig = Rig::new();
    let songs = [1, 2, 3].map(|seed| noise(11025, 16, 0.4, seed));
    let of_album = "REPLAYGAIN_ALBUM_GAIN=-6 dB|REPLAYGAIN_ALBUM_PEAK=0.4";
    flac(&rig, "a/1.flac", &songs[0], "ALBUM=tides|TRACKNUMBER=1|REPLAYGAIN_TRACK_GAIN=-12 dB");
    flac(&rig, "a/2.flac", &songs[1], &format!("ALBUM=Tides|TRACKNUMBER=2|{of_album}"));
    flac(&rig, "a/3.flac", &songs[2], "ALBUM=Untouched|TRACKNUMBER=1");
    let expected = [scaled(&songs[..2].concat(), 10f64.powf(-6.0 / 20.0)), songs[2].clone()].concat();
    assert_close(&rig.render("--set replay_gain=album a"), &expected, 1e-6, "as a folder");

    let daemon = with_library(&rig);
    rig.sh("segue set replay_gain album");
    rig.connect().ask(json!({"enqueue": {"songs": {}}}));
    assert_close(&rig.finish(daemon), &expected, 1e-6, "from the library");
}

#[test]
fn numbers_are_understood_as_rippers_shops_and_people_write_them() {
    let rig = Rig::new();
    let forms = [
        "TRACKNUMBER=A1",
        "TRACKNUMBER=Track 02",
        "TRACKNUM=３ of 12|DISCNUMBER=CD1",
        "TRACKNUMBER=B1",
        "TRACKNUMBER=2-02",
        "TRACK=#3|DISC=Disc Two",
    ];
    // The files' names run the other way.
    for (number, tags) in forms.into_iter().enumerate() {
        song(&rig, &format!("a/{}.flac", 9 - number), &format!("ALBUM=Set|TITLE={number}|{tags}"));
    }
    let _daemon = with_library(&rig);
    let [titles, discs, tracks] = ["title", "disc", "track"].map(|field| found(&rig, "", field).join(" "));
    assert_eq!([titles, discs, tracks], ["0 1 2 3 4 5", "1 null 1 2 2 2", "1 2 3 1 2 3"]);
    rig.sh("segue add a && segue pause");
    assert_eq!(
        rig.json("queue --all")
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["title"].as_str().unwrap())
            .collect::<String>(),
        "012345"
    );
}

#[test]
fn the_newest_albums_the_genres_and_the_composers_are_listed() {
    let rig = Rig::new();
    song(&rig, "a/1.flac", "ARTIST=Ada|ALBUM=Old|DATE=1999|GENRE=Folk|COMPOSER=Bo");
    song(&rig, "b/1.flac", "ARTIST=Ada|ALBUM=Recent|GENRE=folk|GENRE=Jazz");
    song(&rig, "b/2.flac", "ARTIST=Ada|ALBUM=Recent|GENRE=Folk");
    rig.sh("touch -d 2001-01-01 a/*; touch -d 2011-01-01 b/*");
    let _daemon = with_library(&rig);
    assert_eq!(albums(&rig, "newest"), ["Recent 2", "Old 1"]);
    // A copy that keeps its files' times is new to the library all the same.
    song(&rig, "../copy/1.flac", "ARTIST=Cy|ALBUM=Copied");
    rig.sh("touch -d 1991-01-01 ../copy/*");
    fs::rename(rig.path("copy"), rig.music("c")).unwrap();
    rig.sh("segue library update --wait");
    assert_eq!(albums(&rig, "newest 2"), ["Copied 1", "Recent 2"]);
    assert_eq!(rig.sh("segue library genres"), "     3 songs  Folk\n      1 song  Jazz\n2 genres\n");
    assert_eq!(rig.json("library composers")[0]["name"], "Bo");
    assert_eq!(rig.sh("segue library albums --composer bo"), "    0:01  Ada - Old (1999)  [a]\n1 album\n");
}
