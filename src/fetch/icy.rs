//! Shoutcast and Icecast add the station's name to HTTP, and titles between the bytes of audio. This module reads both.

use super::http::Response;
use crate::media::tidy;
use crate::text::{CodePage, Sample, is_unsafe};

const TITLE: &[u8] = b"StreamTitle='";
/// Servers send these placeholders when nobody has given them a name.
const NO_NAMES: [&str; 3] = ["no name", "unspecified name", "this is my server name"];

/// Returns whether the response's headers are those of a radio server.
pub fn is_station(response: &Response) -> bool {
    let is_marked = response.header_names().any(|name| name.starts_with("icy-") || name.starts_with("ice-"));
    let is_file = response.stated_length().is_some() && response.offers_ranges();
    response.header("icy-metaint").is_some() || (is_marked && !is_file)
}

/// This decoder reads one station's names and titles. The earlier texts help to guess the code page of the next.
#[derive(Default)]
pub struct Texts {
    pub code_page: Option<CodePage>,
    sample: Sample,
}

impl Texts {
    pub fn decode(&mut self, bytes: &[u8]) -> String {
        self.sample.add(bytes);
        let guess = || if str::from_utf8(bytes).is_ok() { CodePage::WESTERN } else { self.sample.guess() };
        let text = self.code_page.unwrap_or_else(guess).decode(bytes);
        // A server may have taken UTF-8 for Latin-1, and encoded it again.
        let undone = CodePage::WESTERN.encode(&text).and_then(|bytes| String::from_utf8(bytes.into()).ok());
        let text = undone.unwrap_or(text.into());
        html_escape::decode_html_entities(&text).replace(is_unsafe, " ")
    }

    pub fn name(&mut self, response: &Response) -> Option<String> {
        let name = tidy(&self.decode(response.header("icy-name").or(response.header("ice-name"))?))?;
        Some(name).filter(|name| !NO_NAMES.contains(&name.to_lowercase().as_str()))
    }
}

#[derive(Debug, PartialEq)]
pub enum Piece<'a> {
    Audio(&'a [u8]),
    Title(Vec<u8>),
    Nothing,
}

/// The splitter takes the titles out of a stream. After each `interval` bytes of audio comes one byte with a length in
/// units of 16 bytes, and then a metadata block of that length.
pub struct Splitter {
    interval: usize,
    until_block: usize,
    /// The block that is being read includes its length byte.
    block: Vec<u8>,
    /// Many servers repeat the title in every block, so only a change is passed on.
    last_title: Option<Vec<u8>>,
}

impl Splitter {
    pub fn new(interval: Option<u64>) -> Splitter {
        let interval = interval.and_then(|bytes| bytes.try_into().ok()).filter(|&bytes| bytes > 0);
        let interval = interval.unwrap_or(usize::MAX);
        Splitter { interval, until_block: interval, block: Vec::new(), last_title: None }
    }

    /// Takes the next piece off the front of `bytes`. Returns `None` when they are used up.
    pub fn next<'a>(&mut self, bytes: &mut &'a [u8]) -> Option<Piece<'a>> {
        let first = *bytes.first()?;
        if self.until_block > 0 {
            let audio = bytes.split_off(..bytes.len().min(self.until_block))?;
            if self.interval < usize::MAX {
                self.until_block -= audio.len();
            }
            return Some(Piece::Audio(audio));
        }
        let length = 1 + 16 * usize::from(*self.block.first().unwrap_or(&first));
        self.block.extend(bytes.split_off(..bytes.len().min(length - self.block.len()))?);
        if self.block.len() < length {
            return Some(Piece::Nothing);
        }
        self.until_block = self.interval;
        let title = title(&std::mem::take(&mut self.block)).map(<[u8]>::to_vec);
        let new = title.filter(|title| self.last_title.replace(title.clone()).as_ref() != Some(title));
        Some(new.map_or(Piece::Nothing, Piece::Title))
    }
}

/// Returns the title in a metadata block. A title may hold quotes, and even `';` if no further field follows that.
fn title(block: &[u8]) -> Option<&[u8]> {
    let rest = &block[memchr::memmem::find(block, TITLE)? + TITLE.len()..];
    let rest = rest.split(|&byte| byte == 0).next()?;
    let is_end = |at: &usize| {
        let after = rest[at + 2..].trim_ascii();
        let key = after.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
        after.is_empty() || after[key..].starts_with(b"=")
    };
    let end = memchr::memmem::find_iter(rest, b"';").find(is_end);
    Some(end.map_or(rest.strip_suffix(b"'").unwrap_or(rest), |end| &rest[..end]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(bytes: &[u8], interval: u64, size: usize) -> (Vec<u8>, Vec<Vec<u8>>) {
        let (mut splitter, mut audio, mut titles) = (Splitter::new(Some(interval)), Vec::new(), Vec::new());
        for mut chunk in bytes.chunks(size) {
            while let Some(piece) = splitter.next(&mut chunk) {
                match piece {
                    Piece::Audio(bytes) => audio.extend(bytes),
                    Piece::Title(title) => titles.push(title),
                    Piece::Nothing => {}
                }
            }
        }
        (audio, titles)
    }

    const STREAM: &[u8] = b"abcd\0efgh\x03StreamTitle='It's';ok';StreamUrl='';\0\0\0\0\0\0\0\0\0\0\0\0ijkl\x01StreamTitle='';\0m";

    #[test]
    fn titles_are_taken_out_wherever_the_reads_end() {
        for size in 1..STREAM.len() {
            assert_eq!(
                split(STREAM, 4, size),
                (b"abcdefghijklm".into(), vec![b"It's';ok".into(), Vec::new()])
            );
        }
        assert_eq!(split(STREAM, 0, 7), (STREAM.into(), Vec::new()));
    }

    #[test]
    fn a_title_is_the_same_in_each_encoding() {
        for bytes in [&b"Beyonc\xe9"[..], "Beyoncé".as_bytes(), "BeyoncÃ©".as_bytes(), b"Beyonc&eacute;"] {
            assert_eq!(Texts::default().decode(bytes), "Beyoncé");
        }
    }

    #[test]
    fn fuzz_titles() {
        crate::fuzz::run(&[STREAM.into()], 5000, |bytes| {
            let (audio, titles) = split(bytes, 4, 3);
            assert_eq!((audio, titles.clone()), split(bytes, 4, 1000));
            let mut texts = Texts::default();
            assert!(!titles.iter().map(|title| texts.decode(title)).any(|text| text.contains(is_unsafe)));
        });
    }
}
