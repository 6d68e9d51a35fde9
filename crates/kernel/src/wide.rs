//! Sums with many columns of weights, as matrix products: each value of the kernel is computed once,
//! and serves all columns.

use pulp::Simd;

use crate::simd::Pack;
use crate::space::StaticKernel;
use crate::term::{Located, Radial, transpose};

/// From this number of columns on, a product is faster than passes of three columns.
pub(crate) const WIDE: usize = 4;

/// The terms of one product. Their weights stay in the cache, and summing each block separately keeps
/// rounding from growing with their number.
pub(crate) const BLOCK: usize = 64;

/// Two registers of points.
pub(crate) type Tile<S> = Pack<S, 2>;

/// Running sums of all columns at some points.
pub(crate) struct WideTotals<S: Simd, const D: usize> {
    pub tiles: Vec<[Tile<S>; D]>,
    columns: usize,
    /// For one tile after another, the sum of each column.
    totals: Vec<Tile<S>>,
}

impl<S: Simd, const D: usize> WideTotals<S, D> {
    #[inline(always)]
    pub fn zero(simd: S, points: &[impl Located<D>], columns: usize) -> Self {
        let mut tiles = Vec::with_capacity(points.len().div_ceil(Tile::<S>::LANES));
        for points in points.chunks(Tile::<S>::LANES) {
            tiles.push(transpose(simd, points));
        }
        Self {
            totals: vec![Pack::splat(simd, 0.0); tiles.len() * columns],
            tiles,
            columns,
        }
    }

    /// Adds the kernel at each of the `centers`, times its row of `weights`.
    #[inline(always)]
    pub fn add_terms<K: StaticKernel>(&mut self, centers: &[[f64; D]], weights: &[f64]) {
        let mut values = [self.totals[0]; BLOCK];
        for (centers, weights) in centers
            .chunks(BLOCK)
            .zip(weights.chunks(BLOCK * self.columns))
        {
            for tile in 0..self.tiles.len() {
                for (value, center) in values.iter_mut().zip(centers) {
                    *value = Radial::<S, 2, K>::new(&self.tiles[tile], center).finish().0;
                }
                self.add(tile, &values[..centers.len()], weights);
            }
        }
    }

    /// Adds some functions, whose `values` at a `tile` are given, each times its row of `weights`.
    #[inline(always)]
    pub fn add(&mut self, tile: usize, values: &[Tile<S>], weights: &[f64]) {
        let (columns, mut first) = (self.columns, 0);
        let totals = &mut self.totals[tile * columns..][..columns];
        // The runs of columns about fill the registers.
        while first < columns {
            first += match columns - first {
                8.. if S::F64_LANES == 8 => add_run::<S, 8>(totals, first, values, weights),
                4.. => add_run::<S, 4>(totals, first, values, weights),
                2.. => add_run::<S, 2>(totals, first, values, weights),
                _ => add_run::<S, 1>(totals, first, values, weights),
            };
        }
    }

    /// Writes a row of sums for each point.
    #[inline(always)]
    pub fn write(&self, rows: &mut [f64]) {
        let tiles = rows.chunks_mut(Tile::<S>::LANES * self.columns);
        for (rows, totals) in tiles.zip(self.totals.chunks_exact(self.columns)) {
            for (lane, row) in rows.chunks_exact_mut(self.columns).enumerate() {
                for (number, total) in row.iter_mut().zip(totals) {
                    *number = total.lanes()[lane];
                }
            }
        }
    }
}

/// Takes `C` columns from `first` on, and returns their number.
#[inline(always)]
fn add_run<S: Simd, const C: usize>(
    totals: &mut [Tile<S>],
    first: usize,
    values: &[Tile<S>],
    weights: &[f64],
) -> usize {
    let mut sums = [totals[0].with(0.0); C];
    for (value, row) in values.iter().zip(weights.chunks_exact(totals.len())) {
        let weights = &row[first..first + C];
        for c in 0..C {
            sums[c] = value.mul_add(value.with(weights[c]), sums[c]);
        }
    }
    for c in 0..C {
        totals[first + c] = totals[first + c] + sums[c];
    }
    C
}
