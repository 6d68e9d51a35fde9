//! Reading bytes as if they were a file.

use std::path::Path;

use thinplate::Points;
use thinplate_io::{Error, ErrorKind, Pairs, Provenance, ReadOptions, Result, Shape};

/// Calls `read` on a file with these contents. The name gives no hint of the format.
pub fn with_file<T>(contents: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    std::fs::write(&path, contents).unwrap();
    read(&path)
}

pub fn pairs_with(options: &ReadOptions, contents: impl AsRef<[u8]>) -> Result<Pairs> {
    with_file(contents, |path| options.read_pairs(path))
}

pub fn pairs(contents: impl AsRef<[u8]>) -> Result<Pairs> {
    pairs_with(&ReadOptions::new(), contents)
}

pub fn points_with(options: &ReadOptions, contents: impl AsRef<[u8]>) -> Result<Shape> {
    with_file(contents, |path| options.read_points(path))
}

pub fn points(contents: impl AsRef<[u8]>) -> Result<Shape> {
    points_with(&ReadOptions::new(), contents)
}

pub fn paired(options: &ReadOptions, source: &str, target: &str) -> Result<Pairs> {
    with_file(source, |source| {
        with_file(target, |target| options.read_paired(source, target))
    })
}

pub fn rows(points: &Points) -> Vec<Vec<f64>> {
    points.rows().map(<[f64]>::to_vec).collect()
}

/// Each row of the source, followed by its target.
pub fn joined(pairs: &Pairs) -> Vec<Vec<f64>> {
    pairs
        .source
        .rows()
        .zip(pairs.target.rows())
        .map(|(source, target)| [source, target].concat())
        .collect()
}

#[track_caller]
pub fn assert_notes(provenance: &Provenance, text: &str) {
    let notices = provenance.notices();
    assert!(
        notices
            .iter()
            .any(|notice| notice.to_string().contains(text)),
        "{text:?} is not in {notices:?}"
    );
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(
    result: Result<T>,
    kind: ErrorKind,
    line: Option<usize>,
    text: &str,
) {
    let error: Error = result.unwrap_err();
    assert_eq!((error.kind(), error.line()), (kind, line), "{error}");
    assert!(
        error.to_string().contains(text),
        "{text:?} is not in: {error}"
    );
}

/// A version 1 `.npy` file.
pub fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        data,
    ]
    .concat()
}
