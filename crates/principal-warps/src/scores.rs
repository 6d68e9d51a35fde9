//! A target in terms of a shape's principal warps.

use thinplate_core::{Points, Problem, Result, Settings, Spline, Trend, exact};
use thinplate_linalg as linalg;

use crate::PrincipalWarps;

/// The partial warp scores of a target (Bookstein 1991).
#[derive(Clone, Debug)]
pub struct Scores {
    scores: Points,
    energies: Vec<f64>,
    bending_energy: f64,
    affine: Spline,
    rebuilt: Points,
}

impl Scores {
    /// A row for each warp: the target's coordinates projected on it.
    pub fn scores(&self) -> &Points {
        &self.scores
    }

    /// Each warp's eigenvalue times the mean of its squared scores.
    pub fn energies(&self) -> &[f64] {
        &self.energies
    }

    /// The bending energy of the exact spline to the target. It is the sum of the energies of all
    /// exact warps.
    pub fn bending_energy(&self) -> f64 {
        self.bending_energy
    }

    /// Each warp's energy as a fraction of the whole; all 0 for an affine target.
    pub fn shares(&self) -> Vec<f64> {
        let share = |energy: &f64| {
            if self.bending_energy > 0.0 {
                energy / self.bending_energy
            } else {
                0.0
            }
        };
        self.energies.iter().map(share).collect()
    }

    /// The affine map that fits the target best. The warps describe only what it leaves.
    pub fn affine(&self) -> &Spline {
        &self.affine
    }

    /// The affine part plus each warp times its scores. With all exact warps it is the target.
    pub fn rebuilt(&self) -> &Points {
        &self.rebuilt
    }
}

impl PrincipalWarps {
    /// Projects a target, which has a row for each point of the shape, on the warps.
    ///
    /// # Errors
    /// If it has another length, or its exact spline cannot be fitted.
    pub fn scores(&self, target: &Points) -> Result<Scores> {
        let (problem, columns) = (
            Problem::with_kernel(&self.shape, target, self.kernel)?,
            target.dim(),
        );
        let values = linalg::view_rows(problem.values(), columns);
        let mut scores = linalg::product(self.vectors.transpose(), values);
        let is_affine = values
            .col_iter()
            .zip(problem.rounding())
            .all(|(column, rounding)| column.norm_max() <= rounding);
        if is_affine {
            scores.fill(0.0);
        }
        let energies: Vec<f64> = (scores.row_iter().zip(&self.eigenvalues))
            .map(|(row, value)| value * row.squared_norm_l2() / columns as f64)
            .collect();
        let complete = self.center_rows.is_none()
            && self.len() + Trend::Affine.terms(self.shape.dim()) == self.shape.len();
        let bending_energy = if complete || is_affine {
            energies.iter().sum()
        } else {
            exact::fit(&problem, &Settings::default())?
                .bending_energies
                .iter()
                .sum::<f64>()
                / columns as f64
        };
        let affine = problem.best_polynomial()?;
        let mut rebuilt =
            linalg::view_rows(affine.evaluate(&self.shape)?.as_slice(), columns).to_owned();
        linalg::add_product(
            rebuilt.as_mut(),
            1.0,
            self.vectors.as_ref(),
            scores.as_ref(),
        );
        let table = |matrix: linalg::Matrix| Points::new(columns, linalg::to_rows(matrix.as_ref()));
        Ok(Scores {
            scores: table(scores)?,
            energies,
            bending_energy,
            affine,
            rebuilt: table(rebuilt)?,
        })
    }
}
