//! This module defines the command line of `segue`. Actions are written in the same words.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use super::LibraryCommand;
use super::adding::{AddArgs, add, play};
use super::agenda::{AlarmCommand, CardCommand, TimerArgs};
use super::input::InputArgs;
use super::library::{FindArgs, filter, library};
use super::saved::{EqualizerCommand, PassageCommand, PlaylistCommand, StationCommand};
use super::spoken::{BookmarkCommand, PodcastCommand};
use super::values::{self, SeekTarget, SingleMode, Switch, Timer};
use crate::passage::parse_seconds;
use crate::protocol::{Amount, Announce, EntryId, FilePath, Find, Repeat, Request, Value};

/// Control the Segue music player
///
/// Sends one command to segued(8), and prints the answer. A time T is seconds, h:mm:ss or m:ss,
/// or has units: 90min, 1h30m.
#[derive(Parser)]
#[command(name = "segue", version, after_help = EXAMPLES)]
pub struct ClientArgs {
    /// The daemon's socket [default: your own daemon's, or else the service's]
    #[arg(long, global = true, value_name = "PATH", env = "SEGUE_SOCKET", hide_env_values = true, value_parser = values::path())]
    pub socket: Option<PathBuf>,
    /// Print JSON, for scripts
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}

const EXAMPLES: &str = "Examples:
  segue add --shuffle ~/Music
  segue add --replace --find miles blue
  segue add --next --start 1:30 --fade-in 1:35 song.flac
  segue station save Jazz https://radio.example/jazz.pls
  segue set crossfade_time 6
  segue volume +5
  segue podcast play news newest
  segue alarm set work 6:45 --days mon-fri station play Jazz
  segue timer 10m eggs
  segue announce --volume 60 doorbell.wav

The guide is in /usr/share/doc/segue/guide, and begins with playing.md.";

