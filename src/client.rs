//! This module is a client of the daemon's socket, in the postcard encoding.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::protocol::codec::{Encoding, FramingError, frame, greeting};
use crate::protocol::{ErrorCode, LATEST_VERSION, MAX_REQUEST, Refusal, Reply, Request, VERSION};

/// A client is one connection to `segued`.
///
/// ```no_run
/// use segue::Client;
/// use segue::protocol::{Reply, Request};
///
/// let mut client = Client::connect(Client::default_socket())?;
/// if let Reply::Status(status) = client.request(&Request::Status)? {
///     println!("{:?} at {:.1} s", status.state, status.position);
/// }
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Client {
    stream: BufReader<UnixStream>,
}

impl Client {
    /// Returns `SEGUE_SOCKET` if it is set, or the socket of the user's own daemon, or else that of the service.
    pub fn default_socket() -> PathBuf {
        crate::paths::client_socket()
    }

    /// Connects in version 1, so the daemon sends no event or status that is newer.
    pub fn connect(socket: impl AsRef<Path>) -> io::Result<Client> {
        Client::greet(socket.as_ref(), VERSION, None)
    }

    /// Connects in the newest version that both sides speak. From version 2 on, [`Request::Status`] is
    /// answered by [`Reply::FullStatus`].
    pub fn connect_latest(socket: impl AsRef<Path>) -> io::Result<Client> {
        Client::connect_with_timeout(socket.as_ref(), None)
    }

    /// Connects as [`Client::connect_latest`] does. No read waits longer than the timeout, from the greeting on.
    pub(crate) fn connect_with_timeout(socket: &Path, timeout: Option<Duration>) -> io::Result<Client> {
        let mut version = LATEST_VERSION;
        loop {
            match Client::greet(socket, version, timeout) {
                Err(error) if error.kind() == ErrorKind::Unsupported && version > VERSION => version -= 1,
                outcome => return outcome,
            }
        }
    }

    fn greet(socket: &Path, version: u8, timeout: Option<Duration>) -> io::Result<Client> {
        let greeting = greeting(version);
        let mut client = Client { stream: BufReader::new(UnixStream::connect(socket)?) };
        client.socket().set_read_timeout(timeout)?;
        // A daemon that has no room says so and hangs up. The write may then fail, but the answer is still read.
        let _ = client.stream.get_ref().write_all(&greeting);
        if client.stream.fill_buf()?.starts_with(b"{") {
            let mut line = String::new();
            client.stream.read_line(&mut line)?;
            if let Reply::Error { message } = serde_json::from_str(&line)? {
                return Err(io::Error::other(Refusal { message, code: ErrorCode::Busy }));
            }
        }
        if client.read(greeting.len())? != greeting {
            return Err(io::Error::new(ErrorKind::Unsupported, "it speaks another version of the protocol"));
        }
        Ok(client)
    }

    pub(crate) fn socket(&self) -> &UnixStream {
        self.stream.get_ref()
    }

    fn read(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(MAX_REQUEST));
        if self.stream.by_ref().take(count as u64).read_to_end(&mut bytes)? < count {
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "segued has closed the connection"));
        }
        Ok(bytes)
    }

    /// Sends a request and returns its final reply. Events and progress before it are passed
    /// over; to see them, use [`send`](Self::send) and [`receive`](Self::receive).
    pub fn request(&mut self, request: &Request) -> io::Result<Reply> {
        self.try_request(request).map(without_code)
    }

    /// Does what [`request`](Self::request) does, but returns a refusal with its code. Only a connection from
    /// [`connect_latest`](Self::connect_latest) is told codes.
    pub fn try_request(&mut self, request: &Request) -> io::Result<Result<Reply, Refusal>> {
        self.send(request)?;
        loop {
            match self.try_receive()? {
                Ok(reply) if !reply.is_final() => {}
                outcome => return Ok(outcome),
            }
        }
    }

    pub fn send(&mut self, request: &Request) -> io::Result<()> {
        let bytes = Encoding::Postcard.to_bytes(request)?;
        if bytes.len() - frame::HEADER > MAX_REQUEST {
            return Err(io::Error::other(Refusal::new(ErrorCode::TooLarge, FramingError::TooLarge)));
        }
        self.stream.get_ref().write_all(&bytes)
    }

    /// Waits for the next message. Kinds of event that a later daemon has added are passed over.
    pub fn receive(&mut self) -> io::Result<Reply> {
        self.try_receive().map(without_code)
    }

    /// Does what [`receive`](Self::receive) does, but returns a refusal with its code.
    pub fn try_receive(&mut self) -> io::Result<Result<Reply, Refusal>> {
        loop {
            let header = self.read(frame::HEADER)?;
            let content = self.read(frame::length(&header).unwrap_or_default())?;
            match postcard::from_bytes::<Reply>(&content) {
                Err(_) if content.first() == Some(&EVENT) => {}
                outcome => return outcome.map(Reply::into_result).map_err(io::Error::other),
            }
        }
    }
}

/// Programs that were written before there were codes know a refusal only as [`Reply::Error`].
fn without_code(outcome: Result<Reply, Refusal>) -> Reply {
    outcome.unwrap_or_else(|refusal| Reply::Error { message: refusal.message })
}

/// An encoded [`Reply::Event`] begins with this byte.
const EVENT: u8 = 2;
