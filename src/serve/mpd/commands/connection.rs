//! These commands are about the connection itself.

use crate::serve::hang_up;
use crate::serve::mpd::error::{Code, Result};
use crate::serve::mpd::session::Session;
use crate::serve::mpd::tags::{KEPT, Tag};
use crate::serve::mpd::words;

const SMALLEST_BINARY_LIMIT: usize = 64;

pub fn ping(_: &mut Session, _: &[String]) -> Result {
    Ok(())
}

pub fn close(session: &mut Session, _: &[String]) -> Result {
    session.out.flush()?;
    Err(hang_up().into())
}

pub fn password(session: &mut Session, arguments: &[String]) -> Result {
    if session.server.password.as_ref().is_some_and(|password| password.admits(&arguments[0])) {
        session.is_admitted = true;
        return Ok(());
    }
    Err(Code::Password.with("incorrect password"))
}

pub fn binary_limit(session: &mut Session, arguments: &[String]) -> Result {
    match words::number(&arguments[0])? {
        ..SMALLEST_BINARY_LIMIT => return Err(Code::Argument.with("Value too small")),
        limit => session.binary_limit = limit,
    }
    Ok(())
}

pub fn tag_types(session: &mut Session, arguments: &[String]) -> Result {
    let (all, hidden) = (KEPT.map(|(name, _)| name).into_iter(), session.out.hidden_tags.clone());
    let Some((action, names)) = arguments.split_first() else {
        let mut shown = all.filter(|name| !hidden.contains(name));
        return shown.try_for_each(|name| session.out.field("tagtype", name));
    };
    let named: Vec<&str> = names.iter().map(|name| Ok(Tag::parse(name)?.name)).collect::<Result<_>>()?;
    session.out.hidden_tags = match (action.as_str(), named.is_empty()) {
        ("all", true) => Vec::new(),
        ("clear", true) => all.collect(),
        ("enable", false) => hidden.into_iter().filter(|name| !named.contains(name)).collect(),
        ("disable", false) => all.filter(|name| hidden.contains(name) || named.contains(name)).collect(),
        ("all" | "clear", false) => return Err(Code::Argument.with("Too many arguments")),
        ("enable" | "disable", true) => return Err(Code::Argument.with("Not enough arguments")),
        _ => return Err(Code::Argument.with("Unknown sub command")),
    };
    Ok(())
}
