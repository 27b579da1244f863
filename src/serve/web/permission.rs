//! Refuses the arguments that the network may not give to a request that it may otherwise send.

use super::http::{Error, Result};
use crate::grammar::Action;
use crate::protocol::handling::Network;
use crate::protocol::{Add, FilePath, Request, Update, UpdateMode};
use crate::settings::network_keys;
use crate::text::{as_url, check_url};

pub fn check(request: &Request) -> Result<()> {
    match request {
        Request::Set { key, .. } if !network_keys().contains(&key.as_str()) => {
            Err(Error::Setting(key.clone()))
        }
        Request::UpdateLibrary(Update { mode: UpdateMode::Rebuild, .. }) => Err(Error::Rebuild),
        other => Action::saved_by(other)?.iter().flat_map(|action| &action.0).try_for_each(check_in_action),
    }
}

/// An action that is saved from the network may do only what a route could do at once.
fn check_in_action(request: &Request) -> Result<()> {
    let refusal = Error::RequestInAction(request.kind().name);
    match (request, request.add()) {
        (_, Some(Add { passages, .. })) if !passages.is_empty() => Err(Error::RequestInAction("passages")),
        (_, Some(Add { paths, .. })) => paths.iter().try_for_each(check_is_url),
        (Request::Announce(announce), _) => check_is_url(&announce.path),
        (Request::SetAlarm(_) | Request::BindCard(_), _) => Err(refusal),
        _ if request.kind().network == Network::Route => check(request),
        _ => Err(refusal),
    }
}

fn check_is_url(FilePath(path): &FilePath) -> Result<()> {
    Ok(check_url(as_url(path).ok_or(Error::FileInAction)?)?)
}
