//! The outer iteration: flexible conjugate gradients on the weights (Notay, "Flexible conjugate
//! gradients", 2000), which allow a preconditioner that differs from step to step.
//!
//! Every step lowers the true cost ‖v − f‖² + λwᵀAw, however inexact its direction. With μ the negative
//! gradient of half the cost by the values at the centers, and W the approximate normal matrix, the
//! excess over the least cost is about μᵀW⁻¹μ. It bounds the squared distance of the fitted values from
//! the least squares ones.

use std::collections::VecDeque;

use thinplate_numerics::krylov::{ConjugateGradients, Outcome};
use thinplate_numerics::vectors::{
    add, add_scaled, add_times, column_products, largest_by_column, norm, quotients, random_signs,
};

use super::normal::Normal;
use super::{BendingPart, Iteration};
use crate::message::progress::Reporter;
use crate::{Error, Progress, Result};

/// The relative tolerance of the inner solves.
const INNER: f64 = 0.05;

/// W is not the true normal matrix, so the distance that it estimates is multiplied by this.
const MARGIN: f64 = 2.5;

/// The steps grow with the factor by which that estimate can be wrong, so past this number the margin
/// grows with them.
const USUAL_STEPS: f64 = 5.0;

/// With a good W, a step lowers the cost by at least this fraction of the prediction.
const USUAL_RATIO: f64 = 0.5;

/// The number of earlier directions that a new one is made conjugate to.
const KEPT: usize = 12;

/// The iteration gives up after this number of steps that have not halved its distance.
const PATIENCE: usize = 25;

/// The floor of the stopping tolerance, relative to the largest value. It is a tenth of the error that
/// evaluating a spline may have.
const FLOOR: f64 = 1e-10;

pub(super) struct Descent<'a> {
    iteration: &'a Iteration,
    normal: &'a Normal<'a>,
    columns: usize,
    /// The total weight of the rows.
    mass: f64,
    /// That of as many usual rows. Heavy ones must not raise the floor for all others.
    usual_mass: f64,
    /// The rounding error of each column of v.
    rounding: Vec<f64>,
    /// v, which has no affine part.
    target: &'a [f64],
    /// The stopping tolerance on the distance from the least squares fit, relative to the rmse.
    tolerance: f64,
    /// For each column, the floor of that tolerance at a point.
    floors: Vec<f64>,
    pub fit: BendingPart,
    pub residuals: Vec<f64>,
    /// For each column, a bound on the error that the fast sums have left in a fitted value.
    drift: Vec<f64>,
    /// The last search directions, each with its squared norm in the inner product of the cost.
    directions: VecDeque<(BendingPart, Vec<f64>)>,
    /// The true gradient less the one from D, the sparse approximation of the cardinal functions. It
    /// changes little from step to step.
    correction: Vec<f64>,
    /// Independent errors of size 1 at the centers cause this excess cost if they are in the gradient,
    /// and this one if they are in the values.
    sensitivity: [f64; 2],
    /// See [`crate::local::interpolator::Interpolator::solve`].
    safety_factor: f64,
    pub steps: usize,
}

