//! The largest eigenvalues of a positive semidefinite matrix, and their vectors.
//!
//! This is the block Lanczos method of Golub and Underwood, "The block Lanczos method for computing
//! eigenvalues" (1977), with full reorthogonalization and no restart. A block of b vectors finds an
//! eigenvalue up to b times, so the block is doubled whenever one is found that often.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate_linalg::{self as linalg, Matrix};

use crate::{Error, Result, memory};

/// The residual ‖Mu − θu‖ of each unit vector u is at most this fraction of its eigenvalue θ, or
/// `LEAST_RESIDUAL` of the largest eigenvalue if that is more.
const RESIDUAL: f64 = 1e-8;
const LEAST_RESIDUAL: f64 = 1e-12;

/// If rounding stops the residual above that bound, the pairs are delivered within this factor of it.
const SLACK: f64 = 1e4;

/// Eigenvalues within this fraction of each other count as one that is repeated.
const REPEATED: f64 = 1e-6;

/// The leading part of an eigendecomposition.
pub struct Eigenpairs {
    /// The eigenvalues, descending.
    pub values: Vec<f64>,
    /// A unit vector for each.
    pub vectors: Matrix,
    /// A bound on ‖Mu − θu‖/θ, if they come from the iteration.
    pub residual: Option<f64>,
    /// The number of blocks that were multiplied.
    pub steps: usize,
}

impl Eigenpairs {
    /// Those of the matrix times a positive `factor`.
    pub fn scaled(mut self, factor: f64) -> Self {
        self.values.iter_mut().for_each(|value| *value *= factor);
        self
    }

    /// Whether the last eigenvalue is so small beside the first that fewer than three of its digits are
    /// correct.
    pub fn ends_in_rounding(&self) -> bool {
        let ends = self.values.first().zip(self.values.last());
        ends.is_some_and(|(first, last)| *last <= 1e3 * f64::EPSILON * first)
    }
}

/// Multiplies an array with a number of unit columns, to an accuracy in each entry.
pub type Product<'a> = &'a dyn Fn(&[f64], usize, f64) -> Result<Vec<f64>>;

/// The matrix ΠMΠ, for a symmetric M and an orthogonal projection Π.
pub struct Operator<'a> {
    pub size: usize,
    /// The rank of Π.
    pub rank: usize,
    /// Multiplies an array by Π, in place.
    pub project: &'a dyn Fn(&mut [f64]),
    /// Multiplies by M. The columns are in the range of Π.
    pub times: Product<'a>,
    /// Is told the number of eigenpairs that have converged.
    pub progress: &'a dyn Fn(usize),
}

/// The first `count` eigenpairs. Fails with [`Error::Singular`] if rounding hides them.
pub fn leading_eigenpairs(operator: &Operator, count: usize) -> Result<Eigenpairs> {
    iterate(operator, count, 2, true)
}

