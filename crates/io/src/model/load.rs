//! Reading and checking a model file.

use std::io::Read;

use serde::Deserialize;
use thinplate::{Kernel, Spline};

use super::rows::Rows;
use super::{FORMAT, Model, VERSION, are_bounds, formula, record};
use crate::read::decode::{self, Stream};
use crate::read::formats::markups::is_markups;
use crate::wording::{Message, Remedy, json_reason};
use crate::{Error, ErrorKind, Input, Meaning, Result, limits};

/// The fields that every version has.
#[derive(Deserialize)]
struct Identity {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Deserialize)]
struct File {
    format: String,
    version: u64,
    kernel: String,
    #[serde(default)]
    source: Meaning,
    #[serde(default)]
    target: Meaning,
    axis_scales: Option<Vec<f64>>,
    origin: Vec<f64>,
    scale: f64,
    bounds: Rows,
    affine: Rows,
    centers: Rows,
    weights: Rows,
}

/// Whether the file starts as a model does, which no file of points can. Standard input, pipes
/// and unreadable files are not looked into.
pub fn is_model(input: impl Into<Input>) -> bool {
    let input = input.into();
    input.size().is_some() && open_object(&input).is_ok()
}

/// Loads a model.
///
/// # Errors
/// If the file cannot be read, is no model, is damaged, or is of a newer version.
pub fn read_model(input: impl Into<Input>) -> Result<Model> {
    let input = input.into();
    let mut model = load(&input)
        .and_then(|bytes| parse(&bytes))
        .map_err(|error| error.in_file(input.name()))?;
    model.path = Some(input.name().to_owned());
    Ok(model)
}

fn not_a_model() -> Error {
    Error::invalid(Message::from("is not a thinplate model; ") + Remedy::new("fit") + " makes one")
}

/// The file as UTF-8, if it starts with a JSON object.
fn open_object(input: &Input) -> Result<impl Read + use<>> {
    match decode::open(input)? {
        Stream::Json(mut reader) => match is_markups(reader.fill_buf().map_err(Error::reading)?) {
            true => Err(not_a_model()),
            false => Ok(reader),
        },
        Stream::Text(mut reader) => match reader.fill_buf().map_err(Error::reading)?.trim_ascii() {
            [] => Err(Error::invalid("is empty, not a thinplate model")),
            _ => Err(not_a_model()),
        },
        _ => Err(not_a_model()),
    }
}

fn load(input: &Input) -> Result<Vec<u8>> {
    let too_large = || limits::exceeded(limits::MODEL_BYTES, "bytes in a model");
    if input.size().is_some_and(|size| size > limits::MODEL_BYTES) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    let taken = open_object(input)?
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
    let file: File = serde_json::from_slice(bytes).or_else(|error| {
        thinplate_cancel::check()?;
        // Another format or version explains the failure better than the field that did not fit.
        if let Ok(Identity { format, version }) = serde_json::from_slice(bytes) {
            identify(format.as_deref(), version.unwrap_or(VERSION))?;
        }
        let reason = match error.is_eof() {
            true => "it is cut short".to_owned(),
            false => json_reason(&error),
        };
        Err(damaged(&reason).at(error.line()))
    })?;
    identify(Some(&file.format), file.version)?;
    let dim = file.origin.len();
    let kernel = Kernel::ALL
        .iter()
        .find(|&&kernel| formula(kernel) == file.kernel);
    let kernel = *kernel.ok_or_else(|| damaged(&"its kernel is not \"r^2 log r\" or \"-r\""))?;
    let affine = file.affine.into_points(1)?;
    let (centers, weights) = (
        file.centers.into_points(dim)?,
        file.weights.into_points(affine.dim())?,
    );
    let spline = Spline::from_parts(file.origin, file.scale, centers, weights, affine)
        .and_then(|spline| spline.with_axis_scales(&file.axis_scales.unwrap_or(vec![1.0; dim])))
        .map_err(|error| damaged(&error))?
        .with_kernel(kernel);
    let bounds = file.bounds.into_points(dim)?;
    if !are_bounds(&bounds, dim) {
        return Err(damaged(&"its bounds are not a least and a greatest point"));
    }
    let model = Model {
        spline,
        bounds,
        meanings: [file.source, file.target],
        record: record::find(bytes),
        path: None,
    };
    let mut pixel_sizes = model.meanings.iter().filter_map(Meaning::pixel_size);
    if pixel_sizes.any(|size| !(size.is_normal() && size > 0.0)) {
        return Err(damaged(&"its pixel size is not positive"));
    }
    if file.version < model.min_version() {
        return Err(damaged(&format_args!(
            "its kernel is not \"{}\", as version 1 demands, or it has fields of a later version",
            formula(Kernel::thin_plate(dim))
        )));
    }
    Ok(model)
}

fn identify(format: Option<&str>, version: u64) -> Result<()> {
    match version {
        _ if format != Some(FORMAT) => Err(not_a_model()),
        1..=VERSION => Ok(()),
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
