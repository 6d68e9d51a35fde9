//! The smoothest Nyström warps of any number of centers: the leading eigenvectors of ΠC·B·CᵀΠ.

use thinplate_linalg::{self as linalg, to_rows, view_rows};
use thinplate_numerics::krylov::Eigenpairs;
use thinplate_numerics::vectors::{add_times, largest_by_column};

use crate::local::interpolator::Interpolator;
use crate::method::cost::Cost;
use crate::method::eigenpairs::leading_eigenpairs;
use crate::problem::sites::Sites;
use crate::{Error, Matrix, Result, Sample, Settings, Solution, Spectrum};

struct Nystrom<'a> {
    sites: &'a Sites,
    centers: Interpolator,
}

impl Nystrom<'_> {
    /// BCᵀ times an array that has no affine part.
    fn weights(
        &self,
        array: &[f64],
        columns: usize,
        accuracy: f64,
    ) -> thinplate_numerics::Result<Vec<f64>> {
        let centers = &self.centers;
        let sums = centers.sum_from(&self.sites.points, array, &vec![accuracy; columns]);
        let accuracy = accuracy.max(1e-14 * largest_by_column(&sums, 1)[0]);
        centers.solve_to(sums, &vec![accuracy; columns])
    }

    fn at_points(&self, weights: &[f64], accuracy: &[f64]) -> Vec<f64> {
        self.centers.sum_at(&self.sites.points, weights, accuracy)
    }
}

impl Sample<'_> {
    pub(super) fn warps_cost(&self, count: usize) -> Cost {
        let pair = self.sums_cost(3.0, 14.0, 2);
        Cost::lanczos(self.problem.source.len(), count, pair)
    }

    fn nystrom(&self) -> Result<Nystrom<'_>> {
        let sites = &self.problem.sites;
        let centers =
            Interpolator::new(sites.frame.space(), &sites.gather(&self.rows), &self.affine)?;
        Ok(Nystrom { sites, centers })
    }

    fn eigenpairs(&self, nystrom: &Nystrom, count: usize) -> Result<Eigenpairs> {
        let pairs = leading_eigenpairs(self.problem, count, &|values, columns, accuracy| {
            let weights = nystrom.weights(values, columns, accuracy)?;
            Ok(nystrom.at_points(&weights, &vec![accuracy; columns]))
        })?;
        if pairs.ends_in_rounding() {
            Err(Error::Singular)
        } else {
            Ok(pairs)
        }
    }

    /// Method 3 with the first `rank` warps.
    pub(super) fn fit_warps(&self, settings: &Settings, rank: usize) -> Result<Solution> {
        let (problem, nystrom, columns) = (self.problem, self.nystrom()?, self.problem.columns());
        let pairs = self.eigenpairs(&nystrom, rank)?;
        let vectors = pairs.vectors.as_ref();
        let mut rest = view_rows(&problem.values, columns).to_owned();
        let scores = linalg::product(vectors.transpose(), rest.as_ref());
        linalg::add_product(rest.as_mut(), -1.0, vectors, scores.as_ref());
        let unexplained = rest.squared_norm_l2();
        let spectrum = Spectrum::leading(problem, &pairs.values, scores.clone(), unexplained);
        let smoothing = spectrum.smoothing(settings.smoothing, rank)?;

        // ŵ = V(Σ + λI)⁻¹Vᵀv, and w = BCᵀŵ.
        let lambda = problem.sites.frame.smoothing(smoothing);
        let along = Matrix::from_fn(rank, columns, |warp, column| {
            scores[(warp, column)] / (pairs.values[warp] + lambda)
        });
        let at_points = to_rows(linalg::product(vectors, along.0.as_ref()).as_ref());
        let weights = nystrom.weights(&at_points, columns, 0.0)?;
        drop(at_points);
        let (sites, mut residuals) = (&problem.sites, problem.values.clone());
        let fitted = nystrom.at_points(&weights, &problem.rounding());
        add_times(&mut residuals, -1.0, &fitted);
        let affine = sites.affine.remove(&sites.points, &mut residuals);
        let mut solution = self.solution(&nystrom.centers, &weights, affine, smoothing)?;
        solution.iterations = Some(pairs.steps);
        solution.rank = Some(rank);
        solution.degrees_of_freedom = Some(spectrum.degrees_of_freedom(smoothing, rank));
        solution.validation = spectrum.validation(settings.smoothing, rank)?;
        Ok(solution)
    }

    /// The first `count` Nyström warps at the points, with their s², unless the
    /// reduction is the cheaper way to them.
    #[doc(hidden)]
    pub fn leading_warps(&self, count: usize) -> Result<Option<Eigenpairs>> {
        let settings = Settings {
            rank: Some(count),
            ..Settings::default()
        };
        if !self.prefers(&settings, false, self.warps_cost(count)) {
            return Ok(None);
        }
        let pairs = self.eigenpairs(&self.nystrom()?, count)?;
        Ok(Some(pairs.scaled(self.problem.kernel_unit())))
    }
}
