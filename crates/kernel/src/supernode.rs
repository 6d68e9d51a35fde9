//! Columns of a sparse matrix G that share their rows, and the product with GGᵀ.
//!
//! A preconditioner needs few digits, but it must not mistake a smooth function for a rough one. So the
//! first row is never stored, and balances the others exactly. Where entries are rounded to 16 bits,
//! the next few rows make up the first moments.

use pulp::{Simd, WithSimd};

use crate::arch::Arch;
use crate::simd::{Aligned, MAX_LANES, Pack};

/// The entries that are taken side by side.
const RUN: usize = MAX_LANES;

/// Columns whose entries add up to 0. Each belongs to one of the last rows, and is 0 below it.
pub struct Supernode {
    rows: Box<[u32]>,
    /// Each column's entries from the second row on, over its scale: all, or the first run.
    singles: Box<[[f32; RUN]]>,
    /// Any later runs.
    shorts: Box<[[i16; RUN]]>,
    squared_scales: Box<[f64]>,
}

struct Column<'a> {
    singles: &'a [[f32; RUN]],
    shorts: &'a [[i16; RUN]],
    squared_scale: f64,
}

impl Supernode {
    /// `columns` holds the entries of one column after another, in all `rows` but the first. They take
    /// half the memory if `shares` has the barycentric coordinates of those rows' points, among the
    /// points of the first few rows: one list for the second row, one for the third, and so on,
    /// each with zeros up to a multiple of 8.
    pub fn new(rows: Box<[u32]>, columns: &[f64], shares: &[Vec<f64>]) -> Self {
        Arch::chosen().dispatch(Round {
            rows,
            columns,
            shares,
        })
    }

    #[inline(always)]
    fn columns(&self) -> impl Iterator<Item = Column<'_>> {
        let (mut singles, mut shorts) = (&*self.singles, &*self.shorts);
        let lengths = self.rows.len() - self.squared_scales.len()..;
        lengths
            .zip(&self.squared_scales)
            .map(move |(length, &squared_scale)| {
                let runs = length.div_ceil(RUN);
                let first = if self.shorts.is_empty() { runs } else { 1 };
                Column {
                    singles: singles.split_off(..first).unwrap_or_default(),
                    shorts: shorts.split_off(..runs - first).unwrap_or_default(),
                    squared_scale,
                }
            })
    }

    /// The rows in which the columns have entries.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// The trace of GGᵀ times the diagonal matrix that has this `entry` in each row.
    pub fn trace(&self, entry: impl Fn(usize) -> f64) -> f64 {
        let mut squares = vec![[0.0; RUN]; (self.rows.len() - 1).div_ceil(RUN)];
        let mut of_first = 0.0;
        for column in self.columns() {
            let (mut totals, mut squares) = ([0.0; RUN], squares.iter_mut());
            let mut add = |run: [f64; RUN], squares: &mut [f64; RUN]| {
                for lane in 0..RUN {
                    totals[lane] += run[lane];
                    squares[lane] += column.squared_scale * run[lane] * run[lane];
                }
            };
            column
                .singles
                .iter()
                .zip(&mut squares)
                .for_each(|(run, squares)| add(run.map(f64::from), squares));
            column
                .shorts
                .iter()
                .zip(squares)
                .for_each(|(run, squares)| add(run.map(f64::from), squares));
            of_first += column.squared_scale * totals.iter().sum::<f64>().powi(2);
        }
        let squares = std::iter::once(&of_first).chain(squares.as_flattened());
        let terms = self.rows.iter().zip(squares);
        terms
            .map(|(&row, square)| entry(row as usize) * square)
            .sum()
    }

    /// GGᵀ times an `array` of `columns`. The result has a row for each of [`Self::rows`], and is
    /// kept in `scratch`. Runs on the calling thread.
    pub fn gram_times<'a>(
        &self,
        array: &[f64],
        columns: usize,
        scratch: &'a mut Aligned,
    ) -> &'a [f64] {
        let length = self.rows.len() * columns;
        let room = 2 * RUN * (self.rows.len() - 1).next_multiple_of(RUN);
        scratch.reserve(room + length);
        let (scratch, rest) = scratch.split_at_mut(room);
        let product = &mut rest[..length];
        Arch::chosen().dispatch(Product {
            supernode: self,
            array,
            columns,
            product,
            scratch,
        });
        product
    }
}

struct Round<'a> {
    rows: Box<[u32]>,
    columns: &'a [f64],
    shares: &'a [Vec<f64>],
}

