//! `segue-net serve --http` as scripts use it. The page itself is tested in a browser, by `tests/page`.

mod agenda;
mod albums;
mod covers;
mod equalizers;
mod guards;
mod protocol;
mod routes;
mod scripts;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::{Value, json};

use crate::library::index::{song, with_library};
use crate::mpd::{collection, listen};
use crate::support::rig::{Daemon, Rig, text, until};

struct Response {
    status: u16,
    head: String,
    body: Vec<u8>,
}

impl Response {
    fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", text(&self.body));
        serde_json::from_slice(&self.body).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, status: u16, cause: &str) {
        let body: Value = serde_json::from_slice(&self.body).unwrap();
        let message = body["error"]["message"].as_str();
        assert!(self.status == status && message.unwrap().contains(cause), "{} {body}", self.status);
    }
}

struct Link(BufReader<TcpStream>);

impl Link {
    fn send(&mut self, text: impl AsRef<[u8]>) -> &mut Link {
        let _ = self.0.get_ref().write_all(text.as_ref());
        self
    }

    /// Up to an empty line.
    fn paragraph(&mut self) -> String {
        let mut lines = String::new();
        while self.0.read_line(&mut lines).unwrap() > 2 {}
        lines
    }

    fn response(&mut self) -> Response {
        let head = self.paragraph();
        let mut response = Response { status: head[9..12].parse().unwrap(), head, body: Vec::new() };
        let length = response.header("Content-Length").filter(|_| response.status != 304);
        response.body.resize(length.map_or(0, |length| length.parse().unwrap()), 0);
        self.0.read_exact(&mut response.body).unwrap();
        response
    }

    /// The next of this name that passes the test.
    fn event(&mut self, name: &str, test: impl Fn(&Value) -> bool) -> Value {
        until(name, || {
            let event = self.paragraph();
            let data = event.strip_prefix(&format!("event: {name}\ndata: "))?;
            Some(serde_json::from_str(data).unwrap()).filter(&test)
        })
    }

    fn is_closed(&mut self) -> bool {
        self.0
            .read_to_end(&mut Vec::new())
            .map_or_else(|error| error.kind() == std::io::ErrorKind::ConnectionReset, |_| true)
    }
}

struct Web {
    server: Daemon,
    port: u16,
}

impl Web {
    fn start(rig: &Rig, options: &str) -> Web {
        let (server, port) = listen(rig, &format!("--http 127.0.0.1:0 {options}"));
        Web { server, port }
    }

    fn connect(&self) -> Link {
        let stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(90))).unwrap();
        Link(BufReader::new(stream))
    }

    /// `|` separates the lines of the head.
    fn request(&self, head: &str, body: &str) -> Response {
        let head = format!("{head}|Content-Length: {}||", body.len()).replace('|', "\r\n");
        self.connect().send(head + body).response()
    }

    fn get(&self, route: &str) -> Response {
        self.request(&format!("GET /api/{route} HTTP/1.1|Host: localhost"), "")
    }

    fn post(&self, route: &str, body: impl ToString) -> Response {
        let head = format!("POST /api/{route} HTTP/1.1|Host: localhost|Content-Type: application/json");
        self.request(&head, &body.to_string())
    }

    /// One field of each item in a listing.
    #[track_caller]
    fn column(&self, route: &str, pointer: &str) -> Value {
        let listing = self.get(route).json();
        listing["items"].as_array().unwrap().iter().map(|item| item.pointer(pointer).cloned()).collect()
    }

    fn events(&self, query: &str) -> Link {
        let mut link = self.connect();
        let response =
            link.send(format!("GET /api/events{query} HTTP/1.1\r\nHost: localhost\r\n\r\n")).response();
        assert_eq!(response.header("Content-Type"), Some("text/event-stream"));
        link
    }
}
