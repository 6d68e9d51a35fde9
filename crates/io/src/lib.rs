//! Point, landmark and model files for thinplate.
//!
//! Files are read as people and their tools save them, and recognized by content: delimited text,
//! NumPy `.npy`, tpsDig, QGIS, BigWarp, ImageJ, ibug, elastix, OpenPIV and DICe. What is ambiguous
//! is an [`Error`] that names the line and the option that settles it. Whatever was left out or
//! inferred is a [`Notice`]. The path `-` is standard input or output.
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

mod contents;
mod error;
mod formats;
mod input;
pub mod limits;
mod model;
mod options;
mod provenance;
mod read;
mod sheet;
mod table;
mod text;
mod wording;
mod write;

pub use contents::{Contents, Pairs, Shape, Specimen};
pub use error::{Error, ErrorKind, Result};
pub use model::{Model, is_model, read_model, write_model};
pub use options::{Decimal, Missing, ReadAs, ReadOptions};
pub use provenance::{Format, Labels, Notice, Provenance};
pub use read::{read_pairs, read_points, read_row_numbers};
pub use write::{
    ClosedFile, PendingFile, Table, discard_pending_files, source_names, target_names, write_bytes,
    write_npy_f32,
};
