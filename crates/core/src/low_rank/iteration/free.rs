//! Least squares with free weights, as `dim + 1` more value columns of the fit with P̃ᵀw = 0.
//!
//! A unit weight on an anchor, less the spline that interpolates it at the centers, is a function φ
//! that is affine on the centers. These φ make the weights free, and wᵀAw has no cross term between
//! them and a spline with P̃ᵀw = 0. So the values and the φ are each fitted by such a spline, and
//! a small system then says how much of each φ to take.

use thinplate_linalg::{self as linalg, Matrix, Svd, to_rows, view_rows};
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{add_times, gather, largest_by_column, scatter};

use super::Iteration;
use super::descent::Descent;
use super::fits::TOLERANCE;
use super::normal::Normal;
use crate::problem::frame::Frame;
use crate::{Result, Sample, Solution, Solver};

/// A φ below this fraction of its anchor's kernel would only fit rounding error. That is so when
/// nearly all points are centers.
const RANK_CUT: f64 = 1e-11;

/// The φ, combined to be orthonormal over the points once their affine fits are taken out.
struct FreeFunctions {
    weights: Matrix,
    /// Their values, less those affine fits.
    values: Matrix,
    /// wᵀAw among them.
    penalty: Matrix,
    /// The rounding error of each one's values.
    rounding: Vec<f64>,
}

impl Iteration {
    /// As [`Iteration::at_points`], to rounding, with the kernel in the user's units.
    fn unscaled_at_points(
        &self,
        frame: &Frame,
        weights: &[f64],
        columns: usize,
    ) -> Result<Vec<f64>> {
        let mut values = self.at_points(weights, &vec![0.0; columns])?;
        frame.unscale_sum(&self.centers.points, weights, &self.points, &mut values);
        Ok(values)
    }

    fn free_functions(&self, frame: &Frame) -> Result<FreeFunctions> {
        let (centers, size) = (&self.centers, self.affine.terms());
        let mut weights = vec![0.0; centers.len() * size];
        for (column, &anchor) in centers.anchors.iter().enumerate() {
            weights[anchor as usize * size + column] = 1.0;
        }
        let mut at_centers = centers.sum(&weights, &vec![0.0; size]);
        frame.unscale_sum(&centers.points, &weights, &centers.points, &mut at_centers);
        let largest = largest_by_column(&at_centers, 1)[0];
        let interpolant = centers.solve_to(at_centers, &vec![1e-14 * largest; size])?;
        add_times(&mut weights, -1.0, &interpolant);

        let mut values = self.unscaled_at_points(frame, &weights, size)?;
        let weights = view_rows(&weights, size);
        let at_centers = view_rows(&values, size).get(..centers.len(), ..);
        let penalty = linalg::product(weights.transpose(), at_centers);
        self.remove_affine(&mut values);
        let svd = Svd::new(view_rows(&values, size))?;
        let cut = RANK_CUT * largest * (self.order.len() as f64).sqrt();
        let kept = svd.values.iter().take_while(|&&value| value > cut).count();
        let mix = Matrix::from_fn(size, kept, |i, j| svd.v[(i, j)] / svd.values[j]);
        let half = linalg::product(penalty.as_ref(), mix.as_ref());
        let rounding = |value: &f64| 16.0 * f64::EPSILON * largest / value;
        Ok(FreeFunctions {
            weights: linalg::product(weights, mix.as_ref()),
            values: svd.u.get(.., ..kept).to_owned(),
            penalty: linalg::product(mix.transpose(), half.as_ref()),
            rounding: svd.values[..kept].iter().map(rounding).collect(),
        })
    }
}

impl Sample<'_> {
    pub(super) fn fit_free(&self, smoothing: f64) -> Result<Solution> {
        let (problem, iteration) = (self.problem, self.iteration()?);
        let (frame, columns, count) = (&problem.sites.frame, problem.columns(), self.rows.len());
        let width = (columns + problem.terms()) as f64;
        memory::check_floats(problem.source.len() as f64 * super::VECTORS * width)?;
        let (free_functions, lambda) =
            (iteration.free_functions(frame)?, frame.smoothing(smoothing));
        let mut target = gather(&problem.values, columns, &iteration.order);
        let all = to_rows(
            linalg::beside(view_rows(&target, columns), free_functions.values.as_ref()).as_ref(),
        );
        let rounding = [problem.rounding(), free_functions.rounding].concat();
        let normal = Normal::new(iteration, lambda)?;
        // The errors of all columns add up in the result.
        let mut descent = Descent::new(iteration, &normal, &all, &rounding, None, TOLERANCE / 3.0)?;
        descent.converge(&problem.reporter)?;

        let view = |array| view_rows(array, rounding.len());
        let (weights, fitted) = (view(&descent.fit.weights), view(&descent.fit.values));
        let (of_values, of_functions) = weights.split_at_col(columns);
        // The Schur complement: the inner products, in the cost, of the residuals of the φ with those
        // of every column.
        let weighed = iteration.weigh(&descent.residuals);
        let residuals = view(&descent.residuals).get(.., columns..);
        let mut products = linalg::product(residuals.transpose(), view(&weighed));
        let (left, at_centers) = (of_functions.transpose(), fitted.get(..count, ..));
        linalg::add_product(products.as_mut(), lambda, left, at_centers);
        let (right, among) = products.as_ref().split_at_col(columns);
        let mut weights = of_values.to_owned();
        if among.nrows() > 0 {
            let amounts = linalg::solve((among + free_functions.penalty * lambda).as_ref(), right)?;
            let unfitted = free_functions.weights - of_functions;
            linalg::add_product(weights.as_mut(), 1.0, unfitted.as_ref(), amounts.as_ref());
        }

        let weights = to_rows(weights.as_ref());
        let bending = iteration.unscaled_at_points(frame, &weights, columns)?;
        add_times(&mut target, -1.0, &bending);
        let affine = iteration.remove_affine(&mut target);
        let weights = scatter(&weights, columns, &iteration.centers.order());
        let spline = problem
            .spline(&self.rows, weights, affine)?
            .with_unscaled_kernel();
        let mut solution = Solution::new(spline, self.rows.clone(), Solver::Iterative, smoothing);
        thinplate_cancel::check()?;
        solution.iterations = Some(descent.steps);
        Ok(solution)
    }
}
