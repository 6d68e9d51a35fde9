//! Point, landmark and model files for thinplate.
//!
//! Files are read as people and their tools save them, and recognized by content: delimited text,
//! Excel, NumPy `.npy`, tpsDig, NTSYS, Morphologika, 3D Slicer, napari, QGIS, BigWarp, ImageJ, ibug,
//! elastix, OpenPIV and DICe. A [`Meaning`] says what their coordinates are. What is ambiguous
//! is an [`Error`] that names the line and the option that settles it. Whatever was left out or
//! inferred is a [`Notice`]. The path `-` is standard input or output.
//!
//! | To | Use |
//! |---|---|
//! | read points, pairs or specimens | [`ReadOptions`] |
//! | read from bytes instead of a path | [`Input::bytes`] |
//! | save or load a spline | [`Model`], [`read_model`] |
//! | report on a fit | [`FitReport`] |
//! | map a file or a grid through a model, or write a GeoTIFF | [`ApplyOptions`] |
//! | write results to a file or to bytes | [`Table`] |
//! | write several files, all or none, and never over an input | [`Outputs`] |
//!
//! Reading and writing stop with [`ErrorKind::Cancelled`] under a cancelled [`thinplate::Cancel`],
//! and leave no partial file.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let (path, model) = (folder.path().join("pairs.csv"), folder.path().join("model.json"));
//! std::fs::write(&path, "id;x;y;x2;y2\na;0;0;0,5;0\nb;1;0;1,5;0\nc;0;1;0,5;1\n")?;
//! let pairs = thinplate_io::read_pairs(&path)?;
//! assert_eq!(pairs.target.row(1), [1.5, 0.0]);
//! assert_eq!(pairs.provenance.line(1), 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cancellable;
mod contents;
mod coordinates;
mod error;
mod extension;
mod jobs;
pub mod limits;
mod model;
mod notice;
mod read;
mod wording;
mod write;

pub use contents::{Contents, Format, Labels, Pairs, Provenance, Shape, Specimen};
pub use coordinates::{Axes, Crs, Meaning, Unit};
pub use error::{Error, ErrorKind, Result};
pub use extension::check_folder_name;
pub use jobs::{
    Answers, ApplyOptions, FitReport, Nodes, Queries, Region, Spacing, WarpSubject,
    comparison_json, warp_summary, warp_table_names, warp_tables,
};
pub use model::{Model, is_model, read_model, write_model};
pub use notice::Notice;
pub use read::{
    Decimal, Input, Missing, ReadAs, ReadOptions, find_columns, read_center_rows, read_pairs,
    read_points, read_row_numbers,
};
pub use write::{
    ClosedFile, Outputs, PendingFile, Table, discard_pending_files, is_same_file,
    is_standard_output, source_names, target_names, write_bytes, write_npy_f32,
};
