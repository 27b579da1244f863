//! The router names the handler of each request. Its `match` has no `_` arm, so that no request can be forgotten.

pub use super::errand::Call;
use super::errand::{self, Prepare, Run, Work};
use super::piping::PipeRequest;
use super::podcasts as podcast_errands;
use crate::agenda::{
    Agenda, AgendaCommand, alarms, alerts, cards as agenda_cards, checked_alarm, checked_card,
};
use crate::engine::commands::stations::{self, StationChoice};
use crate::engine::commands::{
    adding, arranging, books, editing, equalizers, listing, modes, playing, playlists, podcasts, seeking,
    settings,
};
use crate::engine::{Engine, IntoAnswer, RequestId, status};
use crate::equalizer::Correction;
use crate::fetch_protocol::Directory;
use crate::library::{Library, LibraryError};
use crate::output::cards;
use crate::protocol::handling::Effect;
use crate::protocol::{Analyze, Enqueue, Items, Listing, Refusal, Reply, Request, Span, Stretch, Update};
use crate::system::unix_time;
use crate::text::as_url;

/// A handler says which thread carries a request out, and how.
pub enum Handler {
    /// The engine runs the command on the control thread.
    Engine(Command),
    /// The client's own thread runs the lookup, because ALSA and disks may hang.
    Lookup(Box<Lookup>),
    /// A thread of its own waits for a feed, a directory or Bluetooth.
    Errand(Errand),
    /// The agenda runs the command on the control thread.
    Agenda(AgendaCommand),
    /// The control thread answers from what it has besides the engine.
    Daemon(DaemonRequest),
    /// The client's own thread begins the request on its connection's pipe.
    Pipe(PipeRequest),
}

pub enum DaemonRequest {
    Stats,
    Changes,
    WatchChanges,
    UpdateLibrary(Update),
    Analyze(Analyze),
    Analysis(Stretch),
    Pair,
}

pub struct Command {
    pub effect: Effect,
    /// A `search` thread looks for these items first, in the library or in a server's list.
    pub search: Option<Items>,
    /// What the search finds goes into the queue, so later commands must take precedence over it.
    pub adds_to_queue: bool,
    pub run: Run,
}

pub struct Errand {
    pub effect: Effect,
    /// The errand may add to the queue, so later commands must take precedence over it.
    pub adds_to_queue: bool,
    pub prepare: Prepare,
}

type Lookup = dyn FnOnce(&Library) -> Result<Reply, LibraryError> + Send;

