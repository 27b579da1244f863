//! This build script has the release build of `segued` put the functions that run side by side.
//!
//! The kernel maps a program 64 kB at a time, and `segued` locks all that is mapped. With the functions in the order of
//! `function-order.txt`, the rest of the program stays on the disk.

use std::path::Path;
use std::{env, fs, io};

const ORDER: &str = "board/function-order.txt";

/// Returns a linker script that places the listed functions in one section, ahead of all other code.
fn linker_script(order: &str) -> String {
    let names = order.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let sections: String = names.map(|name| format!("    *(.text*.{name})\n")).collect();
    format!("SECTIONS {{\n  .text.used : {{\n{sections}  }}\n}} INSERT BEFORE .text;\n")
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={ORDER}");
    if env::var("PROFILE").is_ok_and(|profile| profile == "release") {
        let script = Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("segued.ld");
        fs::write(&script, linker_script(&fs::read_to_string(ORDER)?))?;
        println!("cargo::rustc-link-arg-bin=segued=-T{}", script.display());
    }
    Ok(())
}
