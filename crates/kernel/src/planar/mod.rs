//! The fast multipole sum of r² log r in 2-D.
//!
//! With complex z and c, U(|z − c|) = Re[(z̄ − c̄)(z − c) log(z − c)], so the sum over a distant
//! cell of centers is a pair of power series. `cell` builds a tree over the centers, with the
//! moments of each cell. `descent` splits the points as far as it pays, turns distant cells into a
//! local series, and sums near ones directly. `series` has the arithmetic, and `split` the geometry.
//! `neighborhood` says which cells are distant. `wide` does the same for many columns at once,
//! and `repeated` for one set of weights after another.
//!
//! The method is that of Greengard and Rokhlin, "A fast algorithm for particle simulations" (1987).
//! The series of this kernel are from Beatson and Newsam, "Fast evaluation of radial basis
//! functions: I" (1992).

mod cell;
mod complex;
mod descent;
mod neighborhood;
mod polynomial;
mod repeated;
mod series;
mod split;
mod truncation;
mod wide;

use rayon::prelude::*;

use crate::arch::Arch;
use crate::direct::Output;
use crate::term::{Term, into_units};
use crate::{Kernel, Sum, single};
use cell::{Cell, OwnWeights};
use descent::{DownwardPass, Query};
pub(crate) use repeated::RepeatedPlanar;
use series::Moments;
use truncation::Truncation;
pub(crate) use wide::WidePlanar;

/// The factors by which direct terms get cheaper relative to the series: in single precision, and with
/// one column in place of two.
const SINGLE_SPEEDUP: f64 = 1.6;
const ONE_COLUMN_SPEEDUP: f64 = 0.7;

pub(crate) struct Planar {
    pairs: Vec<Columns<4>>,
    /// The last of an odd number of columns.
    odd: Option<Columns<2>>,
}

impl Planar {
    pub fn new(sum: Sum, accuracy: &[f64], points: usize, gradients: bool) -> Self {
        let (pairs, odd) = accuracy.as_chunks::<2>();
        let pair = |(pair, accuracy): (usize, &[f64; 2])| {
            Columns::new(sum, 2 * pair, accuracy, points, gradients)
        };
        Self {
            pairs: pairs.iter().enumerate().map(pair).collect(),
            odd: (!odd.is_empty())
                .then(|| Columns::new(sum, 2 * pairs.len(), odd, points, gradients)),
        }
    }

    /// Writes the columns of the `output` from `first` on.
    pub fn evaluate(&self, points: &[f64], output: &mut Output, first: usize) {
        self.pairs
            .iter()
            .for_each(|pair| pair.evaluate(points, output, first));
        self.odd
            .iter()
            .for_each(|odd| odd.evaluate(points, output, first));
    }
}

/// The tree for `N`/2 columns of weights. Each column is divided by its entry in `units`, which is
/// about the error allowed, so that every series is truncated at an error of about 1.
struct Columns<const N: usize> {
    arch: Arch,
    first: usize,
    terms: Vec<Term<2, 2>>,
    units: [f64; 2],
    truncation: Truncation,
    direct_speedup: f64,
    root: Cell<Moments<N>>,
}

impl<const N: usize> Columns<N> {
    fn new(sum: Sum, first: usize, accuracy: &[f64], points: usize, gradients: bool) -> Self {
        /// The usual number of terms in the near field of a point.
        const NEAR: f64 = 600.0;
        let mut terms = sum.terms::<2, 2>(first);
        let units = [0, 1].map(|c| {
            accuracy
                .get(c)
                .map_or(0.0, |&accuracy| into_units(&mut terms, c, accuracy))
        });
        let (radius, count) = (split::Disc::around(&terms).radius, terms.len() as f64);
        let weight = terms
            .iter()
            .map(|term| term.weights[0].abs().max(term.weights[1].abs()))
            .sum::<f64>()
            / count;
        let is_single = !gradients
            && single::suffices(
                Kernel::R2LogR,
                1.5 * radius * (NEAR / count).sqrt(),
                4.0 * weight * weight * NEAR,
                weight * NEAR / 8.0,
            );
        let direct_speedup = if is_single { SINGLE_SPEEDUP } else { 1.0 }
            * if N == 2 { ONE_COLUMN_SPEEDUP } else { 1.0 };
        let truncation = Truncation::new(gradients.then_some(radius));
        let mut root = Cell::root(&mut terms, points, direct_speedup);
        root.summarize(&OwnWeights(sum.arch), truncation, &terms);
        Self {
            arch: sum.arch,
            first,
            terms,
            units,
            truncation,
            direct_speedup,
            root,
        }
    }

    fn evaluate(&self, points: &[f64], output: &mut Output, first: usize) {
        let first = first + self.first;
        let rows = points
            .as_chunks()
            .0
            .par_iter()
            .enumerate()
            .with_min_len(1 << 13);
        let mut queries: Vec<_> = rows.map(|(row, &at)| Query { numbers: at, row }).collect();
        let mut slopes = vec![
            [[0.0; 2]; 2];
            if output.wants_gradients() {
                queries.len()
            } else {
                0
            }
        ];
        let descent = DownwardPass {
            arch: self.arch,
            terms: &self.terms,
            truncation: self.truncation,
            direct_speedup: self.direct_speedup,
        };
        // The first split of the points has one thread. Meanwhile another writes to the
        // output, so that the system has provided its pages when the results arrive.
        rayon::join(
            || descent.run(&self.root, &mut queries, &mut slopes),
            || (first == 0).then(|| output.fill(0.0)),
        );
        let units = &self.units[..N / 2];
        for query in &queries {
            for (c, unit) in units.iter().enumerate() {
                output.set_value(query.row, first + c, query.numbers[c] * unit);
            }
        }
        for (query, slopes) in queries.iter().zip(&slopes) {
            for (c, unit) in units.iter().enumerate() {
                for (axis, slope) in slopes[c].iter().enumerate() {
                    output.set_derivative(query.row, first + c, axis, slope * unit);
                }
            }
        }
    }
}
