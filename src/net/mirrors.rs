//! A PLS, M3U, XSPF or ASX from a server. Its entries are ways to the same sound.

use super::address::Address;
use super::error::{Error, Result};
use super::response::Response;
use crate::media::lists::{Kind, ListFile};
use crate::text::{self, as_url};

const MOST_MIRRORS: usize = 16;
/// Of a longer list, only this many entries are looked at.
const MOST_ENTRIES: usize = 256;

/// Whether these first bytes of a body are text, in any encoding.
pub fn is_text(head: &[u8]) -> bool {
    let text = text::decode(head);
    !text.is_empty()
        && !text.contains(|c: char| c.is_ascii_control() && !c.is_ascii_whitespace())
        && (!head.contains(&0) || text.chars().filter(char::is_ascii).count() > text.chars().count() / 2)
}

/// `text` is what the bytes are in Unicode.
pub fn references(bytes: Vec<u8>, text: &str, response: &Response) -> Result<Vec<String>> {
    let list = ListFile::downloaded(bytes)?;
    let opening = text.trim_start();
    let is_named_so = response
        .text("content-type")
        .is_some_and(|kind| kind.to_lowercase().contains("mpegurl"))
        || Kind::by_extension(response.address.url.split('?').next().unwrap_or_default().as_ref()).is_some();
    let is_marked = opening.starts_with(['#', '['])
        || opening.lines().next().and_then(|it| as_url(it.as_ref())).is_some();
    if list.kind != Kind::Xml && (opening.starts_with(['<', '{']) || !(is_named_so || is_marked)) {
        return Err(Error::Text);
    }
    let page = list.declared.unwrap_or_else(|| list.sample.guess());
    Ok(list.references(page)?.take(MOST_ENTRIES).flatten().flat_map(|entry| entry.names).collect())
}

/// Those of the references that can be fetched, each once.
pub fn addresses(base: &Address, references: &[String]) -> Vec<Address> {
    let mut addresses = Vec::new();
    for address in references.iter().flat_map(|reference| base.join(reference.trim_matches('"').as_bytes())) {
        if addresses.len() < MOST_MIRRORS && !addresses.contains(&address) {
            addresses.push(address);
        }
    }
    addresses
}
