//! The direct sum: every center at every point.

use std::marker::PhantomData;
use std::sync::{Mutex, PoisonError};

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::arch::Arch;
use crate::space::{Kernel, Space, StaticKernel, in_space};
use crate::term::{Scratch, Term, Totals, transpose};
use crate::wide::{BLOCK, WIDE, WideTotals};

/// Kernel terms that are worth a task of their own: some tens of microseconds.
const TASK_TERMS: usize = 1 << 17;

/// The function Σᵢ wᵢ U(|x − cᵢ|), for any number of columns of weights.
#[derive(Clone, Copy, Debug)]
pub struct Sum<'a> {
    pub(crate) space: Space,
    pub(crate) centers: &'a [f64],
    pub(crate) columns: usize,
    pub(crate) weights: &'a [f64],
    pub(crate) arch: Arch,
}

impl<'a> Sum<'a> {
    /// Takes `centers` as rows of `dim` numbers, and `weights` as rows of `columns` numbers. The
    /// kernel is the thin plate of that dimension.
    ///
    /// # Panics
    /// If `dim` is not 2 or 3, or there is not one row of weights for each center.
    pub fn new(dim: usize, centers: &'a [f64], columns: usize, weights: &'a [f64]) -> Self {
        assert!(dim == 2 || dim == 3, "centers have 2 or 3 coordinates");
        assert!(columns > 0 && centers.len() * columns == weights.len() * dim);
        Self {
            space: Space {
                dim,
                kernel: Kernel::thin_plate(dim),
            },
            centers,
            columns,
            weights,
            arch: Arch::chosen(),
        }
    }

    /// The same sum with another kernel.
    #[must_use]
    pub fn with_kernel(mut self, kernel: Kernel) -> Self {
        self.space.kernel = kernel;
        self
    }

    /// Writes a row of `values` for each row of `points`, and on request a row of `gradients`:
    /// all derivatives of the first column, then of the second, and so on. At its own center, −r has
    /// the gradient 0.
    ///
    /// # Panics
    /// If an output has the wrong length.
    pub fn evaluate(&self, points: &[f64], values: &mut [f64], gradients: Option<&mut [f64]>) {
        let mut output = Output::new(self.space.dim, self.columns, points, values, gradients);
        if self.columns >= WIDE && !output.wants_gradients() {
            let run = in_space!(self.space, D, K => Self::evaluate_wide::<D, K>);
            return run(self, points, output.values);
        }
        for first in (0..self.columns).step_by(3) {
            let run = in_space!(self.space, D, K => match self.columns - first {
                1 => Self::evaluate_columns::<D, K, 1>,
                2 => Self::evaluate_columns::<D, K, 2>,
                _ => Self::evaluate_columns::<D, K, 3>,
            });
            run(self, first, points, &mut output);
        }
    }

    /// The terms of `C` columns from `first` on, with zero weights past the last column.
    pub(crate) fn terms<const D: usize, const C: usize>(&self, first: usize) -> Vec<Term<D, C>> {
        let centers = self.centers.as_chunks().0.iter();
        let rows = centers.zip(self.weights.chunks_exact(self.columns));
        rows.map(|(&center, row)| Term {
            center,
            weights: std::array::from_fn(|c| row.get(first + c).copied().unwrap_or(0.0)),
        })
        .collect()
    }

    fn evaluate_wide<const D: usize, K: StaticKernel>(&self, points: &[f64], values: &mut [f64]) {
        /// The points that share one pass over the weights.
        const ROWS: usize = 64;
        let tasks = points
            .as_chunks()
            .0
            .par_chunks(ROWS)
            .zip(values.par_chunks_mut(ROWS * self.columns));
        let least = (4 * TASK_TERMS).div_ceil(ROWS * self.weights.len().max(1));
        tasks.with_min_len(least).for_each(|(points, values)| {
            self.arch.dispatch(WideTask::<D, K> {
                sum: self,
                points,
                values,
                kernel: PhantomData,
            });
        });
    }

    fn evaluate_columns<const D: usize, K: StaticKernel, const C: usize>(
        &self,
        first: usize,
        points: &[f64],
        output: &mut Output,
    ) {
        let terms = self.terms::<D, C>(first);
        let rows = (TASK_TERMS / (terms.len() + 8)).max(1).next_multiple_of(32);
        let tasks: Vec<_> = (points.as_chunks().0.chunks(rows))
            .zip(output.chunks(rows))
            .map(|(points, output)| Task::<D, K, C> {
                terms: &terms,
                first,
                points,
                output,
                kernel: PhantomData,
            })
            .collect();
        tasks.into_par_iter().for_each(|mut task| {
            if thinplate_cancel::is_cancelled() {
                task.output.fill(f64::NAN);
            } else {
                self.arch.dispatch(task);
            }
        });
    }
}

/// Where the results at consecutive points go.
pub(crate) struct Output<'a> {
    dim: usize,
    columns: usize,
    values: &'a mut [f64],
    gradients: Option<&'a mut [f64]>,
}

