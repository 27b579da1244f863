//! Keeps the results that are being read page by page. Otherwise each page would cost a whole search.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::Result;
use crate::system::locked;

const MAX_KEPT: usize = 3;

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

    /// Takes the result of the `wanted` generation if it is kept, or else what `search` finds in the `current` one.
    /// `read` makes a page of that result, and says whether more will be wanted.
    pub fn page<P>(
        &self,
        request: K,
        (wanted, current): (Option<i64>, i64),
        search: impl FnOnce() -> Result<Vec<T>>,
        read: impl FnOnce(&[T], i64) -> Result<(P, bool)>,
    ) -> Result<P> {
        let wanted = wanted.unwrap_or(current);
        let is_match = |kept: &Kept<K, T>| kept.generation == wanted && kept.request == request;
        let kept = locked(&self.0).iter().find(|kept| is_match(kept)).map(|kept| kept.result.clone());
        let generation = if kept.is_some() { wanted } else { current };
        let result = kept.map_or_else(|| search().map(Arc::from), Ok)?;
        let (page, has_more) = read(&result, generation)?;
        let mut all = locked(&self.0);
        all.retain(|kept| !is_match(kept));
        if has_more {
            all.truncate(MAX_KEPT - 1);
            all.push_front(Kept { request, generation, result });
        }
        Ok(page)
    }
}
