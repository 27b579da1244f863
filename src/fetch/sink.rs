//! A sink takes the items of one attempt. The daemon hears of a stream only once that has a packet, so until then
//! another mirror can take its place.

use super::error::Result;
use super::outlet::Outlet;
use super::titles;
use crate::fetch_protocol::{Description, Item, Open, Reply};
use crate::media::{self, guarded};
use crate::passage::Ticks;

pub struct Sink {
    pub outlet: Outlet,
    pub request: Open,
    /// The packets that have been sent last this long together.
    pub sent: Ticks,
    description: Description,
    /// The last item of each kind is held back here until the first packet comes.
    held: Option<Vec<Item>>,
}

impl Sink {
    pub fn new(outlet: Outlet, request: Open) -> Sink {
        Sink {
            outlet,
            request,
            sent: Ticks::ZERO,
            description: Description::default(),
            held: Some(Vec::new()),
        }
    }

    pub fn has_sounded(&self) -> bool {
        self.held.is_none()
    }

    pub fn describe(&mut self, description: Description) {
        self.description = description;
    }

    /// Drops the items that wait for the first packet, for a stream that goes on exactly where it broke off.
    pub fn forget_held(&mut self) {
        self.held.iter_mut().for_each(Vec::clear);
    }

    pub fn send(&mut self, mut item: Item) {
        match &mut item {
            Item::Packet { duration, .. } => self.sent = self.sent + (*duration).max(Ticks::ZERO),
            Item::Title(title) => *title = titles::song(title),
            _ => {}
        }
        if matches!(item, Item::Packet { .. })
            && let Some(held) = self.held.take()
        {
            self.outlet.send(&Reply::Stream(std::mem::take(&mut self.description)));
            held.into_iter().for_each(|item| self.outlet.send(&Reply::Item(item)));
        }
        let Some(held) = &mut self.held else { return self.outlet.send(&Reply::Item(item)) };
        held.retain(|old| std::mem::discriminant(old) != std::mem::discriminant(&item));
        held.push(item);
    }
}

/// Runs a demuxer, and returns its items and its outcome. The items that came before an error are not lost.
pub fn demuxed(work: impl FnOnce(&mut Vec<Item>) -> media::Result<()>) -> (Vec<Item>, Result<()>) {
    let mut items = Vec::new();
    let outcome = guarded(|| work(&mut items));
    (items, outcome.map_err(Into::into))
}
