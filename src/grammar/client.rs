//! The `segue` command line. Buttons and remote keys are bound with the same words.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::values::{self, SeekTarget, SingleMode, Switch, Timer};
use crate::passage::parse_seconds;
use crate::protocol::{Amount, Curve, Repeat};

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
  segue add --replace --resume ~/Books/Emma
  segue announce --volume 60 doorbell.wav";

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
    /// Go to a time or a percentage in this passage, or forward or back by one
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
    /// Keep radio stations under names, and step through them
    #[command(subcommand)]
    Station(StationCommand),
    /// Keep the queue under a name, for `add --playlist`
    #[command(subcommand)]
    Playlist(PlaylistCommand),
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

#[derive(Args)]
pub struct FindArgs {
    /// Words of the artist's name
    #[arg(long, value_name = "WORDS")]
    pub artist: Option<String>,
    /// Words of the album's name
    #[arg(long, value_name = "WORDS")]
    pub album: Option<String>,
    /// Words of the genre
    #[arg(long, value_name = "WORDS")]
    pub genre: Option<String>,
    /// Words of the composer's name
    #[arg(long, value_name = "WORDS")]
    pub composer: Option<String>,
    /// Words of the conductor's name
    #[arg(long, value_name = "WORDS")]
    pub conductor: Option<String>,
    /// Words of a performer's name
    #[arg(long, value_name = "WORDS")]
    pub performer: Option<String>,
    /// Words of the work's name
    #[arg(long, value_name = "WORDS")]
    pub work: Option<String>,
    /// Words of any tag
    pub words: Vec<String>,
}

#[derive(Subcommand)]
pub enum LibraryCommand {
    /// List the albums that have songs with these words, or all albums
    Albums(Box<FindArgs>),
    /// List the albums that came last, the latest first
    Newest {
        #[arg(value_name = "N", default_value_t = 20)]
        count: usize,
    },
    /// List the albums' artists
    Artists,
    /// List the genres
    Genres,
    /// List the composers
    Composers,
    /// Read what has changed under root_folder; that also happens by itself
    Update {
        /// Return when it is done
        #[arg(long)]
        wait: bool,
    },
    /// Delete the index and make it again, without what is on disks that are away
    Rebuild {
        /// Return when it is done
        #[arg(long)]
        wait: bool,
    },
}

#[derive(Subcommand)]
pub enum StationCommand {
    /// Save a station, for `add --station` and `station next`
    Save { name: String, url: String },
    /// List the saved stations, in the order of their names
    List,
    /// Delete a saved station
    Delete { name: String },
    /// Play a saved station at once, in place of the last
    Play { name: String },
    /// Play the next saved station at once
    Next,
    /// Play the one before
    #[command(visible_alias = "prev")]
    Previous,
}

#[derive(Subcommand)]
pub enum PassageCommand {
    /// Save a stretch of a file, or a cue sheet as one passage with song boundaries
    Save {
        name: String,
        #[arg(value_parser = values::path())]
        path: PathBuf,
        #[command(flatten)]
        points: Box<PointArgs>,
    },
    /// List the saved passages
    List,
    /// Delete a saved passage
    Delete { name: String },
}

#[derive(Subcommand)]
pub enum PlaylistCommand {
    /// Save the queue, with what has been played and with all timing points
    Save {
        name: String,
        /// In the order of play, where that is random, and not in the list's own
        #[arg(long)]
        play_order: bool,
    },
    /// List the saved playlists
    List,
    /// List a playlist's entries
    Show { name: String },
    /// Delete a saved playlist
    Delete { name: String },
}

#[derive(Args)]
pub struct AddArgs {
    /// After the entry now playing
    #[arg(long, group = "place")]
    pub next: bool,
    /// At once, skipping the entry now playing
    #[arg(long, group = "place")]
    pub now: bool,
    /// Instead of the whole queue
    #[arg(long, group = "place")]
    pub replace: bool,
    /// In random order
    #[arg(long)]
    pub shuffle: bool,
    /// A cue sheet, or a file with chapters, as one passage with song boundaries, not as its tracks
    #[arg(long)]
    pub whole: bool,
    /// Go on where this file, folder or list was last left
    #[arg(long)]
    pub resume: bool,
    /// A saved playlist; may be repeated
    #[arg(long, value_name = "NAME")]
    pub playlist: Vec<String>,
    /// A saved station; may be repeated
    #[arg(long, value_name = "NAME")]
    pub station: Vec<String>,
    /// A saved passage; may be repeated
    #[arg(long, value_name = "NAME")]
    pub passage: Vec<String>,
    /// The songs of the library that have these words, in album order
    #[arg(long, value_name = "WORDS", num_args = 1..)]
    pub find: Vec<String>,
    /// Paths or URLs. Relative paths are looked for here, then under the setting root_folder
    #[arg(value_name = "PATH", required_unless_present_any = ["passage", "playlist", "station", "find"], value_parser = values::path())]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub points: PointArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Timing points, as positions in the file")]
pub struct PointArgs {
    /// Where the passage begins
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub start: Option<f64>,
    /// Where it has risen to full level
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub fade_in: Option<f64>,
    /// Up to here, the passage before may still be playing
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub lead_in: Option<f64>,
    /// From here, the next passage may already be playing
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub lead_out: Option<f64>,
    /// Where it starts to fall
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub fade_out: Option<f64>,
    /// Where it ends
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = parse_seconds)]
    pub end: Option<f64>,
    /// linear, exponential, logarithmic, cosine or equal-power
    #[arg(long, value_name = "C")]
    pub fade_in_curve: Option<Curve>,
    /// The same, for the fade-out
    #[arg(long, value_name = "C")]
    pub fade_out_curve: Option<Curve>,
}
