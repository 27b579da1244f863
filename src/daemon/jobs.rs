//! Work that waits for a disk. Each errand has a thread, so a hung file holds up nothing else.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::control::Message;
use crate::decode::Opening;
use crate::engine::{self, Input, RequestId, Unopened};
use crate::media::scan::{self, Finding, Flow};
use crate::media::storage;
use crate::passage::Entry;
use crate::playout::StreamId;
use crate::system::{Mailbox, Waker, contain, spawn};

/// A scan hands on its first findings soon, so that the music starts, and later ones in batches.
const FIRST_BATCH: Duration = Duration::from_millis(15);
const LATER_BATCHES: Duration = Duration::from_millis(100);
const LARGEST_BATCH: usize = 1000;

#[derive(Clone)]
pub struct IoJobs {
    pub control: Mailbox<Message>,
    pub decoder: Waker,
    pub read_ahead: bool,
}

impl IoJobs {
    fn send(&self, input: Input) {
        self.control.send(Message::Input(input));
    }

    /// After opening the file, the thread stays to read ahead in it.
    pub fn open(&self, id: StreamId, opening: Opening, root_folder: PathBuf) {
        let this = self.clone();
        let started = spawn("file", move || {
            let outcome = engine::open(&opening, &root_folder);
            let feed = outcome.as_ref().ok().map(|source| source.feed().clone());
            feed.iter().filter(|_| this.read_ahead).for_each(|feed| feed.read_ahead(0));
            this.send(Input::Opened(id, outcome));
            feed.iter().for_each(|feed| feed.serve(|| this.decoder.wake()));
        });
        if let Err(error) = started {
            // The file is not at fault, so it is tried again.
            self.send(Input::Opened(
                id,
                Err(Unopened { error: error.into(), absence: Some(storage::Absence::Away) }),
            ));
        }
    }

    pub fn scan(&self, ticket: RequestId, order: Box<scan::ScanRequest>, cancelled: Arc<AtomicBool>) {
        let this = self.clone();
        let started = spawn("scan", move || {
            let (mut findings, mut due) = (Vec::new(), Instant::now() + FIRST_BATCH);
            let mut report = |finding: Finding| {
                findings.push(finding);
                if findings.len() >= LARGEST_BATCH || Instant::now() >= due {
                    this.send(Input::Found { ticket, findings: std::mem::take(&mut findings), done: false });
                    due = Instant::now() + LATER_BATCHES;
                }
                if cancelled.load(Relaxed) { Flow::Break(()) } else { Flow::Continue(()) }
            };
            let outcome = contain(|| scan::run(&order, &mut report));
            findings.extend(outcome.err().map(|why| Finding::Error(format!("the scan failed: {why}"))));
            this.send(Input::Found { ticket, findings, done: true });
        });
        if let Err(error) = started {
            self.send(Input::Found {
                ticket,
                findings: vec![Finding::Error(format!("cannot scan: {error}"))],
                done: true,
            });
        }
    }

    pub fn audit(&self, entries: Vec<Entry>, root_folder: PathBuf) {
        let this = self.clone();
        if spawn("audit", move || this.send(Input::Audited(storage::audit(entries, &root_folder)))).is_err() {
            self.send(Input::Audited(Default::default()));
        }
    }
}
