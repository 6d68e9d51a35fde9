//! Writing tables and other files, whole or not at all.

pub mod geotiff;
mod npy;
mod outputs;
mod paths;
mod pending;
mod table;

pub use npy::write_npy_f32;
pub use outputs::{Outputs, write_bytes};
pub use paths::{is_same_file, is_standard_output};
pub use pending::{ClosedFile, PendingFile, discard_pending_files};
pub use table::{Table, source_names, target_names};
