//! All connections share one `Server`, whichever protocol they speak.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::password::Password;
use super::peers::Peers;
use super::player::Player;

pub struct Server {
    pub player: Player,
    pub peers: Arc<Peers>,
    pub password: Option<Password>,
    pub timeout: Duration,
    pub started: Instant,
}
