//! The planar sum at its own centers, for one set of weights after another. One tree is kept, with its
//! memory, and serves for the points too.

use rayon::prelude::*;

use super::cell::{Cell, OwnWeights};
use super::descent::{DownwardPass, Field, Query};
use super::series::Moments;
use super::split::PARALLEL_POINTS;
use super::truncation::Truncation;
use crate::direct::SharedRows;
use crate::term::{ScaledColumns, Term};

/// The tree for `N`/2 columns.
pub(crate) struct RepeatedPlanar<const N: usize> {
    terms: Vec<Term<2, 2>>,
    /// The row of each term.
    rows: Vec<u32>,
    root: Cell<Moments<N>>,
}

impl<const N: usize> RepeatedPlanar<N> {
    pub fn new(points: &[f64]) -> Self {
        let rows = points.as_chunks().0.iter().enumerate();
        let mut queries = Vec::from_iter(rows.map(|(row, &numbers)| Query { numbers, row }));
        let root = Cell::root(&mut queries, points.len() / 2, 1.0);
        let term = |query: &Query| Term {
            center: query.numbers,
            weights: [0.0; 2],
        };
        Self {
            terms: queries.par_iter().map(term).collect(),
            rows: queries.iter().map(|query| query.row as u32).collect(),
            root,
        }
    }

    /// Writes the sums of a run of one or two `columns`.
    pub fn evaluate(&mut self, columns: &ScaledColumns, output: &SharedRows) {
        let terms = self
            .terms
            .par_iter_mut()
            .zip(&self.rows)
            .with_min_len(1 << 13);
        terms.for_each(|(term, &row)| {
            let mut scaled = columns.scaled(row as usize);
            term.weights = [0; 2].map(|_| scaled.next().unwrap_or(0.0));
        });
        let (arch, truncation) = (columns.sum.arch, Truncation::new(None));
        self.root
            .summarize(&OwnWeights(arch), truncation, &self.terms);
        let pass = DownwardPass {
            arch,
            terms: &self.terms,
            truncation,
            direct_speedup: 1.0,
        };
        let descent = Descent {
            pass,
            rows: &self.rows,
            columns,
            output,
        };
        descent.descend(&Field::of_all(&self.root), &self.root);
    }
}

struct Descent<'a, 'rows> {
    pass: DownwardPass<'a>,
    rows: &'a [u32],
    columns: &'a ScaledColumns<'a>,
    output: &'a SharedRows<'rows>,
}

impl Descent<'_, '_> {
    fn descend<const N: usize>(&self, parent: &Field<N>, cell: &Cell<Moments<N>>) {
        let count = cell.terms.len();
        if count == 0 || thinplate_cancel::is_cancelled() {
            return;
        }
        let mut field = Field::around(cell.disc);
        if self.pass.inherit(parent, &mut field, count) && !cell.children.is_empty() {
            let child = |child| self.descend(&field, child);
            return match count >= PARALLEL_POINTS {
                true => cell.children.par_iter().for_each(child),
                false => cell.children.iter().for_each(child),
            };
        }
        let own = self.pass.terms[cell.terms.clone()]
            .iter()
            .zip(&self.rows[cell.terms.clone()]);
        let mut queries = Vec::from_iter(own.map(|(term, &row)| Query {
            numbers: term.center,
            row: row as usize,
        }));
        self.pass.finish(&field, &mut queries, &mut []);
        self.output.write(
            &queries,
            |query| query.row,
            |_, query, row| {
                let values = query.numbers.iter().zip(&self.columns.units);
                for (to, (value, unit)) in row[self.columns.first..].iter_mut().zip(values) {
                    *to = value * unit;
                }
            },
        );
    }
}
