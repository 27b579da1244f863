//! Reads the elements that a Matroska file is made of (RFC 8794), and finds where its parts lie (RFC 9559).

use std::ops::Range;

use crate::media::container::read_be;
use crate::media::{ByteSource, Damage, Result};

pub const CLUSTER: u32 = 0x1f43_b675;
pub const INFO: u32 = 0x1549_a966;
const SEGMENT: u32 = 0x1853_8067;
const SEEK_HEAD: u32 = 0x114d_9b74;
const SEEK_ID: u32 = 0x53ab;
const SEEK_POSITION: u32 = 0x53ac;
const MAX_CHILDREN: usize = 4096;

#[derive(Clone, Debug)]
pub struct Element {
    pub id: u32,
    pub at: u64,
    /// The body is as long as the element claims, and so may reach past the end of the file.
    pub body: Range<u64>,
}

/// Reads a number whose leading zeros tell its width. Returns the number and that width.
pub fn read_vint(bytes: &[u8]) -> Option<(u64, usize)> {
    let width = bytes.first()?.leading_zeros() as usize + 1;
    (width <= bytes.len().min(8)).then(|| (read_be(bytes, 0..width) & ((1 << (7 * width)) - 1), width))
}

impl Element {
    pub fn read(source: &dyn ByteSource, at: u64) -> Result<Option<Element>> {
        let bytes = source.bytes(at, 12)?;
        let Some((_, id_width @ ..=4)) = read_vint(&bytes) else { return Ok(None) };
        let Some((size, width)) = read_vint(&bytes[id_width..]) else { return Ok(None) };
        let start = at + (id_width + width) as u64;
        let is_unknown = size == (1 << (7 * width)) - 1;
        let end = if is_unknown { source.length().max(start) } else { start + size };
        Ok(Some(Element { id: read_be(&bytes, 0..id_width) as u32, at, body: start..end }))
    }

    pub fn children(&self, source: &dyn ByteSource) -> Result<Children> {
        let (mut children, mut at) = (Vec::new(), self.body.start);
        while at < self.body.end && children.len() < MAX_CHILDREN {
            let Some(child) = Element::read(source, at)? else { break };
            at = child.body.end;
            children.push(child);
        }
        Ok(Children(children))
    }
}

#[derive(Default)]
pub struct Children(Vec<Element>);

impl Children {
    pub fn all(&self, id: u32) -> impl Iterator<Item = &Element> {
        self.0.iter().filter(move |child| child.id == id)
    }

    /// Returns the children of the first child with this id.
    pub fn of(&self, source: &dyn ByteSource, id: u32) -> Result<Children> {
        self.all(id).next().map_or(Ok(Children::default()), |child| child.children(source))
    }

    /// Returns the body of the first child with this id, or no bytes if there is no such child.
    pub fn bytes(&self, source: &dyn ByteSource, id: u32) -> Result<Vec<u8>> {
        Ok(source.first_of(&self.all(id).next().map_or(0..0, |child| child.body.clone()), 256 << 10)?)
    }

    pub fn number(&self, source: &dyn ByteSource, id: u32) -> Result<Option<u64>> {
        let bytes = self.bytes(source, id)?;
        Ok((1..=8).contains(&bytes.len()).then(|| read_be(&bytes, 0..bytes.len())))
    }

    pub fn float(&self, source: &dyn ByteSource, id: u32) -> Result<Option<f64>> {
        let bytes = self.bytes(source, id)?;
        Ok(match bytes.len() {
            4 => Some(f32::from_bits(read_be(&bytes, 0..4) as u32).into()),
            8 => Some(f64::from_bits(read_be(&bytes, 0..8))),
            _ => None,
        })
    }
}

pub struct Segment {
    /// The headers are the elements before the clusters, and those after them that the seek head names.
    pub headers: Children,
    pub clusters: Range<u64>,
}

impl Segment {
    pub fn read(source: &dyn ByteSource, file: &Range<u64>) -> Result<Segment> {
        let header = Element::read(source, file.start)?.ok_or(Damage::Header)?;
        let segment = Element::read(source, header.body.end)?.filter(|element| element.id == SEGMENT);
        let origin = segment.ok_or(Damage::Header)?.body.start;
        let (mut headers, mut at) = (Children::default(), origin);
        while let Some(element) = Element::read(source, at)?.filter(|element| element.id != CLUSTER) {
            if headers.0.len() == MAX_CHILDREN {
                break;
            }
            at = element.body.end;
            headers.0.push(element);
        }
        for entry in headers.of(source, SEEK_HEAD)?.0 {
            let entry = entry.children(source)?;
            let Some(position) = entry.number(source, SEEK_POSITION)? else { continue };
            let (id, place) = (entry.number(source, SEEK_ID)?, origin.saturating_add(position));
            if place > at && id != Some(CLUSTER.into()) {
                headers
                    .0
                    .extend(Element::read(source, place)?.filter(|element| Some(element.id.into()) == id));
            }
        }
        Ok(Segment { headers, clusters: at..file.end })
    }
}
