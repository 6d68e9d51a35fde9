//! The results of applying a model, with a row for each record of the input.

use thinplate::{Jacobian, Points};

use super::queries::Origin;
use crate::contents::template::landmark_extension;
use crate::coordinates::conversion::Conversion;
use crate::wording::{Message, Remedy, count, number};
use crate::{Error, Queries, Result, Table, source_names, target_names};

/// Results with a row for each query that has an answer.
pub(super) struct Computed {
    pub values: Points,
    pub jacobian: Option<Jacobian>,
    /// The indices of the answered queries in ascending order, or None if all are answered.
    pub rows: Option<Vec<usize>>,
    /// The tolerance that the inverse was held to, if the values are an inverse.
    pub inverse_tolerance: Option<f64>,
    /// The queries without an inverse, in ascending order.
    pub failed: Vec<usize>,
}

/// The results of [`ApplyOptions::apply`](crate::ApplyOptions::apply).
///
/// Every array has one row for each [record](crate::Provenance::record) of the input, so that it
/// lines up with the file. A record that the reader left out, that has no inverse, or that is too
/// far from the data, is all NaN.
#[derive(Clone, Debug)]
pub struct Answers {
    queries: Queries,
    /// The number of columns of `values`.
    columns: usize,
    values: Vec<f64>,
    derivatives: Option<Vec<f64>>,
    determinants: Option<Vec<f64>>,
    are_displacements: bool,
    inverse_tolerance: Option<f64>,
    failed: Vec<usize>,
}

impl Answers {
    /// The queries were converted `into` the model's system, and the results are to be converted `back`.
    pub(super) fn new(
        queries: Queries,
        computed: Computed,
        [into, back]: [Conversion; 2],
        are_displacements: bool,
    ) -> Self {
        let (rows, values) = (computed.rows, computed.values);
        let (dim, columns, records) = (queries.points.dim(), values.dim(), queries.records());
        let answered = || {
            (0..rows.as_ref().map_or(queries.points.len(), Vec::len))
                .map(|index| rows.as_ref().map_or(index, |rows| rows[index]))
        };
        let mut values = values.into_vec();
        back.apply(&mut values, columns);
        if are_displacements {
            for (end, row) in values.chunks_exact_mut(dim).zip(answered()) {
                end.iter_mut()
                    .zip(queries.points.row(row))
                    .for_each(|(end, start)| *end -= start);
            }
        }
        let by_record = |numbers: Vec<f64>, width: usize| {
            if numbers.len() == records * width {
                return numbers;
            }
            let mut spread = vec![f64::NAN; records * width];
            for (answer, row) in numbers.chunks_exact(width).zip(answered()) {
                spread[queries.record(row) * width..][..width].copy_from_slice(answer);
            }
            spread
        };
        // By the chain rule, ∂target/∂source in the user's system takes one factor from each side's conversion.
        let [numerator, denominator] = match computed.inverse_tolerance {
            Some(_) => [into, back].map(|conversion| conversion.factors.map(f64::recip)),
            None => [back.factors, into.factors],
        };
        let derivatives = computed.jacobian.as_ref().map(|jacobian| {
            let factor = |entry: usize| {
                numerator.get(entry / dim).unwrap_or(&1.0) * denominator[entry % dim]
            };
            jacobian
                .derivatives()
                .map(|_, entry, derivative| derivative * factor(entry))
                .into_vec()
        });
        let factor: f64 = (0..dim)
            .map(|axis| numerator[axis] * denominator[axis])
            .product();
        let determinants = computed
            .jacobian
            .and_then(|jacobian| jacobian.determinants())
            .map(|all| all.iter().map(|area| area * factor).collect());
        Self {
            values: by_record(values, columns),
            derivatives: derivatives.map(|numbers| by_record(numbers, columns * dim)),
            determinants: determinants.map(|numbers| by_record(numbers, 1)),
            queries,
            columns,
            are_displacements,
            inverse_tolerance: computed.inverse_tolerance,
            failed: computed.failed,
        }
    }

    /// The mapped points, values, inverses or displacements, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The partial derivatives if they were asked for, each row laid out as in [`Jacobian::derivatives`].
    pub fn derivatives(&self) -> Option<&[f64]> {
        self.derivatives.as_deref()
    }

