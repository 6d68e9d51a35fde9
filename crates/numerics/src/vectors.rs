//! Vector arithmetic on the columns of row-major arrays.

use std::borrow::Cow;

use rayon::prelude::*;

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
    fn short<const C: usize>(array: &[f64], rows: &[usize]) -> Vec<f64> {
        let array = array.as_chunks::<C>().0;
        Vec::from_iter(rows.iter().map(|&row| array[row])).into_flattened()
    }
    match columns {
        1 => short::<1>(array, rows),
        2 => short::<2>(array, rows),
        3 => short::<3>(array, rows),
        _ => {
            let mut data = Vec::with_capacity(rows.len() * columns);
            for &row in rows {
                data.extend_from_slice(&array[row * columns..][..columns]);
            }
            data
        }
    }
}

/// The numbers that each task of a pass over an array of `columns` takes: whole rows, and whole runs.
fn block(columns: usize) -> usize {
    (4 * PARALLEL_ROWS).next_multiple_of(run(columns))
}

/// The numbers that such a pass takes side by side: whole rows, and enough to fill the vector registers.
fn run(columns: usize) -> usize {
    32_usize.next_multiple_of(columns)
}

/// For each column, the `term`s of the entries of two arrays, `joined` from 0.
fn reduce_columns(
    [first, second]: [&[f64]; 2],
    columns: usize,
    term: impl Fn(f64, f64) -> f64 + Sync,
    joined: impl Fn(f64, f64) -> f64 + Sync,
) -> Vec<f64> {
    let reduce = |(first, second): (&[f64], &[f64])| {
        let width = if first.len() > 256 {
            run(columns)
        } else {
            columns
        };
        let mut totals = vec![0.0; width];
        for (first, second) in first.chunks(width).zip(second.chunks(width)) {
            for ((total, &a), &b) in totals.iter_mut().zip(first).zip(second) {
                *total = joined(*total, term(a, b));
            }
        }
        for at in (columns..width).rev() {
            totals[at - columns] = joined(totals[at - columns], totals[at]);
        }
        totals.truncate(columns);
        totals
    };
    let size = block(columns);
    if first.len() <= size {
        return reduce((first, second));
    }
    let parts: Vec<_> = first
        .par_chunks(size)
        .zip(second.par_chunks(size))
        .map(reduce)
        .collect();
    let total = |c: usize| parts.iter().fold(0.0, |total, part| joined(total, part[c]));
    (0..columns).map(total).collect()
}

/// Replaces each entry of an `array` by `change` of it, the entry of `other`, and its column's `factor`.
pub fn update_columns<Factor: Copy + Sync>(
    array: &mut [f64],
    factors: &[Factor],
    other: &[f64],
    change: impl Fn(f64, f64, Factor) -> f64 + Sync,
) {
    let (size, repeated) = (
        block(factors.len()),
        factors.repeat(run(factors.len()) / factors.len()),
    );
    let update = |(array, other): (&mut [f64], &[f64])| {
        for (run, other) in array
            .chunks_mut(repeated.len())
            .zip(other.chunks(repeated.len()))
        {
            for ((x, &other), &factor) in run.iter_mut().zip(other).zip(&repeated) {
                *x = change(*x, other, factor);
            }
        }
    };
    if array.len() <= size {
        return update((array, other));
    }
    array
        .par_chunks_mut(size)
        .zip(other.par_chunks(size))
        .for_each(update);
}

/// The largest magnitude in each column of an array; infinite if one is NaN.
pub fn largest_by_column(array: &[f64], columns: usize) -> Vec<f64> {
    let size = |x: f64, _| {
        if x.abs() < f64::INFINITY {
            x.abs()
        } else {
            f64::INFINITY
        }
    };
    reduce_columns([array; 2], columns, size, |a, b| if a > b { a } else { b })
}

/// The dot product of each column of an array with the same column of another.
pub fn column_products(first: &[f64], second: &[f64], columns: usize) -> Vec<f64> {
    let length = first.len().min(second.len());
    reduce_columns(
        [&first[..length], &second[..length]],
        columns,
        |a, b| a * b,
        |a, b| a + b,
    )
}

/// Adds another array, each column times `sign` and its own factor.
pub fn add_scaled(array: &mut [f64], factors: &[f64], sign: f64, other: &[f64]) {
    update_columns(array, factors, other, |x, other, factor| {
        x + sign * factor * other
    });
}

/// Copies the columns that are `wanted`.
pub fn copy_columns(from: &[f64], to: &mut [f64], wanted: &[bool]) {
    if wanted.contains(&true) {
        update_columns(
            to,
            wanted,
            from,
            |old, new, is_wanted| if is_wanted { new } else { old },
        );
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
        // A call of `memcpy` would take longer than a short row.
        match (from, &mut data[row * columns..][..columns]) {
            ([x], [to]) => *to = *x,
            ([x, y], [first, second]) => (*first, *second) = (*x, *y),
            (from, to) => to.copy_from_slice(from),
        }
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

/// A copy of a `range` of the columns of an array.
pub fn columns_of(array: &[f64], columns: usize, range: std::ops::Range<usize>) -> Vec<f64> {
    let mut part = Vec::with_capacity(array.len() / columns * range.len());
    array
        .chunks_exact(columns)
        .for_each(|row| part.extend_from_slice(&row[range.clone()]));
    part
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
