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

mod apply;
mod arrays;
mod cancellable;
mod comparison;
mod comparison_json;
mod contents;
mod conversion;
mod crs;
mod decode;
mod error;
mod formats;
mod input;
pub mod limits;
mod load;
mod meaning;
mod model;
mod notice;
mod options;
mod pairing;
mod plausibility;
mod provenance;
mod random;
mod read;
mod report;
mod row_numbers;
mod sheet;
mod table;
mod text;
mod unused;
mod warp_subject;
mod warp_tables;
mod wording;
mod write;

pub use apply::{Answers, ApplyOptions, Nodes, Queries, Region, Spacing};
pub use arrays::find_columns;
pub use comparison_json::comparison_json;
pub use contents::{Contents, Pairs, Shape, Specimen};
pub use crs::Crs;
pub use error::{Error, ErrorKind, Result};
pub use input::Input;
pub use meaning::{Axes, Meaning, Unit};
pub use model::{Model, is_model, read_model, write_model};
pub use notice::Notice;
pub use options::{Decimal, Missing, ReadAs, ReadOptions};
pub use provenance::{Format, Labels, Provenance};
pub use read::{read_pairs, read_points};
pub use report::FitReport;
pub use row_numbers::{read_center_rows, read_row_numbers};
pub use warp_subject::WarpSubject;
pub use warp_tables::{warp_summary, warp_table_names, warp_tables};
pub use write::{
    ClosedFile, Outputs, PendingFile, Table, check_folder_name, discard_pending_files,
    is_same_file, is_standard_output, source_names, target_names, write_bytes, write_npy_f32,
};
