//! Source points and values, checked and prepared once for any number of fits.

use crate::geometry::{AffineBasis, Frame, Tree, find_repeats};
use crate::progress::Reporter;
use crate::table::{gather, largest_by_column};
use crate::{Error, Points, Result, Spline};

/// Source points within this share of the extent are one point, and are on a line if they are
/// within this share of it. Closer ones would need weights that rounding makes useless.
const SAME_POINT: f64 = 1e-8;

/// Values within this share of their range are the same.
pub(crate) const SAME_VALUE: f64 = 1e-7;

/// Squares of magnitudes between the reciprocal of this and this stay well in range.
const LARGEST: f64 = 1e100;

/// Source points that determine a spline, with their values.
pub struct Problem<'a> {
    pub(crate) source: &'a Points,
    pub(crate) target: &'a Points,
    pub(crate) frame: Frame,
    /// The source in the frame.
    pub(crate) points: Vec<f64>,
    /// The distances in the frame within which points are the same, and are on a line.
    pub(crate) same: f64,
    pub(crate) flat: f64,
    pub(crate) affine: AffineBasis,
    /// The best affine fit, and the `values` it leaves. Solving for those alone keeps a large
    /// offset or a near-identity from taking digits away from the bending part.
    trend: Vec<f64>,
    pub(crate) values: Vec<f64>,
    /// The first row of a site and a later one, in the order of the later ones.
    pub(crate) repeats: Vec<[usize; 2]>,
    pub(crate) reporter: Reporter,
}

impl<'a> Problem<'a> {
    /// Checks that the points determine a spline.
    ///
    /// # Errors
    /// If the lengths differ, the source is not 2-D or 3-D, or its points are too few or flat.
    pub fn new(source: &'a Points, target: &'a Points) -> Result<Self> {
        let dim = source.dim();
        if !(2..=3).contains(&dim) {
            return Err(Error::UnsupportedDimension { dim });
        }
        if source.len() != target.len() {
            return Err(Error::LengthMismatch {
                sources: source.len(),
                targets: target.len(),
            });
        }
        let magnitude = check_range(source)?;
        check_range(target)?;
        let frame = Frame::around(source);
        let points = frame.normalize(source.as_slice());
        let same = SAME_POINT * source.extent() / frame.scale;
        let repeats = find_repeats(dim, &points, same);
        let found = source.len() - repeats.len();
        if found <= dim {
            return Err(Error::TooFewPoints {
                found,
                needed: dim + 1,
            });
        }
        // Far from the origin, rounding alone moves points off their line.
        let flat = same.max(4.0 * f64::EPSILON * magnitude / frame.scale);
        let affine = AffineBasis::new(dim, &points, flat).ok_or_else(|| flat_error(dim))?;
        let mut values = target.as_slice().to_vec();
        let trend = affine.remove(&points, &mut values);
        Ok(Self {
            source,
            target,
            frame,
            points,
            same,
            flat,
            affine,
            trend,
            values,
            repeats,
            reporter: Reporter::default(),
        })
    }
}

/// For the other crates of the workspace.
#[doc(hidden)]
impl<'a> Problem<'a> {
    /// A shape as its own target: one that can bend, with no point repeated.
    pub fn of_shape(shape: &'a Points) -> Result<Self> {
        let needed = shape.dim() + 2;
        if needed <= 5 && shape.len() < needed {
            return Err(Error::TooFewPoints {
                found: shape.len(),
                needed,
            });
        }
        let problem = Self::new(shape, shape)?;
        match problem.repeats.first() {
            Some(&rows) => Err(Error::RepeatedPoints { rows }),
            None => Ok(problem),
        }
    }

    pub fn with_reporter(self, reporter: Reporter) -> Self {
        Self { reporter, ..self }
    }

    pub fn reporter(&self) -> &Reporter {
        &self.reporter
    }

