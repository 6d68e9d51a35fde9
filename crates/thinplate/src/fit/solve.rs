//! Running a fit's method on its centers.

use thinplate_core::{Problem, Result, Sample, exact};

use super::result::Fit;
use crate::spec::Spec;

/// Solves for the spline, and measures it. The kernel is the problem's, and the `sample` is what
/// [`choose`](super::centers::choose) gave.
pub(crate) fn solve(spec: &Spec, problem: &Problem, sample: Option<&Sample>) -> Result<Fit> {
    let solution = match spec.fitter.approximation().zip(sample) {
        Some((approximation, sample)) => approximation.fit(sample, &spec.settings())?,
        None => exact::fit(problem, &spec.settings())?,
    };
    Fit::measure(spec, problem, solution)
}
