//! The least squares fits by iteration, and the choice between them and the reduction.

use thinplate_numerics::vectors::{gather, scatter};

use super::Iteration;
use super::descent::Descent;
use super::normal::Normal;
use crate::local::interpolator::Interpolator;
use crate::method::cost::Cost;
use crate::{Error, Result, Sample, Settings, Solution, Solver};

/// The fitted values end within this fraction of the rmse from the least squares ones.
pub(super) const TOLERANCE: f64 = 1e-3;

/// A reduction that takes less than this many seconds is always made, since it solves to rounding.
const ALWAYS_REDUCE_SECONDS: f64 = 0.1;

/// One that takes less than this many replaces an iteration that does not converge, or has no room.
const FALLBACK_SECONDS: f64 = 120.0;

impl Sample<'_> {
    /// Minimizes ‖v − Cw − Pa‖² + λwᵀAw under P̃ᵀw = 0, by an iteration whose cost is about linear
    /// in the points and the centers. With a rank in the `settings`, only so many of the smoothest
    /// Nyström warps take part.
    ///
    /// In root mean square, the fitted values of each column are within 1e-3 of its rmse from the
    /// true ones. Gives `None` where [`Sample::reduction`] is the cheaper way, or was asked for.
    ///
    /// # Errors
    /// If a setting is invalid, or memory is short. [`Error::Stalled`] if the iteration falls short,
    /// or [`Error::Singular`] if one of its inner solves does not converge.
    pub fn iterate(&self, settings: &Settings) -> Result<Option<Solution>> {
        settings.check()?;
        let full = self.rows.len() - self.problem.terms();
        match settings.rank {
            Some(rank) if rank > full => Err(Error::option(
                "rank",
                format!("can be at most {full} with these centers, but is {rank}"),
            )),
            Some(rank) if rank < full && self.problem.weights.is_some() => match settings.solver {
                Some(Solver::Iterative) => Err(Error::option(
                    "solver",
                    "must be gram or qr for a rank with weights",
                )),
                _ => Ok(None),
            },
            Some(rank) if rank < full => {
                self.if_cheaper(settings, false, self.warps_cost(rank), || {
                    self.fit_warps(settings, rank)
                })
            }
            Some(_) | None => self.if_cheaper(settings, false, self.fit_cost(settings), || {
                self.fit_all(settings)
            }),
        }
    }

    /// As [`Sample::iterate`], for free weights of full rank and the kernel in the user's units. Gives `None`
    /// where [`Sample::free_reduction`] is the cheaper way, or was asked for.
    ///
    /// # Errors
    /// As [`Sample::iterate`], and if the smoothing is automatic.
    pub fn iterate_free(&self, settings: &Settings) -> Result<Option<Solution>> {
        let smoothing = settings.fixed_smoothing()?;
        let cost = self.iteration_cost(self.problem.columns() + self.problem.terms() + 2);
        self.if_cheaper(settings, true, cost, || self.fit_free(smoothing))
    }

    /// Whether an iteration of this `cost` is to take the place of the reduction, or of the `free` one.
    pub(super) fn prefers(&self, settings: &Settings, free: bool, cost: Cost) -> bool {
        let reduction = self.reduction_cost(settings, free);
        settings.solver.map_or(
            reduction.seconds() > ALWAYS_REDUCE_SECONDS && cost < reduction,
            |solver| solver == Solver::Iterative,
        )
    }

    fn if_cheaper(
        &self,
        settings: &Settings,
        free: bool,
        cost: Cost,
        fit: impl FnOnce() -> Result<Solution>,
    ) -> Result<Option<Solution>> {
        if !self.prefers(settings, free, cost) {
            return Ok(None);
        }
        match fit() {
            Err(Error::Stalled { .. } | Error::Singular | Error::NotEnoughMemory { .. })
                if settings.solver.is_none()
                    && self.reduction_cost(settings, free).seconds() < FALLBACK_SECONDS =>
            {
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// The cost of a draft and a few steps, for this number of value `columns`.
    fn iteration_cost(&self, columns: usize) -> Cost {
        let (points, dim) = (self.problem.source.len(), self.problem.dim());
        let sums = self.sums_cost(8.0, 30.0, columns).0;
        Cost(sums + 5e4 * (points * dim * (1 + columns.div_ceil(2))) as f64)
    }

    /// The cost of so many kernel sums `at_points`, and so many `at_centers`.
    pub(super) fn sums_cost(&self, at_points: f64, at_centers: f64, columns: usize) -> Cost {
        let sum = |targets| Cost::sum(self.problem.space(), self.rows.len(), targets, columns).0;
        Cost(at_points * sum(self.problem.source.len()) + at_centers * sum(self.rows.len()))
    }

    fn fit_cost(&self, settings: &Settings) -> Cost {
        let is_given = settings.smoothing.fixed().is_some();
        let fits = if is_given { 1.0 } else { 6.0 };
        Cost(fits * self.iteration_cost(self.problem.columns()).0)
    }

    fn fit_all(&self, settings: &Settings) -> Result<Solution> {
        let (problem, iteration) = (self.problem, self.iteration()?);
        let target = gather(&problem.values, problem.columns(), &iteration.order);
        let (smoothing, fitted, validation) = match settings.smoothing.fixed() {
            Some(smoothing) => (
                smoothing,
                self.descend(&target, smoothing, self.start(iteration), true)?,
                None,
            ),
            None => {
                let (validation, fitted) = self.cross_validate(&target)?;
                (validation.smoothing, fitted, Some(validation))
            }
        };
        let centers = &iteration.centers;
        let mut solution = self.solution(centers, &fitted.weights, fitted.affine, smoothing)?;
        solution.iterations = Some(fitted.steps);
        solution.validation = validation;
        solution.rank = settings.rank;
        if settings.rank.is_some() || settings.smoothing.fixed().is_none() {
            solution.is_freedom_estimated = smoothing > 0.0;
            solution.degrees_of_freedom = Some(if smoothing > 0.0 {
                self.estimate_freedom(smoothing)?
            } else {
                self.rows.len() as f64
            });
        }
        Ok(solution)
    }

    /// Fits a `target` in the iteration's order, with λ in the user's units: to the tolerance if
    /// it is to be `finished`, and otherwise as a draft.
    pub(super) fn descend(
        &self,
        target: &[f64],
        smoothing: f64,
        start: Option<Vec<f64>>,
        finished: bool,
    ) -> Result<Fitted> {
        let (problem, iteration) = (self.problem, self.iteration()?);
        let normal = Normal::new(iteration, problem.sites.frame.smoothing(smoothing))?;
        let rounding = problem.rounding();
        let mut descent = Descent::new(iteration, &normal, target, &rounding, start, TOLERANCE)?;
        if finished {
            descent.converge(&problem.reporter)?;
        } else {
            descent.draft()?;
        }
        Ok(Fitted {
            weights: descent.fit.weights,
            affine: descent.fit.affine,
            residuals: descent.residuals,
            steps: descent.steps,
        })
    }

    /// The weights to start from, in the iteration's order.
    fn start(&self, iteration: &Iteration) -> Option<Vec<f64>> {
        let (start, columns) = (self.start.as_ref()?, self.problem.columns());
        Some(gather(start, columns, &iteration.centers.order()))
    }

    /// The solution with these `weights`, in the order of the `centers`, and this `affine` part. Both are in
    /// normalized coordinates, and the problem's best affine fit is added.
    pub(super) fn solution(
        &self,
        centers: &Interpolator,
        weights: &[f64],
        affine: Vec<f64>,
        smoothing: f64,
    ) -> Result<Solution> {
        let weights = scatter(weights, self.problem.columns(), &centers.order());
        let spline = self.problem.spline(&self.rows, weights, affine)?;
        let mut solution = Solution::new(spline, self.rows.clone(), Solver::Iterative, smoothing);
        thinplate_cancel::check()?;
        solution.clamp_energies();
        Ok(solution)
    }
}

/// A fit, in the iteration's order.
pub(super) struct Fitted {
    pub weights: Vec<f64>,
    pub affine: Vec<f64>,
    pub residuals: Vec<f64>,
    pub steps: usize,
}

/// A quick, rough least squares fit, which shows where more centers are needed.
pub struct Draft {
    /// A row for each center, in normalized coordinates.
    pub weights: Vec<f64>,
    /// A row for each row of the problem.
    pub residuals: Vec<f64>,
}

impl Sample<'_> {
    /// Whether a fit of full rank would [iterate](Self::iterate) with these settings, and so leave no
    /// reduction to share.
    #[doc(hidden)]
    pub fn iterates(&self, settings: &Settings) -> bool {
        self.prefers(settings, false, self.fit_cost(settings))
    }

    /// The iteration's first step, with this λ, unless the reduction would cost less or was asked for.
    #[doc(hidden)]
    pub fn draft(&self, smoothing: f64, solver: Option<Solver>) -> Result<Option<Draft>> {
        let (problem, columns) = (self.problem, self.problem.columns());
        let settings = Settings {
            solver,
            ..Settings::default()
        };
        if !self.prefers(&settings, false, Cost(self.iteration_cost(columns).0 / 4.0)) {
            return Ok(None);
        }
        let iteration = self.iteration()?;
        let target = gather(&problem.values, columns, &iteration.order);
        let fitted = self.descend(&target, smoothing, self.start(iteration), false)?;
        Ok(Some(Draft {
            weights: scatter(&fitted.weights, columns, &iteration.centers.order()),
            residuals: scatter(&fitted.residuals, columns, &iteration.order),
        }))
    }
}
