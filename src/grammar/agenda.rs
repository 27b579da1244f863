//! This module defines the commands for alarms, timers and cards, and their requests.

use clap::{Args, Subcommand};

use super::quoting::{action_of, with_home};
use super::values;
use crate::calendar::{Days, TimeOfDay};
use crate::passage::parse_seconds;
use crate::protocol::{BindCard, FilePath, Request, SetAlarm};

/// An action is one quoted argument, or else the rest of the command line. The first two stand apart, so that options
/// can also follow a quoted action, even after a time that ends in a separate `pm`.
#[derive(Args)]
pub struct ActionArgs {
    /// Commands, in quotes if there are several: 'volume 30; add --replace --station jazz'
    #[arg(value_name = "ACTION")]
    first: Option<String>,
    #[arg(hide = true, allow_hyphen_values = true)]
    second: Option<String>,
    #[arg(hide = true, allow_hyphen_values = true, trailing_var_arg = true)]
    rest: Vec<String>,
}

impl ActionArgs {
    fn words(self) -> Vec<String> {
        self.first.into_iter().chain(self.second).chain(self.rest).collect()
    }
}

/// Returns the action's text. Only a user's command line has a `base`, and a home of its own.
fn action_text(words: &[String], base: &Option<FilePath>) -> String {
    if base.is_some() { with_home(&action_of(words)) } else { action_of(words) }
}

#[derive(Subcommand)]
pub enum AlarmCommand {
    /// Set an alarm, in place of any of that name; without an action, the built-in sound plays
    Set(Box<AlarmArgs>),
    /// List the alarms, with the box's time and when each rings next
    List,
    /// Turn an alarm on, and undo a skip
    On { name: String },
    /// Turn an alarm off, and keep it
    Off { name: String },
    /// Leave out an alarm's next ring
    Skip { name: String },
    /// Delete an alarm
    Delete { name: String },
}

#[derive(Args)]
pub struct AlarmArgs {
    name: String,
    /// Such as 7, 7:05, 19.30 or 6:45pm
    #[arg(value_parser = values::checked::<TimeOfDay>)]
    time: String,
    /// Such as mon-fri, sat,sun or daily [default: once]
    #[arg(long, value_parser = values::checked::<Days>)]
    days: Option<String>,
    /// 1 to 100 [default: the box's, but at least 40]
    #[arg(long, value_name = "N", value_parser = values::percentage)]
    volume: Option<f64>,
    /// Fade in over this time [default: 20s]
    #[arg(long, value_name = "T", value_parser = parse_seconds)]
    fade: Option<f64>,
    /// End by itself after this time [default: 1h]
    #[arg(long = "for", value_name = "T", value_parser = parse_seconds)]
    duration: Option<f64>,
    #[command(flatten)]
    action: ActionArgs,
}

impl AlarmCommand {
    pub fn request(self, base: Option<FilePath>) -> Request {
        match self {
            AlarmCommand::Set(args) => Request::SetAlarm(args.alarm(base).into()),
            AlarmCommand::List => Request::Alarms,
            AlarmCommand::On { name } => Request::SwitchAlarm { name, on: true },
            AlarmCommand::Off { name } => Request::SwitchAlarm { name, on: false },
            AlarmCommand::Skip { name } => Request::SkipAlarm { name },
            AlarmCommand::Delete { name } => Request::DeleteAlarm { name },
        }
    }
}

impl AlarmArgs {
    fn alarm(self, base: Option<FilePath>) -> SetAlarm {
        let AlarmArgs { name, mut time, days, volume, fade, duration, action } = self;
        let mut words = action.words();
        // The shell makes two arguments of `6:45 pm`.
        let is_suffix = |word: &String| {
            word.starts_with(char::is_alphabetic) && format!("{time}{word}").parse::<TimeOfDay>().is_ok()
        };
        if words.first().is_some_and(is_suffix) {
            time += &words.remove(0);
        }
        let action = action_text(&words, &base);
        SetAlarm { name, time, days, volume, fade, duration, action, base, keep_action: false }
    }
}

#[derive(Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct TimerArgs {
    /// Such as 10m or 1h30m; a bare number is seconds
    #[arg(value_name = "T", value_parser = values::checked_seconds)]
    time: Option<String>,
    /// A timer of that name starts anew [default: its length]
    name: Vec<String>,
    #[command(subcommand)]
    action: Option<TimerCommand>,
}

#[derive(Subcommand)]
enum TimerCommand {
    /// List the timers, with the time that each has left
    List,
    /// Cancel a timer; without a name, all of them
    Cancel { name: Vec<String> },
}

fn name_of(words: &[String]) -> Option<String> {
    (!words.is_empty()).then(|| words.join(" "))
}

impl TimerArgs {
    pub fn request(self) -> Request {
        match (self.action, self.time) {
            (Some(TimerCommand::Cancel { name }), _) => Request::CancelTimer { name: name_of(&name) },
            (None, Some(time)) => start_timer(&[vec![time], self.name].concat()),
            _ => Request::Timers,
        }
    }
}

/// The length takes the words up to its last unit, so that `timer 5 min eggs` is not five seconds.
fn start_timer(words: &[String]) -> Request {
    let ends_length = |count: &usize| *count == 1 || words[count - 1].ends_with(char::is_alphabetic);
    let length_in = |count: usize| Some((parse_seconds(&words[..count].join(" ")).ok()?, count));
    let (seconds, count) =
        (1..=words.len()).rev().filter(ends_length).find_map(length_in).unwrap_or_default();
    Request::StartTimer { seconds, name: name_of(&words[count..]) }
}

#[derive(Subcommand)]
pub enum CardCommand {
    /// Give a card its action
    Bind {
        /// As `segue status` shows it after a swipe
        id: String,
        #[command(flatten)]
        action: ActionArgs,
    },
    /// List the cards
    List,
    /// Forget a card
    Delete { id: String },
    /// Do what the reader does when it sees this card
    Swipe { id: String },
}

impl CardCommand {
    pub fn request(self, base: Option<FilePath>) -> Request {
        match self {
            CardCommand::Bind { id, action } => {
                Request::BindCard(BindCard { id, action: action_text(&action.words(), &base), base })
            }
            CardCommand::List => Request::Cards,
            CardCommand::Delete { id } => Request::DeleteCard { id },
            CardCommand::Swipe { id } => Request::SwipeCard { id },
        }
    }
}
