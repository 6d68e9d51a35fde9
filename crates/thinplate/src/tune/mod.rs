//! Splitting the rows, and scoring a fit on those that are held out.

pub mod blocks;
pub mod far_rows;
pub mod score;
pub mod spatial;
pub mod splits;
