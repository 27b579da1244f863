//! The commands that save, change and delete playlists. `time` is the time of day.

use super::arranging::{check_index, check_move};
use super::passages::is_good_name;
use super::{CommandError, Engine, Event, PlaylistEdit};
use crate::passage::Playlist;

impl Engine {
    pub(super) fn save_playlist(
        &mut self,
        name: String,
        in_play_order: bool,
        time: i64,
    ) -> Result<(), CommandError> {
        if self.queue.list().len() == 0 && is_good_name(&name) {
            return Err(CommandError::NothingToSave);
        }
        let list = self.queue.list();
        let index = |number: usize| if in_play_order { self.queue.index_at(number) } else { number };
        let passages = (0..list.len()).map(|number| list.entry(index(number)).passage.clone()).collect();
        self.store_playlist(name, passages, time)
    }

    fn store_playlist(&mut self, name: String, passages: Playlist, time: i64) -> Result<(), CommandError> {
        let name = self.playlists.spelling(name);
        self.saver.note(self.playlists.insert(&name, passages, time)?);
        self.outbox.emit(Event::PlaylistSaved { name, deleted: false });
        Ok(())
    }

    pub(super) fn delete_playlist(&mut self, name: String) -> Result<(), CommandError> {
        let name = self.playlists.spelling(name);
        self.saver.note(self.playlists.remove(&name)?);
        self.outbox.emit(Event::PlaylistSaved { name, deleted: true });
        Ok(())
    }

    pub(super) fn edit_playlist(
        &mut self,
        name: String,
        edit: PlaylistEdit,
        time: i64,
    ) -> Result<(), CommandError> {
        let name = self.playlists.spelling(name);
        let length = match (self.playlists.get(&name), &edit) {
            (Ok((_, playlist)), _) => playlist.len(),
            (Err(_), PlaylistEdit::Insert { .. } | PlaylistEdit::Clear) => 0,
            (Err(missing), _) => return Err(missing),
        };
        match edit {
            PlaylistEdit::Insert { items, at } => {
                let at = check_index(at.unwrap_or(length), length)?;
                let passages = self.passages_of(items)?;
                self.playlists.edit(&name, passages.len(), time)?.insert(at, passages);
            }
            PlaylistEdit::Clear => *self.playlists.edit(&name, 0, time)? = Playlist::default(),
            PlaylistEdit::Remove(selection) => {
                let range = selection.numbered(length)?;
                self.playlists.edit(&name, 0, time)?.remove(range);
            }
            PlaylistEdit::Move { selection, to } => {
                let range = check_move(selection.numbered(length)?, to, length)?;
                let playlist = self.playlists.edit(&name, 0, time)?;
                let moved = playlist.remove(range);
                playlist.insert(to, moved);
            }
            PlaylistEdit::Rename(new_name) => {
                let passages = self.playlists.get(&name)?.1.clone();
                self.make_way(name.clone(), &new_name)?;
                self.follow_renamed_playlist(&name, &new_name);
                return self.store_playlist(new_name, passages, time);
            }
        }
        self.outbox.emit(Event::PlaylistSaved { name, deleted: false });
        Ok(())
    }

    /// Deletes a playlist, if it can then be stored under the new name.
    fn make_way(&mut self, name: String, new_name: &str) -> Result<(), CommandError> {
        if !is_good_name(new_name) {
            return Err(CommandError::BadPlaylistName);
        }
        if self.playlists.get(new_name).is_ok() && new_name.to_lowercase() != name.to_lowercase() {
            return Err(CommandError::PlaylistExists(new_name.into()));
        }
        self.delete_playlist(name)
    }
}
