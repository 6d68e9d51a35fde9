//! From a file or an array to points, pairs or specimens.
//!
//! `decode` opens an input, and `load` recognizes its format and parses it, by `table` or one of
//! the `formats`, into a `sheet` of records. The `readers` pair the records and check them.

mod arrays;
pub mod decode;
pub mod formats;
mod input;
mod load;
mod options;
mod pairing;
mod plausibility;
mod readers;
mod row_numbers;
mod sheet;
mod table;
mod text;
mod unused;

pub use input::Input;
pub use options::{Decimal, Missing, ReadAs, ReadOptions};
pub use readers::{read_pairs, read_points};
pub use row_numbers::{read_center_rows, read_row_numbers};
pub use table::names::find_columns;
