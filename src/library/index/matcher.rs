//! A matcher is a compiled filter, which decides whether a song passes.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use regex_lite::{Regex, RegexBuilder};

use super::record::Record;
use super::uri;
use crate::library::Result;
use crate::passage::album::AlbumPart;
use crate::protocol::{AlbumName, Comparison, Field, FilePath, Filter, Song, TextFilter};
use crate::text::{has_word, name_key, plain, search_words, without_case};

/// A match takes time in proportion to this size and the text's length, and there may be a million texts.
const LARGEST_REGEX: usize = 16 << 10;

pub enum Matcher {
    All(Vec<Matcher>),
    Not(Box<Matcher>),
    Word(Field, String),
    /// The word is in the album's name or artist.
    AlbumWord(String),
    /// The field has a name with this key.
    Name(Field, String),
    /// The song is in one of these parts, which share their name.
    Album(Vec<AlbumPart>),
    /// With `ignore_case`, the value has already been through `without_case`.
    Text(TextFilter),
    Regex(Field, Regex),
    Base(PathBuf),
    Folder(PathBuf),
    ModifiedSince(i64),
    Format(String),
}

fn text_matcher(filter: &TextFilter) -> Result<Matcher> {
    let TextFilter { field, comparison, ref value, ignore_case } = *filter;
    Ok(match comparison {
        Comparison::Words => {
            let words = search_words(value);
            // Some bands' names are all punctuation.
            if words.is_empty() && !value.trim().is_empty() {
                let value = value.trim().into();
                return text_matcher(&TextFilter { comparison: Comparison::Contains, value, ..*filter });
            }
            Matcher::All(words.into_iter().map(|word| Matcher::Word(field, word)).collect())
        }
        Comparison::Regex => Matcher::Regex(
            field,
            RegexBuilder::new(value).case_insensitive(ignore_case).size_limit(LARGEST_REGEX).build()?,
        ),
        Comparison::SameName => Matcher::same_name(field, value),
        _ if ignore_case => Matcher::Text(TextFilter { value: without_case(value), ..*filter }),
        _ => Matcher::Text(filter.clone()),
    })
}

fn compare(filter: &TextFilter, text: &str) -> bool {
    let text: Cow<str> = if filter.ignore_case { without_case(text).into() } else { text.into() };
    match filter.comparison {
        Comparison::Contains => text.contains(&filter.value),
        Comparison::StartsWith => text.starts_with(&filter.value),
        _ => text == filter.value,
    }
}

fn any_value(folder: &Path, record: &Record, field: Field, mut test: impl FnMut(&str) -> bool) -> bool {
    match field {
        Field::Uri => test(&String::from(FilePath(record.uri(folder)))),
        _ => record.values(field).any(test),
    }
}

/// Returns all the texts that a search for words looks at. A song without a title goes by its file's name.
pub fn searched_texts<'a>(folder: &Path, record: &'a Record) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
    let name =
        record.first(Field::Title).is_none().then(|| record.uri(folder).to_string_lossy().into_owned());
    record.values(Field::Any).map(Cow::from).chain(name.map(Cow::from))
}

impl Matcher {
    /// Compiles a filter without the index. Only the index knows albums, so a filter for a named album matches nothing.
    pub fn new(filter: &Filter) -> Result<Matcher> {
        Matcher::with_albums(filter, &|_| Ok(Vec::new()))
    }

    pub fn with_albums(
        filter: &Filter,
        parts_of: &dyn Fn(&AlbumName) -> Result<Vec<AlbumPart>>,
    ) -> Result<Matcher> {
        let inner = |filter: &Filter| Matcher::with_albums(filter, parts_of);
        Ok(match filter {
            Filter::All(filters) => Matcher::All(filters.iter().map(inner).collect::<Result<_>>()?),
            Filter::Not(filter) => Matcher::Not(inner(filter)?.into()),
            Filter::Album(AlbumName { artist, album, .. }) if album.is_empty() => Matcher::All(vec![
                Matcher::same_name(Field::AlbumArtist, artist),
                Matcher::same_name(Field::Album, ""),
            ]),
            Filter::Album(name) => Matcher::Album(parts_of(name)?),
            Filter::Text(filter) => text_matcher(filter)?,
            Filter::Base(base) => Matcher::Base(uri::checked(&base.0)?),
            Filter::Folder(folder) => Matcher::Folder(uri::checked(&folder.0)?),
            Filter::ModifiedSince(time) => Matcher::ModifiedSince(*time),
            Filter::Format(mask) => Matcher::Format(mask.clone()),
        })
    }

