//! A stream whose bytes do not come keeps its entry and its position, and is tried again.

use std::path::PathBuf;

use nix::errno::Errno;

use crate::engine::api::WaitReason;
use crate::engine::time::Backoff;
use crate::fetch_protocol::Failure;
use crate::media::Policy;

/// A stream's bytes do not come for one of these reasons, all of which may pass.
#[derive(Clone, PartialEq)]
pub enum Trouble {
    StorageAway,
    ReadFails(Errno),
    /// The file is missing, and the check of all files will tell whether for good.
    AwaitsFileCheck,
    Network(Failure),
}

/// A stream's faults say what is wrong with it, since when, and when it is tried again.
#[derive(Default)]
pub struct Faults {
    trouble: Option<(Trouble, i64)>,
    pub retry: Backoff,
}

impl Faults {
    pub fn trouble(&self) -> Option<&Trouble> {
        self.trouble.as_ref().map(|(trouble, _)| trouble)
    }

    pub fn since_ns(&self) -> Option<i64> {
        self.trouble.as_ref().map(|(_, since_ns)| *since_ns)
    }

    pub fn note(&mut self, trouble: Trouble, policy: &Policy, now_ns: i64) {
        if policy.is_on_a_server {
            self.retry.fail_remotely(now_ns);
        } else {
            self.retry.fail(now_ns);
        }
        self.trouble = Some((trouble, self.since_ns().unwrap_or(now_ns)));
    }

    /// Returns what to tell the owner if the music is waiting for this stream.
    pub fn wait_reason(&self, path: PathBuf, policy: &Policy) -> WaitReason {
        match self.trouble().cloned() {
            Some(Trouble::StorageAway) => WaitReason::StorageAway(path),
            Some(Trouble::ReadFails(errno)) => WaitReason::ReadFails(path, errno),
            Some(Trouble::AwaitsFileCheck) => WaitReason::FileCheck(path),
            Some(Trouble::Network(failure)) => WaitReason::Network(path, failure),
            None if policy.is_on_a_server => WaitReason::SlowServer(path),
            None => WaitReason::SlowDisk(path),
        }
    }
}
