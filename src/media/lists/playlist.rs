//! Parses M3U, M3U8 and PLS.

use std::io;

use super::Reference;
use super::reference::Fact;
use crate::text::{Line, unquoted_comma};

/// A key says what a line of a PLS gives.
#[derive(Clone, Copy)]
enum Key {
    File,
    About(Fact),
}

/// Returns the number, the key and the value of a PLS line such as `File2=b.flac`. The oldest form of ASX has `Ref2=`.
fn numbered(line: &str) -> Option<(u64, Key, &str)> {
    let (key, value) = line.split_once('=')?;
    let (word, number) = key.trim_end().split_at(key.find(|c: char| c.is_ascii_digit())?);
    let key = match word.to_ascii_lowercase().as_str() {
        "file" | "ref" => Key::File,
        "title" => Key::About(Fact::Title),
        "length" => Key::About(Fact::Seconds),
        _ => return None,
    };
    Some((number.parse().ok()?, key, value.trim()))
}

/// An order says how the numbers of a PLS's lines follow one another.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    #[default]
    Rising,
    /// The files are in order, but their titles or lengths stand apart from them.
    Scattered,
    Unordered,
}

/// A form says which kind of playlist a list is, as far as its lines have shown.
#[derive(Clone, Copy, Default)]
pub struct Form {
    pls: bool,
    last_number: u64,
    last_file_number: u64,
    order: Order,
}

impl Form {
    pub fn observe(&mut self, line: &str) {
        self.pls |= line.eq_ignore_ascii_case("[playlist]");
        let Some((number, key, _)) = numbered(line) else { return };
        if number < std::mem::replace(&mut self.last_number, number) {
            self.order = self.order.max(Order::Scattered);
        }
        if matches!(key, Key::File) {
            self.pls = true;
            if number < std::mem::replace(&mut self.last_file_number, number) {
                self.order = Order::Unordered;
            }
        }
    }

    pub fn order(&self) -> Order {
        if self.pls { self.order } else { Order::Rising }
    }
}

/// Returns the lines of a PLS, sorted by their numbers.
pub fn sorted(mut lines: Vec<Line>) -> impl Iterator<Item = Line> {
    lines.sort_by_cached_key(|(_, line)| numbered(line).map(|(number, ..)| number));
    lines.into_iter()
}

/// Splits what follows `#EXTINF:` into the length and the title. Attributes such as `group-title="Jazz, Soul"` may
/// stand between the two.
fn length_and_title(info: &str) -> (&str, &str) {
    let (head, title) =
        info.split_once(unquoted_comma()).or_else(|| info.split_once(',')).unwrap_or((info, ""));
    (head.split_whitespace().next().unwrap_or_default(), title)
}

/// This iterator gives the entries of a list.
pub struct References<L> {
    lines: L,
    is_pls: bool,
    /// The lines being read are about this entry, which in a PLS has this number.
    entry: Reference,
    number: u64,
}

impl<L> References<L> {
    pub fn new(lines: L, form: Form) -> References<L> {
        References { lines, is_pls: form.pls, entry: Reference::default(), number: 0 }
    }

    /// In an M3U, what is said about an entry comes before its name.
    fn take_in_m3u(&mut self, (line, text): Line) -> Option<Reference> {
        let Some(remark) = text.strip_prefix('#') else {
            return Some(Reference { line, names: vec![text], ..std::mem::take(&mut self.entry) });
        };
        let (directive, value) = remark.split_once(':')?;
        match directive.trim().to_ascii_uppercase().as_str() {
            "EXTINF" => {
                let (length, title) = length_and_title(value);
                // An earlier title was about an entry that has been commented out.
                self.entry.tags.title = None;
                self.entry.state(Fact::Seconds, length);
                self.entry.state(Fact::Title, title);
            }
            "EXTART" => self.entry.state(Fact::Artist, value),
            "EXTALB" => self.entry.state(Fact::Album, value),
            _ => {}
        }
        None
    }

    /// In a PLS, an entry is complete when the next one begins.
    fn take_in_pls(&mut self, (line, text): Line) -> Option<Reference> {
        let (number, key, value) = numbered(&text)?;
        let is_second_file = matches!(key, Key::File) && !self.entry.names.is_empty();
        let is_next = std::mem::replace(&mut self.number, number) != number || is_second_file;
        let complete = is_next.then(|| std::mem::take(&mut self.entry));
        match key {
            Key::File => (self.entry.line, self.entry.names) = (line, vec![value.into()]),
            Key::About(fact) => self.entry.state(fact, value),
        }
        complete
    }
}

impl<L: Iterator<Item = io::Result<Line>>> Iterator for References<L> {
    type Item = io::Result<Reference>;

    fn next(&mut self) -> Option<io::Result<Reference>> {
        let has_name = |entry: &Reference| !entry.names.is_empty();
        loop {
            let entry = match self.lines.next() {
                Some(Ok(line)) if self.is_pls => self.take_in_pls(line),
                Some(Ok(line)) => self.take_in_m3u(line),
                Some(Err(error)) => return Some(Err(error)),
                None => return Some(std::mem::take(&mut self.entry)).filter(has_name).map(Ok),
            };
            if let Some(entry) = entry.filter(has_name) {
                return Some(Ok(entry));
            }
        }
    }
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
    fn what_a_list_says_goes_with_the_entry_that_it_is_about() {
        let lists = [
            "#EXTINF:9,Gone\n#x\n#extinf: -1 group-title=\"a, b\" ,Jazz, Soul\na\nb\n#EXTINF:2.5,12\" Mix\n#EXTVLCOPT:x\nc",
            "[playlist]\nTitle1=Jazz, Soul\nFile1=a\nLength1=-1\nFile2=b\nFile3=c\nlength3 = 2.5\nTITLE3=12\" Mix",
            "File1=a\nFile2=b\nFile3=c\nTitle1=Jazz, Soul\nTitle2=\nTitle3=12\" Mix\nTitle4=None\nLength3=2.5",
            "<playlist xmlns='http://xspf.org/ns/0/'><title>List</title><track><title>Jazz, Soul</title><location>a</location>\
             </track><track><location>b</location></track><track><location>c</location><duration>2500</duration>\
             <title>12&quot; Mix</title></track>",
            "<asx><entry><TITLE>Jazz, Soul</TITLE><ref href=a /></entry><entry><ref href=b /></entry>\
             <entry><duration value=\"00:00:02.5\"/><title>12\" Mix</title><ref href=c /></entry>",
            "<?zpl?><media src='a' trackTitle='Jazz, Soul'/><media src='b'/><media src='c' duration='2500' trackTitle='12\" Mix'/>",
        ];
        for list in lists {
            let references =
                ListFile::downloaded(list.into()).unwrap().references(CodePage::WESTERN).unwrap();
            let said = references
                .flatten()
                .map(|it| (it.names.concat(), it.tags.title, it.length.map(|it| it.seconds())));
            let expected =
                [("a", Some("Jazz, Soul"), None), ("b", None, None), ("c", Some("12\" Mix"), Some(2.5))];
            let expected =
                expected.map(|(name, title, length)| (name.into(), title.map(String::from), length));
            assert_eq!(said.collect::<Vec<_>>(), expected, "{list}");
        }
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
