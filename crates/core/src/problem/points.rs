//! A checked table of coordinates.

use thinplate_numerics::memory;
use thinplate_numerics::vectors::{differences, gather};

use crate::{Error, Result};

/// Rows of finite numbers, all of one length: positions, or the values at positions.
///
/// ```
/// let points = thinplate_core::Points::from_rows(&[[0.0, 1.0], [2.0, 3.0]])?;
/// assert_eq!((points.len(), points.dim()), (2, 2));
/// assert_eq!(points.row(1), [2.0, 3.0]);
/// # Ok::<(), thinplate_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Points {
    dim: usize,
    data: Vec<f64>,
}

impl Points {
    /// Takes `data` as consecutive rows of `dim` numbers.
    ///
    /// # Errors
    /// If a number is NaN or infinite, or `data` does not divide into rows.
    pub fn new(dim: usize, data: Vec<f64>) -> Result<Self> {
        if dim == 0 || !data.len().is_multiple_of(dim) {
            return Err(Error::IncompleteRow {
                numbers: data.len(),
                dim,
            });
        }
        match data.iter().position(|x| !x.is_finite()) {
            Some(at) => Err(Error::NotFinite {
                row: at / dim,
                column: at % dim,
            }),
            None => Ok(Self { dim, data }),
        }
    }

    /// Rows that were computed, where a number that is not finite means an overflow.
    pub(crate) fn computed(dim: usize, data: Vec<f64>) -> Result<Self> {
        thinplate_cancel::check()?;
        Self::new(dim, data).map_err(|error| match error {
            Error::NotFinite { row, .. } => Error::OutOfRange { row },
            other => other,
        })
    }

    /// Copies an array of rows.
    ///
    /// # Errors
    /// If a number is NaN or infinite.
    pub fn from_rows<const DIM: usize>(rows: &[[f64; DIM]]) -> Result<Self> {
        Self::new(DIM, rows.as_flattened().to_vec())
    }

    /// A regular grid from corner `min` to corner `max`, with `counts` nodes along each axis.
    /// The first axis varies fastest; a single node lies at the middle of its axis.
    ///
    /// # Errors
    /// If the slices differ in length, or the grid does not fit in memory.
    pub fn grid(min: &[f64], max: &[f64], counts: &[usize]) -> Result<Self> {
        let dim = counts.len();
        check_dim(dim, min.len())?;
        check_dim(dim, max.len())?;
        let nodes: f64 = counts.iter().map(|&n| n as f64).product();
        memory::check_floats(nodes * dim as f64)?;
        let mut data = Vec::with_capacity(nodes as usize * dim);
        for node in 0..nodes as usize {
            let mut rest = node;
            for (axis, &count) in counts.iter().enumerate() {
                let (step, width) = (rest % count, max[axis] - min[axis]);
                rest /= count;
                data.push(match count - 1 {
                    0 => min[axis] + width / 2.0,
                    last if step == last => max[axis],
                    last => min[axis] + width * step as f64 / last as f64,
                });
            }
        }
        Self::new(dim, data)
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.data.len() / self.dim
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    /// The number of columns.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// One row, counting from 0.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.data[row * self.dim..][..self.dim]
    }

    /// All rows, in order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.data.chunks_exact(self.dim)
    }

    /// All numbers, row after row.
    pub fn as_slice(&self) -> &[f64] {
        &self.data
    }

    /// All numbers, row after row, without a copy.
    pub fn into_vec(self) -> Vec<f64> {
        self.data
    }

    /// A copy of the given rows, in the given order.
    ///
    /// # Panics
    /// If one of them does not exist.
    pub fn select(&self, rows: &[usize]) -> Self {
        let data = gather(&self.data, self.dim, rows);
        Self {
            dim: self.dim,
            data,
        }
    }

    /// The least and the greatest number of each column; zeros if there are no rows.
    pub fn bounds(&self) -> (Vec<f64>, Vec<f64>) {
        match (self.dim, self.is_empty()) {
            (1, false) => return short_bounds::<1>(&self.data),
            (2, false) => return short_bounds::<2>(&self.data),
            (3, false) => return short_bounds::<3>(&self.data),
            _ => {}
        }
        let first = self.rows().next();
        let mut min = first.map_or(vec![0.0; self.dim], <[f64]>::to_vec);
        let mut max = min.clone();
        for row in self.rows() {
            for ((low, high), &x) in min.iter_mut().zip(&mut max).zip(row) {
                *low = low.min(x);
                *high = high.max(x);
            }
        }
        (min, max)
    }

    /// The longest side of the bounding box.
    pub fn extent(&self) -> f64 {
        self.ranges().into_iter().fold(0.0, f64::max)
    }

    /// A copy with each number replaced by `change` of its row, its column and itself. An infinite
    /// result becomes the nearest finite number. It is hidden because it does not refuse NaN.
    #[doc(hidden)]
    pub fn map(&self, change: impl Fn(usize, usize, f64) -> f64) -> Self {
        let numbers = self.data.iter().enumerate();
        let data = numbers
            .map(|(at, &x)| change(at / self.dim, at % self.dim, x).clamp(f64::MIN, f64::MAX));
        Self {
            dim: self.dim,
            data: data.collect(),
        }
    }

    /// The sides of the bounding box.
    pub fn ranges(&self) -> Vec<f64> {
        let (min, max) = self.bounds();
        differences(&max, &min)
    }
}

/// [`Points::bounds`] of at least one row of `D` numbers, which stay in registers.
fn short_bounds<const D: usize>(numbers: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let rows = numbers.as_chunks::<D>().0;
    let (mut min, mut max) = (rows[0], rows[0]);
    for row in rows {
        // No number is NaN, so a comparison does what the slower `min` and `max` do.
        min = std::array::from_fn(|c| if row[c] < min[c] { row[c] } else { min[c] });
        max = std::array::from_fn(|c| if row[c] > max[c] { row[c] } else { max[c] });
    }
    (min.to_vec(), max.to_vec())
}

/// Refuses rows of `found` numbers where `expected` are needed.
pub(crate) fn check_dim(expected: usize, found: usize) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(Error::DimensionMismatch { expected, found })
}

pub(crate) fn check_lengths(source: &Points, target: &Points) -> Result<()> {
    if source.len() == target.len() {
        return Ok(());
    }
    Err(Error::LengthMismatch {
        sources: source.len(),
        targets: target.len(),
    })
}
