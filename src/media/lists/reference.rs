//! A reference is one entry of a playlist, with what the list says about it.

use crate::media::tidy;
use crate::passage::{Passage, Tags, Ticks};
use crate::text::parse_decimal;

/// A stated length of a year or more stands for a stream without an end.
const LONGEST_SECONDS: f64 = 365.0 * 86400.0;

#[derive(Debug, Default)]
pub struct Reference {
    pub line: usize,
    /// The entry may be found under any of these names. The best comes first.
    pub names: Vec<String>,
    pub tags: Tags,
    pub length: Option<Ticks>,
}

/// A list may state these facts about an entry.
#[derive(Clone, Copy)]
pub enum Fact {
    Title,
    Artist,
    Album,
    Seconds,
    Milliseconds,
}

impl Reference {
    /// Takes on a fact, unless the text is empty or makes no sense. Lists give a station a length of 0 or -1.
    pub fn state(&mut self, fact: Fact, text: &str) {
        let length =
            |seconds: f64| (seconds > 0.0 && seconds < LONGEST_SECONDS).then(|| Ticks::from_seconds(seconds));
        let tag = match fact {
            Fact::Title => &mut self.tags.title,
            Fact::Artist => &mut self.tags.artist,
            Fact::Album => &mut self.tags.album,
            Fact::Seconds => return self.length = seconds_in(text).and_then(length),
            Fact::Milliseconds => {
                return self.length = parse_decimal(text).and_then(|millis| length(millis / 1000.0));
            }
        };
        *tag = tidy(text).or(tag.take());
    }

    /// Returns the entry as a passage at this URL. Nothing else is known of it before it is fetched.
    pub fn at_url(&self, url: &str) -> Passage {
        Passage { path: url.into(), tags: self.tags.clone(), file_length: self.length, ..Passage::default() }
    }
}

/// Reads `125.5`, `2:05.5` or `00:02:05.5`.
fn seconds_in(text: &str) -> Option<f64> {
    text.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + parse_decimal(part.trim())?))
}