pub fn route(request: Request) -> Handler {
    let to = Router { effect: request.kind().effect };
    let now = unix_time().as_secs() as i64;
    match request {
        Request::Status => to.engine(|engine, _| Reply::FullStatus(status::full_status(engine).into())),
        Request::Chains => to.engine(|engine, _| Reply::Chains(status::chains(engine))),
        Request::Subscribe => to.engine(|engine, call| status::subscribe(engine, call.id)),
        Request::ClearError => to.engine(|engine, _| status::clear_error(engine)),
        Request::Stats => Handler::Daemon(DaemonRequest::Stats),
        Request::Changes => Handler::Daemon(DaemonRequest::Changes),
        Request::WatchChanges => Handler::Daemon(DaemonRequest::WatchChanges),
        Request::Devices => lookup(|_| Ok(Reply::Devices(cards::list()))),
        // `sync` does nothing, and so is answered when all that came before it is saved.
        Request::Sync => to.engine(|_, _| ()),

        Request::Play => to.engine(|engine, _| playing::play(engine)),
        Request::PlayEntry { id } => to.engine(move |engine, call| playing::play_entry(engine, call.id, id)),
        Request::Pause => to.engine(|engine, _| playing::pause(engine)),
        Request::Toggle => to.agenda(|agenda, engine, _| alerts::toggle(agenda, engine)),
        Request::Stop => to.engine(|engine, call| playing::stop(engine, call.id)),
        Request::Sleep(seconds) => to.engine(move |engine, _| playing::sleep(engine, seconds)),

        Request::Skip => to.engine(|engine, _| seeking::skip(engine, 1)),
        Request::SkipBy(count) => to.engine(move |engine, _| seeking::skip(engine, count)),
        Request::Previous => to.engine(|engine, _| seeking::previous(engine)),
        Request::StepBack => to.engine(|engine, _| seeking::step_back(engine)),
        Request::Seek(amount) => to.engine(move |engine, _| seeking::seek(engine, amount)),
        Request::SeekPercent(amount) => to.engine(move |engine, _| seeking::seek_percent(engine, amount)),
        Request::SeekEntry { id, to: time } => {
            to.engine(move |engine, call| seeking::seek_entry(engine, call.id, id, time))
        }

        Request::Repeat(repeat) => to.engine(move |engine, _| modes::set_repeat(engine, repeat)),
        Request::Random(random) => to.engine(move |engine, _| modes::set_random(engine, random)),
        Request::Single(single) => to.engine(move |engine, _| modes::set_single(engine, single)),
        Request::Consume(consume) => to.engine(move |engine, _| modes::set_consume(engine, consume)),

        Request::Volume(amount) => to.engine(move |engine, _| settings::volume(engine, amount)),
        Request::Mute(mute) => to.engine(move |engine, _| settings::mute(engine, mute)),
        Request::Get { key } => to.engine(move |engine, _| settings::get(engine, key.as_deref())),
        Request::Set { key, value } => to.engine(move |engine, _| settings::set(engine, &key, Some(value))),
        Request::Unset { key } => to.engine(move |engine, _| settings::set(engine, &key, None)),

        Request::Add(add) => route(Request::Enqueue(Enqueue::from(*add).into())),
        Request::Enqueue(request) => {
            let items = request.searches().into_iter().next();
            to.engine_after_search(items, true, |engine, call| {
                adding::enqueue(engine, call.id, *request, call.found)
            })
        }
        Request::Announce(request) => to.engine(|engine, call| adding::announce(engine, call.id, *request)),
        Request::Passages => to.engine(|engine, _| adding::list_passages(engine)),
        Request::SavePassage { name, path, base, points } => {
            to.engine(move |engine, call| adding::save_passage(engine, call.id, name, path, base, &points))
        }
        Request::DeletePassage { name } => {
            to.engine(|engine, call| adding::delete_passage(engine, call.id, name))
        }

        Request::Queue => to.engine(|engine, _| listing::queue(engine)),
        Request::List => to.engine(|engine, _| listing::list(engine)),
        Request::Entries(request) => to.engine(move |engine, _| listing::entries(engine, &request)),
        Request::Remove { id } => to.engine(move |engine, _| editing::remove(engine, &[id])),
        Request::RemoveEntries { ids } => to.engine(move |engine, _| editing::remove(engine, &ids)),
        Request::Move { id, position } => {
            to.engine(move |engine, _| editing::move_entry(engine, id, position as usize))
        }
        Request::Clear => to.engine(|engine, call| editing::clear(engine, call.id)),
        Request::Shuffle => to.engine(|engine, _| editing::shuffle(engine)),
        Request::Edit(edit) => to.engine_after_search(edit.items().cloned(), true, |engine, call| {
            arranging::edit(engine, call.id, *edit, call.found)
        }),

        Request::Playlists => to.engine(|engine, _| playlists::list(engine)),
        Request::Playlist { name } => to.engine(move |engine, _| playlists::show(engine, &name)),
        Request::SavePlaylist { name } => to.engine(move |engine, _| playlists::save(engine, name, now)),
        Request::SavePlayOrder { name } => {
            to.engine(move |engine, _| playlists::save_play_order(engine, name, now))
        }
        Request::DeletePlaylist { name } => to.engine(|engine, _| playlists::delete(engine, name)),
        Request::EditPlaylist { name, edit } => {
            to.engine_after_search(edit.items().cloned(), false, move |engine, call| {
                playlists::edit(engine, name, *edit, call.found, now)
            })
        }

        Request::Stations => to.engine(|engine, _| stations::list(engine)),
        Request::SaveStation { name, url } => to.engine(move |engine, _| stations::save(engine, name, &url)),
        Request::DeleteStation { name } => to.engine(move |engine, _| stations::delete(engine, &name)),
        Request::NextStation => to.station(StationChoice::Next),
        Request::PreviousStation => to.station(StationChoice::Previous),
        Request::PlayStation { name } => to.station(StationChoice::Named(name)),
        Request::SearchStations(search) => {
            to.errand(false, |engine| podcast_errands::search(engine, Directory::Stations, search))
        }

        Request::Bookmarks => to.engine(|engine, _| books::list(engine)),
        Request::Chapters => to.engine(|engine, _| books::chapters(engine)),
        Request::PlayBookmark { name } => {
            to.errand(true, move |engine| podcast_errands::play_bookmark(engine, name.as_deref()))
        }
        Request::DeleteBookmark { name } => to.engine(move |engine, _| books::delete(engine, &name)),

        Request::Podcasts => to.errand(false, podcast_errands::list),
        Request::SavePodcast(feed) => to.errand(false, |engine| podcast_errands::save(engine, feed)),
        Request::ImportPodcasts(feeds) => to.engine(|engine, _| podcasts::import(engine, feeds)),
        Request::DeletePodcast { name } => to.engine(move |engine, _| podcasts::delete(engine, &name)),
        Request::Episodes(request) => to.errand(false, |engine| podcast_errands::episodes(engine, request)),
        Request::PlayEpisode(request) => to.errand(true, |engine| podcast_errands::play(engine, request)),
        Request::RefreshPodcasts { name } => {
            to.errand(false, move |engine| podcast_errands::refresh(engine, name.as_deref()))
        }
        Request::SearchPodcasts(search) => {
            to.errand(false, |engine| podcast_errands::search(engine, Directory::Podcasts, search))
        }

        Request::Equalizers => to.engine(|engine, _| equalizers::list(engine)),
        Request::Equalizer { name } => to.engine(move |engine, _| equalizers::show(engine, &name)),
        Request::FrequencyResponse => to.engine(|engine, _| equalizers::response(engine)),
        Request::SaveEqualizer { name, equalizer } => {
            // The check takes some milliseconds, and here the client's own thread makes it.
            let correction = Correction::new(*equalizer);
            to.engine(move |engine, _| equalizers::save(engine, &name, correction?))
        }
        Request::DeleteEqualizer { name } => to.engine(move |engine, _| equalizers::delete(engine, &name)),

        Request::Alarms => to.alarms(|agenda, engine| alarms::list(agenda, engine, None)),
        Request::SetAlarm(request) => {
            let alarm = checked_alarm(&request);
            to.alarms(|agenda, engine| alarms::set(agenda, engine, *request, alarm?))
        }
        Request::SwitchAlarm { name, on } => {
            to.alarms(move |agenda, engine| alarms::switch(agenda, engine, &name, on))
        }
        Request::SkipAlarm { name } => to.alarms(move |agenda, engine| alarms::skip(agenda, engine, &name)),
        Request::DeleteAlarm { name } => {
            to.alarms(move |agenda, engine| alarms::delete(agenda, engine, &name))
        }

        Request::Timers => to.agenda(|agenda, _, _| alerts::list_timers(agenda)),
        Request::StartTimer { seconds, name } => {
            to.agenda(move |agenda, engine, _| alerts::start_timer(agenda, engine, seconds, name))
        }
        Request::CancelTimer { name } => {
            to.agenda(move |agenda, engine, _| alerts::cancel_timer(agenda, engine, name.as_deref()))
        }
        Request::Snooze(seconds) => {
            to.agenda(move |agenda, engine, _| alerts::snooze(agenda, engine, seconds))
        }
        Request::Dismiss => to.agenda(|agenda, engine, _| alerts::dismiss(agenda, engine)),

        Request::Cards => to.engine(|engine, _| agenda_cards::list(engine)),
        Request::BindCard(request) => {
            let action = checked_card(&request);
            to.agenda(move |agenda, engine, _| agenda.cards.bind(engine, &request.id, action?))
        }
        Request::DeleteCard { id } => to.agenda(move |agenda, engine, _| agenda.cards.delete(engine, &id)),
        Request::SwipeCard { id } => to.agenda(move |agenda, engine, asker| agenda.swipe(engine, &id, asker)),

        Request::OpenInput(input) => Handler::Pipe(PipeRequest::Open(input)),
        Request::FeedInput(bytes) => Handler::Pipe(PipeRequest::Feed(bytes)),
        Request::TagInput(tags) => Handler::Pipe(PipeRequest::Tag(tags)),
        Request::InputVolume(percent) => Handler::Pipe(PipeRequest::Volume(percent)),
        Request::FlushInput => Handler::Pipe(PipeRequest::Flush),
        Request::CloseInput => Handler::Pipe(PipeRequest::Close),
        Request::Pair => Handler::Daemon(DaemonRequest::Pair),

        Request::Analyze(analyze) => Handler::Daemon(DaemonRequest::Analyze(analyze)),
        Request::Analysis(stretch) => Handler::Daemon(DaemonRequest::Analysis(stretch)),

        Request::Library => lookup(|library| Ok(Reply::Library(library.status()))),
        Request::UpdateLibrary(update) => Handler::Daemon(DaemonRequest::UpdateLibrary(update)),
        Request::Find(find) => lookup(move |library| library.find(&find).map(Reply::Songs)),
        Request::Group(group) => lookup(move |library| library.group(&group).map(Reply::Groups)),
        Request::Albums(albums) => lookup(move |library| library.albums(&albums).map(Reply::Albums)),
        Request::Names(names) => lookup(move |library| library.names(&names).map(Reply::Groups)),
        Request::Browse(browse) => lookup(move |library| library.browse(&browse).map(Reply::Folder)),
        Request::Describe(stretches) => {
            lookup(move |library| library.describe(&stretches).map(Reply::Described))
        }
        Request::Cover(cover) => lookup(move |library| library.cover(&cover).map(Reply::Cover)),
        Request::ReadList { uri } if as_url(&uri.0).is_some() => {
            let list = Items::List { uri, span: Span::default() };
            to.engine_after_search(Some(list), false, |_, call| {
                Reply::Playlist(Listing::numbered(call.found))
            })
        }
        Request::ReadList { uri } => {
            lookup(move |library| library.read_list(&uri.0).map(Listing::numbered).map(Reply::Playlist))
        }
    }
}

