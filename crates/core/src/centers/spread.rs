//! Well spread rows of points that need not determine a spline, such as one machine's share of them.

use thinplate_numerics::geometry::{Coverage, Tree};

use crate::problem::sites::check_range;
use crate::{Error, Points, Result};

impl Points {
    /// The rows of up to `count` distinct points, each the farthest from those before it.
    ///
    /// The same choice among the choices of several batches is well spread over all of them, and so
    /// gives centers for a [`Reducer`](crate::Reducer).
    ///
    /// # Errors
    /// If the points are not 2-D or 3-D, or are too large to compute with.
    pub fn spread_rows(&self, count: usize) -> Result<Vec<usize>> {
        if !(2..=3).contains(&self.dim()) {
            return Err(Error::UnsupportedDimension { dim: self.dim() });
        }
        check_range(self)?;
        if self.is_empty() {
            return Ok(Vec::new());
        }
        let tree = Tree::new(self.dim(), self.as_slice(), 0..self.len());
        thinplate_cancel::check()?;
        let (mut coverage, mut rows, mut next) = (Coverage::new(&tree), Vec::new(), 0);
        while rows.len() < count && coverage.distances[next] > 0.0 {
            thinplate_cancel::check()?;
            rows.push(tree.entries[next].row);
            coverage.add(tree.entries[next].position);
            next = coverage.farthest();
        }
        Ok(rows)
    }
}

#[cfg(test)]
mod tests {
    use thinplate_numerics::geometry::{position, squared_distance};

    #[test]
    fn each_row_is_the_farthest_and_none_repeats_a_point() {
        let points =
            crate::tests::uniform(300, 2, 1).select(&Vec::from_iter((0..600).map(|row| row / 2)));
        let rows = points.spread_rows(1000).unwrap();
        assert_eq!(rows.len(), 300);
        for count in 1..30 {
            let gap = |row: usize| {
                rows[..count]
                    .iter()
                    .map(|&other| {
                        squared_distance(position(points.row(row)), position(points.row(other)))
                    })
                    .fold(f64::INFINITY, f64::min)
            };
            assert_eq!(gap(rows[count]), (0..600).map(gap).fold(0.0, f64::max));
        }
    }
}
