//! Tests of the public interface.

mod files;
mod map;
mod models;
mod morph;
mod sampling;
mod util;
