//! Board profiles and `segued --check`.

use crate::support::rig::{PROJECT, Rig};

#[test]
fn every_shipped_profile_is_valid_also_with_its_examples_switched_on() {
    let rig = Rig::new();
    for name in ["pi-zero2", "pi3", "pi4", "pi5", "single-core", "desktop"] {
        let path = format!("{PROJECT}/board/{name}.toml");
        assert!(
            rig.sh(&format!("segued --check --device simdac --state ../state --config {path}"))
                .contains("S32_LE, 44100 Hz")
        );
        rig.sh(&format!(r"sed 's/^#\([a-zA-Z[]\)/\1/' {path} >all && segued --check --device simdac --state ../state --config all"));
    }
}

#[test]
fn a_mistake_is_reported_with_its_line() {
    let rig = Rig::new();
    for (text, causes) in [
        ("crossfade_time = 99", &["line 2", "crossfade_time", "0 to 30"][..]),
        ("\nvolume = 3", &["line 3", "did you mean volume_level"]),
        ("audio_sink = hw:0", &["line 2"]),
        ("rewind = true\ndecoder_priority = 80", &["line 3", "mixer_priority"]),
        ("[[button]]\nline = 5\npress = \"dance\"", &["line 4", "dance"]),
        ("[[button]]\nline = 5\npres = \"skip\"", &["line 4", "pres"]),
        ("[led]\nline = 5\n[relay]\nline = \"GPIO5\"", &["line 5", "used twice"]),
        ("[led]\nline = 5\nvolume_limit = 3", &["line 4", "above the first"]),
        ("[remote.keys]\nKEY_NONSENSE = \"skip\"", &["line 3", "KEY_NONSENSE"]),
        ("[lamp]\nline = 5", &["line 2", "lamp"]),
    ] {
        rig.write("profile", format!("\u{feff}# A box\r\n{text}\r\n"));
        rig.refused("segued --check --config profile", causes);
        rig.refused("segued --state ../state --config profile", causes);
    }
}

#[test]
fn a_mistake_is_explained_in_the_owner_s_words() {
    let rig = Rig::new();
    for (text, explanation) in [
        (
            "crossfade_time = 5s",
            "line 1: words, and times with a unit, go in quotes: crossfade_time = \"5s\"",
        ),
        ("root_folder = /srv/music # mine", "go in quotes: root_folder = \"/srv/music\""),
        ("crossfade_time = 2,5", "with a point, not a comma: 2.5"),
        ("crossfade_time = 1,5s", "with a point, not a comma: 1.5s"),
        ("crossfade_time = [2]", "crossfade_time takes one value"),
        ("crossfade_time\u{a0}= 2", "an invisible character in it, U+00A0"),
        ("[led]\nline = '5'\n[relay]\nline = 5", "line 4: GPIO5 is used twice"),
        ("crossfade_time =", "crossfade_time has no value"),
        ("crossfade_time: 2", "either name = value"),
        ("rewind = true\nrewind = false", "line 2: rewind is given twice"),
        ("audio_sink = “auto”", "straight quotes"),
        ("audio_sink = \"auto\nrewind = true", "line 1: the closing quote is missing"),
        ("root_folder = \"/my\\music\"", "a backslash is written twice"),
        ("[[button]]\npress = \"add \"my music\"\"", "line 2: only a comment may follow"),
        ("[led\nline = 5", "line 1: a heading stands alone"),
        ("[button]\nline = 5\npress = 'skip'", "line 1: write [[button]] on a line of its own"),
        ("[button]\nline = 5\n[button]\nline = 6", "line 3: each button has the heading [[button]]"),
        ("[[led]]\nline = 5", "write [led] on a line of its own"),
        ("led = 24", "write [led] on a line of its own"),
        ("\n[encoder]\na = 12", "line 2: [encoder] needs the key b"),
        ("[led]\npin = 5", "line 2: [led] has no key \"pin\"; its keys are line, active_low"),
        ("[led]\nline = 5\nactive_low = 'maybe'", "line 3: active_low must be on or off, not \"maybe\""),
        ("[led]\nline = 2.5", "a GPIO line is named like"),
        ("debounce_ms = 30", "debounce_ms belongs below the heading [gpio]"),
        ("[gpio]\nlong_press_ms = '1m'", "long_press_ms must be a time in milliseconds from 100 to 10000"),
        (
            "[relay]\nline = 5\nidle_time = 'soon'",
            "idle_time must be a time in seconds from 0 to 86400, not \"soon\"; the units are ms, s, m and h",
        ),
        ("[encoder]\na = 12\nb = 13\nedges_per_click = 3", "edges_per_click must be one of 1, 2, 4"),
    ] {
        rig.write("profile", text);
        rig.refused("segued --check --config profile", &[explanation]);
    }
}

#[test]
fn no_suggested_line_is_a_hat_s_and_check_names_those_that_are() {
    let rig = Rig::new();
    let hat_lines = |said: String| {
        let warnings = said.lines().filter(|line| line.contains("HAT"));
        warnings
            .map(|line| line.split(' ').find(|word| word.starts_with("GPIO")).unwrap().into())
            .collect::<Vec<String>>()
    };
    let check = "segued --check --device simdac --state ../state --config all";
    for name in ["pi-zero2", "pi3", "pi4", "pi5", "single-core"] {
        let said =
            rig.sh(&format!(r"sed 's/^#\([a-zA-Z[]\)/\1/' {PROJECT}/board/{name}.toml >all && {check}"));
        assert_eq!(hat_lines(said), ["GPIO17"], "only the released button");
    }
    rig.write("all", "button = []\n[encoder]\na = 5\nb = 6");
    assert_eq!(hat_lines(rig.sh(check)), ["GPIO5", "GPIO6"]);
}

#[test]
fn check_says_what_stands_in_the_way() {
    let rig = Rig::new();
    rig.write("profile", "mixer_core = 999\n[[button]]\nline = \"GPIO18\"\npress = \"add --shuffle '/my music'\"\n[led]\nline = \"NONE\"");
    let said = rig.sh("segued --check --device simdac --state ../state --config profile");
    assert!(
        ["mixer_core 999", "GPIO18 is used by I2S", "warning  pins       NONE: "]
            .iter()
            .all(|cause| said.contains(cause)),
        "{said}"
    );
    rig.refused("segued --check --state ../state --device nowhere", &["nowhere", "absent"]);
}
