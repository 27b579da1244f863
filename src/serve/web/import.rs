//! This route imports an equalizer. The file is parsed here, so that the daemon never sees a stranger's bytes.

use super::connection::Connection;
use super::http::{Error, Message, Result};
use super::selection::Query;
use crate::equalizer;
use crate::protocol::{Reply, Request};

pub fn is_asked_for(message: &Message) -> bool {
    message.target.path == "/api/import_equalizer"
}

impl Connection<'_> {
    pub(super) fn import_equalizer(&self, message: &Message) -> Result<Reply> {
        let bytes = message.file_body()?;
        let name =
            Query::parse(&message.target.query)?.name.ok_or(Error::Choice(r#"the equalizer's "name""#))?;
        let equalizer = equalizer::parse(bytes)?.into();
        self.ask(Request::SaveEqualizer { name, equalizer })
    }
}
