//! The steps of a least squares fit over partitions. Reducers travel between them as bytes.

use pyo3::prelude::*;
use thinplate::{Centers, Kernel, Points};
use thinplate_io::Model;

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

#[pyfunction]
pub fn count_centers(centers: &str, points: usize) -> Result<usize> {
    Ok(centers.parse::<Centers>()?.count(points))
}

#[pyclass(frozen, module = "thinplate._native")]
pub struct Reducer;

#[pymethods]
impl Reducer {
    /// Refuses wrong options before any pass over the data, by finishing a reducer of a few points.
    #[staticmethod]
    fn check(py: Python, keywords: Keywords) -> Result<()> {
        let options = options::fit(&keywords, None)?;
        run(py, true, None, |_| {
            let points = Points::grid(&[0.0; 2], &[1.0; 2], &[4, 4])?;
            let mut reducer = thinplate::Reducer::new(
                &points.select(&[0, 3, 5, 12, 15]),
                2,
                thinplate::Solver::Qr,
            )?;
            reducer.push(&points, &points)?;
            match options.finish(&reducer) {
                Err(
                    error @ thinplate::Error::InvalidOption {
                        name: "method" | "smoothing",
                        ..
                    },
                ) => Err(error.into()),
                _ => Ok(()),
            }
        })
    }

    #[staticmethod]
    fn empty(
        py: Python,
        centers: Given,
        columns: usize,
        solver: &str,
        kernel: Option<&str>,
    ) -> Result<Vec<u8>> {
        let centers = points("centers", centers.as_array())?;
        let kernel = kernel.map_or(Ok(Kernel::thin_plate(centers.dim())), str::parse)?;
        run(py, false, None, |_| {
            Ok(
                thinplate::Reducer::with_kernel(&centers, columns, solver.parse()?, kernel)?
                    .to_bytes(),
            )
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
