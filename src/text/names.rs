//! Finds names inside longer texts: the artists in a credit, and an album's name in a folder's.

use super::search_words;

/// In small letters, these stand between the artists of one credit.
const JOINERS: [&str; 14] = [
    " feat. ",
    " feat ",
    " ft. ",
    " ft ",
    " featuring ",
    " with ",
    " and ",
    " vs. ",
    " & ",
    " + ",
    " (",
    ",",
    ";",
    "/",
];

/// Returns the artists that a credit such as "Ada feat. Bo & Cy" names.
pub fn artists_in(credit: &str) -> Vec<&str> {
    let small = credit.to_ascii_lowercase();
    let (mut artists, mut start) = (Vec::new(), 0);
    loop {
        let joiners =
            JOINERS.iter().filter_map(|joiner| Some((start + small[start..].find(joiner)?, joiner.len())));
        let Some((end, length)) = joiners.min() else { break };
        artists.push(credit[start..end].trim());
        start = end + length;
    }
    artists.push(credit[start..].trim());
    artists.retain(|artist| !artist.is_empty());
    artists
}

/// Returns whether the text has the name's words in a row, whatever their case and accents.
pub fn mentions(text: &str, name: &str) -> bool {
    let (words, name_words) = (search_words(text), search_words(name));
    text == name || (!name_words.is_empty() && words.windows(name_words.len()).any(|run| run == name_words))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_credit_is_cut_only_between_artists() {
        assert_eq!(artists_in("Ada Lind Feat. Bo & Andy, Cy"), ["Ada Lind", "Bo", "Andy", "Cy"]);
        assert!(mentions("1999 - Low Tide [FLAC]", "low tide") && !mentions("Slow Tide", "Low Tide"));
    }
}
