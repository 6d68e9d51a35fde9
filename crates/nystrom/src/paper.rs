//! Method 3 as printed.
//!
//! Let the kernel's columns be V·R with V orthonormal, and H the matrix A in the same basis of the
//! weights. Then C A⁻¹ Cᵀ = V R H⁻¹ Rᵀ Vᵀ. Everything here is in V's coordinates, so neither the
//! indefinite A nor the eigenvalues of the product are ever inverted.

use thinplate_core::internal::Reduction;
use thinplate_core::{Result, Sample, Settings, Solution};
use thinplate_linalg::{self as linalg, Matrix, View};

struct Factors {
    /// R
    upper: Matrix,
    /// VᵀQ and Vᵀv
    affine: Matrix,
    values: Matrix,
    /// R⁻ᵀH, which takes the spline's coefficients to the paper's ŵ.
    to_point_weights: Matrix,
}

impl Factors {
    fn new(reduction: &Reduction) -> Self {
        let (of_affine, of_kernel) = reduction.upper.split_at_col(reduction.affine_size());
        let (size, others) = (
            of_kernel.ncols(),
            linalg::beside(of_affine, reduction.right.as_ref()),
        );
        let mut all = linalg::beside(of_kernel, others.as_ref());
        linalg::triangularize(all.as_mut());
        let (upper, others) = all.get(..size, ..).split_at_col(size);
        let (affine, values) = others.split_at_col(of_affine.ncols());
        let mut to_point_weights = reduction.sample().energy(true);
        linalg::solve_lower(upper.transpose(), to_point_weights.as_mut());
        Self {
            upper: upper.to_owned(),
            affine: affine.to_owned(),
            values: values.to_owned(),
            to_point_weights,
        }
    }
}

/// Fits `nystrom-paper`. It depends on the unit of length, and for about one random sample in ten
/// its system is nearly singular and its error large.
///
/// # Errors
/// If a setting is invalid, memory is short, or the system is singular.
pub fn fit_paper(sample: &Sample, settings: &Settings) -> Result<Solution> {
    let smoothing = settings.fixed_smoothing()?;
    let reduction = sample.paper_reduction(settings.solver)?;
    let Factors {
        upper,
        affine,
        values,
        to_point_weights,
    } = Factors::new(&reduction);
    // (K̂ + λ)ŵ + Pa = v and Pᵀŵ = 0.
    let (size, total) = (upper.ncols(), upper.ncols() + affine.ncols());
    let lambda = sample.problem().normalize_smoothing(smoothing);
    let constraints = linalg::product(affine.transpose(), to_point_weights.as_ref());
    let system = Matrix::from_fn(total, total, |i, j| match (i < size, j < size) {
        (true, true) => upper[(i, j)] + lambda * to_point_weights[(i, j)],
        (true, false) => affine[(i, j - size)],
        (false, true) => constraints[(i - size, j)],
        (false, false) => 0.0,
    });
    let right = Matrix::from_fn(total, values.ncols(), |i, j| {
        if i < size { values[(i, j)] } else { 0.0 }
    });
    let unknowns = linalg::solve(system.as_ref(), right.as_ref())?;
    let (coefficients, affine) = unknowns.split_at_row(size);
    reduction.solution(affine, coefficients, smoothing)
}

/// The rising eigenvalues, in the frame, of the paper's approximate bending energy matrix, and the
/// coefficients of the splines that give its eigenvectors.
pub fn paper_warps(reduction: &Reduction) -> Result<(Vec<f64>, Matrix)> {
    let Factors {
        upper,
        affine,
        to_point_weights: mut inverse,
        ..
    } = Factors::new(reduction);
    linalg::solve_lower(upper.transpose(), inverse.as_mut().transpose_mut());
    // With J that inverse of K̂, the matrix is J − JP(PᵀJP)⁻¹PᵀJ.
    let times_affine = linalg::product(inverse.as_ref(), affine.as_ref());
    let inner = linalg::product(affine.transpose(), times_affine.as_ref());
    let correction = linalg::solve(inner.as_ref(), times_affine.transpose())?;
    linalg::add_product(
        inverse.as_mut(),
        -1.0,
        times_affine.as_ref(),
        correction.as_ref(),
    );
    let bending = complement(affine.as_ref());
    let energy = linalg::product(
        bending.as_ref(),
        linalg::product(inverse.as_ref(), bending.transpose()).as_ref(),
    );
    let (eigenvalues, vectors) = linalg::eigen(energy.as_ref())?;
    let mut coefficients = linalg::product(bending.transpose(), vectors.as_ref());
    linalg::solve_upper(upper.as_ref(), coefficients.as_mut());
    Ok((eigenvalues, coefficients))
}

/// Orthonormal rows that are orthogonal to the given columns.
fn complement(columns: View) -> Matrix {
    let (size, count) = columns.shape();
    let mut all = linalg::beside(columns, Matrix::identity(size, size).as_ref());
    linalg::triangularize(all.as_mut());
    all.get(count.., count..).to_owned()
}
