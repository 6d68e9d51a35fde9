//! One pass over the points, which reduces the design [Q | CG | CE | v] to a small triangle.
//! Only a block of its rows exists at a time.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::Sample;
use crate::Problem;
use crate::geometry::position;
use crate::local_basis::LocalBasis;
use crate::table::gather;
use thinplate_linalg::{self as linalg, Matrix, View, ViewMut};

/// Rows in a block of the Gram matrix's sum: few enough for the block to stay in the cache.
const GRAM_ROWS: usize = 256;

/// The Gram matrix is trusted while each unit column keeps this length beside those before it.
/// The fitted values then lose about five digits of sixteen.
const LEAST_PIVOT: f64 = 1e-4;

/// Upper triangular R and a right side c, with ‖Dx − v‖² = ‖Rx − c‖² + constant for the design D.
pub(super) struct Triangle {
    pub upper: Matrix,
    pub right: Matrix,
    /// How many leading columns are accurate.
    pub reliable_columns: usize,
}

struct Design<'a> {
    problem: &'a Problem<'a>,
    centers: &'a [f64],
    anchors: Vec<f64>,
    basis: &'a LocalBasis,
    /// The columns of D, and of D with v.
    size: usize,
    width: usize,
    done: AtomicUsize,
}

impl<'a> Design<'a> {
    fn new(sample: &'a Sample) -> Self {
        let (problem, size) = (sample.problem, sample.rows.len() + sample.anchors.len());
        let anchors = gather(&sample.centers, problem.dim(), &sample.anchors);
        Self {
            problem,
            centers: &sample.centers,
            anchors,
            basis: sample.basis(),
            size,
            width: size + problem.columns(),
            done: AtomicUsize::new(0),
        }
    }

    /// Writes `count` rows from `first` on, by columns that are `stride` apart.
    fn fill(&self, first: usize, count: usize, block: &mut [f64], stride: usize) {
        let (problem, dim, columns) = (self.problem, self.problem.dim(), self.problem.columns());
        let points = &problem.points[first * dim..][..count * dim];
        let values = problem.values[first * columns..].chunks(columns);
        for (row, (point, values)) in points.chunks(dim).zip(values).enumerate() {
            let affine = problem.affine.at(position(point));
            (0..=dim).for_each(|column| block[column * stride + row] = affine[column]);
            (0..columns)
                .for_each(|column| block[(self.size + column) * stride + row] = values[column]);
        }
        thinplate_kernel::combined_matrix(
            dim,
            points,
            self.centers,
            self.basis.combinations(),
            &mut block[(dim + 1) * stride..],
            stride,
        );
        let of_anchors = &mut block[(self.size - dim - 1) * stride..];
        thinplate_kernel::matrix(dim, points, &self.anchors, of_anchors, stride);
        problem
            .frame
            .unscale_kernel(points, &self.anchors, of_anchors, stride);
        let done = self.done.fetch_add(count, Ordering::Relaxed) + count;
        problem
            .reporter
            .step("reducing", done, problem.source.len());
    }

    /// Splits the rows among as many workers as there are threads and memory for.
    fn shares(&self, least_rows: usize, numbers_each: usize) -> Vec<std::ops::Range<usize>> {
        /// Numbers that workers may hold together, beyond the first.
        const BUDGET: usize = 1 << 24;
        let count = self.problem.source.len();
        let workers = rayon::current_num_threads()
            .min(1 + BUDGET / numbers_each)
            .min(count.div_ceil(least_rows));
        (0..workers)
            .map(|worker| worker * count / workers..(worker + 1) * count / workers)
            .collect()
    }
}

pub(super) fn by_gram(sample: &Sample) -> Triangle {
    let design = Design::new(sample);
    let (size, width, stride) = (design.size, design.width, GRAM_ROWS + 8);
    let shares = design.shares(GRAM_ROWS, width * (width + stride));
    let threaded = shares.len() < rayon::current_num_threads();
    let parts = shares.into_par_iter().map(|rows| {
        let (mut gram, mut block) = (Matrix::zeros(width, width), vec![0.0; width * stride]);
        for first in rows.clone().step_by(GRAM_ROWS) {
            let count = GRAM_ROWS.min(rows.end - first);
            design.fill(first, count, &mut block, stride);
            let block = View::from_column_major_slice_with_stride(&block, count, width, stride);
            linalg::add_lower_product(gram.as_mut(), 1.0, block.transpose(), block, threaded);
        }
        gram
    });
    let parts: Vec<Matrix> = parts.collect();
    let gram = |i: usize, j: usize| parts.iter().map(|part| part[(i, j)]).sum::<f64>();
    let mut finished = size;
    let lower = loop {
        let mut lower = Matrix::from_fn(
            finished,
            finished,
            |i, j| if i >= j { gram(i, j) } else { 0.0 },
        );
        match linalg::cholesky(lower.as_mut()) {
            Ok(()) => break lower,
            Err(column) => finished = column.min(finished - 1),
        }
    };
    let mut right = Matrix::from_fn(finished, width - size, |i, j| gram(size + j, i));
    linalg::solve_lower(lower.as_ref(), right.as_mut());
    Triangle {
        upper: Matrix::from_fn(
            finished,
            finished,
            |i, j| if i <= j { lower[(j, i)] } else { 0.0 },
        ),
        right,
        reliable_columns: (0..finished)
            .take_while(|&j| lower[(j, j)] > LEAST_PIVOT * gram(j, j).sqrt())
            .count(),
    }
}

pub(super) fn by_qr(sample: &Sample) -> Triangle {
    let design = Design::new(sample);
    let (size, width) = (design.size, design.width);
    // Each block is factored below the triangle so far, which costs little beside a tall block.
    let block_rows = (4 * width).max(1024).min(design.problem.source.len());
    let stride = (width + block_rows) | 8;
    let parts = design
        .shares(block_rows, width * stride)
        .into_par_iter()
        .map(|rows| {
            let (mut stack, mut top) = (vec![0.0; width * stride], 0);
            for first in rows.clone().step_by(block_rows) {
                let count = block_rows.min(rows.end - first);
                design.fill(first, count, &mut stack[top..], stride);
                linalg::triangularize(ViewMut::from_column_major_slice_with_stride_mut(
                    &mut stack,
                    top + count,
                    width,
                    stride,
                ));
                top = width;
            }
            View::from_column_major_slice_with_stride(&stack, width, width, stride).to_owned()
        });
    let parts: Vec<Matrix> = parts.collect();
    let mut stack = Matrix::from_fn(parts.len() * width, width, |i, j| {
        parts[i / width][(i % width, j)]
    });
    if parts.len() > 1 {
        linalg::triangularize(stack.as_mut());
    }
    Triangle {
        upper: stack.get(..size, ..size).to_owned(),
        right: stack.get(..size, size..).to_owned(),
        reliable_columns: size,
    }
}
