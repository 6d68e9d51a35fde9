//! The model file: a spline as JSON, with the same bytes for the same fit.

mod load;
mod record;
mod rows;
mod save;

use std::path::PathBuf;

use thinplate::{Fit, Kernel, Points, Spline};

use crate::wording::{Remedy, file_name};
use crate::{Error, Meaning, Pairs, Result};
pub use load::{is_model, read_model};
pub use save::write_model;

const FORMAT: &str = "thinplate-model";
/// The newest version. It adds to version 1 a kernel that is not the thin plate's, axis scales, and what
/// the coordinates mean.
const VERSION: u64 = 2;

/// A spline with the region that it was fitted on: the contents of a model file.
///
/// A file that thinplate wrote loads and saves again to the same bytes. Two models are equal if
/// their splines and bounds are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The spline, to the same bits as when it was saved.
    pub spline: Spline,
    /// The least and the greatest coordinates of the source points it was fitted to, as two rows.
    pub bounds: Points,
    /// What the source's coordinates mean, and the target's.
    pub(crate) meanings: [Meaning; 2],
    /// The JSON text of the file's `fit` field.
    record: Option<String>,
    /// The file that it was read from, for messages.
    path: Option<PathBuf>,
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.spline == other.spline && self.bounds == other.bounds
    }
}

impl Model {
    /// A model of a spline from anywhere, without a [fit record](Self::fit_record).
    ///
    /// # Errors
    /// Unless `bounds` is two points of the spline's dimension: the least, then the greatest.
    pub fn new(spline: Spline, bounds: Points) -> Result<Self> {
        check_bounds(&bounds, &spline)?;
        Ok(Self {
            spline,
            bounds,
            meanings: Default::default(),
            record: None,
            path: None,
        })
    }

    /// The model of a fit of these `source` points. Rows of weight 0 are no part of it.
    ///
    /// # Errors
    /// If `source` is empty, or does not have the spline's dimension.
    pub fn from_fit(fit: &Fit, source: &Points) -> Result<Self> {
        // Points other than those that the fit was given have no weights, and only set the bounds.
        let (bounds, points) = match fit.report().points() {
            points if points == source.len() => {
                let fitted = fit.fitted(source);
                (bounds_of(&fitted)?, fitted.len())
            }
            points => (bounds_of(source)?, points),
        };
        Ok(Self {
            record: Some(record::of(fit.report(), points)),
            ..Self::new(fit.spline().clone(), bounds)?
        })
    }

    /// The model of a fit of these `pairs`, which keeps what their coordinates mean.
    ///
    /// # Errors
    /// As [`Model::from_fit`].
    pub fn from_pairs(fit: &Fit, pairs: &Pairs) -> Result<Self> {
        Ok(Self {
            meanings: pairs.provenance.meanings.clone(),
            ..Self::from_fit(fit, &pairs.source)?
        })
    }

    /// This model with the meanings of `pairs`, and the JSON object `record` as its fit record.
    /// It serves the Python package, and is hidden to keep `serde_json` out of the public API.
    #[doc(hidden)]
    pub fn described(self, pairs: &Pairs, record: &serde_json::Value) -> Self {
        Self {
            meanings: pairs.provenance.meanings.clone(),
            record: Some(record.to_string()),
            ..self
        }
    }

    /// What the coordinates that the spline takes mean.
    pub fn source_meaning(&self) -> &Meaning {
        &self.meanings[0]
    }

    /// What the spline's values mean.
    pub fn target_meaning(&self) -> &Meaning {
        &self.meanings[1]
    }

    /// Whether the centers are only some of the points that were fitted, if the fit record says.
    pub(crate) fn is_approximate(&self) -> Option<bool> {
        record::is_approximate(self.fit_record()?)
    }

    /// The earliest format version that can hold the model, which is written so that older releases can read it.
    fn min_version(&self) -> u64 {
        let is_thin_plate = self.spline.kernel() == Kernel::thin_plate(self.spline.dim());
        let is_plain = !is_scaled(&self.spline) && self.meanings.iter().all(Meaning::is_unknown);
        if is_thin_plate && is_plain { 1 } else { 2 }
    }

    /// How the spline was fitted: the JSON text of the file's `fit` field, with the method, the
    /// solver, the sizes and the errors. It is saved as it was loaded, even if `spline` is replaced.
    pub fn fit_record(&self) -> Option<&str> {
        self.record.as_deref()
    }

    /// Checks that `points` have the dimension that the spline takes.
    pub(crate) fn check_dim(&self, points: &Points) -> Result<()> {
        let (expected, found) = (self.spline.dim(), points.dim());
        if expected != found {
            return Err(thinplate::Error::DimensionMismatch { expected, found }.into());
        }
        Ok(())
    }

    /// What messages call the model.
    pub(crate) fn name(&self) -> String {
        self.path
            .as_deref()
            .map_or("the spline".to_owned(), file_name)
    }
}

/// The name of the kernel U(r) in the file.
fn formula(kernel: Kernel) -> &'static str {
    match kernel {
        Kernel::R2LogR => "r^2 log r",
        Kernel::Linear => "-r",
        other => other.name(),
    }
}

fn is_scaled(spline: &Spline) -> bool {
    spline.axis_scales().iter().any(|&scale| scale != 1.0)
}

fn bounds_of(source: &Points) -> Result<Points> {
    let (min, max) = source.bounds();
    Ok(Points::new(source.dim(), [min, max].concat())?)
}

/// Whether these are a least and a greatest point of `dim` coordinates.
fn are_bounds(bounds: &Points, dim: usize) -> bool {
    (bounds.len(), bounds.dim()) == (2, dim)
        && (0..dim).all(|axis| bounds.row(0)[axis] <= bounds.row(1)[axis])
}

fn check_bounds(bounds: &Points, spline: &Spline) -> Result<()> {
    let dim = spline.dim();
    if are_bounds(bounds, dim) {
        return Ok(());
    }
    Err(Error::option(
        Remedy::new("bounds")
            + format!(
                " of a {dim}-D model must be two {dim}-D points: the least, then the greatest"
            ),
    ))
}
