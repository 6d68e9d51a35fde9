//! A fit beside the pairs that it was made from, and the table of its residuals.

use thinplate::{Fit, Method};
use thinplate_core::internal::check_bytes;

use super::{json, summary};
use crate::wording::{Message, Remedy};
use crate::{Error, Notice, Pairs, Result, Table, source_names, target_names};

/// The report of a fit, with its rows named by their lines and labels: as text, as JSON, and as a
/// table of residuals.
///
/// ```
/// use thinplate::{Method, Options};
/// use thinplate_io::{FitReport, Input, read_pairs};
///
/// let pairs = read_pairs(Input::bytes("p.csv", "0,0,0,0\n1,0,1,0\n0,1,0,1\n1,1,1,2\n"))?;
/// let fit = Options::new(Method::Exact).fit(&pairs.source, &pairs.target)?;
/// let report = FitReport::new(&fit, &pairs)?.leave_one_out()?;
/// assert!(report.summary().contains("worst leave-one-out"));
/// assert!(report.residuals().to_bytes("residuals.csv")?.starts_with(b"line,x,y,x2,y2"));
/// # Ok::<(), thinplate_io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FitReport<'a> {
    fit: &'a Fit,
    pairs: &'a Pairs,
    /// The leave-one-out error of each row, if they were asked for and the fit has them.
    leave_one_out: Option<Vec<Option<f64>>>,
    notices: Vec<Notice>,
}

impl<'a> FitReport<'a> {
    /// The report of a `fit` of these `pairs`.
    ///
    /// # Errors
    /// If the pairs differ in number or dimension from those that were fitted.
    pub fn new(fit: &'a Fit, pairs: &'a Pairs) -> Result<Self> {
        let (spline, rows) = (fit.spline(), fit.report().points());
        if [
            pairs.source.len(),
            pairs.target.len(),
            pairs.provenance.rows(),
        ] != [rows; 3]
            || (pairs.source.dim(), pairs.target.dim()) != (spline.dim(), spline.columns())
        {
            return Err(Error::invalid("these are not the pairs that were fitted")
                .in_file(pairs.provenance.path()));
        }
        Ok(Self {
            fit,
            pairs,
            leave_one_out: None,
            notices: Vec::new(),
        })
    }

    /// Adds the errors of [`Fit::leave_one_out`] to the summary and the table, if the fit has them.
    ///
    /// # Errors
    /// If memory is short, or the pairs are not those that were fitted.
    pub fn leave_one_out(mut self) -> Result<Self> {
        let pairs = self.pairs;
        self.leave_one_out = self
            .fit
            .leave_one_out(&pairs.source, &pairs.target)
            .map_err(|error| Error::computing(&error, &pairs.provenance))?;
        if self.leave_one_out.is_none() && self.fit.report().method() == Method::Exact {
            // The dense solver holds the kernel matrix, and the errors need its inverse.
            let bytes = 16.0 * (self.fit.report().centers() as f64).powi(2);
            let lack = Message::from("the iterative solver gives no leave-one-out errors");
            self.notices = vec![Notice::note(match check_bytes(bytes) {
                Ok(()) => {
                    lack + "; " + Remedy::set("solver", "dense") + " does, in more time and memory"
                }
                Err(_) => lack + ", and the dense one has no room for so many points",
            })];
        }
        Ok(self)
    }

    /// What was asked of the report but is not in it. The fit's own notices are in [`Fit::report`].
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Aligned lines for people: the method, the sizes, the errors, and where the worst pairs are.
    pub fn summary(&self) -> String {
        summary::summary(self.fit, self.pairs, self.leave_one_out.as_deref())
    }

    /// One JSON object. `folded` fills the field of that name: whether
    /// [`Spline::folds`](thinplate::Spline::folds) found any among the source points.
    pub fn json(&self, folded: bool) -> String {
        json::json(self.fit, self.pairs, folded)
    }

    /// A row for each pair: its labels, line, source and target, its residual in each column, the
    /// length of that residual, and its leave-one-out error if those were added.
    pub fn residuals(&self) -> Table<'a> {
        let Pairs {
            source,
            target,
            provenance,
            ..
        } = self.pairs;
        let (rows, residuals) = (0..source.len(), self.fit.residuals());
        let targets = target_names(source.dim(), target.dim());
        let table = Table::labels(provenance, rows.clone().map(|row| provenance.record(row)))
            .integers("line", rows.map(|row| provenance.line(row)))
            .numbers(source_names(source.dim()), source.as_slice())
            .numbers(&targets, target.as_slice())
            .numbers(
                targets.iter().map(|name| format!("residual_{name}")),
                residuals.as_slice(),
            )
            .numbers(
                ["residual"],
                Vec::from_iter(residuals.rows().map(super::norm)),
            );
        match &self.leave_one_out {
            Some(errors) => {
                let errors = errors.iter().map(|error| error.unwrap_or(f64::NAN));
                table.numbers(["leave_one_out"], Vec::from_iter(errors))
            }
            None => table,
        }
    }
}
