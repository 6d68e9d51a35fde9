//! Least squares over points that arrive in batches, or lie on many machines.

use std::sync::Arc;

use thinplate_linalg::{self as linalg, Matrix, Svd};
use thinplate_numerics::vectors::{add, differences, worst_rows};

use super::design::Design;
use super::pass::{Accumulator, Form};
use super::reduction::Reduced;
use super::{FreeReduction, Reduction};
use crate::gcv::score::Gcv;
use crate::message::progress::Reporter;
use crate::problem::points::{check_dim, check_lengths};
use crate::problem::sites::{Sites, check_range, flat_error};
use crate::problem::trend::add_affine;
use crate::{Error, Kernel, Points, Result, Solver};

/// The affine baseline gets no slope along a direction in which the second moment of the points so far
/// is below this fraction of the largest. A small cluster would give a wild slope, and the baseline
/// need not be exact.
const BASELINE_CUT: f64 = 1e-6;

/// The points are flat when some affine function has less than this fraction of the largest one's
/// length on them.
const FLAT: f64 = 1e-8;

/// Reduces any number of pairs to a matrix of the size of the centers, for the least squares methods.
///
/// Build one reducer, and give a clone or [its bytes](Reducer::to_bytes) to each worker. Each
/// pushes its own pairs, and the results are merged and finished. The order changes only rounding.
///
/// ```
/// use thinplate_core::{Points, Reducer, Solver};
///
/// let centers = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[5, 5])?;
/// let mut total = Reducer::new(&centers, 1, Solver::Qr)?;
/// let empty = total.to_bytes();
/// for left in [0.0, 0.5] {
///     let source = Points::grid(&[left, 0.0], &[left + 0.5, 1.0], &[20, 40])?;
///     let heights = Points::new(1, source.rows().map(|p| p[0] * p[1]).collect())?;
///     let mut worker = Reducer::from_bytes(&empty)?;
///     worker.push(&source, &heights)?;
///     total.merge(&Reducer::from_bytes(&worker.to_bytes())?)?;
/// }
/// let reduction = total.finish()?;
/// let spline = reduction.solution(&reduction.kernel().least_squares(&reduction.values())?, 0.0)?.spline;
/// let height = spline.evaluate(&Points::from_rows(&[[0.3, 0.6]])?)?;
/// assert!((height.row(0)[0] - 0.18).abs() < 0.01);
/// # Ok::<(), thinplate_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Reducer {
    pub(super) design: Arc<Design>,
    pub(super) form: Form,
    pub(super) columns: usize,
    /// There is none before the first pair.
    pub(super) part: Option<Part>,
}

/// The reduction of some pairs.
#[derive(Clone)]
pub(super) struct Part {
    pub sums: Accumulator,
    /// The coefficients of the affine function that was taken out of the values, so that a large
    /// offset takes no digits from the rest.
    pub baseline: Vec<f64>,
}

impl Reducer {
    /// A reducer without pairs, for splines on these `centers` with `columns` values. The centers
    /// need not be among the points.
    ///
    /// `Solver::Qr` always works. `Solver::Gram` is several times faster, but where it would lose
    /// accuracy [`Reducer::finish`] fails, and the pairs must be pushed again with `Solver::Qr`.
    ///
    /// # Errors
    /// If the centers are too few, repeated or flat, the solver is another, or memory is short.
    pub fn new(centers: &Points, columns: usize, solver: Solver) -> Result<Self> {
        Self::with_kernel(centers, columns, solver, Kernel::thin_plate(centers.dim()))
    }

    /// As [`Reducer::new`], with a `kernel` in place of the thin plate's.
    ///
    /// # Errors
    /// As [`Reducer::new`].
    pub fn with_kernel(
        centers: &Points,
        columns: usize,
        solver: Solver,
        kernel: Kernel,
    ) -> Result<Self> {
        let (form, sites) = (Form::of(solver)?, Self::check(centers, columns, kernel)?);
        let anchors = sites.affine.anchors.clone();
        let design = Design::new(sites.frame, centers.clone(), anchors, sites.affine)?;
        Ok(Self {
            design: Arc::new(design),
            form,
            columns,
            part: None,
        })
    }

    /// The centers as sites, if a reducer can have them and that number of value `columns`.
    pub(super) fn check(centers: &Points, columns: usize, kernel: Kernel) -> Result<Sites> {
        if columns == 0 {
            return Err(Error::option("columns", "must be at least 1"));
        }
        Design::check_memory(centers.len(), columns)?;
        let sites = Sites::new(centers, Some(kernel)).map_err(|error| {
            if error == flat_error(centers.dim()) && error != Error::Cancelled {
                Error::CollinearCenters
            } else {
                error
            }
        })?;
        match sites.repeats.first() {
            Some(&rows) => Err(Error::RepeatedCenters { rows }),
            None => Ok(sites),
        }
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.design.frame.kernel
    }

    /// The solver by which the pairs are reduced.
    pub fn solver(&self) -> Solver {
        self.form.solver()
    }

    /// The number of pairs so far.
    pub fn points(&self) -> usize {
        self.part.as_ref().map_or(0, |part| part.sums.rows)
    }

