//! These handlers show, save, change and delete playlists. `time` is the time of day, in seconds since 1970.

use super::items::{check_index, check_move, indices_in_playlist, passages_of};
use crate::engine::saved::{check_name, is_same_name};
use crate::engine::{CommandError, Engine, Found, Result};
use crate::passage::{Moves, Playlist, Source, Ticks};
use crate::protocol::{Event, Listing, PlaylistEdit, Reply, SavedPlaylist};
use crate::queue::Queue;

pub fn list(engine: &Engine) -> Reply {
    let shown = |(name, passages): (&String, &Playlist)| {
        let duration = passages.iter().filter_map(|passage| passage.duration()).map(Ticks::seconds).sum();
        SavedPlaylist { name: name.clone(), entries: passages.len() as u32, duration }
    };
    Reply::Playlists(engine.saved.playlists.all().iter().map(shown).collect())
}

pub fn show(engine: &Engine, name: &str) -> Result<Reply> {
    let (_, playlist) = engine.saved.playlists.get(name)?;
    Ok(Reply::Playlist(Listing::numbered(playlist.iter().cloned())))
}

/// Saves the list in its own order.
pub fn save(engine: &mut Engine, name: String, time: i64) -> Result {
    save_in_order(engine, name, time, |_, index| index)
}

pub fn save_play_order(engine: &mut Engine, name: String, time: i64) -> Result {
    save_in_order(engine, name, time, Queue::index_at)
}

fn save_in_order(engine: &mut Engine, name: String, time: i64, order: fn(&Queue, usize) -> usize) -> Result {
    check_name(&name, "playlist")?;
    let list = engine.queue.list();
    if list.len() == 0 {
        return Err(CommandError::NothingToSave);
    }
    let passage = |number: usize| list.entry(order(&engine.queue, number)).passage.clone();
    let passages = (0..list.len()).map(passage).collect();
    store(engine, name, passages, time)
}

fn store(engine: &mut Engine, name: String, passages: Playlist, time: i64) -> Result {
    let name = engine.saved.playlists.spelling(name);
    engine.saver.note(engine.saved.playlists.insert(&name, passages, time)?);
    engine.outbox.emit(Event::PlaylistSaved { name, deleted: false });
    Ok(())
}

pub fn delete(engine: &mut Engine, name: String) -> Result {
    let name = engine.saved.playlists.spelling(name);
    engine.saver.note(engine.saved.playlists.remove(&name)?);
    engine.outbox.emit(Event::PlaylistSaved { name, deleted: true });
    Ok(())
}

pub fn edit(engine: &mut Engine, name: String, edit: PlaylistEdit, found: Found, time: i64) -> Result {
    let playlists = &mut engine.saved.playlists;
    let name = playlists.spelling(name);
    let length = match (playlists.get(&name), &edit) {
        (Ok((_, playlist)), _) => playlist.len(),
        (Err(_), PlaylistEdit::Insert { .. } | PlaylistEdit::Clear) => 0,
        (Err(missing), _) => return Err(missing),
    };
    match edit {
        PlaylistEdit::Insert { items, at } => {
            let at = check_index(at.unwrap_or(length), length)?;
            let passages = passages_of(engine, items, found)?;
            engine.saved.playlists.edit(&name, passages.len(), time)?.insert(at, passages);
        }
        PlaylistEdit::Clear => *playlists.edit(&name, 0, time)? = Playlist::default(),
        PlaylistEdit::Remove(span) => {
            let range = indices_in_playlist(span, length)?;
            playlists.edit(&name, 0, time)?.remove(range);
        }
        PlaylistEdit::Move { span, to } => {
            let range = check_move(indices_in_playlist(span, length)?, to, length)?;
            let playlist = playlists.edit(&name, 0, time)?;
            let moved = playlist.remove(range);
            playlist.insert(to, moved);
        }
        PlaylistEdit::Rename(new_name) => return rename(engine, name, new_name, time),
    }
    engine.outbox.emit(Event::PlaylistSaved { name, deleted: false });
    Ok(())
}

/// Renames a playlist. It keeps the place where it was left, also while it is playing.
fn rename(engine: &mut Engine, name: String, new_name: String, time: i64) -> Result {
    let passages = engine.saved.playlists.get(&name)?.1.clone();
    check_name(&new_name, "playlist")?;
    if engine.saved.playlists.get(&new_name).is_ok() && !is_same_name(&name, &new_name) {
        return Err(CommandError::PlaylistExists(new_name));
    }
    let mut moves = Moves::default();
    moves.insert(Source::playlist(&name).path().into(), Source::playlist(&new_name).path().into());
    delete(engine, name)?;
    engine.follow_moves(&moves);
    store(engine, new_name, passages, time)
}
