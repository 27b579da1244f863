//! `segue` sends one command to the daemon, and prints the answer.

mod agenda;
mod analyze;
mod asking;
mod equalizer;
mod events;
mod input;
mod inserted;
mod json;
mod library;
mod listing;
mod manual;
mod show;
mod spoken;
mod words;

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::{CommandFactory, Parser};
use serde_json::{Value, json};

use asking::{failure, refusal_in, status};

use crate::client::Client;
use crate::grammar::{
    ClientArgs, Command, DaemonArgs, EqualizerCommand, LibraryCommand, NetArgs, PodcastCommand,
    StationCommand, first_paragraph,
};
use crate::protocol::codec::Encoding;
use crate::protocol::{Add, ErrorCode, Feed, FilePath, Place, Refusal, Reply, Request};
use crate::scan::storage::check_root_folder;
use crate::text::{cause, expand_path, printable};

/// Only this setting is a path.
const ROOT_FOLDER: &str = "root_folder";

/// Runs the `segue` program.
pub fn main() -> ExitCode {
    let arguments = match ClientArgs::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() && std::env::args_os().any(|word| word == "--json") => {
            json::error(Refusal::new(ErrorCode::Malformed, first_paragraph(&error)));
            return ExitCode::from(error.exit_code() as u8);
        }
        Err(error) => error.exit(),
    };
    let as_json = arguments.json;
    let mut out = BufWriter::new(io::stdout().lock());
    match run(arguments, &mut out).and(out.flush()) {
        Ok(()) => return ExitCode::SUCCESS,
        // Whoever was reading, such as `head`, has seen enough.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Err(error) if as_json => json::error(refusal_in(error)),
        Err(error) => cause(&error).lines().for_each(|line| eprintln!("segue: {}", printable(line))),
    }
    ExitCode::FAILURE
}

fn run(ClientArgs { socket, json, command }: ClientArgs, out: &mut impl Write) -> io::Result<()> {
    let program = |daemon: bool| if daemon { DaemonArgs::command() } else { ClientArgs::command() };
    match command {
        Command::Completions { shell, daemon } => {
            let (mut program, mut script) = (program(daemon), Vec::new());
            let name = if daemon { "segued" } else { "segue" };
            clap_complete::generate(shell, &mut program, name, &mut script);
            out.write_all(&script)
        }
        Command::Manual { net: true, .. } => manual::write(NetArgs::command(), out),
        Command::Manual { daemon, .. } => manual::write(program(daemon), out),
        command => run_command(&socket.unwrap_or_else(Client::default_socket), command, json, out),
    }
}

fn run_command(socket: &Path, command: Command, json: bool, out: &mut impl Write) -> io::Result<()> {
    let connect = || Client::connect_latest(socket).map_err(|error| unreachable(socket, error));
    if let Command::Analyze { svg, paths } = command {
        return analyze::run(connect().ok(), paths, svg.as_deref(), json, out);
    }
    let mut client = connect()?;
    let request = match command {
        Command::Input(arguments) => {
            input::run(client, arguments)?.into_iter().for_each(|warning| warn(warning, json));
            return show_reply(&Request::CloseInput, &Reply::Ok, json, out);
        }
        Command::Inserted { folder } => inserted::request(&mut client, &folder)?,
        Command::Sleep { time: None } => {
            let left = status(&mut client)?.sleep;
            let text = left.map_or("off".into(), words::full_clock);
            return show_mode(json, json!({ "sleep": left }), text, out);
        }
        Command::Repeat { mode: None } => {
            let mode = status(&mut client)?.repeat;
            return show_mode(json, json!({ "repeat": mode }), words::word(&mode), out);
        }
        Command::Library {
            action: Some(LibraryCommand::Update { wait: true } | LibraryCommand::Rebuild { wait: true }),
        } => {
            if let Some(update) = command.request(None) {
                library::update_and_wait(&mut client, connect()?, &update)?;
            }
            Some(Request::Library)
        }
        Command::Eq(EqualizerCommand::Import { name, file }) => {
            let equalizer =
                crate::equalizer::read(&file).map_err(|error| io::Error::other(Refusal::from(error)))?;
            Some(Request::SaveEqualizer { name, equalizer: equalizer.into() })
        }
        Command::Podcast(PodcastCommand::Import { file }) => Some(spoken::import(&file)?),
        Command::Podcast(PodcastCommand::Export) => return spoken::export(&mut client, out),
        Command::Podcast(PodcastCommand::Search { add: Some(number), .. }) => {
            let found = spoken::chosen(&mut client, command, number)?;
            Some(Request::SavePodcast(Feed { url: found.url, name: None }))
        }
        Command::Station(StationCommand::Search { save: Some(number), .. }) => {
            let found = spoken::chosen(&mut client, command, number)?;
            Some(Request::SaveStation { name: found.name, url: found.url })
        }
        Command::Station(StationCommand::Search { play: Some(number), .. }) => {
            let paths = vec![FilePath(spoken::chosen(&mut client, command, number)?.url.into())];
            Some(Request::Add(Add { paths, place: Place::Now, ..Add::default() }.into()))
        }
        // `~` is the user's home, and not the daemon's.
        Command::Set { key, value } if key == ROOT_FOLDER => {
            let value = expand_path(value.trim().as_ref()).to_str().map_or(value.clone(), Into::into);
            Command::Set { key, value }.request(None)
        }
        other => other.request(std::env::current_dir().ok().map(FilePath)),
    };
    match request {
        None => Ok(()),
        Some(Request::Find(find)) => library::find(&mut client, *find, json, out),
        Some(Request::Albums(albums)) => library::albums(&mut client, *albums, json, out),
        Some(Request::Names(names)) => library::names(&mut client, *names, json, out),
        Some(Request::Episodes(list)) => {
            let reply = spoken::all_episodes(&mut client, list.clone(), json)?;
            show_reply(&Request::Episodes(list), &reply, json, out)
        }
        Some(request) => {
            client.send(&request).map_err(|error| unreachable(socket, error))?;
            show_answer(&mut client, &request, json, out)?;
            agenda::missing_music(&mut client, &request)?.into_iter().for_each(|warning| warn(warning, json));
            Ok(())
        }
    }
}

