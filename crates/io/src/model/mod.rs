//! The model file: a spline as JSON, with the same bytes for the same fit.

mod rows;

use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use thinplate::{Fit, Points, Spline};

use crate::input::{self, Input};
use crate::write::write_with;
use crate::{Error, ErrorKind, Result, limits};
use rows::Rows;

const FORMAT: &str = "thinplate-model";
const VERSION: u64 = 1;

/// A saved spline.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The spline, to the same bits as when it was saved.
    pub spline: Spline,
    /// The least and the greatest coordinates of the source points it was fitted to, as two rows.
    pub bounds: Points,
}

/// The fields that every version has.
#[derive(Deserialize)]
struct Identity {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Deserialize)]
struct Version1 {
    format: String,
    version: u64,
    kernel: String,
    origin: Vec<f64>,
    scale: f64,
    bounds: Rows,
    affine: Rows,
    centers: Rows,
    weights: Rows,
}

/// How the spline was fitted, for people to read. It has no timings, which differ from run to run.
#[derive(Serialize)]
struct Fitting {
    method: &'static str,
    solver: &'static str,
    points: usize,
    centers: usize,
    smoothing: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    rank: Option<usize>,
    bending_energy: f64,
    rmse: f64,
    max_error: f64,
}

fn kernel(dim: usize) -> &'static str {
    if dim == 2 { "r^2 log r" } else { "-r" }
}

/// Saves a fit of these `source` points, whole or not at all.
///
/// # Errors
/// If the file cannot be written.
pub fn write_model(path: impl AsRef<Path>, fit: &Fit, source: &Points) -> Result<()> {
    let (spline, report) = (fit.spline(), fit.report());
    let fitting = Fitting {
        method: report.method().name(),
        solver: report.solver().name(),
        points: report.points(),
        centers: report.centers(),
        smoothing: report.smoothing(),
        rank: report.rank(),
        bending_energy: report.bending_energy(),
        rmse: report.rmse(),
        max_error: report.max_error(),
    };
    let (min, max) = source.bounds();
    let bounds = Points::new(source.dim(), [min, max].concat())?;
    write_with(path.as_ref(), |out| {
        write!(
            out,
            "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION}"
        )?;
        write_field(out, "fit", &fitting)?;
        write_field(out, "kernel", &kernel(spline.dim()))?;
        write_field(out, "origin", &spline.origin())?;
        write_field(out, "scale", &spline.scale())?;
        rows::write(out, "bounds", &bounds)?;
        rows::write(out, "affine", spline.affine())?;
        rows::write(out, "centers", spline.centers())?;
        rows::write(out, "weights", spline.weights())?;
        out.write_all(b"\n}\n")
    })
}

fn write_field(out: &mut dyn Write, name: &str, value: &impl Serialize) -> io::Result<()> {
    write!(out, ",\n  \"{name}\": ")?;
    Ok(serde_json::to_writer(out, value)?)
}

/// Whether the file starts as a model does, which no file of points can. Standard input, pipes
/// and unreadable files are not looked into.
pub fn is_model(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    path != Path::new("-") && path.is_file() && open_object(path).is_ok()
}

/// Loads a model.
///
/// # Errors
/// If the file cannot be read, is no model, is damaged, or is of a newer version.
pub fn read_model(path: impl AsRef<Path>) -> Result<Model> {
    let path = path.as_ref();
    load(path)
        .and_then(|bytes| parse(&bytes))
        .map_err(|error| error.in_file(path))
}

fn not_a_model() -> Error {
    Error::invalid("is not a thinplate model; `thinplate fit` makes one")
}

/// The file as UTF-8, if it starts with a JSON object.
fn open_object(path: &Path) -> Result<impl Read + use<>> {
    let Input::Text(mut reader) = input::open(path)? else {
        return Err(not_a_model());
    };
    match reader
        .fill_buf()
        .map_err(Error::reading)?
        .trim_ascii_start()
        .first()
    {
        Some(b'{') => Ok(reader),
        Some(_) => Err(not_a_model()),
        None => Err(Error::invalid("is empty, not a thinplate model")),
    }
}

fn load(path: &Path) -> Result<Vec<u8>> {
    let too_large = || limits::exceeded(limits::MODEL_BYTES, "bytes in a model");
    if path
        .metadata()
        .is_ok_and(|file| file.len() > limits::MODEL_BYTES)
    {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    let taken = open_object(path)?
        .take(limits::MODEL_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(Error::reading)?;
    if taken as u64 > limits::MODEL_BYTES {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

fn parse(bytes: &[u8]) -> Result<Model> {
    let damaged =
        |reason: &dyn std::fmt::Display| Error::invalid(format!("the model is damaged: {reason}"));
    let file: Version1 = serde_json::from_slice(bytes).or_else(|error| {
        // Another format or version explains the failure better than the field that did not fit.
        if let Ok(Identity { format, version }) = serde_json::from_slice(bytes) {
            identify(format.as_deref(), version.unwrap_or(VERSION))?;
        }
        let text = error.to_string();
        let reason = if error.is_eof() {
            "it is cut short"
        } else {
            text.rsplit_once(" at line ")
                .map_or(&*text, |(reason, _)| reason)
        };
        Err(damaged(&reason.chars().take(200).collect::<String>()).at(error.line()))
    })?;
    identify(Some(&file.format), file.version)?;
    let dim = file.origin.len();
    if file.kernel != kernel(dim) {
        return Err(damaged(&format_args!(
            "its kernel is not \"{}\"",
            kernel(dim)
        )));
    }
    let affine = file.affine.into_points(1)?;
    let (centers, weights) = (
        file.centers.into_points(dim)?,
        file.weights.into_points(affine.dim())?,
    );
    let spline = Spline::from_parts(file.origin, file.scale, centers, weights, affine)
        .map_err(|error| damaged(&error))?;
    let bounds = file.bounds.into_points(dim)?;
    if (bounds.len(), bounds.dim()) != (2, dim)
        || bounds
            .row(0)
            .iter()
            .zip(bounds.row(1))
            .any(|(min, max)| min > max)
    {
        return Err(damaged(&"its bounds are not a least and a greatest point"));
    }
    Ok(Model { spline, bounds })
}

fn identify(format: Option<&str>, version: u64) -> Result<()> {
    match version {
        _ if format != Some(FORMAT) => Err(not_a_model()),
        VERSION => Ok(()),
        0 => Err(Error::invalid(
            "the model is damaged: there is no version 0",
        )),
        _ => Err(Error::new(
            ErrorKind::NewerVersion,
            format!(
                "the model has format version {version}, and this thinplate reads up to version {VERSION}; install a newer one"
            ),
        )),
    }
}
