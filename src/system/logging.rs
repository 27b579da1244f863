//! The log goes to the terminal when there is one, and otherwise to syslog.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use log::{Level, LevelFilter, Log, Metadata, Record};
use syslog::{Facility, Formatter3164};

use crate::text::printable;

enum Line {
    Text(Level, String),
    Flush(SyncSender<()>),
}

/// Lines go through a thread of their own: a stalled journal costs lines, never time.
struct Logger(SyncSender<Line>);

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        // The codecs' own remarks do not name the file, and come for each damaged frame.
        metadata.target().starts_with("segue")
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let _ = self.0.try_send(Line::Text(record.level(), printable(record.args())));
        }
    }

    fn flush(&self) {
        let (done, waiting) = mpsc::sync_channel(1);
        if self.0.try_send(Line::Flush(done)).is_ok() {
            let _ = waiting.recv_timeout(Duration::from_secs(1));
        }
    }
}

/// Starts logging. Off a terminal, standard error gets the lines too, unless it is the journal.
pub fn start(use_syslog: bool) {
    let (sender, lines) = mpsc::sync_channel(512);
    let journal = std::env::var_os("JOURNAL_STREAM").is_some() && std::env::var_os("NOTIFY_SOCKET").is_some();
    let use_syslog = use_syslog && !io::stderr().is_terminal();
    let writer = move || {
        let (process, pid) = ("segued".to_owned(), std::process::id());
        let format = Formatter3164 { facility: Facility::LOG_DAEMON, hostname: None, process, pid };
        let mut syslog = if use_syslog { syslog::unix(format).ok() } else { None };
        for line in lines {
            let (level, text) = match line {
                Line::Text(level, text) => (level, text),
                Line::Flush(done) => {
                    let _ = done.send(());
                    continue;
                }
            };
            let logged = syslog.as_mut().is_some_and(|syslog| match level {
                Level::Error => syslog.err(&text).is_ok(),
                Level::Warn => syslog.warning(&text).is_ok(),
                _ => syslog.info(&text).is_ok(),
            });
            let label = match level {
                Level::Error => "error: ",
                Level::Warn => "warning: ",
                _ => "",
            };
            if !(logged && journal) {
                let _ = io::stderr().write_all(format!("segued: {label}{text}\n").as_bytes());
            }
        }
    };
    if super::spawn("log", writer).is_ok() && log::set_boxed_logger(Box::new(Logger(sender))).is_ok() {
        log::set_max_level(LevelFilter::Info);
    }
}
