//! Method 2 as printed, with free weights:
//!
//! ```text
//! ⎡ CᵀC + λA   CᵀP ⎤ ⎡ w ⎤   ⎡ Cᵀv ⎤
//! ⎣ PᵀC        PᵀP ⎦ ⎣ a ⎦ = ⎣ Pᵀv ⎦        (3)
//! ```

use thinplate_core::{Approximation, FreeReduction, Matrix, Result, Sample, Settings, Solution};

/// A free weight whose column adds less than this share of its length to the span of the others
/// would only fit rounding error. That is so when nearly all points are centers.
const RANK_CUT: f64 = 1e-11;

/// The method `basis-paper`. No spline on the same centers has less error on the given points. But
/// it depends on the unit of length, grows like r² log r far away, and its w̃ᵀAw̃ is no energy.
#[derive(Clone, Copy, Debug, Default)]
pub struct BasisPaper;

impl Approximation for BasisPaper {
    fn name(&self) -> &str {
        "basis-paper"
    }

    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        fit_paper(sample, settings)
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        settings.refuse_rank(self.name())?;
        settings.fixed_smoothing().map(drop)
    }
}

/// Fits [`BasisPaper`].
///
/// # Errors
/// If a setting is invalid, memory is short, or the system is singular.
pub fn fit_paper(sample: &Sample, settings: &Settings) -> Result<Solution> {
    match sample.iterate_free(settings)? {
        Some(solution) => Ok(solution),
        None => solve_paper(&sample.free_reduction(settings)?, settings),
    }
}

/// Fits [`BasisPaper`] to points that have been reduced.
///
/// # Errors
/// As [`fit_paper`].
pub fn solve_paper(reduction: &FreeReduction, settings: &Settings) -> Result<Solution> {
    let smoothing = settings.fixed_smoothing()?;
    let (c, p, v) = (reduction.kernel(), reduction.affine(), reduction.values());
    // P is 0 below its first rows, so dropping those rows eliminates a from equation (3).
    let (c_rest, v_rest) = (c.block(p.columns().., ..), v.block(p.columns().., ..));
    let w = if smoothing == 0.0 {
        let free = c.columns() - p.columns();
        least_squares(
            &c_rest,
            &v_rest,
            free,
            RANK_CUT * c.block(.., free..).norm(),
        )?
    } else {
        // The first row of (3). A is indefinite, so the penalty has no square root, and the
        // normal equations must be formed.
        let (c_t, lambda_a) = (
            c_rest.transpose(),
            reduction.lambda(smoothing) * &reduction.among_centers(),
        );
        (&(&c_t * &c_rest) + &lambda_a).solve(&(&c_t * &v_rest))?
    };
    // The second row of (3): PᵀP·a = Pᵀ(v − K̃w̃).
    let a = p.least_squares(&(&v - &(&c * &w)))?;
    reduction.solution(&w, &a, smoothing)
}

/// Solves the triangular K̃w̃ = v from the bottom. The weights from index `free` on are those that
/// break P̃ᵀw̃ = 0; they are left at 0 in directions where K̃ has no more than the size `cut`.
fn least_squares(c: &Matrix, v: &Matrix, free: usize, cut: f64) -> Result<Matrix> {
    let last = &c.block(free.., free..).pseudoinverse(cut)? * &v.block(free.., ..);
    let rest = &v.block(..free, ..) - &(&c.block(..free, free..) * &last);
    Ok(c.block(..free, ..free).least_squares(&rest)?.above(&last))
}
