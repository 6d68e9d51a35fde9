//! The planar sum of many columns. They share the tree and the choice of each series, and their direct
//! terms are matrix products.

mod series;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::Planar;
use super::cell::{Cell, Summarize};
use super::descent::Query;
use super::neighborhood::{Neighborhood, repays_split};
use super::split::{Disc, MAX_DEPTH, PARALLEL_POINTS, parts};
use super::truncation::Truncation;
use crate::arch::Arch;
use crate::direct::{Output, SharedRows};
use crate::simd::{MAX_LANES, Pack};
use crate::space::R2LogR;
use crate::term::{ScaledColumns, Source};
use crate::wide::WideTotals;
use crate::{Kernel, Sum};
use series::{Series, local_functions};

/// The factor by which direct terms are cheaper than for two columns, relative to the series.
const SPEEDUP: f64 = 2.0;

/// The points that share a pass over the weights.
const ROWS: usize = 128;

/// Up to [`Self::COLUMNS`] columns of a sum. Their series are in `units` of about the error allowed.
pub(crate) struct WidePlanar {
    arch: Arch,
    first: usize,
    units: Vec<f64>,
    /// In the order of the tree.
    sources: Vec<Source<2>>,
    centers: Vec<[f64; 2]>,
    weights: Vec<f64>,
    root: Cell<Series>,
}

impl WidePlanar {
    /// The most columns that share one tree.
    pub const COLUMNS: usize = 32;

    /// For about so many `points`.
    pub fn new(columns: &ScaledColumns, points: usize) -> Self {
        let mut sources = columns.sources::<2>();
        let root = Cell::root(&mut sources, points, SPEEDUP);
        let mut sum = Self {
            arch: columns.sum.arch,
            first: 0,
            units: Vec::new(),
            centers: sources.iter().map(|source| source.center).collect(),
            sources,
            weights: Vec::new(),
            root,
        };
        sum.set_weights(columns);
        sum
    }

    /// Takes other `columns` of weights on the same centers.
    pub fn set_weights(&mut self, columns: &ScaledColumns) {
        (self.first, self.units) = (columns.first, columns.units.clone());
        self.weights
            .resize(self.sources.len() * self.units.len(), 0.0);
        let rows = self
            .weights
            .par_chunks_exact_mut(self.units.len())
            .zip(&self.sources);
        rows.with_min_len(1 << 12)
            .for_each(|(row, source)| row.copy_from_slice(columns.row(source.row)));
        self.root
            .summarize(columns, Truncation::new(None), &self.sources);
    }

    pub fn evaluate(&self, points: &[f64], output: &mut Output) {
        if output.wants_gradients() {
            let sum = Sum::new(
                2,
                self.centers.as_flattened(),
                self.units.len(),
                &self.weights,
            );
            let sum = Sum {
                arch: self.arch,
                ..sum.with_kernel(Kernel::R2LogR)
            };
            return Planar::new(sum, &self.units, points.len() / 2, false)
                .evaluate(points, output, self.first);
        }
        let rows = points.as_chunks().0.iter().enumerate();
        let mut queries = Vec::from_iter(rows.map(|(row, &numbers)| Query { numbers, row }));
        let pass = DownwardPass {
            sum: self,
            output: output.shared(),
        };
        let everything = Field {
            disc: Disc::around(&queries[..0]),
            far: Series::zero(self.units.len(), 0),
            used: 0,
            near: vec![&self.root],
        };
        pass.descend(&everything, &mut queries, 0);
        drop(pass);
        if thinplate_cancel::is_cancelled() {
            output.fill(f64::NAN);
        }
    }
}

impl Summarize<Source<2>> for ScaledColumns<'_> {
    type Moments = Series;

    fn mass(&self, terms: &[Source<2>]) -> f64 {
        let mut masses = vec![0.0; self.units.len()];
        for term in terms {
            masses
                .iter_mut()
                .zip(self.scaled(term.row))
                .for_each(|(mass, weight)| *mass += weight.abs());
        }
        masses.into_iter().fold(0.0, f64::max)
    }

    fn moments(
        &self,
        disc: &Disc,
        len: usize,
        terms: &[Source<2>],
        children: &[Cell<Series>],
        moments: &mut Series,
    ) -> f64 {
        self.sum.arch.dispatch(Gather {
            columns: self,
            disc,
            len,
            terms,
            children,
            moments,
        })
    }
}

/// Finds a cell's moments and the largest of them, from its children's or from its terms.
struct Gather<'a> {
    columns: &'a ScaledColumns<'a>,
    disc: &'a Disc,
    len: usize,
    terms: &'a [Source<2>],
    children: &'a [Cell<Series>],
    moments: &'a mut Series,
}

