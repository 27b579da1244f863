//! Answers the daemon's requests for one URL. What lies there shows in its bytes: a list, a file or a stream.

use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use super::address::Address;
use super::error::{Error, Result};
use super::hls::list::{self, List};
use super::hls::{Follower, LARGEST_LIST};
use super::http::{Client, Response};
use super::icy::{self, Piece, Splitter, Texts};
use super::mirrors;
use super::outlet::Outlet;
use super::remote_file::RemoteFile;
use super::sink::Sink;
use crate::link::{Description, LONGEST_READ, Open, Reply, Request};
use crate::media::live::{Demuxer, Item};
use crate::media::needs_whole_file;
use crate::text::{self, CodePage};

/// This many of the first bytes tell text from audio. Silence in MP3 can look like text for half as long.
const SNIFFED: usize = 2048;
/// For one attempt: how deep lists may be nested, and how many URLs are tried in all.
const DEEPEST: usize = 4;
const MOST_TRIED: usize = 32;
/// Servers that must state a length for a station state this or more.
const FAKE_LENGTH: u64 = 999_999_999;
/// A station that is silent for the first time is called again, while the buffer still covers that. If it
/// keeps doing so, it may just send in long lumps, and is given twice as long each time.
const FIRST_PATIENCE: Duration = Duration::from_millis(2500);
const MOST_PATIENCE: Duration = Duration::from_secs(10);
/// After two connections in a row that were shorter, the next mirror is tried first.
const SHORT_LIVED: Duration = Duration::from_secs(15);
/// No station is this far ahead of the clock. A download gets further before the daemon holds it back.
const LONGEST_BURST: Duration = Duration::from_secs(35);
const LONG_LIVED: Duration = Duration::from_secs(600);

pub struct Session {
    outlet: Outlet,
    client: Client,
    texts: Texts,
    file: Option<RemoteFile>,
    /// The file differs with each request, so it must do with one.
    keeps_changing: bool,
    hls: Follower,
    patience: Duration,
    short_lived: usize,
    /// At each depth of lists, the mirror that has last worked.
    working: [usize; DEEPEST + 1],
    /// It has come at the pace at which it plays, as only a station does.
    is_paced_live: bool,
    tried: usize,
}

enum Served {
    File(Box<RemoteFile>),
    ToItsEnd,
}

impl Session {
    pub fn new(socket: UnixStream) -> Session {
        let outlet = Outlet::new(socket);
        Session {
            client: Client::new(outlet.clone()),
            outlet,
            texts: Texts::default(),
            file: None,
            keeps_changing: false,
            hls: Follower::default(),
            patience: FIRST_PATIENCE,
            short_lived: 0,
            working: Default::default(),
            is_paced_live: false,
            tried: 0,
        }
    }

    pub fn answer(&mut self, request: Request) {
        let outcome = match (request, &mut self.file) {
            (Request::Open(open), _) => self.open(open),
            (Request::Read { at, count }, Some(file)) => {
                file.read(&mut self.client, at, count.min(LONGEST_READ)).map(Reply::Bytes)
            }
            (Request::Read { .. }, None) => Err(Error::Changed),
        };
        self.keeps_changing |= matches!(outcome, Err(Error::Changed));
        self.outlet.send(&outcome.unwrap_or_else(|error| match error {
            Error::Changed => Reply::Changed,
            other => Reply::Failed(other.failure()),
        }));
        self.outlet.flush();
    }

    /// Returns the last reply, which for a station may be days later.
    fn open(&mut self, request: Open) -> Result<Reply> {
        (self.file, self.tried) = (None, 0);
        self.texts.code_page = request.code_page.as_deref().and_then(CodePage::by_name);
        let (address, began) = (Address::new(&request.url)?, Instant::now());
        let mut sink = Sink::new(self.outlet.clone(), request);
        let outcome = self.serve(&address, 0, &mut sink);
        if sink.has_sounded() {
            self.short_lived = if began.elapsed() < SHORT_LIVED { self.short_lived % 2 + 1 } else { 0 };
        }
        if began.elapsed() > LONG_LIVED {
            self.patience = FIRST_PATIENCE;
        } else if matches!(outcome, Err(Error::Stalled)) {
            self.patience = (2 * self.patience).min(MOST_PATIENCE);
        }
        match outcome? {
            Served::File(mut file) => {
                if self.keeps_changing {
                    file.avoid_requests();
                }
                Ok(Reply::File { length: self.file.insert(*file).length })
            }
            Served::ToItsEnd if sink.has_sounded() || sink.request.was_stream => Ok(Reply::End),
            Served::ToItsEnd => Err(Error::NotAudio),
        }
    }

