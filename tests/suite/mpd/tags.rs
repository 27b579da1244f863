//! The tags that apps see.

use super::*;

#[test]
fn classical_tags_are_shown_listed_and_searched_and_an_album_has_one_spelling() {
    let rig = Rig::new();
    song(&rig, "1.flac", &format!("ALBUM=Suites|{}", crate::library::classical::COMMENTS));
    song(&rig, "2.flac", "ALBUM=Suites");
    song(&rig, "3.flac", "ALBUM=suites");
    let served = serve(&rig, "");
    let mut app = App::connect(served.port);
    for (tag, value) in [
        ("Composer", "Bo"),
        ("Conductor", "Cy"),
        ("Performer", "Di (oboe)"),
        ("Work", "Suite"),
        ("Movement", "Air"),
        ("MovementNumber", "2"),
    ] {
        assert!(app.values("tagtypes", "tagtype").contains(&tag.into()));
        assert_eq!(app.values(&format!("list {tag}"), tag), ["", value]);
        assert_eq!(app.values(&format!("find {tag} \"{value}\""), tag), [value]);
    }
    assert_eq!(app.values("list album", "Album"), ["Suites"]);
    assert_eq!(app.values("find album Suites", "file").len(), 3);
}
