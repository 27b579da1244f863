//! `segue`: one command to the daemon, and its answer.

mod inserted;
mod show;

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::{CommandFactory, Parser};
use serde_json::json;

use crate::client::Client;
use crate::grammar::{ClientArgs, Command, DaemonArgs};
use crate::protocol::codec::Encoding;
use crate::protocol::{FilePath, Reply, Request};
use crate::text::{cause, printable};

/// The whole of the `segue` program.
pub fn main() -> ExitCode {
    let mut out = BufWriter::new(io::stdout().lock());
    match run(ClientArgs::parse(), &mut out).and(out.flush()) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever was reading, such as `head`, has seen enough.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            cause(&error).lines().for_each(|line| eprintln!("segue: {}", printable(line)));
            ExitCode::FAILURE
        }
    }
}

fn run(ClientArgs { socket, json, command }: ClientArgs, out: &mut impl Write) -> io::Result<()> {
    let program = |daemon: bool| if daemon { DaemonArgs::command() } else { ClientArgs::command() };
    match command {
        Command::Completions { shell, daemon } => {
            let (mut program, mut script) = (program(daemon), Vec::new());
            clap_complete::generate(
                shell,
                &mut program,
                if daemon { "segued" } else { "segue" },
                &mut script,
            );
            out.write_all(&script)
        }
        Command::Manual { daemon } => manual(program(daemon), daemon, out),
        command => {
            let socket = socket.unwrap_or_else(Client::default_socket);
            let mut client = Client::connect(&socket).map_err(|error| unreachable(&socket, error))?;
            let request = match command {
                Command::Inserted { folder } => inserted::request(&mut client, &folder)?,
                other => other.request(std::env::current_dir().ok().map(FilePath)),
            };
            let Some(request) = request else { return Ok(()) };
            client.send(&request).map_err(|error| unreachable(&socket, error))?;
            show_answer(&mut client, request, json, out)
        }
    }
}

fn unreachable(socket: &Path, error: io::Error) -> io::Error {
    let hint = match error.kind() {
        ErrorKind::NotFound | ErrorKind::ConnectionRefused => "; is segued running?",
        ErrorKind::PermissionDenied => "; are you in the group audio?",
        _ => "",
    };
    io::Error::other(format!(
        "cannot reach segued at {}: {}{hint}",
        printable(socket.display()),
        cause(&error)
    ))
}

fn show_answer(client: &mut Client, request: Request, json: bool, out: &mut impl Write) -> io::Result<()> {
    let mut progress = Progress { shown: None, began: Instant::now() };
    loop {
        let reply = client.receive()?;
        progress.show(&reply);
        match &reply {
            Reply::Error { message } => return Err(io::Error::other(message.clone())),
            Reply::Progress { .. } => {}
            Reply::Ok if request == Request::Subscribe => {}
            _ if json => write_json(&reply, out)?,
            _ => show::reply(&request, &reply, out)?,
        }
        out.flush()?;
        if let Reply::Added(added) = &reply {
            added.warnings.iter().for_each(|warning| eprintln!("segue: warning: {}", printable(warning)));
            if !added.errors.is_empty() {
                return Err(io::Error::other(
                    added.errors.iter().map(printable).collect::<Vec<_>>().join("\n"),
                ));
            }
        }
        if reply.is_final() && request != Request::Subscribe {
            return Ok(());
        }
    }
}

fn manual(program: clap::Command, daemon: bool, out: &mut impl Write) -> io::Result<()> {
    let mut program = program.flatten_help(true).disable_help_subcommand(true);
    let page = clap_mangen::Man::new(program.clone()).section(if daemon { "8" } else { "1" });
    if daemon {
        return page.render(out);
    }
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    // All commands with their options on the one page, and not a page for each.
    let help = program.render_help().to_string().replace('\\', "\\e").replace('-', "\\-");
    let commands = help.split_once("Options:").map_or(&*help, |(_, rest)| rest);
    writeln!(out, ".SH OPTIONS AND COMMANDS\n.nf{commands}.fi\n.SH SEE ALSO\nsegued(8), /usr/share/doc/segue")
}

/// What `--json` prints: the reply's content, without the name around it.
fn write_json(reply: &Reply, out: &mut impl Write) -> io::Result<()> {
    let content = match reply {
        Reply::Queue(entries) => return Encoding::Json.write(out, entries),
        Reply::Ok => json!({ "ok": true }),
        Reply::Volume(volume) => json!({ "volume": volume }),
        Reply::Settings(settings) => {
            settings.iter().map(|setting| (setting.key.clone(), json!(setting.value))).collect()
        }
        other => {
            json!(other).as_object().and_then(|named| named.values().next().cloned()).unwrap_or_default()
        }
    };
    Encoding::Json.write(out, &content)
}

/// A count on standard error: in place on a terminal, and otherwise a line now and then.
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