    /// The determinant of each Jacobian, if derivatives were asked for and the spline is a mapping.
    pub fn determinants(&self) -> Option<&[f64]> {
        self.determinants.as_deref()
    }

    /// The labels of a file's points or the nodes of a grid, then all the answers.
    pub fn table(&self) -> Table<'_> {
        let (points, is_inverse) = (&self.queries.points, self.inverse_tolerance.is_some());
        let dim = points.dim();
        let given = if is_inverse {
            target_names(dim, self.columns)
        } else {
            source_names(dim)
        };
        let table = match &self.queries.origin {
            Origin::File(provenance) => Table::labels(provenance, 0..provenance.records()),
            Origin::Grid => Table::new().numbers(given, points.as_slice()),
            Origin::Array => Table::new(),
        };
        let names = column_names(dim, self.columns, is_inverse, self.are_displacements);
        names
            .into_iter()
            .zip(self.parts())
            .fold(table, |table, (names, part)| table.numbers(names, part))
    }

    /// The input's own text with the answers in place of its points, if it was
    /// [read](crate::ApplyOptions::read) for a landmark file called `name`.
    ///
    /// # Errors
    /// As [`check`](Self::check), since such a file cannot hold a point without an answer.
    pub fn landmarks(&self, name: impl AsRef<std::path::Path>) -> Result<Option<String>> {
        let template = self
            .queries
            .provenance()
            .and_then(|file| file.template.as_ref());
        let Some(template) = template
            .filter(|template| landmark_extension(name.as_ref()) == Some(template.extension))
        else {
            return Ok(None);
        };
        self.check()?;
        Ok(Some(template.fill(&self.values, self.columns)))
    }

    /// The values, then any derivatives and determinants.
    fn parts(&self) -> impl Iterator<Item = &[f64]> {
        [Some(self.values()), self.derivatives(), self.determinants()]
            .into_iter()
            .flatten()
    }

    /// All parts side by side, row after row.
    pub(super) fn into_rows(self) -> Vec<f64> {
        if self.derivatives.is_none() {
            return self.values;
        }
        let records = self.queries.records();
        let row = |record: usize| {
            self.parts().flat_map(move |part| {
                &part[record * (part.len() / records)..][..part.len() / records]
            })
        };
        (0..records).flat_map(row).copied().collect()
    }

    /// The number of points without an inverse.
    pub(super) fn failures(&self) -> usize {
        self.failed.len()
    }

    /// Checks that every point has an answer.
    ///
    /// # Errors
    /// If some points have no inverse. The answers of the others are still good.
    pub fn check(&self) -> Result<()> {
        let Some(tolerance) = self.inverse_tolerance.filter(|_| !self.failed.is_empty()) else {
            return Ok(());
        };
        let place = self
            .queries
            .provenance()
            .map(|provenance| format!(" ({})", provenance.locate(&self.failed)));
        let cause = format!(
            "{} of {} could not be inverted to within {}{}; their rows are left empty. \
             The mapping may fold or not reach there, or ",
            self.failed.len(),
            count(self.queries.points.len(), "point"),
            number(tolerance),
            place.unwrap_or_default()
        );
        Err(Error::invalid(
            Message::from(cause) + Remedy::new("tolerance") + " may be too small",
        ))
    }
}

/// The names of the values, of their derivatives and of any determinant, for a spline of `dim` coordinates and `columns` values.
pub(super) fn column_names(
    dim: usize,
    columns: usize,
    is_inverse: bool,
    are_displacements: bool,
) -> [Vec<String>; 3] {
    let (sources, targets) = (source_names(dim), target_names(dim, columns));
    let derivatives = targets
        .iter()
        .flat_map(|target| sources.iter().map(move |axis| format!("d{target}_d{axis}")))
        .collect();
    let values = match (are_displacements, is_inverse) {
        (true, _) => sources.iter().map(|axis| format!("d{axis}")).collect(),
        (false, true) => sources,
        (false, false) => targets,
    };
    [
        values,
        derivatives,
        Vec::from_iter((dim == columns).then(|| "determinant".to_owned())),
    ]
}
