//! The principal warps of one shape.

use thinplate_core::{
    Error, Kernel, Points, Problem, Result, Sample, Settings, Spline, Trend, exact,
};
use thinplate_linalg::{self as linalg, Matrix};
use thinplate_numerics::krylov::Eigenpairs;

/// Entries within this fraction of the largest tie with it, so that the sign of a symmetric shape's
/// warp does not depend on rounding.
const TIE: f64 = 1e-6;

/// Principal warps by ascending eigenvalue. They count from 0 here; the paper calls the first one 4,
/// after the three affine ones.
#[derive(Clone, Debug)]
pub struct PrincipalWarps {
    pub(crate) shape: Points,
    pub(crate) kernel: Kernel,
    pub(crate) eigenvalues: Vec<f64>,
    pub(crate) vectors: Matrix,
    pub(crate) center_rows: Option<Vec<usize>>,
    residual: Option<f64>,
}

impl PrincipalWarps {
    pub(crate) fn new(
        problem: &Problem,
        eigenvalues: Vec<f64>,
        mut vectors: Matrix,
        center_rows: Option<Vec<usize>>,
    ) -> Result<Self> {
        if !(vectors.is_all_finite() && eigenvalues.iter().all(|value| value.is_finite())) {
            return Err(Error::Singular);
        }
        for warp in 0..eigenvalues.len() {
            let least = (1.0 - TIE) * vectors.col(warp).norm_max();
            let vector = vectors.col_as_slice_mut(warp);
            if vector
                .iter()
                .find(|entry| entry.abs() >= least)
                .is_some_and(|&entry| entry < 0.0)
            {
                vector.iter_mut().for_each(|entry| *entry = -*entry);
            }
        }
        Ok(Self {
            shape: problem.source().clone(),
            kernel: problem.kernel(),
            eigenvalues,
            vectors,
            center_rows,
            residual: None,
        })
    }

    /// The warps that are the eigenvectors of the projected kernel matrix of a `problem`, or of its
    /// approximation.
    pub(crate) fn of_pairs(
        problem: &Problem,
        pairs: Eigenpairs,
        center_rows: Option<Vec<usize>>,
    ) -> Result<Self> {
        let energies = pairs.values.iter().map(|value| value.recip());
        let warps = Self::new(problem, energies.collect(), pairs.vectors, center_rows)?;
        Ok(Self {
            residual: pairs.residual,
            ..warps
        })
    }

    /// If the warps were found by iteration, a bound on ‖K̂u − σu‖/σ for each warp u. K̂ is the
    /// kernel matrix or its approximation, with affine functions removed, and σ the reciprocal of the
    /// warp's eigenvalue. It is at most 1e-8, or 1e-12 times the last eigenvalue over the first.
    pub fn residual(&self) -> Option<f64> {
        self.residual
    }

    /// The kernel whose warps they are.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The number of warps.
    #[expect(clippy::len_without_is_empty, reason = "there is always a warp")]
    pub fn len(&self) -> usize {
        self.eigenvalues.len()
    }

    /// The bending energy of each warp at unit length, ascending. They are twice Bookstein's.
    pub fn eigenvalues(&self) -> &[f64] {
        &self.eigenvalues
    }

    /// A warp's value at each point. It has unit length, and its first entry of largest magnitude
    /// is positive.
    ///
    /// # Panics
    /// If there is no such warp.
    pub fn vector(&self, warp: usize) -> &[f64] {
        self.vectors.col_as_slice(warp)
    }

    /// The rows of the centers, if the warps are approximate.
    pub fn center_rows(&self) -> Option<&[usize]> {
        self.center_rows.as_deref()
    }

    /// The surface that the paper draws: the warp's vector as weights, and no affine part.
    ///
    /// # Panics
    /// If there is no such warp.
    pub fn surface(&self, warp: usize) -> Spline {
        let ((low, high), weights) = (self.shape.bounds(), self.column(warp));
        let origin = Vec::from_iter(low.iter().zip(high).map(|(low, high)| low.midpoint(high)));
        Points::new(1, vec![0.0; Trend::Affine.terms(origin.len())])
            .and_then(|affine| Spline::from_parts(origin, 1.0, self.shape.clone(), weights, affine))
            .expect("the shape was checked")
            .with_kernel(self.kernel)
    }

    /// A spline that takes the warp's values at the shape's points. For approximate warps it has
    /// only their centers; for those in the paper's form it then fits by least squares.
    ///
    /// # Errors
    /// If points of the shape nearly coincide.
    ///
    /// # Panics
    /// If there is no such warp.
    pub fn interpolant(&self, warp: usize) -> Result<Spline> {
        let values = self.column(warp);
        let problem = Problem::with_kernel(&self.shape, &values, self.kernel)?;
        let solution = match &self.center_rows {
            Some(rows) => {
                thinplate_nystrom::fit(&Sample::new(&problem, rows.clone())?, &Settings::default())
            }
            None => exact::fit(&problem, &Settings::default()),
        };
        Ok(solution?.spline)
    }

    fn column(&self, warp: usize) -> Points {
        Points::new(1, self.vector(warp).to_vec()).expect("the vectors were checked")
    }

    /// For each warp, the cosine of its angle to the `exact` warp of the same number: 1 is perfect.
    /// Where exact eigenvalues repeat, as in symmetric shapes, it is the angle to their subspace,
    /// so `exact` should hold a few more warps than this.
    ///
    /// # Errors
    /// If `exact` has fewer warps, or another number of points or another kernel.
    pub fn agreement(&self, exact: &Self) -> Result<Vec<f64>> {
        if exact.shape.len() != self.shape.len() {
            return Err(Error::LengthMismatch {
                sources: self.shape.len(),
                targets: exact.shape.len(),
            });
        }
        if exact.kernel != self.kernel {
            return Err(Error::option(
                "kernel",
                "must be the same for warps that are compared",
            ));
        }
        if exact.len() < self.len() {
            return Err(Error::TooManyWarps {
                warps: self.len(),
                available: exact.len(),
            });
        }
        let cosines = linalg::product(exact.vectors.transpose(), self.vectors.as_ref());
        let agreement = |warp: usize| {
            let repeats = |other: &usize| {
                (exact.eigenvalues[*other] / exact.eigenvalues[warp] - 1.0).abs() <= TIE
            };
            (0..exact.len())
                .filter(repeats)
                .map(|other| cosines[(other, warp)].powi(2))
                .sum::<f64>()
                .sqrt()
                .min(1.0)
        };
        Ok((0..self.len()).map(agreement).collect())
    }
}