impl WithSimd for Round<'_> {
    type Output = Supernode;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Supernode {
        /// Adding this rounds a small number to an integer, which is then its low bits.
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        let (width, count) = (
            self.rows.len() - 1,
            self.columns.len() / (self.rows.len() - 1),
        );
        let lengths = width + 1 - count..=width;
        let runs: usize = lengths.clone().map(|length| length.div_ceil(RUN)).sum();
        let first_runs = if self.shares.is_empty() { runs } else { count };
        let (mut singles, mut shorts) = (
            Vec::with_capacity(first_runs),
            Vec::with_capacity(runs - first_runs),
        );
        let (mut squared_scales, mut scaled) = (
            Vec::with_capacity(count),
            vec![[0.0; RUN]; width.div_ceil(RUN)],
        );
        for (column, length) in self.columns.chunks_exact(width).zip(lengths) {
            // Positive floats sort as their bit patterns do.
            let largest = column.iter().fold(0, |most, x| x.abs().to_bits().max(most));
            let scale = f64::from_bits(largest) / f64::from(i16::MAX);
            squared_scales.push(scale * scale);
            let inverse = scale.recip();
            for (entry, x) in scaled.as_flattened_mut().iter_mut().zip(column) {
                *entry = x * inverse;
            }
            let runs = length.div_ceil(RUN);
            let (first, later) =
                scaled[..runs].split_at_mut(if self.shares.is_empty() { runs } else { 1 });
            for run in &mut *later {
                let mut short = [0; RUN];
                for (short, x) in short.iter_mut().zip(run) {
                    let rounded = *x + ROUNDER;
                    (*short, *x) = (rounded.to_bits() as i16, *x - (rounded - ROUNDER));
                }
                shorts.push(short);
            }
            for (entry, shares) in first[0].iter_mut().zip(self.shares) {
                let mut total = Pack::<S>::splat(simd, 0.0);
                let errors = later.as_flattened().chunks_exact(S::F64_LANES);
                for (errors, shares) in errors.zip(shares[RUN..].chunks_exact(S::F64_LANES)) {
                    total = Pack::load(simd, errors).mul_add(Pack::load(simd, shares), total);
                }
                *entry += total.add_up();
            }
            for run in &*first {
                singles.push(std::array::from_fn(|lane| run[lane] as f32));
            }
        }
        Supernode {
            rows: self.rows,
            singles: singles.into(),
            shorts: shorts.into(),
            squared_scales: squared_scales.into(),
        }
    }
}

struct Product<'a> {
    supernode: &'a Supernode,
    array: &'a [f64],
    columns: usize,
    product: &'a mut [f64],
    scratch: &'a mut [f64],
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut first = 0;
        while first < self.columns {
            first += match self.columns - first {
                1 => self.run::<S, 1>(simd, first),
                2 => self.run::<S, 2>(simd, first),
                3 => self.run::<S, 3>(simd, first),
                _ => self.across(simd, first),
            };
        }
    }
}

/// The entries of `C` columns of an array, in a run of rows.
type Runs<const C: usize> = [[f64; RUN]; C];

