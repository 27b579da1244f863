//! An action is one or more commands, separated by `;`. Buttons, remote keys, cards and alarms each hold one.

use clap::{CommandFactory, Parser};
use serde::{Deserialize, Serialize};

use super::ClientArgs;
use super::quoting::unquoted;
use crate::protocol::handling::{Effect, Wait};
use crate::protocol::{FilePath, Request};
use crate::text::excerpt;

const MAX_COMMANDS: usize = 32;
const MAX_BYTES: usize = 16384;

/// The requests are carried out in their order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Action(pub Vec<Request>);

impl From<Request> for Action {
    fn from(request: Request) -> Action {
        Action(vec![request])
    }
}

/// These errors keep a text from being an action. Most hold the command that is at fault.
#[derive(Debug, thiserror::Error)]
pub enum ActionError {
    #[error("\"{}\" has an unclosed quote", excerpt(.0))]
    UnclosedQuote(String),
    #[error("\"{}\" is not a segue command: {:.600}", excerpt(.0), first_paragraph(.1))]
    NotACommand(String, clap::Error),
    #[error("\"{}\" cannot be bound to a button, key, card or alarm", excerpt(.0))]
    NotBindable(String),
    #[error("an action has at most {MAX_COMMANDS} commands and {MAX_BYTES} bytes")]
    TooLong,
}

/// Returns the parser's complaint on one line, without the usage that follows it.
pub fn first_paragraph(error: &clap::Error) -> String {
    let text = error.to_string();
    let paragraph = text.split("\n\n").next().unwrap_or_default();
    let words: Vec<&str> = paragraph.trim_start_matches("error: ").split_whitespace().collect();
    words.join(" ")
}

impl Action {
    /// Reads an action, whose relative paths start from `base`. A blank text gives one without commands.
    pub fn parse(text: &str, base: Option<&FilePath>) -> Result<Action, ActionError> {
        if text.len() > MAX_BYTES || semicolons(text).count() >= MAX_COMMANDS {
            return Err(ActionError::TooLong);
        }
        let mut requests = Vec::new();
        let mut start = 0;
        for end in semicolons(text).filter(|&index| separates(text, index)).chain([text.len()]) {
            if !text[start..end].trim().is_empty() {
                requests.push(parse_command(&text[start..end], base)?);
            }
            start = end + 1;
        }
        Ok(Action(requests))
    }

    /// Reads an action in a profile, where a name may have an unquoted `;`. So a text that is valid as one command is
    /// that command, unless a `;` and a space divide it into several valid ones.
    pub fn parse_in_profile(text: &str) -> Result<Action, ActionError> {
        let is_divided =
            semicolons(text).any(|index| text[index + 1..].trim_end().starts_with(char::is_whitespace));
        match (parse_command(text, None), Action::parse(text, None)) {
            (Ok(_), Ok(action)) if is_divided => Ok(action),
            (Ok(request), Err(error)) if is_divided => {
                log::warn!(
                    "\"{}\" is taken for one command with a ; in a name, because {error}",
                    excerpt(text)
                );
                Ok(request.into())
            }
            (Ok(request), _) => Ok(request.into()),
            (Err(error), Ok(action)) if action.0.is_empty() => Err(error),
            (Err(_), outcome) => outcome,
        }
    }

    /// Returns the action that this request would save, if it is one that saves any.
    pub fn saved_by(request: &Request) -> Result<Option<Action>, ActionError> {
        let (text, base) = match request {
            Request::SetAlarm(alarm) if !alarm.keep_action => (&alarm.action, &alarm.base),
            Request::BindCard(card) => (&card.action, &card.base),
            _ => return Ok(None),
        };
        Action::parse(text, base.as_ref()).map(Some)
    }
}

fn semicolons(text: &str) -> impl Iterator<Item = usize> {
    unquoted(text).into_iter().filter(|&(_, character)| character == ';').map(|(index, _)| index)
}

/// Returns whether this `;` ends a command. One inside a word does so only before the name of a command. Many stations'
/// URLs have one, also as their last letter.
fn separates(text: &str, index: usize) -> bool {
    let (before, after) = (&text[..index], text[index + 1..].trim_end());
    let is_in_url = before.rsplit(char::is_whitespace).next().is_some_and(|word| word.contains("://"));
    let next_word = after.split([' ', '\t', '\n', ';']).next().unwrap_or_default().to_lowercase();
    let is_command = || ClientArgs::command().find_subcommand(&next_word).is_some();
    after.starts_with(char::is_whitespace) || (!is_in_url && (next_word.is_empty() || is_command()))
}

