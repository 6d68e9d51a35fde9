//! The work on the source points that all fits with one λ share, and the choice of solver.

use std::sync::{Arc, OnceLock};

use thinplate_numerics::vectors::{column_products, longest_row, norm};

use super::dense::Factor;
use super::equations::{Attempt, Equations, Goal};
use super::iterative::Iteration;
use super::system::System;
use crate::message::progress::Reporter;
use crate::method::cost::Cost;
use crate::method::tolerance::{self, Bounded};
use crate::once::get_or_build;
use crate::problem::sites::Sites;
use crate::problem::weights::Weights;
use crate::{Error, Kernel, Points, Problem, Result, Settings, Solution, Solver, Trend};

/// The most points for the dense solver, unless it is asked for. It is the slower one from about
/// 500 points on, but up to here it takes about a tenth of a second and solves to rounding.
const DENSE_POINTS: usize = 2000;

/// Where the iteration falls short, a dense solve of up to this many seconds is tried. If rounding
/// seems to be the cause, which the dense solver shares, only the second number is spent.
const FALLBACK_SECONDS: [f64; 2] = [120.0, 2.0];

/// Whether the `solver` that was asked for, if any, is the dense one.
pub(super) fn is_dense(solver: Option<Solver>) -> Result<Option<bool>> {
    match solver {
        None => Ok(None),
        Some(Solver::Dense) => Ok(Some(true)),
        Some(Solver::Iterative) => Ok(Some(false)),
        Some(solver @ (Solver::Gram | Solver::Qr)) => Err(Error::option(
            "solver",
            format!("must be dense or iterative for this method, not {solver}"),
        )),
    }
}

/// The system of some source points, with its factorization or its preconditioner.
pub struct Prepared {
    sites: Arc<Sites>,
    weights: Option<Arc<Weights>>,
    system: System,
    /// λ in the user's units.
    smoothing: f64,
    /// Whether the dense solver is to be used, unless that is left to the size.
    dense: Option<bool>,
    /// Holds `None` if the factorization broke down.
    factor: OnceLock<Option<Factor>>,
    iteration: OnceLock<Iteration>,
}

impl Prepared {
    /// Does all the work that depends only on `source`, for a λ that is given.
    pub fn new(
        source: &Points,
        kernel: Option<Kernel>,
        weights: Option<&[f64]>,
        settings: &Settings,
        reporter: &Reporter,
    ) -> Result<Self> {
        settings.check()?;
        let smoothing = settings.smoothing.fixed().ok_or_else(|| {
            Error::option(
                "smoothing",
                "must be a number for a solver that is prepared before its values are known",
            )
        })?;
        let sites = Arc::new(Sites::new(source, kernel)?);
        let weights = weights
            .map(|weights| Weights::new(&sites, weights).map(Arc::new))
            .transpose()?;
        let dense = is_dense(settings.solver)?;
        let prepared = Self::lazy(&sites, &weights, Trend::Affine, smoothing, dense)?;
        if prepared.usable_factor(1, reporter)?.is_none() {
            prepared.iteration(reporter)?;
        }
        Ok(prepared)
    }

    /// As [`Prepared::new`], but each solver is prepared when it is first used.
    fn lazy(
        sites: &Arc<Sites>,
        weights: &Option<Arc<Weights>>,
        trend: Trend,
        smoothing: f64,
        dense: Option<bool>,
    ) -> Result<Self> {
        let of_rows = weights.as_ref().map(|weights| &*weights.of_rows);
        Ok(Self {
            sites: Arc::clone(sites),
            weights: weights.clone(),
            system: System::new(sites, of_rows, trend, smoothing)?,
            smoothing,
            dense,
            factor: OnceLock::new(),
            iteration: OnceLock::new(),
        })
    }

    /// The same, for the points, weights and trend of a problem.
    pub(super) fn of(problem: &Problem, smoothing: f64, dense: Option<bool>) -> Result<Self> {
        let Problem { sites, weights, .. } = problem;
        Self::lazy(sites, weights, problem.trend(), smoothing, dense)
    }