    pub fn source(&self) -> &'a Points {
        self.source
    }

    pub fn target(&self) -> &'a Points {
        self.target
    }

    pub fn dim(&self) -> usize {
        self.source.dim()
    }

    pub fn columns(&self) -> usize {
        self.target.dim()
    }

    /// The number of distinct source points.
    pub fn site_count(&self) -> usize {
        self.source.len() - self.repeats.len()
    }

    /// The first row of each distinct source point.
    pub fn sites(&self) -> impl Iterator<Item = usize> {
        let mut later = self.repeats.iter().map(|pair| pair[1]).peekable();
        (0..self.source.len()).filter(move |row| later.next_if_eq(row).is_none())
    }

    /// The repeated source points whose targets are the same, and those whose targets differ.
    pub fn merged_and_conflicting(&self) -> (Vec<[usize; 2]>, Vec<[usize; 2]>) {
        let ranges = if self.repeats.is_empty() {
            Vec::new()
        } else {
            self.target.ranges()
        };
        let columns = self.columns();
        self.repeats.iter().partition(|[first, later]| {
            // Values may also differ by what the affine fit makes of the gap between the points.
            let gap = |table: &[f64], c: usize| {
                (table[first * columns + c] - table[later * columns + c]).abs()
            };
            (0..columns).all(|c| {
                gap(self.target.as_slice(), c).min(gap(&self.values, c)) <= SAME_VALUE * ranges[c]
            })
        })
    }

    /// The rows of the two distinct points nearest each other.
    pub fn closest_pair(&self) -> [usize; 2] {
        Tree::new(self.dim(), &self.points, self.sites()).closest_pair()
    }

    /// What the best affine fit leaves of the target, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The size below which numbers in each value column are rounding error.
    pub fn rounding(&self) -> Vec<f64> {
        let largest = largest_by_column(self.target.as_slice(), self.columns());
        largest
            .iter()
            .map(|largest| 4.0 * f64::EPSILON * largest)
            .collect()
    }

    /// Subtracts their best affine fit from rows of values at the source points.
    pub fn remove_affine(&self, values: &mut [f64]) {
        self.affine.remove(&self.points, values);
    }

    /// Dividing by this takes λ into the frame, and energies and eigenvalues out of it.
    pub fn kernel_unit(&self) -> f64 {
        self.frame.kernel_unit()
    }

    /// λ in the frame. From the cap on, every fit is affine to rounding.
    pub fn normalize_smoothing(&self, smoothing: f64) -> f64 {
        (smoothing / self.kernel_unit()).min(1e40)
    }

    /// The best affine fit.
    pub fn trend(&self) -> Result<Spline> {
        self.spline(&[], Vec::new(), vec![0.0; self.trend.len()])
    }

    /// The spline with these centers, and weights in the frame, but no affine part.
    pub fn bending_spline(
        &self,
        rows: &[usize],
        columns: usize,
        weights: Vec<f64>,
    ) -> Result<Spline> {
        self.assemble(
            rows,
            columns,
            weights,
            vec![0.0; (self.dim() + 1) * columns],
        )
    }

    /// The spline for the target, from one for `values`.
    pub(crate) fn spline(
        &self,
        rows: &[usize],
        weights: Vec<f64>,
        mut affine: Vec<f64>,
    ) -> Result<Spline> {
        affine
            .iter_mut()
            .zip(&self.trend)
            .for_each(|(total, trend)| *total += trend);
        self.assemble(rows, self.columns(), weights, affine)
    }

    fn assemble(
        &self,
        rows: &[usize],
        columns: usize,
        weights: Vec<f64>,
        affine: Vec<f64>,
    ) -> Result<Spline> {
        let table = |numbers| Points::new(columns, numbers).map_err(|_| Error::Singular);
        Spline::from_parts(
            self.frame.origin.clone(),
            self.frame.scale,
            self.source.select(rows),
            table(weights)?,
            table(affine)?,
        )
    }

    /// The given source points, in the frame.
    pub(crate) fn gather(&self, rows: &[usize]) -> Vec<f64> {
        gather(&self.points, self.dim(), rows)
    }

    pub(crate) fn is_flat(&self, rows: &[usize]) -> bool {
        AffineBasis::new(self.dim(), &self.gather(rows), self.flat).is_none()
    }
}

pub(crate) fn flat_error(dim: usize) -> Error {
    if dim == 2 {
        Error::Collinear
    } else {
        Error::Coplanar
    }
}

/// The largest magnitude, unless it is too large or too small to square.
fn check_range(points: &Points) -> Result<f64> {
    let numbers = points.as_slice();
    let largest = largest_by_column(numbers, 1)[0];
    if largest == 0.0 || (1.0 / LARGEST..=LARGEST).contains(&largest) {
        return Ok(largest);
    }
    let at = numbers.iter().position(|x| x.abs() == largest).unwrap_or(0);
    Err(Error::OutOfRange {
        row: at / points.dim(),
    })
}
