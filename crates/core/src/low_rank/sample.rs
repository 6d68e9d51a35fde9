//! A problem with its centers chosen.

use std::sync::{Arc, OnceLock};

use thinplate_numerics::geometry::find_repeats;
use thinplate_numerics::vectors::{add_times, column_products, weigh};

use super::design::Design;
use super::iteration::Iteration;
use super::pass::{Accumulator, Form, Triangle};
use super::reduction::Reduced;
use super::{FreeReduction, Reduction};
use crate::gcv::score::Gcv;
use crate::method::cost::Cost;
use crate::once::get_or_build;
use crate::problem::trend::PolynomialBasis;
use crate::{Centers, Error, Problem, Result, Settings, Solver};

/// Up to this value of p·m², QR takes about a millisecond, so there is no need for anything else.
const QR_WORK: f64 = 1e7;

/// A problem with its centers chosen. It makes its pass over the points when a reduction is first
/// asked for and keeps the result, so the methods that are fitted on one sample share that work.
pub struct Sample<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) rows: Vec<usize>,
    /// The affine functions of the centers.
    pub(super) affine: PolynomialBasis,
    /// Weights in normalized coordinates, from which an iteration starts.
    pub(super) start: Option<Vec<f64>>,
    iteration: OnceLock<Iteration>,
    design: OnceLock<Arc<Design>>,
    by_gram: OnceLock<Arc<Triangle>>,
    by_qr: OnceLock<Arc<Triangle>>,
}

impl<'a> Sample<'a> {
    /// Takes the source points in these rows as centers.
    ///
    /// # Errors
    /// If a row does not exist, or the centers are too few, repeated or flat.
    pub fn new(problem: &'a Problem<'a>, rows: Vec<usize>) -> Result<Self> {
        problem.require_affine("a method with centers")?;
        let (dim, points, sites) = (problem.dim(), problem.source.len(), &problem.sites);
        if let Some(&row) = rows.iter().find(|&&row| row >= points) {
            return Err(Error::CenterOutOfRange { row, points });
        }
        let centers = sites.gather(&rows);
        if let Some(pair) = find_repeats(dim, &centers, sites.same).first() {
            return Err(Error::RepeatedCenters {
                rows: pair.map(|center| rows[center]),
            });
        }
        Centers::Count(rows.len()).checked_count(problem)?;
        let affine = PolynomialBasis::new(dim, &centers, sites.flat / 4.0);
        thinplate_cancel::check()?;
        Ok(Self {
            problem,
            rows,
            affine: affine.ok_or(Error::CollinearCenters)?,
            start: None,
            iteration: OnceLock::new(),
            design: OnceLock::new(),
            by_gram: OnceLock::new(),
            by_qr: OnceLock::new(),
        })
    }

    /// The problem that was sampled.
    pub fn problem(&self) -> &'a Problem<'a> {
        self.problem
    }

    /// The rows of the centers.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// The least squares problem for weights with P̃ᵀw = 0. It costs p·m² operations.
    ///
    /// The solver of the `settings` says how the points are reduced. With automatic smoothing the
    /// least squared error is measured where cross-validation could not otherwise know it.
    ///
    /// # Errors
    /// If the solver is not `Gram` or `Qr`, or memory is short.
    pub fn reduction(&self, settings: &Settings) -> Result<Reduction> {
        let mut reduction = Reduction::new(self.reduce(settings, self.rows.len())?);
        if reduction.unexplained.is_none() && settings.smoothing.fixed().is_none() {
            reduction.unexplained = Some(self.measure_unexplained(&reduction)?);
        }
        Ok(reduction)
    }

    /// The least squares problem for free weights. It shares its pass with [`Sample::reduction`].
    ///
    /// # Errors
    /// As [`Sample::reduction`].
    pub fn free_reduction(&self, settings: &Settings) -> Result<FreeReduction> {
        self.reduce(settings, self.rows.len() + self.affine.terms())
            .map(FreeReduction)
    }