    /// The problem of a `target`, at the `source` that was prepared.
    pub fn problem<'a>(&self, source: &'a Points, target: &'a Points) -> Result<Problem<'a>> {
        Ok(Problem::on_sites(Arc::clone(&self.sites), source, target)?
            .with_weights(self.weights.clone()))
    }

    /// Whether the dense solver is the first choice for this number of value `columns`.
    fn starts_dense(&self, columns: usize) -> bool {
        let count = self.system.len();
        self.dense.unwrap_or_else(|| {
            count <= DENSE_POINTS
                || (Cost::dense_solve(count, columns)
                    < Cost::iterative_solve(self.system.space, count, columns)
                    && (self.factor.get().is_some()
                        || Factor::check_memory(count, columns).is_ok()))
        })
    }

    /// Cholesky's factor, if the dense solver is the first choice for so many `columns`, and can be used.
    fn usable_factor(&self, columns: usize, reporter: &Reporter) -> Result<Option<&Factor>> {
        if !self.starts_dense(columns) {
            return Ok(None);
        }
        match self.factor(reporter)? {
            None if self.dense.is_some() => Err(Error::RepeatedPoints {
                rows: self.sites.tree().closest_pair(),
            }),
            factor => Ok(factor),
        }
    }

    fn factor(&self, reporter: &Reporter) -> Result<Option<&Factor>> {
        get_or_build(&self.factor, || Factor::new(&self.system, reporter)).map(Option::as_ref)
    }

    fn iteration(&self, reporter: &Reporter) -> Result<&Iteration> {
        get_or_build(&self.iteration, || Iteration::new(&self.system, reporter))
    }

    /// As [`super::fit`].
    pub fn solve(&self, problem: &Problem, settings: &Settings) -> Result<Solution> {
        problem.require_affine("a prepared solver")?;
        check_repeats(problem, self.smoothing)?;
        self.solve_means(problem, settings)
    }

    /// The spline of the mean value at each distinct point.
    pub(super) fn solve_means(&self, problem: &Problem, settings: &Settings) -> Result<Solution> {
        let equations = Equations::new(&self.system, problem);
        let goal = Goal::new(problem, settings);
        let attempt = self.best_attempt(&equations, &goal, &problem.reporter)?;
        let rows = &self.system.rows;
        thinplate_cancel::check()?;
        let mut shortfall = goal.shortfall(longest_row(&attempt.residuals, equations.columns));
        let mut far_miss = None;
        if let Some([reached, _]) = shortfall {
            let misses = equations.misses(&attempt.residuals, &attempt.weights, &goal);
            tolerance::judge(
                problem,
                goal.limit(&attempt.weights),
                &misses,
                Bounded::System(rows),
            )?;
            let unexplained = longest_row(&misses, equations.columns);
            (shortfall, far_miss) = (
                goal.shortfall(unexplained),
                (reached > unexplained).then_some(reached),
            );
        }
        // Without smoothing wᵀKw = wᵀv, and the data carry no rounding error for large weights to magnify.
        let against = if self.smoothing == 0.0 {
            &*equations.values
        } else {
            &attempt.sums
        };
        let energies = column_products(&attempt.weights, against, equations.columns)
            .iter()
            .map(|energy| energy.max(0.0) / problem.kernel_unit())
            .collect();
        let solver = attempt
            .iterations
            .map_or(Solver::Dense, |_| Solver::Iterative);
        let spline = problem.spline(rows, attempt.weights, attempt.affine)?;
        let measured = (problem.sites.repeats.is_empty())
            .then(|| spline.values_from(&problem.sites.points, attempt.sums))
            .transpose()?;
        let mut solution =
            Solution::with_energies(spline, rows.clone(), solver, self.smoothing, energies);
        (solution.iterations, solution.measured) = (attempt.iterations, measured);
        (solution.shortfall, solution.far_miss) = (shortfall, far_miss);
        Ok(solution)
    }