/// One run with a `block` size, whose later products are less accurate if it `relaxes`.
fn iterate(operator: &Operator, count: usize, block: usize, relaxes: bool) -> Result<Eigenpairs> {
    let size = operator.size;
    memory::check_floats(size as f64 * (3 * count + 16 * block) as f64)?;
    let mut basis = Basis {
        operator,
        vectors: Matrix::zeros(size, 0),
        rng: ChaCha8Rng::seed_from_u64(0),
    };
    let capacity = (3 * count + 8 * block).min(operator.rank);
    basis.vectors.reserve(size, capacity);
    basis.extend(Matrix::zeros(size, block))?;
    // H: the coordinates of the product with each vector. It is symmetric but for their errors. Its lower
    // triangle, which comes from the earlier and more accurate of two products, gives the eigenvectors.
    let mut projected = Matrix::zeros(0, 0);
    // No eigenvalue is known before the first product, so that is computed to full accuracy.
    let (mut allowed, mut next_check) = (0.0, 0);
    // The bound on the length of the error in each vector's product, and the number of blocks.
    let (mut errors, mut steps) = (Vec::new(), 0);
    loop {
        let (first, end) = (projected.ncols(), basis.vectors.ncols());
        errors.resize(end, allowed);
        let accuracy = allowed / (size as f64).sqrt();
        let newest = linalg::to_rows(basis.vectors.get(.., first..));
        let mut image = (operator.times)(&newest, end - first, accuracy)?;
        drop(newest);
        thinplate_cancel::check()?;
        (operator.project)(&mut image);
        let coefficients = basis.extend(linalg::view_rows(&image, end - first).to_owned())?;
        projected.resize_with(coefficients.nrows(), end, |_, _| 0.0);
        projected.get_mut(.., first..).copy_from(&coefficients);
        steps += 1;
        let is_whole = end == operator.rank;
        if end < next_check && !is_whole {
            continue;
        }
        next_check = end + end / 16;
        let (mut values, rotation) = linalg::eigen(projected.get(..end, ..))?;
        values.reverse();
        let descending = rotation.as_ref().reverse_cols();
        let rotation = descending.get(.., ..count.min(end)).to_owned();
        let goal = |value: f64| (RESIDUAL * value).max(LEAST_RESIDUAL * values[0]);
        let mut misses = linalg::product(projected.as_ref(), rotation.as_ref());
        for (warp, value) in values.iter().enumerate().take(rotation.ncols()) {
            (0..end).for_each(|row| misses[(row, warp)] -= value * rotation[(row, warp)]);
        }
        let ritz_residuals = misses.get(end.., ..);
        let residual = |warp: usize| {
            let shares = rotation.col(warp).iter().zip(&errors);
            let of_products: f64 = shares.map(|(share, error)| share.abs() * error).sum();
            misses.col(warp).norm_l2() + of_products
        };
        let residuals: Vec<f64> = (0..rotation.ncols()).map(residual).collect();
        // The eigenvectors have no larger component in the next block than in this one, so its products
        // can be that much less accurate: Bouras and Frayssé, "A relaxation strategy for the Arnoldi
        // method in eigenproblems" (2000).
        let relaxed =
            |warp: usize| goal(values[warp]) / rotation.get(first.., warp).norm_l2().max(1e-5);
        let least = if end < count {
            goal(0.0)
        } else {
            (0..count).map(relaxed).fold(f64::INFINITY, f64::min)
        };
        allowed = if relaxes { least } else { goal(0.0) } / (2 * (count + 4 * block)) as f64;
        let is_found = |(residual, value): &(&f64, &f64)| **residual <= goal(**value);
        let found = residuals.iter().zip(&values).take_while(is_found).count();
        (operator.progress)(found);
        // More copies of the last eigenvalue would change nothing.
        let mut runs = values[..found.min(count.saturating_sub(1))].windows(block);
        if !is_whole && runs.any(|run| run[0] - run[block - 1] <= REPEATED * run[0]) {
            drop(basis);
            return iterate(operator, count, 2 * block, relaxes);
        }
        let is_spoiled =
            |warp: usize| ritz_residuals.col(warp).norm_l2() < 0.1 * goal(values[warp]);
        if relaxes && found < count.min(end) && is_spoiled(found) {
            // An eigenvector has appeared late, in the inexact products. Start again without relaxation.
            drop(basis);
            return iterate(operator, count, block, false);
        }
        // Even exact products have their rounding error, which further steps do not lower.
        let is_stuck = end >= count && found < count && (found..count).all(is_spoiled);
        let is_far_off = |warp: usize| residuals[warp] > SLACK * goal(values[warp]);
        if is_stuck && (found..count).any(is_far_off) {
            return Err(Error::Singular);
        }
        if found == count || is_whole || is_stuck {
            values.truncate(count);
            let pairs = residuals.iter().zip(&values);
            let shares = pairs.map(|(residual, value)| residual / value.abs());
            return Ok(Eigenpairs {
                residual: Some(shares.fold(0.0, f64::max)),
                vectors: linalg::product(basis.vectors.get(.., ..end), rotation.as_ref()),
                values,
                steps,
            });
        }
    }
}

/// Orthonormal vectors in the range of Π.
struct Basis<'a> {
    operator: &'a Operator<'a>,
    vectors: Matrix,
    rng: ChaCha8Rng,
}

impl Basis<'_> {
    /// Extends the basis to span the `new` vectors, up to the rank of Π. Returns their coordinates in it.
    fn extend(&mut self, mut new: Matrix) -> Result<Matrix> {
        let (size, old) = self.vectors.shape();
        let total = (old + new.ncols()).min(self.operator.rank);
        if total > self.vectors.ncols().next_multiple_of(64) {
            memory::check_floats(2.0 * size as f64 * total as f64)?;
        }
        let mut coefficients = Matrix::zeros(total, new.ncols());
        let lengths: Vec<f64> = new.col_iter().map(|column| column.norm_l2()).collect();
        coefficients
            .get_mut(..old, ..)
            .copy_from(self.orthogonalize(0, &mut new));
        for (column, length) in lengths.into_iter().enumerate() {
            let mut vector = new.get(.., column..column + 1).to_owned();
            let at = self.vectors.ncols();
            coefficients
                .get_mut(old..at, column..column + 1)
                .copy_from(self.orthogonalize(old, &mut vector));
            if at == total {
                continue;
            }
            let rest = vector.norm_l2();
            coefficients[(at, column)] = rest;
            if rest <= f64::EPSILON * length {
                vector
                    .col_iter_mut()
                    .flat_map(|column| column.iter_mut())
                    .for_each(|x| *x = self.rng.random_range(-1.0..1.0));
            }
            // The recurrence magnifies what rounding leaves outside the range of Π, from step to step.
            (self.operator.project)(vector.col_as_slice_mut(0));
            // After heavy cancellation the remainder is not orthogonal to working precision, so
            // orthogonalize again.
            if rest <= 1e-3 * length {
                self.orthogonalize(0, &mut vector);
            }
            let scale = vector.norm_l2().recip();
            self.vectors
                .resize_with(size, at + 1, |row, _| scale * vector[(row, 0)]);
        }
        Ok(coefficients)
    }

    /// Orthogonalizes a `block` against the vectors from `first` on, by two rounds of Gram-Schmidt, and
    /// returns the coefficients.
    fn orthogonalize(&self, first: usize, block: &mut Matrix) -> Matrix {
        let vectors = self.vectors.get(.., first..);
        let mut total = Matrix::zeros(vectors.ncols(), block.ncols());
        for _ in 0..2 {
            let coefficients = linalg::product(vectors.transpose(), block.as_ref());
            linalg::add_product(block.as_mut(), -1.0, vectors, coefficients.as_ref());
            total += coefficients;
        }
        total
    }
}