impl Product<'_> {
    /// Takes `C` columns of the array from `first` on, with a row in each lane. Returns their number.
    #[inline(always)]
    fn run<S: Simd, const C: usize>(&mut self, simd: S, first: usize) -> usize {
        let (rows, zero) = (&self.supernode.rows, Pack::<S>::splat(simd, 0.0));
        let (runs, columns) = ((rows.len() - 1).div_ceil(RUN), self.columns);
        let scratch = self.scratch.as_chunks_mut::<RUN>().0.as_chunks_mut::<C>().0;
        let (given, totals) = scratch[..2 * runs].split_at_mut(runs);
        totals.fill([[0.0; RUN]; C]);
        given[runs - 1] = [[0.0; RUN]; C];
        let at = |row: u32| &self.array[row as usize * columns + first..][..C];
        let base = at(rows[0]);
        for (rows, given) in rows[1..].chunks(RUN).zip(&mut *given) {
            for (lane, &row) in rows.iter().enumerate() {
                for (c, value) in at(row).iter().enumerate() {
                    given[c][lane] = value - base[c];
                }
            }
        }
        for column in self.supernode.columns() {
            let (mut sums, split) = ([zero; C], column.singles.len());
            add_products(simd, column.singles, given, &mut sums);
            add_products(simd, column.shorts, &given[split..], &mut sums);
            for sum in &mut sums {
                *sum = sum.with(column.squared_scale * sum.add_up());
            }
            add_multiples(simd, column.singles, &sums, totals);
            add_multiples(simd, column.shorts, &sums, &mut totals[split..]);
        }
        let (of_first, others) = self.product.split_at_mut(columns);
        for (node, row) in others.chunks_exact_mut(columns).enumerate() {
            for (c, total) in row[first..first + C].iter_mut().enumerate() {
                *total = totals[node / RUN][c][node % RUN];
            }
        }
        for c in 0..C {
            let mut sum = zero;
            for run in &*totals {
                for lane in (0..RUN).step_by(S::F64_LANES) {
                    sum = sum - Pack::load(simd, &run[c][lane..]);
                }
            }
            of_first[first + c] = sum.add_up();
        }
        C
    }

    /// The same for up to `RUN` columns, with a column in each lane.
    #[inline(always)]
    fn across<S: Simd>(&mut self, simd: S, first: usize) -> usize {
        /// The columns of G that are taken together, so that their sums stay in registers.
        const BATCH: usize = 8;
        let (rows, columns, zero) = (
            &self.supernode.rows,
            self.columns,
            Pack::<S>::splat(simd, 0.0),
        );
        let (count, width) = (
            RUN.min(columns - first),
            (rows.len() - 1).next_multiple_of(RUN),
        );
        let (given, totals) = self.scratch.as_chunks_mut::<RUN>().0.split_at_mut(width);
        let at = |row: u32| &self.array[row as usize * columns + first..];
        let base = first_run(at(rows[0]));
        for ((given, total), &row) in given.iter_mut().zip(&mut *totals).zip(&rows[1..]) {
            let numbers = first_run(at(row));
            (*given, *total) = (
                std::array::from_fn(|lane| numbers[lane] - base[lane]),
                [0.0; RUN],
            );
        }
        let (mut left, mut entries) = (
            self.supernode.columns().peekable(),
            vec![0.0; BATCH * width],
        );
        while left.peek().is_some() {
            let mut scales = [0.0; BATCH];
            for ((scale, entries), column) in scales
                .iter_mut()
                .zip(entries.chunks_exact_mut(width))
                .zip(&mut left)
            {
                let (singles, shorts) = entries.split_at_mut(RUN * column.singles.len());
                singles
                    .iter_mut()
                    .zip(column.singles.as_flattened())
                    .for_each(|(to, &x)| *to = x.into());
                shorts
                    .iter_mut()
                    .zip(column.shorts.as_flattened())
                    .for_each(|(to, &x)| *to = x.into());
                *scale = column.squared_scale;
            }
            let nodes = rows.len() - 1;
            let entries: [&[f64]; BATCH] = std::array::from_fn(|k| &entries[k * width..][..nodes]);
            for lane in (0..count).step_by(S::F64_LANES) {
                let mut sums = [zero; BATCH];
                for (node, given) in given[..nodes].iter().enumerate() {
                    let given = Pack::load(simd, &given[lane..]);
                    for k in 0..BATCH {
                        sums[k] = given.mul_add(zero.with(entries[k][node]), sums[k]);
                    }
                }
                for k in 0..BATCH {
                    sums[k] = sums[k] * zero.with(scales[k]);
                }
                for (node, totals) in totals[..nodes].iter_mut().enumerate() {
                    let mut total = Pack::load(simd, &totals[lane..]);
                    for k in 0..BATCH {
                        total = sums[k].mul_add(zero.with(entries[k][node]), total);
                    }
                    total.store(&mut totals[lane..]);
                }
            }
        }
        let mut of_first = [0.0; RUN];
        for (row, total) in self.product[columns..]
            .chunks_exact_mut(columns)
            .zip(&*totals)
        {
            match row[first..].first_chunk_mut::<RUN>() {
                Some(numbers) => *numbers = *total,
                None => row[first..].copy_from_slice(&total[..count]),
            }
            of_first = std::array::from_fn(|lane| of_first[lane] - total[lane]);
        }
        self.product[first..first + count].copy_from_slice(&of_first[..count]);
        count
    }
}

/// The first `RUN` numbers, or as many as there are.
#[inline(always)]
fn first_run(numbers: &[f64]) -> [f64; RUN] {
    let mut run = [0.0; RUN];
    match numbers.first_chunk() {
        Some(first) => run = *first,
        None => run[..numbers.len()].copy_from_slice(numbers),
    }
    run
}

#[inline(always)]
fn add_products<S: Simd, const C: usize>(
    simd: S,
    entries: &[[impl Copy + Into<f64>; RUN]],
    given: &[Runs<C>],
    sums: &mut [Pack<S>; C],
) {
    for (run, given) in entries.iter().zip(given) {
        for lane in (0..RUN).step_by(S::F64_LANES) {
            let entries = Pack::widen(simd, &run[lane..]);
            for c in 0..C {
                sums[c] = entries.mul_add(Pack::load(simd, &given[c][lane..]), sums[c]);
            }
        }
    }
}

#[inline(always)]
fn add_multiples<S: Simd, const C: usize>(
    simd: S,
    entries: &[[impl Copy + Into<f64>; RUN]],
    factors: &[Pack<S>; C],
    totals: &mut [Runs<C>],
) {
    for (run, totals) in entries.iter().zip(totals) {
        for lane in (0..RUN).step_by(S::F64_LANES) {
            let entries = Pack::widen(simd, &run[lane..]);
            for c in 0..C {
                let totals = &mut totals[c][lane..];
                entries
                    .mul_add(factors[c], Pack::load(simd, totals))
                    .store(totals);
            }
        }
    }
}
