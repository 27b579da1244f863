//! Guesses which code page some text is in. Letter statistics decide for a long text. For a few words they are weak, so
//! names on the disk, the spelling and the text of neighbouring files count too.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs as encodings;

use super::CodePage;
use super::spelling::{is_latin, oddities};

/// Most text that is not Unicode was written by Windows, in one of these code pages.
const USUAL: [CodePage; 7] = [
    CodePage::WESTERN,
    CodePage(encodings::WINDOWS_1250),
    CodePage(encodings::WINDOWS_1251),
    CodePage(encodings::GBK),
    CodePage(encodings::SHIFT_JIS),
    CodePage(encodings::EUC_KR),
    CodePage(encodings::BIG5),
];
const UNUSUAL: [CodePage; 10] = [
    CodePage(encodings::EUC_JP),
    CodePage(encodings::KOI8_U),
    CodePage(encodings::IBM866),
    CodePage(encodings::ISO_8859_2),
    CodePage(encodings::WINDOWS_1253),
    CodePage(encodings::WINDOWS_1254),
    CodePage(encodings::WINDOWS_1255),
    CodePage(encodings::WINDOWS_1256),
    CodePage(encodings::WINDOWS_1257),
    CodePage(encodings::WINDOWS_874),
];
/// With this many bytes beyond ASCII, the statistics are believed.
const CONCLUSIVE: usize = 40;
/// With this many, they are believed over the neighbours', unless they point to the Latin alphabet.
const TELLING: usize = 10;
/// With no more than this, an unusual code page needs the spelling on its side.
const SCANT: usize = 6;
const MAX_TEXTS: usize = 256;
/// This many texts are looked for on the disk.
const MAX_LOOKED_FOR: usize = 6;

/// Counts the rare characters of a Chinese or Korean reading. Almost any two bytes are a character in those code pages,
/// but the everyday ones begin with a byte from a narrow range.
fn rare_characters(page: CodePage, text: &[u8]) -> usize {
    let everyday = match page.0.name() {
        "GBK" => 0xa1..=0xd7,
        "EUC-KR" => 0xa1..=0xc8,
        _ => return 0,
    };
    let (mut bytes, mut rare) = (text.iter(), 0);
    while let Some(first) = bytes.find(|byte| !byte.is_ascii()) {
        let second = bytes.next();
        rare += usize::from(!everyday.contains(first) || second.is_none_or(|&second| second < 0xa1));
    }
    rare
}

/// A sample holds texts that are not UTF-8, and that one program has written.
#[derive(Clone, Debug, Default)]
pub struct Sample(Vec<Vec<u8>>);

impl Sample {
    /// Keeps the text if it can tell anything about the code page.
    pub fn add(&mut self, text: &[u8]) {
        if self.0.len() < MAX_TEXTS && str::from_utf8(text).is_err() && !self.0.iter().any(|old| old == text)
        {
            self.0.push(text.into());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn non_ascii_bytes(&self) -> usize {
        self.0.iter().flatten().filter(|byte| !byte.is_ascii()).count()
    }

    fn oddities(&self, page: CodePage) -> usize {
        let is_western = page == CodePage::WESTERN;
        self.0.iter().map(|text| oddities(&page.decode(text), is_western) + rare_characters(page, text)).sum()
    }

    fn is_latin_in(&self, page: CodePage) -> bool {
        self.0.iter().all(|text| is_latin(&page.decode(text)))
    }

    fn by_statistics(&self) -> CodePage {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for text in &self.0 {
            detector.feed(text, false);
            detector.feed(b"\n", false);
        }
        CodePage(detector.guess(None, Utf8Detection::Deny))
    }

    /// Returns the best guess from the texts alone.
    pub fn guess(&self) -> CodePage {
        let likeliest = self.by_statistics();
        if self.non_ascii_bytes() >= CONCLUSIVE {
            return likeliest;
        }
        // Between Latin alphabets the statistics lean to the east, where fewer of these files come from.
        if self.is_latin_in(likeliest) && self.oddities(CodePage::WESTERN) == 0 {
            return CodePage::WESTERN;
        }
        let is_far_fetched = |page: CodePage| self.non_ascii_bytes() <= SCANT && !USUAL.contains(&page);
        let pages = [likeliest].into_iter().chain(USUAL);
        pages.min_by_key(|&page| (self.oddities(page), is_far_fetched(page))).unwrap_or(likeliest)
    }

    /// Returns the first code page, beginning with `favourite`, in which a text names something that exists.
    pub fn confirmed(
        &self,
        favourite: CodePage,
        mut exists: impl FnMut(CodePage, &str) -> bool,
    ) -> Option<CodePage> {
        let mut pages = [favourite].into_iter().chain(USUAL).chain(UNUSUAL);
        pages.find(|&page| self.0.iter().take(MAX_LOOKED_FOR).any(|text| exists(page, &page.decode(text))))
    }

    /// Returns whether the texts of neighbouring files could overrule [`Sample::guess`].
    pub fn is_doubtful(&self) -> bool {
        self.non_ascii_bytes() < if self.is_latin_in(self.guess()) { CONCLUSIVE } else { TELLING }
    }

    /// Returns the code page that at least half of these samples, and at least two, are in.
    pub fn common_guess(samples: &[Sample]) -> Option<CodePage> {
        let mut pooled = Sample::default();
        samples.iter().flat_map(|sample| &sample.0).for_each(|text| pooled.add(text));
        let page = Some(pooled.guess()).filter(|_| !pooled.is_empty())?;
        let agrees = |sample: &&Sample| {
            let own = sample.guess();
            sample.0.iter().all(|text| own.decode(text) == page.decode(text))
        };
        (samples.iter().filter(agrees).count() >= samples.len().div_ceil(2).max(2)).then_some(page)
    }

    pub fn reads_well_in(&self, page: CodePage) -> bool {
        self.oddities(page) <= self.oddities(self.guess())
    }
}
