//! M3U, M3U8 and PLS.

use super::Line;

/// The number and the reference in a PLS line such as `File2=b.flac`. The oldest form of ASX has `Ref2=`.
fn numbered(line: &str) -> Option<(u64, &str)> {
    let (key, value) = line.split_once('=')?;
    let (word, number) = key.trim_end().split_at(key.find(|c: char| c.is_ascii_digit())?);
    let number =
        number.parse().ok().filter(|_| ["file", "ref"].iter().any(|it| word.eq_ignore_ascii_case(it)))?;
    Some((number, value.trim()))
}

/// Which kind of playlist it is, as far as its lines have shown.
#[derive(Clone, Copy, Default)]
pub struct Form {
    pls: bool,
    last_number: u64,
    unordered: bool,
}

impl Form {
    pub fn observe(&mut self, line: &str) {
        self.pls |= line.eq_ignore_ascii_case("[playlist]");
        if let Some((number, _)) = numbered(line) {
            self.pls = true;
            self.unordered |= number < self.last_number;
            self.last_number = number;
        }
    }

    /// Whether the lines must be [`sorted`].
    pub fn is_unordered(&self) -> bool {
        self.unordered
    }

    /// What a line names, if anything.
    pub fn reference(&self, (number, line): Line) -> Option<Line> {
        if self.pls {
            numbered(&line).map(|(_, reference)| (number, reference.into()))
        } else {
            (!line.starts_with('#')).then_some((number, line))
        }
    }
}

/// The references of a PLS, by their numbers.
pub fn sorted(mut lines: Vec<Line>) -> impl Iterator<Item = Line> {
    lines.sort_by_key(|(_, line)| numbered(line).map(|(number, _)| number));
    let pls = Form { pls: true, ..Form::default() };
    lines.into_iter().filter_map(move |line| pls.reference(line))
}

#[cfg(test)]
mod tests {
    use super::super::{Kind, Line, ListFile};
    use crate::fuzz;
    use crate::text::{self, CodePage};

    fn parse(bytes: &[u8]) -> Vec<Line> {
        let references =
            ListFile::in_memory(Kind::Playlist, bytes).and_then(|file| file.references(CodePage::WESTERN));
        references.into_iter().flatten().map(Result::unwrap).map(|it| (it.line, it.names.concat())).collect()
    }

    const M3U: &str = "#EXTM3U\n#EXTINF:3,A\n a=b.flac \n\nb\\c.mp3";
    const PLS: &str = "[Playlist]\nFile10=z\nTitle2=no\nfile2 = y=1\nNumberOfEntries=2";

    #[test]
    fn both_forms_give_their_files_in_order() {
        assert_eq!(parse(M3U.as_bytes()), [(3, "a=b.flac".into()), (5, "b\\c.mp3".into())]);
        assert_eq!(parse(PLS.as_bytes()), [(4, "y=1".into()), (2, "z".into())]);
        assert_eq!(parse(b"[Reference]\nRef1=a"), [(2, "a".into())]);
        assert_eq!(parse(b"File1=a\nTitle1=no\nFile2=b"), [(1, "a".into()), (3, "b".into())]);
    }

    #[test]
    fn fuzz_playlists() {
        fuzz::run(&[M3U.into(), PLS.into()], 20_000, |bytes| {
            let text = text::decode(bytes);
            for (number, file) in parse(bytes) {
                assert!(text.split('\n').nth(number - 1).unwrap().contains(&file));
            }
        });
    }
}
