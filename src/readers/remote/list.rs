//! Reads a playlist file from a server at once, for a client that waits for its entries.

use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use crate::fetch_protocol::{Failure, Inbox, ListEntry, Open, Reply, Request};
use crate::passage::PackedPassage;
use crate::readers::Host;
use crate::readers::host::Connection;
use crate::text::{CodePage, cause, excerpt};

const TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Debug, thiserror::Error)]
#[error("{url}: {failure}")]
pub struct ListFailure {
    url: String,
    failure: Failure,
}

/// Fetches the list at a URL. It makes one attempt, and waits for the answer.
pub fn read_list(
    host: &dyn Host,
    url: &str,
    code_page: Option<CodePage>,
) -> Result<Vec<PackedPassage>, ListFailure> {
    let failed = |failure| ListFailure { url: excerpt(url), failure };
    let open = Open { url: url.into(), code_page: code_page.map(|page| page.to_string()), ..Open::default() };
    let connection = host.start_fetcher().map_err(failed)?;
    let cause = match exchange(&connection, &Request::ReadList(open)) {
        Ok(Reply::List(entries)) => {
            return Ok(entries.into_iter().filter_map(ListEntry::passage).map(|it| it.packed()).collect());
        }
        Ok(Reply::Failed(failure)) => return Err(failed(failure)),
        Ok(_) => "segue-net has given the answer to another request".into(),
        Err(error) if error.kind() == ErrorKind::WouldBlock => {
            format!("the list has not come within {} s", TIMEOUT.as_secs())
        }
        Err(error) => format!("segue-net has not answered: {}", cause(&error)),
    };
    Err(failed(Failure::passing(cause)))
}

/// Sends the request and waits for its reply. The error is `WouldBlock` when the time is up.
fn exchange(connection: &Connection, request: &Request) -> io::Result<Reply> {
    let (began, socket, mut inbox) = (Instant::now(), &connection.socket, Inbox::default());
    socket.set_nonblocking(false)?;
    connection.send(request)?;
    loop {
        match inbox.take()? {
            Some(Reply::Busy) => {}
            Some(reply) => return Ok(reply),
            None => {
                let left = TIMEOUT.checked_sub(began.elapsed()).filter(|left| !left.is_zero());
                socket.set_read_timeout(Some(left.ok_or(ErrorKind::WouldBlock)?))?;
                inbox.fill(socket)?;
            }
        }
    }
}
