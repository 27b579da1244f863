//! The HTTP client's connections share this context with the request that is under way.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::fetch::outlet::Outlet;
use crate::system::locked;

/// The wait for a head, or for the next bytes of a body. TLS, chunks and gzip can each be sent without end and
/// without content, so what arrives on the socket does not prolong it.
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

/// This says how long a server may ordinarily take to be found, to be connected, for its head, and between two bytes.
pub const PATIENCE: Duration = Duration::from_secs(8);

/// This says how long it may take if it may be making the sound just then. The daemon waits a little longer for a
/// fetcher.
pub const LONG_PATIENCE: Duration = Duration::from_secs(25);

/// How the request under way is to be made, and what has come out of that.
#[derive(Debug)]
pub struct Terms {
    pub must_be_public: bool,
    pub is_public: bool,
    /// The server has been connected, and TLS is not yet agreed with it.
    pub is_shaking_hands: bool,
    pub wait: Wait,
    /// The address that has last answered.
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
