//! Chosen centers, and the bases of their weights.
//!
//! Weights are written as Gz + Ey. The local basis G spans those with P̃ᵀw = 0. E adds a unit
//! weight on each of `dim + 1` anchors, which only the `-paper` methods use.

use std::cell::{Cell, OnceCell};
use std::time::Instant;

use rayon::prelude::*;

use super::Reduction;
use super::stream::{self, Triangle};
use crate::geometry::{AffineBasis, Tree, find_repeats};
use crate::local_basis::LocalBasis;
use crate::{Centers, Error, Problem, Result, Solver, memory};
use thinplate_linalg::{self as linalg, Matrix, View};

/// Coarser neighbors in each column of G: enough to condition the design, and cheap to apply.
const NEIGHBORS: usize = 14;

/// Up to this value of p·m², QR takes about a millisecond, so there is no need for anything else.
const QR_WORK: f64 = 1e7;

/// A problem with its centers chosen. The methods that are fitted on one sample share its work.
pub struct Sample<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) rows: Vec<usize>,
    /// The centers in the frame.
    pub(super) centers: Vec<f64>,
    /// Which of them are the anchors.
    pub(super) anchors: Vec<usize>,
    basis: OnceCell<LocalBasis>,
    /// The reductions by Gram matrix and by QR, each with the seconds it took.
    triangles: [OnceCell<(Triangle, f64)>; 2],
    reused_seconds: Cell<f64>,
}

impl<'a> Sample<'a> {
    /// Takes the source points in these rows as centers.
    ///
    /// # Errors
    /// If a row does not exist, or the centers are too few, repeated or flat.
    pub fn new(problem: &'a Problem<'a>, rows: Vec<usize>) -> Result<Self> {
        let (dim, points) = (problem.dim(), problem.source.len());
        if let Some(&row) = rows.iter().find(|&&row| row >= points) {
            return Err(Error::CenterOutOfRange { row, points });
        }
        let centers = problem.gather(&rows);
        if let Some(pair) = find_repeats(dim, &centers, problem.same).first() {
            return Err(Error::RepeatedCenters {
                rows: pair.map(|center| rows[center]),
            });
        }
        Centers::Count(rows.len()).checked_count(problem)?;
        let anchors = AffineBasis::new(dim, &centers, problem.flat / 4.0)
            .ok_or(Error::CollinearCenters)?
            .anchors;
        Ok(Self {
            problem,
            rows,
            centers,
            anchors,
            basis: OnceCell::new(),
            triangles: Default::default(),
            reused_seconds: Cell::new(0.0),
        })
    }

    /// The problem that was sampled.
    pub fn problem(&self) -> &'a Problem<'a> {
        self.problem
    }

    /// The rows of the centers.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }
}

