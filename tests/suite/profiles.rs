//! Board profiles and `segued --check`.

use crate::rig::{PROJECT, Rig};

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
