//! The list by index: the edits and pages of a remote that keeps a copy of it.

use std::ops::Range;
use std::sync::Arc;

use super::precedence::Wish;
use super::{
    AddReport, ChangeCause, CommandError, Edit, Engine, Items, Outcome, Page, PageEntry, Placement,
    RequestId, Response, Selection, Station, TagName,
};
use crate::media::tidy;
use crate::passage::{EntryId, PackedEntry, PackedPassage, Passage, Source, Tags, Ticks, Timing};
use crate::queue::MAX_ENTRIES;
use crate::text::check_url;

/// The most entries in one page.
const PAGE: usize = 500;

/// The length itself stands for the end.
pub fn check_index(index: usize, length: usize) -> Result<usize, CommandError> {
    (index <= length).then_some(index).ok_or(CommandError::NoSuchIndex { index, length })
}

pub fn check_move(moved: Range<usize>, to: usize, length: usize) -> Result<Range<usize>, CommandError> {
    let fits = to <= length - moved.len();
    fits.then_some(moved).ok_or(CommandError::NoSuchIndex { index: to, length })
}

impl Selection {
    /// Its indices in a playlist, whose ids count from 1.
    pub fn numbered(self, length: usize) -> Result<Range<usize>, CommandError> {
        match self {
            Selection::Range(start, end) => Ok(check_index(start, length)?..end.clamp(start, length)),
            Selection::Id(id) if (1..=length as i64).contains(&id.0) => Ok(id.0 as usize - 1..id.0 as usize),
            Selection::Id(id) => Err(CommandError::NoSuchEntry(id)),
        }
    }
}

impl Engine {
    fn index_of(&self, id: EntryId) -> Result<usize, CommandError> {
        self.queue.index_of(id).ok_or(CommandError::NoSuchEntry(id))
    }

    fn indices(&self, selection: Selection) -> Result<Range<usize>, CommandError> {
        match selection {
            Selection::Id(id) => self.index_of(id).map(|index| index..index + 1),
            Selection::Range(..) => selection.numbered(self.queue.list().len()),
        }
    }

    fn first_index(&self, selection: Selection) -> Result<usize, CommandError> {
        let (mut indices, length) = (self.indices(selection)?, self.queue.list().len());
        indices.next().ok_or(CommandError::NoSuchIndex { index: indices.start, length })
    }

    /// The page's numbers are turns if `by_turn`, and else indices.
    pub(super) fn list_page(
        &self,
        selection: Selection,
        since: Option<u32>,
        by_turn: bool,
    ) -> Result<Page, CommandError> {
        let list = self.queue.list();
        let mut numbers = self.indices(selection)?;
        if by_turn && matches!(selection, Selection::Id(_)) {
            let turn = self.queue.turn_of(numbers.start);
            numbers = turn..turn + 1;
        }
        let index = |number: usize| if by_turn { self.queue.index_at(number) } else { number };
        let is_wanted =
            |&number: &usize| since.is_none_or(|version| list.has_changed_since(index(number), version));
        let mut wanted = numbers.filter(is_wanted);
        let entry = |number: usize| {
            let entry = list.entry(index(number)).clone();
            let has_failed = self.failures.kind_of(entry.id).is_some();
            PageEntry { index: number, entry, priority: list.priority(index(number)), has_failed }
        };
        let entries = wanted.by_ref().take(PAGE).map(entry).collect();
        Ok(Page { length: list.len(), entries, next: wanted.next(), modified: None })
    }

    pub(super) fn playlist_page(&self, name: &str, selection: Selection) -> Result<Page, CommandError> {
        let (name, playlist) = self.playlists.get(name)?;
        let modified = self.playlists.times().get(name).copied();
        let mut wanted = selection.numbered(playlist.len())?;
        let entry = |index: usize| {
            let entry = PackedEntry { id: EntryId(index as i64 + 1), passage: playlist[index].clone() };
            PageEntry { index, entry, priority: 0, has_failed: false }
        };
        let entries = wanted.by_ref().take(PAGE).map(entry).collect();
        Ok(Page { length: playlist.len(), entries, next: wanted.next(), modified })
    }

    pub(super) fn passages_of(&mut self, items: Items) -> Result<Vec<PackedPassage>, CommandError> {
        match items {
            Items::Found(mut passages, selection) => {
                Ok(passages.drain(selection.numbered(passages.len())?).collect())
            }
            Items::Urls(urls) => urls.iter().map(|url| self.passage_at(url.trim())).collect(),
            Items::Playlist(name, selection) => {
                let (name, playlist) = self.playlists.get(&name)?;
                let source = Some(Source::playlist(name));
                let with_source = |passage: &PackedPassage| passage.with_source(source.clone());
                Ok(playlist.range(selection.numbered(playlist.len())?).map(with_source).collect())
            }
        }
    }

    /// A saved station's URL stands for that station.
    fn passage_at(&mut self, url: &str) -> Result<PackedPassage, CommandError> {
        check_url(url)?;
        let url = self.unmasked(url)?;
        let station = self.stations.all().iter().find(|station| station.url == url);
        Ok(station
            .map_or_else(|| Passage { path: url.into(), ..Passage::default() }, Station::passage)
            .packed())
    }