    /// Reduces the first `columns` of the design. QR takes over where the Gram matrix would lose digits.
    fn reduce(&self, settings: &Settings, columns: usize) -> Result<Reduced> {
        let problem = self.problem;
        let is_large = problem.source.len() as f64 * (self.rows.len() as f64).powi(2) > QR_WORK;
        let form = settings
            .solver
            .map_or(Ok(if is_large { Form::Gram } else { Form::Qr }), Form::of)?;
        Design::check_memory(self.rows.len(), problem.columns())?;
        problem.affine()?;
        if self.by_gram.get().or(self.by_qr.get()).is_none() {
            self.reduction_cost(settings, columns > self.rows.len())
                .announce("reducing the points", &problem.reporter);
        }
        let design = self.design()?;
        let (points, values, weights) = (&problem.sites.points, &problem.values, problem.weights());
        let triangle = |form, cell| {
            get_or_build(cell, || {
                let sums =
                    Accumulator::new(form, design, points, values, weights, &problem.reporter)?;
                sums.triangle(design).map(Arc::new)
            })
        };
        let fast = (form == Form::Gram)
            .then(|| triangle(Form::Gram, &self.by_gram))
            .transpose()?;
        let triangle = match fast {
            Some(fast) if fast.upper.ncols() >= columns => fast,
            _ => triangle(Form::Qr, &self.by_qr)?,
        };
        Ok(Reduced {
            design: Arc::clone(design),
            triangle: Arc::clone(triangle),
            baseline: problem.baseline.clone(),
            center_rows: self.rows.clone(),
            gcv: Gcv::new(problem),
        })
    }

    /// The cost of the pass over the points, and of a method's matrices after it. `free` weights
    /// mostly need QR after the Gram matrix.
    pub(super) fn reduction_cost(&self, settings: &Settings, free: bool) -> Cost {
        let (points, centers) = (self.problem.source.len() as f64, self.rows.len() as f64);
        let pass = if free || settings.solver == Some(Solver::Qr) {
            3.5
        } else {
            1.0
        };
        let has_spectrum = settings.rank.is_some() || settings.smoothing.fixed().is_none();
        let after = if has_spectrum {
            40.0
        } else if free {
            10.0
        } else {
            5.0
        };
        Cost(points * centers * (pass * centers + 150.0) + after * centers.powi(3))
    }

    pub(super) fn iteration(&self) -> Result<&Iteration> {
        get_or_build(&self.iteration, || {
            Iteration::new(self.problem, &self.rows, &self.affine)
        })
    }

    fn design(&self) -> Result<&Arc<Design>> {
        get_or_build(&self.design, || {
            let (sites, centers) = (&self.problem.sites, self.problem.source.select(&self.rows));
            let anchors = self.affine.anchors.clone();
            Design::new(sites.frame.clone(), centers, anchors, sites.affine.clone()).map(Arc::new)
        })
    }

    /// The squared residuals of the fit without smoothing, summed over the points.
    fn measure_unexplained(&self, reduction: &Reduction) -> Result<f64> {
        let problem = self.problem;
        let bending =
            reduction.bending_spline(&reduction.kernel().least_squares(&reduction.values())?)?;
        let mut residuals = bending.evaluate_direct(problem.source)?.into_vec();
        add_times(&mut residuals, -1.0, &problem.values);
        problem.remove_affine(&mut residuals);
        Ok(column_products(&weigh(&residuals, problem.weights()), &residuals, 1)[0])
    }

    /// Refuses a number of `centers` whose reduction would not fit in memory, before they are chosen.
    ///
    /// # Errors
    /// [`Error::NotEnoughMemory`].
    pub fn check_memory(problem: &Problem, centers: usize) -> Result<()> {
        Design::check_memory(centers, problem.columns())
    }

    /// Refuses a number of `centers` for which neither the reduction nor the iteration has room.
    ///
    /// # Errors
    /// [`Error::NotEnoughMemory`].
    #[doc(hidden)]
    pub fn check_any_memory(problem: &Problem, centers: usize) -> Result<()> {
        Self::check_memory(problem, centers).or_else(|_| Iteration::check_memory(problem, centers))
    }

    /// Lets an iteration start from `weights` in normalized coordinates, with P̃ᵀw = 0, on the centers in some
    /// `rows`. They are passed over unless those are the first of this sample's.
    #[doc(hidden)]
    pub fn starting_from(mut self, rows: &[usize], weights: &[f64]) -> Self {
        self.start = self.rows.starts_with(rows).then(|| {
            let mut weights = weights.to_vec();
            weights.resize(self.rows.len() * self.problem.columns(), 0.0);
            weights
        });
        self
    }

    /// Weights in normalized coordinates, one set in each column, whose splines have unit bending
    /// energy and are orthogonal in it. They span all weights with P̃ᵀw = 0.
    pub(crate) fn unit_energy_weights(&self) -> Result<thinplate_linalg::Matrix> {
        let design = self.design()?;
        Ok(design
            .weights(thinplate_linalg::invert_lower(design.energy_factor()?.as_ref())?.transpose()))
    }
}
