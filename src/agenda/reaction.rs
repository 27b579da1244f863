//! Some requests show that the listener has heard what is ringing.

use crate::protocol::{Place, Request};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reaction {
    /// The request asks for silence, and so dismisses all that rings.
    Silences,
    /// The request is that of a play button. It ends all that rings, but leaves an alarm's music on.
    Plays,
    /// The request plays other music at once. That ends an alarm, while a timer rings on over it.
    Chooses,
}

impl Reaction {
    pub fn of(request: &Request) -> Option<Reaction> {
        use Request::*;
        let at_once =
            |place: Place| matches!(place, Place::Now | Place::Replace).then_some(Reaction::Chooses);
        match request {
            Pause | Stop | Mute(None | Some(true)) => Some(Reaction::Silences),
            Play => Some(Reaction::Plays),
            PlayEntry { .. } | PlayBookmark { .. } => Some(Reaction::Chooses),
            PlayStation { .. } | NextStation | PreviousStation => Some(Reaction::Chooses),
            PlayEpisode(episode) => at_once(episode.place.unwrap_or(Place::Now)),
            other => at_once(other.add()?.place),
        }
    }
}
