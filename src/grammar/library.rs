//! This module defines the arguments of `segue find` and `segue library`, and makes their requests.

use clap::{Args, Subcommand};

use crate::protocol::{
    AlbumOrder, Field, Filter, ListAlbums, ListNames, Request, TextFilter, Update, UpdateMode,
};

#[derive(Args)]
pub struct FindArgs {
    /// Words of the artist's name
    #[arg(long, value_name = "WORDS")]
    pub artist: Option<String>,
    /// Words of the album's name
    #[arg(long, value_name = "WORDS")]
    pub album: Option<String>,
    /// Words of the genre
    #[arg(long, value_name = "WORDS")]
    pub genre: Option<String>,
    /// Words of the composer's name
    #[arg(long, value_name = "WORDS")]
    pub composer: Option<String>,
    /// Words of the conductor's name
    #[arg(long, value_name = "WORDS")]
    pub conductor: Option<String>,
    /// Words of a performer's name
    #[arg(long, value_name = "WORDS")]
    pub performer: Option<String>,
    /// Words of the work's name
    #[arg(long, value_name = "WORDS")]
    pub work: Option<String>,
    /// Words of any tag
    pub words: Vec<String>,
}

#[derive(Subcommand)]
pub enum LibraryCommand {
    /// List the albums that have songs with these words, or all albums
    Albums(Box<FindArgs>),
    /// List the albums that came last, the latest first
    Newest {
        #[arg(value_name = "N", default_value_t = 20)]
        count: usize,
    },
    /// List the albums' artists
    Artists,
    /// List the genres
    Genres,
    /// List the composers
    Composers,
    /// Read what has changed under root_folder; that also happens by itself
    Update {
        /// Return when it is done
        #[arg(long)]
        wait: bool,
    },
    /// Delete the index and make it again, without what is on disks that are away
    Rebuild {
        /// Return when it is done
        #[arg(long)]
        wait: bool,
    },
}

pub fn words_in(field: Field, value: String) -> Filter {
    Filter::Text(TextFilter { field, value, ..TextFilter::default() })
}

pub fn filter(args: FindArgs) -> Filter {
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

pub fn library(command: LibraryCommand) -> Request {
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
