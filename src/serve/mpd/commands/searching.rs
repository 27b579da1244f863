//! These commands search the library. A result is passed on a page at a time, however large it is.

use std::sync::mpsc;
use std::thread;

use crate::protocol::packed::PackedSong;
use crate::protocol::paging::Paged;
use crate::protocol::{Field, Filter, Find, Group, Items, SongGroup, Songs};
use crate::serve::mpd::error::{Code, Result};
use crate::serve::mpd::filter::{self, Case, take_option};
use crate::serve::mpd::session::Session;
use crate::serve::mpd::tags::Tag;
use crate::serve::{Player, PlayerError};

fn pages<R: Paged>(player: &Player, first: R) -> impl Iterator<Item = Result<R::Page>> {
    first.pages(|request| player.ask(request)).map(|page| Ok(page?.ok_or(PlayerError::Mismatch)?))
}

impl Session<'_> {
    /// Calls `write` for each song that is found. In a long result, another thread gets the next page meanwhile.
    pub(super) fn each_song(
        &mut self,
        request: Find,
        mut write: impl FnMut(&mut Self, &PackedSong) -> Result,
    ) -> Result {
        let mut pages = pages(&self.server.player, request);
        let mut write_page = |page: Songs| page.songs.packed().try_for_each(|song| write(self, &song));
        let first = pages.next().transpose()?.unwrap_or_default();
        if first.next.is_none() {
            return write_page(first);
        }
        thread::scope(|scope| {
            let (sender, later) = mpsc::sync_channel(0);
            thread::Builder::new()
                .spawn_scoped(scope, move || pages.try_for_each(|page| sender.send(page)))?;
            write_page(first)?;
            later.into_iter().try_for_each(|page| write_page(page?))
        })
    }

    /// Calls `write` for each group of songs. A group has a value for each of the tags, which is empty for a tag that
    /// is not kept.
    fn each_group(
        &mut self,
        filter: Filter,
        tags: &[Tag],
        mut write: impl FnMut(&mut Self, SongGroup) -> Result,
    ) -> Result {
        let request =
            Group { filter, by: tags.iter().filter_map(|tag| tag.field).collect(), ..Group::default() };
        for page in pages(&self.server.player, request) {
            for mut group in page?.groups {
                for (index, _) in tags.iter().enumerate().filter(|(_, tag)| tag.field.is_none()) {
                    group.values.insert(index.min(group.values.len()), String::new());
                }
                write(self, group)?;
            }
        }
        Ok(())
    }

    fn write_found(&mut self, arguments: &[String], case: Case) -> Result {
        self.each_song(filter::search(arguments, case)?, |session, song| session.out.song(song, None))
    }

    fn add_found(&mut self, mut arguments: &[String], case: Case) -> Result {
        let at = take_option(&mut arguments, "position");
        self.insert(Items::Songs(filter::search(arguments, case)?), at).map(drop)
    }
}

pub fn find(session: &mut Session, arguments: &[String]) -> Result {
    session.write_found(arguments, Case::Exact)
}

pub fn search(session: &mut Session, arguments: &[String]) -> Result {
    session.write_found(arguments, Case::Ignored)
}

pub fn find_add(session: &mut Session, arguments: &[String]) -> Result {
    session.add_found(arguments, Case::Exact)
}

pub fn search_add(session: &mut Session, arguments: &[String]) -> Result {
    session.add_found(arguments, Case::Ignored)
}

pub fn search_add_to_playlist(session: &mut Session, arguments: &[String]) -> Result {
    let mut rest = &arguments[1..];
    let at = take_option(&mut rest, "position");
    session.add_to_playlist(&arguments[0], Items::Songs(filter::search(rest, Case::Ignored)?), at)
}

fn optional_filter(arguments: &[String]) -> Result<Filter> {
    if arguments.is_empty() { Ok(Filter::default()) } else { filter::parse(arguments, Case::Exact) }
}

pub fn count(session: &mut Session, arguments: &[String]) -> Result {
    let mut rest = arguments;
    let tag = take_option(&mut rest, "group").map(|name| Tag::parse(name)).transpose()?;
    let write = |session: &mut Session, group: SongGroup| {
        tag.iter().zip(&group.values).try_for_each(|(tag, value)| session.out.text(tag.name, value))?;
        session.out.field("songs", group.songs)?;
        session.out.field("playtime", group.duration as u64)
    };
    let mut is_empty = true;
    session.each_group(optional_filter(rest)?, tag.as_slice(), |session, group| {
        is_empty = false;
        write(session, group)
    })?;
    if is_empty && tag.is_none() { write(session, SongGroup::default()) } else { Ok(()) }
}

pub fn list(session: &mut Session, arguments: &[String]) -> Result {
    let (name, mut rest) = (&arguments[0], &arguments[1..]);
    if ["file", "filename"].iter().any(|file| name.eq_ignore_ascii_case(file)) {
        let request = Find::in_folder_order(optional_filter(rest)?);
        return session.each_song(request, |session, song| session.out.path("file", song.uri()));
    }
    // The last group that is named is the outermost.
    let (listed, mut tags) = (Tag::parse(name)?, Vec::new());
    while let Some(name) = take_option(&mut rest, "group") {
        let tag = Tag::parse(name)?;
        if tag == listed || tags.contains(&tag) {
            return Err(Code::Argument.with("Conflicting group"));
        }
        tags.push(tag);
    }
    tags.push(listed);
    let filter = match rest {
        // The oldest form lists one artist's albums.
        [artist] if !artist.starts_with('(') && listed.field == Some(Field::Album) => {
            optional_filter(&["artist".into(), artist.clone()])?
        }
        _ => optional_filter(rest)?,
    };
    let mut last: Vec<String> = Vec::new();
    session.each_group(filter, &tags, |session, group| {
        let unchanged = last.iter().zip(&group.values).take_while(|(old, new)| old == new).count();
        last = group.values;
        tags.iter().zip(&last).skip(unchanged).try_for_each(|(tag, value)| session.out.text(tag.name, value))
    })
}
