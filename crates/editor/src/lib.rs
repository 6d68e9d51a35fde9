//! The landmark editor of `thinplate edit`: a page, and the server behind it.
//!
//! The server holds the pairs and draws every view; the page sends edits and shows what comes back.
//! This crate is a part of the command, and has no API of its own to keep.
#![doc(hidden)]

mod document;
mod export;
mod failure;
mod file;
mod guard;
mod history;
mod leave_one_out;
mod project;
mod routes;
mod server;
mod session;
mod settings;
mod step;
mod table;

pub use failure::Failure;
pub use file::read_landmarks;
pub use project::Project;
pub use server::Server;
