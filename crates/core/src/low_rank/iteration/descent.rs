//! The outer iteration: flexible conjugate gradients on the weights (Notay, "Flexible conjugate
//! gradients", 2000), which bear a preconditioner that differs from step to step.
//!
//! Every step lowers the true cost ‖v − f‖² + λwᵀAw, however rough its direction. The cost that
//! is left above the least one is μᵀW⁻¹μ for the slope μ, and bounds the squared distance of the
//! fitted values from the least squares ones.

use std::collections::VecDeque;

use thinplate_numerics::krylov::Outcome;
use thinplate_numerics::vectors::{
    add, add_scaled, add_times, column_products, largest_by_column, norm, quotients, random_signs,
};

use super::normal::Normal;
use super::{Bend, Iteration};
use crate::message::progress::Reporter;
use crate::{Error, Progress, Result};

/// The share of its result that an inner solve may get wrong.
const INNER: f64 = 0.05;

/// W is not the true normal matrix, so the distance that it estimates is multiplied by this.
const MARGIN: f64 = 2.5;

/// The number of earlier directions that a new one is made conjugate to.
const KEPT: usize = 12;

/// The iteration gives up after this number of steps that have not halved its distance.
const PATIENCE: usize = 25;

/// No distance need be below this share of the largest value, which is a tenth of what evaluating
/// a spline may get wrong.
const FLOOR: f64 = 1e-10;

pub(super) struct Descent<'a> {
    iteration: &'a Iteration,
    normal: &'a Normal<'a>,
    columns: usize,
    mass: f64,
    /// v, which has no affine part.
    target: &'a [f64],
    /// The distance to reach, as a share of the rmse.
    tolerance: f64,
    /// For each column, a distance at a point that is always near enough.
    floors: Vec<f64>,
    pub fit: Bend,
    pub residuals: Vec<f64>,
    /// For each column, a bound on the error that the fast sums have left in a fitted value.
    drift: Vec<f64>,
    /// Directions with their curvatures.
    directions: VecDeque<(Bend, Vec<f64>)>,
    /// The true slope less the one that D gives. It changes little from step to step.
    correction: Vec<f64>,
    /// Independent errors of size 1 at the centers cause this cost in a slope, and this one in values.
    sensitivity: [f64; 2],
    /// See [`crate::local::interpolator::Interpolator::solve`].
    doubt: f64,
    pub steps: usize,
}

impl<'a> Descent<'a> {
    /// Starts from the given weights, or from 0. Numbers below `rounding` mean nothing in the `target`.
    pub fn new(
        iteration: &'a Iteration,
        normal: &'a Normal,
        target: &'a [f64],
        rounding: &[f64],
        start: Option<Vec<f64>>,
        tolerance: f64,
    ) -> Result<Self> {
        let (columns, centers) = (rounding.len(), &iteration.centers);
        let largest = largest_by_column(target, columns);
        let signs = random_signs(centers.len(), 0);
        let weights = centers.basis.precondition(&signs, 1);
        let mut descent = Self {
            iteration,
            normal,
            columns,
            mass: iteration.cells.counts.iter().sum(),
            target,
            tolerance,
            floors: largest
                .iter()
                .zip(rounding)
                .map(|(largest, rounding)| rounding.max(FLOOR * largest))
                .collect(),
            fit: Bend {
                weights: vec![0.0; centers.len() * columns],
                affine: vec![0.0; centers.affine.terms() * columns],
                values: vec![0.0; target.len()],
            },
            residuals: target.to_vec(),
            drift: vec![0.0; columns],
            directions: VecDeque::new(),
            correction: vec![0.0; centers.len() * columns],
            sensitivity: [
                normal.slope_sizes(&weights, 1)[0],
                normal.value_sizes(&signs, &column_products(&signs, &weights, 1))[0],
            ],
            doubt: 1.0,
            steps: 0,
        };
        if let Some(weights) = start {
            descent.fit.weights = weights;
            descent.refresh(descent.floors.clone())?;
        }
        Ok(descent)
    }

    /// The weight of all rows.
    fn count(&self) -> f64 {
        self.mass
    }

    fn each(&self, value: impl FnMut(usize) -> f64) -> Vec<f64> {
        (0..self.columns).map(value).collect()
    }

