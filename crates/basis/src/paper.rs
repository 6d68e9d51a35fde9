//! Method 2 as printed, with free weights.

use thinplate_core::internal::Reduction;
use thinplate_core::{Result, Sample, Settings, Solution};
use thinplate_linalg::{self as linalg, Matrix, Svd};

/// A free weight whose column adds less than this share of its length to the span of the others
/// would only fit rounding error. That is so when nearly all points are centers.
const RANK_CUT: f64 = 1e-11;

/// Fits `basis-paper`. No spline on the same centers has less error on the given points. But it
/// depends on the unit of length, grows like r² log r far away, and its wᵀAw is no energy.
///
/// # Errors
/// If a setting is invalid, memory is short, or the system is singular.
pub fn fit_paper(sample: &Sample, settings: &Settings) -> Result<Solution> {
    let smoothing = settings.fixed_smoothing()?;
    let reduction = sample.paper_reduction(settings.solver)?;
    let coefficients = if smoothing == 0.0 {
        least_squares(&reduction)?
    } else {
        stationary_point(&reduction, sample.problem().normalize_smoothing(smoothing))?
    };
    let affine = reduction.best_affine(coefficients.as_ref());
    reduction.solution(affine.as_ref(), coefficients.as_ref(), smoothing)
}

/// Solves for the free weights first, where a rank cut may be needed, and then for the others.
fn least_squares(reduction: &Reduction) -> Result<Matrix> {
    let ((upper, right), size) = (reduction.bending(), reduction.sample().bending_size());
    let length = reduction
        .upper
        .get(.., reduction.affine_size() + size..)
        .norm_l2();
    let free = Svd::new(upper.get(size.., size..))?.solve(right.get(size.., ..), RANK_CUT * length);
    let mut rest = right.get(..size, ..).to_owned();
    linalg::add_product(
        rest.as_mut(),
        -1.0,
        upper.get(..size, size..),
        free.as_ref(),
    );
    let bound = linalg::solve_triangle(upper.get(..size, ..size), rest.as_ref())?;
    Ok(linalg::beside(bound.transpose(), free.transpose())
        .transpose()
        .to_owned())
}

/// A is indefinite, so the penalty has no square root, and the normal equations must do.
fn stationary_point(reduction: &Reduction, smoothing: f64) -> Result<Matrix> {
    let (upper, right) = reduction.bending();
    let mut normal = reduction.sample().energy(true) * smoothing;
    linalg::add_product(normal.as_mut(), 1.0, upper.transpose(), upper);
    Ok(linalg::solve(
        normal.as_ref(),
        linalg::product(upper.transpose(), right).as_ref(),
    )?)
}
