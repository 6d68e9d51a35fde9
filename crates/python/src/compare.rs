//! A comparison of methods.

use pyo3::prelude::*;
use thinplate::Recommendation;
use thinplate_io::{Notice, Pairs};

use crate::contents::Contents;
use crate::failure::{Failure, Result, keyword, worded};
use crate::figure::Figure;
use crate::options::{self, Keywords};
use crate::work::run;

#[pyclass(frozen, module = "thinplate._native")]
pub struct Comparison {
    comparison: thinplate::Comparison,
    #[pyo3(get)]
    json: String,
}

fn call(recommendation: &Recommendation) -> String {
    let keywords = recommendation
        .settings()
        .iter()
        .map(|setting| format!(", {}", keyword(setting)));
    format!(
        "thinplate.fit(source, target{})",
        String::from_iter(keywords)
    )
}

#[pymethods]
impl Comparison {
    #[staticmethod]
    fn run(
        py: Python,
        contents: Contents,
        paper: bool,
        keywords: Keywords,
        progress: Option<Py<PyAny>>,
    ) -> Result<Self> {
        let Pairs {
            source,
            target,
            weights,
            provenance,
            ..
        } = contents.pairs()?;
        let options = options::compare(&keywords, paper, weights.as_deref())?;
        run(py, false, progress, |outbox| {
            let options = options.progress(outbox.callback());
            let comparison = options.compare(source, target).map_err(|error| {
                Failure::of(&error, &options.explain(&error, source, target, provenance))
            })?;
            outbox.tell(Notice::of_comparison(&comparison, provenance));
            Ok(Self {
                json: thinplate_io::comparison_json(&comparison, provenance, worded, call),
                comparison,
            })
        })
    }

    fn table(&self) -> String {
        self.comparison.to_string()
    }

    fn plot(&self, py: Python) -> Result<Figure> {
        run(py, false, None, |_| {
            Ok(Figure(thinplate_plot::error_plot(&self.comparison)?))
        })
    }
}
