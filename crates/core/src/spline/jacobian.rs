//! A spline's derivatives.

use super::{Evaluator, Spline};
use crate::{Points, Result};
use thinplate_linalg::determinant;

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
}

impl Evaluator {
    /// As [`Spline::jacobian`].
    ///
    /// # Errors
    /// As [`Spline::evaluate`].
    pub fn jacobian(&self, points: &Points) -> Result<Jacobian> {
        self.spline().check_dim(points)?;
        let (count, dim, columns) = (points.len(), self.spline().dim(), self.spline().columns());
        crate::memory::check(count as f64 * (columns * (dim + 1) + 10) as f64)?;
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
