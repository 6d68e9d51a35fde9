//! Tests of the readers and writers, through the public API.

mod ambiguous;
mod bytes;
mod corpus;
mod damage;
mod formats;
mod landmarks;
mod limits;
mod model;
mod npy;
mod tables;
mod tools;
mod util;
mod warps;
mod workbooks;
mod writing;
