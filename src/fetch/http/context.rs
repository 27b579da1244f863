//! The HTTP client's connections share this context with the request that is under way.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::fetch::outlet::Outlet;
use crate::system::locked;

/// A wait lasts until a head, or the next bytes of a body, have come. TLS, chunks and gzip can each be sent without end
/// and without content, so what arrives on the socket does not prolong the wait.
#[derive(Debug)]
pub struct Wait {
    pub patience: Duration,
    pub began: Instant,
    pub received: usize,
    pub is_paced: bool,
}

impl Wait {
    pub fn new(patience: Duration) -> Wait {
        Wait { patience, began: Instant::now(), received: 0, is_paced: false }
    }
}

/// A server may ordinarily take this long to be found, to be connected, for its head, and between two bytes.
pub const PATIENCE: Duration = Duration::from_secs(8);

/// A server that may be making the sound just then may take this long. The daemon waits a little longer for a fetcher.
pub const LONG_PATIENCE: Duration = Duration::from_secs(25);

/// This state says how the request under way is to be made, and what has come of it.
#[derive(Debug)]
pub struct Terms {
    pub must_be_public: bool,
    pub is_public: bool,
    /// The server has been connected, and TLS is not yet agreed with it.
    pub is_shaking_hands: bool,
    pub wait: Wait,
    /// This address has last answered.
    pub peer: Option<SocketAddr>,
}

#[derive(Clone, Debug)]
pub struct Context {
    pub outlet: Outlet,
    terms: Arc<Mutex<Terms>>,
}

impl Context {
    pub fn new(outlet: Outlet) -> Context {
        let wait = Wait::new(PATIENCE);
        let terms =
            Terms { must_be_public: false, is_public: false, is_shaking_hands: false, wait, peer: None };
        Context { outlet, terms: Arc::new(terms.into()) }
    }

    pub fn terms(&self) -> MutexGuard<'_, Terms> {
        locked(&self.terms)
    }
}
