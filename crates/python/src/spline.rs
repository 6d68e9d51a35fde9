//! A model, with the fit that made it if that is at hand.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pyo3::prelude::*;
use thinplate::wording::{Locate, Remedy, RowNumbers};
use thinplate::{Evaluator, Fit, Method, Options};
use thinplate_io::{
    ApplyOptions, FitReport, Input, Model, Notice, Outputs, Pairs, Region, Spacing,
};
use thinplate_plot::FitFigure;

use crate::arrays::{Given, Table, points, rows, table};
use crate::bare;
use crate::contents::Contents;
use crate::failure::{Failure, Result};
use crate::figure::Figure;
use crate::options::{self, Keywords};
use crate::work::{is_quick_fit, is_quick_solve, is_quick_sum, run};

/// The report as JSON and as text, the rows of the centers, and those of the worst pairs.
type Report = (String, String, [Vec<usize>; 2]);

#[pyclass(frozen, module = "thinplate._native")]
pub struct Spline {
    /// A fit makes it at its first use, since most small fits are only evaluated.
    model: OnceLock<Model>,
    fitted: Option<(Fit, Contents)>,
    evaluator: OnceLock<Evaluator>,
    /// The evaluator of the last accuracy that was asked for. It is locked only under the GIL, and so
    /// never during a fork.
    tuned: Mutex<Option<(f64, Arc<Evaluator>)>>,
}

/// The keywords `direct` and `accuracy` of a call.
type Summing = (bool, Option<f64>);

impl From<Model> for Spline {
    fn from(model: Model) -> Self {
        Self::new(model.into(), None)
    }
}

impl Spline {
    /// It needs the `model` or what was `fitted`.
    fn new(model: OnceLock<Model>, fitted: Option<(Fit, Contents)>) -> Self {
        Self {
            model,
            fitted,
            evaluator: OnceLock::new(),
            tuned: Mutex::default(),
        }
    }

    pub fn model(&self) -> Result<&Model> {
        if let Some(model) = self.model.get() {
            return Ok(model);
        }
        let (fit, pairs) = self.fitted()?;
        let model = Model::from_pairs(fit, pairs)?;
        Ok(self.model.get_or_init(|| model))
    }

    fn spline(&self) -> Result<&thinplate::Spline> {
        match &self.fitted {
            Some((fit, _)) => Ok(fit.spline()),
            None => Ok(&self.model()?.spline),
        }
    }

    fn fitted(&self) -> Result<(&Fit, &Pairs)> {
        let (fit, contents) = self.fitted.as_ref().ok_or_else(|| Failure::value("this spline does not hold its pairs, since it was loaded, unpickled or fitted by Dask"))?;
        Ok((fit, contents.pairs()?))
    }

    /// Refuses to write over a file that the pairs were read from.
    fn refuse_replacing_input(&self, path: &Path) -> Result<()> {
        let mut outputs = Outputs::new(self.fitted.iter().flat_map(|(_, contents)| &contents.1));
        // Any other fault of the path is left for the write to report, as an `OSError`.
        if outputs.is_protected(path) {
            outputs.claim(path)?;
        }
        Ok(())
    }

    /// The evaluator of an `accuracy`.
    fn tuned(&self, py: Python, accuracy: f64) -> Result<Arc<Evaluator>> {
        let last = || self.tuned.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, evaluator)) = last().clone().filter(|last| last.0 == accuracy) {
            return Ok(evaluator);
        }
        let spline = self.spline()?;
        let evaluator = run(py, spline.centers().len() < 10_000, None, |_| {
            Ok(Arc::new(Evaluator::new(spline).with_accuracy(accuracy)?))
        })?;
        *last() = Some((accuracy, Arc::clone(&evaluator)));
        Ok(evaluator)
    }

    /// Asks an evaluator about the `given` points, at the cost of this many `sums`.
    fn ask<T: Send>(
        &self,
        py: Python,
        given: &Given,
        (direct, accuracy): Summing,
        sums: usize,
        question: impl FnOnce(&Evaluator, &thinplate::Points) -> thinplate::Result<T> + Send,
    ) -> Result<T> {
        let (spline, given) = (self.spline()?, points("points", given.as_array())?);
        check_summing((direct, accuracy), None)?;
        let tuned = accuracy
            .map(|accuracy| self.tuned(py, accuracy))
            .transpose()?;
        let terms = spline.centers().len() * sums * spline.columns().div_ceil(3);
        run(py, is_quick_sum(terms, given.len()), None, |_| {
            Ok(match (direct, tuned.as_deref().or(self.evaluator.get())) {
                (true, _) => question(&Evaluator::direct(spline), &given),
                (false, Some(evaluator)) => question(evaluator, &given),
                (false, None) => {
                    let evaluator = Evaluator::new(spline);
                    thinplate_cancel::check()?;
                    question(self.evaluator.get_or_init(|| evaluator), &given)
                }
            }?)
        })
    }
}

