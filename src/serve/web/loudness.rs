//! This route draws what has been measured of an entry's song. It never has anything measured.

use super::connection::Connection;
use super::http::{Error, Response, Result};
use super::selection::Query;
use crate::analysis::picture;
use crate::protocol::{Reply, Request};

impl Connection<'_> {
    pub(super) fn loudness(&self, query: &Query) -> Result<Response> {
        let id = query.entry.ok_or(Error::Choice(r#"an "entry""#))?;
        let stretch = self.stretch_of(id)?.filter(|stretch| stretch.path.0.is_absolute());
        let analysis = ask!(self, Request::Analysis(stretch.ok_or(Error::NoMeasurement)?), Reply::Analysis)?;
        Ok(Response::new("image/svg+xml", picture(&analysis).into_bytes()).with("Cache-Control", "no-store"))
    }
}