    /// Sums the fitted values anew.
    fn refresh(&mut self, accuracy: Vec<f64>) -> Result<()> {
        self.fit = self
            .iteration
            .bend(std::mem::take(&mut self.fit.weights), &accuracy)?;
        self.residuals.copy_from_slice(self.target);
        add_times(&mut self.residuals, -1.0, &self.fit.values);
        self.drift = accuracy;
        Ok(())
    }

    /// For each column, fᵀg + λ·w_fᵀAw_g. The first rows of g are Aw_g, but for an affine function.
    fn product(&self, first: &Bend, second: &Bend) -> Vec<f64> {
        let mut products = self
            .iteration
            .products(&first.values, &second.values, self.columns);
        add_times(
            &mut products,
            self.normal.smoothing,
            &column_products(&first.weights, &second.values, self.columns),
        );
        products
    }

    /// For each column, the squared distance over all points that is near enough, if the squared
    /// residuals add up to `squares`.
    fn goals(&self, squares: &[f64]) -> Vec<f64> {
        let weights = column_products(&self.fit.weights, &self.fit.weights, self.columns);
        // Sums of large weights have a rounding error that no step can remove.
        let floor = |c: usize| self.floors[c].max(f64::EPSILON * weights[c].sqrt());
        self.each(|c| (self.tolerance.powi(2) * squares[c]).max(self.count() * floor(c).powi(2)))
    }

    /// The slope of the cost in the values at the centers, as far as it is known without a sum.
    fn rough_slopes(&self) -> Vec<f64> {
        let centers = &self.iteration.centers;
        let mut slopes = self
            .iteration
            .cells
            .transposed_times(&self.residuals, self.columns);
        centers.affine.remove(&centers.points, &mut slopes);
        add_times(&mut slopes, -self.normal.smoothing, &self.fit.weights);
        add(&mut slopes, &self.correction);
        slopes
    }

    /// The true slope μ, which solves Aμ = Cᵀr − λAw up to an affine function.
    fn slopes(&mut self, goals: &[f64]) -> Result<(Vec<f64>, Outcome)> {
        let (mut slopes, columns) = (self.rough_slopes(), self.columns);
        let least = self.each(|c| goals[c] / (4.0 * MARGIN * MARGIN));
        let accuracy = self.each(|c| (least[c] / self.sensitivity[0]).sqrt());
        let mut charges = self.iteration.weigh(&self.residuals).into_owned();
        add_times(&mut charges, -self.normal.smoothing, &self.fit.weights);
        add_times(&mut charges, -1.0, &slopes);
        let missed = self.iteration.at_centers(&charges, &accuracy)?;
        let (change, outcome) =
            self.iteration
                .centers
                .solve(missed, &accuracy, &mut self.doubt, |solver, doubt| {
                    let mut slopes = slopes.clone();
                    add(&mut slopes, &solver.solution);
                    let [error, whole] = [&solver.estimate().error, &slopes]
                        .map(|table| self.normal.slope_sizes(table, columns));
                    (0..columns).all(|c| {
                        doubt.powi(2) * error[c] <= least[c].max((2.0 * INNER).powi(2) * whole[c])
                    })
                })?;
        add(&mut self.correction, &change);
        add(&mut slopes, &change);
        Ok((slopes, outcome))
    }

