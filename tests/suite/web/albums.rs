//! The routes that list and add albums, genres and composers.

use super::*;

#[test]
fn an_album_is_named_in_any_spelling_and_told_from_its_namesake_by_its_folder() {
    let rig = Rig::new();
    for (name, tags) in [
        ("1990/CD1/1.flac", "ARTIST=Ada|ARTIST=Bo|ALBUM=Hits|TRACKNUMBER=1|GENRE=Folk"),
        ("1990/CD2/1.flac", "ARTIST=Cy|ALBUM=HITS|TRACKNUMBER=1|COMPOSER=Di"),
        ("2005/1.flac", "ARTIST=ada|ALBUM=Hits|TRACKNUMBER=1|GENRE=FOLK|DATE=2005"),
    ] {
        song(&rig, name, tags);
    }
    rig.sh("touch -d 2001-01-01 1990/*/*");
    let (_daemon, web) = (with_library(&rig), Web::start(&rig, ""));
    let first = json!({"artist": "Ada", "artists": ["Ada", "Bo", "Cy"], "album": "Hits", "album_folder": "1990/CD1",
        "date": null, "songs": 2, "duration": 2.0});
    assert_eq!(web.get("albums?count=1").json(), json!({"total": 2, "items": [first]}));
    assert_eq!(web.column("albums?order=newest", "/date"), json!(["2005", null]));
    let discs = ["1990/CD1/1.flac", "1990/CD2/1.flac"];
    for query in
        ["artist=ADA&album=hits&album_folder=1990/CD1", "artist=Bo&album=Hits", "artist=Cy&album=Hits"]
    {
        assert_eq!(web.column(&format!("songs?{query}"), "/uri"), json!(discs), "{query}");
    }
    assert_eq!(web.get("songs?artist=Ada&album=Hits").json()["total"], 3);
    web.get("songs?album_folder=2005").assert_refused(400, "only with");

    assert_eq!(web.column("artists", "/songs"), json!([2, 1, 1]));
    assert_eq!(web.column("genres", "/songs"), json!([2, 1]));
    assert_eq!(web.column("composers?words=d", "/composer"), json!(["Di"]));
    assert_eq!(web.column("albums?composer=di", "/album_folder"), json!(["1990/CD2"]));
    for (body, paths) in [
        (json!({"artist": "Ada", "album": "Hits", "album_folder": "1990/CD1"}), &discs[..]),
        (json!({"genre": "folk"}), &[discs[0], "2005/1.flac"]),
        (json!({"composer": "Di"}), &discs[1..]),
    ] {
        web.post("clear", "").json();
        let id = web.post("add", body).json()["first_id"].clone();
        let added: Vec<Value> = paths.iter().map(|path| json!(rig.music(path))).collect();
        assert_eq!(web.column("queue", "/path"), json!(added));
        assert_eq!(web.column(&format!("songs?entry={id}"), "/uri"), json!([paths[0]]));
    }
}
