//! Points, pairs or specimens, from arrays or from files.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::Ix1;
use pyo3::prelude::*;
use thinplate::Points;
use thinplate_io::{self as io, Pairs, Shape};

use crate::arrays::{Aligned, Given, Table, points, table};
use crate::failure::{Failure, Result, worded};
use crate::options::{self, Keywords};
use crate::work::run;

#[pyfunction]
pub fn find_columns(names: Vec<String>, wanted: Vec<String>) -> Option<Vec<usize>> {
    io::find_columns(&names, &wanted)
}

/// The contents, and the absolute paths of the files that they were read from.
#[pyclass(frozen, from_py_object, module = "thinplate._native")]
#[derive(Clone)]
pub struct Contents(pub Arc<io::Contents>, pub Vec<PathBuf>);

impl Contents {
    pub fn pairs(&self) -> Result<&Pairs> {
        match &*self.0 {
            io::Contents::Pairs(pairs) => Ok(pairs),
            io::Contents::Specimens(_) => Err(Failure::value(
                "these are specimens, not pairs; read two with `specimen` and `target_specimen`",
            )),
            _ => Err(Failure::value(
                "these are points, not pairs; give their `target`",
            )),
        }
    }

    /// The points, or the source points of pairs.
    pub fn shape(&self) -> Result<Shape> {
        (*self.0)
            .clone()
            .into_shape()
            .ok_or_else(|| Failure::value("these are several specimens; read one with `specimen`"))
    }
}

#[pymethods]
impl Contents {
    #[staticmethod]
    fn of_pairs(source: Given, target: Given, names: [Vec<String>; 2]) -> Result<Self> {
        let (source, target) = (
            points("source", source.as_array())?,
            points("target", target.as_array())?,
        );
        Ok(Self(
            io::Contents::Pairs(Pairs::of_arrays(source, target, [&names[0], &names[1]])?).into(),
            Vec::new(),
        ))
    }

    #[staticmethod]
    fn of_shapes(shapes: Vec<Given>) -> Result<Self> {
        let shapes = shapes.iter().map(|shape| points("shape", shape.as_array()));
        Ok(Self(
            io::Contents::of_arrays(shapes.collect::<Result<_>>()?)?.into(),
            Vec::new(),
        ))
    }

    #[staticmethod]
    fn read(
        py: Python,
        path: PathBuf,
        target: Option<PathBuf>,
        as_shapes: bool,
        keywords: Keywords,
    ) -> Result<Self> {
        let options = options::read(&keywords)?;
        let files = [&path].into_iter().chain(&target);
        let files = Vec::from_iter(files.filter_map(|file| std::path::absolute(file).ok()));
        run(py, false, None, |outbox| {
            let contents = match target {
                Some(target) => io::Contents::Pairs(options.read_paired(path, target)?),
                None if as_shapes => options.read_shapes(path)?,
                None => options.read(path)?,
            };
            contents
                .provenance()
                .iter()
                .for_each(|file| outbox.tell(file.notices()));
            Ok(Self(contents.into(), files))
        })
    }

    fn weighted(&self, weights: Aligned<f64, Ix1>) -> Result<Self> {
        let mut pairs = self.pairs()?.clone();
        pairs.weights = Some(weights.as_array().to_vec());
        Ok(Self(io::Contents::Pairs(pairs).into(), self.1.clone()))
    }

    /// One table of points, or one for each specimen.
    fn shapes<'py>(&self, py: Python<'py>) -> Result<Vec<Table<'py>>> {
        let shapes: Vec<Points> = match &*self.0 {
            io::Contents::Specimens(all) => all
                .iter()
                .map(|specimen| specimen.shape.points.clone())
                .collect(),
            _ => vec![self.shape()?.points],
        };
        Ok(shapes.into_iter().map(|shape| table(py, shape)).collect())
    }

    fn target<'py>(&self, py: Python<'py>) -> Option<Table<'py>> {
        self.pairs()
            .ok()
            .map(|pairs| table(py, pairs.target.clone()))
    }

    fn weights(&self) -> Option<Vec<f64>> {
        self.pairs().ok()?.weights.clone()
    }

    /// All but the numbers, as JSON.
    fn facts(&self) -> String {
        let names = match &*self.0 {
            io::Contents::Specimens(all) => {
                all.iter().map(|specimen| specimen.name.as_str()).collect()
            }
            _ => Vec::new(),
        };
        let file = self.0.provenance().cloned().unwrap_or_default();
        let labels = file.labels().iter().map(|labels| {
            (
                labels.name().to_owned(),
                (0..file.rows())
                    .map(|row| labels.get(file.record(row)))
                    .collect(),
            )
        });
        let facts = serde_json::json!({
            "description": worded(&self.0.description()),
            "format": file.format().to_string(),
            "names": names,
            "labels": serde_json::Map::from_iter(labels),
            "meanings": [file.source_meaning(), file.target_meaning()],
        });
        facts.to_string()
    }

    fn bend<'py>(
        &self,
        py: Python<'py>,
        energy: f64,
        seed: Option<u64>,
        kernel: Option<&str>,
    ) -> Result<Table<'py>> {
        let (shape, kernel) = (self.shape()?, kernel.map(str::parse).transpose()?);
        let bent = run(py, false, None, |outbox| {
            let (bent, notices) = shape.bend(energy, seed, kernel)?;
            outbox.tell(&notices);
            Ok(bent)
        })?;
        Ok(table(py, bent))
    }
}
