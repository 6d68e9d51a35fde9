//! NumPy arrays as points, and back. An array is copied once on its way in, whatever its strides,
//! since Python may change it while the GIL is released. Results are moved, not copied.

use numpy::ndarray::{Array2, ArrayView2};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;
use thinplate::{Error, Points};

use crate::failure::{Failure, Result};

pub type Given<'py> = PyReadonlyArray2<'py, f64>;
pub type Table<'py> = Bound<'py, PyArray2<f64>>;

/// `name` is the argument's, for messages.
pub fn points(name: &str, array: ArrayView2<f64>) -> Result<Points> {
    let mut numbers = Vec::new();
    numbers.try_reserve_exact(array.len()).map_err(|_| {
        pyo3::exceptions::PyMemoryError::new_err(format!("`{name}` does not fit in memory"))
    })?;
    match array.as_slice() {
        Some(slice) => numbers.extend_from_slice(slice),
        None => array.iter().for_each(|&number| numbers.push(number)),
    }
    Points::new(array.ncols(), numbers).map_err(|error| match error {
        Error::NotFinite { .. } => Failure::value(format!(
            "`{name}`: {error}; correct it or leave the row out"
        )),
        _ => Failure::value(format!("`{name}` has no columns")),
    })
}

pub fn rows(py: Python<'_>, columns: usize, numbers: Vec<f64>) -> Table<'_> {
    Array2::from_shape_vec((numbers.len() / columns, columns), numbers)
        .expect("the numbers are whole rows")
        .into_pyarray(py)
}

pub fn table(py: Python<'_>, points: Points) -> Table<'_> {
    rows(py, points.dim(), points.into_vec())
}
