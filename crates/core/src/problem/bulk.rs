//! The source points apart from the few that lie far from all others.

use std::borrow::Cow;

use thinplate_numerics::geometry::far_rows;
use thinplate_numerics::vectors::differences;

use crate::Points;

/// The far rows of some points, and the box around the others. That box sets every length that is
/// taken from the points, so that one wrong row changes none of them.
#[derive(Clone, Debug)]
pub struct Bulk {
    /// The far rows, ascending.
    pub far_rows: Vec<usize>,
    /// The least corner of the box.
    pub min: Vec<f64>,
    /// Its greatest corner.
    pub max: Vec<f64>,
}

impl Bulk {
    /// Only points in 2-D or 3-D can have far rows.
    pub fn of(points: &Points) -> Self {
        let far_rows = match points.dim() {
            dim @ 2..=3 => far_rows(dim, points.as_slice()),
            _ => Vec::new(),
        };
        let (min, max) = match far_rows.is_empty() {
            true => points.bounds(),
            false => points.select(&others(points.len(), &far_rows)).bounds(),
        };
        Self { far_rows, min, max }
    }

    /// Whether a row is one of the far ones.
    pub fn is_far(&self, row: usize) -> bool {
        self.far_rows.binary_search(&row).is_ok()
    }

    /// The rows below `count` that are not far.
    pub(crate) fn rows(&self, count: usize) -> Vec<usize> {
        others(count, &self.far_rows)
    }

    /// A `table` with a row for each point, less the far rows.
    pub fn without_far<'a>(&self, table: &'a Points) -> Cow<'a, Points> {
        match self.far_rows.is_empty() {
            true => Cow::Borrowed(table),
            false => Cow::Owned(table.select(&others(table.len(), &self.far_rows))),
        }
    }

    /// The sides of the box.
    pub fn ranges(&self) -> Vec<f64> {
        differences(&self.max, &self.min)
    }

    /// The longest of them.
    pub fn extent(&self) -> f64 {
        self.ranges().into_iter().fold(0.0, f64::max)
    }

    /// The largest magnitude of a coordinate in the box.
    pub(crate) fn magnitude(&self) -> f64 {
        let corners = self.min.iter().chain(&self.max);
        corners.fold(0.0, |most, x| x.abs().max(most))
    }
}

fn others(count: usize, rows: &[usize]) -> Vec<usize> {
    Vec::from_iter((0..count).filter(|row| rows.binary_search(row).is_err()))
}
