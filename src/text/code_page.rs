//! In text from before Unicode, the bytes mean what some computer's code page made of them.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::{Encoding, WINDOWS_1252};

/// Windows and iconv use these names where the web has others.
const ALIASES: [(&str, &str); 6] = [
    ("cp874", "windows-874"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("latin-1", "windows-1252"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CodePage(pub(super) &'static Encoding);

impl CodePage {
    pub const WESTERN: CodePage = CodePage(WINDOWS_1252);

    pub fn by_name(name: &str) -> Option<CodePage> {
        let alias = ALIASES.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name));
        let encoding = Encoding::for_label(alias.map_or(name, |(_, label)| label).as_bytes())?;
        (encoding.is_ascii_compatible() && encoding != encoding_rs::UTF_8).then_some(CodePage(encoding))
    }

    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// Decodes the bytes. Valid UTF-8 is taken as that, since a file that several programs have added to mixes the two.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        str::from_utf8(bytes).map_or_else(|_| self.0.decode_without_bom_handling(bytes).0, Cow::from)
    }

    /// Encodes the text, or returns `None` if the code page lacks one of its characters.
    pub fn encode(self, text: &str) -> Option<Cow<'_, [u8]>> {
        let (bytes, _, lacks_one) = self.0.encode(text);
        (!lacks_one).then_some(bytes)
    }
}

impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.name().to_lowercase().fmt(f)
    }
}