    /// If the first solver falls short and was not asked for, the other one is tried. Points that nearly
    /// coincide defeat Cholesky's factorization before they defeat the iteration.
    fn best_attempt(
        &self,
        equations: &Equations,
        goal: &Goal,
        reporter: &Reporter,
    ) -> Result<Attempt> {
        let (count, columns) = (self.system.len(), equations.columns);
        let miss = |attempt: &Attempt| {
            longest_row(
                &equations.misses(&attempt.residuals, &attempt.weights, goal),
                columns,
            )
        };
        let iterate = || -> Result<Attempt> {
            let mut attempt = self.iteration(reporter)?.solve(equations, goal, reporter)?;
            equations.confirm(&mut attempt, goal);
            Ok(attempt)
        };
        let first = match self.usable_factor(columns, reporter)? {
            Some(factor) => factor.solve(equations, goal),
            None => iterate()?,
        };
        if self.dense.is_some() || miss(&first) <= norm(&goal.by_column) {
            return Ok(first);
        }
        let is_rounding =
            miss(&first) <= 16.0 * norm(&self.system.rounding(&first.weights, columns));
        let second = if first.iterations.is_none() {
            iterate().ok()
        } else if goal.shortfall(miss(&first)).is_some()
            && Cost::dense_solve(count, columns).seconds()
                < FALLBACK_SECONDS[usize::from(is_rounding)]
            && Factor::check_memory(count, columns).is_ok()
        {
            self.factor(reporter)
                .ok()
                .flatten()
                .map(|factor| factor.solve(equations, goal))
        } else {
            None
        };
        Ok(second
            .filter(|second| miss(second) < miss(&first))
            .unwrap_or(first))
    }

    /// The degrees of freedom, which are the trace of the influence matrix, if the dense solver is in use.
    pub(super) fn degrees_of_freedom(&self, problem: &Problem) -> Result<Option<f64>> {
        let Some(factor) = self.usable_factor(problem.columns(), &problem.reporter)? else {
            return Ok(None);
        };
        let diagonal = factor.inverse_diagonal()?;
        let pairs = diagonal.into_iter().zip(&self.system.smoothing);
        let leverages = pairs.map(|(entry, smoothing)| 1.0 - smoothing * entry.unwrap_or(0.0));
        Ok(Some(leverages.sum()))
    }

    /// For each row, the distance by which the exact spline of the other rows misses its target.
    /// Copies of the row, with the same point and target, are left out with it.
    /// There is none for a row without which the others are flat. `residuals` are those of the fit.
    ///
    /// The closed form is from Rippa, "An algorithm for selecting a good value for the parameter c
    /// in radial basis function interpolation" (1999).
    pub fn leave_one_out(
        problem: &Problem,
        smoothing: f64,
        residuals: &Points,
    ) -> Result<Vec<Option<f64>>> {
        let prepared = Self::of(problem, smoothing, Some(true))?;
        let (system, columns) = (&prepared.system, problem.columns());
        let factor = prepared
            .usable_factor(columns, &problem.reporter)?
            .ok_or(Error::Singular)?;
        let weights = factor
            .solve(
                &Equations::new(system, problem),
                &Goal::new(problem, &Settings::default()),
            )
            .weights;
        let diagonal = factor.inverse_diagonal()?;
        // For each row, the weight of it and its copies.
        let mut left_out = Vec::from_iter((0..problem.source.len()).map(|row| problem.weight(row)));
        let copies = problem.copies();
        for &[original, copy] in &copies {
            left_out[original] += left_out[copy];
        }
        for &[original, copy] in &copies {
            left_out[copy] = left_out[original];
        }
        let error = |row: usize| {
            let site = system.site(problem.sites.first_row(row));
            let share = left_out[row] / system.masses[site];
            // The margin is for sums of the same weights in another order.
            if share > 1.0 - 1e-14 {
                return diagonal[site]
                    .map(|diagonal| norm(&weights[site * columns..][..columns]) / diagonal);
            }
            let leverage = 1.0 - system.smoothing[site] * diagonal[site].unwrap_or(0.0);
            Some(norm(residuals.row(row)) / (1.0 - leverage * share))
        };
        thinplate_cancel::check()?;
        Ok((0..problem.source.len()).map(error).collect())
    }
}

/// Refuses to interpolate two targets at one point.
pub(super) fn check_repeats(problem: &Problem, smoothing: f64) -> Result<()> {
    if smoothing == 0.0
        && let Some(&rows) = problem.merged_and_conflicting().1.first()
    {
        return Err(Error::ConflictingDuplicates { rows });
    }
    Ok(())
}
