//! The reader turns one segment after another into the items of one stream.

use std::rc::Rc;

use super::list::{Resource, Segment};
use crate::fetch::address::Address;
use crate::fetch::error::Result;
use crate::fetch::http::{Client, range};
use crate::fetch::sink::{Sink, demuxed};
use crate::fetch_protocol::{Format, Item};
use crate::media::guarded;
use crate::media::live::{self, Demuxer};

const LARGEST_SEGMENT: usize = 16 << 20;

#[derive(Default)]
pub struct Reader {
    demuxer: Demuxer,
    initialisation: Option<(Rc<Resource>, Vec<u8>)>,
    /// The last MP4 fragment had this format.
    format: Option<Format>,
    /// The segments have had titles in them, which count for more than the list's.
    has_own_titles: bool,
    /// Of the list's titles, this one was sent last.
    listed_title: Option<Rc<str>>,
}

pub fn download(
    client: &mut Client,
    base: &Address,
    Resource { reference, bytes }: &Resource,
) -> Result<Vec<u8>> {
    let headers: Vec<_> = bytes.iter().map(range).collect();
    let mut response = client.get(&base.join(reference.as_bytes())?, &headers)?;
    let mut body = response.all("a segment", LARGEST_SEGMENT)?;
    if let Some(bytes) = bytes.as_ref().filter(|_| !response.is_partial) {
        body.truncate(bytes.end.min(body.len() as u64) as usize);
        body.drain(..bytes.start.min(body.len() as u64) as usize);
        body.shrink_to_fit();
    }
    Ok(body)
}

impl Reader {
    /// Sends the items of a segment whose own bytes have been downloaded.
    pub fn read(
        &mut self,
        client: &mut Client,
        sink: &mut Sink,
        base: &Address,
        segment: &Segment,
        mut bytes: Vec<u8>,
    ) -> Result<()> {
        if let Some(wanted) = &segment.initialisation {
            let known =
                self.initialisation.take().filter(|(known, _)| known == wanted && self.format.is_some());
            let section = match known.filter(|_| !segment.is_discontinuous) {
                Some((_, section)) => section,
                None => download(client, base, wanted)?,
            };
            bytes.splice(..0, section.iter().copied());
            self.initialisation = Some((wanted.clone(), section));
        }
        if segment.is_discontinuous {
            self.break_off(sink, Item::Gap);
        }
        if bytes.get(4..8) != Some(b"ftyp") {
            return bytes.chunks(16 << 10).try_for_each(|chunk| {
                let (items, outcome) = demuxed(|items| self.demuxer.push(chunk, items));
                self.send(sink, segment, items);
                outcome
            });
        }
        let (format, packets) = guarded(|| live::fragment(bytes))?;
        if self.format.replace(format.clone()).as_ref() != Some(&format) {
            sink.send(Item::Format(format));
        }
        self.send(sink, segment, packets);
        Ok(())
    }

    fn send(&mut self, sink: &mut Sink, segment: &Segment, items: Vec<Item>) {
        self.has_own_titles |=
            items.iter().any(|item| matches!(item, Item::Title(title) if !title.is_empty()));
        if let Some(title) = segment.title.as_ref().filter(|_| !self.has_own_titles)
            && self.listed_title.replace(title.clone()).as_ref() != Some(title)
        {
            sink.send(Item::Title(title.to_string()));
        }
        items.into_iter().for_each(|item| sink.send(item));
    }

    /// Sends what the demuxer has held back, since nothing follows it.
    pub fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        let (items, outcome) = demuxed(|items| std::mem::take(&mut self.demuxer).finish(items));
        items.into_iter().for_each(|item| sink.send(item));
        outcome
    }

    /// Finishes what came last, and sends `mark` to say that the next items do not follow from it.
    pub fn break_off(&mut self, sink: &mut Sink, mark: Item) {
        let _ = self.finish(sink);
        self.format = None;
        sink.send(mark);
    }
}
