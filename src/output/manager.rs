//! Opens and closes devices and keeps their volume. All of that can take long, so it has a thread.

use std::os::fd::{AsFd, AsRawFd};
use std::sync::mpsc::Receiver;

use alsa::poll::{self, pollfd};
use nix::libc::POLLIN;

use super::card_volume::CardVolume;
use super::cards::{self, Rank};
use super::pcm::{self, Pcm};
use super::{Attenuation, DeviceError, OutputInfo, Rates, Sink, VolumeProblem};
use crate::settings::Settings;
use crate::system::Waker;

/// A choice says which device to open, and how. When any of it changes, the device is opened again.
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
    /// A card has come, so `auto` may now have a better choice.
    LookForBetterCard,
    /// `audio_sink` was set, so `auto` may again take any card.
    AllowAnyCard,
    /// Until the next start, no device gets a long period.
    EndTimerScheduling,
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
    /// The open device's card now takes this away from the volume.
    Attenuation(Option<Attenuation>),
}

pub struct DeviceManager {
    settings: Settings,
    /// `auto` takes nothing worse than the best it has had, so a pulled DAC is waited for.
    floor: Rank,
    automatic: bool,
    /// These are the volume controls of the open device's card.
    pub card: CardVolume,
    /// This attenuation was the last to be reported.
    attenuation: Option<Attenuation>,
}

impl DeviceManager {
    pub fn new(settings: Settings) -> DeviceManager {
        pcm::silence_library();
        DeviceManager {
            settings,
            floor: Rank::Hdmi,
            automatic: false,
            card: CardVolume::default(),
            attenuation: None,
        }
    }

    pub fn run(mut self, tasks: Receiver<DeviceTask>, waker: Waker, mut answer: impl FnMut(DeviceEvent)) {
        loop {
            let mut descriptors = self.card.descriptors();
            descriptors.push(pollfd { fd: waker.as_fd().as_raw_fd(), events: POLLIN, revents: 0 });
            let _ = poll::poll(&mut descriptors, -1);
            waker.clear();
            let new_volume = self.perform(tasks.try_iter(), &mut answer);
            if let Err(why) = self.card.keep(new_volume) {
                answer(DeviceEvent::Problem(VolumeProblem::NotSet(why)));
            }
            let ours = self.card.held();
            let attenuation = self.card.attenuation(ours.as_deref());
            if attenuation != self.attenuation {
                self.attenuation = attenuation.clone();
                answer(DeviceEvent::Attenuation(attenuation));
            }
        }
    }

    /// Returns the last volume that was asked for, since the ones before it need not be set.
    fn perform(
        &mut self,
        tasks: impl Iterator<Item = DeviceTask>,
        answer: &mut impl FnMut(DeviceEvent),
    ) -> Option<u32> {
        let mut new_volume = None;
        for task in tasks {
            match task {
                DeviceTask::Open { choice, rate, volume } => {
                    new_volume = None;
                    let opened = self.open(&choice, rate, volume, answer);
                    answer(opened.map_or_else(DeviceEvent::Failed, DeviceEvent::Opened));
                }
                DeviceTask::Close(sink) => {
                    drop(sink);
                    self.card = CardVolume::default();
                    self.attenuation = None;
                }
                DeviceTask::Volume(volume) => new_volume = Some(volume),
                DeviceTask::LookForBetterCard => {
                    if self.automatic && cards::present().first().is_some_and(|best| best.rank < self.floor) {
                        answer(DeviceEvent::BetterCard);
                    }
                }
                DeviceTask::AllowAnyCard => self.floor = Rank::Hdmi,
                DeviceTask::EndTimerScheduling => self.settings.timer_scheduling = false,
            }
        }
        new_volume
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
                    self.card = CardVolume::new(pcm.route());
                    let volume_control = self.take_control(&name, choice, volume).unwrap_or_else(|problem| {
                        answer(DeviceEvent::Problem(problem));
                        None
                    });
                    let (hw_params, access) = (pcm.hw_params(), pcm.access());
                    let output = OutputInfo { name, hw_params, access, volume_control, attenuation: None };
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

    /// Sets the card's control to the volume and returns its name, or `None` if the volume is to be set in software.
    fn take_control(
        &mut self,
        device: &str,
        choice: &DeviceChoice,
        volume: u32,
    ) -> Result<Option<String>, VolumeProblem> {
        let control = &choice.volume_control;
        if control == "software" {
            return Ok(None);
        }
        let problem =
            |cause| VolumeProblem::NoControl { control: control.clone(), device: device.into(), cause };
        self.card.hold(control, volume).map(Some).map_err(problem)
    }
}
