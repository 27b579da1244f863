//! `segue analyze` finds the songs that its paths name, and has them measured one after the other.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::asking::{ask, failure, wrong_reply};
use super::listing::ListPrinter;
use super::words::{bar, file_name};
use crate::analysis::{Analyst, Note, Track, picture};
use crate::client::Client;
use crate::passage::{Passage, Ticks};
use crate::protocol::{Analysis, Analyze, ErrorCode, FilePath, Refusal, Reply, Request};
use crate::scan::{self, Finding, ScanRequest};
use crate::text::{cause, counted, printable};

const HEADING: &str = "   LUFS     LU   dBTP     start   lead-out        end";

/// The bar on a terminal shows how much of all the songs' time has been measured.
struct ProgressBar {
    is_shown: bool,
    whole: f64,
    done: f64,
    percent: Option<u32>,
}

impl ProgressBar {
    fn new(songs: &[Passage]) -> ProgressBar {
        let whole = songs.iter().map(weight).sum();
        ProgressBar { is_shown: io::stderr().is_terminal(), whole, done: 0.0, percent: None }
    }

    /// Shows that this part of a song has been measured.
    fn show(&mut self, song: &Passage, part: f64) {
        let done = self.done + part * weight(song);
        let percent = (100.0 * done / self.whole) as u32;
        if self.is_shown && self.percent.replace(percent) != Some(percent) {
            eprint!("{} {percent:3}%\r", bar(done, self.whole));
        }
    }

    /// Wipes the bar, so that the song's result can be printed in its place.
    fn end(&mut self, song: &Passage) {
        self.done += weight(song);
        if self.percent.take().is_some() {
            eprint!("{:32}\r", "");
        }
    }
}

fn weight(song: &Passage) -> f64 {
    song.duration().map_or(1.0, Ticks::seconds).max(1.0)
}

/// Returns the songs that the paths name, as `add` would find them, and the problems with the rest.
fn songs_in(paths: Vec<PathBuf>, root_folder: Option<PathBuf>) -> (Vec<Passage>, Vec<String>) {
    let request =
        ScanRequest { paths, base: std::env::current_dir().ok(), root_folder, ..ScanRequest::default() };
    let (mut songs, mut problems) = (Vec::new(), Vec::new());
    for finding in scan::all(&request) {
        match finding {
            Finding::Passage(passage) => songs.push(passage.unpacked()),
            Finding::Error(problem) | Finding::Warning(problem) => problems.push(problem.to_string()),
        }
    }
    (songs, problems)
}

fn root_folder(client: &mut Client) -> io::Result<PathBuf> {
    match ask(client, &Request::Get { key: Some("root_folder".into()) })? {
        Reply::Settings(settings) => Ok(settings.iter().map(|setting| setting.value.to_string()).collect()),
        _ => Err(wrong_reply()),
    }
}

fn by_daemon(
    client: &mut Client,
    song: &Passage,
    mut progress: impl FnMut(f64),
) -> io::Result<Result<Analysis, Refusal>> {
    let [start, end] = [song.timing.start, song.timing.end].map(|point| point.map(Ticks::seconds));
    client.send(&Request::Analyze(Analyze {
        path: FilePath(song.path.clone()),
        start,
        end,
        progress: true,
    }))?;
    loop {
        match client.try_receive()? {
            Ok(Reply::Analyzing(part)) => progress(part),
            Ok(Reply::Analysis(analysis)) => return Ok(Ok(*analysis)),
            Ok(_) => return Err(wrong_reply()),
            Err(refusal) => return Ok(Err(refusal)),
        }
    }
}

fn by_itself(song: &Passage, mut progress: impl FnMut(f64)) -> Result<Analysis, Refusal> {
    let observer = |note: Note| {
        if let Note::Reading(_, part) = note {
            progress(part.into());
        }
    };
    Analyst::new(None, observer).analysis(&Track::of(song))
}

fn as_json(analysis: &Analysis) -> Value {
    let mut object = json!(analysis);
    object.as_object_mut().map(|fields| fields.remove("levels"));
    object
}

fn as_line(song: &Passage, analysis: &Analysis) -> String {
    let Analysis { loudness, range, true_peak, start, lead_out, end, path, .. } = analysis;
    let title = song.tags.title.as_ref().filter(|_| !Track::of(song).is_whole_file());
    let title = title.map(|title| format!(": {title}")).unwrap_or_default();
    let figures = format!("{loudness:7.1}{range:7.1}{true_peak:7.1}{start:10.2}{lead_out:11.2}{end:11.2}");
    format!("{figures}  {}{title}", file_name(path))
}

/// Measures through the daemon, which keeps the results. Without a daemon, `segue` measures by itself.
pub fn run(
    mut client: Option<Client>,
    paths: Vec<PathBuf>,
    svg: Option<&Path>,
    json: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let root_folder = client.as_mut().map(root_folder).transpose()?.filter(|folder| folder.is_absolute());
    let (songs, mut problems) = songs_in(paths, root_folder);
    if svg.is_some() && songs.len() > 1 {
        let message = format!("--svg draws one song, and these paths name {}", counted(songs.len(), "song"));
        return Err(failure(ErrorCode::InvalidArgument, message));
    }
    let (mut progress_bar, mut printer) =
        (ProgressBar::new(&songs), ListPrinter::new(json, out).with_heading(HEADING));
    for song in &songs {
        let progress = |part: f64| progress_bar.show(song, part);
        let outcome = match &mut client {
            Some(client) => by_daemon(client, song, progress)?,
            None => by_itself(song, progress),
        };
        progress_bar.end(song);
        let analysis = match outcome {
            Ok(analysis) => analysis,
            Err(refusal) => {
                problems.push(refusal.message);
                continue;
            }
        };
        printer.item(|| as_json(&analysis), || as_line(song, &analysis))?;
        printer.flush()?;
        if let Some(file) = svg {
            let unwritable = |error| format!("cannot write {}: {}", file.display(), cause(&error));
            problems.extend(std::fs::write(file, picture(&analysis)).map_err(unwritable).err());
        }
    }
    printer.finish(None)?;
    let lines: Vec<String> = problems.iter().map(printable).collect();
    if lines.is_empty() { Ok(()) } else { Err(failure(ErrorCode::Unplayable, lines.join("\n"))) }
}
