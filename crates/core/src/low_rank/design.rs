//! The functions that a least squares method fits: the columns [Q | CG | CE] of its design matrix.
//!
//! Q spans the affine functions, and C is the kernel between points and centers. Weights are written as
//! Gz + Ey. The local basis G spans the weights with P̃ᵀw = 0, and keeps the columns of CG well
//! conditioned. E adds a unit weight on each of `dim + 1` anchors, which frees the weights of that
//! condition.

use rayon::prelude::*;
use thinplate_linalg::{self as linalg, Matrix, View};
use thinplate_numerics::geometry::{Tree, position};
use thinplate_numerics::memory;
use thinplate_numerics::vectors::gather;

use crate::local::basis::LocalBasis;
use crate::local::neighbors::Neighbors;
use crate::problem::frame::Frame;
use crate::problem::trend::PolynomialBasis;
use crate::{Error, Points, Result};

pub(super) struct Design {
    pub frame: Frame,
    /// The centers in the user's coordinates.
    pub centers: Points,
    /// The centers in normalized coordinates.
    pub points: Vec<f64>,
    /// The indices of the anchors among the centers.
    pub anchors: Vec<usize>,
    /// Q
    pub affine: PolynomialBasis,
    /// G
    pub basis: LocalBasis,
}

impl Design {
    pub fn new(
        frame: Frame,
        centers: Points,
        anchors: Vec<usize>,
        affine: PolynomialBasis,
    ) -> Result<Self> {
        let points = frame.normalize(centers.as_slice());
        let tree = Tree::new(frame.dim(), &points, 0..centers.len());
        let basis = LocalBasis::new(frame.space(), &tree, &anchors, Neighbors::FEW)?;
        let basis = basis.by_row(&tree);
        Ok(Self {
            frame,
            centers,
            points,
            anchors,
            affine,
            basis,
        })
    }

    /// Refuses a number of `centers` for which the pass's blocks, or a method's matrices after it,
    /// would not fit in memory.
    pub fn check_memory(centers: usize, columns: usize) -> Result<()> {
        let width = centers as f64 + columns as f64;
        Ok(memory::check_floats(14.0 * width.powi(2))?)
    }

    /// The number of columns of Q, and of CE.
    pub fn affine_size(&self) -> usize {
        self.affine.terms()
    }

    /// The number of columns of [Q | CG], which is the number of centers.
    pub fn constrained_size(&self) -> usize {
        self.centers.len()
    }

    /// The number of columns of [Q | CG | CE].
    pub fn size(&self) -> usize {
        self.constrained_size() + self.affine_size()
    }

    /// Writes the rows of [Q | CG | CE | v] for `points` in normalized coordinates, by columns that are
    /// `stride` apart.
    pub fn fill(&self, points: &[f64], values: &[f64], block: &mut [f64], stride: usize) {
        let (dim, size) = (self.frame.dim(), self.size());
        let columns = values.len() / (points.len() / dim);
        for (row, (point, values)) in points.chunks(dim).zip(values.chunks(columns)).enumerate() {
            let affine = self.affine.at(position(point));
            (0..self.affine_size())
                .for_each(|column| block[column * stride + row] = affine[column]);
            (0..columns).for_each(|column| block[(size + column) * stride + row] = values[column]);
        }
        let of_bending = &mut block[self.affine_size() * stride..];
        let (space, basis) = (self.frame.space(), self.basis.combinations());
        thinplate_kernel::combined_matrix(space, points, &self.points, basis, of_bending, stride);
        let anchors = gather(&self.points, dim, &self.anchors);
        let of_anchors = &mut block[self.constrained_size() * stride..];
        thinplate_kernel::matrix(space, points, &anchors, of_anchors, stride);
        self.frame
            .unscale_kernel(points, &anchors, of_anchors, stride);
    }

    /// The weights Gz + Ey, from z alone or from z above y.
    pub fn weights(&self, coefficients: View) -> Matrix {
        let (z, y) = coefficients.split_at_row(self.constrained_size() - self.affine_size());
        let mut weights = self.basis.times(self.centers.len(), z);
        for (row, &anchor) in y.row_iter().zip(&self.anchors) {
            for (weight, more) in weights.row_mut(anchor).iter_mut().zip(row.iter()) {
                *weight += more;
            }
        }
        weights
    }

    /// A: the kernel among the centers, in normalized coordinates, as a square array.
    pub fn kernel(&self) -> Vec<f64> {
        let (count, dim) = (self.centers.len(), self.frame.dim());
        let mut kernel = vec![0.0; count * count];
        kernel
            .par_chunks_mut(64 * count)
            .zip(self.points.par_chunks(64 * dim))
            .for_each(|(entries, centers)| {
                thinplate_kernel::matrix(self.frame.space(), &self.points, centers, entries, count)
            });
        kernel
    }

    /// Lower triangular L with LLᵀ = GᵀAG, so that the weights Gz have the energy ‖Lᵀz‖².
    pub fn energy_factor(&self) -> Result<Matrix> {
        let count = self.centers.len();
        memory::check_floats(3.0 * (count as f64).powi(2))?;
        let half = self.basis.transposed_times(View::from_column_major_slice(
            &self.kernel(),
            count,
            count,
        ));
        thinplate_cancel::check()?;
        let mut factor = self
            .basis
            .transposed_times(half.transpose().to_owned().as_ref());
        linalg::cholesky(factor.as_mut()).map_err(|_| Error::from(linalg::Singular))?;
        (1..factor.ncols()).for_each(|column| factor.col_as_slice_mut(column)[..column].fill(0.0));
        Ok(factor)
    }
}
