//! Tests of the public interface.

mod cancel;
mod choices;
mod files;
mod job;
mod map;
mod models;
mod morph;
mod sampling;
mod util;
mod vector;
