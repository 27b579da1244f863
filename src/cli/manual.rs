//! This module renders the man pages.

use std::io::{self, Write};

pub fn write(program: clap::Command, daemon: bool, out: &mut impl Write) -> io::Result<()> {
    let mut program = program.flatten_help(true).disable_help_subcommand(true);
    let page = clap_mangen::Man::new(program.clone()).section(if daemon { "8" } else { "1" });
    if !program.has_subcommands() {
        return page.render(out);
    }
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    // All commands and their options go on the one page, instead of a page for each.
    let help = program.render_help().to_string().replace('\\', "\\e").replace('-', "\\-");
    let commands = help.split_once("Options:").map_or(&*help, |(_, rest)| rest);
    writeln!(out, ".SH OPTIONS AND COMMANDS\n.nf{commands}.fi\n.SH SEE ALSO\nsegued(8), /usr/share/doc/segue")
}
