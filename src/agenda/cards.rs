//! These functions bind cards to their actions, and carry a swipe out.

use super::error::{AgendaError, AgendaProblem};
use super::runs::{Origin, Runs};
use crate::engine::commands::for_agenda::{emit, missing_name, records, save, warn};
use crate::engine::{Answer, CommandError, Engine, RequestId, Result, check_name};
use crate::grammar::Action;
use crate::passage::EntryId;
use crate::protocol::{Amount, Card, ErrorCode, Event, Refusal, Reply, Request};
use crate::store::{ActionRecord, AgendaChange, CardRecord};
use crate::text::{excerpt, masked};

const MAX_CARDS: usize = 1000;

/// Returns an id as it is stored. A reader's zeros at its beginning count, and its letter case does not.
fn plain_id(id: &str) -> Result<String> {
    check_name(id, "card")?;
    Ok(id.trim().to_lowercase())
}

fn shown(engine: &Engine, id: &str, action: &ActionRecord) -> Card {
    Card { id: id.into(), action: masked(&action.text), problem: missing_name(engine, &action.requests) }
}

pub fn list(engine: &Engine) -> Reply {
    Reply::Cards(records(engine).cards.iter().map(|(id, card)| shown(engine, id, &card.action)).collect())
}

/// Returns what is left of the action when its music is paused: its volume, its settings and its sleep timer.
fn resuming(Action(mut requests): Action) -> Action {
    use Request::{Mute, Set, Sleep, Volume};
    requests
        .retain(|request| matches!(request, Volume(Amount::To(_)) | Mute(Some(_)) | Set { .. } | Sleep(_)));
    requests.push(Request::Play);
    Action(requests)
}

#[derive(Default)]
pub struct Cards {
    /// The card that was swiped last has this id, and no action.
    unknown: Option<String>,
}

impl Cards {
    pub fn unknown(&self) -> Option<&String> {
        self.unknown.as_ref()
    }

    pub fn bind(&mut self, engine: &mut Engine, id: &str, action: ActionRecord) -> Result<Reply> {
        let (id, cards) = (plain_id(id)?, &records(engine).cards);
        if cards.len() >= MAX_CARDS && !cards.contains_key(&id) {
            return Err(AgendaError::TooMany("cards", MAX_CARDS).into());
        }
        let card = shown(engine, &id, &action);
        self.unknown.take_if(|unknown| *unknown == id);
        save(engine, AgendaChange::Card(id.clone(), Some(CardRecord { action, entries: None })));
        emit(engine, Event::CardSaved { id, deleted: false });
        Ok(Reply::Card(card))
    }

    pub fn delete(&mut self, engine: &mut Engine, id: &str) -> Result {
        let id = plain_id(id)?;
        if self.unknown.take_if(|unknown| *unknown == id).is_none()
            && !records(engine).cards.contains_key(&id)
        {
            return Err(CommandError::NoSuch("card", excerpt(&id)));
        }
        save(engine, AgendaChange::Card(id.clone(), None));
        emit(engine, Event::CardSaved { id, deleted: true });
        Ok(())
    }

    /// Starts the card's action. If the card's music is the current one, that only plays on.
    pub(super) fn swipe(
        &mut self,
        engine: &mut Engine,
        runs: &mut Runs,
        id: &str,
        asker: RequestId,
    ) -> Result<Answer> {
        let id = plain_id(id)?;
        let card = records(engine).cards.get(&id).cloned();
        self.unknown = card.is_none().then(|| id.clone());
        emit(engine, Event::CardSwiped { id: id.clone(), known: card.is_some() });
        let card = card.ok_or_else(|| AgendaError::UnknownCard(id.clone()))?;
        if runs.has_card(&id) {
            return Ok(Answer::Now(Reply::Ok));
        }
        let current = engine.queue().current().map(|entry| entry.id);
        let is_current =
            card.entries.zip(current).is_some_and(|((first, last), id)| (first..=last).contains(&id));
        let action = match (is_current, engine.queue().is_playing()) {
            (true, true) => Request::Play.into(),
            (true, false) => resuming(card.action.requests),
            (false, _) => card.action.requests,
        };
        runs.start(action, Origin::Card { id, asker });
        Ok(Answer::Later)
    }
}

/// Takes in how a card's action has ended, and notes which entries are the card's.
pub(super) fn conclude(
    engine: &mut Engine,
    id: String,
    added: Option<(EntryId, EntryId)>,
    failure: Option<Refusal>,
) -> Result {
    if let Some((card, entries)) = records(engine).cards.get(&id).cloned().zip(added) {
        save(engine, AgendaChange::Card(id.clone(), Some(CardRecord { entries: Some(entries), ..card })));
    }
    let Some(refusal) = failure else { return Ok(()) };
    if refusal.code != ErrorCode::Cancelled {
        warn(engine, AgendaProblem::CardFailed(id, refusal.clone()));
    }
    Err(CommandError::Refused(refusal))
}
