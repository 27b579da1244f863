//! Opens and closes devices and sets their volume. All of that can take long, so it has a thread.

use std::sync::mpsc::Receiver;

use super::cards::{self, Rank};
use super::pcm::{self, Pcm};
use super::volume::{Pace, VolumeControl};
use super::{DeviceError, OutputInfo, Rates, Sink, VolumeProblem};
use crate::settings::Settings;

/// Which device to open, and how. When any of it changes, the device is opened again.
#[derive(Clone, Debug, PartialEq)]
pub struct DeviceChoice {
    pub sink: String,
    pub volume_control: String,
}

impl DeviceChoice {
    pub fn of(settings: &Settings) -> DeviceChoice {
        DeviceChoice { sink: settings.audio_sink.clone(), volume_control: settings.volume_control.clone() }
    }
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
    pub output: OutputInfo,
    pub rates: Rates,
}

pub enum DeviceEvent {
    Opened(Opened),
    Failed(DeviceError),
    BetterCard,
    Problem(VolumeProblem),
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
                self.control.as_ref().zip(volume).map(|(control, level)| control.set(level, Pace::InSteps))
            {
                answer(DeviceEvent::Problem(VolumeProblem::NotSet(why)));
            }
        }
    }

    pub fn open(
        &mut self,
        choice: &DeviceChoice,
        rate: u32,
        volume: u32,
        answer: &mut impl FnMut(DeviceEvent),
    ) -> Result<Opened, DeviceError> {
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
                    self.control = take_control(&mut pcm, &name, choice, volume).unwrap_or_else(|problem| {
                        answer(DeviceEvent::Problem(problem));
                        None
                    });
                    let volume_control = self.control.as_ref().map(|control| control.name.clone());
                    let output =
                        OutputInfo { name, hw_params: pcm.hw_params(), access: pcm.access(), volume_control };
                    return Ok(Opened { sink: Box::new(pcm), output, rates });
                }
                Err(_) if self.automatic && cards.is_empty() => {}
                Err(cause) => failure = failure.or(Some(DeviceError::Open { name, cause })),
            }
        }
        Err(failure.unwrap_or(if self.floor == Rank::Hdmi {
            DeviceError::NoCard
        } else {
            DeviceError::CardGone
        }))
    }
}

/// The card's control, already set to the volume; `None` if the volume is to be set in software.
fn take_control(
    pcm: &mut Pcm,
    device: &str,
    choice: &DeviceChoice,
    volume: u32,
) -> Result<Option<VolumeControl>, VolumeProblem> {
    if choice.volume_control == "software" {
        return Ok(None);
    }
    let problem = |cause| VolumeProblem::NoControl {
        control: choice.volume_control.clone(),
        device: device.into(),
        cause,
    };
    let control = VolumeControl::open(pcm.card(), &choice.volume_control).map_err(problem)?;
    control.set(volume, Pace::AtOnce).map_err(problem)?;
    Ok(Some(control))
}