#[derive(Subcommand)]
pub enum Command {
    /// Add files, folders, playlists, cue sheets and URLs; an idle player starts
    Add(Box<AddArgs>),
    /// Resume, or play a finished queue again; or go to an entry; or play paths or URLs at once
    Play {
        #[arg(value_name = "ID | PATH", value_parser = values::path())]
        targets: Vec<PathBuf>,
    },
    /// Pause
    Pause,
    /// Pause or resume
    Toggle,
    /// Stop the music and any announcement; play then begins this entry anew
    Stop,
    /// Go on to the next entry, or by N entries
    #[command(visible_alias = "next")]
    Skip {
        #[arg(value_name = "N")]
        count: Option<u32>,
    },
    /// Go back an entry or, more than 3 s in, restart this one
    #[command(visible_alias = "prev")]
    Previous,
    /// Go to a time or a percentage in this entry, or forward or back by one
    Seek {
        #[arg(value_name = "[+|-]T|N%", allow_hyphen_values = true, value_parser = values::seek_target)]
        target: SeekTarget,
    },
    /// Show the volume, set it (0 to 100), or change it
    Volume {
        #[arg(value_name = "[+|-]N", allow_hyphen_values = true, value_parser = values::volume)]
        level: Option<Amount>,
    },
    /// Silence the music, which plays on; without a value, change over
    Mute {
        #[arg(value_name = "on|off", value_parser = values::switch)]
        switch: Option<Switch>,
    },
    /// Fade out and pause after a time, such as 30m; without one, show the timer
    Sleep {
        #[arg(value_name = "T|off", allow_hyphen_values = true, value_parser = values::timer)]
        time: Option<Timer>,
    },
    /// List the queue, from the entry now playing
    Queue {
        /// With what has been played, in the list's own order
        #[arg(long)]
        all: bool,
    },
    /// Remove entries
    Remove {
        /// As `segue queue` shows them
        #[arg(value_name = "ID", required = true)]
        ids: Vec<i64>,
    },
    /// Move an entry
    Move {
        /// As `segue queue` shows it
        id: i64,
        /// 1 is now playing, 2 is next
        position: u32,
    },
    /// Stop, and empty the queue
    Clear,
    /// Shuffle the entries after the one now playing
    Shuffle,
    /// Play in an order that is drawn anew for each round; without a value, change over
    Random {
        #[arg(value_name = "on|off", value_parser = values::switch)]
        switch: Option<Switch>,
    },
    /// Repeat nothing, the whole list, or this entry; without a value, show which
    Repeat {
        #[arg(value_name = "off|all|one", value_parser = values::repeat_mode)]
        mode: Option<Repeat>,
    },
    /// Pause after each entry, or with `repeat` play it again; without a value, change over
    Single {
        #[arg(value_name = "on|off|once", value_parser = values::single_mode)]
        mode: Option<SingleMode>,
    },
    /// Remove each entry once it has been heard or skipped; without a value, change over
    Consume {
        #[arg(value_name = "on|off", value_parser = values::switch)]
        switch: Option<Switch>,
    },
    /// Search the library, whatever the case and accents; a word's beginning is enough
    Find(Box<FindArgs>),
    /// Show what the library holds, or list its albums, artists, genres or composers
    Library {
        #[command(subcommand)]
        action: Option<LibraryCommand>,
    },
    /// Measure songs' loudness, and find where they begin, die away and end
    Analyze {
        /// Also draw the song's loudness over time, with its points
        #[arg(long, value_name = "FILE", value_parser = values::path())]
        svg: Option<PathBuf>,
        /// Files, folders, playlists and cue sheets
        #[arg(value_name = "PATH", required = true, value_parser = values::path())]
        paths: Vec<PathBuf>,
    },
    /// Play a doorbell or message over the music, or in its absence
    Announce {
        /// 0 to 100 [default: the music's]
        #[arg(long, value_name = "N", value_parser = values::percentage)]
        volume: Option<f64>,
        /// Return when it has been heard, and fail if it was not
        #[arg(long)]
        wait: bool,
        /// A file or a URL
        #[arg(value_parser = values::path())]
        path: PathBuf,
    },
    /// Play another program's raw sound from standard input, in place of the queue
    Input(InputArgs),
    /// Let a Bluetooth phone pair during the next two minutes
    Pair,
    /// Find radio stations, keep them under names, and step through them
    #[command(subcommand)]
    Station(StationCommand),
    /// Subscribe to podcasts, and play their episodes
    #[command(subcommand)]
    Podcast(PodcastCommand),
    /// List the books and episodes that have been begun, or go on with one
    Bookmarks {
        #[command(subcommand)]
        action: Option<BookmarkCommand>,
    },
    /// List the chapters of the book that is playing
    Chapters,
    /// Set and list alarms
    #[command(subcommand)]
    Alarm(AlarmCommand),
    /// Start a kitchen timer; without a time, list the timers
    Timer(TimerArgs),
    /// Silence what is ringing, and have it ring again
    Snooze {
        /// [default: 9m]
        #[arg(value_name = "T", value_parser = parse_seconds)]
        time: Option<f64>,
    },
    /// End what is ringing, or else the alarm that is snoozed
    Dismiss,
    /// Give the cards of a card reader their actions
    #[command(subcommand)]
    Card(CardCommand),
    /// Keep the queue under a name, for `add --playlist`
    #[command(subcommand)]
    Playlist(PlaylistCommand),
    /// Keep stretches of files under names, for `add --passage`
    #[command(subcommand)]
    Passage(PassageCommand),
    /// Keep equalizers and room corrections under names, and choose one
    #[command(subcommand)]
    Eq(EqualizerCommand),
    /// Show one setting, or all
    Get { key: Option<String> },
    /// Change a setting, and store it
    Set {
        key: String,
        #[arg(allow_hyphen_values = true)]
        value: String,
    },
    /// Return a setting to the profile's value or the default
    Unset { key: String },
    /// Show what is playing
    Status,
    /// Print events as they happen
    Watch,
    /// Show how full the decoder chains are
    Chains,
    /// Show underruns, wake-up jitter and the scheduling obtained
    Stats,
    /// List the sound devices
    Devices,
    /// Do what the setting on_disk_insert says, with the disk that has just been mounted there
    Inserted {
        #[arg(value_parser = values::path())]
        folder: PathBuf,
    },
    /// Print a shell's completion script
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
        /// For segued instead
        #[arg(long)]
        daemon: bool,
    },
    /// Print the man page
    #[command(hide = true)]
    Manual {
        #[arg(long, group = "program")]
        daemon: bool,
        #[arg(long, group = "program")]
        net: bool,
    },
}

