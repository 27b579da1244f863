//! Holds the stations that the owner has saved under names.

use std::collections::BTreeMap;

use super::names::{check_name, is_same_name};
use crate::engine::api::{CommandError, Result};
use crate::passage::{Passage, Source, Tags};
use crate::protocol::SavedStation;
use crate::store::Change;
use crate::text::{check_url, masked, natural_key};

const MAX_STATIONS: usize = 1000;

#[derive(Clone, Debug)]
pub struct Station {
    pub name: String,
    pub url: String,
}

impl Station {
    pub fn source(&self) -> Source {
        Source::station(&self.name)
    }

    pub fn shown(&self) -> SavedStation {
        SavedStation { name: self.name.clone(), url: masked(&self.url) }
    }

    pub fn passage(&self) -> Passage {
        let tags = Tags { title: Some(self.name.clone()), ..Tags::default() };
        Passage { path: self.url.clone().into(), tags, source: Some(self.source()), ..Passage::default() }
    }
}

#[derive(Default)]
pub struct Stations {
    /// The stations are sorted by name, with numbers in the order of their values.
    all: Vec<Station>,
}

impl Stations {
    pub fn restore(urls: BTreeMap<String, String>) -> Stations {
        let mut stations =
            Stations { all: urls.into_iter().map(|(name, url)| Station { name, url }).collect() };
        stations.sort();
        stations
    }

    fn sort(&mut self) {
        self.all.sort_by_cached_key(|station| natural_key(station.name.as_bytes()));
    }

    pub fn all(&self) -> &[Station] {
        &self.all
    }

    pub fn urls(&self) -> BTreeMap<String, String> {
        self.all.iter().map(|station| (station.name.clone(), station.url.clone())).collect()
    }

    pub fn index_of(&self, name: &str) -> Result<usize> {
        let index = self.all.iter().position(|station| is_same_name(&station.name, name));
        index.ok_or_else(|| CommandError::NoSuchStation(name.into()))
    }

    pub fn get(&self, name: &str) -> Result<&Station> {
        Ok(&self.all[self.index_of(name)?])
    }

    /// Returns the index of a passage's station: the one that it was made from, or else the first with its URL.
    pub fn find(&self, passage: &Passage) -> Option<usize> {
        let url = passage.url()?;
        let made_from = self.all.iter().position(|station| Some(station.source()) == passage.source);
        made_from.or_else(|| self.all.iter().position(|station| station.url == url))
    }

    /// Stores a station, in place of any of that name, whose spelling it keeps. Returns the name as it is stored.
    pub fn insert(&mut self, name: String, url: &str) -> Result<(String, Change)> {
        let url = url.trim();
        check_name(&name, "station")?;
        check_url(url)?;
        let name = match self.index_of(&name) {
            Ok(index) => self.all.remove(index).name,
            Err(_) if self.all.len() >= MAX_STATIONS => {
                return Err(CommandError::TooManyStations(MAX_STATIONS));
            }
            Err(_) => name,
        };
        self.all.push(Station { name: name.clone(), url: url.into() });
        self.sort();
        Ok((name.clone(), Change::Station(name, Some(url.into()))))
    }

    pub fn remove(&mut self, name: &str) -> Result<(String, Change)> {
        let Station { name, .. } = self.all.remove(self.index_of(name)?);
        Ok((name.clone(), Change::Station(name, None)))
    }
}
