//! The requests that a client's own thread answers, since ALSA and disks may hang.

use crate::adapter;
use crate::library::Library;
use crate::output::cards;
use crate::protocol::{Reply, Request};
use crate::text::as_url;

/// `None` for a request that is the control thread's.
pub fn answer(request: &Request, library: &Library) -> Option<Reply> {
    let outcome = match request {
        Request::Devices => Ok(adapter::devices(cards::list())),
        Request::Library => Ok(Reply::Library(library.status())),
        Request::Find(find) => library.find(find).map(Reply::Songs),
        Request::Group(group) => library.group(group).map(Reply::Groups),
        Request::Albums(albums) => library.albums(albums).map(Reply::Albums),
        Request::Names(names) => library.names(names).map(Reply::Groups),
        Request::Browse(browse) => library.browse(browse).map(Reply::Folder),
        Request::Describe(stretches) => library.describe(stretches).map(Reply::Described),
        Request::Cover(cover) => library.cover(cover).map(Reply::Cover),
        Request::ReadList { uri } if as_url(&uri.0).is_none() => {
            library.read_list(&uri.0).map(|passages| adapter::playlist(passages.into_iter()))
        }
        _ => return None,
    };
    Some(outcome.unwrap_or_else(adapter::refusal))
}
