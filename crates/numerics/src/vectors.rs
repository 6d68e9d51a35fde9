//! Vector arithmetic on the columns of row-major arrays.

use std::borrow::Cow;

/// The rows that each task of a parallel pass takes. The number is fixed, so that sums do not depend on
/// threads.
pub const PARALLEL_ROWS: usize = 1 << 13;

/// The Euclidean length of a vector.
#[inline]
pub fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// The indices of the five longest rows of residuals, longest first.
pub fn worst_rows(residuals: &[f64], columns: usize) -> Vec<usize> {
    let mut worst: Vec<(f64, usize)> = Vec::new();
    for (row, length) in residuals.chunks(columns).map(norm).enumerate() {
        if worst.get(4).is_none_or(|least| length > least.0) {
            let place = worst.partition_point(|other| other.0 >= length);
            worst.insert(place, (length, row));
            worst.truncate(5);
        }
    }
    worst.into_iter().map(|(_, row)| row).collect()
}

/// The given rows of an array of `columns`.
pub fn gather(array: &[f64], columns: usize, rows: &[usize]) -> Vec<f64> {
    let mut data = Vec::with_capacity(rows.len() * columns);
    for &row in rows {
        data.extend_from_slice(&array[row * columns..][..columns]);
    }
    data
}

/// The largest magnitude in each column of an array; infinite if one is NaN.
pub fn largest_by_column(array: &[f64], columns: usize) -> Vec<f64> {
    let larger = |most: f64, x: &f64| {
        if x.abs() <= most {
            most
        } else if x.is_nan() {
            f64::INFINITY
        } else {
            x.abs()
        }
    };
    (0..columns)
        .map(|column| array.iter().skip(column).step_by(columns).fold(0.0, larger))
        .collect()
}

/// The dot product of each column of an array with the same column of another.
pub fn column_products(first: &[f64], second: &[f64], columns: usize) -> Vec<f64> {
    let mut products = vec![0.0; columns];
    for (pair, products) in products.chunks_mut(2).enumerate() {
        // Two columns at a time keep their sums in registers.
        let (left, right) = (2 * pair, 2 * pair + products.len() - 1);
        let rows = first
            .chunks_exact(columns)
            .zip(second.chunks_exact(columns));
        let sums = rows.fold([0.0; 2], |sums, (a, b)| {
            [sums[0] + a[left] * b[left], sums[1] + a[right] * b[right]]
        });
        products.copy_from_slice(&sums[..products.len()]);
    }
    products
}

/// Adds another array, each column times `sign` and its own factor.
pub fn add_scaled(array: &mut [f64], factors: &[f64], sign: f64, other: &[f64]) {
    let rows = array.chunks_exact_mut(factors.len());
    for (row, other) in rows.zip(other.chunks_exact(factors.len())) {
        for ((x, other), factor) in row.iter_mut().zip(other).zip(factors) {
            *x += sign * factor * other;
        }
    }
}

/// Adds `factor` times `more` to the first entries of `totals`.
#[inline]
pub fn add_times(totals: &mut [f64], factor: f64, more: &[f64]) {
    for (total, more) in totals.iter_mut().zip(more) {
        *total += factor * more;
    }
}

/// `first` less `second`, entry by entry.
pub fn differences(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(a, b)| a - b).collect()
}

/// The Euclidean length of each column of an array.
pub fn column_norms(array: &[f64], columns: usize) -> Vec<f64> {
    let squares = column_products(array, array, columns);
    squares.into_iter().map(f64::sqrt).collect()
}

/// The quotient for each column, or 0 where the divisor is not positive.
pub fn quotients(dividends: &[f64], divisors: &[f64]) -> Vec<f64> {
    let quotient = |(a, b): (&f64, &f64)| {
        if *b > 0.0 && (a / b).is_finite() {
            a / b
        } else {
            0.0
        }
    };
    dividends.iter().zip(divisors).map(quotient).collect()
}

/// The inverse of [`gather`], for `rows` that are a permutation.
pub fn scatter(array: &[f64], columns: usize, rows: &[usize]) -> Vec<f64> {
    let mut data = vec![0.0; array.len()];
    for (from, &row) in array.chunks_exact(columns).zip(rows) {
        data[row * columns..][..columns].copy_from_slice(from);
    }
    data
}

/// Seeded Rademacher variables: 1 or −1.
pub fn random_signs(count: usize, seed: u64) -> Vec<f64> {
    use rand::{RngExt, SeedableRng};
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..count)
        .map(|_| if rng.random() { 1.0 } else { -1.0 })
        .collect()
}

pub fn copy_column(from: &[f64], to: &mut [f64], column: usize, columns: usize) {
    to.iter_mut()
        .zip(from)
        .skip(column)
        .step_by(columns)
        .for_each(|(to, from)| *to = *from);
}

/// Adds `more` to `totals`, entry by entry.
#[inline]
pub fn add(totals: &mut [f64], more: &[f64]) {
    for (total, more) in totals.iter_mut().zip(more) {
        *total += more;
    }
}

/// The array with each row times its weight, if there are weights.
pub fn weigh<'a>(array: &'a [f64], weights: Option<&[f64]>) -> Cow<'a, [f64]> {
    let Some(weights) = weights.filter(|weights| !weights.is_empty()) else {
        return array.into();
    };
    let mut weighed = array.to_vec();
    let columns = array.len() / weights.len();
    for (row, weight) in weighed.chunks_exact_mut(columns).zip(weights) {
        row.iter_mut().for_each(|x| *x *= weight);
    }
    weighed.into()
}

/// The upper median. There must be at least one number.
pub fn median(mut numbers: Vec<f64>) -> f64 {
    let middle = numbers.len() / 2;
    *numbers.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The length of the longest row of an array; infinite if one holds NaN.
pub fn longest_row(array: &[f64], columns: usize) -> f64 {
    let longer = |most: f64, length: f64| {
        if length.is_nan() {
            f64::INFINITY
        } else {
            most.max(length)
        }
    };
    array.chunks(columns).map(norm).fold(0.0, longer)
}