/// Whether a fit takes too little time to hand it to other threads.
fn is_quick(options: &Options, Pairs { source, target, .. }: &Pairs) -> bool {
    // Any other setting makes it more than one dense solve.
    let is_plain = |setting: &Remedy| match setting.option() {
        "method" | "kernel" | "smoothing" | "precise" => {
            !matches!(setting.value(), Some("auto" | "blocks"))
        }
        _ => false,
    };
    let is_one_solve = || {
        let settings = options.settings();
        settings.contains(&Remedy::set("method", Method::Exact)) && settings.iter().all(is_plain)
    };
    is_quick_fit(source.len(), target.dim())
        || (is_quick_solve(source.len(), target.dim()) && is_one_solve())
}

/// Refuses the keywords that `apply` refuses together.
fn check_summing((direct, accuracy): Summing, tolerance: Option<f64>) -> Result<()> {
    let Some(accuracy) = accuracy else {
        return Ok(());
    };
    let options = ApplyOptions::new().direct(direct).accuracy(accuracy);
    Ok(tolerance
        .into_iter()
        .fold(options, ApplyOptions::tolerance)
        .check_accuracy()?)
}

#[pymethods]
impl Spline {
    #[staticmethod]
    fn fit(
        py: Python,
        contents: Contents,
        keywords: Keywords,
        progress: Option<Py<PyAny>>,
    ) -> Result<Self> {
        let pairs @ Pairs {
            source,
            target,
            provenance,
            ..
        } = contents.pairs()?;
        let options = options::fit(&keywords, pairs.weights.as_deref())?;
        run(py, is_quick(&options, pairs), progress, |outbox| {
            let options = options.progress(outbox.callback());
            let fit = options.fit(source, target).map_err(|error| {
                Failure::of(&error, &options.explain(&error, source, target, provenance))
            })?;
            outbox.tell(Notice::of_fit(&fit, provenance));
            if source.dim() == target.dim()
                && let Some(folds) = fit.spline().obvious_folds(&fit.fitted(source))?
            {
                outbox.tell([Notice::warning(
                    fit.fold_warning(&folds, source, provenance),
                )]);
            }
            Ok(Self::new(OnceLock::new(), Some((fit, contents.clone()))))
        })
    }

