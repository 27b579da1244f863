//! Opens and closes devices and sets their volume. All of that can take long, so it has a thread.

use std::sync::mpsc::Receiver;

use super::cards::{self, Rank};
use super::pcm::{self, Pcm};
use super::volume::VolumeControl;
use super::{Rates, Sink};
use crate::protocol::Output;
use crate::settings::Settings;

/// Which device to open, and how. When any of it changes, the device is opened again.
#[derive(Clone, Debug, PartialEq)]
pub struct DeviceChoice {
    pub sink: String,
    pub volume_control: String,
}

pub enum DeviceTask {
    Open {
        choice: DeviceChoice,
        rate: u32,
        volume: u32,
    },
    Close(Box<dyn Sink>),
    Volume(u32),
    /// A card has come: see whether `auto` would now choose better.
    Reconsider,
    /// `audio_sink` was set, so `auto` may again take any card.
    Forget,
}

pub struct Opened {
    pub sink: Box<dyn Sink>,
    pub output: Output,
    pub rates: Rates,
}

pub enum DeviceEvent {
    Opened(Opened),
    Failed(String),
    BetterCard,
    Problem(String),
}

pub struct DeviceManager {
    settings: Settings,
    /// `auto` takes nothing worse than the best it has had, so a pulled DAC is waited for.
    floor: Rank,
    automatic: bool,
    control: Option<VolumeControl>,
}

impl DeviceManager {
    pub fn new(settings: Settings) -> DeviceManager {
        pcm::silence_library();
        DeviceManager { settings, floor: Rank::Hdmi, automatic: false, control: None }
    }

    pub fn run(mut self, tasks: Receiver<DeviceTask>, mut answer: impl FnMut(DeviceEvent)) {
        while let Ok(first) = tasks.recv() {
            let mut volume = None;
            for task in [first].into_iter().chain(tasks.try_iter()) {
                match task {
                    DeviceTask::Open { choice, rate, volume: level } => {
                        volume = None;
                        let opened = self.open(&choice, rate, level, &mut answer);
                        answer(opened.map_or_else(DeviceEvent::Failed, DeviceEvent::Opened));
                    }
                    DeviceTask::Close(sink) => drop((sink, self.control.take())),
                    DeviceTask::Volume(level) => volume = Some(level),
                    DeviceTask::Reconsider => {
                        if self.automatic
                            && cards::present().first().is_some_and(|best| best.rank < self.floor)
                        {
                            answer(DeviceEvent::BetterCard);
                        }
                    }
                    DeviceTask::Forget => self.floor = Rank::Hdmi,
                }
            }
            if let Some(Err(why)) =
                self.control.as_ref().zip(volume).map(|(control, level)| control.set(level, true))
            {
                answer(DeviceEvent::Problem(format!("cannot set the card's volume: {why}")));
            }
        }
    }

    pub fn open(
        &mut self,
        choice: &DeviceChoice,
        rate: u32,
        volume: u32,
        answer: &mut impl FnMut(DeviceEvent),
    ) -> Result<Opened, String> {
        // A fresh handler also drops the messages that the last one has collected.
        pcm::silence_library();
        self.automatic = choice.sink == "auto";
        let cards = if self.automatic { cards::present() } else { Vec::new() };
        let names = if self.automatic {
            cards::automatic(&cards, self.floor)
        } else {
            vec![(choice.sink.clone(), self.floor)]
        };
        let mut failure = None;
        for (name, rank) in names {
            match Pcm::open(&name, rate, &self.settings) {
                Ok((mut pcm, rates)) => {
                    self.floor = rank;
                    self.control = None;
                    if choice.volume_control != "software" {
                        let control = VolumeControl::open(pcm.card(), &choice.volume_control);
                        match control.and_then(|control| control.set(volume, false).map(|()| control)) {
                            Ok(control) => self.control = Some(control),
                            Err(why) => answer(DeviceEvent::Problem(format!(
                                "no volume control \"{}\" on {name}, so the volume is set in software: {why}",
                                choice.volume_control
                            ))),
                        }
                    }
                    let output = self.describe(name, &pcm);
                    return Ok(Opened { sink: Box::new(pcm), output, rates });
                }
                Err(_) if self.automatic && cards.is_empty() => {}
                Err(why) => failure = failure.or(Some(format!("cannot open the sound device {name}: {why}"))),
            }
        }
        Err(failure.unwrap_or_else(|| match self.floor {
            Rank::Hdmi => "no sound card was found".into(),
            _ => "the sound card is absent or unplugged".into(),
        }))
    }

    fn describe(&self, device: String, pcm: &Pcm) -> Output {
        let hw_params = pcm.hw_params();
        Output {
            device,
            rate: hw_params.rate,
            format: hw_params.format.name().into(),
            access: pcm.access().into(),
            buffer: hw_params.buffer as u32,
            period: hw_params.period as u32,
            rewinds: hw_params.rewinds,
            volume_control: self.control.as_ref().map(|control| control.name.clone()),
        }
    }
}
