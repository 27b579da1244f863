//! Sorts names as people expect: "2" before "10", whatever the letter case.

/// Returns a key whose byte order is the natural order of the names.
pub fn natural_key(name: &[u8]) -> Vec<u8> {
    let folded = String::from_utf8_lossy(name).to_lowercase();
    let mut key = Vec::with_capacity(2 * name.len() + 8);
    for run in folded.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', digits.len().min(255) as u8]);
            key.extend(digits);
        } else {
            // The dot sorts first, so that "Song.flac" precedes "Song (live).flac".
            key.extend(run.iter().map(|&byte| if byte == b'.' { 1 } else { byte }));
        }
    }
    key.push(0);
    key.extend(name);
    key
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_sort_by_value_and_case_is_ignored() {
        let expected = ["1.flac", "02 b", "2 c", "10 a", "a.mp3", "a (live).mp3", "B", "cd 9", "CD 10"];
        let mut names = expected;
        names.reverse();
        names.sort_by_key(|name| super::natural_key(name.as_bytes()));
        assert_eq!(names, expected);
    }
}
