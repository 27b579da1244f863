//! Finds the file that a line of a list means, though it was written on another system.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nix::unistd::User;
use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use crate::text::{self, CodePage, UrlError};

const LOSSY: [&[u8]; 4] = [b".mp3", b".aac", b".ogg", b".opus"];

#[derive(Clone, Debug, thiserror::Error)]
pub enum LocateError {
    #[error("no such file")]
    NotFound,
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error("a cue sheet cannot name a URL")]
    UrlInCueSheet,
}

/// Returns a name without its letter case and its Unicode normalisation.
pub fn fold(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

fn stem(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// Returns what a path that begins with `~` may mean. A service has a home of its own, so the home of whoever owns the
/// list's folder comes first.
fn in_homes(spelling: &str, bases: &[&Path]) -> Vec<String> {
    if !spelling.starts_with('~') {
        return Vec::new();
    }
    let in_owner_s = || {
        let below = spelling.strip_prefix("~/")?;
        let owner = bases.first()?.metadata().ok()?.uid();
        Some(User::from_uid(owner.into()).ok()??.dir.join(below))
    };
    let paths = in_owner_s().into_iter().chain([text::expand_path(spelling.as_ref())]);
    paths.map(|path| path.to_string_lossy().into()).collect()
}

/// A folder's files are looked up by folded name, or by folded name without its extension.
#[derive(Default)]
struct Names {
    whole: HashMap<String, OsString>,
    stems: HashMap<String, Vec<OsString>>,
}

/// A locator remembers the folders that it has read, so that a long list takes linear time.
#[derive(Default)]
pub struct Locator {
    folders: HashMap<PathBuf, Names>,
}

impl Locator {
    fn names(&mut self, folder: &Path) -> &Names {
        self.folders.entry(folder.into()).or_insert_with(|| {
            let mut all: Vec<OsString> =
                folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name()).collect();
            // Lossless files come first, in case a cue sheet's WAV file has been converted more than once.
            let is_lossy =
                |name: &OsString| LOSSY.iter().any(|end| name.to_ascii_lowercase().as_bytes().ends_with(end));
            all.sort_by_cached_key(|name| {
                (is_lossy(name), !name.as_bytes().ends_with(b".flac"), name.clone())
            });
            let mut names = Names::default();
            for name in all {
                let folded = fold(&CodePage::WESTERN.decode(name.as_bytes()));
                names.stems.entry(stem(&folded).into()).or_default().push(name.clone());
                names.whole.entry(folded).or_insert(name);
            }
            names
        })
    }

    fn walk(&mut self, from: &Path, steps: &[&str], page: CodePage) -> Option<PathBuf> {
        steps.iter().try_fold(from.to_owned(), |folder, &step| match folder.join(step) {
            exact if exact.exists() => Some(exact),
            _ => {
                // A name on the disk may be in the list's own code page.
                let encoded = || {
                    let bytes = page.encode(step).filter(|_| !step.is_ascii())?;
                    Some(folder.join(OsStr::from_bytes(&bytes))).filter(|path| path.exists())
                };
                let folded = self.names(&folder).whole.get(&fold(step));
                folded.map(|name| folder.join(name)).or_else(encoded)
            }
        })
    }

    /// Finds the file that `reference` names, seen from the first of `bases`. The other bases are tried too.
    /// If none has that name, `substitute` may accept one that differs only in its extension.
    pub fn find(
        &mut self,
        reference: &str,
        page: CodePage,
        bases: &[&Path],
        substitute: Option<fn(&Path) -> bool>,
    ) -> Result<PathBuf, LocateError> {
        let as_written = bases.first().map(|base| base.join(reference));
        if let Some(path) = as_written.filter(|path| !reference.is_empty() && path.exists()) {
            return Ok(path);
        }
        let unquoted = reference.trim_matches('"');
        let decoded = |text: &str| page.decode(&percent_decode_str(text).collect::<Vec<u8>>()).into_owned();
        let mut spellings = match unquoted.split_once(':') {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") => {
                let rest = rest.strip_prefix("//localhost").unwrap_or(rest);
                vec![decoded(rest), rest.into()]
            }
            _ if text::as_url(unquoted.as_ref()).is_some() => return Err(LocateError::UrlInCueSheet),
            _ => vec![unquoted.into(), decoded(unquoted)],
        };
        spellings.dedup();
        let in_homes: Vec<String> = spellings.iter().flat_map(|spelling| in_homes(spelling, bases)).collect();
        for spelling in spellings.into_iter().chain(in_homes).map(|spelling| spelling.replace('\\', "/")) {
            let steps: Vec<&str> = spelling.split('/').filter(|step| !matches!(*step, "" | ".")).collect();
            let Some((name, folders)) = steps.split_last().filter(|_| steps.len() <= 64) else { continue };
            let windows = steps[0].ends_with(':') || unquoted.starts_with('\\');
            let mut starts: Vec<(&Path, &[&str])> = Vec::new();
            if spelling.starts_with('/') || windows {
                // The path may be from another computer, and its end may then lie below one of the bases. A bare name
                // is too little to go by for a path that could be from this computer.
                starts.push((Path::new("/"), folders));
                let cuts = 0..folders.len() + usize::from(windows || substitute.is_some());
                starts.extend(cuts.flat_map(|cut| bases.iter().map(move |&base| (base, &folders[cut..]))));
            } else {
                starts.extend(bases.iter().map(|&base| (base, folders)));
            }
            for (base, folders) in starts {
                let Some(folder) = self.walk(base, folders, page) else { continue };
                let found = self.walk(&folder, &[name], page).or_else(|| {
                    let (accept, names) = (substitute?, self.names(&folder).stems.get(stem(&fold(name)))?);
                    names.iter().map(|name| folder.join(name)).find(|path| accept(path))
                });
                if let Some(path) = found {
                    return Ok(path);
                }
            }
        }
        Err(LocateError::NotFound)
    }
}