    pub(super) fn edit(&mut self, request: RequestId, edit: Edit) -> Outcome {
        match edit {
            Edit::Insert { items, at } => return self.insert(request, items, at),
            Edit::Remove(selection) => self.remove_range(self.indices(selection)?)?,
            Edit::Move { selection, to } => {
                self.queue.move_range(check_move(self.indices(selection)?, to, self.queue.list().len())?, to);
                self.queue_changed(ChangeCause::Move);
            }
            Edit::Reorder(id, to) => {
                let from = self.queue.turn_of(self.index_of(id)?);
                check_move(from..from + 1, to, self.queue.list().len())?;
                self.queue.move_turn(from, to);
                self.queue_changed(ChangeCause::Move);
            }
            Edit::Swap(one, other) => {
                self.queue.swap(self.first_index(one)?, self.first_index(other)?);
                self.queue_changed(ChangeCause::Move);
            }
            Edit::Shuffle(selection) => {
                self.queue.shuffle_range(self.indices(selection)?);
                self.queue_changed(ChangeCause::Shuffle);
            }
            Edit::Prioritize(selection, priority) => {
                self.queue.prioritize(self.indices(selection)?, priority);
                self.queue_changed(ChangeCause::Move);
            }
            Edit::Trim { id, start, end } => self.trim(id, start, end)?,
            Edit::Tag(id, name, value) => self.tag(id, name, value.as_deref().and_then(tidy))?,
        }
        Ok(Response::Done)
    }

    /// A search for the items may have taken long enough for later commands to be done first.
    fn insert(&mut self, request: RequestId, items: Items, at: Option<usize>) -> Outcome {
        let later = self.precedence.later_than(request);
        if later.has_cleared {
            return Err(CommandError::Cleared);
        }
        let (passages, list) = (self.passages_of(items)?, self.queue.list());
        let placement = if at.is_some() { Placement::Next } else { Placement::End };
        let at = at.or_else(|| self.queue.index_of(self.first_appended_by(&later)?));
        let at = check_index(at.unwrap_or(list.len()), list.len())?;
        if list.len() + passages.len() > MAX_ENTRIES {
            return Err(CommandError::QueueFull);
        }
        let mut report = AddReport { added: passages.len(), ..AddReport::default() };
        if report.added > 0 {
            let new = list.next_ids(passages.len());
            report.first_id = Some(*new.start());
            self.precedence.note_addition(request, new, placement);
            self.queue.insert_at(at, passages);
            self.queue_changed(ChangeCause::Add);
            if self.queue.is_cued() && later.wish == Some(Wish::Play) {
                self.obey(Wish::Play);
            }
        }
        Ok(Response::Added(report))
    }

    /// Only music that is playing goes on with the next entry, and not if the one removed was to follow itself.
    fn remove_range(&mut self, range: Range<usize>) -> Result<(), CommandError> {
        if range.is_empty() {
            return Ok(());
        }
        let takes_current = self.queue.current_index().is_some_and(|index| range.contains(&index));
        let has_no_successor = self.queue.is_stopped() || self.queue.modes().repeats_one();
        if takes_current && (has_no_successor || self.queue.is_paused()) {
            self.stop_music();
        }
        self.remove(range.map(|index| self.queue.list().entry(index).id).collect())?;
        if takes_current && has_no_successor {
            self.queue.cue();
        }
        Ok(())
    }

    fn trim(&mut self, id: EntryId, start: Option<Ticks>, end: Option<Ticks>) -> Result<(), CommandError> {
        let index = self.index_of(id)?;
        if self.queue.current_index() == Some(index) && !self.queue.is_stopped() {
            return Err(CommandError::TrimCurrent);
        }
        let mut passage = self.queue.list().entry(index).passage.unpacked();
        let end = end.filter(|&end| passage.file_length.is_none_or(|length| end < length));
        passage.timing = Timing { start, end, ..Timing::default() };
        passage.timing.check(passage.file_length)?;
        self.queue.set_bookmark(id, None);
        self.queue.replace(index, passage.packed());
        self.window.forget(id);
        self.follow_queue();
        Ok(())
    }

    fn tag(&mut self, id: EntryId, name: Option<TagName>, value: Option<String>) -> Result<(), CommandError> {
        let index = self.index_of(id)?;
        let mut passage = self.queue.list().entry(index).passage.unpacked();
        passage.url().ok_or(CommandError::TagFile)?;
        let tags = &mut passage.tags;
        match name {
            Some(TagName::Title) => tags.title = value,
            Some(TagName::Artist) => tags.artist = value,
            Some(TagName::Album) => tags.album = value,
            None => *tags = Tags::default(),
        }
        for stream in self.window.streams_mut().iter_mut().filter(|stream| stream.entry.id == id) {
            stream.entry.passage = Arc::new(passage.clone());
        }
        self.queue.replace(index, passage.packed());
        Ok(())
    }
}
