//! Results that are being read page by page. Without them, each page would cost a whole search.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::Result;
use crate::system::locked;

const MOST_KEPT: usize = 3;

struct Kept<K, T> {
    request: K,
    generation: i64,
    result: Arc<[T]>,
}

pub struct Results<K, T>(Mutex<VecDeque<Kept<K, T>>>);

impl<K: PartialEq, T> Results<K, T> {
    pub fn new() -> Results<K, T> {
        Results(Mutex::default())
    }

    /// The one that is kept for this state of the index, or else what `search` finds.
    pub fn get(
        &self,
        request: &K,
        generation: i64,
        search: impl FnOnce() -> Result<Vec<T>>,
    ) -> Result<Arc<[T]>> {
        let is_it = |kept: &&Kept<K, T>| kept.generation == generation && kept.request == *request;
        let kept = locked(&self.0).iter().find(is_it).map(|kept| kept.result.clone());
        kept.map_or_else(|| search().map(Into::into), Ok)
    }

    pub fn keep_if(&self, has_more: bool, request: K, generation: i64, result: Arc<[T]>) {
        let mut all = locked(&self.0);
        all.retain(|kept| kept.generation == generation && kept.request != request);
        if has_more {
            all.truncate(MOST_KEPT - 1);
            all.push_front(Kept { request, generation, result });
        }
    }
}
