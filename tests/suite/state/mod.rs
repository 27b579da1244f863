//! What the daemon starts from: its profile and its database.

mod profiles;
mod storage;
