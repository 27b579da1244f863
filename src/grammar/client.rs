//! The `segue` command line. Buttons and remote keys are bound with the same words.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::passage::{TimeError, parse_seconds};
use crate::protocol::{Add, Amount, Curve, EntryId, FilePath, Place, Points, Repeat, Request, Value};

/// Control the Segue music player
///
/// Sends one command to segued(8), and prints the answer. A time T is seconds or m:ss, with any
/// fraction.
#[derive(Parser)]
#[command(name = "segue", version, after_help = EXAMPLES)]
pub struct ClientArgs {
    /// The daemon's socket [default: your own daemon's, or else the service's]
    #[arg(long, global = true, value_name = "PATH", env = "SEGUE_SOCKET", hide_env_values = true)]
    pub socket: Option<PathBuf>,
    /// Print JSON, for scripts
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}

const EXAMPLES: &str = "Examples:
  segue add --shuffle ~/Music
  segue add --next --start 1:30 --fade-in 1:35 song.flac
  segue set crossfade_time 6
  segue volume +5";

#[derive(Subcommand)]
pub enum Command {
    /// Add files, folders, playlists and cue sheets; an idle player starts
    Add(Box<AddArgs>),
    /// Resume, under a fade-in
    Play,
    /// Pause
    Pause,
    /// Pause or resume
    Toggle,
    /// Go on to the next entry
    #[command(visible_alias = "next")]
    Skip,
    /// Go back an entry or, more than 3 s in, restart this one
    Previous,
    /// Go to a time in this passage, or forward or back by one
    Seek {
        #[arg(value_name = "[+|-]T", allow_hyphen_values = true, value_parser = |text: &str| amount(text, parse_seconds))]
        time: Amount,
    },
    /// Show the volume, set it (0 to 100), or change it
    Volume {
        #[arg(value_name = "[+|-]N", allow_negative_numbers = true, value_parser = |text: &str| amount(text, level))]
        level: Option<Amount>,
    },
    /// Fade out and pause after a time, such as 30m
    Sleep {
        #[arg(value_name = "T|off", allow_hyphen_values = true, value_parser = sleep_time)]
        time: Timer,
    },
    /// List the queue, from the entry now playing
    Queue,
    /// Remove an entry
    Remove {
        /// As `segue queue` shows it
        id: i64,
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
    /// Repeat nothing, the whole list, or this entry
    Repeat { mode: RepeatMode },
    /// Keep stretches of files under names, for `add --passage`
    #[command(subcommand)]
    Passage(PassageCommand),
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
    Inserted { folder: PathBuf },
    /// Print a shell's completion script
    Completions {
        shell: clap_complete::Shell,
        /// For segued instead
        #[arg(long)]
        daemon: bool,
    },
    /// Print the man page
    #[command(hide = true)]
    Manual {
        #[arg(long)]
        daemon: bool,
    },
}

#[derive(Subcommand)]
pub enum PassageCommand {
    /// Save a stretch of a file, or a cue sheet as one passage with song boundaries
    Save {
        name: String,
        path: PathBuf,
        #[command(flatten)]
        points: Box<PointArgs>,
    },
    /// List the saved passages
    List,
    /// Delete a saved passage
    Delete { name: String },
}

#[derive(Args)]
pub struct AddArgs {
    /// After the entry now playing
    #[arg(long, group = "place")]
    next: bool,
    /// At once, skipping the entry now playing
    #[arg(long, group = "place")]
    now: bool,
    /// Instead of the whole queue
    #[arg(long, group = "place")]
    replace: bool,
    /// In random order
    #[arg(long)]
    shuffle: bool,
    /// A cue sheet as one passage with song boundaries, not as its tracks
    #[arg(long)]
    whole: bool,
    /// A saved passage; may be repeated
    #[arg(long, value_name = "NAME")]
    passage: Vec<String>,
    /// Relative paths are looked for here, then under the setting root_folder
    #[arg(value_name = "PATH", required_unless_present = "passage")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    points: PointArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Timing points, as positions in the file")]
pub struct PointArgs {
    /// Where the passage begins
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    start: Option<f64>,
    /// Where it has risen to full level
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    fade_in: Option<f64>,
    /// Up to here, the passage before may still be playing
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    lead_in: Option<f64>,
    /// From here, the next passage may already be playing
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    lead_out: Option<f64>,
    /// Where it starts to fall
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    fade_out: Option<f64>,
    /// Where it ends
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    end: Option<f64>,
    /// linear, exponential, logarithmic, cosine or equal-power
    #[arg(long, value_name = "C")]
    fade_in_curve: Option<Curve>,
    /// The same, for the fade-out
    #[arg(long, value_name = "C")]
    fade_out_curve: Option<Curve>,
}

#[derive(Clone, ValueEnum)]
pub enum RepeatMode {
    Off,
    All,
    One,
}

#[derive(Clone)]
pub struct Timer(Option<f64>);

fn sleep_time(text: &str) -> Result<Timer, TimeError> {
    (text != "off").then(|| parse_seconds(text)).transpose().map(Timer)
}

#[derive(Debug, thiserror::Error)]
#[error("the volume is a whole number from 0 to 100")]
struct NotAVolume;

fn level(text: &str) -> Result<f64, NotAVolume> {
    text.parse::<u32>().map(f64::from).map_err(|_| NotAVolume)
}

fn amount<E>(text: &str, number: fn(&str) -> Result<f64, E>) -> Result<Amount, E> {
    match text.split_at_checked(1) {
        Some(("+", rest)) => number(rest).map(Amount::By),
        Some(("-", rest)) => number(rest).map(|step| Amount::By(-step)),
        _ => number(text).map(Amount::To),
    }
}

impl From<PointArgs> for Points {
    fn from(args: PointArgs) -> Points {
        let PointArgs { start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, fade_out_curve } =
            args;
        Points { start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, fade_out_curve }
    }
}

impl Command {
    /// `base` is the folder that relative paths start from. `None` for what is not one request.
    pub fn request(self, base: Option<FilePath>) -> Option<Request> {
        Some(match self {
            Command::Add(args) => {
                let AddArgs { next, now, replace, shuffle, whole, passage, paths, points } = *args;
                let places = [(next, Place::Next), (now, Place::Now), (replace, Place::Replace)];
                let place =
                    places.into_iter().find(|(chosen, _)| *chosen).map_or(Place::End, |(_, place)| place);
                let (paths, points) = (paths.into_iter().map(FilePath).collect(), points.into());
                Request::Add(
                    Add { paths, passages: passage, base, place, shuffle, whole, progress: true, points }
                        .into(),
                )
            }
            Command::Play => Request::Play,
            Command::Pause => Request::Pause,
            Command::Toggle => Request::Toggle,
            Command::Skip => Request::Skip,
            Command::Previous => Request::Previous,
            Command::Seek { time } => Request::Seek(time),
            Command::Volume { level } => Request::Volume(level.unwrap_or(Amount::By(0.0))),
            Command::Sleep { time } => Request::Sleep(time.0),
            Command::Queue => Request::Queue,
            Command::Remove { id } => Request::Remove { id: EntryId(id) },
            Command::Move { id, position } => Request::Move { id: EntryId(id), position },
            Command::Clear => Request::Clear,
            Command::Shuffle => Request::Shuffle,
            Command::Repeat { mode } => {
                Request::Repeat([Repeat::Off, Repeat::All, Repeat::One][mode as usize])
            }
            Command::Passage(PassageCommand::Save { name, path, points }) => Request::SavePassage {
                name,
                path: FilePath(path),
                base,
                points: Points::from(*points).into(),
            },
            Command::Passage(PassageCommand::List) => Request::Passages,
            Command::Passage(PassageCommand::Delete { name }) => Request::DeletePassage { name },
            Command::Get { key } => Request::Get { key },
            Command::Set { key, value } => Request::Set { key, value: Value::Text(value) },
            Command::Unset { key } => Request::Unset { key },
            Command::Status => Request::Status,
            Command::Watch => Request::Subscribe,
            Command::Chains => Request::Chains,
            Command::Stats => Request::Stats,
            Command::Devices => Request::Devices,
            Command::Inserted { .. } | Command::Completions { .. } | Command::Manual { .. } => return None,
        })
    }
}
