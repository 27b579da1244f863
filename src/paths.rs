//! The socket, the state and the profile are in these places unless an option says otherwise.

use std::env;
use std::path::{Path, PathBuf};

pub const SYSTEM_PROFILE: &str = "/etc/segue/profile.toml";
pub const SYSTEM_STATE: &str = "/var/lib/segue";
const SYSTEM_SOCKET: &str = "/run/segue/segue.sock";

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Returns the state folder of a daemon that a user starts by hand.
pub fn user_state() -> PathBuf {
    let home = || env::home_dir().unwrap_or_else(env::temp_dir).join(".local/state");
    variable("XDG_STATE_HOME").unwrap_or_else(home).join("segue")
}

/// Returns the socket of a daemon that a user starts by hand.
pub fn user_socket() -> PathBuf {
    variable("XDG_RUNTIME_DIR").unwrap_or_else(user_state).join("segue.sock")
}

/// Returns the socket that a client tries: `SEGUE_SOCKET`, the user's own daemon's, or else the service's.
pub fn client_socket() -> PathBuf {
    let own = user_socket();
    let installed = Path::new(SYSTEM_SOCKET).parent().is_some_and(Path::exists);
    let own_is_up = || std::os::unix::net::UnixStream::connect(&own).is_ok();
    variable("SEGUE_SOCKET")
        .unwrap_or_else(|| if installed && !own_is_up() { SYSTEM_SOCKET.into() } else { own.clone() })
}
