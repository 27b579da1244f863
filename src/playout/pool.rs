//! The engine's pool allocates the memory of rings when it is first needed, and then reuses it.

use std::sync::Arc;

use ringbuf::traits::{Observer, Producer};
use ringbuf::{HeapProd, HeapRb};

use super::{Gauge, Reader, Watermarks, Writer, ring};
use crate::passage::{Frame, PassageFrame};
use crate::system::memory::lock_ring;

pub struct Pool {
    rings: Vec<Arc<HeapRb<Frame>>>,
    limit: usize,
}

impl Pool {
    pub fn new(limit: usize) -> Pool {
        Pool { rings: Vec::new(), limit }
    }

    /// Makes a small ring for one use. Its reader goes back to the engine like any other, to be dropped.
    pub fn single_use(watermarks: Watermarks, first: PassageFrame) -> (Writer, Reader, Gauge) {
        ring::open(&Arc::new(HeapRb::new(watermarks.capacity as usize)), watermarks, first)
    }

    /// Returns a ring whose first frame has the position `first`, or `None` while all are in use.
    pub fn take(&mut self, watermarks: Watermarks, first: PassageFrame) -> Option<(Writer, Reader, Gauge)> {
        let capacity = watermarks.capacity as usize;
        let idle = |memory: &Arc<HeapRb<Frame>>| Arc::strong_count(memory) == 1;
        self.rings.retain(|memory| !idle(memory) || memory.capacity().get() == capacity);
        if !self.rings.iter().any(idle) && self.rings.len() < self.limit {
            let memory = Arc::new(HeapRb::new(capacity));
            lock_ring(HeapProd::new(memory.clone()).vacant_slices().0);
            self.rings.push(memory);
        }
        Some(ring::open(self.rings.iter().find(|memory| idle(memory))?, watermarks, first))
    }
}
