//! This table lists every MPD command, with who may give it, the number of its arguments, and its handler.

mod browsing;
mod connection;
mod editing;
mod entries;
pub mod idle;
mod messaging;
mod options;
mod playing;
mod playlists;
mod searching;
mod status;

use std::ops::RangeInclusive;

use super::error::{Code, Result};
use super::session::Session;

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Anybody,
    /// The app must have given the password, if one is set.
    Admitted,
}

type Handler = fn(&mut Session, &[String]) -> Result;

pub struct Command {
    pub name: &'static str,
    pub access: Access,
    arguments: RangeInclusive<usize>,
    pub run: Handler,
}

const MANY: usize = usize::MAX;

const fn open(name: &'static str, arguments: RangeInclusive<usize>, run: Handler) -> Command {
    Command { name, access: Access::Anybody, arguments, run }
}

const fn guarded(name: &'static str, arguments: RangeInclusive<usize>, run: Handler) -> Command {
    Command { name, access: Access::Admitted, arguments, run }
}

pub const ALL: &[Command] = &[
    guarded("add", 1..=2, editing::add),
    guarded("addid", 1..=2, editing::add_id),
    guarded("addtagid", 3..=3, editing::add_tag),
    guarded("albumart", 2..=2, browsing::album_art),
    open("binarylimit", 1..=1, connection::binary_limit),
    guarded("channels", 0..=0, messaging::list),
    guarded("clear", 0..=0, editing::clear),
    guarded("clearerror", 0..=0, status::clear_error),
    guarded("cleartagid", 1..=2, editing::clear_tag),
    open("close", 0..=MANY, connection::close),
    open("commands", 0..=0, commands),
    guarded("consume", 1..=1, options::consume),
    guarded("count", 1..=MANY, searching::count),
    guarded("crossfade", 1..=1, options::crossfade),
    guarded("currentsong", 0..=0, entries::current_song),
    guarded("decoders", 0..=0, status::decoders),
    guarded("delete", 1..=1, editing::delete),
    guarded("deleteid", 1..=1, editing::delete_id),
    guarded("disableoutput", 1..=1, options::disable_output),
    guarded("enableoutput", 1..=1, options::enable_output),
    guarded("find", 1..=MANY, searching::find),
    guarded("findadd", 1..=MANY, searching::find_add),
    guarded("getvol", 0..=0, options::get_volume),
    guarded("idle", 0..=MANY, idle::idle),
    guarded("list", 1..=MANY, searching::list),
    guarded("listall", 0..=1, browsing::list_all),
    guarded("listallinfo", 0..=1, browsing::list_all_info),
    guarded("listfiles", 0..=1, browsing::list_files),
    guarded("listmounts", 0..=0, status::list_mounts),
    guarded("listpartitions", 0..=0, status::list_partitions),
    guarded("listplaylist", 1..=1, playlists::list_playlist),
    guarded("listplaylistinfo", 1..=1, playlists::list_playlist_info),
    guarded("listplaylists", 0..=0, playlists::list_playlists),
    guarded("load", 1..=3, playlists::load),
    guarded("lsinfo", 0..=1, browsing::list_info),
    guarded("move", 2..=2, editing::move_range),
    guarded("moveid", 2..=2, editing::move_id),
    guarded("next", 0..=0, playing::next),
    open("notcommands", 0..=0, not_commands),
    guarded("outputs", 0..=0, options::outputs),
    guarded("partition", 1..=1, status::partition),
    open("password", 1..=1, connection::password),
    guarded("pause", 0..=1, playing::pause),
    open("ping", 0..=0, connection::ping),
    guarded("play", 0..=1, playing::play),
    guarded("playid", 0..=1, playing::play_id),
    guarded("playlist", 0..=0, entries::names),
    guarded("playlistadd", 2..=3, playlists::add),
    guarded("playlistclear", 1..=1, playlists::clear),
    guarded("playlistdelete", 2..=2, playlists::delete),
    guarded("playlistfind", 1..=MANY, entries::find),
    guarded("playlistid", 0..=1, entries::by_id),
    guarded("playlistinfo", 0..=1, entries::by_index),
    guarded("playlistmove", 3..=3, playlists::move_entry),
    guarded("playlistsearch", 1..=MANY, entries::search),
    guarded("plchanges", 1..=2, entries::changes),
    guarded("plchangesposid", 1..=2, entries::changed_ids),
    guarded("previous", 0..=0, playing::previous),
    guarded("prio", 2..=MANY, editing::prioritize),
    guarded("prioid", 2..=MANY, editing::prioritize_ids),
    guarded("random", 1..=1, options::random),
    guarded("rangeid", 2..=2, editing::trim),
    guarded("readmessages", 0..=0, messaging::read),
    guarded("readpicture", 2..=2, browsing::read_picture),
    guarded("rename", 2..=2, playlists::rename),
    guarded("repeat", 1..=1, options::repeat),
    guarded("replay_gain_mode", 1..=1, options::replay_gain_mode),
    guarded("replay_gain_status", 0..=0, options::replay_gain_status),
    guarded("rescan", 0..=1, browsing::rescan),
    guarded("rm", 1..=1, playlists::remove),
    guarded("save", 1..=1, playlists::save),
    guarded("search", 1..=MANY, searching::search),
    guarded("searchadd", 1..=MANY, searching::search_add),
    guarded("searchaddpl", 2..=MANY, searching::search_add_to_playlist),
    guarded("seek", 2..=2, playing::seek),
    guarded("seekcur", 1..=1, playing::seek_current),
    guarded("seekid", 2..=2, playing::seek_id),
    guarded("sendmessage", 2..=2, messaging::send),
    guarded("setvol", 1..=1, options::set_volume),
    guarded("shuffle", 0..=1, editing::shuffle),
    guarded("single", 1..=1, options::single),
    guarded("stats", 0..=0, status::stats),
    guarded("status", 0..=0, status::status),
    guarded("stop", 0..=0, playing::stop),
    guarded("subscribe", 1..=1, messaging::subscribe),
    guarded("swap", 2..=2, editing::swap),
    guarded("swapid", 2..=2, editing::swap_ids),
    open("tagtypes", 0..=MANY, connection::tag_types),
    guarded("toggleoutput", 1..=1, options::toggle_output),
    guarded("unsubscribe", 1..=1, messaging::unsubscribe),
    guarded("update", 0..=1, browsing::update),
    guarded("urlhandlers", 0..=0, status::url_handlers),
    guarded("volume", 1..=1, options::change_volume),
];

pub fn find(name: &str) -> Result<&'static Command> {
    let found = ALL.iter().find(|command| command.name == name);
    found.ok_or_else(|| Code::Unknown.with(format!("unknown command \"{name}\"")))
}

impl Command {
    pub fn check(&self, count: usize) -> Result {
        let complaint = match (*self.arguments.start(), *self.arguments.end()) {
            _ if self.arguments.contains(&count) => return Ok(()),
            (least, most) if least == most => "wrong number of",
            (least, _) if count < least => "too few",
            _ => "too many",
        };
        Err(Code::Argument.with(format!("{complaint} arguments for \"{}\"", self.name)))
    }
}

fn list_commands(session: &mut Session, allowed: bool) -> Result {
    let is_admitted = session.is_admitted;
    let mut chosen =
        ALL.iter().filter(|command| (is_admitted || command.access == Access::Anybody) == allowed);
    chosen.try_for_each(|command| session.out.field("command", command.name))
}

fn commands(session: &mut Session, _: &[String]) -> Result {
    list_commands(session, true)
}

fn not_commands(session: &mut Session, _: &[String]) -> Result {
    list_commands(session, false)
}
