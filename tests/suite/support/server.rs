//! A scripted HTTP server on loopback, and what stations and podcast hosts do with it.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::support::rig::Rig;

#[derive(Clone, Debug)]
pub struct Request {
    /// Without the first slash.
    pub path: String,
    head: String,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        let mut fields = self.head.lines().filter_map(|line| line.split_once(": "));
        fields.find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }
}

type Script = dyn Fn(&Request, &mut dyn Write) -> io::Result<()> + Send + Sync;

#[derive(Default)]
struct Shared {
    requests: Mutex<Vec<Request>>,
    open: AtomicUsize,
    is_over: AtomicBool,
}

pub struct Server {
    /// Without a slash at its end.
    pub url: String,
    port: u16,
    shared: Arc<Shared>,
}

fn converse(mut stream: impl Read + Write, script: &Script, shared: &Shared) -> io::Result<()> {
    let lines = BufReader::new(&mut stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let head = lines.collect::<Vec<_>>().join("\n");
    let path = head.split(' ').nth(1).ok_or(io::ErrorKind::InvalidData)?[1..].into();
    let request = Request { path, head };
    shared.requests.lock().unwrap().push(request.clone());
    script(&request, &mut stream)
}

impl Server {
    /// The script answers one request, and then the connection is closed.
    pub fn new(
        script: impl Fn(&Request, &mut dyn Write) -> io::Result<()> + Send + Sync + 'static,
    ) -> Server {
        Server::start(None, Arc::new(script))
    }

    /// With `NAME.pem` and `key.pem` from the music folder.
    pub fn secure(
        rig: &Rig,
        name: &str,
        script: impl Fn(&Request, &mut dyn Write) -> io::Result<()> + Send + Sync + 'static,
    ) -> Server {
        let certificate = CertificateDer::from_pem_file(rig.music(format!("{name}.pem"))).unwrap();
        let key = PrivateKeyDer::from_pem_file(rig.music("key.pem")).unwrap();
        #[allow(deprecated, reason = "it is the provider that the product has")]
        let builder = ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
        let config = builder
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![certificate], key);
        Server::start(Some(config.unwrap().into()), Arc::new(script))
    }

    /// Serves the music folder, with ranges.
    pub fn of_files(rig: &Rig) -> Server {
        let folder = rig.music("x");
        Server::new(move |request, out| send_file(&folder.with_file_name(&request.path), request, out))
    }

    fn start(tls: Option<Arc<ServerConfig>>, script: Arc<Script>) -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (port, shared) = (listener.local_addr().unwrap().port(), Arc::<Shared>::default());
        let url = format!("http{}://127.0.0.1:{port}", if tls.is_some() { "s" } else { "" });
        let server = Server { url, port, shared: shared.clone() };
        thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !shared.is_over.load(SeqCst)) {
                let (tls, script, shared) = (tls.clone(), script.clone(), shared.clone());
                shared.open.fetch_add(1, SeqCst);
                thread::spawn(move || {
                    let _ = match tls.map(|config| ServerConnection::new(config).unwrap()) {
                        Some(connection) => converse(StreamOwned::new(connection, stream), &*script, &shared),
                        None => converse(stream, &*script, &shared),
                    };
                    shared.open.fetch_sub(1, SeqCst);
                });
            }
        });
        server
    }

    pub fn requests(&self) -> Vec<Request> {
        self.shared.requests.lock().unwrap().clone()
    }

    pub fn open_connections(&self) -> usize {
        self.shared.open.load(SeqCst)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.is_over.store(true, SeqCst);
        let _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}

/// `status` may be followed by further lines of the head.
pub fn reply(out: &mut dyn Write, status: &str, body: impl AsRef<[u8]>) -> io::Result<()> {
    let head =
        format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.as_ref().len());
    out.write_all(head.as_bytes())?;
    out.write_all(body.as_ref())
}

pub const CHUNKED: &[u8] = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n";

