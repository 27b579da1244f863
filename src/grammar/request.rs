//! From a command's words to its request.

use std::path::PathBuf;

use super::client::{
    AddArgs, Command, FindArgs, LibraryCommand, PassageCommand, PlaylistCommand, PointArgs, StationCommand,
};
use super::values::{SeekTarget, SingleMode, Switch, Timer};
use crate::protocol::{
    Add, AlbumOrder, Amount, Announce, Enqueue, EntryId, Field, FilePath, Filter, Find, ListAlbums,
    ListNames, Place, Points, Request, TextFilter, Update, UpdateMode, Value,
};

impl From<PointArgs> for Points {
    fn from(args: PointArgs) -> Points {
        let PointArgs { start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, fade_out_curve } =
            args;
        Points { start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, fade_out_curve }
    }
}

fn add_of(paths: Vec<PathBuf>, base: Option<FilePath>, place: Place) -> Add {
    Add { paths: paths.into_iter().map(FilePath).collect(), base, place, progress: true, ..Add::default() }
}

fn words_in(field: Field, value: String) -> Filter {
    Filter::Text(TextFilter { field, value, ..TextFilter::default() })
}

fn filter(args: FindArgs) -> Filter {
    let FindArgs { artist, album, genre, composer, conductor, performer, work, words } = args;
    let not = |filter: Filter| Filter::Not(filter.into());
    let by_either = |name: String| {
        not(Filter::All(
            [Field::Artist, Field::AlbumArtist].map(|field| not(words_in(field, name.clone()))).into(),
        ))
    };
    let mut filters = vec![words_in(Field::Any, words.join(" "))];
    // Looking for the name in any field as well lets the index pass over most songs.
    filters.extend(artist.into_iter().flat_map(|name| [words_in(Field::Any, name.clone()), by_either(name)]));
    let fields = [
        (Field::Album, album),
        (Field::Genre, genre),
        (Field::Composer, composer),
        (Field::Conductor, conductor),
        (Field::Performer, performer),
        (Field::Work, work),
    ];
    filters.extend(fields.into_iter().filter_map(|(field, name)| Some(words_in(field, name?))));
    Filter::All(filters)
}

fn library(command: LibraryCommand) -> Request {
    let names = |field: Field| Request::Names(ListNames { field, ..ListNames::default() }.into());
    match command {
        LibraryCommand::Albums(args) => {
            Request::Albums(ListAlbums { filter: filter(*args), ..ListAlbums::default() }.into())
        }
        LibraryCommand::Newest { count } => Request::Albums(
            ListAlbums { order: AlbumOrder::Newest, end: Some(count), ..ListAlbums::default() }.into(),
        ),
        LibraryCommand::Artists => names(Field::AlbumArtist),
        LibraryCommand::Genres => names(Field::Genre),
        LibraryCommand::Composers => names(Field::Composer),
        LibraryCommand::Update { .. } => Request::UpdateLibrary(Update::default()),
        LibraryCommand::Rebuild { .. } => {
            Request::UpdateLibrary(Update { mode: UpdateMode::Rebuild, ..Update::default() })
        }
    }
}

fn add(args: AddArgs, base: Option<FilePath>) -> Request {
    let AddArgs {
        next,
        now,
        replace,
        shuffle,
        whole,
        resume,
        playlist,
        station,
        passage,
        find,
        paths,
        points,
    } = args;
    let places = [(next, Place::Next), (now, Place::Now), (replace, Place::Replace)];
    let place = places.into_iter().find(|(chosen, _)| *chosen).map_or(Place::End, |(_, place)| place);
    let add = Add { passages: passage, shuffle, whole, points: points.into(), ..add_of(paths, base, place) };
    let find = (!find.is_empty()).then(|| words_in(Field::Any, find.join(" ")));
    if resume || !playlist.is_empty() || !station.is_empty() || find.is_some() {
        Request::Enqueue(
            Enqueue { add, playlists: playlist, resume, stations: station, find, ..Enqueue::default() }
                .into(),
        )
    } else {
        Request::Add(add.into())
    }
}

/// A lone number is an id.
fn play(targets: Vec<PathBuf>, base: Option<FilePath>) -> Request {
    let id = targets.first().and_then(|target| target.to_str()?.parse().ok());
    match (targets.len(), id) {
        (0, _) => Request::Play,
        (1, Some(id)) => Request::PlayEntry { id: EntryId(id) },
        _ => Request::Add(add_of(targets, base, Place::Now).into()),
    }
}