    /// Adds pairs. A call has a fixed cost of about as many pairs as there are centers, so
    /// batches should be larger than that. After an error the reducer is unchanged.
    ///
    /// # Errors
    /// If the lengths or dimensions do not match, or a number is too large to compute with.
    pub fn push(&mut self, source: &Points, target: &Points) -> Result<()> {
        let (design, dim) = (&self.design, self.design.frame.dim());
        for (points, expected) in [(source, dim), (target, self.columns)] {
            check_dim(expected, points.dim())?;
            check_range(points)?;
        }
        check_lengths(source, target)?;
        if source.is_empty() {
            return Ok(());
        }
        let points = design.frame.normalize(source.as_slice());
        let mut values = target.as_slice().to_vec();
        // The first value takes out the offset, and then a fit takes out the slopes.
        let mut baseline = [target.row(0), &vec![0.0; dim * self.columns]].concat();
        add_affine(dim, &points, &baseline, -1.0, &mut values);
        let affine = design.affine.matrix(&points);
        let times = |right| linalg::product(affine.transpose(), right);
        let right = times(linalg::view_rows(&values, self.columns));
        let along = fit_baseline(&times(affine.as_ref()), &right)?;
        let slopes = design.affine.to_coefficients(along.as_ref());
        add_affine(dim, &points, &slopes, -1.0, &mut values);
        add(&mut baseline, &slopes);
        let silent = Reporter::default();
        let sums = Accumulator::new(self.form, design, &points, &values, None, &silent)?;
        if !sums.matrix.is_all_finite() {
            return Err(Error::OutOfRange {
                row: worst_rows(&points, dim)[0],
            });
        }
        self.add(Part { sums, baseline })
    }

    /// Adds the pairs of `other`. After an error the reducer is unchanged.
    ///
    /// # Errors
    /// [`Error::InvalidReducer`] unless both come from one reducer, by cloning or through bytes.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let (ours, theirs) = (&self.design, &other.design);
        if (self.form, self.columns) != (other.form, other.columns)
            || (&ours.centers, &ours.frame) != (&theirs.centers, &theirs.frame)
            || ours.basis != theirs.basis
        {
            return Err(Error::InvalidReducer {
                reason: "it has other centers, columns, or another kernel or solver; build one reducer, and give each worker a copy",
            });
        }
        other.part.clone().map_or(Ok(()), |part| self.add(part))
    }

    /// Gives both parts the baseline of all their pairs, and adds them up.
    fn add(&mut self, mut theirs: Part) -> Result<()> {
        let design = &self.design;
        let Some(mut ours) = self.part.clone() else {
            self.part = Some(theirs);
            return Ok(());
        };
        // Their baseline less ours, as coefficients of Q, which is orthonormal over the centers.
        let difference = differences(&theirs.baseline, &ours.baseline);
        let mut at_centers = vec![0.0; design.centers.len() * self.columns];
        let dim = design.frame.dim();
        add_affine(dim, &design.points, &difference, 1.0, &mut at_centers);
        let gap = linalg::product(
            design.affine.matrix(&design.points).transpose(),
            linalg::view_rows(&at_centers, self.columns),
        );

        let [(our_gram, our_right), (their_gram, their_right)] =
            [&ours, &theirs].map(|part| part.sums.affine_products(design));
        let right = our_right + their_right + linalg::product(their_gram.as_ref(), gap.as_ref());
        let change = fit_baseline(&(our_gram + their_gram), &right)?;
        ours.sums.subtract_affine(design, change.as_ref());
        let their_change = &change - &gap;
        theirs.sums.subtract_affine(design, their_change.as_ref());
        let slopes = design.affine.to_coefficients(change.as_ref());
        add(&mut ours.baseline, &slopes);
        ours.sums = ours.sums.plus(theirs.sums)?;
        self.part = Some(ours);
        Ok(())
    }

    /// The least squares problem of all pairs so far, for weights with P̃ᵀw = 0. Its solutions give
    /// the rows of the centers as they were given to [`Reducer::new`].
    ///
    /// # Errors
    /// If the points are fewer than the centers or lie on a line, or the Gram matrix has lost its accuracy.
    pub fn finish(&self) -> Result<Reduction> {
        self.reduce(self.design.constrained_size())
            .map(Reduction::new)
    }

    /// As [`Reducer::finish`], for free weights.
    ///
    /// # Errors
    /// As [`Reducer::finish`].
    pub fn finish_free(&self) -> Result<FreeReduction> {
        self.reduce(self.design.size()).map(FreeReduction)
    }

    fn reduce(&self, columns: usize) -> Result<Reduced> {
        let (design, centers) = (&self.design, self.design.centers.len());
        let Some(part) = self.part.as_ref().filter(|part| part.sums.rows >= centers) else {
            return Err(Error::TooManyCenters {
                centers,
                points: self.points(),
            });
        };
        let triangle = part.sums.triangle(design)?;
        let pivots: Vec<f64> = (0..design.affine_size().min(triangle.upper.ncols()))
            .map(|j| triangle.upper[(j, j)].abs())
            .collect();
        let largest = pivots.iter().copied().fold(0.0, f64::max);
        if pivots.len() < design.affine_size()
            || pivots.iter().any(|&pivot| pivot <= FLAT * largest)
        {
            return Err(flat_error(design.frame.dim()));
        }
        if triangle.upper.ncols() < columns {
            return Err(Error::option(
                "solver",
                "must be qr for these centers and points, since gram would lose accuracy",
            ));
        }
        Ok(Reduced {
            design: Arc::clone(design),
            gcv: Gcv::of_rows(part.sums.rows, design.frame.dim(), self.columns),
            triangle: Arc::new(triangle),
            baseline: part.baseline.clone(),
            center_rows: (0..centers).collect(),
        })
    }
}

impl std::fmt::Debug for Reducer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Reducer")
            .field("centers", &self.design.centers.len())
            .field("columns", &self.columns)
            .field("solver", &self.form.solver())
            .field("points", &self.points())
            .finish()
    }
}

/// The coefficients of Q that fit some values, from QᵀQ and Qᵀv.
fn fit_baseline(gram: &Matrix, right: &Matrix) -> Result<Matrix> {
    let svd = Svd::new(gram.as_ref())?;
    Ok(svd.solve(right.as_ref(), BASELINE_CUT * svd.values[0]))
}