    /// The spline alone, with few notices, and if it is to be `level` without slopes.
    #[staticmethod]
    fn fit_quietly(
        py: Python,
        contents: Contents,
        keywords: Keywords,
        level: bool,
    ) -> Result<Self> {
        let pairs @ Pairs { source, target, .. } = contents.pairs()?;
        let options = options::fit(&keywords, pairs.weights.as_deref())?;
        run(py, is_quick(&options, pairs), None, |outbox| {
            let fit = match level {
                true => options.level_fit(source, target),
                false => options.fit(source, target),
            };
            let fit = fit.map_err(|error| bare::failure(error, &options, source, target))?;
            outbox.tell(bare::notices(&fit, ""));
            let spline = fit.into_spline();
            // The fit is exact, so its centers are the rows whose weight is not 0.
            let (low, high) = spline.centers().bounds();
            Ok(Model::new(
                spline,
                thinplate::Points::new(source.dim(), [low, high].concat())?,
            )?
            .into())
        })
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> Result<Self> {
        run(py, false, None, |_| {
            Ok(thinplate_io::read_model(path)?.into())
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: &[u8]) -> Result<Self> {
        run(py, bytes.len() < 1 << 20, None, |_| {
            Ok(thinplate_io::read_model(Input::bytes("the pickle", bytes))?.into())
        })
    }

    /// The same with the column names of some pairs, and a `record` of its fit as JSON.
    fn described(&self, contents: Contents, record: &str) -> Result<Self> {
        let record =
            serde_json::from_str(record).map_err(|error| Failure::value(error.to_string()))?;
        Ok(self
            .model()?
            .clone()
            .described(contents.pairs()?, &record)
            .into())
    }

    fn to_bytes(&self, py: Python) -> Result<Vec<u8>> {
        run(py, self.spline()?.centers().len() < 10_000, None, |_| {
            Ok(self.model()?.to_bytes()?)
        })
    }

    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        Model::check_name(&path)?;
        self.refuse_replacing_input(&path)?;
        run(py, false, None, |_| Ok(self.model()?.write(path)?))
    }

    /// The dimension, the number of values and the kernel.
    fn form(&self) -> Result<(usize, usize, &'static str)> {
        let spline = self.spline()?;
        Ok((spline.dim(), spline.columns(), spline.kernel().name()))
    }

    /// The names of the source's and the target's columns.
    fn names(&self) -> Result<(&[String], &[String])> {
        let model = self.model()?;
        Ok((
            model.source_meaning().names(),
            model.target_meaning().names(),
        ))
    }

    fn centers<'py>(&self, py: Python<'py>) -> Result<Table<'py>> {
        Ok(table(py, self.spline()?.centers().clone()))
    }