    fn serve(&mut self, address: &Address, depth: usize, sink: &mut Sink) -> Result<Served> {
        self.tried += 1;
        if depth > DEEPEST || self.tried > MOST_TRIED {
            return Err(Error::TooManyLists);
        }
        let mut response = self.client.get(address, &[("Icy-MetaData", "1".into())])?;
        let is_station = icy::is_station(&response);
        let head = response.peek(SNIFFED)?;
        let (is_text, is_for_files) = (mirrors::is_text(head), needs_whole_file(head));
        let is_real = |length: &u64| *length < FAKE_LENGTH || is_for_files || response.offers_ranges();
        let length = response.length().filter(is_real).filter(|_| !is_station && !sink.request.was_stream);
        let file = match length {
            _ if is_text => return self.list(response, depth, sink),
            Some(length) => RemoteFile::new(address.clone(), response, length),
            None if !is_for_files => return self.stream(response, is_station, sink),
            None if is_station || sink.request.was_stream => return Err(Error::NotForStreaming),
            None => RemoteFile::downloaded(address.clone(), response)?,
        };
        Ok(Served::File(file.into()))
    }

    fn list(&mut self, mut response: Response, depth: usize, sink: &mut Sink) -> Result<Served> {
        let bytes = response.all("the list", LARGEST_LIST)?;
        let text = text::decode(&bytes);
        let references = if !list::is_hls(&text) {
            mirrors::references(bytes, &text, &response)?
        } else {
            match list::parse(&text)? {
                List::Variants(references) => references,
                List::Segments(segments) => {
                    self.hls.follow(&mut self.client, sink, response.address, segments)?;
                    return Ok(Served::ToItsEnd);
                }
            }
        };
        self.first_that_works(&mirrors::addresses(&response.address, &references), depth, sink)
    }

    /// They are refused only if each of them is.
    fn first_that_works(&mut self, mirrors: &[Address], depth: usize, sink: &mut Sink) -> Result<Served> {
        let (first, mut errors) = (self.working[depth] + usize::from(self.short_lived >= 2), Vec::new());
        for index in (first..first + mirrors.len()).map(|turn| turn % mirrors.len()) {
            match self.serve(&mirrors[index], depth + 1, sink) {
                Err(error) if !sink.has_sounded() => errors.push(error),
                outcome => {
                    self.working[depth] = index;
                    return outcome;
                }
            }
        }
        Err(errors.into_iter().min_by_key(Error::is_refusal).unwrap_or(Error::EmptyList))
    }

    fn stream(&mut self, mut response: Response, is_station: bool, sink: &mut Sink) -> Result<Served> {
        let began = Instant::now();
        response.stream(self.patience);
        sink.describe(Description { name: self.texts.name(&response), recording: None });
        sink.send(Item::Rejoin);
        let mut splitter = Splitter::new(response.number("icy-metaint"));
        let (mut demuxer, mut buffer) = (Demuxer::default(), [0; 16 << 10]);
        loop {
            let count = response.read(&mut buffer)?;
            if count == 0 {
                break;
            }
            let mut bytes = &buffer[..count];
            while let Some(piece) = splitter.next(&mut bytes) {
                match piece {
                    Piece::Audio(audio) => sink.demux(|items| demuxer.push(audio, items))?,
                    Piece::Title(title) => {
                        sink.send(Item::Title(self.texts.decode(&title).unwrap_or_default()))
                    }
                    Piece::Nothing => {}
                }
            }
        }
        sink.demux(|items| demuxer.finish(items))?;
        // A proxy ends a station's body as properly as a file's.
        let lead = Duration::from_secs_f64(sink.sent.seconds()).saturating_sub(began.elapsed());
        self.is_paced_live |= began.elapsed() > FIRST_PATIENCE && lead < began.elapsed().min(LONGEST_BURST);
        let is_complete = response.is_chunked() && !is_station && !self.is_paced_live;
        if is_complete || sink.request.plays_once { Ok(Served::ToItsEnd) } else { Err(Error::Closed) }
    }
}