/// Returns the request for one command, which is quoted as in a shell.
pub fn parse_command(text: &str, base: Option<&FilePath>) -> Result<Request, ActionError> {
    let text = text.trim_start();
    let words = shlex::split(text).ok_or_else(|| ActionError::UnclosedQuote(text.into()))?;
    let mut arguments: Vec<String> = words.into_iter().skip_while(|word| word == "segue").collect();
    if let Some(name) = arguments.first_mut().filter(|word| !word.starts_with('-')) {
        name.make_ascii_lowercase();
    }
    let parsed = ClientArgs::try_parse_from(["segue".to_owned()].into_iter().chain(arguments))
        .map_err(|error| ActionError::NotACommand(text.into(), error))?;
    let request = parsed.command.request(base.cloned()).filter(is_bindable);
    request.ok_or_else(|| ActionError::NotBindable(text.into()))
}

/// Returns whether an action may send the request. An action has no connection to take events, and no thread of its own
/// to wait for a lookup.
fn is_bindable(request: &Request) -> bool {
    let effect = request.kind().effect;
    effect != Effect::Subscribes && (effect != Effect::Reads || request.waits_for() == Wait::Nothing)
}

#[cfg(test)]
mod tests {
    use super::super::quoting::action_of;
    use super::*;

    fn of(commands: &[&str]) -> Action {
        Action(commands.iter().map(|command| parse_command(command, None).unwrap()).collect())
    }

    #[test]
    fn a_semicolon_separates_commands_unless_it_is_part_of_a_name() {
        let cases: [(&str, &[&str]); 13] = [
            ("volume 30; add --replace --station jazz", &["volume 30", "add --replace --station jazz"]),
            ("volume 30 ; segue PLAY;", &["volume 30", "play"]),
            ("clear;volume 30;play", &["clear", "volume 30", "play"]),
            ("add a;sleep 20m", &["add a", "sleep 20m"]),
            ("add a; add b;; play", &["add a", "add b", "play"]),
            ("add --playlist 'Rock; Roll'; play", &["add --playlist 'Rock; Roll'", "play"]),
            (r#"add "Ann's; \"best\""; stop"#, &[r#"add "Ann's; \"best\"""#, "stop"]),
            (r"add Rock\; play", &["add 'Rock;' play"]),
            ("add a;b.flac; stop", &["add 'a;b.flac'", "stop"]),
            ("stop; add http://radio.example:8000/;", &["stop", "add 'http://radio.example:8000/;'"]),
            ("add http://radio.example/;stream.mp3", &["add 'http://radio.example/;stream.mp3'"]),
            ("stop # for now; play", &["stop"]),
            (" ", &[]),
        ];
        for (text, commands) in cases {
            assert_eq!(Action::parse(text, None).unwrap(), of(commands), "{text}");
        }
    }

    #[test]
    fn a_mistake_in_any_command_is_named() {
        let refusal = |text: &str| Action::parse(text, None).unwrap_err().to_string();
        assert!(refusal("add a; volum 30").starts_with("\"volum 30\" is not a segue command"));
        assert!(refusal("play; watch").starts_with("\"watch\" cannot be bound"));
        assert!(refusal("play; add Ann's").ends_with("has an unclosed quote"));
        assert!(refusal(&"play; ".repeat(40)).starts_with("an action has at most"));
    }

    #[test]
    fn a_profile_s_single_command_keeps_the_semicolons_in_its_names() {
        let single =
            ["add Rock;", "add Rock; Pop", "add Rock;play", "add http://a/; http://b/;", "station play a;b"];
        for text in single {
            assert_eq!(Action::parse_in_profile(text).unwrap(), of(&[text]), "{text}");
        }
        assert_eq!(Action::parse_in_profile("add Rock; play").unwrap(), of(&["add Rock", "play"]));
        assert_eq!(Action::parse_in_profile("stop;").unwrap(), of(&["stop"]));
        assert!(Action::parse_in_profile("").is_err() && Action::parse_in_profile("stop; plax").is_err());
    }

    #[test]
    fn the_arguments_of_a_command_line_stay_whole_words() {
        let parsed = |arguments: &[&str]| {
            let arguments: Vec<String> = arguments.iter().map(|&word| word.into()).collect();
            Action::parse(&action_of(&arguments), None).unwrap()
        };
        let name = r#"Ann's "best"; play #1"#;
        assert_eq!(parsed(&["station", "play", name]), Request::PlayStation { name: name.into() }.into());
        assert_eq!(parsed(&["station", "play", "a;"]), Request::PlayStation { name: "a;".into() }.into());
        assert_eq!(
            parsed(&["volume", "30", ";", "add", "a;", "b", ";", "play"]),
            of(&["volume 30", "add 'a;' b", "play"])
        );
        assert_eq!(parsed(&["volume 30; play"]), of(&["volume 30", "play"]));
    }

    #[test]
    fn fuzz_no_action_panics() {
        let seeds = [
            r#"volume 30;add --now 'é; b' "c\"" d\; http://a/; # e"#,
            "alarm set a 7.05pm --days Mo–fr 'play'",
        ];
        crate::fuzz::run(&seeds.map(Into::into), 300, |bytes| {
            drop(Action::parse_in_profile(&String::from_utf8_lossy(bytes)))
        });
    }
}
