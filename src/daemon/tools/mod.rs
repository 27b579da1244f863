//! `segued` can do one of these jobs and end, in place of running as the daemon.

pub mod check;
pub mod demo;
pub mod render;
pub mod tune;
