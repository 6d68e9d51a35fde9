//! The fast multipole sum in 2-D.
//!
//! With complex z and c, U(|z − c|) = Re[(z̄ − c̄)(z − c) log(z − c)], so the sum over a distant
//! cell of centers is a pair of power series. `cell` builds a tree over the centers, with the
//! moments of each cell. `descent` splits the points as far as it pays, turns distant cells into a
//! local series, and sums near ones directly. `series` has the arithmetic, and `split` the geometry.
//!
//! The method is that of Greengard and Rokhlin, "A fast algorithm for particle simulations" (1987).
//! The series of this kernel are from Beatson and Newsam, "Fast evaluation of radial basis
//! functions: I" (1992).

mod cell;
mod complex;
mod descent;
mod polynomial;
mod series;
mod split;
mod truncation;

use rayon::prelude::*;

use crate::Sum;
use crate::arch::Arch;
use crate::direct::Output;
use crate::term::Term;
use cell::Cell;
use descent::{Descent, Query};
use truncation::Truncation;

/// A 2-D [`Sum`] prepared for evaluation to a given accuracy, at a cost per point that hardly
/// depends on the number of centers.
pub struct Multipole {
    arch: Arch,
    columns: usize,
    pairs: Vec<ColumnPair>,
}

/// The tree for two columns of weights. Each column is divided by its entry in `units`, which is
/// about the error allowed, so that every series is truncated at an error of about 1.
struct ColumnPair {
    terms: Vec<Term<2, 2>>,
    units: [f64; 2],
    truncation: Truncation,
    root: Cell,
}

impl Multipole {
    /// Whether building this sum and evaluating it is faster than the direct sum, for the given
    /// numbers of centers and of points.
    pub fn pays(centers: usize, points: usize) -> bool {
        let (centers, points) = (centers as f64, points as f64);
        centers * points > 150.0 * points + 400.0 * centers
    }

    /// Prepares for values whose error, beyond that of rounding, is at most `accuracy`: one
    /// number for each column. `points` is about how many will be evaluated; it tunes the tree.
    /// Gradients are some digits less accurate than values.
    ///
    /// # Panics
    /// If the sum is not in 2-D, or `accuracy` has the wrong length.
    pub fn new(sum: Sum, accuracy: &[f64], points: usize) -> Self {
        Self::build(sum, accuracy, points, false)
    }

    /// As [`Multipole::new`], and for gradients as well. Their error is at most `accuracy`
    /// divided by half the diagonal of the centers' bounding box.
    pub fn with_gradients(sum: Sum, accuracy: &[f64], points: usize) -> Self {
        Self::build(sum, accuracy, points, true)
    }

    fn build(sum: Sum, accuracy: &[f64], points: usize, gradients: bool) -> Self {
        assert!(sum.dim == 2 && accuracy.len() == sum.columns);
        let pairs = accuracy.chunks(2).enumerate().map(|(pair, accuracy)| {
            let mut terms = Term::<2, 2>::gather(sum, 2 * pair);
            let units =
                [0, 1].map(|c| into_units(&mut terms, c, accuracy.get(c).copied().unwrap_or(1.0)));
            let truncation = Truncation::new(gradients.then(|| split::Disc::around(&terms).radius));
            let root = Cell::root(sum.arch, &mut terms, truncation, points);
            ColumnPair {
                terms,
                units,
                truncation,
                root,
            }
        });
        Self {
            arch: sum.arch,
            columns: sum.columns,
            pairs: pairs.collect(),
        }
    }

    /// The same as [`Sum::evaluate`].
    ///
    /// # Panics
    /// If an output has the wrong length.
    pub fn evaluate(&self, points: &[f64], values: &mut [f64], gradients: Option<&mut [f64]>) {
        let mut output = Output::new(2, self.columns, points, values, gradients);

        let rows = points
            .as_chunks()
            .0
            .par_iter()
            .enumerate()
            .with_min_len(1 << 13);
        for (index, pair) in self.pairs.iter().enumerate() {
            let mut queries: Vec<_> = rows
                .clone()
                .map(|(row, &at)| Query { numbers: at, row })
                .collect();
            let mut slopes = vec![
                [[0.0; 2]; 2];
                if output.wants_gradients() {
                    queries.len()
                } else {
                    0
                }
            ];
            let descent = Descent {
                arch: self.arch,
                terms: &pair.terms,
                truncation: pair.truncation,
            };
            // The first split of the points has one thread. Meanwhile another writes to the
            // output, so that the system has provided its pages when the results arrive.
            rayon::join(
                || descent.run(&pair.root, &mut queries, &mut slopes),
                || (index == 0).then(|| output.fill(0.0)),
            );
            let units = &pair.units[..(self.columns - 2 * index).min(2)];
            for query in &queries {
                for (c, unit) in units.iter().enumerate() {
                    output.set_value(query.row, 2 * index + c, query.numbers[c] * unit);
                }
            }
            for (query, slopes) in queries.iter().zip(&slopes) {
                for (c, unit) in units.iter().enumerate() {
                    for (axis, slope) in slopes[c].iter().enumerate() {
                        output.set_derivative(query.row, 2 * index + c, axis, slope * unit);
                    }
                }
            }
        }
    }
}

/// Divides a column of weights by the power of two just below `accuracy`, and returns that unit.
fn into_units(terms: &mut [Term<2, 2>], column: usize, accuracy: f64) -> f64 {
    let largest = terms
        .iter()
        .map(|term| term.weights[column].abs())
        .fold(0.0, f64::max);
    // The floors are far below rounding. They keep the series in range when `accuracy` is 0.
    let accuracy = accuracy.max(largest * 1e-100).clamp(1e-300, 1e300);
    let unit = accuracy.log2().floor().exp2();
    let inverse = unit.recip();
    for term in terms {
        term.weights[column] *= inverse;
    }
    unit
}