fn lookup(run: impl FnOnce(&Library) -> Result<Reply, LibraryError> + Send + 'static) -> Handler {
    Handler::Lookup(Box::new(run))
}

/// A router makes the handler for one request, and gives it the request's effect.
struct Router {
    effect: Effect,
}

impl Router {
    fn engine<T: IntoAnswer>(self, run: impl FnOnce(&mut Engine, Call) -> T + Send + 'static) -> Handler {
        self.engine_after_search(None, false, run)
    }

    /// Makes a command that may need a search first. The engine knows URLs and its own playlists, so those need none.
    fn engine_after_search<T: IntoAnswer>(
        self,
        items: Option<Items>,
        adds_to_queue: bool,
        run: impl FnOnce(&mut Engine, Call) -> T + Send + 'static,
    ) -> Handler {
        let search = items.filter(|items| matches!(items, Items::Songs(_) | Items::List { .. }));
        Handler::Engine(Command { effect: self.effect, search, adds_to_queue, run: errand::run(run) })
    }

    fn errand(
        self,
        adds_to_queue: bool,
        prepare: impl FnOnce(&mut Engine) -> Result<Work, Refusal> + Send + 'static,
    ) -> Handler {
        Handler::Errand(Errand { effect: self.effect, adds_to_queue, prepare: Box::new(prepare) })
    }