    /// Makes a step along `slopes`, unless `is_near` accepts the gains that they promise. Returns
    /// for each column how many times its promise the step has gained.
    fn step(
        &mut self,
        slopes: Vec<f64>,
        squares: &[f64],
        is_near: impl FnOnce(&[f64]) -> bool,
    ) -> Result<Option<Vec<f64>>> {
        let columns = self.columns;
        let mut costs = squares.to_vec();
        add_times(
            &mut costs,
            self.normal.smoothing,
            &column_products(&self.fit.weights, &self.fit.values, columns),
        );
        // A step that takes away most of the cost must be right to a share of what it leaves.
        let left = |c: usize, gain: f64| (costs[c] - gain).abs().max(1e-12 * costs[c]);
        let least = self.goals(&vec![0.0; columns]);
        let allowed = |c: usize, gain: f64| INNER * INNER * gain.min(left(c, gain)).max(least[c]);
        let (solved, outcome) = self.normal.solve(slopes, columns, allowed)?;
        // A solve that ran out of steps underestimates the gains.
        if is_near(&solved.gains) && outcome == Outcome::Converged {
            return Ok(None);
        }
        let allowed = self.each(|c| 4.0 * allowed(c, solved.gains[c]));
        let accuracy = self.each(|c| (allowed[c] / self.sensitivity[1]).sqrt());
        // Any direction will do, since the length of the step is found from the true cost.
        let (weights, _) = self.iteration.centers.solve(
            solved.values,
            &accuracy,
            &mut self.doubt,
            |solver, doubt| {
                let errors = self
                    .normal
                    .value_sizes(&solver.residuals, &solver.estimate().energies);
                (0..columns).all(|c| doubt * errors[c] <= allowed[c])
            },
        )?;

        let goals = self.goals(&self.each(|c| left(c, solved.gains[c]).min(squares[c])));
        let accuracy = self.each(|c| accuracy[c].min(0.02 * (goals[c] / self.count()).sqrt()));
        let mut direction = self.iteration.bend(weights, &accuracy)?;
        for (earlier, curvatures) in &self.directions {
            direction.add_scaled(
                &quotients(&self.product(earlier, &direction), curvatures),
                -1.0,
                earlier,
            );
        }
        let mut along = self
            .iteration
            .products(&self.residuals, &direction.values, columns);
        add_times(
            &mut along,
            -self.normal.smoothing,
            &column_products(&self.fit.weights, &direction.values, columns),
        );
        let curvatures = self.product(&direction, &direction);
        let lengths = quotients(&along, &curvatures);
        self.fit.add_scaled(&lengths, 1.0, &direction);
        add_scaled(&mut self.residuals, &lengths, -1.0, &direction.values);
        self.drift = self.each(|c| self.drift[c] + lengths[c].abs() * accuracy[c]);
        self.directions.truncate(KEPT - 1);
        self.directions.push_front((direction, curvatures));
        self.steps += 1;
        Ok(Some(quotients(
            &self.each(|c| lengths[c] * along[c]),
            &solved.gains,
        )))
    }

    fn squares(&self) -> Vec<f64> {
        self.iteration
            .products(&self.residuals, &self.residuals, self.columns)
    }

    /// A first step, along the slope that D gives. It ends within about half the rmse.
    pub fn draft(&mut self) -> Result<()> {
        self.step(self.rough_slopes(), &self.squares(), |_| false)
            .map(drop)
    }

    /// Iterates until every column is within the tolerance of its least squares fit.
    pub fn converge(&mut self, reporter: &Reporter) -> Result<()> {
        self.draft()?;
        // The draft's error is not conjugate to it, so later directions are better off without it.
        self.directions.clear();
        // A step that gains more than it promised shows that W underrates the distance.
        let mut underrated = vec![1.0; self.columns];
        let (mut nearest, mut last_gain) = (f64::INFINITY, 0);
        loop {
            // Under heavy smoothing the fit is far smaller than its residuals, and must be right for its own size.
            let (squares, explained) = (
                self.squares(),
                self.iteration
                    .products(&self.fit.values, self.target, self.columns),
            );
            let goals = self.goals(&self.each(|c| squares[c].min(explained[c])));
            let at_point = self.each(|c| (goals[c] / self.count()).sqrt());
            if (0..self.columns).any(|c| self.drift[c] > at_point[c]) {
                self.refresh(self.each(|c| 0.02 * at_point[c]))?;
            }
            let (squares, count) = (self.squares(), self.count());
            let ((slopes, outcome), mut distances) = (self.slopes(&goals)?, Vec::new());
            let ratios =
                self.step(slopes, &squares, |gains| {
                    distances.extend(gains.iter().zip(&underrated).map(
                        |(gain, more): (_, &f64)| MARGIN * (gain.abs() * more / count).sqrt(),
                    ));
                    distances
                        .iter()
                        .zip(&at_point)
                        .all(|(distance, goal)| distance <= goal)
                        && outcome == Outcome::Converged
                })?;
            reporter.report(Progress::Residual {
                iteration: self.steps,
                residual: norm(&distances),
                tolerance: norm(&at_point),
            });
            let Some(ratios) = ratios else {
                return Ok(());
            };
            let counts = |c: usize| distances[c] > at_point[c];
            underrated = self.each(|c| {
                if counts(c) {
                    underrated[c].max(ratios[c])
                } else {
                    underrated[c]
                }
            });
            let excess = largest_by_column(&quotients(&distances, &at_point), 1)[0];
            if excess < nearest / 2.0 {
                (nearest, last_gain) = (excess, self.steps);
            } else if self.steps - last_gain >= PATIENCE {
                return Err(Error::Stalled {
                    reached: excess.max(1.0) * self.tolerance,
                    tolerance: self.tolerance,
                    steps: self.steps,
                });
            }
        }
    }
}
