//! What a fit says about itself.

use thinplate_core::{Kernel, Points, Problem, Result, Solver, Validation};
use thinplate_numerics::vectors::{norm, worst_rows};

use crate::method::Method;
use crate::notice::Notice;

/// The mean squared and the largest error in a table of residuals.
#[derive(Clone, Debug)]
pub(crate) struct Errors {
    pub mse: f64,
    pub max_error: f64,
    pub worst_rows: Vec<usize>,
}

impl Errors {
    /// The mean squared error of the best affine fit, at all rows but the `far` ones.
    pub fn affine_mse(problem: &Problem, far: &[usize]) -> Result<f64> {
        let residuals = Points::new(problem.columns(), problem.values().to_vec())?;
        Ok(Self::mse_without(&residuals, problem.weights(), far))
    }

    /// The mean squared error at all rows but the `far` ones, unless those are all that there are.
    pub fn mse_without(residuals: &Points, weights: Option<&[f64]>, far: &[usize]) -> f64 {
        if far.is_empty() || far.len() == residuals.len() {
            return Self::of(residuals, weights).mse;
        }
        let mut weights = weights.map_or_else(|| vec![1.0; residuals.len()], <[f64]>::to_vec);
        far.iter().for_each(|&row| weights[row] = 0.0);
        Self::of(residuals, Some(&weights)).mse
    }

    pub fn of(residuals: &Points, weights: Option<&[f64]>) -> Self {
        let (numbers, worst_rows) = (
            residuals.as_slice(),
            worst_rows(residuals.as_slice(), residuals.dim()),
        );
        Self {
            mse: match weights {
                None => numbers.iter().map(|x| x * x).sum::<f64>() / numbers.len() as f64,
                Some(weights) => {
                    let mass = weights.iter().sum::<f64>() * residuals.dim() as f64;
                    residuals
                        .rows()
                        .zip(weights)
                        .map(|(row, weight)| weight / mass * norm(row).powi(2))
                        .sum()
                }
            },
            max_error: worst_rows
                .first()
                .map_or(0.0, |&row| norm(residuals.row(row))),
            worst_rows,
        }
    }
}

/// How a spline was fitted, and how well. Errors are those of the finished spline, over all rows
/// but those of weight 0.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) kernel: Kernel,
    pub(crate) method: Method,
    pub(crate) method_name: String,
    pub(crate) centers: usize,
    pub(crate) solver: Solver,
    pub(crate) points: usize,
    pub(crate) center_rows: Vec<usize>,
    pub(crate) smoothing: f64,
    pub(crate) bending_energies: Vec<f64>,
    pub(crate) errors: Errors,
    pub(crate) seconds: f64,
    pub(crate) iterations: Option<usize>,
    pub(crate) rank: Option<usize>,
    pub(crate) degrees_of_freedom: Option<f64>,
    pub(crate) validations: Vec<Validation>,
    pub(crate) gap: Option<f64>,
    pub(crate) notices: Vec<Notice>,
}

impl Report {
    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The method's name, which for [`Method::Custom`] is that of the approximation.
    pub fn method_name(&self) -> &str {
        &self.method_name
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The solver that the method used.
    pub fn solver(&self) -> Solver {
        self.solver
    }

    /// The number of rows given, repeated ones included.
    pub fn points(&self) -> usize {
        self.points
    }

    /// The number of the spline's centers.
    pub fn centers(&self) -> usize {
        self.centers
    }

    /// The row of each center.
    pub fn center_rows(&self) -> &[usize] {
        &self.center_rows
    }

    /// λ, as given or as chosen.
    pub fn smoothing(&self) -> f64 {
        self.smoothing
    }

    /// The mean of [`Report::bending_energies`].
    pub fn bending_energy(&self) -> f64 {
        self.bending_energies.iter().sum::<f64>() / self.bending_energies.len() as f64
    }

    /// wᵀKw of each value column. For the `-paper` methods it is no energy, and may be negative.
    pub fn bending_energies(&self) -> &[f64] {
        &self.bending_energies
    }

    /// The mean squared error, over points and value columns. Rows count by their weights.
    pub fn mse(&self) -> f64 {
        self.errors.mse
    }

    /// The root of [`Report::mse`].
    pub fn rmse(&self) -> f64 {
        self.mse().sqrt()
    }

    /// The largest Euclidean distance between a target and the spline's value.
    pub fn max_error(&self) -> f64 {
        self.errors.max_error
    }

    /// Up to five rows with the largest errors, the worst first.
    pub fn worst_rows(&self) -> &[usize] {
        &self.errors.worst_rows
    }

    /// The whole time: checking, choosing centers, solving and measuring the errors.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The number of steps of the iterative solver, if it was used.
    pub fn iterations(&self) -> Option<usize> {
        self.iterations
    }

    /// The number of principal warps that `nystrom` kept.
    pub fn rank(&self) -> Option<usize> {
        self.rank
    }

    /// The effective degrees of freedom, for `nystrom`, for automatic smoothing, and for `exact` with blocks.
    pub fn degrees_of_freedom(&self) -> Option<f64> {
        self.degrees_of_freedom
    }

    /// Whether the degrees of freedom are an estimate from random probes, good to a few percent.
    pub fn is_freedom_estimated(&self) -> bool {
        self.notices.contains(&Notice::EstimatedFreedom)
    }

    /// The residual that was reached and the one that was aimed at, after a [`Notice::Shortfall`].
    pub fn shortfall(&self) -> Option<[f64; 2]> {
        self.notices.iter().find_map(|notice| match *notice {
            Notice::Shortfall { reached, aim } => Some([reached, aim]),
            _ => None,
        })
    }

    /// The scores of each kernel that was tried, if the smoothing or the kernel was chosen.
    pub fn validations(&self) -> &[Validation] {
        &self.validations
    }

    /// Those of the fit's own kernel.
    pub fn validation(&self) -> Option<&Validation> {
        self.validations
            .iter()
            .find(|validation| validation.kernel() == self.kernel)
    }

    /// The distance from the data that held-out blocks stood for, as given or as taken from the gaps.
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }

    /// What else the user should hear of.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
