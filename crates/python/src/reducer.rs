//! The steps of a least squares fit over partitions. Reducers travel between them as bytes.

use pyo3::prelude::*;
use thinplate::wording::{Locate, RowNumbers};
use thinplate::{Centers, Points};
use thinplate_io::{Model, Notice};

use crate::arrays::{Given, points};
use crate::failure::Result;
use crate::options::{self, Keywords};
use crate::spline::Spline;
use crate::work::run;

#[pyfunction]
pub fn spread_rows(py: Python, source: Given, count: usize) -> Result<Vec<usize>> {
    let source = points("source", source.as_array())?;
    run(py, false, None, |_| Ok(source.spread_rows(count)?))
}

/// Warns of the `centers` that lie far from all others, by their `rows` in the whole collection.
#[pyfunction]
pub fn warn_of_far_centers(py: Python, centers: Given, rows: Vec<usize>) -> Result<()> {
    struct Whole(Vec<usize>);
    impl Locate for Whole {
        fn rows(&self, centers: &[usize]) -> String {
            let mut rows = Vec::from_iter(centers.iter().filter_map(|&at| self.0.get(at).copied()));
            rows.sort_unstable();
            RowNumbers.rows(&rows)
        }
    }
    let centers = points("centers", centers.as_array())?;
    run(py, true, None, |outbox| {
        outbox.tell(Notice::of_far_rows(&centers, &Whole(rows)));
        Ok(())
    })
}

#[pyfunction]
pub fn count_centers(centers: &str, points: usize) -> Result<usize> {
    Ok(centers.parse::<Centers>()?.count(points))
}

#[pyclass(frozen, module = "thinplate._native")]
pub struct Reducer;

#[pymethods]
impl Reducer {
    #[staticmethod]
    fn empty(py: Python, centers: Given, columns: usize, keywords: Keywords) -> Result<Vec<u8>> {
        let (centers, options) = (
            points("centers", centers.as_array())?,
            options::fit(&keywords, None)?,
        );
        run(py, false, None, |_| {
            Ok(options.reducer(&centers, columns)?.to_bytes())
        })
    }

    #[staticmethod]
    fn push(py: Python, reducer: &[u8], source: Given, target: Given) -> Result<Vec<u8>> {
        let (source, target) = (
            points("source", source.as_array())?,
            points("target", target.as_array())?,
        );
        run(py, false, None, |_| {
            let mut reducer = thinplate::Reducer::from_bytes(reducer)?;
            reducer.push(&source, &target)?;
            Ok(reducer.to_bytes())
        })
    }

    #[staticmethod]
    fn merge(py: Python, first: &[u8], second: &[u8]) -> Result<Vec<u8>> {
        run(py, false, None, |_| {
            let mut reducer = thinplate::Reducer::from_bytes(first)?;
            reducer.merge(&thinplate::Reducer::from_bytes(second)?)?;
            Ok(reducer.to_bytes())
        })
    }

    /// The spline, and as JSON the fields of its report that need no pairs. There is none if the
    /// pairs must be reduced again by QR.
    #[staticmethod]
    fn finish(
        py: Python,
        reducer: &[u8],
        bounds: Given,
        keywords: Keywords,
    ) -> Result<Option<(Spline, String)>> {
        let (options, bounds): (_, Points) = (
            options::fit(&keywords, None)?,
            points("bounds", bounds.as_array())?,
        );
        run(py, false, None, |_| {
            let solution = match options.finish(&thinplate::Reducer::from_bytes(reducer)?) {
                Err(thinplate::Error::InvalidOption { name: "solver", .. }) => return Ok(None),
                solution => solution?,
            };
            let fields = serde_json::json!({
                "solver": solution.solver.name(),
                "smoothing": solution.smoothing,
                "rank": solution.rank,
                "degrees_of_freedom": solution.degrees_of_freedom,
                "bending_energies": solution.bending_energies,
            });
            Ok(Some((
                Model::new(solution.spline, bounds)?.into(),
                fields.to_string(),
            )))
        })
    }
}
