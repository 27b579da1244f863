//! Works out which of a card's volume controls an open device's sound passes through.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::ptr::null_mut;

use alsa::Ctl;
use alsa_sys as ffi;

use super::ffi::{Block, call};

/// On a card that has several of these controls, the sound passes through them all.
const IN_SERIES: [&str; 5] = ["Master", "Digital", "PCM", "Playback", "DAC"];
/// The sound passes through only one of these controls, and there is no telling which.
const OUTPUTS: [&str; 4] = ["Speaker", "Headphone", "Lineout", "Line Out"];
/// A control with one of these words sets how loudly an input is mixed into the output.
const INPUTS: [&str; 13] = [
    "Mic",
    "Microphone",
    "Sidetone",
    "Line",
    "CD",
    "Aux",
    "Synth",
    "Beep",
    "Capture",
    "Input",
    "Loopback",
    "ADC",
    "PGA",
];

pub struct Route {
    pub card: i32,
    device: u32,
    /// The `softvol` plugins on the way have these controls.
    soft_controls: Vec<String>,
}

/// Returns the name under which `amixer` and `alsamixer` show a volume control.
fn short_name(name: &str) -> String {
    name.trim_end_matches(" Volume").trim_end_matches(" Playback").into()
}

impl Route {
    /// `plugins` is the text of `snd_pcm_dump`.
    pub fn new(card: i32, device: u32, plugins: &str) -> Route {
        let soft_controls = plugins.lines().filter_map(|line| line.strip_prefix("Control: ")).map(short_name);
        Route { card, device, soft_controls: soft_controls.collect() }
    }

    /// Returns the controls that programs have made, and that belong to other devices. `softvol` leaves such a control
    /// on the card, where it looks like a real one.
    pub fn bypassed(&self, card: &Ctl) -> Result<Vec<String>, alsa::Error> {
        let list = card.elem_list()?;
        let ids = (0..list.get_used()).map(|index| list.get_id(index)).collect::<Result<Vec<_>, _>>()?;
        let (mut handle, name) = (null_mut(), CString::new(format!("hw:{}", self.card)).unwrap_or_default());
        call!(snd_ctl_open(&mut handle, name.as_ptr(), 0))
            .map_err(|errno| alsa::Error::new("snd_ctl_open", errno as i32))?;
        let is_made_by_a_program = |number: u32| {
            let mut info = Block::new(ffi::snd_ctl_elem_info_sizeof);
            // SAFETY: `info` has the size of that structure.
            unsafe { ffi::snd_ctl_elem_info_set_numid(info.get(), number) };
            call!(snd_ctl_elem_info(handle, info.get())).is_ok()
                && call!(snd_ctl_elem_info_is_user(info.get())) == Ok(1)
        };
        let made = ids.iter().filter(|id| is_made_by_a_program(id.get_numid()));
        let names = made.filter_map(|id| id.get_name().ok()).map(short_name);
        let bypassed = names.filter(|name| !self.soft_controls.contains(name)).collect();
        let _ = call!(snd_ctl_close(handle));
        Ok(bypassed)
    }

    /// Returns those controls that the sound is known to pass through, the main one first. The caller has left out
    /// the [bypassed](Self::bypassed) ones. A card's own controls are those of its first device: the further ones are
    /// HDMI and S/PDIF outputs.
    pub fn passes(&self, controls: &[String], first_device: Option<u32>) -> Vec<String> {
        if first_device != Some(self.device) {
            return controls.iter().filter(|name| self.soft_controls.contains(name)).cloned().collect();
        }
        let named = |wanted: &[&str]| -> Vec<String> {
            let find = |wanted: &&str| controls.iter().find(|name| name.eq_ignore_ascii_case(wanted));
            wanted.iter().filter_map(find).cloned().collect()
        };
        let in_series = named(&IN_SERIES);
        if !in_series.is_empty() {
            return in_series;
        }
        let mut outputs = named(&OUTPUTS);
        if outputs.is_empty() {
            let is_input = |name: &String| name.split(' ').any(|word| INPUTS.contains(&word));
            outputs.extend(controls.iter().filter(|name| !is_input(name)).cloned());
        }
        if outputs.len() == 1 { outputs } else { Vec::new() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sound_passes_no_input_s_control_and_none_of_another_output() {
        let passes = |device, plugins, controls: &str| {
            let controls: Vec<String> = controls.split(',').map(Into::into).collect();
            Route::new(0, device, plugins).passes(&controls, Some(0)).join(",")
        };
        assert_eq!(passes(0, "", "Headphone,PCM,Mic,Master"), "Master,PCM");
        assert_eq!(passes(0, "", "Analogue,Analogue Playback Boost,Digital"), "Digital");
        assert_eq!(passes(0, "", "Mic,Headphone"), "Headphone");
        assert_eq!(passes(0, "", "Front Mic,Line,D10 "), "D10 ");
        assert_eq!(passes(0, "", "Line,Line Out"), "Line Out");
        assert_eq!(passes(0, "", "Mic,Sidetone"), "");
        assert_eq!(passes(0, "", "Headphone,Speaker,Playback,ADC PCM"), "Playback");
        assert_eq!(passes(0, "", "Headphone,Speaker"), "");
        assert_eq!(passes(3, "", "Master,Speaker"), "");
        assert_eq!(passes(3, "Soft volume PCM\nControl: PCM Playback Volume\n", "Master,PCM"), "PCM");
    }
}
