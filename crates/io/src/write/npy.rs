//! Writing NumPy arrays.

use std::io::{self, Write};
use std::path::Path;

use npyz::{AutoSerialize, WriteOptions, WriterBuilder};

use crate::{Outputs, Result};

/// Writes an array of any shape as float32 in C order, whole or not at all.
///
/// # Errors
/// If the file cannot be written, or the values do not fill the shape.
pub fn write_npy_f32(
    path: impl AsRef<Path>,
    shape: &[usize],
    values: impl IntoIterator<Item = f32>,
) -> Result<()> {
    Outputs::single(|outputs| outputs.write_npy_f32(path, shape, values))
}

impl Outputs {
    /// As [`write_npy_f32`], as one of these outputs.
    ///
    /// # Errors
    /// As [`write_npy_f32`].
    pub fn write_npy_f32(
        &mut self,
        path: impl AsRef<Path>,
        shape: &[usize],
        values: impl IntoIterator<Item = f32>,
    ) -> Result<()> {
        self.write_with(path.as_ref(), |writer| write_array(writer, shape, values))
    }
}

pub fn write_array<T: AutoSerialize>(
    writer: &mut dyn Write,
    shape: &[usize],
    values: impl IntoIterator<Item = T>,
) -> io::Result<()> {
    let shape: Vec<_> = shape.iter().map(|&size| size as u64).collect();
    let mut array = WriteOptions::new()
        .default_dtype()
        .shape(&shape)
        .writer(writer)
        .begin_nd()?;
    array.extend(values)?;
    array.finish()
}
