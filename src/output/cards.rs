//! Finds the sound cards that are present, and which of them `auto` means.

use crate::protocol::Device;
use alsa::ctl::PcmDeviceIter;
use alsa::device_name::HintIter;
use alsa::{Ctl, Direction};

/// A lower rank is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// The card is a USB DAC or a HAT.
    Dac,
    Jack,
    Hdmi,
    /// The card makes no sound, so `auto` never takes it.
    Virtual,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Card {
    pub rank: Rank,
    pub name: String,
    pub description: String,
}

impl Card {
    fn new(id: &str, driver: &str, title: &str, device: u32, stream: &str) -> Card {
        let words = format!("{id} {driver} {title} {stream}").to_lowercase();
        let rank = match driver {
            "Loopback" | "Dummy" | "PC-Speaker" => Rank::Virtual,
            "USB-Audio" => Rank::Dac,
            _ if words.contains("hdmi") => Rank::Hdmi,
            _ if driver.starts_with("bcm2835") || driver.starts_with("HDA") => Rank::Jack,
            _ => Rank::Dac,
        };
        // The Pi's HDMI takes only IEC 958 frames, which the hdmi: device makes.
        let kind = if driver.starts_with("vc4") { "hdmi" } else { "hw" };
        Card { rank, name: format!("{kind}:CARD={id},DEV={device}"), description: title.into() }
    }

    fn of(card: &alsa::Card) -> Option<Card> {
        let control = Ctl::from_card(card, false).ok()?;
        let info = control.card_info().ok()?;
        let (device, stream) = first_playback(&control)?;
        let (id, driver, name) = (info.get_id().ok()?, info.get_driver().ok()?, info.get_name().ok()?);
        Some(Card::new(id, driver, name, device, stream.get_name().ok()?))
    }
}

/// Returns the number of the card's first device that can play, and its description.
pub fn first_playback(card: &Ctl) -> Option<(u32, alsa::pcm::Info)> {
    let playback = |device: u32| Some((device, card.pcm_info(device, 0, Direction::Playback).ok()?));
    PcmDeviceIter::new(card).map_while(Result::ok).find_map(playback)
}

/// Returns the cards that can play, best first.
pub fn present() -> Vec<Card> {
    let mut cards: Vec<Card> = alsa::card::Iter::new().flatten().filter_map(|card| Card::of(&card)).collect();
    cards.sort_by_key(|card| card.rank);
    cards
}

/// Returns the names for `auto` to try, none worse than `floor`. Only equals of the best are tried: music must not move
/// to the television because the DAC is busy. With no card at all, ALSA's default may still lead to a sound server.
pub fn automatic(cards: &[Card], floor: Rank) -> Vec<(String, Rank)> {
    let Some(best) = cards.first() else {
        return Vec::from_iter((floor == Rank::Hdmi).then(|| ("default".into(), floor)));
    };
    let fit = cards.iter().filter(|card| card.rank == best.rank && card.rank <= floor);
    fit.map(|card| (card.name.clone(), card.rank)).collect()
}

/// Returns the cards, and the other names that ALSA's configuration defines.
pub fn list() -> Vec<Device> {
    super::pcm::silence_library();
    let cards = present();
    let chosen = automatic(&cards, Rank::Hdmi).into_iter().next().map(|(name, _)| name);
    let hints = HintIter::new_str(None, "pcm").into_iter().flatten();
    let others = hints.filter(|hint| hint.direction != Some(Direction::Capture)).filter_map(|hint| {
        let name = hint.name.filter(|name| !name.contains(':'))?;
        Some((name, hint.desc.unwrap_or_default().replace('\n', ", ")))
    });
    let all = cards.into_iter().map(|card| (card.name, card.description)).chain(others);
    all.map(|(name, description)| Device { auto: Some(&name) == chosen.as_ref(), name, description })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn auto_takes_a_dac_before_the_jack_before_hdmi_and_never_falls_back() {
        let cards = [
            Card::new("sndrpihifiberry", "RPi-simple", "snd_rpi_hifiberry_dac", 0, "HifiBerry DAC HiFi"),
            Card::new("Headphones", "bcm2835_headpho", "bcm2835 Headphones", 0, "bcm2835 Headphones"),
            Card::new("vc4hdmi0", "vc4-hdmi", "vc4-hdmi-0", 0, "MAI PCM i2s-hifi-0"),
            Card::new("Loopback", "Loopback", "Loopback", 0, "Loopback PCM"),
        ];
        assert!(cards.is_sorted_by(|a, b| a.rank < b.rank));
        let names = |from: usize, floor| {
            automatic(&cards[from..], floor).into_iter().map(|(name, _)| name).collect::<String>()
        };
        assert_eq!(names(0, Rank::Hdmi), "hw:CARD=sndrpihifiberry,DEV=0");
        assert_eq!(names(1, Rank::Hdmi), "hw:CARD=Headphones,DEV=0");
        assert_eq!(names(2, Rank::Hdmi), "hdmi:CARD=vc4hdmi0,DEV=0");
        assert_eq!(names(3, Rank::Hdmi), "");
        assert_eq!(names(1, Rank::Dac), "");
    }
}
