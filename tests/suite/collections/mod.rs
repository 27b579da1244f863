//! Folders, playlist files, cue sheets and chapters, and the entries that they give.

mod code_pages;
pub mod folders;
pub mod lists;
mod marks;
