//! Lets a Bluetooth phone pair for a while. systemd starts a helper for each connection to a socket, and the helper
//! answers with one line: `ok`, or else what is wrong.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::errand::{answer, work};
use super::router::Errand;
use crate::protocol::handling::Effect;
use crate::protocol::{ErrorCode, Refusal, Reply};
use crate::text::cause;

/// The helper may have to power the controller up.
const PATIENCE: Duration = Duration::from_secs(20);
const LONGEST_ANSWER: u64 = 500;

#[derive(Debug, thiserror::Error)]
enum PairingError {
    #[error("Bluetooth is off on this box; board/deploy --bluetooth turns it on")]
    Off,
    #[error("Bluetooth does not answer; see journalctl -t segue-pairing")]
    NoAnswer,
    #[error("cannot reach Bluetooth: {}", cause(.0))]
    Unreachable(io::Error),
    #[error("{0}")]
    Refused(String),
}

impl From<io::Error> for PairingError {
    fn from(error: io::Error) -> PairingError {
        match error.kind() {
            ErrorKind::NotFound | ErrorKind::ConnectionRefused => PairingError::Off,
            ErrorKind::WouldBlock => PairingError::NoAnswer,
            _ => PairingError::Unreachable(error),
        }
    }
}

impl From<PairingError> for Refusal {
    fn from(error: PairingError) -> Refusal {
        let code = match error {
            PairingError::Off | PairingError::Refused(_) => ErrorCode::WrongState,
            PairingError::NoAnswer | PairingError::Unreachable(_) => ErrorCode::Failed,
        };
        Refusal::new(code, error)
    }
}

pub fn errand(socket: Option<PathBuf>) -> Errand {
    let ask = work(move |_| {
        ask_helper(socket.as_deref().ok_or(PairingError::Off)?)?;
        answer(Reply::Ok)
    });
    Errand { effect: Effect::Unsaved, adds_to_queue: false, prepare: Box::new(|_| ask) }
}

fn ask_helper(socket: &Path) -> Result<(), PairingError> {
    let helper = UnixStream::connect(socket)?;
    helper.set_read_timeout(Some(PATIENCE))?;
    let mut line = String::new();
    BufReader::new(helper.take(LONGEST_ANSWER)).read_line(&mut line)?;
    match line.trim() {
        "ok" => Ok(()),
        "" => Err(PairingError::NoAnswer),
        problem => Err(PairingError::Refused(problem.into())),
    }
}