impl Command {
    /// Returns the command's request, or `None` for a command that is not one request. Relative paths start from
    /// `base`. A request of the protocol's version 1 is preferred, so that an older daemon understands.
    pub fn request(self, base: Option<FilePath>) -> Option<Request> {
        let setting_of = |switch: Option<Switch>| switch.and_then(|Switch(on)| on);
        Some(match self {
            Command::Add(args) => add(*args, base),
            Command::Play { targets } => play(targets, base),
            Command::Pause => Request::Pause,
            Command::Toggle => Request::Toggle,
            Command::Stop => Request::Stop,
            Command::Skip { count } => count.map_or(Request::Skip, Request::SkipBy),
            Command::Previous => Request::Previous,
            Command::Seek { target: SeekTarget::Seconds(amount) } => Request::Seek(amount),
            Command::Seek { target: SeekTarget::Percent(amount) } => Request::SeekPercent(amount),
            Command::Volume { level } => Request::Volume(level.unwrap_or(Amount::By(0.0))),
            Command::Mute { switch } => Request::Mute(setting_of(switch)),
            Command::Sleep { time: Some(Timer(seconds)) } => Request::Sleep(seconds),
            Command::Queue { all: false } => Request::Queue,
            Command::Queue { all: true } => Request::List,
            Command::Remove { ids } => match ids[..] {
                [id] => Request::Remove { id: EntryId(id) },
                _ => Request::RemoveEntries { ids: ids.into_iter().map(EntryId).collect() },
            },
            Command::Move { id, position } => Request::Move { id: EntryId(id), position },
            Command::Clear => Request::Clear,
            Command::Shuffle => Request::Shuffle,
            Command::Random { switch } => Request::Random(setting_of(switch)),
            Command::Repeat { mode: Some(mode) } => Request::Repeat(mode),
            Command::Single { mode } => Request::Single(mode.and_then(|SingleMode(mode)| mode)),
            Command::Consume { switch } => Request::Consume(setting_of(switch)),
            Command::Find(args) => Request::Find(Find { filter: filter(*args), ..Find::default() }.into()),
            Command::Library { action: None } => Request::Library,
            Command::Library { action: Some(command) } => library(command),
            Command::Announce { volume, wait, path } => {
                Request::Announce(Announce { path: FilePath(path), base, volume, wait }.into())
            }
            Command::Playlist(command) => command.request(),
            Command::Station(command) => command.request(),
            Command::Podcast(command) => return command.request(),
            Command::Bookmarks { action } => action.map_or(Request::Bookmarks, BookmarkCommand::request),
            Command::Chapters => Request::Chapters,
            Command::Alarm(command) => command.request(base),
            Command::Timer(args) => args.request(),
            Command::Pair => Request::Pair,
            Command::Snooze { time } => Request::Snooze(time),
            Command::Dismiss => Request::Dismiss,
            Command::Card(command) => command.request(base),
            Command::Passage(command) => command.request(base),
            Command::Eq(command) => return command.request(),
            Command::Get { key } => Request::Get { key },
            Command::Set { key, value } => Request::Set { key, value: Value::Text(value) },
            Command::Unset { key } => Request::Unset { key },
            Command::Status => Request::Status,
            Command::Watch => Request::Subscribe,
            Command::Chains => Request::Chains,
            Command::Stats => Request::Stats,
            Command::Devices => Request::Devices,
            Command::Sleep { time: None } | Command::Repeat { mode: None } => return None,
            Command::Analyze { .. } | Command::Inserted { .. } | Command::Input(_) => return None,
            Command::Completions { .. } | Command::Manual { .. } => return None,
        })
    }
}
