//! What the machine can do, on all threads.

use anyhow::{Context, Result};
use serde_json::{Value, json};
use thinplate_kernel::Sum;
use thinplate_linalg::{Matrix, product};

use crate::timing::time;

/// `flops` a second in a large matrix product, and `terms` a second in a direct sum of two columns
/// whose centers stay in the first cache.
pub fn measure() -> Result<Value> {
    let seconds = |figures: Value| figures["seconds"].as_f64().context("no time was measured");
    let size = 2000;
    let matrix = Matrix::from_fn(size, size, |i, j| (i + 2 * j) as f64);
    let multiplying = seconds(time(false, || Ok(product(matrix.as_ref(), matrix.as_ref())))?.0)?;

    let (centers, points) = (1000, 200_000);
    let numbers: Vec<f64> = (0..2 * points).map(|i| (i as f64).sin()).collect();
    let mut values = numbers.clone();
    let sum = Sum::new(2, &numbers[..2 * centers], 2, &numbers[..2 * centers]);
    let job = || {
        sum.evaluate(&numbers, &mut values, None);
        Ok(())
    };
    let summing = seconds(time(false, job)?.0)?;
    Ok(json!({
        "seconds": multiplying + summing,
        "flops": 2.0 * (size as f64).powi(3) / multiplying,
        "terms": (centers * points) as f64 / summing,
    }))
}
