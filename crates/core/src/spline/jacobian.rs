//! A spline's derivatives.

use thinplate_linalg::determinant;
use thinplate_numerics::memory;

use super::{Evaluator, Spline};
use crate::problem::points::{check_dim, check_lengths};
use crate::{Points, Result};

/// A spline's values and first derivatives at some points.
#[derive(Clone, Debug)]
pub struct Jacobian {
    values: Points,
    derivatives: Points,
    determinants: Option<Points>,
}

impl Jacobian {
    /// A row of values for each point.
    pub fn values(&self) -> &Points {
        &self.values
    }

    /// A row for each point: ∂f₁/∂x, ∂f₁/∂y, ∂f₂/∂x and so on.
    pub fn derivatives(&self) -> &Points {
        &self.derivatives
    }

    /// The signed change of area or volume at each point, if the Jacobian is square.
    pub fn determinants(&self) -> Option<Vec<f64>> {
        self.determinants.clone().map(Points::into_vec)
    }
}

impl Spline {
    /// The values and analytic derivatives at the points. With the kernel −r a spline has a cone's tip
    /// at each center; there it gives the mean of the derivatives around the tip.
    ///
    /// # Errors
    /// As [`Spline::evaluate`].
    pub fn jacobian(&self, points: &Points) -> Result<Jacobian> {
        Evaluator::for_points(self, points.len()).jacobian(points)
    }

    /// The same as [`Spline::jacobian`], always by the direct sum.
    pub fn jacobian_direct(&self, points: &Points) -> Result<Jacobian> {
        Evaluator::direct(self).jacobian(points)
    }

    /// The gradients of a loss by the `points`, from its gradients `by_values` of the spline at them.
    ///
    /// # Errors
    /// As [`Spline::evaluate`], or if `by_values` does not have the shape of the values.
    pub fn pull_back(&self, points: &Points, by_values: &Points) -> Result<Points> {
        self.check_pull_back(points, by_values)?;
        let (jacobian, dim) = (self.jacobian(points)?, self.dim());
        let pulled = points.map(|row, axis, _| {
            let slopes = jacobian.derivatives.row(row)[axis..].iter().step_by(dim);
            slopes
                .zip(by_values.row(row))
                .map(|(slope, g)| slope * g)
                .sum()
        });
        Points::computed(dim, pulled.into_vec())
    }

    /// Checks the arguments of [`Spline::pull_back`], without its work.
    ///
    /// # Errors
    /// If `points` have another dimension, or `by_values` does not have the shape of the values there.
    #[doc(hidden)]
    pub fn check_pull_back(&self, points: &Points, by_values: &Points) -> Result<()> {
        self.check_dim(points)?;
        check_lengths(points, by_values)?;
        check_dim(self.columns(), by_values.dim())
    }
}

impl Evaluator {
    /// As [`Spline::jacobian`].
    ///
    /// # Errors
    /// As [`Spline::evaluate`].
    pub fn jacobian(&self, points: &Points) -> Result<Jacobian> {
        self.spline().check_dim(points)?;
        let (count, dim, columns) = (points.len(), self.spline().dim(), self.spline().columns());
        memory::check_floats(count as f64 * (columns * (dim + 1) + 10) as f64)?;
        let (mut values, mut derivatives) =
            (vec![0.0; count * columns], vec![0.0; count * columns * dim]);
        self.write(points.as_slice(), &mut values, Some(&mut derivatives), true)?;
        let determinants = (dim == columns)
            .then(|| Points::computed(1, derivatives.chunks(dim * dim).map(determinant).collect()));
        Ok(Jacobian {
            values: Points::computed(columns, values)?,
            derivatives: Points::computed(columns * dim, derivatives)?,
            determinants: determinants.transpose()?,
        })
    }
}
