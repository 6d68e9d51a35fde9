//! NumPy arrays as points, and back. An array is copied once on its way in, whatever its strides,
//! since Python may change it while the GIL is released. Results are moved, not copied.

use numpy::ndarray::{Array2, ArrayView, ArrayView2, Dimension};
use numpy::prelude::*;
use numpy::{Element, Ix2, PyArray2, PyReadonlyArray};
use pyo3::prelude::*;
use thinplate::{Error, Points};

use crate::failure::{Failure, Result};

pub type Given<'py> = Aligned<'py, f64, Ix2>;
pub type Table<'py> = Bound<'py, PyArray2<f64>>;

/// An array that Rust may read. One at an unaligned address, as in a message between Dask's workers,
/// is copied first. Every array argument has this type.
pub struct Aligned<'py, T: Element, D: Dimension>(PyReadonlyArray<'py, T, D>);

impl<T: Element, D: Dimension> Aligned<'_, T, D> {
    pub fn as_array(&self) -> ArrayView<'_, T, D> {
        self.0.as_array()
    }
}

impl<'a, 'py, T: Element + 'a, D: Dimension + 'a> FromPyObject<'a, 'py> for Aligned<'py, T, D> {
    type Error = PyErr;

    fn extract(object: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        let array: PyReadonlyArray<T, D> = object.extract()?;
        // NumPy calls an empty array aligned at any address, but Rust does not.
        if array.is_aligned() && array.data().is_aligned() {
            return Ok(Self(array));
        }
        Ok(Self(array.call_method0("copy")?.extract()?))
    }
}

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
