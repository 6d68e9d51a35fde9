//! The numerical methods of thinplate that know nothing of splines. Slices in, slices out.
//!
//! An *array* here is a slice that holds rows of `columns` numbers, one row after another. Each
//! column is a vector, and most routines work on all columns in one pass.
//!
//! This crate is not for use on its own, and may change in any release.
#![doc(hidden)]

mod error;
pub mod geometry;
pub mod krylov;
pub mod memory;
pub mod minimize;
pub mod newton;
pub mod sparse;
pub mod vectors;

pub use error::{Error, Result};

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    /// Seeded numbers between 0 and 1.
    pub fn uniform(count: usize, seed: u64) -> Vec<f64> {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        (0..count).map(|_| rng.random()).collect()
    }
}
