//! `thinplate._native`: arrays in, arrays and messages out. The package in `python/` gives it its face.
#![cfg(feature = "extension")]

mod arrays;
mod bare;
mod batch;
mod compare;
mod contents;
mod failure;
mod figure;
mod images;
mod options;
mod reducer;
mod spline;
mod warps;
mod work;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        batch::Batch,
        compare::Comparison,
        contents::{Contents, find_columns},
        figure::Figure,
        images::{morph, warp},
        reducer::{Reducer, count_centers, spread_rows, warn_of_far_centers},
        spline::Spline,
        warps::Warps,
        work::set_threads,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn main(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| thinplate_cli::main(arguments))
    }
}
