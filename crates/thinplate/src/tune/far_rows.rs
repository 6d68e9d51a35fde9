//! Keeping far rows out of generalized cross-validation, while they stay in the fit.
//!
//! A fit all but meets a lone far row, which then adds nothing to the score. Far rows that it misses, as
//! where they disagree with each other, pass for noise. Those that crowd together pass for replicates.

use std::collections::HashMap;

use thinplate_core::{Points, Problem};
use thinplate_numerics::geometry::find_repeats;

use crate::fit::report::Errors;
use crate::fit::result::Fit;

/// Far rows do not sway the score if they have less than this share of the squared error.
const FAR_SHARE: f64 = 1e-3;

/// A source and a target to choose λ on, if the far rows have swayed the choice for this `fit`. Each
/// crowd of them is moved to one point, and their targets onto the fit. So they still pull on the
/// other rows, but have no residual.
pub(crate) fn with_far_rows_met(problem: &Problem, fit: &Fit) -> Option<[Points; 2]> {
    let (bulk, source, target) = (problem.bulk(), problem.source(), problem.target());
    let far = Some(&bulk.far_rows).filter(|far| !far.is_empty())?;
    let spacing = bulk.extent() / (source.len() as f64).powf(1.0 / source.dim() as f64);
    let crowded = find_repeats(source.dim(), source.select(far).as_slice(), spacing);
    let leaders: HashMap<usize, usize> = HashMap::from_iter(
        crowded
            .iter()
            .map(|&[first, later]| (far[later], far[first])),
    );
    let leader = |row: usize| leaders.get(&row).copied().unwrap_or(row);

    let of_far = fit
        .residuals
        .map(|row, _, x| if bulk.is_far(row) { x } else { 0.0 });
    let is_missed = Errors::of(&of_far, problem.weights()).mse > FAR_SHARE * fit.report.mse();
    let has_crowd = far.iter().any(|&row| problem.first_row(row) != leader(row));
    (is_missed || has_crowd).then(|| {
        [
            source.map(|row, axis, _| source.row(leader(row))[axis]),
            target.map(|row, column, _| {
                target.row(leader(row))[column] - of_far.row(leader(row))[column]
            }),
        ]
    })
}
