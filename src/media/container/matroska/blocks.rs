//! Reads one track's blocks straight through the clusters. It uses no index, and no cluster's size.

use std::ops::Range;
use std::sync::Arc;

use super::ebml::{CLUSTER, Element, read_vint};
use crate::media::bytes::Buffered;
use crate::media::container::read_be;
use crate::media::{ByteSource, Damage, Error, Result};

const TIMESTAMP: u32 = 0xe7;
const SIMPLE_BLOCK: u32 = 0xa3;
const BLOCK_GROUP: u32 = 0xa0;
const BLOCK: u32 = 0xa1;
const DISCARD_PADDING: u32 = 0x75a2;
const CHECKSUM: u32 = 0xbf;
/// These elements are padding, and two hints about the cluster's place.
const IDLE: [u32; 3] = [0xec, 0xa7, 0xab];
/// The ids of the segment's own children are four bytes long.
const OUTERMOST: Range<u32> = 0x1000_0000..0x2000_0000;
const LARGEST_BLOCK: usize = 4 << 20;
const LONGEST_HEADER: u64 = 12;
const WINDOW: u64 = 32 << 10;
pub const XIPH_LACING: u8 = 1;

pub struct Block {
    /// The stamp counts in the file's own ticks.
    pub stamp: i64,
    pub packets: Vec<Vec<u8>>,
    pub padding_ns: i64,
}

pub struct Blocks {
    source: Buffered,
    track: u64,
    pub rest: Range<u64>,
    cluster_stamp: i64,
}

impl Blocks {
    pub fn new(source: &Arc<dyn ByteSource>, track: u64, rest: Range<u64>) -> Blocks {
        Blocks { source: Buffered::new(source, WINDOW as usize / 2), track, rest, cluster_stamp: 0 }
    }

    /// Returns the track's next block. After damage, the next call goes on at the next cluster.
    pub fn next(&mut self) -> Result<Option<Block>> {
        while self.rest.start < self.rest.end {
            let at = self.rest.start;
            let Some(element) = Element::read(&self.source, at)? else {
                return self.pass_over(at, self.rest.end - at < LONGEST_HEADER);
            };
            let is_cut = element.body.end > self.rest.end;
            self.rest.start = if element.id == CLUSTER { element.body.start } else { element.body.end };
            let block = match element.id {
                SIMPLE_BLOCK | BLOCK_GROUP if is_cut => return self.pass_over(at, true),
                SIMPLE_BLOCK => self.block(&element.body, 0)?,
                BLOCK_GROUP => self.group(&element)?,
                TIMESTAMP if !is_cut => {
                    let bytes = self.source.first_of(&element.body, 6)?;
                    self.cluster_stamp = read_be(&bytes, 0..bytes.len()) as i64;
                    None
                }
                id if OUTERMOST.contains(&id) || IDLE.contains(&id) || id == CHECKSUM => None,
                _ => return self.pass_over(at, false),
            };
            if block.is_some() {
                return Ok(block);
            }
        }
        Ok(None)
    }

    /// Passes over bytes that are no element. They are damage if a cluster follows, and otherwise the end.
    fn pass_over(&mut self, at: u64, is_cut: bool) -> Result<Option<Block>> {
        let next = self.first_cluster(at + 1..self.rest.end)?;
        self.rest.start = next.unwrap_or(self.rest.end);
        match next {
            Some(_) => Err(Damage::Frame.into()),
            None if is_cut => Err(Error::Truncated),
            None => Ok(None),
        }
    }

    fn group(&self, group: &Element) -> Result<Option<Block>> {
        let children = group.children(&self.source)?;
        let Some(block) = children.all(BLOCK).next() else { return Ok(None) };
        let padding = children.bytes(&self.source, DISCARD_PADDING)?;
        // Negative padding lies at the block's beginning, where the codec's delay covers it.
        let is_positive = padding.first().is_some_and(|&byte| byte < 0x80);
        self.block(&block.body, if is_positive { read_be(&padding, 0..padding.len()) as i64 } else { 0 })
    }

    fn block(&self, body: &Range<u64>, padding_ns: i64) -> Result<Option<Block>> {
        let header = self.source.first_of(body, 11)?;
        let (track, width) = read_vint(&header).ok_or(Damage::Frame)?;
        if track != self.track {
            return Ok(None);
        }
        let stamp = self.cluster_stamp + i64::from(read_be(&header, width..width + 2) as i16);
        let lacing = read_be(&header, width + 2..width + 3) as u8 >> 1 & 3;
        let bytes = self.source.first_of(&(body.start + width as u64 + 3..body.end), LARGEST_BLOCK)?;
        let packets = match lacing {
            0 => vec![bytes],
            _ => unlace(lacing, &bytes).ok_or(Damage::Frame)?.into_iter().map(Into::into).collect(),
        };
        Ok(Some(Block { stamp, packets, padding_ns }))
    }

    /// Returns where clusters start in a range, which must be short enough to read at once.
    fn clusters_in(&self, range: Range<u64>) -> Result<Vec<u64>> {
        let window = self.source.first_of(&(range.start..range.end + 3), usize::MAX)?;
        let mut found = Vec::new();
        for at in memchr::memmem::find_iter(&window, &CLUSTER.to_be_bytes())
            .map(|offset| range.start + offset as u64)
        {
            let Some(cluster) = Element::read(&self.source, at)? else { continue };
            let first = Element::read(&self.source, cluster.body.start)?;
            if first.is_some_and(|first| {
                matches!(first.id, TIMESTAMP | CHECKSUM) && first.body.end - first.at <= 10
            }) {
                found.push(at);
            }
        }
        Ok(found)
    }

    pub fn first_cluster(&self, range: Range<u64>) -> Result<Option<u64>> {
        for from in range.clone().step_by(WINDOW as usize) {
            if let Some(&at) = self.clusters_in(from..range.end.min(from + WINDOW))?.first() {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    pub fn last_cluster(&self, mut range: Range<u64>) -> Result<Option<u64>> {
        while !range.is_empty() {
            let from = range.end.saturating_sub(WINDOW).max(range.start);
            if let Some(&at) = self.clusters_in(from..range.end)?.last() {
                return Ok(Some(at));
            }
            range.end = from;
        }
        Ok(None)
    }
}

/// Splits a block into the packets that share it (RFC 9559, 10.3). The last packet takes the bytes that remain.
pub fn unlace(lacing: u8, mut bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let count = usize::from(*bytes.split_off_first()?) + 1;
    let mut sizes: Vec<usize> = Vec::new();
    for _ in 1..count {
        sizes.push(match lacing {
            XIPH_LACING => {
                let width = bytes.iter().position(|&byte| byte < 255)? + 1;
                bytes.split_off(..width)?.iter().copied().map(usize::from).sum()
            }
            2 => bytes.len() / count,
            _ => {
                let (number, width) = read_vint(bytes)?;
                bytes = &bytes[width..];
                // All sizes but the first are differences, in which the middle of the range stands for zero.
                let base = sizes.last().map_or(0, |&last| last as i64 - ((1 << (7 * width - 1)) - 1));
                usize::try_from(base + number as i64).ok().filter(|&size| size <= LARGEST_BLOCK)?
            }
        });
    }
    let mut packets: Vec<&[u8]> =
        sizes.into_iter().map(|size| bytes.split_off(..size)).collect::<Option<_>>()?;
    packets.push(bytes);
    Some(packets)
}