impl<'a> Descent<'a> {
    /// Starts from the given weights, or from 0. `rounding` is the rounding error of each column of the
    /// `target`.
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
        let weights = centers.precondition(&signs, 1);
        let mut descent = Self {
            iteration,
            normal,
            columns,
            mass: iteration.mass(),
            usual_mass: iteration.usual_mass(),
            rounding: rounding.to_vec(),
            target,
            tolerance,
            floors: (0..columns)
                .map(|c| rounding[c].max(FLOOR * largest[c]))
                .collect(),
            fit: BendingPart {
                weights: vec![0.0; centers.len() * columns],
                affine: vec![0.0; centers.affine.terms() * columns],
                values: vec![0.0; target.len()],
            },
            residuals: target.to_vec(),
            drift: vec![0.0; columns],
            directions: VecDeque::new(),
            correction: vec![0.0; centers.len() * columns],
            sensitivity: [
                normal.dual_norms(&weights, 1)[0],
                normal.energy_norms(&signs, &column_products(&signs, &weights, 1))[0],
            ],
            safety_factor: 1.0,
            steps: 0,
        };
        if let Some(weights) = start {
            descent.fit.weights = weights;
            descent.refresh(descent.floors.clone())?;
        }
        Ok(descent)
    }

    fn each(&self, value: impl FnMut(usize) -> f64) -> Vec<f64> {
        (0..self.columns).map(value).collect()
    }

    /// Recomputes the fitted values and the residuals from the weights.
    fn refresh(&mut self, accuracy: Vec<f64>) -> Result<()> {
        let weights = std::mem::take(&mut self.fit.weights);
        self.fit = self.iteration.bending_part(weights, &accuracy)?;
        self.residuals.copy_from_slice(self.target);
        add_times(&mut self.residuals, -1.0, &self.fit.values);
        self.drift = accuracy;
        Ok(())
    }

    /// For each column, fᵀg + λ·w_fᵀAw_g. The first rows of g are Aw_g, up to an affine function.
    fn product(&self, first: &BendingPart, second: &BendingPart) -> Vec<f64> {
        let (iteration, columns) = (self.iteration, self.columns);
        let mut products = iteration.products(&first.values, &second.values, columns);
        let energies = column_products(&first.weights, &second.values, columns);
        add_times(&mut products, self.normal.smoothing, &energies);
        products
    }

    /// For each column, the stopping tolerance on the squared distance over all points, given the
    /// residual sums of `squares`.
    fn goals(&self, squares: &[f64]) -> Vec<f64> {
        let weights = column_products(&self.fit.weights, &self.fit.weights, self.columns);
        // Sums of large weights have a rounding error that no step can remove.
        let rounding = |c: usize| self.rounding[c].max(f64::EPSILON * weights[c].sqrt());
        let floor = |c: usize| {
            (self.usual_mass * self.floors[c].powi(2)).max(self.mass * rounding(c).powi(2))
        };
        self.each(|c| (self.tolerance.powi(2) * squares[c]).max(floor(c)))
    }

    /// An approximation of μ that needs no kernel sum.
    fn approximate_gradient(&self) -> Vec<f64> {
        let centers = &self.iteration.centers;
        let mut gradient = self
            .iteration
            .transposed_times(&self.residuals, self.columns);
        centers.affine.remove(&centers.points, &mut gradient);
        add_times(&mut gradient, -self.normal.smoothing, &self.fit.weights);
        add(&mut gradient, &self.correction);
        gradient
    }

    /// The true μ, which solves Aμ = Cᵀr − λAw up to an affine function.
    fn gradient(&mut self, goals: &[f64]) -> Result<(Vec<f64>, Outcome)> {
        let (mut gradient, columns) = (self.approximate_gradient(), self.columns);
        let least = self.each(|c| goals[c] / (4.0 * MARGIN * MARGIN));
        let accuracy = self.each(|c| (least[c] / self.sensitivity[0]).sqrt());
        let mut coefficients = self.iteration.weigh(&self.residuals).into_owned();
        add_times(&mut coefficients, -self.normal.smoothing, &self.fit.weights);
        add_times(&mut coefficients, -1.0, &gradient);
        let defect = self.iteration.at_centers(&coefficients, &accuracy)?;
        let is_close = |solver: &ConjugateGradients, safety_factor: f64| {
            let mut gradient = gradient.clone();
            add(&mut gradient, &solver.solution);
            let error = self.normal.dual_norms(&solver.estimate().error, columns);
            let whole = self.normal.dual_norms(&gradient, columns);
            let allowed = |c: usize| least[c].max((2.0 * INNER).powi(2) * whole[c]);
            (0..columns).all(|c| safety_factor.powi(2) * error[c] <= allowed(c))
        };
        let (centers, safety_factor) = (&self.iteration.centers, &mut self.safety_factor);
        let (change, outcome) = centers.solve(defect, &accuracy, safety_factor, is_close)?;
        add(&mut self.correction, &change);
        add(&mut gradient, &change);
        Ok((gradient, outcome))
    }

    /// Makes a step from the negative `gradient`, unless `is_near` accepts the predicted decreases of
    /// the cost. Returns for each column the ratio of the actual decrease to the predicted one.
    fn step(
        &mut self,
        gradient: Vec<f64>,
        squares: &[f64],
        is_near: impl FnOnce(&[f64]) -> bool,
    ) -> Result<Option<Vec<f64>>> {
        let (iteration, normal, columns) = (self.iteration, self.normal, self.columns);
        let mut costs = squares.to_vec();
        let energies = column_products(&self.fit.weights, &self.fit.values, columns);
        add_times(&mut costs, normal.smoothing, &energies);
        // A step that removes most of the cost must be accurate relative to the cost that remains.
        let left = |c: usize, decrease: f64| (costs[c] - decrease).abs().max(1e-12 * costs[c]);
        let least = self.goals(&vec![0.0; columns]);
        let allowed =
            |c: usize, decrease: f64| INNER * INNER * decrease.min(left(c, decrease)).max(least[c]);
        let solved = normal.solve(gradient, columns, allowed)?;
        // A solve that ran out of steps underestimates the decrease.
        if is_near(&solved.decreases) && solved.outcome == Outcome::Converged {
            return Ok(None);
        }
        let allowed = self.each(|c| 4.0 * allowed(c, solved.decreases[c]));
        let accuracy = self.each(|c| (allowed[c] / self.sensitivity[1]).sqrt());
        let is_close = |solver: &ConjugateGradients, safety_factor: f64| {
            let errors = normal.energy_norms(&solver.residuals, &solver.estimate().energies);
            (0..columns).all(|c| safety_factor * errors[c] <= allowed[c])
        };
        // Any direction will do, since the length of the step is found from the true cost.
        let (centers, safety_factor) = (&iteration.centers, &mut self.safety_factor);
        let (weights, _) = centers.solve(solved.values, &accuracy, safety_factor, is_close)?;

        let goals = self.goals(&self.each(|c| left(c, solved.decreases[c]).min(squares[c])));
        let accuracy = self.each(|c| accuracy[c].min(0.02 * (goals[c] / self.mass).sqrt()));
        let mut direction = self.iteration.bending_part(weights, &accuracy)?;
        for (earlier, curvatures) in &self.directions {
            let overlaps = quotients(&self.product(earlier, &direction), curvatures);
            direction.add_scaled(&overlaps, -1.0, earlier);
        }
        let mut along = iteration.products(&self.residuals, &direction.values, columns);
        let energies = column_products(&self.fit.weights, &direction.values, columns);
        add_times(&mut along, -normal.smoothing, &energies);
        let curvatures = self.product(&direction, &direction);
        let lengths = quotients(&along, &curvatures);
        self.fit.add_scaled(&lengths, 1.0, &direction);
        add_scaled(&mut self.residuals, &lengths, -1.0, &direction.values);
        self.drift = self.each(|c| self.drift[c] + lengths[c].abs() * accuracy[c]);
        self.directions.truncate(KEPT - 1);
        self.directions.push_front((direction, curvatures));
        self.steps += 1;
        let actual = self.each(|c| lengths[c] * along[c]);
        Ok(Some(quotients(&actual, &solved.decreases)))
    }

    fn squares(&self) -> Vec<f64> {
        self.iteration
            .products(&self.residuals, &self.residuals, self.columns)
    }

    /// A first step, from the approximate gradient. It ends within about half the rmse.
    pub fn draft(&mut self) -> Result<()> {
        self.step(self.approximate_gradient(), &self.squares(), |_| false)
            .map(drop)
    }

    /// Iterates until every column is within the tolerance of its least squares fit.
    pub fn converge(&mut self, reporter: &Reporter) -> Result<()> {
        let (iteration, columns) = (self.iteration, self.columns);
        self.draft()?;
        // The first step was inexact, so restart conjugate gradients.
        self.directions.clear();
        // A step that lowers the cost by more than predicted shows that W underestimates the distance. One
        // that lowers it by far less shows that W is far off, which it then is both ways.
        let mut underestimates = vec![1.0_f64; columns];
        let (mut nearest, mut last_gain) = (f64::INFINITY, 0);
        loop {
            // Under heavy smoothing the fit is far smaller than its residuals, and must be right for
            // its own size.
            let squares = self.squares();
            let explained = iteration.products(&self.fit.values, self.target, columns);
            let goals = self.goals(&self.each(|c| squares[c].min(explained[c])));
            let at_point = self.each(|c| (goals[c] / self.mass).sqrt());
            if (0..self.columns).any(|c| self.drift[c] > at_point[c]) {
                self.refresh(self.each(|c| 0.02 * at_point[c]))?;
            }
            let (squares, mass) = (self.squares(), self.mass);
            let margin = MARGIN * (self.steps as f64 / USUAL_STEPS).max(1.0);
            let ((gradient, outcome), mut distances) = (self.gradient(&goals)?, Vec::new());
            let ratios = self.step(gradient, &squares, |decreases| {
                let distance =
                    |c: usize| margin * (decreases[c].abs() * underestimates[c] / mass).sqrt();
                distances.extend((0..columns).map(distance));
                (0..columns).all(|c| distances[c] <= at_point[c]) && outcome == Outcome::Converged
            })?;
            reporter.report(Progress::Residual {
                iteration: self.steps,
                residual: norm(&distances),
                tolerance: norm(&at_point),
            });
            let Some(ratios) = ratios else {
                return Ok(());
            };
            for c in (0..columns).filter(|&c| distances[c] > at_point[c]) {
                underestimates[c] = underestimates[c]
                    .max(ratios[c])
                    .max(USUAL_RATIO / ratios[c].max(1e-4));
            }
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
