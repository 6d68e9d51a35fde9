//! Seeded trials, in which every method gets the same centers.

use anyhow::{Context, Result};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use thinplate::{Centers, Fit, Method, Options, Points, Select, Statistics};

/// The paper's three methods in its order, and the stable one.
pub const METHODS: [Method; 4] = [
    Method::Subsample,
    Method::BasisPaper,
    Method::NystromPaper,
    Method::Basis,
];
/// Positions in [`METHODS`].
pub const METHOD_1: usize = 0;
pub const METHOD_2: usize = 1;
pub const METHOD_3: usize = 2;
pub const STABLE: usize = 3;
pub const LABELS: [&str; 4] = [
    "Method 1 (subsample)",
    "Method 2 (basis-paper)",
    "Method 3 (nystrom-paper)",
    "Stable (basis)",
];
/// Errors within this factor of each other count as about the same.
pub const SIMILAR: f64 = 1.5;

/// A number for each of [`METHODS`].
pub type PerMethod<T = f64> = [T; 4];

/// Runs `count` trials side by side. Each has a generator of its own, so the results do not
/// depend on the threads.
pub fn trials<T: Send>(
    seed: u64,
    count: usize,
    trial: impl Fn(&mut ChaCha8Rng) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let run = |number: usize| {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(number as u64);
        trial(&mut generator).with_context(|| format!("trial {} failed", number + 1))
    };
    (0..count).into_par_iter().map(run).collect()
}

/// Fits each of [`METHODS`] on one random sample, or on the given rows.
pub fn fit_all(
    source: &Points,
    target: &Points,
    centers: Centers,
    generator: &mut ChaCha8Rng,
) -> Result<PerMethod<Fit>> {
    let mut first = Options::new(METHODS[0]);
    if !matches!(centers, Centers::Rows(_)) {
        first = first.select(Select::Random).seed(generator.random());
    }
    let first = first.centers(centers).fit(source, target)?;
    let fit = |index: usize| {
        Options::new(METHODS[index])
            .centers(first.report().center_rows().to_vec())
            .fit(source, target)
    };
    let (second, third, stable) = (fit(METHOD_2)?, fit(METHOD_3)?, fit(STABLE)?);
    Ok([first, second, third, stable])
}

pub fn errors(fits: &PerMethod<Fit>) -> PerMethod {
    fits.each_ref().map(|fit| fit.report().mse())
}

/// The statistics of each method over at least one trial.
pub fn summarize(trials: &[PerMethod]) -> PerMethod<Statistics> {
    std::array::from_fn(|method| statistics(trials.iter().map(|trial| trial[method])))
}

pub fn statistics(values: impl IntoIterator<Item = f64>) -> Statistics {
    Statistics::of(&values.into_iter().collect::<Vec<_>>()).expect("there is at least one trial")
}

/// The least and the greatest of `values`.
pub fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values
        .into_iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[min, max], x| {
            [min.min(x), max.max(x)]
        })
}
