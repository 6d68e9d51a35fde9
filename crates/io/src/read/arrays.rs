//! Points that were never in a file. Messages count their rows from 0.

use std::path::Path;

use thinplate::Points;

use crate::read::table::names::meaning;
use crate::{Contents, Format, Pairs, Provenance, Result, Shape, Specimen, limits};

fn provenance(rows: usize, names: [&[String]; 2]) -> Result<Provenance> {
    limits::check_size(rows, 1)?;
    let mut provenance = Provenance::new(Path::new(""), Format::Npy);
    provenance.lines = (0..rows as u32).collect();
    provenance.meanings = names.map(|names| meaning(names.iter().map(String::as_str)));
    Ok(provenance)
}

impl Pairs {
    /// Pairs of arrays, with the `names` of the source's and the target's columns if they have any.
    ///
    /// # Errors
    /// If they differ in length, or pass the [`limits`].
    pub fn of_arrays(source: Points, target: Points, names: [&[String]; 2]) -> Result<Self> {
        if source.len() != target.len() {
            let (sources, targets) = (source.len(), target.len());
            return Err(thinplate::Error::LengthMismatch { sources, targets }.into());
        }
        Ok(Self {
            provenance: provenance(source.len(), names)?,
            source,
            target,
            weights: None,
        })
    }
}

impl Contents {
    /// One shape as its points, or several as specimens that are named by their numbers.
    ///
    /// # Errors
    /// If they pass the [`limits`].
    pub fn of_arrays(shapes: Vec<Points>) -> Result<Self> {
        let specimen = |(index, points): (usize, Points)| {
            let shape = Shape {
                provenance: provenance(points.len(), [&[]; 2])?,
                points,
            };
            Ok(Specimen {
                name: index.to_string(),
                shape,
            })
        };
        let mut specimens: Vec<Specimen> = shapes
            .into_iter()
            .enumerate()
            .map(specimen)
            .collect::<Result<_>>()?;
        Ok(match specimens.len() {
            1 => Self::Points(specimens.remove(0).shape),
            _ => Self::Specimens(specimens),
        })
    }
}
