//! This module defines the arguments of `segue add` and `segue play`, and makes their requests.

use std::path::PathBuf;

use clap::Args;

use super::library::words_in;
use super::values;
use crate::passage::parse_seconds;
use crate::protocol::{
    Add, Curve, Enqueue, EntryId, Field, FilePath, Filter, Find, Order, Place, Points, Request,
};

#[derive(Args)]
pub struct AddArgs {
    /// After the entry now playing
    #[arg(long, group = "place")]
    pub next: bool,
    /// At once, skipping the entry now playing
    #[arg(long, group = "place")]
    pub now: bool,
    /// Instead of the whole queue
    #[arg(long, group = "place")]
    pub replace: bool,
    /// In random order
    #[arg(long)]
    pub shuffle: bool,
    /// A cue sheet, or a file with chapters, as one passage with song boundaries, not as its tracks
    #[arg(long)]
    pub whole: bool,
    /// Go on where this file, folder or list was last left, as a book does unasked
    #[arg(long)]
    pub resume: bool,
    /// Begin a book anew, and not where it was left
    #[arg(long, conflicts_with = "resume")]
    pub from_start: bool,
    /// A saved playlist; may be repeated
    #[arg(long, value_name = "NAME")]
    pub playlist: Vec<String>,
    /// A saved station; may be repeated
    #[arg(long, value_name = "NAME")]
    pub station: Vec<String>,
    /// A saved passage; may be repeated
    #[arg(long, value_name = "NAME")]
    pub passage: Vec<String>,
    /// The songs of the library that have these words, in album order
    #[arg(long, value_name = "WORDS", num_args = 1.., conflicts_with = "LibraryArgs")]
    pub find: Vec<String>,
    #[command(flatten)]
    pub library: LibraryArgs,
    /// Paths or URLs. Relative paths are looked for here, then under the setting root_folder
    #[arg(value_name = "PATH", required_unless_present_any = ["passage", "playlist", "station", "find", "LibraryArgs"], value_parser = values::path())]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub points: PointArgs,
}

/// These options name songs of the library exactly, where `--find` takes words.
#[derive(Args)]
pub struct LibraryArgs {
    /// The library's album of this name
    #[arg(long, value_name = "NAME")]
    album: Option<String>,
    /// The albums of this artist, or with --album the one that is meant
    #[arg(long, value_name = "NAME")]
    artist: Option<String>,
    /// The library's songs in this folder, or with --album and --artist the album that lies there
    #[arg(long)]
    folder: Option<PathBuf>,
}

impl LibraryArgs {
    fn songs(self) -> Option<Find> {
        let folder = self.folder.map(FilePath);
        let is_album = self.artist.is_some() && self.album.is_some();
        let base = folder.clone().filter(|_| !is_album).map(Filter::Base);
        let order = if base.is_some() { Order::Folder } else { Order::Album };
        let filters: Vec<Filter> =
            Filter::albums(self.artist, self.album, folder).into_iter().chain(base).collect();
        (!filters.is_empty()).then(|| Find { filter: Filter::All(filters), order, ..Find::default() })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Timing points, as positions in the file")]
pub struct PointArgs {
    /// Where the passage begins
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub start: Option<f64>,
    /// Where it has risen to full level
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub fade_in: Option<f64>,
    /// Up to here, the passage before may still be playing
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub lead_in: Option<f64>,
    /// From here, the next passage may already be playing
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub lead_out: Option<f64>,
    /// Where it starts to fall
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub fade_out: Option<f64>,
    /// Where it ends
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub end: Option<f64>,
    /// linear, exponential, logarithmic, cosine or equal-power
    #[arg(long, value_name = "C")]
    pub fade_in_curve: Option<Curve>,
    /// The same, for the fade-out
    #[arg(long, value_name = "C")]
    pub fade_out_curve: Option<Curve>,
}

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

/// Returns the place whose flag is given.
pub fn place_of(flags: [(bool, Place); 3]) -> Option<Place> {
    flags.into_iter().find_map(|(is_given, place)| is_given.then_some(place))
}

pub fn add(args: AddArgs, base: Option<FilePath>) -> Request {
    let AddArgs {
        next,
        now,
        replace,
        shuffle,
        whole,
        resume,
        from_start,
        playlist,
        station,
        passage,
        find,
        library,
        paths,
        points,
    } = args;
    let place =
        place_of([(next, Place::Next), (now, Place::Now), (replace, Place::Replace)]).unwrap_or_default();
    let add = Add { passages: passage, shuffle, whole, points: points.into(), ..add_of(paths, base, place) };
    let find = (!find.is_empty()).then(|| words_in(Field::Any, find.join(" ")));
    let songs = library.songs();
    let searches = find.is_some() || songs.is_some();
    if resume || from_start || !playlist.is_empty() || !station.is_empty() || searches {
        Request::Enqueue(
            Enqueue {
                add,
                playlists: playlist,
                resume,
                from_start,
                stations: station,
                find,
                songs,
                ..Enqueue::default()
            }
            .into(),
        )
    } else {
        Request::Add(add.into())
    }
}

/// Returns the request for `segue play`. A lone number is an entry's id, and not a path.
pub fn play(targets: Vec<PathBuf>, base: Option<FilePath>) -> Request {
    let id = targets.first().and_then(|target| target.to_str()?.parse().ok());
    match (targets.len(), id) {
        (0, _) => Request::Play,
        (1, Some(id)) => Request::PlayEntry { id: EntryId(id) },
        _ => Request::Add(add_of(targets, base, Place::Now).into()),
    }
}
