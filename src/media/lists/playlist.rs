//! M3U, M3U8 and PLS.

use super::lines;

/// The references to files, in playing order, each with its line's number.
pub fn parse(text: &str) -> Vec<(usize, &str)> {
    fn numbered(line: &str) -> Option<(u64, &str)> {
        let (key, value) = line.split_once('=')?;
        Some((key.trim_end().to_lowercase().strip_prefix("file")?.parse().ok()?, value.trim()))
    }
    if !lines(text).any(|(_, line)| line.eq_ignore_ascii_case("[playlist]") || numbered(line).is_some()) {
        return lines(text).filter(|(_, line)| !line.starts_with('#')).collect();
    }
    let mut files: Vec<_> =
        lines(text).filter_map(|(number, line)| Some((number, numbered(line)?))).collect();
    files.sort_by_key(|(_, (index, _))| *index);
    files.into_iter().map(|(number, (_, file))| (number, file)).collect()
}

#[cfg(test)]
mod tests {
    use super::parse;
    use crate::{fuzz, text};

    const M3U: &str = "#EXTM3U\n#EXTINF:3,A\n a=b.flac \n\nb\\c.mp3";
    const PLS: &str = "[Playlist]\nFile10=z\nTitle2=no\nfile2 = y=1\nNumberOfEntries=2";

    #[test]
    fn both_forms_give_their_files_in_order() {
        assert_eq!(parse(M3U), [(3, "a=b.flac"), (5, "b\\c.mp3")]);
        assert_eq!(parse(PLS), [(4, "y=1"), (2, "z")]);
    }

    #[test]
    fn fuzz_playlists() {
        fuzz::run(&[M3U.into(), PLS.into()], 20_000, |bytes| {
            let text = text::decode(bytes);
            for (number, file) in parse(&text) {
                assert!(text.lines().nth(number - 1).unwrap().contains(file));
            }
        });
    }
}