/// An empty chunk ends the body.
pub fn send_chunk(out: &mut dyn Write, bytes: &[u8]) -> io::Result<()> {
    out.write_all(&[format!("{:x}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat())
}

pub fn send_chunked(out: &mut dyn Write, body: &[u8]) -> io::Result<()> {
    out.write_all(CHUNKED)?;
    body.chunks(1000).chain([&[][..]]).try_for_each(|bytes| send_chunk(out, bytes))
}

/// Its length serves as its entity tag.
pub fn send_ranged(body: &[u8], request: &Request, out: &mut dyn Write) -> io::Result<()> {
    let tag = format!("\"{}\"", body.len());
    let common = format!("Accept-Ranges: bytes\r\nETag: {tag}");
    let is_same = request.header("if-range").is_none_or(|wanted| wanted == tag);
    let range = request.header("range").filter(|_| is_same).and_then(|range| range[6..].split_once('-'));
    let Some((first, last)) = range else { return reply(out, &format!("200 OK\r\n{common}"), body) };
    let status = format!("206 Partial\r\n{common}\r\nContent-Range: bytes {first}-{last}/{}", body.len());
    reply(out, &status, &body[first.parse().unwrap()..=last.parse().unwrap()])
}

pub fn send_file(path: &Path, request: &Request, out: &mut dyn Write) -> io::Result<()> {
    match fs::read(path) {
        Ok(body) => send_ranged(&body, request, out),
        Err(_) => reply(out, "404 Not Found", "<html>gone</html>"),
    }
}

/// Fails after this many bytes, which closes the connection.
pub struct Cut<'a>(pub &'a mut dyn Write, pub usize);

impl Write for Cut<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.0.write(&bytes[..bytes.len().min(self.1)])?;
        self.1 -= count;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// How many bytes of audio lie between two titles.
const INTERVAL: usize = 4000;

/// An old Shoutcast's head, with a wrong content type.
pub const ICY: &[u8] = b"ICY 200 OK\r\nicy-notice1:<BR>Hello\r\n<BR>\r\nicy-name:Caf\xe9 &amp; Co\r\n\
    content-type:text/html\r\nicy-metaint:4000\r\n\r\n";

/// Sends the bytes with the title that `pace` gives for each position. That may wait, or end it all with `None`.
pub fn send_icy(
    out: &mut dyn Write,
    audio: &[u8],
    mut pace: impl FnMut(usize) -> Option<&'static [u8]>,
) -> io::Result<()> {
    out.write_all(ICY)?;
    for (number, piece) in audio.chunks(INTERVAL / 4).enumerate() {
        let Some(title) = pace(number * INTERVAL / 4 + piece.len()) else { break };
        out.write_all(piece)?;
        if number % 4 == 3 && piece.len() == INTERVAL / 4 {
            let mut block = [b"\0StreamTitle='", title, b"';StreamUrl='';"].concat();
            block.resize(1 + (block.len() - 1).next_multiple_of(16), 0);
            block[0] = (block.len() / 16) as u8;
            out.write_all(&block)?;
        }
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
pub enum Condition {
    Up,
    Down,
    /// It keeps its connections, and sends nothing more on them.
    Mute,
}

/// A broadcast in real time at 128 kbit/s. A listener is given the last four seconds at once.
pub struct Station {
    pub server: Server,
    /// With the number of changes so far. Each ends the connections that there are.
    condition: Arc<Mutex<(Condition, usize)>>,
}

impl Station {
    const BYTES_A_SECOND: f64 = 16000.0;
    const BURST: f64 = 4.0;

    /// Each title holds from its second on.
    pub fn new(audio: Vec<u8>, titles: &'static [(f64, &'static [u8])]) -> Station {
        let condition = Arc::new(Mutex::new((Condition::Up, 0)));
        let (shared, began) = (condition.clone(), std::sync::OnceLock::new());
        let server = Server::new(move |_, out| {
            let (now, at_first) = (|| *shared.lock().unwrap(), *shared.lock().unwrap());
            if at_first.0 == Condition::Down {
                return reply(out, "503 Busy", "");
            }
            let began: &Instant = began.get_or_init(Instant::now);
            let first = (began.elapsed().as_secs_f64() * Station::BYTES_A_SECOND) as usize + 123;
            send_icy(out, &audio[first.min(audio.len())..], |position| {
                let second = (first + position) as f64 / Station::BYTES_A_SECOND;
                thread::sleep(
                    Duration::from_secs_f64((second - Station::BURST).max(0.0))
                        .saturating_sub(began.elapsed()),
                );
                while now() == (Condition::Mute, at_first.1 + 1) {
                    thread::sleep(Duration::from_millis(20));
                }
                let title =
                    titles.iter().rfind(|(from, _)| *from <= second).map_or(&b""[..], |(_, title)| title);
                (now() == at_first).then_some(title)
            })
        });
        Station { server, condition }
    }

    pub fn set(&self, condition: Condition) {
        let mut shared = self.condition.lock().unwrap();
        *shared = (condition, shared.1 + 1);
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.set(Condition::Down);
    }
}
