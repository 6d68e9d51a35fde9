//! Writing a model file.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use thinplate::{Fit, Points, Spline};

use super::{FORMAT, Model, bounds_of, check_bounds, formula, least_version, record, rows};
use crate::Result;
use crate::write::{collect, write_with};

/// Saves a fit of these `source` points, whole or not at all. The file is that of
/// [`Model::from_fit`], but the spline is not copied.
///
/// # Errors
/// If the file cannot be written, or `source` does not have the spline's dimension.
pub fn write_model(path: impl AsRef<Path>, fit: &Fit, source: &Points) -> Result<()> {
    let (bounds, record) = (bounds_of(source)?, record::of(fit.report()));
    check_bounds(&bounds, fit.spline())?;
    write_with(path.as_ref(), |out| {
        encode(out, fit.spline(), &bounds, Some(&record))
    })
}

impl Model {
    /// Saves the model, whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written, or `bounds` was changed to something that [`Model::new`] refuses.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        check_bounds(&self.bounds, &self.spline)?;
        write_with(path.as_ref(), |out| {
            encode(out, &self.spline, &self.bounds, self.fit_record())
        })
    }

    /// The bytes that [`write`](Self::write) puts in a file.
    ///
    /// # Errors
    /// If `bounds` was changed to something that [`Model::new`] refuses.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        check_bounds(&self.bounds, &self.spline)?;
        collect(|out| encode(out, &self.spline, &self.bounds, self.fit_record()))
    }
}

fn encode(
    out: &mut dyn Write,
    spline: &Spline,
    bounds: &Points,
    record: Option<&str>,
) -> io::Result<()> {
    write!(
        out,
        "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {}",
        least_version(spline)
    )?;
    if let Some(record) = record {
        write!(out, ",\n  \"fit\": {record}")?;
    }
    write_field(out, "kernel", &formula(spline.kernel()))?;
    write_field(out, "origin", &spline.origin())?;
    write_field(out, "scale", &spline.scale())?;
    rows::write(out, "bounds", bounds)?;
    rows::write(out, "affine", spline.affine())?;
    rows::write(out, "centers", spline.centers())?;
    rows::write(out, "weights", spline.weights())?;
    out.write_all(b"\n}\n")
}

fn write_field(out: &mut dyn Write, name: &str, value: &impl Serialize) -> io::Result<()> {
    write!(out, ",\n  \"{name}\": ")?;
    Ok(serde_json::to_writer(out, value)?)
}
