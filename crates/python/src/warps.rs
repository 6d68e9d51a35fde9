//! Principal warps, and the scores of targets on them.

use pyo3::prelude::*;
use thinplate::{Points, WarpAnalysis};
use thinplate_io::{Notice, WarpSubject};
use thinplate_plot::WarpFigure;

use crate::arrays::{Table, rows, table};
use crate::contents::Contents;
use crate::failure::{Failure, Result};
use crate::figure::Figure;
use crate::options::{self, Keywords};
use crate::work::run;

#[pyclass(frozen, module = "thinplate._native")]
pub struct Warps(WarpAnalysis);

#[pymethods]
impl Warps {
    #[staticmethod]
    fn run(
        py: Python,
        contents: Contents,
        scores: bool,
        keywords: Keywords,
        progress: Option<Py<PyAny>>,
    ) -> Result<Self> {
        let options = options::warps(&keywords)?;
        run(py, false, progress, |outbox| {
            let told = contents
                .0
                .provenance()
                .map_or(0, |file| file.notices().len());
            let subject = match scores {
                true => WarpSubject::scored(contents.pairs()?.clone()),
                false => WarpSubject::new((*contents.0).clone())?,
            };
            outbox.tell(&subject.provenance.notices()[told..]);
            let plan = options.plan(subject.shape, subject.targets)?;
            outbox.tell(plan.notices().iter().cloned().map(Notice::note));
            outbox.tell(Notice::of_far_rows(plan.shape(), &subject.provenance));
            let analysis = plan
                .progress(outbox.callback())
                .run()
                .map_err(|error| Failure::of(&error, &error.message(&subject.provenance)))?;
            outbox.tell(analysis.warnings().into_iter().map(Notice::warning));
            Ok(Self(analysis))
        })
    }

    fn eigenvalues(&self) -> &[f64] {
        self.0.warps().eigenvalues()
    }

    /// A row for each warp.
    fn vectors<'py>(&self, py: Python<'py>) -> Table<'py> {
        let warps = self.0.warps();
        rows(
            py,
            self.0.shape().len(),
            (0..warps.len())
                .flat_map(|warp| warps.vector(warp))
                .copied()
                .collect(),
        )
    }

    /// The shape, then each target.
    fn shapes<'py>(&self, py: Python<'py>) -> Vec<Table<'py>> {
        [self.0.shape()]
            .into_iter()
            .chain(self.0.targets())
            .map(Points::clone)
            .map(|shape| table(py, shape))
            .collect()
    }

    /// For each target, its scores and the share of its energy in each warp.
    fn scores<'py>(&self, py: Python<'py>) -> Vec<(Table<'py>, Vec<f64>)> {
        self.0
            .scores()
            .iter()
            .map(|scores| (table(py, scores.scores().clone()), scores.shares()))
            .collect()
    }

    fn agreement(&self) -> Option<(&[f64], &[f64])> {
        self.0
            .agreement()
            .map(|agreement| (agreement.exact_eigenvalues(), agreement.cosines()))
    }

    fn summary(&self) -> String {
        thinplate_io::warp_summary(&self.0)
    }

    fn plot(&self, py: Python, style: &str, y_down: bool) -> Result<Figure> {
        let figure = WarpFigure::new(style.parse()?).y_down(y_down);
        run(py, false, None, |_| Ok(Figure(figure.draw(&self.0)?)))
    }
}