    fn record(&self) -> Result<Option<&str>> {
        Ok(self.model()?.fit_record())
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        points: Given,
        summing: Summing,
    ) -> Result<Table<'py>> {
        Ok(table(
            py,
            self.ask(py, &points, summing, 1, Evaluator::evaluate)?,
        ))
    }

    fn jacobian<'py>(
        &self,
        py: Python<'py>,
        points: Given,
        summing: Summing,
    ) -> Result<Table<'py>> {
        Ok(table(
            py,
            self.ask(py, &points, summing, 2, Evaluator::jacobian)?
                .derivatives()
                .clone(),
        ))
    }

    /// A row of NaN stands for a point without an inverse. The text names those.
    fn invert<'py>(
        &self,
        py: Python<'py>,
        points: Given,
        tolerance: Option<f64>,
        summing: Summing,
    ) -> Result<(Table<'py>, Option<String>)> {
        check_summing(summing, tolerance)?;
        let (inverse, dim) = (
            self.ask(py, &points, summing, 1000, |evaluator, points| {
                evaluator.invert(points, tolerance)
            })?,
            self.spline()?.dim(),
        );
        let found = inverse
            .rows()
            .flat_map(|row| row.unwrap_or(&[f64::NAN; 3][..dim]))
            .copied();
        let failed = Some(inverse.failed()).filter(|failed| !failed.is_empty());
        Ok((
            rows(py, dim, found.collect()),
            failed.map(|failed| RowNumbers.rows(&failed)),
        ))
    }

    /// The answers for the points of a file, in that file's own system. NaN stands for none.
    fn apply<'py>(
        &self,
        py: Python<'py>,
        contents: Contents,
        keywords: Keywords,
    ) -> Result<Table<'py>> {
        let (mut shape, options) = (contents.shape()?, apply_options(&keywords)?);
        let count = shape.points.len();
        let numbers = run(py, false, None, |outbox| {
            let told = shape.provenance.notices().len();
            options.reconcile(&mut shape, self.model()?)?;
            outbox.tell(&shape.provenance.notices()[told..]);
            let answers = options.apply(self.model()?, shape)?;
            Ok(answers.derivatives().unwrap_or(answers.values()).to_vec())
        })?;
        Ok(rows(py, numbers.len() / count.max(1), numbers))
    }

    fn save_grid(
        &self,
        py: Python,
        path: PathBuf,
        spacing: (Vec<usize>, Option<f64>),
        bounds: Option<Vec<f64>>,
        keywords: Keywords,
        progress: Option<Py<PyAny>>,
    ) -> Result<()> {
        let mut options = apply_options(&keywords)?;
        self.refuse_replacing_input(&path)?;
        if let Ok((fit, pairs)) = self.fitted() {
            options = options.data(fit.fitted(&pairs.source).into_owned());
        }
        let spacing = spacing
            .1
            .map_or(Spacing::Counts(spacing.0), Spacing::Resolution);
        run(py, false, progress, |outbox| {
            options.check(self.model()?)?;
            let nodes = options.nodes(
                self.model()?,
                &spacing,
                &bounds.map_or(Region::Fitted, Region::Bounds),
            )?;
            outbox.tell(options.notices(self.model()?));
            if ApplyOptions::is_raster(&path)? {
                return Ok(options.write_raster(self.model()?, &nodes, path, outbox.callback())?);
            }
            let answers = options.apply(self.model()?, nodes.queries()?)?;
            answers.table().write(path)?;
            Ok(answers.check()?)
        })
    }

    fn report(&self) -> Result<Option<Report>> {
        let Ok((fit, pairs)) = self.fitted() else {
            return Ok(None);
        };
        let (report, rows) = (
            FitReport::new(fit, pairs)?,
            [fit.report().center_rows(), fit.report().worst_rows()],
        );
        Ok(Some((
            report.json(false),
            report.summary(),
            rows.map(<[usize]>::to_vec),
        )))
    }

    fn residuals<'py>(&self, py: Python<'py>) -> Result<Table<'py>> {
        Ok(table(py, self.fitted()?.0.residuals().clone()))
    }

    fn leave_one_out(&self, py: Python) -> Result<Option<Vec<Option<f64>>>> {
        let (fit, pairs) = self.fitted()?;
        run(py, false, None, |_| {
            Ok(fit.leave_one_out(&pairs.source, &pairs.target)?)
        })
    }

    fn folds<'py>(&self, py: Python<'py>, region: Option<Given>) -> Result<Table<'py>> {
        let (spline, region) = (
            self.spline()?,
            region
                .map(|region| points("region", region.as_array()))
                .transpose()?,
        );
        let fitted = (self.fitted().ok()).map(|(fit, pairs)| fit.fitted(&pairs.source));
        let region = (region.as_ref().or(fitted.as_deref())).unwrap_or(spline.centers());
        let folds = run(py, false, None, |_| Ok(spline.folds(region)?))?;
        Ok(table(
            py,
            folds.map_or(region.select(&[]), |folds| folds.positions().clone()),
        ))
    }

    fn plot(&self, py: Python, styles: Vec<String>, keywords: Keywords) -> Result<Figure> {
        let (fit, Pairs { source, target, .. }) = self.fitted()?;
        let styles: thinplate::Result<Vec<_>> = styles.iter().map(|style| style.parse()).collect();
        let figure = options::fold(
            &keywords,
            FitFigure::new().styles(styles?),
            |figure, given| {
                Ok(match &*given.name {
                    "magnify" => figure.magnify(given.number()?),
                    "y_down" => figure.y_down(given.flag()?),
                    "title" => figure.title(&given.text()?),
                    _ => return Err(given.unknown()),
                })
            },
        )?;
        run(py, false, None, |outbox| {
            outbox.tell(figure.check(source, target)?.into_iter().map(Notice::note));
            Ok(Figure(figure.draw(source, target, fit)?))
        })
    }
}

fn apply_options(keywords: &Keywords) -> Result<ApplyOptions> {
    options::fold(keywords, ApplyOptions::new(), |options, given| {
        Ok(match &*given.name {
            "inverse" => options.inverse(given.flag()?),
            "jacobian" => options.jacobian(given.flag()?),
            "displacements" => options.displacements(given.flag()?),
            "direct" => options.direct(given.flag()?),
            "accuracy" => options.accuracy(given.number()?),
            "tolerance" => options.tolerance(given.number()?),
            "max_distance" => options.max_distance(given.number()?),
            "crs" => options.crs(given.choice()?),
            _ => return Err(given.unknown()),
        })
    })
}
