//! Passes over a table of numbers that is stored row after row.

/// The rows that each task of a parallel pass takes. The number is fixed, so that sums do not depend on threads.
pub(crate) const PARALLEL_ROWS: usize = 1 << 13;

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
            worst.insert(
                worst.partition_point(|other| other.0 >= length),
                (length, row),
            );
            worst.truncate(5);
        }
    }
    worst.into_iter().map(|(_, row)| row).collect()
}

/// The given rows of a table of `columns`.
pub(crate) fn gather(table: &[f64], columns: usize, rows: &[usize]) -> Vec<f64> {
    let mut data = Vec::with_capacity(rows.len() * columns);
    for &row in rows {
        data.extend_from_slice(&table[row * columns..][..columns]);
    }
    data
}

/// The largest magnitude in each column of a table; infinite if one is NaN.
pub(crate) fn largest_by_column(table: &[f64], columns: usize) -> Vec<f64> {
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
        .map(|column| table.iter().skip(column).step_by(columns).fold(0.0, larger))
        .collect()
}

/// The dot product of each column of a table with the same column of another.
pub(crate) fn column_products(first: &[f64], second: &[f64], columns: usize) -> Vec<f64> {
    let product = |column| {
        first
            .iter()
            .zip(second)
            .skip(column)
            .step_by(columns)
            .map(|(a, b)| a * b)
            .sum()
    };
    (0..columns).map(product).collect()
}

pub(crate) fn copy_column(from: &[f64], to: &mut [f64], column: usize, columns: usize) {
    to.iter_mut()
        .zip(from)
        .skip(column)
        .step_by(columns)
        .for_each(|(to, from)| *to = *from);
}

/// Adds `more` to `totals`, entry by entry.
pub(crate) fn add(totals: &mut [f64], more: &[f64]) {
    totals
        .iter_mut()
        .zip(more)
        .for_each(|(total, more)| *total += more);
}
