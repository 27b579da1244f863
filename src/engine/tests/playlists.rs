//! These tests check when the edits of playlists, and of a random round, reach the disk.

use super::*;
use crate::engine::Input;
use crate::engine::time::nanos;

fn append(name: &str, number: usize) -> String {
    let edit = format!(r#"{{"insert": {{"items": {{"urls": ["http://radio.example/{number}"]}}}}}}"#);
    format!(r#"{{"edit_playlist": {{"name": "{name}", "edit": {edit}}}}}"#)
}

fn stored_lengths(world: &World) -> Vec<usize> {
    let playlists = Store::peek(world.folder.path()).unwrap().snapshot.playlists;
    playlists.values().map(|playlist| playlist.len()).collect()
}

#[test]
fn a_run_of_edits_saves_each_playlist_once() {
    let mut world = World::new("");
    world.commands("volume 30");
    let before = world.changes_saved;
    for number in 0..200 {
        world.command(&append(["a", "b", "A", "B"][number % 4], number));
    }
    world.command(r#"{"sync": null}"#);
    assert_eq!((world.changes_saved - before, stored_lengths(&world)), (2, vec![100, 100]));
}

#[test]
fn edits_without_a_sync_are_saved_after_five_seconds_or_at_the_exit() {
    let mut world = with_tracks("", 1, RATE);
    world.commands(&format!("add {}; stop; random on", "1 ".repeat(20)));
    let last = world.queue()[19];
    world.command(&format!(r#"{{"edit": {{"reorder": {{"id": {last}, "to": 1}}}}}}"#));
    world.command(&append("a", 1));
    world.run(5.1);
    let round = Store::peek(world.folder.path()).unwrap().snapshot.round;
    assert_eq!((round[1].0, stored_lengths(&world)), (last, vec![1]));

    world.command(&append("a", 2));
    world.engine.handle(Input::Shutdown, nanos(world.seconds()));
    world.run(0.5);
    assert_eq!(stored_lengths(&world), [2]);
}
