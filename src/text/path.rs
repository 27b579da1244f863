//! Reads paths as people type and paste them.

use std::env;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use nix::unistd::User;
use percent_encoding::percent_decode;

/// Returns the path that `file:///a%20b`, `~/a` or `~user/a` stands for. Any other path is returned as it is.
pub fn expand_path(path: &Path) -> PathBuf {
    from_file_url(path).or_else(|| from_tilde(path)).unwrap_or_else(|| path.into())
}

/// Expands the path, unless there is a file of that very name.
pub fn expand_unless_present(path: &Path) -> PathBuf {
    let expanded = expand_path(path);
    if expanded != path && path.symlink_metadata().is_ok() { path.into() } else { expanded }
}

fn from_file_url(path: &Path) -> Option<PathBuf> {
    let (scheme, rest) = path.as_os_str().as_bytes().split_at_checked("file:".len())?;
    if !scheme.eq_ignore_ascii_case(b"file:") {
        return None;
    }
    let rest = rest.strip_prefix(b"//localhost").or(rest.strip_prefix(b"//")).unwrap_or(rest);
    let decoded: Vec<u8> = percent_decode(rest).collect();
    let inner = Path::new(OsStr::from_bytes(&decoded));
    from_tilde(inner).or_else(|| inner.is_absolute().then(|| inner.into()))
}

fn from_tilde(path: &Path) -> Option<PathBuf> {
    let mut steps = path.iter();
    let mut expanded = match steps.next()?.to_str()?.strip_prefix('~')? {
        "" => env::home_dir()?,
        name => User::from_name(name).ok()??.dir,
    };
    expanded.extend(steps);
    Some(expanded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_and_homes_are_expanded_and_other_names_left_alone() {
        let expanded = |text: &str| expand_path(text.as_ref());
        for url in ["file:///a%20b/%C3%A9", "FILE://localhost/a b/é", "file:/a%20b/é"] {
            assert_eq!(expanded(url), Path::new("/a b/é"));
        }
        assert_eq!(expanded("~/a"), env::home_dir().unwrap().join("a"));
        assert_eq!(expanded("~root"), User::from_uid(0.into()).unwrap().unwrap().dir);
        for plain in ["", "a/~/b", "~nobody-at-all/a", "/100%25", "file:a", "file://elsewhere/a"] {
            assert_eq!(expanded(plain), Path::new(plain));
        }
    }
}