    /// Matches a name in any spelling. An empty name matches the songs that have none.
    pub fn same_name(field: Field, name: &str) -> Matcher {
        Matcher::Name(field, name_key(name))
    }

    pub fn album_words(typed: &str) -> Result<Matcher> {
        match search_words(typed) {
            words if words.is_empty() => {
                text_matcher(&TextFilter { value: typed.into(), ..TextFilter::default() })
            }
            words => Ok(Matcher::All(words.into_iter().map(Matcher::AlbumWord).collect())),
        }
    }

    pub fn matches(&self, folder: &Path, record: &Record) -> bool {
        match self {
            Matcher::All(parts) => parts.iter().all(|part| part.matches(folder, record)),
            Matcher::Not(part) => !part.matches(folder, record),
            Matcher::Word(Field::Any, word) => {
                searched_texts(folder, record).any(|text| has_word(&text, word))
            }
            Matcher::Word(field, word) => any_value(folder, record, *field, |text| has_word(text, word)),
            Matcher::AlbumWord(word) => record
                .values(Field::Album)
                .chain(record.values(Field::AlbumArtist))
                .any(|text| has_word(text, word)),
            Matcher::Name(field, key) if key.is_empty() => !any_value(folder, record, *field, |_| true),
            Matcher::Name(field, key) => any_value(folder, record, *field, |text| name_key(text) == *key),
            Matcher::Album(parts) => parts.iter().any(|part| {
                part.folder.as_os_str() == folder.as_os_str()
                    && record.values(Field::AlbumArtist).eq(&part.artists)
                    && record.first(Field::Album).is_some_and(|name| name_key(name) == part.name)
            }),
            Matcher::Text(filter) => {
                let is_missing = || {
                    !matches!(filter.field, Field::Any | Field::Uri) && record.first(filter.field).is_none()
                };
                any_value(folder, record, filter.field, |text| compare(filter, text))
                    || (filter.value.is_empty() && is_missing())
            }
            Matcher::Regex(field, regex) => any_value(folder, record, *field, |text| regex.is_match(text)),
            Matcher::Base(base) => folder.starts_with(base) || record.uri(folder).starts_with(base),
            Matcher::Folder(wanted) => folder == wanted,
            Matcher::ModifiedSince(time) => record.modified >= *time,
            Matcher::Format(mask) => record.format_name().is_some_and(|own| {
                own.split(':').zip(mask.split(':')).all(|(own, wanted)| wanted == "*" || own == wanted)
            }),
        }
    }

    /// Tests a song that need not be in the index. A condition on the format never matches.
    pub fn matches_song(&self, song: &Song) -> bool {
        let (name, tags) = (uri::bytes_of(&song.uri.0).into(), song.tags.packed());
        self.matches(Path::new(""), &Record { name, tags, modified: song.modified, ..Record::default() })
    }

    pub fn looks_only_at(&self, fields: &[Field]) -> bool {
        match self {
            Matcher::All(parts) => parts.iter().all(|part| part.looks_only_at(fields)),
            Matcher::Not(part) => part.looks_only_at(fields),
            Matcher::AlbumWord(_) => fields.contains(&Field::Album) && fields.contains(&Field::AlbumArtist),
            Matcher::Word(field, _)
            | Matcher::Name(field, _)
            | Matcher::Regex(field, _)
            | Matcher::Text(TextFilter { field, .. }) => fields.contains(field),
            Matcher::Album(_)
            | Matcher::Base(_)
            | Matcher::Folder(_)
            | Matcher::ModifiedSince(_)
            | Matcher::Format(_) => false,
        }
    }

    /// Returns the conditions that must all hold.
    pub fn conditions(&self) -> Vec<&Matcher> {
        match self {
            Matcher::All(parts) => parts.iter().flat_map(Matcher::conditions).collect(),
            other => vec![other],
        }
    }

    /// Returns plain texts that a batch's words must all hold, if any of its songs is to match.
    pub fn needles(&self) -> Vec<String> {
        match self {
            Matcher::Word(Field::Uri, _) | Matcher::Name(Field::Uri, _) => Vec::new(),
            Matcher::Word(_, word) | Matcher::AlbumWord(word) => vec![word.clone()],
            Matcher::Name(_, key) => key.split(' ').map(plain).collect(),
            Matcher::Text(filter) if filter.field != Field::Uri => vec![plain(&filter.value)],
            _ => Vec::new(),
        }
    }
}
