//! This module renders the man pages.

use std::io::{self, Write};

/// Each program's man page is in this section.
const SECTIONS: [(&str, &str); 3] = [("segue", "1"), ("segued", "8"), ("segue-net", "8")];

pub fn write(program: clap::Command, out: &mut impl Write) -> io::Result<()> {
    let name = program.get_name().to_owned();
    let section = SECTIONS.iter().find(|(other, _)| *other == name).map_or("1", |(_, section)| section);
    let mut program = program.flatten_help(true).disable_help_subcommand(true);
    let page = clap_mangen::Man::new(program.clone()).section(section);
    if program.has_subcommands() {
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_description_section(out)?;
        // All commands and their options go on the one page, instead of a page for each.
        let help = escaped(&program.render_help().to_string());
        let commands = help.split_once("Options:").map_or(&*help, |(_, rest)| rest);
        writeln!(out, ".SH OPTIONS AND COMMANDS\n.nf{commands}.fi")?;
    } else {
        page.render(out)?;
    }
    write_see_also(&name, out)
}

fn write_see_also(name: &str, out: &mut impl Write) -> io::Result<()> {
    let others = SECTIONS.iter().filter(|(other, _)| *other != name);
    let pages: Vec<String> = others.map(|(other, section)| format!("{other}({section})")).collect();
    writeln!(out, ".SH SEE ALSO\n{}\n.PP", escaped(&pages.join(", ")))?;
    writeln!(out, "The manual begins at /usr/share/doc/segue/README.md. It has a guide and a reference.")
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\e").replace('-', "\\-")
}
