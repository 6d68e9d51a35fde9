//! Computing principal warps, in each of the three forms.

use std::ops::Range;

use thinplate_core::internal::{Chooser, leading_warps};
use thinplate_core::{
    Centers, Error, Kernel, Points, Problem, Progress, Reporter, Result, Sample, Select, Settings,
    Spline,
};
use thinplate_linalg::Matrix;
use thinplate_numerics::memory::check_floats;

use crate::PrincipalWarps;

/// The number of warps that are evaluated together; this bounds the memory beyond the result.
const GROUP: usize = 12;

/// Which principal warps to compute. The default is all of them, exactly.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PrincipalWarpOptions {
    centers: Option<Centers>,
    kernel: Option<Kernel>,
    select: Select,
    seed: u64,
    count: Option<usize>,
    paper_form: bool,
    reporter: Reporter,
}

impl PrincipalWarpOptions {
    /// All warps, exactly.
    pub fn new() -> Self {
        Self::default()
    }

    /// The kernel, in place of the [thin plate's](Kernel::thin_plate).
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = Some(kernel);
        self
    }

    /// Approximates the warps from these centers.
    pub fn centers(mut self, centers: impl Into<Centers>) -> Self {
        self.centers = Some(centers.into());
        self
    }

    /// How centers are chosen: farthest (the default) or random.
    pub fn select(self, select: Select) -> Self {
        Self { select, ..self }
    }

    /// The seed of that choice; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Finds only the first `count` warps. A few warps of a large shape then cost about as much as
    /// its exact spline, with or without centers.
    pub fn count(mut self, count: usize) -> Self {
        self.count = Some(count);
        self
    }

    /// Approximates as the paper does. That form depends on the unit of length, and often has a
    /// warp of negative energy.
    pub fn paper_form(self, paper_form: bool) -> Self {
        Self { paper_form, ..self }
    }

    /// Calls back during long work.
    pub fn progress(mut self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.reporter = Reporter::new(callback);
        self
    }

    /// The principal warps of a 2-D or 3-D shape.
    ///
    /// # Errors
    /// If its points are too few, flat or repeated, more warps are asked for than exist, or memory
    /// is short.
    pub fn compute(&self, shape: &Points) -> Result<PrincipalWarps> {
        let problem = Problem::of_shape(shape, self.kernel)?.with_reporter(self.reporter.clone());
        let Some(centers) = &self.centers else {
            return self.exact(&problem);
        };
        if self.paper_form || self.count.is_none() {
            Sample::check_memory(&problem, centers.checked_count(&problem)?)?;
        }
        let sample = Sample::new(
            &problem,
            Chooser::new(&problem).choose(centers, self.select, self.seed, None)?,
        )?;
        let (centers, needed) = (sample.rows().len(), problem.trend().terms(shape.dim()) + 1);
        if centers < needed {
            return Err(Error::TooFewCenters { centers, needed });
        }
        let count = self.checked_count(shape, centers + 1 - needed)?;
        if !self.paper_form
            && let Some(pairs) = sample.leading_warps(count)?
        {
            return PrincipalWarps::of_pairs(&problem, pairs, Some(sample.rows().to_vec()));
        }
        let (mut eigenvalues, vectors) = if self.paper_form {
            let reduction = sample.free_reduction(&Settings::default())?;
            let (eigenvalues, weights) = thinplate_nystrom::paper_warps(&reduction)?;
            let spline = |warps| reduction.bending_spline(&weights.block(.., warps));
            (eigenvalues, vectors(&problem, count, spline)?)
        } else {
            let mut settings = Settings::default();
            settings.rank = Some(count);
            let reduction = sample.reduction(&settings)?;
            let spectrum = reduction.spectrum()?;
            let eigenvalues = spectrum.squares().into_iter().map(f64::recip).collect();
            let weights = spectrum.warps(count);
            let spline = |warps| reduction.bending_spline(&weights.block(.., warps));
            (eigenvalues, vectors(&problem, count, spline)?)
        };
        eigenvalues.truncate(count);
        PrincipalWarps::new(&problem, eigenvalues, vectors, Some(sample.rows().to_vec()))
    }

    fn exact(&self, problem: &Problem) -> Result<PrincipalWarps> {
        if self.paper_form {
            return Err(Error::option(
                "centers",
                "must be given for the paper's form, which is an approximation",
            ));
        }
        let shape = problem.source();
        let count = self.checked_count(shape, shape.len() - problem.trend().terms(shape.dim()))?;
        PrincipalWarps::of_pairs(problem, leading_warps(problem, count)?, None)
    }

    fn checked_count(&self, shape: &Points, available: usize) -> Result<usize> {
        match self.count.unwrap_or(available) {
            0 => Err(Error::option("count", "must be at least 1")),
            warps if warps > available => Err(Error::TooManyWarps { warps, available }),
            warps => {
                check_floats(shape.len() as f64 * (warps + 2 * GROUP) as f64)?;
                Ok(warps)
            }
        }
    }
}

/// The values at the shape's points, less their affine fits, of `count` warps. `spline` gives the
/// spline of a range of them.
fn vectors(
    problem: &Problem,
    count: usize,
    spline: impl Fn(Range<usize>) -> Result<Spline>,
) -> Result<Matrix> {
    let mut vectors = Matrix::zeros(problem.source().len(), count);
    for first in (0..count).step_by(GROUP) {
        let width = GROUP.min(count - first);
        let mut values = spline(first..first + width)?
            .evaluate(problem.source())?
            .into_vec();
        problem.remove_affine(&mut values);
        for column in 0..width {
            let vector = vectors.col_as_slice_mut(first + column);
            vector
                .iter_mut()
                .zip(values.iter().skip(column).step_by(width))
                .for_each(|(to, from)| *to = *from);
        }
        problem
            .reporter()
            .step("evaluating warps", first + width, count);
    }
    Ok(vectors)
}
