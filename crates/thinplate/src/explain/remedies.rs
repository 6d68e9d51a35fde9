//! The changes to the options of a failed fit that would help, and that it has room and time for.

use thinplate_core::internal::{InUse, check_bytes};
use thinplate_core::wording::{Message, Remedy};
use thinplate_core::{Centers, Error, Select, Solver};
use thinplate_numerics::memory;

use super::causes::Cause;
use crate::fit::centers::{MOST_WORK, usual_count};
use crate::method::Method;
use crate::spec::Spec;

/// A reduction holds a few square matrices of its centers and columns; this leaves room to spare.
const BYTES_PER_SQUARE: f64 = 128.0;

/// The bytes for each point, and more for each of its values, that a fit by reduction takes, and
/// that one by iteration does. Both leave room to spare.
const REDUCTION_BYTES: [f64; 2] = [120.0, 40.0];
const ITERATION_BYTES: [f64; 2] = [1400.0, 160.0];

/// Fewer centers than the first are not worth advising, and more than the second take long.
const ADVISED_CENTERS: [usize; 2] = [20, 2000];

/// A reduction is advised up to this value of p·m², which takes about ten minutes.
const BEARABLE_WORK: f64 = 1e13;

/// A fit that failed.
pub(super) struct Attempt<'a> {
    spec: &'a Spec,
    in_use: InUse,
    points: usize,
    columns: usize,
}

impl<'a> Attempt<'a> {
    pub fn new(spec: &'a Spec, points: usize, columns: usize) -> Self {
        let mut settings = spec.list();
        settings.extend(spec.select().map(|select| Remedy::set("select", select)));
        Self {
            spec,
            in_use: InUse(settings),
            points,
            columns,
        }
    }

    /// The remedies of an `error` with these `causes`. Each would help alone.
    pub fn remedies(&self, error: &Error, causes: &[Cause]) -> Vec<Message> {
        let (spec, in_use) = (self.spec, &self.in_use);
        let (smoothing, tolerance) = (Some(in_use.more_smoothing()), in_use.larger("tolerance"));
        let is_at_a_limit =
            |cause: &Cause| matches!(cause, Cause::Rounding { .. } | Cause::Replicates { .. });
        let remedies = match error {
            _ if causes.iter().any(is_at_a_limit) => vec![tolerance],
            Error::ConflictingDuplicates { .. } => vec![smoothing],
            Error::NotConverged { .. } => vec![smoothing, tolerance],
            Error::RepeatedPoints { .. } => vec![smoothing, self.solver(Solver::Iterative)],
            Error::ToleranceNotMet { centers, .. } => {
                let is_smoothed = spec.smoothing().fixed() != Some(0.0);
                let can_grow = spec.centers.is_some() && *centers < self.points;
                vec![
                    tolerance,
                    can_grow.then(|| Message::from("more ") + Remedy::new("centers")),
                    in_use.larger("rank"),
                    match is_smoothed {
                        true => Some(Message::from("less ") + Remedy::new("smoothing")),
                        false => in_use.change([Remedy::set("method", Method::Exact)]),
                    },
                ]
            }
            Error::Stalled { .. } => {
                let farthest = [Remedy::set("select", Select::Farthest)];
                vec![
                    spec.select().and_then(|_| in_use.change(farthest)),
                    self.solver(Solver::Qr).filter(|_| self.can_reduce()),
                    Some(match spec.grows_to().and(tolerance) {
                        Some(tolerance) => tolerance,
                        None => Message::from("fewer ") + Remedy::new("centers"),
                    }),
                ]
            }
            Error::NotEnoughMemory { available, .. } => {
                let room = available.saturating_sub(memory::unclaimed_buffers()) as f64;
                vec![self.by_iteration(room), self.on_few_centers(room)]
            }
            _ => Vec::new(),
        };
        remedies.into_iter().flatten().collect()
    }

    fn solver(&self, solver: Solver) -> Option<Message> {
        self.in_use.change([Remedy::set("solver", solver)])
    }

    /// The number of centers of an approximation, unless they grow toward a tolerance.
    fn centers(&self) -> Option<usize> {
        let given = self.spec.centers.as_ref();
        let count = given.map_or(usual_count(self.points), |centers| {
            centers.count(self.points)
        });
        self.spec.grows_to().is_none().then_some(count)
    }

    /// Whether a reduction on the same centers has the memory, and takes a bearable time.
    fn can_reduce(&self) -> bool {
        self.centers().is_some_and(|centers| {
            self.points as f64 * (centers as f64).powi(2) <= BEARABLE_WORK
                && check_bytes(BYTES_PER_SQUARE * ((centers + self.columns) as f64).powi(2)).is_ok()
        })
    }

    fn bytes(&self, [for_point, for_value]: [f64; 2]) -> f64 {
        self.points as f64 * (for_point + for_value * self.columns as f64)
    }

    /// The settings that make the same fit by iteration, if the user's rule that out and it needs no
    /// more than the `available` bytes.
    fn by_iteration(&self, available: f64) -> Option<Message> {
        let (spec, iterative) = (self.spec, Remedy::set("solver", Solver::Iterative));
        let settings = match (spec.method(), spec.solver) {
            (Method::NystromPaper, _) => vec![Remedy::set("method", Method::Nystrom), iterative],
            (Method::Custom, _) | (_, None) => return None,
            (_, Some(_)) => vec![iterative],
        };
        self.in_use
            .change(settings)
            .filter(|_| self.bytes(ITERATION_BYTES) <= available)
    }

    /// The settings of a least squares fit by reduction that needs no more than the `available` bytes.
    fn on_few_centers(&self, available: f64) -> Option<Message> {
        let (spec, [least, most]) = (self.spec, ADVISED_CENTERS);
        let room = (available - self.bytes(REDUCTION_BYTES)).max(0.0);
        let affordable = ((room / BYTES_PER_SQUARE).sqrt() as usize).saturating_sub(self.columns);
        let mut centers = affordable
            .min(most)
            .min((MOST_WORK / self.points as f64).sqrt() as usize);
        let method = match spec.method() {
            method if method.is_least_squares() => {
                // The fit that failed had too many, whatever the estimate says.
                centers = centers.min(self.centers().map_or(most, |failed| failed / 2));
                method
            }
            _ => Method::Basis,
        };
        let centers = Some(centers.min(self.points / 2)).filter(|&centers| centers >= least)?;
        let mut advice = Remedy::set("method", method) + " " + Remedy::set("centers", centers);
        if let Some(gram) = self.solver(Solver::Gram) {
            advice = advice + " " + gram;
        }
        if spec.rank.is_some_and(|rank| rank + 4 > centers) {
            advice = advice + " " + Remedy::set("rank", centers / 2);
        }
        if spec.tolerance.is_some() {
            advice = advice + " without " + Remedy::new("tolerance");
        }
        Some(match spec.centers {
            Some(Centers::Rows(_)) => advice + " in place of the given rows",
            _ => advice,
        })
    }
}