impl WithSimd for Gather<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let columns = self.columns.units.len();
        let moments = self.moments;
        moments.clear(columns, self.len);
        if self.children.is_empty() {
            let stride = columns.next_multiple_of(MAX_LANES);
            let mut weights = vec![0.0; self.terms.len() * stride];
            for (row, term) in weights.chunks_exact_mut(stride).zip(self.terms) {
                for (weight, scaled) in row.iter_mut().zip(self.columns.scaled(term.row)) {
                    *weight = scaled;
                }
            }
            let centers = Vec::from_iter(self.terms.iter().map(|term| term.center));
            moments.set_moments(simd, self.disc, &centers, &weights);
        }
        for child in self.children {
            moments.add_moments(simd, self.disc, &child.disc, &child.moments);
        }
        moments.largest(self.disc)
    }
}

struct DownwardPass<'a> {
    sum: &'a WidePlanar,
    output: SharedRows<'a>,
}

/// The field at a group of points: the `used` terms of a local series for the far cells, and the near ones.
struct Field<'a> {
    disc: Disc,
    far: Series,
    used: usize,
    near: Vec<&'a Cell<Series>>,
}

impl DownwardPass<'_> {
    fn descend(&self, parent: &Field, queries: &mut [Query], depth: usize) {
        let (sum, count) = (self.sum, queries.len());
        if count == 0 || thinplate_cancel::is_cancelled() {
            return;
        }
        let (disc, columns) = (Disc::around(queries), sum.units.len());
        let field = sum.arch.dispatch(Inherit {
            parent,
            disc,
            count,
            columns,
        });
        if repays_split(count, &field.near, field.used, SPEEDUP)
            && depth < MAX_DEPTH
            && let Some(sizes) = disc.split(queries)
        {
            let children = parts(queries, sizes).into_par_iter();
            let least = if count >= PARALLEL_POINTS { 1 } else { 4 };
            return children
                .with_min_len(least)
                .for_each(|queries| self.descend(&field, queries, depth + 1));
        }
        let coefficients = field.far.rows(field.used, &sum.units);
        for queries in queries.chunks(ROWS) {
            let values = sum.arch.dispatch(Finish {
                sum,
                field: &field,
                coefficients: &coefficients,
                queries,
            });
            self.output.write(
                queries,
                |query| query.row,
                |place, _, row| {
                    row[sum.first..][..columns]
                        .copy_from_slice(&values[place * columns..][..columns]);
                },
            );
        }
    }
}

/// The field at `count` points in a `disc`, from that of their parent.
struct Inherit<'a, 'tree> {
    parent: &'a Field<'tree>,
    disc: Disc,
    count: usize,
    columns: usize,
}

impl<'tree> WithSimd for Inherit<'_, 'tree> {
    type Output = Field<'tree>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Field<'tree> {
        let (Self { parent, disc, .. }, truncation) = (&self, Truncation::new(None));
        let Neighborhood { near, far: cells } =
            Neighborhood::new(simd, truncation, disc, self.count, &parent.near);
        let len = cells
            .iter()
            .map(|(_, lengths)| lengths.local)
            .fold(parent.used, usize::max);
        let mut far = Series::zero(self.columns, len);
        far.set_shifted(simd, disc, &parent.disc, &parent.far, parent.used);
        far.add_far(
            simd,
            disc,
            cells
                .iter()
                .map(|(cell, lengths)| (*lengths, &cell.disc, &cell.moments)),
        );
        Field {
            disc: *disc,
            used: far.trimmed(disc, truncation),
            far,
            near,
        }
    }
}

/// The local series (L2P) and the near terms (P2P), as a row for each point.
struct Finish<'a> {
    sum: &'a WidePlanar,
    field: &'a Field<'a>,
    coefficients: &'a [f64],
    queries: &'a [Query],
}

impl WithSimd for Finish<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let (sum, columns) = (self.sum, self.sum.units.len());
        let mut totals = WideTotals::zero(simd, self.queries, columns);
        for Cell { terms, .. } in &self.field.near {
            let weights = &sum.weights[terms.start * columns..terms.end * columns];
            totals.add_terms::<R2LogR>(&sum.centers[terms.clone()], weights);
        }
        let mut functions = vec![Pack::splat(simd, 0.0); 4 * self.field.used];
        for tile in 0..totals.tiles.len() {
            local_functions(&self.field.disc, totals.tiles[tile], &mut functions);
            totals.add(tile, &functions, self.coefficients);
        }
        let mut values = vec![0.0; self.queries.len() * columns];
        totals.write(&mut values);
        values
    }
}
