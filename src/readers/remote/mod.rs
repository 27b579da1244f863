//! What a reader thread does for a URL. It asks `segue-net fetch`, since this process has no network.

mod fetcher;
mod file;
mod stream;

use std::io;
use std::sync::Arc;

pub use fetcher::Connection;
use fetcher::Fetcher;
use file::RemoteSource;
use nix::errno::Errno;

use super::ReaderEvent;
use super::job::Job;
use crate::link::{Open, Reply, Request};
use crate::media::{self, ByteSource, Error, FileDecoder, PacketReader};

fn cancelled() -> io::Error {
    Errno::ECANCELED.into()
}

/// Returns when it is cancelled, or with the error that keeps it from being opened.
pub fn read(job: &Job, url: &str) -> media::Result<()> {
    let request = &job.request;
    let open = Open {
        url: url.into(),
        code_page: request.code_page.map(|page| page.to_string()),
        from: request.passage.timing.start() + request.offset,
        was_stream: false,
        plays_once: request.longest_live.is_some(),
    };
    let (mut fetcher, mut has_changed) = (Fetcher::new(job), false);
    loop {
        let length = match fetcher.ask(&Request::Open(open.clone()))? {
            Reply::File { length } => length,
            Reply::Stream(description) => return stream::read(job, fetcher, open, description),
            _ => return Err(Error::NotAudio),
        };
        let source = Arc::new(RemoteSource::new(fetcher, open.clone(), length));
        let outcome = open_file(job, source.clone());
        if let Some(unused) = source.begin_playing() {
            // After the first change, the fetcher makes do with one request where it can.
            fetcher = unused;
            if std::mem::replace(&mut has_changed, true) {
                return Err(Error::KeepsChanging);
            }
            continue;
        }
        // The fetcher is to end when the reader has come to the end.
        drop(source);
        let (reader, decoder) = outcome?;
        job.read_ahead(reader, decoder);
        return Ok(());
    }
}

fn open_file(job: &Job, source: Arc<dyn ByteSource>) -> media::Result<(PacketReader, FileDecoder)> {
    job.host.report(ReaderEvent::Described(job.id, media::describe(&source, job.request.code_page)?));
    // A decoder that is dropped cancels its reader, which must not end the job before its next attempt.
    job.request.open(source, job.control.sibling())
}
