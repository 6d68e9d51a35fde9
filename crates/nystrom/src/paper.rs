//! Method 3 as printed, and its principal warps (section IV-B).
//!
//! The paper gets an orthonormal V from Λ^½ in equation (5), which is not real, since A is
//! indefinite. Here V comes from the QR factorization C = VR, so that equation (4) is
//! K̂ = V·(RA⁻¹Rᵀ)·Vᵀ. The paper's Σ is RA⁻¹Rᵀ in its own eigenvectors. No formula needs those, so Σ
//! is left as it is, and neither it nor A is ever inverted.

use thinplate_core::{Approximation, FreeReduction, Matrix, Result, Sample, Settings, Solution};

/// The method `nystrom-paper`. It depends on the unit of length, and for about one random sample in
/// ten its system is nearly singular and its error large.
#[derive(Clone, Copy, Debug, Default)]
pub struct NystromPaper;

impl Approximation for NystromPaper {
    fn name(&self) -> &str {
        "nystrom-paper"
    }

    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        fit_paper(sample, settings)
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        settings.refuse_rank(self.name())?;
        settings.fixed_smoothing().map(drop)
    }
}

/// The paper's matrices in the coordinates of V.
struct Factors {
    /// R = VᵀC
    r: Matrix,
    /// VᵀP
    p: Matrix,
    /// Vᵀv
    v: Matrix,
    /// R⁻ᵀA = Σ⁻¹R. It takes the spline's weights w = A⁻¹Cᵀŵ back to Vᵀŵ.
    to_w_hat: Matrix,
}

impl Factors {
    fn new(reduction: &FreeReduction) -> Result<Self> {
        let (c, p) = (reduction.kernel(), reduction.affine());
        let (m, first_value) = (c.columns(), c.columns() + p.columns());
        // Equation (5), by QR: C = VR.
        let all = c.beside(&p).beside(&reduction.values()).triangle();
        let r = all.block(..m, ..m);
        Ok(Self {
            to_w_hat: r.transpose().solve(&reduction.among_centers())?,
            p: all.block(..m, m..first_value),
            v: all.block(..m, first_value..),
            r,
        })
    }
}

/// Fits [`NystromPaper`].
///
/// # Errors
/// If a setting is invalid, memory is short, or the system is singular.
pub fn fit_paper(sample: &Sample, settings: &Settings) -> Result<Solution> {
    settings.fixed_smoothing()?;
    solve_paper(&sample.free_reduction(settings)?, settings)
}

/// Fits [`NystromPaper`] to points that have been reduced.
///
/// # Errors
/// As [`fit_paper`].
pub fn solve_paper(reduction: &FreeReduction, settings: &Settings) -> Result<Solution> {
    let smoothing = settings.fixed_smoothing()?;
    let Factors { r, p, v, to_w_hat } = Factors::new(reduction)?;
    let (m, terms) = (r.columns(), p.columns());
    // Equation (1) with K̂ for K, whose solution is the paper's ŵ and â. By (4), K̂ŵ = Cw.
    // (K̂ + λI)ŵ + Pâ = v
    let first_row = (&r + &(reduction.lambda(smoothing) * &to_w_hat)).beside(&p);
    // Pᵀŵ = 0
    let second_row = (&p.transpose() * &to_w_hat).beside(&Matrix::zeros(terms, terms));
    let unknowns = first_row
        .above(&second_row)
        .solve(&v.above(&Matrix::zeros(terms, v.columns())))?;
    reduction.solution(
        &unknowns.block(..m, ..),
        &unknowns.block(m.., ..),
        smoothing,
    )
}

/// The approximate principal warps of section IV-B: the ascending eigenvalues of the paper's L̂ₚ⁻¹, and
/// in each column the coordinates of the weights w for which Cw is the eigenvector.
///
/// # Errors
/// If the system is singular.
pub fn paper_warps(reduction: &FreeReduction) -> Result<(Vec<f64>, Matrix)> {
    let Factors { r, p, to_w_hat, .. } = Factors::new(reduction)?;
    // Σ⁻¹ = R⁻ᵀAR⁻¹
    let sigma_inverse = r.transpose().solve(&to_w_hat.transpose())?;
    // Λ̂ = Σ⁻¹ + Σ⁻¹VᵀP·Ŝ⁻¹·PᵀVΣ⁻¹, with Ŝ = −PᵀVΣ⁻¹VᵀP.
    let sigma_inverse_p = &sigma_inverse * &p;
    let s_hat = -1.0 * &(&p.transpose() * &sigma_inverse_p);
    let lambda_hat =
        &sigma_inverse + &(&sigma_inverse_p * &s_hat.solve(&sigma_inverse_p.transpose())?);
    // Λ̂ = WDWᵀ. The columns of VᵀP have the eigenvalue 0, and are left out.
    let n = complement(&p);
    let (d, w) = (&n * &(&lambda_hat * &n.transpose())).eigen()?;
    // The warps are VW = CR⁻¹W.
    let weights = r.solve(&(&n.transpose() * &w))?;
    Ok((
        d.iter()
            .map(|value| value / reduction.kernel_unit())
            .collect(),
        weights,
    ))
}

/// Orthonormal rows that are orthogonal to the columns of `matrix`.
fn complement(matrix: &Matrix) -> Matrix {
    let (size, count) = (matrix.rows(), matrix.columns());
    let identity = Matrix::from_fn(size, size, |i, j| f64::from(i == j));
    matrix.beside(&identity).triangle().block(count.., count..)
}
