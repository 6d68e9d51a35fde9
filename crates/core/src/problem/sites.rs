//! What depends on the source points alone: their normalized coordinates, their repeats, and an affine
//! basis over them.

use std::sync::Arc;

use thinplate_numerics::geometry::{Tree, find_repeats};
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{gather, largest_by_column, norm};

use super::bulk::Bulk;
use super::frame::Frame;
use super::repeats::{SAME_POINT, first_rows};
use super::trend::PolynomialBasis;
use crate::{Error, Kernel, Points, Result, Trend};

/// Squares of magnitudes between the reciprocal of this and this stay well in range.
const LARGEST: f64 = 1e100;

/// Beside a row this many extents away, all others are one point to rounding.
const FARTHEST: f64 = 1e8;

/// Source points that determine a spline. A *site* is a distinct point, named by its first row.
pub(crate) struct Sites {
    pub bulk: Bulk,
    pub frame: Frame,
    /// Every row of the source, in normalized coordinates.
    pub points: Arc<Vec<f64>>,
    /// The distance in normalized coordinates within which two points are the same.
    pub same: f64,
    /// The distance in normalized coordinates within which points lie on a line (in 3-D, in a plane).
    pub flat: f64,
    pub affine: PolynomialBasis,
    /// Pairs of a site and a later row that repeats it, in the order of the later rows.
    pub repeats: Vec<[usize; 2]>,
}

impl Sites {
    /// The default `kernel` is the thin plate's. Fails if the points are not 2-D or 3-D, or are too few
    /// or flat.
    pub fn new(source: &Points, kernel: Option<Kernel>) -> Result<Self> {
        let dim = source.dim();
        if !(2..=3).contains(&dim) {
            return Err(Error::UnsupportedDimension { dim });
        }
        check_range(source)?;
        memory::claim_buffers()?;
        // The points themselves, and then a k-d tree of them with a few numbers for each.
        memory::check_floats(source.len() as f64 * (dim + 8) as f64)?;
        let bulk = Bulk::of(source);
        let frame = Frame::around(&bulk, kernel.unwrap_or(Kernel::thin_plate(dim)));
        let points = frame.normalize(source.as_slice());
        let is_beyond = |row: &usize| {
            norm(&points[row * dim..][..dim]) * frame.scale > FARTHEST * bulk.extent()
        };
        let rows = Vec::from_iter(bulk.far_rows.iter().copied().filter(is_beyond));
        if !rows.is_empty() {
            return Err(Error::TooFar { rows });
        }
        let same = SAME_POINT * bulk.extent() / frame.scale;
        let repeats = find_repeats(dim, &points, same);
        let (found, needed) = (source.len() - repeats.len(), Trend::Affine.terms(dim));
        if found < needed {
            return Err(Error::TooFewPoints { found, needed });
        }
        // Far from the origin, rounding alone moves points off their line.
        let flat = same.max(4.0 * f64::EPSILON * bulk.magnitude() / frame.scale);
        let affine = PolynomialBasis::new(dim, &points, flat).ok_or_else(|| flat_error(dim))?;
        Ok(Self {
            bulk,
            frame,
            points: points.into(),
            same,
            flat,
            affine,
            repeats,
        })
    }

    pub fn dim(&self) -> usize {
        self.frame.dim()
    }

    /// The number of rows, repeats included.
    pub fn row_count(&self) -> usize {
        self.points.len() / self.dim()
    }

    /// The number of sites.
    pub fn count(&self) -> usize {
        self.row_count() - self.repeats.len()
    }

    /// The first row of each site, ascending.
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        first_rows(self.row_count(), &self.repeats)
    }

    /// The first row that has the same point as `row`.
    pub fn first_row(&self, row: usize) -> usize {
        let found = self.repeats.binary_search_by_key(&row, |pair| pair[1]);
        found.map_or(row, |index| self.repeats[index][0])
    }

    /// The k-d tree of the sites.
    pub fn tree(&self) -> Tree {
        Tree::new(self.dim(), &self.points, self.rows())
    }

    /// The given rows of the source, in normalized coordinates.
    pub fn gather(&self, rows: &[usize]) -> Vec<f64> {
        gather(&self.points, self.dim(), rows)
    }

    /// Whether the given rows lie on a line (in 3-D, in a plane).
    pub fn is_flat(&self, rows: &[usize]) -> bool {
        PolynomialBasis::new(self.dim(), &self.gather(rows), self.flat).is_none()
    }
}

/// The error for points that lie on a line (in 3-D, in a plane).
pub(crate) fn flat_error(dim: usize) -> Error {
    match dim {
        _ if thinplate_cancel::is_cancelled() => Error::Cancelled,
        2 => Error::Collinear,
        _ => Error::Coplanar,
    }
}

/// Refuses numbers whose largest magnitude is too large or too small to square.
pub(crate) fn check_range(points: &Points) -> Result<()> {
    let numbers = points.as_slice();
    let largest = largest_by_column(numbers, 1)[0];
    if largest == 0.0 || (1.0 / LARGEST..=LARGEST).contains(&largest) {
        return Ok(());
    }
    let at = numbers.iter().position(|x| x.abs() == largest).unwrap_or(0);
    Err(Error::OutOfRange {
        row: at / points.dim(),
    })
}