impl Command {
    /// `base` is the folder that relative paths start from. `None` for what is not one request.
    /// Where version 1 has a request for it, that one is given, so that an older daemon understands.
    pub fn request(self, base: Option<FilePath>) -> Option<Request> {
        let setting_of = |switch: Option<Switch>| switch.and_then(|Switch(on)| on);
        Some(match self {
            Command::Add(args) => add(*args, base),
            Command::Play { targets } => play(targets, base),
            Command::Pause => Request::Pause,
            Command::Toggle => Request::Toggle,
            Command::Stop => Request::Stop,
            Command::Skip { count } => count.map_or(Request::Skip, Request::SkipBy),
            Command::Previous => Request::Previous,
            Command::Seek { target: SeekTarget::Seconds(amount) } => Request::Seek(amount),
            Command::Seek { target: SeekTarget::Percent(amount) } => Request::SeekPercent(amount),
            Command::Volume { level } => Request::Volume(level.unwrap_or(Amount::By(0.0))),
            Command::Mute { switch } => Request::Mute(setting_of(switch)),
            Command::Sleep { time: Some(Timer(seconds)) } => Request::Sleep(seconds),
            Command::Queue { all: false } => Request::Queue,
            Command::Queue { all: true } => Request::List,
            Command::Remove { ids } => match ids[..] {
                [id] => Request::Remove { id: EntryId(id) },
                _ => Request::RemoveEntries { ids: ids.into_iter().map(EntryId).collect() },
            },
            Command::Move { id, position } => Request::Move { id: EntryId(id), position },
            Command::Clear => Request::Clear,
            Command::Shuffle => Request::Shuffle,
            Command::Random { switch } => Request::Random(setting_of(switch)),
            Command::Repeat { mode: Some(mode) } => Request::Repeat(mode),
            Command::Single { mode } => Request::Single(mode.and_then(|SingleMode(mode)| mode)),
            Command::Consume { switch } => Request::Consume(setting_of(switch)),
            Command::Find(args) => Request::Find(Find { filter: filter(*args), ..Find::default() }.into()),
            Command::Library { action: None } => Request::Library,
            Command::Library { action: Some(command) } => library(command),
            Command::Announce { volume, wait, path } => {
                Request::Announce(Announce { path: FilePath(path), base, volume, wait }.into())
            }
            Command::Playlist(PlaylistCommand::Save { name, play_order: false }) => {
                Request::SavePlaylist { name }
            }
            Command::Playlist(PlaylistCommand::Save { name, play_order: true }) => {
                Request::SavePlayOrder { name }
            }
            Command::Playlist(PlaylistCommand::List) => Request::Playlists,
            Command::Playlist(PlaylistCommand::Show { name }) => Request::Playlist { name },
            Command::Playlist(PlaylistCommand::Delete { name }) => Request::DeletePlaylist { name },
            Command::Station(StationCommand::Save { name, url }) => Request::SaveStation { name, url },
            Command::Station(StationCommand::List) => Request::Stations,
            Command::Station(StationCommand::Delete { name }) => Request::DeleteStation { name },
            Command::Station(StationCommand::Play { name }) => Request::PlayStation { name },
            Command::Station(StationCommand::Next) => Request::NextStation,
            Command::Station(StationCommand::Previous) => Request::PreviousStation,
            Command::Passage(PassageCommand::Save { name, path, points }) => Request::SavePassage {
                name,
                path: FilePath(path),
                base,
                points: Points::from(*points).into(),
            },
            Command::Passage(PassageCommand::List) => Request::Passages,
            Command::Passage(PassageCommand::Delete { name }) => Request::DeletePassage { name },
            Command::Get { key } => Request::Get { key },
            Command::Set { key, value } => Request::Set { key, value: Value::Text(value) },
            Command::Unset { key } => Request::Unset { key },
            Command::Status => Request::Status,
            Command::Watch => Request::Subscribe,
            Command::Chains => Request::Chains,
            Command::Stats => Request::Stats,
            Command::Devices => Request::Devices,
            Command::Sleep { time: None } | Command::Repeat { mode: None } => return None,
            Command::Inserted { .. } | Command::Completions { .. } | Command::Manual { .. } => return None,
        })
    }
}