fn warn(warning: String, json: bool) {
    if json { json::warning(warning) } else { eprintln!("segue: warning: {}", printable(warning)) }
}

fn show_mode(json: bool, as_json: Value, text: String, out: &mut impl Write) -> io::Result<()> {
    if json { Encoding::Json.write(out, &as_json) } else { writeln!(out, "{text}") }
}

fn unreachable(socket: &Path, error: io::Error) -> io::Error {
    let hint = match error.kind() {
        ErrorKind::NotFound | ErrorKind::ConnectionRefused => "; is segued running?",
        ErrorKind::PermissionDenied => "; are you in the group audio?",
        _ => "",
    };
    let message = format!("cannot reach segued at {}: {}{hint}", printable(socket.display()), cause(&error));
    failure(error.downcast::<Refusal>().map_or(ErrorCode::Unreachable, |refusal| refusal.code), message)
}

fn show_answer(client: &mut Client, request: &Request, json: bool, out: &mut impl Write) -> io::Result<()> {
    let mut progress = Progress { shown: None, began: Instant::now() };
    loop {
        let reply = client.try_receive()?.unwrap_or_else(Reply::Refusal);
        if !json {
            progress.show(&reply);
        }
        show_reply(request, &reply, json, out)?;
        if reply.is_final() && *request != Request::Subscribe {
            return Ok(());
        }
    }
}

/// Prints a reply and its warnings. It fails if the request has, wholly or in part.
fn show_reply(request: &Request, reply: &Reply, json: bool, out: &mut impl Write) -> io::Result<()> {
    match reply {
        Reply::Refusal(refusal) => return Err(io::Error::other(refusal.clone())),
        Reply::Progress { .. } => {}
        Reply::Ok if *request == Request::Subscribe => {}
        _ if json => json::reply(request, reply, out)?,
        _ => show::reply(request, reply, out)?,
    }
    out.flush()?;
    warnings(request, reply).into_iter().for_each(|warning| warn(warning, json));
    let (code, errors) = match (request, reply) {
        (_, Reply::Added(added)) => (ErrorCode::PartlyAdded, added.errors.clone()),
        (Request::RefreshPodcasts { .. }, Reply::Podcasts(podcasts)) => {
            (ErrorCode::Unreachable, podcasts.iter().filter_map(spoken::problem).collect())
        }
        _ => return Ok(()),
    };
    let lines: Vec<String> = errors.iter().map(printable).collect();
    if lines.is_empty() { Ok(()) } else { Err(failure(code, lines.join("\n"))) }
}

fn warnings(request: &Request, reply: &Reply) -> Vec<String> {
    match (request, reply) {
        (_, Reply::Added(added)) => added.warnings.clone(),
        (_, Reply::Imported(imported)) => imported.warnings.clone(),
        (_, Reply::Podcast(podcast)) => {
            let moved = podcast
                .moved_from
                .iter()
                .map(|old| format!("{} had another feed before: {old}", podcast.name));
            moved.chain(spoken::problem(podcast)).collect()
        }
        (_, Reply::Episodes(listed)) => spoken::problem(&listed.podcast).into_iter().collect(),
        (Request::Podcasts, Reply::Podcasts(podcasts)) => {
            podcasts.iter().filter_map(spoken::problem).collect()
        }
        (_, Reply::Alarms(listing)) => agenda::alarm_warnings(listing),
        (_, Reply::Card(card)) => agenda::card_warning(card).into_iter().collect(),
        (_, Reply::Cards(cards)) => cards.iter().filter_map(agenda::card_warning).collect(),
        (_, Reply::Equalizer(details)) => equalizer::warning(details).into_iter().collect(),
        (Request::Set { key, value }, _) if key == ROOT_FOLDER && !value.to_string().is_empty() => {
            check_root_folder(value.to_string().as_ref()).err().iter().map(ToString::to_string).collect()
        }
        _ => Vec::new(),
    }
}

/// An add's progress is a count on standard error. A terminal shows it in place, and anything else gets a line now and
/// then.
struct Progress {
    shown: Option<Instant>,
    began: Instant,
}

impl Progress {
    fn show(&mut self, reply: &Reply) {
        let terminal = io::stderr().is_terminal();
        let rest = Duration::from_millis(if terminal { 100 } else { 500 });
        match reply {
            Reply::Progress { added } if self.shown.unwrap_or(self.began).elapsed() >= rest => {
                eprint!("adding: {added} so far{}", if terminal { "\r" } else { "\n" });
                self.shown = Some(Instant::now());
            }
            _ if reply.is_final() && terminal && self.shown.is_some() => eprint!("{:30}\r", ""),
            _ => {}
        }
    }
}
