//! The `fit` field of a model file: how the spline was fitted. The spline does not depend on it.
//!
//! It is kept as JSON text, so that fields and methods unknown to this version survive a reload.

use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use thinplate::Report;

/// The fields of the record. It has no timings, so that the same fit always gives the same bytes.
#[derive(Serialize)]
struct Record {
    method: String,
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

/// The record of a new fit of this number of `points`, not counting those of weight 0.
pub fn of(report: &Report, points: usize) -> String {
    let record = Record {
        method: report.method_name().to_owned(),
        solver: report.solver().name(),
        points,
        centers: report.centers(),
        smoothing: report.smoothing(),
        rank: report.rank(),
        bending_energy: report.bending_energy(),
        rmse: report.rmse(),
        max_error: report.max_error(),
    };
    serde_json::to_string(&record).expect("strings and numbers always serialize")
}

/// Whether the fit had fewer centers than points, unless the `record` leaves that open.
pub fn is_approximate(record: &str) -> Option<bool> {
    let record: serde_json::Value = serde_json::from_str(record).ok()?;
    Some(record.get("method")? != "exact" && record.get("points")? != record.get("centers")?)
}

/// The text of the `fit` field in a model file that is valid JSON.
pub fn find(file: &[u8]) -> Option<String> {
    let mut rest = after(b'{', file)?;
    loop {
        let (key, length) = first_value::<String>(rest)?;
        rest = after(b':', &rest[length..])?;
        let (IgnoredAny, length) = first_value(rest)?;
        if key == "fit" {
            return Some(String::from_utf8_lossy(&rest[..length]).into_owned());
        }
        rest = after(b',', &rest[length..])?;
    }
}

/// The JSON value that `text` starts with, and its length in bytes.
fn first_value<T: DeserializeOwned>(text: &[u8]) -> Option<(T, usize)> {
    let mut values = serde_json::Deserializer::from_slice(text).into_iter();
    let value = values.next()?.ok()?;
    Some((value, values.byte_offset()))
}

/// What follows the punctuation `mark` that `text` starts with, skipping white space around it.
fn after(mark: u8, text: &[u8]) -> Option<&[u8]> {
    Some(
        text.trim_ascii_start()
            .strip_prefix(&[mark])?
            .trim_ascii_start(),
    )
}
