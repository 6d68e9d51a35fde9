//! A batch of exact fits and their gradients, for `thinplate.torch`.

use numpy::ndarray::{Array3, ArrayView3, Axis};
use numpy::{IntoPyArray, Ix3, PyArray3};
use pyo3::prelude::*;
use rayon::prelude::*;
use thinplate::{ExactSolver, Fit, Points};

use crate::arrays::{Aligned, points};
use crate::bare;
use crate::failure::{Failure, Result};
use crate::options::{self, Keywords};
use crate::work::{is_quick_fit, is_quick_sum, run};

type Given<'py> = Aligned<'py, f64, Ix3>;
type Stack<'py> = Bound<'py, PyArray3<f64>>;

#[pyclass(frozen, module = "thinplate._native")]
pub struct Batch(Vec<(ExactSolver, Fit)>);

fn item(name: &str, stack: &ArrayView3<f64>, index: usize) -> Result<Points> {
    points(name, stack.index_axis(Axis(0), index))
}

/// Does the `work` for each of `count` items. An error names its item.
fn run_each<T: Send>(
    py: Python,
    is_quick: bool,
    count: usize,
    work: impl Fn(usize) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    let numbered = |index| work(index).map_err(|failure| (index, failure));
    let results: std::result::Result<_, _> = run(py, is_quick, None, |_| {
        Ok((0..count).into_par_iter().map(numbered).collect())
    })?;
    results.map_err(|(index, Failure(error))| match count {
        1 => error.into(),
        _ => PyErr::from_type(
            error.get_type(py),
            format!("item {index} of the batch: {}", error.value(py)),
        )
        .into(),
    })
}

fn stack<'py>(py: Python<'py>, items: Vec<Points>, [rows, columns]: [usize; 2]) -> Stack<'py> {
    let shape = (items.len(), rows, columns);
    let mut numbers = Vec::with_capacity(shape.0 * rows * columns);
    items
        .into_iter()
        .for_each(|item| numbers.extend_from_slice(item.as_slice()));
    Array3::from_shape_vec(shape, numbers)
        .expect("the items have one shape")
        .into_pyarray(py)
}

impl Batch {
    fn is_quick(&self, points: usize) -> bool {
        let centers = self
            .0
            .first()
            .map_or(0, |(solver, _)| solver.source().len());
        is_quick_fit(centers * self.0.len(), 1) && is_quick_sum(centers, points * self.0.len())
    }
}

#[pymethods]
impl Batch {
    #[staticmethod]
    fn fit(py: Python, source: Given, target: Given, keywords: Keywords) -> Result<Self> {
        let (source, target, options) = (
            source.as_array(),
            target.as_array(),
            options::fit(&keywords, None)?,
        );
        let (count, rows, columns) = target.dim();
        let fits = run_each(py, is_quick_fit(count * rows, columns), count, |index| {
            let (source, target) = (
                item("source", &source, index)?,
                item("target", &target, index)?,
            );
            let explain = |error| bare::failure(error, &options, &source, &target);
            let solver = options.prepare(&source).map_err(explain)?;
            let fit = solver.fit(&target).map_err(explain)?;
            Ok((solver, fit))
        });
        let fits = fits?;
        // One item's notices are enough to make the user look.
        let notices = fits.iter().enumerate().find_map(|(index, (_, fit))| {
            let prefix = (count > 1).then(|| format!("item {index} of the batch: "));
            Some(bare::notices(fit, &prefix.unwrap_or_default())).filter(|found| !found.is_empty())
        });
        run(py, true, None, |outbox| {
            outbox.tell(notices.unwrap_or_default());
            Ok(Self(fits))
        })
    }

    fn evaluate<'py>(&self, py: Python<'py>, points: Given, columns: usize) -> Result<Stack<'py>> {
        let points = points.as_array();
        let values = run_each(py, self.is_quick(points.dim().1), self.0.len(), |index| {
            Ok(self.0[index]
                .1
                .spline()
                .evaluate(&item("points", &points, index)?)?)
        })?;
        Ok(stack(py, values, [points.dim().1, columns]))
    }

    fn by_points<'py>(
        &self,
        py: Python<'py>,
        points: Given,
        by_values: Given,
    ) -> Result<Stack<'py>> {
        let (points, by_values) = (points.as_array(), by_values.as_array());
        let pulled = run_each(py, self.is_quick(points.dim().1), self.0.len(), |index| {
            Ok(self.0[index].1.spline().pull_back(
                &item("points", &points, index)?,
                &item("gradient", &by_values, index)?,
            )?)
        })?;
        Ok(stack(py, pulled, [points.dim().1, points.dim().2]))
    }

    /// The gradients by the source and by the target, which have this many `rows`.
    fn by_pairs<'py>(
        &self,
        py: Python<'py>,
        points: Given,
        by_values: Given,
        rows: usize,
    ) -> Result<(Stack<'py>, Stack<'py>)> {
        let (points, by_values) = (points.as_array(), by_values.as_array());
        let gradients = run_each(py, self.is_quick(points.dim().1), self.0.len(), |index| {
            let (solver, fit) = &self.0[index];
            Ok(solver.gradients(
                fit,
                &item("points", &points, index)?,
                &item("gradient", &by_values, index)?,
            )?)
        })?;
        let (source, target) = gradients
            .into_iter()
            .map(|gradients| (gradients.source, gradients.target))
            .unzip();
        Ok((
            stack(py, source, [rows, points.dim().2]),
            stack(py, target, [rows, by_values.dim().2]),
        ))
    }
}