    fn agenda<T: IntoAnswer>(
        self,
        run: impl FnOnce(&mut Agenda, &mut Engine, RequestId) -> T + Send + 'static,
    ) -> Handler {
        let run =
            Box::new(|agenda: &mut Agenda, engine: &mut Engine, id| run(agenda, engine, id).into_answer());
        Handler::Agenda(AgendaCommand { effect: self.effect, needs_zone: false, run })
    }

    /// Makes a command of the agenda that needs the time zone.
    fn alarms<T: IntoAnswer>(
        self,
        run: impl FnOnce(&mut Agenda, &mut Engine) -> T + Send + 'static,
    ) -> Handler {
        let run = Box::new(|agenda: &mut Agenda, engine: &mut Engine, _| run(agenda, engine).into_answer());
        Handler::Agenda(AgendaCommand { effect: self.effect, needs_zone: true, run })
    }

    fn station(self, choice: StationChoice) -> Handler {
        self.engine(|engine, call| stations::play(engine, call.id, choice))
    }
}

impl Command {
    /// Makes a command that needs no search.
    pub fn plain(effect: Effect, run: Run) -> Command {
        Command { effect, search: None, adds_to_queue: false, run }
    }

    pub fn carry_out(self, engine: &mut Engine, call: Call, now_ns: i64) {
        engine.command(call.id, self.effect, now_ns, |engine| (self.run)(engine, call));
    }
}
