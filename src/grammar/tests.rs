//! These tests compare the reference with the three programs' command lines.

use std::collections::BTreeSet;

use clap::{Command, CommandFactory};

use super::{ClientArgs, DaemonArgs, NetArgs};

const COMMANDS: &str = include_str!("../../docs/reference/commands.md");
const PROGRAMS: &str = include_str!("../../docs/reference/programs.md");

/// Returns the text from this heading to the next of the same level or above.
fn section(page: &'static str, heading: &str) -> &'static str {
    let (_, rest) = page.split_once(&format!("\n{heading}\n")).expect(heading);
    let own_level = heading.split_inclusive(' ').next().unwrap();
    let ends = ["\n## ".to_owned(), format!("\n{own_level}")].map(|next| rest.find(&next));
    &rest[..ends.into_iter().flatten().min().unwrap_or(rest.len())]
}

fn subcommands(command: &Command) -> impl Iterator<Item = &Command> {
    command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set())
}

fn own_options(command: &Command) -> BTreeSet<&str> {
    command
        .get_arguments()
        .filter(|option| !option.is_hide_set())
        .filter_map(|option| option.get_long())
        .collect()
}

/// Returns the options of a command and of its subcommands.
fn options(command: &Command) -> BTreeSet<&str> {
    own_options(command).into_iter().chain(subcommands(command).flat_map(options)).collect()
}

/// Returns the options that have a row in a table.
fn listed(section: &str) -> BTreeSet<&str> {
    section.lines().filter_map(|row| row.strip_prefix("| `--")?.split([' ', '`']).next()).collect()
}

#[test]
fn every_command_has_a_section_with_an_example_and_its_options() {
    let program = ClientArgs::command();
    let headings: BTreeSet<&str> = COMMANDS.lines().filter_map(|line| line.strip_prefix("### ")).collect();
    assert_eq!(headings, subcommands(&program).map(Command::get_name).collect());
    assert_eq!(listed(section(COMMANDS, "## Options for every command")), own_options(&program));
    for command in subcommands(&program) {
        let name = command.get_name();
        let text = section(COMMANDS, &format!("### {name}"));
        assert!(text.contains(&format!("\n$ segue {name}")), "{name} has no example");
        for action in subcommands(command).map(Command::get_name) {
            assert!(text.contains(&format!("\n$ segue {name} {action}")), "{name} {action} has no example");
        }
        for alias in subcommands(command).chain([command]).flat_map(Command::get_visible_aliases) {
            assert!(text.contains(&format!("`{alias}`")), "{name} lacks its other name {alias}");
        }
        // A section may link to the one that has its options, as `library` does to `find`.
        let linked = headings.iter().filter(|other| text.contains(&format!("(#{other})")));
        let lent: BTreeSet<&str> =
            linked.flat_map(|other| listed(section(COMMANDS, &format!("### {other}")))).collect();
        assert_eq!(listed(text), &options(command) - &lent, "the options of {name}");
    }
}

#[test]
fn every_option_of_the_other_programs_has_a_row() {
    for program in [DaemonArgs::command(), NetArgs::command()] {
        let text = section(PROGRAMS, &format!("## {}", program.get_name()));
        assert_eq!(listed(text), options(&program));
    }
}
