//! The gradients of a loss through an exact fit, by the adjoint method.
//!
//! Let g be the loss's gradient by the values f(q), and h(x) = Σ g U(|x − q|). The fit's own bordered
//! system with the right side (h(xᵢ), Σ g·(1, q)) has weights μ and a spline s. Summed over the columns,
//!
//! ```text
//! ∂/∂vᵢ = μᵢ        ∂/∂q = g ∇f(q)        ∂/∂xᵢ = wᵢ ∇(h − s)(xᵢ) − μᵢ ∇f(xᵢ)
//! ```
//!
//! The solver takes only right sides that end in zeros. So μ = μ⁰ + μ′, where μ⁰ is the shortest
//! vector with the moments Σ g·(1, q). With e = h − Σ μ⁰ᵢ U(|x − xᵢ|), μ′ is the weights of the fit
//! s′ to the values e(xᵢ) − λμ⁰ᵢ, and h − s = e − s′.

use thinplate_core::{Error, Points, Result, Spline, Trend};
use thinplate_linalg::solve_rows;
use thinplate_numerics::vectors::scatter;

use super::solver::ExactSolver;
use crate::fit::result::{Fit, fingerprint};
use crate::notice::Notice;

/// The gradients of a loss, each with the shape of what it is taken by.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gradients {
    /// By the source points.
    pub source: Points,
    /// By the targets.
    pub target: Points,
}

impl ExactSolver {
    /// The gradients of a loss by the pairs of a `fit` of this solver, from its gradients
    /// `by_values` of the spline at some `points`. It takes one more solve and a few sums, so time and
    /// memory are about those of the fit and the evaluation. For the gradients by the points, see [`Spline::pull_back`].
    ///
    /// # Errors
    /// If the fit is not one that this solver would make, the sizes do not agree, the solver has weights or scaled axes, or a source point is
    /// repeated without smoothing, where the spline has no derivative.
    pub fn gradients(&self, fit: &Fit, points: &Points, by_values: &Points) -> Result<Gradients> {
        let (spline, source, smoothing) = (fit.spline(), self.source(), fit.report().smoothing());
        if !self.inputs.is_plain() {
            return Err(Error::option(
                "weights",
                "and scaled axes are not supported in gradients",
            ));
        }
        let kernel = self.spec.kernel_in(source.dim());
        let is_own = fit.source_hash == Some(fingerprint(source))
            && fit.inputs.is_plain()
            && (spline.kernel(), Some(smoothing)) == (kernel, self.spec.smoothing().fixed());
        if !is_own {
            return Err(Error::option(
                "fit",
                "must be one of this solver: an exact fit with its source points, kernel and smoothing",
            ));
        }
        spline.check_pull_back(points, by_values)?;
        let (weights, particular) = (
            row_weights(fit, source)?,
            particular(spline, source, points, by_values)?,
        );
        let unit = spline.kernel().unit(spline.scale());
        let signed = (by_values.as_slice().iter().map(|g| g * unit))
            .chain(particular.as_slice().iter().map(|mu| -mu * unit));
        let e = Spline::from_parts(
            spline.origin().to_vec(),
            spline.scale(),
            Points::new(
                source.dim(),
                [points.as_slice(), source.as_slice()].concat(),
            )?,
            Points::new(spline.columns(), signed.collect())?,
            spline.affine().map(|_, _, _| 0.0),
        )?
        .with_kernel(spline.kernel())
        .jacobian(source)?;
        let adjoint = self.fit(
            &e.values()
                .map(|row, column, value| value - smoothing * particular.row(row)[column]),
        )?;
        let target =
            row_weights(&adjoint, source)?.map(|row, column, mu| mu + particular.row(row)[column]);
        let (s, f, dim) = (
            adjoint.spline().jacobian(source)?,
            spline.jacobian(source)?,
            source.dim(),
        );
        let by_source = source.map(|row, axis, _| {
            let term = |column: usize| {
                let [e, s, f] =
                    [&e, &s, &f].map(|slopes| slopes.derivatives().row(row)[column * dim + axis]);
                weights.row(row)[column] * (e - s) - target.row(row)[column] * f
            };
            (0..spline.columns()).map(term).sum()
        });
        Ok(Gradients {
            source: Points::new(dim, by_source.into_vec())?,
            target,
        })
    }
}

/// The weight of each row's kernel, in the user's units.
fn row_weights(fit: &Fit, source: &Points) -> Result<Points> {
    let (spline, rows, smoothing) = (
        fit.spline(),
        fit.report().center_rows(),
        fit.report().smoothing(),
    );
    if rows.len() == source.len() {
        let unit = spline.kernel().unit(spline.scale());
        let weights = scatter(spline.weights().as_slice(), spline.columns(), rows);
        return Ok(Points::new(spline.columns(), weights)?.map(|_, _, weight| weight / unit));
    }
    let merged = fit
        .report()
        .notices()
        .iter()
        .find_map(|notice| match notice {
            Notice::Merged { rows, .. } => rows.first().copied(),
            _ => None,
        });
    match merged.filter(|_| smoothing == 0.0) {
        Some(rows) => Err(Error::RepeatedPoints { rows }),
        // Rows that share a center share its weight by λwᵢ = vᵢ − f(xᵢ).
        None => Points::new(
            spline.columns(),
            fit.residuals()
                .as_slice()
                .iter()
                .map(|residual| residual / smoothing)
                .collect(),
        ),
    }
}

/// μ⁰ = P (PᵀP)⁻¹ Σ g·(1, q), with the affine functions P taken in the spline's frame.
fn particular(
    spline: &Spline,
    source: &Points,
    points: &Points,
    by_values: &Points,
) -> Result<Points> {
    let (size, columns, origin, shrink) = (
        Trend::Affine.terms(source.dim()),
        spline.columns(),
        spline.origin(),
        spline.scale().recip(),
    );
    let affine = |point: &[f64]| {
        let mut row = [1.0; 4];
        point
            .iter()
            .zip(origin)
            .zip(&mut row[1..])
            .for_each(|((x, origin), entry)| *entry = (x - origin) * shrink);
        row
    };
    let add = |sums: &mut [f64], left: &[f64], right: &[f64]| {
        for (sums, left) in sums.chunks_exact_mut(right.len()).zip(left) {
            sums.iter_mut()
                .zip(right)
                .for_each(|(sum, right)| *sum += left * right);
        }
    };
    let (mut gram, mut moments) = (vec![0.0; size * size], vec![0.0; size * columns]);
    source
        .rows()
        .map(affine)
        .for_each(|row| add(&mut gram, &row, &row[..size]));
    points
        .rows()
        .zip(by_values.rows())
        .for_each(|(point, g)| add(&mut moments, &affine(point), g));
    let coefficients = solve_rows(size, &gram, &moments)?;
    let value = |row: [f64; 4], column: usize| {
        (0..size)
            .map(|at| row[at] * coefficients[at * columns + column])
            .sum()
    };
    Points::new(
        columns,
        source
            .rows()
            .map(affine)
            .flat_map(|row| (0..columns).map(move |column| value(row, column)))
            .collect(),
    )
}
