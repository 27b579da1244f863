//! `segue-net serve --mpd`: beside Debian's MPD, under real apps, and under rude ones.

mod apps;
mod compared;
mod guards;
mod lists;
mod playlist_files;
mod sharing;
mod tags;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::time::Duration;

use crate::library::index::{song, with_library};
use crate::support::rig::{Daemon, Rig};

/// Two albums, a single, and a file without tags. Each song lasts ten minutes, so none ends by itself.
pub fn collection() -> Rig {
    let rig = Rig::new();
    rig.sh("ffmpeg -f lavfi -i anullsrc=r=8000:cl=stereo -t 600 -sample_fmt s16 -map_metadata -1 -bitexact ../song.flac");
    let (dawn, night) = (
        "ALBUM=Dawn|GENRE=Folk|DATE=1999",
        "ALBUM=Nuit \"Noire\"|ALBUMARTIST=Émile|DATE=2004-05-06|DISCNUMBER=1",
    );
    for (name, tags) in [
        ("Ada/Dawn/1.flac", format!("{dawn}|ARTIST=Ada|TITLE=Lark|TRACKNUMBER=1|COMPOSER=Bo")),
        ("Ada/Dawn/2.flac", format!("{dawn}|ARTIST=Ada|TITLE=It's Day|TRACKNUMBER=2|GENRE=Pop")),
        ("Ada/Dawn/0.flac", format!("{dawn}|ARTIST=Ada|TITLE=Noon|TRACKNUMBER=10")),
        ("Emile/Nuit/a b.flac", format!("{night}|ARTIST=Émile|TITLE=Étoile|TRACKNUMBER=1|GENRE=Pop")),
        ("Emile/Nuit/é.flac", format!("{night}|ARTIST=Émile|ARTIST=Ada|TITLE=Back\\slash|TRACKNUMBER=2")),
        ("Emile/Nice....flac", "ARTIST=émile|TITLE=Lark Again".into()),
        ("bare.flac", String::new()),
    ] {
        song(&rig, name, &tags);
    }
    rig
}

/// The daemon with its library read, and the server.
struct Served {
    daemon: Daemon,
    server: Daemon,
    port: u16,
}

fn start_server(rig: &Rig, options: &str) -> (Daemon, u16) {
    listen(rig, &format!("--mpd 127.0.0.1:0 {options}"))
}

/// With the first port that it names.
pub fn listen(rig: &Rig, options: &str) -> (Daemon, u16) {
    let mut command = rig.shell(&format!("exec segue-net serve {options}"));
    let mut server = Daemon(command.stderr(Stdio::piped()).spawn().unwrap());
    let line = BufReader::new(server.0.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let port = line.rsplit(':').next().unwrap().parse().expect(&line);
    (server, port)
}

fn serve(rig: &Rig, options: &str) -> Served {
    let daemon = with_library(rig);
    let (server, port) = start_server(rig, options);
    Served { daemon, server, port }
}

struct App(BufReader<TcpStream>);

impl App {
    fn connect(port: u16) -> App {
        let mut app = App(BufReader::new(TcpStream::connect(("127.0.0.1", port)).unwrap()));
        app.0.get_ref().set_read_timeout(Some(Duration::from_secs(90))).unwrap();
        assert_eq!(app.line().unwrap(), "OK MPD 0.23.5");
        app
    }

    fn send(&mut self, text: impl AsRef<[u8]>) {
        let _ = self.0.get_ref().write_all(&[text.as_ref(), b"\n"].concat());
    }

    /// `None` once it has been hung up on.
    fn line(&mut self) -> Option<String> {
        let mut line = String::new();
        match self.0.read_line(&mut line) {
            Err(error) => assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset),
            Ok(count) => return (count > 0).then(|| line.strip_suffix('\n').unwrap().into()),
        }
        None
    }

    /// Up to its last line, or to "closed". Binary data is in hexadecimal.
    fn reply(&mut self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        while !lines.last().is_some_and(|last| last == "OK" || last == "closed" || last.starts_with("ACK ")) {
            let line = self.line().unwrap_or("closed".into());
            let mut bytes = vec![0; line.strip_prefix("binary: ").map_or(0, |count| count.parse().unwrap())];
            self.0.read_exact(&mut bytes).unwrap();
            lines.push(line);
            lines.extend(
                (!bytes.is_empty()).then(|| bytes.iter().map(|byte| format!("{byte:02x}")).collect()),
            );
        }
        lines
    }

    fn ask(&mut self, line: impl AsRef<[u8]>) -> Vec<String> {
        self.send(line);
        self.reply()
    }

    /// The values with this key, in a reply that must be OK.
    #[track_caller]
    fn values(&mut self, line: &str, key: &str) -> Vec<String> {
        let reply = self.ask(line);
        assert_eq!(reply.last().unwrap(), "OK", "{line}");
        reply.iter().filter_map(|line| Some(line.strip_prefix(key)?.strip_prefix(": ")?.into())).collect()
    }

    /// Each of these must be OK.
    #[track_caller]
    fn run(&mut self, lines: &str) {
        lines.split("; ").for_each(|line| drop(self.values(line, "")));
    }

    #[track_caller]
    fn status(&mut self, key: &str) -> String {
        self.values("status", key).concat()
    }

    /// Must fail with this code, and say nothing else.
    #[track_caller]
    fn refused(&mut self, line: &str, code: u8) {
        let reply = self.ask(line);
        assert!(reply.len() == 1 && reply[0].starts_with(&format!("ACK [{code}@0]")), "{line}: {reply:?}");
    }
}
