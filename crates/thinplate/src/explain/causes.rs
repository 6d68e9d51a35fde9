//! Finding in the points why a fit failed.

use thinplate_core::wording::{Locate, Message, Remedy, number};
use thinplate_core::{Error, Points, Problem};
use thinplate_numerics::vectors::{differences, norm};

use crate::fit::inputs::Inputs;
use crate::notice::Notice;
use crate::spec::Spec;
use crate::tune::spatial::Layout;

/// The closest two points are blamed if they are this many times closer than neighbors usually are.
const CLOSE: f64 = 30.0;

/// The weights are blamed if the largest is this many times the least.
const WIDE: f64 = 1e8;

/// A reason why a fit failed. Rows are the user's.
#[derive(Clone, Debug)]
pub(super) enum Cause {
    /// It holds the warning of these rows.
    FarRows(Notice),
    /// Two `rows` are `ratio` times closer than usual.
    ClosePair { rows: [usize; 2], ratio: f64 },
    /// The largest weight is `ratio` times the least.
    WideWeights { ratio: f64 },
    /// Points are too close everywhere for the noise in their values, with so little smoothing.
    Noise { is_smoothed: bool },
    /// The tolerance is below the rounding of the targets.
    Rounding { is_smoothed: bool },
    /// The largest error is at a point whose `rows` have different targets.
    Replicates { rows: [usize; 2] },
}

/// The causes of an `error` that does not name its own.
pub(super) fn find(error: &Error, spec: &Spec, source: &Points, target: &Points) -> Vec<Cause> {
    let needs_cause = matches!(
        error,
        Error::NotConverged { .. }
            | Error::Stalled { .. }
            | Error::Singular
            | Error::RepeatedPoints { .. }
            | Error::ToleranceNotMet { .. }
            | Error::ConflictingDuplicates { .. }
    );
    let search = || {
        let inputs = Inputs::new(spec, source).ok()?;
        let (source, target) = (inputs.source(source), inputs.target(target).ok()?);
        let problem = inputs.problem(&source, &target, None).ok()?;
        Some(in_problem(error, spec, &inputs, &problem))
    };
    needs_cause.then(search).flatten().unwrap_or_default()
}

fn in_problem(error: &Error, spec: &Spec, inputs: &Inputs, problem: &Problem) -> Vec<Cause> {
    let bulk = problem.bulk();
    let far = Notice::of_bulk(bulk, problem.source()).map(|mut notice| {
        notice.renumber(|row| inputs.row(row));
        Cause::FarRows(notice)
    });
    let is_far = |row: &usize| bulk.far_rows.iter().any(|&far| inputs.row(far) == *row);
    let is_smoothed = spec.smoothing().fixed() != Some(0.0);
    // The repeated point with the worst of some `rows`, if its targets are too far apart for a `tolerance`.
    let replicates = |rows: &[usize], tolerance: f64| {
        let (merged, conflicting) = problem.merged_and_conflicting();
        let pairs = merged.into_iter().chain(conflicting);
        let mut apart = pairs.filter(|&pair| distance(problem.target(), pair) > 2.0 * tolerance);
        let is_worst = |pair: &[usize; 2]| {
            pair.iter()
                .any(|&row| rows.first() == Some(&inputs.row(row)))
        };
        let rows = apart.find(is_worst)?.map(|row| inputs.row(row));
        Some(Cause::Replicates { rows })
    };
    if let Error::NotConverged {
        rows, tolerance, ..
    } = error
        && !is_smoothed
        && let Some(cause) = replicates(rows, *tolerance)
    {
        return vec![cause];
    }
    match error {
        Error::ConflictingDuplicates { rows } => Vec::from_iter(far.filter(|_| is_far(&rows[0]))),
        Error::NotConverged { tolerance, .. }
            if spec.tolerance.is_some() && *tolerance < norm(&problem.rounding()) =>
        {
            vec![Cause::Rounding { is_smoothed }]
        }
        Error::ToleranceNotMet {
            rows, tolerance, ..
        } => {
            let far = far.filter(|_| rows.iter().any(is_far));
            far.into_iter()
                .chain(replicates(rows, *tolerance))
                .collect()
        }
        Error::Stalled { .. } | Error::Singular => {
            far.into_iter().chain(wide_weights(problem)).collect()
        }
        _ => {
            // Without smoothing, the weights have no effect on an exact system.
            let weights = wide_weights(problem).filter(|_| is_smoothed);
            let found = [far, close_pair(inputs, problem), weights];
            let mut causes = Vec::from_iter(found.into_iter().flatten());
            if causes.is_empty() {
                causes.push(Cause::Noise { is_smoothed });
            }
            causes
        }
    }
}

fn close_pair(inputs: &Inputs, problem: &Problem) -> Option<Cause> {
    let pair = problem.closest_pair();
    let ratio = Layout::new(problem).nearest_distance() / distance(problem.source(), pair);
    let rows = pair.map(|row| inputs.row(row));
    (ratio >= CLOSE).then_some(Cause::ClosePair { rows, ratio })
}

fn distance(table: &Points, [one, other]: [usize; 2]) -> f64 {
    norm(&differences(table.row(one), table.row(other)))
}

fn wide_weights(problem: &Problem) -> Option<Cause> {
    let weights = problem.weights()?.iter().copied();
    let ratio = weights.clone().reduce(f64::max)? / weights.reduce(f64::min)?;
    (ratio >= WIDE).then_some(Cause::WideWeights { ratio })
}

impl Cause {
    pub fn is_close_pair(&self) -> bool {
        matches!(self, Self::ClosePair { .. })
    }

    /// One line, with rows named by `input`.
    pub fn message(&self, input: &dyn Locate) -> Message {
        match self {
            Self::FarRows(notice) => notice.message(input),
            Self::ClosePair { rows, ratio } => input.about(
                rows,
                format!("these two points are {} times closer than neighbors usually are; remove one of them, and of any other such pair", number(*ratio)).into(),
            ),
            Self::WideWeights { ratio } => {
                Message::from("the largest of the ") + Remedy::new("weights") + format!(" is {} times the least; bring them closer together", number(*ratio))
            }
            Self::Noise { is_smoothed: false } => {
                "the points are too close together to interpolate values this rough in double precision".into()
            }
            Self::Noise { is_smoothed: true } => {
                "the points are too close together to follow values this rough so closely in double precision".into()
            }
            Self::Rounding { is_smoothed } => {
                let cause = Message::from("the tolerance is below the rounding error of the values themselves");
                match is_smoothed {
                    true => cause,
                    false => cause + ", so " + Remedy::new("smoothing") + " would not help",
                }
            }
            Self::Replicates { rows } => input.about(
                rows,
                "the same source point has different targets, so no spline meets both; correct or remove one".into(),
            ),
        }
    }
}
