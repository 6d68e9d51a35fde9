//! Writing a model file.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use thinplate::{Fit, Points};

use super::{FORMAT, Model, check_bounds, formula, is_scaled, rows};
use crate::cancellable::collect;
use crate::extension::check_extension;
use crate::{Outputs, Result};

/// Saves the [model of a fit](Model::from_fit) of these `source` points, whole or not at all.
///
/// # Errors
/// If the file cannot be written, or `source` does not have the spline's dimension.
pub fn write_model(path: impl AsRef<Path>, fit: &Fit, source: &Points) -> Result<()> {
    Model::from_fit(fit, source)?.write(path)
}

impl Model {
    /// Refuses a file name whose extension is that of another format, as [`write`](Self::write) does.
    ///
    /// # Errors
    /// If it is.
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        check_extension(path.as_ref(), "a model", &["json"])
    }

    /// Saves the model, whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written, or `bounds` was changed to something that [`Model::new`] refuses.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Outputs::single(|outputs| outputs.write_model(path, self))
    }

    /// The bytes that [`write`](Self::write) puts in a file.
    ///
    /// # Errors
    /// If `bounds` was changed to something that [`Model::new`] refuses.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        check_bounds(&self.bounds, &self.spline)?;
        collect(|out| encode(out, self))
    }
}

impl Outputs {
    /// As [`Model::write`], as one of these outputs.
    ///
    /// # Errors
    /// As [`Model::write`].
    pub fn write_model(&mut self, path: impl AsRef<Path>, model: &Model) -> Result<()> {
        check_bounds(&model.bounds, &model.spline)?;
        Model::check_name(&path)?;
        self.write_with(path.as_ref(), |out| encode(out, model))
    }
}

fn encode(out: &mut dyn Write, model: &Model) -> io::Result<()> {
    let spline = &model.spline;
    write!(
        out,
        "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {}",
        model.min_version()
    )?;
    if let Some(record) = &model.record {
        write!(out, ",\n  \"fit\": {record}")?;
    }
    for (side, meaning) in ["source", "target"].into_iter().zip(&model.meanings) {
        if !meaning.is_unknown() {
            write_field(out, side, meaning)?;
        }
    }
    write_field(out, "kernel", &formula(spline.kernel()))?;
    if is_scaled(spline) {
        write_field(out, "axis_scales", &spline.axis_scales())?;
    }
    write_field(out, "origin", &spline.origin())?;
    write_field(out, "scale", &spline.scale())?;
    rows::write(out, "bounds", &model.bounds)?;
    rows::write(out, "affine", spline.affine())?;
    rows::write(out, "centers", spline.centers())?;
    rows::write(out, "weights", spline.weights())?;
    out.write_all(b"\n}\n")
}

fn write_field(out: &mut dyn Write, name: &str, value: &impl Serialize) -> io::Result<()> {
    write!(out, ",\n  \"{name}\": ")?;
    Ok(serde_json::to_writer(out, value)?)
}