/// For the other crates of the workspace.
#[doc(hidden)]
impl Sample<'_> {
    /// Refuses so many centers if the stream's blocks, or a method's matrices after it, would not fit.
    pub fn reserve(problem: &Problem, centers: usize) -> Result<()> {
        memory::reserve(14.0 * ((centers + problem.columns()) as f64).powi(2))
    }

    /// The number of columns of G.
    pub fn bending_size(&self) -> usize {
        self.rows.len() - self.anchors.len()
    }

    /// The seconds that reductions found ready had cost, since this was last asked.
    pub fn take_reused_seconds(&self) -> f64 {
        self.reused_seconds.take()
    }

    /// The reduction for weights Gz.
    pub fn reduction(&self, solver: Option<Solver>) -> Result<Reduction<'_>> {
        self.reduce(solver, false)
    }

    /// The reduction for any weights, with the kernel in the user's units.
    pub fn paper_reduction(&self, solver: Option<Solver>) -> Result<Reduction<'_>> {
        self.reduce(solver, true)
    }

    /// The Gram matrix is several times faster than QR, which takes over where it would lose digits.
    fn reduce(&self, solver: Option<Solver>, paper: bool) -> Result<Reduction<'_>> {
        let (points, centers) = (self.problem.source.len() as f64, self.rows.len());
        let size = centers + if paper { self.anchors.len() } else { 0 };
        let gram = match solver {
            Some(solver @ (Solver::Dense | Solver::Iterative)) => {
                return Err(Error::option(
                    "solver",
                    format!("must be gram or qr for this method, not {solver}"),
                ));
            }
            Some(solver) => solver == Solver::Gram,
            None => points * (centers as f64).powi(2) > QR_WORK,
        };
        Self::reserve(self.problem, centers)?;
        if gram {
            let triangle = self.triangle(0, stream::by_gram);
            if triangle.reliable_columns >= size {
                return Ok(Reduction::new(self, triangle, Solver::Gram, paper));
            }
        }
        Ok(Reduction::new(
            self,
            self.triangle(1, stream::by_qr),
            Solver::Qr,
            paper,
        ))
    }

    fn triangle(&self, slot: usize, reduce: fn(&Self) -> Triangle) -> &Triangle {
        self.reused_seconds
            .update(|seconds| seconds + self.triangles[slot].get().map_or(0.0, |ready| ready.1));
        let start = Instant::now();
        &self.triangles[slot]
            .get_or_init(|| (reduce(self), start.elapsed().as_secs_f64()))
            .0
    }

    pub(super) fn basis(&self) -> &LocalBasis {
        self.basis.get_or_init(|| {
            let tree = Tree::new(self.problem.dim(), &self.centers, 0..self.rows.len());
            LocalBasis::new(&tree, &self.anchors, NEIGHBORS, &vec![0.0; self.rows.len()])
                .by_row(&tree)
        })
    }

    /// The weights Gz + Ey, from z or from z above y.
    pub fn weights(&self, coefficients: View) -> Matrix {
        let (z, y) = coefficients.split_at_row(self.bending_size());
        let mut weights = self.basis().times(self.rows.len(), z);
        for (row, &anchor) in y.row_iter().zip(&self.anchors) {
            weights
                .row_mut(anchor)
                .iter_mut()
                .zip(row.iter())
                .for_each(|(weight, more)| *weight += more);
        }
        weights
    }

    /// Lower triangular L with LLᵀ = GᵀAG, so that the weights Gz have the energy ‖Lᵀz‖².
    pub fn energy_factor(&self) -> Result<Matrix> {
        memory::reserve(3.0 * (self.rows.len() as f64).powi(2))?;
        let mut factor = self.energy(false);
        linalg::cholesky(factor.as_mut()).map_err(|_| Error::Singular)?;
        (1..factor.ncols()).for_each(|column| factor.col_as_slice_mut(column)[..column].fill(0.0));
        Ok(factor)
    }

    /// GᵀAG; or [G E]ᵀA[G E] with the kernel in the user's units, for the `-paper` methods.
    pub fn energy(&self, paper: bool) -> Matrix {
        let (count, dim) = (self.rows.len(), self.problem.dim());
        let (all, frame) = (&self.centers, &self.problem.frame);
        let mut kernel = vec![0.0; count * count];
        kernel
            .par_chunks_mut(64 * count)
            .zip(self.centers.par_chunks(64 * dim))
            .for_each(|(entries, centers)| {
                thinplate_kernel::matrix(dim, all, centers, entries, count);
                if paper {
                    frame.unscale_kernel(all, centers, entries, count);
                }
            });
        let transposed_basis_times = |right: View| {
            let anchors =
                Matrix::from_fn(if paper { dim + 1 } else { 0 }, right.ncols(), |i, j| {
                    right[(self.anchors[i], j)]
                });
            linalg::beside(
                self.basis().transposed_times(right).transpose(),
                anchors.transpose(),
            )
        };
        transposed_basis_times(
            transposed_basis_times(View::from_column_major_slice(&kernel, count, count)).as_ref(),
        )
    }
}