impl<'a> Output<'a> {
    pub fn new(
        dim: usize,
        columns: usize,
        points: &[f64],
        values: &'a mut [f64],
        gradients: Option<&'a mut [f64]>,
    ) -> Self {
        assert_eq!(values.len() * dim, points.len() * columns);
        assert!(
            gradients
                .as_ref()
                .is_none_or(|all| all.len() == values.len() * dim)
        );
        Self {
            dim,
            columns,
            values,
            gradients,
        }
    }

    /// Sets every value and derivative to `number`.
    pub fn fill(&mut self, number: f64) {
        self.values.fill(number);
        self.gradients
            .iter_mut()
            .for_each(|gradients| gradients.fill(number));
    }

    pub fn shared(&mut self) -> SharedRows<'_> {
        SharedRows::new(self.values, self.columns)
    }

    pub fn wants_gradients(&self) -> bool {
        self.gradients.is_some()
    }

    #[inline(always)]
    pub fn set_value(&mut self, row: usize, column: usize, value: f64) {
        self.values[row * self.columns + column] = value;
    }

    #[inline(always)]
    pub fn set_derivative(&mut self, row: usize, column: usize, axis: usize, derivative: f64) {
        if let Some(gradients) = &mut self.gradients {
            gradients[(row * self.columns + column) * self.dim + axis] = derivative;
        }
    }

    fn chunks(&mut self, rows: usize) -> impl Iterator<Item = Output<'_>> {
        let (dim, columns) = (self.dim, self.columns);
        let mut gradients =
            (self.gradients.as_mut()).map(|all| all.chunks_mut(rows * columns * dim));
        self.values
            .chunks_mut(rows * columns)
            .map(move |values| Output {
                dim,
                columns,
                values,
                gradients: gradients.as_mut().and_then(Iterator::next),
            })
    }
}

/// Rows of values that many threads write, in any order.
pub(crate) struct SharedRows<'a> {
    columns: usize,
    runs: Vec<Mutex<&'a mut [f64]>>,
}

impl<'a> SharedRows<'a> {
    /// The rows that share a lock.
    const RUN: usize = 256;

    pub fn new(values: &'a mut [f64], columns: usize) -> Self {
        let runs = values.chunks_mut(Self::RUN * columns);
        Self {
            columns,
            runs: runs.map(Mutex::new).collect(),
        }
    }

    /// Lets `write` change the `row` of each of the `items`, given its place among them too.
    #[inline]
    pub fn write<T>(
        &self,
        items: &[T],
        row: impl Fn(&T) -> usize,
        write: impl Fn(usize, &T, &mut [f64]),
    ) {
        let mut places = 0..;
        for items in items.chunk_by(|a, b| row(a) / Self::RUN == row(b) / Self::RUN) {
            let run = self.runs[row(&items[0]) / Self::RUN].lock();
            let mut run = run.unwrap_or_else(PoisonError::into_inner);
            for (item, place) in items.iter().zip(&mut places) {
                write(
                    place,
                    item,
                    &mut run[row(item) % Self::RUN * self.columns..][..self.columns],
                );
            }
        }
    }
}

struct Task<'a, const D: usize, K: StaticKernel, const C: usize> {
    terms: &'a [Term<D, C>],
    first: usize,
    points: &'a [[f64; D]],
    output: Output<'a>,
    kernel: PhantomData<K>,
}

impl<const D: usize, K: StaticKernel, const C: usize> WithSimd for Task<'_, D, K, C> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.output.wants_gradients() {
            self.run::<S, true>(simd);
        } else {
            self.run::<S, false>(simd);
        }
    }
}

impl<const D: usize, K: StaticKernel, const C: usize> Task<'_, D, K, C> {
    #[inline(always)]
    fn run<S: Simd, const GRADIENTS: bool>(mut self, simd: S) {
        let (lanes, mut scratch) = (S::F64_LANES, Scratch::new(simd));
        for (index, points) in self.points.chunks(lanes).enumerate() {
            let mut totals = Totals::zero(simd);
            totals.add::<GRADIENTS, K>(simd, &transpose(simd, points), self.terms, &mut scratch);
            for lane in 0..points.len() {
                for c in 0..C {
                    let (row, column) = (index * lanes + lane, self.first + c);
                    self.output
                        .set_value(row, column, totals.values[c].lanes()[lane]);
                    for axis in 0..if GRADIENTS { D } else { 0 } {
                        let derivative = totals.gradients[c][axis].lanes()[lane];
                        self.output.set_derivative(row, column, axis, derivative);
                    }
                }
            }
        }
    }
}

struct WideTask<'a, const D: usize, K: StaticKernel> {
    sum: &'a Sum<'a>,
    points: &'a [[f64; D]],
    values: &'a mut [f64],
    kernel: PhantomData<K>,
}

impl<const D: usize, K: StaticKernel> WithSimd for WideTask<'_, D, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        /// The centers between two checks of the cancellation token.
        const STEP: usize = 64 * BLOCK;
        let Sum {
            centers,
            columns,
            weights,
            ..
        } = *self.sum;
        let mut totals = WideTotals::zero(simd, self.points, columns);
        for (centers, weights) in centers
            .as_chunks()
            .0
            .chunks(STEP)
            .zip(weights.chunks(STEP * columns))
        {
            if thinplate_cancel::is_cancelled() {
                return self.values.fill(f64::NAN);
            }
            totals.add_terms::<K>(centers, weights);
        }
        totals.write(self.values);
    }
}
