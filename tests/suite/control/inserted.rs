//! `segue inserted`, which the package calls when it has mounted a new USB disk.

use crate::support::audio::music;
use crate::support::rig::Rig;

fn with_two_disks() -> (Rig, Vec<String>) {
    let rig = Rig::new();
    let names: Vec<String> = (10..30).map(|number| format!("stick/{number}.wav")).collect();
    rig.wav("stick2/long.wav", &music(8000 * 100, 8000), 8000, 16);
    for name in &names {
        rig.write(name, rig.read("stick2/long.wav"));
    }
    (rig, names)
}

#[test]
fn the_profile_says_whether_a_new_disk_replaces_the_queue_and_in_which_order() {
    let (rig, names) = with_two_disks();
    rig.write("profile", "on_disk_insert = \"play\"");
    let _daemon = rig.start("--config profile");
    rig.sh("segue add stick2 && segue pause && segue inserted stick");
    rig.await_state("playing");
    assert_eq!(rig.queue("path"), names);

    rig.sh("segue set on_disk_insert nothing && segue inserted stick2");
    assert_eq!(rig.queue("path"), names);

    rig.sh("segue set on_disk_insert shuffle && segue clear && segue inserted stick");
    let mut shuffled = rig.queue("path");
    assert_ne!(shuffled, names);
    shuffled.sort();
    assert_eq!(shuffled, names);
}

#[test]
fn a_disk_that_was_playing_goes_on_and_one_without_music_changes_nothing() {
    let (rig, _) = with_two_disks();
    let _daemon = rig.start("--set on_disk_insert=play");
    rig.sh("segue add stick && segue pause && segue skip && segue seek 20");
    let ids = rig.queue("id");
    rig.write("photos/notes.txt", "no music");
    rig.refused("segue inserted photos", &["photos"]);
    assert_eq!(rig.json("status")["state"], "paused");

    rig.sh("segue inserted stick");
    assert!(rig.await_state("playing")["position"].as_f64() >= Some(20.0));
    assert_eq!(rig.queue("id"), ids);

    // It comes back with other music.
    rig.sh("segue pause && rm -r stick && mv stick2 stick && segue inserted stick");
    assert_eq!(rig.queue("path"), ["stick/long.wav"]);
}
