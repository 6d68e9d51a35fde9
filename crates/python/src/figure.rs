//! A figure that can be rendered in any format.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::failure::Result;
use crate::work::run;

#[pyclass(frozen, module = "thinplate._native")]
pub struct Figure(pub thinplate_plot::Figure);

#[pymethods]
impl Figure {
    /// The bytes of a file with this name.
    fn render(&self, py: Python, name: PathBuf) -> Result<Vec<u8>> {
        run(py, false, None, |_| {
            Ok(self.0.render(thinplate_plot::Format::from_path(&name)?)?)
        })
    }

    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        run(py, false, None, |_| Ok(self.0.write(path)?))
    }
}
