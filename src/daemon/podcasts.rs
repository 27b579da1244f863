//! These errands subscribe to podcasts, list and choose their episodes, and search the directories.

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;

use super::errand::{Work, answer, run, work};
use crate::engine::commands::books;
use crate::engine::commands::podcasts::{self, Standing, check_feed, standings};
use crate::engine::{CommandError, Engine, find_by_name};
use crate::fetch_protocol::Directory;
use crate::passage::{Book, EpisodeId, Ticks};
use crate::podcasts::{Feeds, Listed, Summary};
use crate::protocol::paging::PAGE_SIZE;
use crate::protocol::{
    DirectorySearch, Episode, Episodes, ErrorCode, Feed, ListEpisodes, Place, PlayEpisode, Podcast, Refusal,
    Reply,
};
use crate::readers::InquiryFailure;
use crate::store::{self, Subscription};
use crate::text::{excerpt, masked, short_id};

/// A listener waits this long for a refresh, and then gets the episodes that are known.
const PATIENCE: Duration = Duration::from_secs(4);
/// With no episodes known, the wait is longer. It still ends before `segue-net serve` gives the request up.
const PATIENCE_WITHOUT_EPISODES: Duration = Duration::from_secs(30);

#[derive(Debug, thiserror::Error)]
enum PodcastError {
    #[error(transparent)]
    Server(#[from] InquiryFailure),
    #[error("the podcasts' episodes cannot be read: {0}")]
    Cache(#[from] store::Failure),
    #[error("\"{name}\" has no episodes to play: {cause}")]
    NoEpisodes { name: String, cause: String },
    #[error("there is no episode {number}: the podcast has {count}")]
    NoSuchNumber { number: String, count: usize },
    #[error("nothing to search for: give {0}")]
    NothingToSearch(&'static str),
    #[error("podcasts are searched by words, and by a country's two letters such as gb")]
    PodcastSearch,
}

impl From<PodcastError> for Refusal {
    fn from(error: PodcastError) -> Refusal {
        let code = match &error {
            PodcastError::Server(InquiryFailure { failure, .. }) if failure.is_refusal => {
                ErrorCode::Unplayable
            }
            PodcastError::Server(_) => ErrorCode::Unreachable,
            PodcastError::Cache(_) => ErrorCode::Failed,
            PodcastError::NoEpisodes { .. } => ErrorCode::Unplayable,
            PodcastError::NoSuchNumber { .. } => ErrorCode::NotFound,
            PodcastError::NothingToSearch(_) | PodcastError::PodcastSearch => ErrorCode::InvalidArgument,
        };
        Refusal::new(code, error)
    }
}

fn date(seconds: Option<i64>) -> Option<String> {
    Some(Timestamp::from_second(seconds?).ok()?.to_string())
}

fn standing(engine: &mut Engine, name: &str) -> Result<Standing, Refusal> {
    Ok(standings(engine, Some(name))?.remove(0))
}

fn summary(feeds: &Feeds, standing: &Standing) -> Result<Summary, PodcastError> {
    Ok(feeds.cache().summary(standing.podcast.id)?)
}

/// Returns a podcast's summary, after a refresh that is waited for only briefly.
fn fresh_summary(feeds: &Arc<Feeds>, standing: &Standing) -> Result<Summary, PodcastError> {
    let has_episodes = !summary(feeds, standing)?.numbers.is_empty();
    feeds.refresh_within(&standing.podcast, if has_episodes { PATIENCE } else { PATIENCE_WITHOUT_EPISODES });
    summary(feeds, standing)
}

fn shown_podcast(feeds: &Feeds, Standing { podcast, heard, .. }: &Standing, summary: &Summary) -> Podcast {
    Podcast {
        name: podcast.name.clone(),
        url: masked(&podcast.url),
        title: summary.channel.title.clone(),
        serial: summary.channel.is_serial,
        episodes: summary.numbers.len(),
        unheard: summary.numbers.iter().filter(|number| !heard.contains(number)).count(),
        newest: date(summary.newest),
        problem: feeds.problem(podcast.id).map(|problem| masked(&problem.cause)),
        moved_from: None,
    }
}

fn shown_podcasts(feeds: &Feeds, standings: &[Standing]) -> Result<Vec<Podcast>, PodcastError> {
    standings.iter().map(|standing| Ok(shown_podcast(feeds, standing, &summary(feeds, standing)?))).collect()
}

pub fn save(engine: &mut Engine, feed: Feed) -> Result<Work, Refusal> {
    let (id, url) = check_feed(engine, &feed)?;
    work(move |feeds| {
        let (url, channel) = feeds.first_read(id, &url).map_err(PodcastError::from)?;
        let (feeds, summary) = (feeds.clone(), feeds.cache().summary(id).map_err(PodcastError::from)?);
        Ok(run(move |engine, _| -> Result<Reply, CommandError> {
            let before =
                engine.podcasts().iter().find(|podcast| podcast.id == id && podcast.url != url).cloned();
            let podcast = podcasts::save(engine, id, Feed { url, ..feed }, channel.title.as_deref())?;
            let shown = shown_podcast(&feeds, &standings(engine, Some(&podcast.name))?[0], &summary);
            Ok(Reply::Podcast(
                Podcast { moved_from: before.map(|before| masked(&before.url)), ..shown }.into(),
            ))
        }))
    })
}

pub fn list(engine: &mut Engine) -> Result<Work, Refusal> {
    let standings = standings(engine, None)?;
    work(move |feeds| answer(Reply::Podcasts(shown_podcasts(feeds, &standings)?)))
}

pub fn refresh(engine: &mut Engine, name: Option<&str>) -> Result<Work, Refusal> {
    let standings = standings(engine, name)?;
    work(move |feeds| {
        feeds.refresh(&standings.iter().map(|own| own.podcast.clone()).collect::<Vec<_>>());
        let mut shown = shown_podcasts(feeds, &standings)?;
        Ok(run(move |engine, _| {
            // A feed may have moved meanwhile.
            for podcast in &mut shown {
                let now = engine.podcasts().iter().find(|own| own.name == podcast.name);
                podcast.url = now.map_or(podcast.url.clone(), |own| masked(&own.url));
            }
            Reply::Podcasts(shown)
        }))
    })
}

pub fn episodes(engine: &mut Engine, request: ListEpisodes) -> Result<Work, Refusal> {
    let standing = standing(engine, &request.name)?;
    work(move |feeds| {
        let summary =
            if request.refresh { fresh_summary(feeds, &standing) } else { summary(feeds, &standing) }?;
        let end = request.end.unwrap_or(usize::MAX).min(request.start.saturating_add(PAGE_SIZE));
        let wanted = summary.numbers.get(request.start..end.min(summary.numbers.len())).unwrap_or_default();
        let listed = feeds.cache().episodes(standing.podcast.id, wanted).map_err(PodcastError::from)?;
        let shown = |(index, (number, episode)): (usize, Listed)| Episode {
            id: short_id(number),
            number: request.start + index + 1,
            title: episode.title,
            url: masked(&episode.url),
            published: date(episode.published),
            duration: episode.length.map(Ticks::seconds),
            description: episode.description,
            heard: standing.heard.contains(&number),
            position: standing
                .begun
                .iter()
                .find(|(own, _)| *own == number)
                .map_or(0.0, |(_, at)| at.seconds()),
        };
        let episodes = listed.into_iter().enumerate().map(shown).collect();
        answer(Reply::Episodes(
            Episodes { podcast: shown_podcast(feeds, &standing, &summary), episodes }.into(),
        ))
    })
}

/// Returns the episode that was begun, or else the next that is unheard, or else the newest. There must be one.
fn next_episode(standing: &Standing, Summary { channel, numbers, .. }: &Summary) -> i64 {
    let begun = standing.begun.iter().map(|(number, _)| number).find(|number| numbers.contains(number));
    let mut unheard = numbers.iter().filter(|number| !standing.heard.contains(number));
    *begun
        .or_else(|| if channel.is_serial { unheard.next_back() } else { unheard.next() })
        .unwrap_or(&numbers[0])
}

/// Returns the episode that the listener has named. There must be one.
fn named_episode(feeds: &Feeds, standing: &Standing, numbers: &[i64], words: &str) -> Result<i64, Refusal> {
    if let Some(&number) = numbers.iter().find(|&&number| short_id(number) == words) {
        return Ok(number);
    }
    let place = match words.trim().to_lowercase().as_str() {
        "newest" => Some(1),
        "oldest" => Some(numbers.len()),
        other => other.parse::<usize>().ok(),
    };
    if let Some(&number) = place.and_then(|place| numbers.get(place.checked_sub(1)?)) {
        return Ok(number);
    }
    let titles = feeds.cache().titles(standing.podcast.id).map_err(PodcastError::from)?;
    match find_by_name(titles, words, "episode", |(_, title)| title) {
        Err(CommandError::NoSuch(..)) if place.is_some() => {
            Err(PodcastError::NoSuchNumber { number: excerpt(words), count: numbers.len() }.into())
        }
        found => Ok(found?.0),
    }
}

pub fn play(engine: &mut Engine, request: PlayEpisode) -> Result<Work, Refusal> {
    let standing = standing(engine, &request.name)?;
    work(move |feeds| {
        let (podcast, summary) = (standing.podcast.id, fresh_summary(feeds, &standing)?);
        let nothing = || PodcastError::NoEpisodes {
            name: standing.podcast.name.clone(),
            cause: feeds.problem(podcast).map_or("its feed has not answered yet".into(), |own| own.cause),
        };
        let number = match &request.episode {
            _ if summary.numbers.is_empty() => return Err(nothing().into()),
            Some(words) => named_episode(feeds, &standing, &summary.numbers, words)?,
            None => next_episode(&standing, &summary),
        };
        let listed = feeds.cache().episodes(podcast, &[number]).map_err(PodcastError::from)?.pop();
        let passage = listed.ok_or_else(nothing)?.1.passage(EpisodeId { podcast, number }, &summary.channel);
        let place = request.place.unwrap_or(Place::Now);
        Ok(run(move |engine, call| podcasts::play(engine, call.id, passage, place, request.from_start)))
    })
}

/// Goes on with a book. For an episode, the feed is looked at first, since it may give another URL by now.
pub fn play_bookmark(engine: &mut Engine, name: Option<&str>) -> Result<Work, Refusal> {
    let book = books::named(engine, name)?;
    let is_its_podcast =
        |podcast: &&Subscription| matches!(book, Book::Episode(id) if id.podcast == podcast.id);
    let podcast = engine.podcasts().iter().find(is_its_podcast).cloned();
    work(move |feeds| {
        podcast.iter().for_each(|podcast| feeds.refresh_within(podcast, PATIENCE));
        Ok(run(move |engine, call| books::play(engine, call.id, &book)))
    })
}

pub fn search(engine: &Engine, directory: Directory, search: DirectorySearch) -> Result<Work, Refusal> {
    let [words, country, tag] = [&search.words, &search.country, &search.tag].map(|text| text.trim());
    let (url, is_empty) = match directory {
        Directory::Podcasts if !tag.is_empty() || ![0, 2].contains(&country.len()) => {
            return Err(PodcastError::PodcastSearch.into());
        }
        Directory::Podcasts => (&engine.settings().podcast_directory, words.is_empty()),
        Directory::Stations => (&engine.settings().station_directory, [words, country, tag] == [""; 3]),
    };
    if is_empty {
        let wanted = if directory == Directory::Stations { "words, a country or a tag" } else { "words" };
        return Err(PodcastError::NothingToSearch(wanted).into());
    }
    let url = url.clone();
    work(move |feeds| {
        answer(Reply::Directory(feeds.search(directory, &url, search).map_err(PodcastError::from)?))
    })
}
