//! A model's values on a grid, as a GeoTIFF that is never whole in memory.

use std::io::{Seek, Write};
use std::path::Path;

use thinplate::{Points, Progress};
use thinplate_core::Reporter;
use thinplate_core::internal::check_bytes;

use super::job::Job;
use super::queries::Origin;
use crate::contents::template::landmark_extension;
use crate::extension::{check_extension, extension};
use crate::wording::{Message, Remedy, count};
use crate::write::geotiff::GeoTiff;
use crate::{ApplyOptions, Error, Model, Nodes, PendingFile, Queries, Result, limits};

/// About how many numbers are computed at a time.
const BATCH: usize = 1 << 20;

impl ApplyOptions {
    /// Refuses a name for the results at a file's points that is neither a table's nor a landmark file's.
    ///
    /// # Errors
    /// If its extension is that of another format.
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        if Self::is_raster(&path).unwrap_or(false) {
            let cause = Message::from("a GeoTIFF holds a grid; add ")
                + Remedy::new("grid")
                + " or "
                + Remedy::new("resolution");
            return Err(Error::option(cause + ", or write .csv or .npy"));
        }
        landmark_extension(path.as_ref())
            .map_or_else(|| crate::Table::check_name(&path), |_| Ok(()))
    }

    /// Whether the results for a grid go to `path` as a GeoTIFF, and not as a table.
    ///
    /// # Errors
    /// If its extension is that of another format.
    pub fn is_raster(path: impl AsRef<Path>) -> Result<bool> {
        check_extension(
            path.as_ref(),
            "a grid",
            &["tif", "tiff", "csv", "tsv", "npy"],
        )?;
        Ok(matches!(
            extension(path.as_ref()).as_deref(),
            Some("tif" | "tiff")
        ))
    }

    /// Writes the results at the `nodes` as a GeoTIFF of doubles, whole or not at all. It is north
    /// up, with a pixel centered on each node, a band for each column, and NaN for no data.
    ///
    /// # Errors
    /// If the model is 3-D, the grid has no area or passes the [`limits`], or the file cannot be
    /// written. If some nodes have no inverse, after the file has been written.
    pub fn write_raster(
        &self,
        model: &Model,
        nodes: &Nodes,
        path: impl AsRef<Path>,
        progress: impl Fn(Progress) + Send + Sync + 'static,
    ) -> Result<()> {
        let path = path.as_ref();
        self.check_raster(model, nodes)?;
        let mut file = PendingFile::create(path)?;
        let outcome = self
            .encode_raster(model, nodes, &mut file, &Reporter::new(progress))
            .map_err(|error| error.in_file(path))?;
        file.commit()?;
        outcome
    }

    /// The bytes that [`write_raster`](Self::write_raster) puts in a file.
    ///
    /// # Errors
    /// As [`write_raster`](Self::write_raster).
    pub fn raster_bytes(&self, model: &Model, nodes: &Nodes) -> Result<Vec<u8>> {
        self.check_raster(model, nodes)?;
        let floats = nodes.counts.iter().product::<usize>() as f64 * self.names(model).len() as f64;
        check_bytes(floats * size_of::<f64>() as f64)?;
        let mut bytes = std::io::Cursor::new(Vec::new());
        self.encode_raster(model, nodes, &mut bytes, &Reporter::default())??;
        Ok(bytes.into_inner())
    }

    fn check_raster(&self, model: &Model, nodes: &Nodes) -> Result<()> {
        self.check(model)?;
        let (&[width, height], 2) = (&nodes.counts[..], model.spline.dim()) else {
            return Err(Error::option(format!(
                "a GeoTIFF is 2-D, but {} is 3-D; write the grid as .csv or .npy",
                model.name()
            )));
        };
        if width.min(height) < 2 || (0..2).any(|axis| nodes.first[axis] == nodes.last[axis]) {
            return Err(Error::option(
                "a GeoTIFF needs at least two different nodes along each axis",
            ));
        }
        let bands = self.names(model).len();
        let row = width as f64 * bands as f64;
        if row > limits::RASTER_ROW as f64
            || row * height as f64 > limits::RASTER_NUMBERS as f64
            || bands > u16::MAX.into()
        {
            let cause = format!(
                "a grid of {width} × {height} nodes in {} passes the limit of {} numbers, or {} in a row; use a smaller ",
                count(bands, "band"),
                limits::RASTER_NUMBERS,
                limits::RASTER_ROW
            );
            return Err(Error::option(
                Message::from(cause)
                    + Remedy::new("grid")
                    + " or a coarser "
                    + Remedy::new("resolution"),
            ));
        }
        Ok(())
    }

    /// Writes the GeoTIFF. The inner error reports nodes without an inverse; the file is still complete then.
    fn encode_raster(
        &self,
        model: &Model,
        nodes: &Nodes,
        writer: impl Write + Seek,
        reporter: &Reporter,
    ) -> Result<Result<()>> {
        let ([width, height], bands) = ([nodes.counts[0], nodes.counts[1]], self.names(model));
        let step = [0, 1].map(|axis| {
            (nodes.last[axis] - nodes.first[axis]).abs() / (nodes.counts[axis] - 1) as f64
        });
        let first = [
            nodes.first[0].min(nodes.last[0]),
            nodes.first[1].max(nodes.last[1]),
        ];
        let crs = self
            .crs
            .as_ref()
            .or(model.meanings[usize::from(self.inverse)].crs());
        let (job, mut failed) = (Job::new(self, model, width * height)?, 0);
        let file = GeoTiff {
            size: [width, height],
            first,
            step,
            bands: &bands,
            crs,
        };
        let batch = BATCH / bands.len() / if self.inverse { 2 } else { 1 };
        file.write(writer, batch, |rows| {
            reporter.step("evaluating", rows.start, height);
            let node = |row: usize, column: usize| {
                [
                    first[0] + step[0] * column as f64,
                    first[1] - step[1] * row as f64,
                ]
            };
            let numbers = rows.flat_map(|row| (0..width).flat_map(move |column| node(row, column)));
            let answers = job.answer(Queries {
                points: Points::new(2, numbers.collect())?,
                origin: Origin::Grid,
            })?;
            failed += answers.failures();
            Ok(answers.into_rows())
        })?;
        if failed == 0 {
            return Ok(Ok(()));
        }
        let nodes = count(width * height, "node");
        Ok(Err(Error::invalid(format!(
            "{failed} of {nodes} could not be inverted, and are left as no data; the mapping may fold or not reach there"
        ))))
    }
}
