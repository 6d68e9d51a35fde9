//! The contents of any readable file as a plain table, and described in a line.

use std::iter::repeat_n;

use crate::wording::{Message, Remedy, count};
use crate::{Contents, Format, Provenance, Shape, Table, source_names};

impl Contents {
    /// Where the contents came from, with the reader's notices. Only an empty list of specimens,
    /// which no reader returns, has none.
    pub fn provenance(&self) -> Option<&Provenance> {
        match self {
            Self::Points(shape) => Some(&shape.provenance),
            Self::Pairs(pairs) => Some(&pairs.provenance),
            Self::Specimens(specimens) => specimens.first().map(|first| &first.shape.provenance),
        }
    }

    /// The file, its format and what it holds: "pairs.csv: table, 5 pairs in 2-D".
    pub fn description(&self) -> Message {
        let what: Message = match self {
            Self::Points(shape) => format!(
                "{} in {}-D",
                count(shape.points.len(), "point"),
                shape.points.dim()
            )
            .into(),
            Self::Pairs(pairs) => {
                let (rows, dim) = (pairs.source.len(), pairs.source.dim());
                match pairs.target.dim() {
                    columns if columns == dim => format!("{} in {dim}-D", count(rows, "pair")),
                    columns => format!(
                        "{} in {dim}-D with {} each",
                        count(rows, "point"),
                        count(columns, "value")
                    ),
                }
                .into()
            }
            Self::Specimens(specimens) => {
                let Some(first) = specimens.first() else {
                    return "no specimens".into();
                };
                let (all, points) = (specimens.len(), &first.shape.points);
                let (landmarks, dim) = (count(points.len(), "landmark"), points.dim());
                Message::from(format!("{all} specimens of {landmarks} in {dim}-D; "))
                    + Remedy::new("specimen")
                    + " chooses one"
            }
        };
        let file = self
            .provenance()
            .map(|provenance| format!("{}: {}, ", provenance.locate(&[]), provenance.format()));
        Message::from(file.unwrap_or_default()) + what
    }

    /// The points or pairs, exactly as a fit would use them. Specimens follow one another, with
    /// their number from 1 in the column `specimen`.
    pub fn table(&self) -> Table<'_> {
        match self {
            // Slicer identifies points by label and not by order, so the labels are kept.
            Self::Points(Shape { points, provenance }) if provenance.format() == Format::Slicer => {
                let records = (0..points.len()).map(|row| provenance.record(row));
                Table::points(points).with_labels(provenance, records)
            }
            Self::Points(shape) => Table::points(&shape.points),
            Self::Pairs(pairs) => pairs.weights.iter().fold(
                Table::pairs(&pairs.source, &pairs.target),
                |table, weights| table.numbers(["weight"], weights),
            ),
            Self::Specimens(specimens) => {
                let shapes = || specimens.iter().map(|specimen| &specimen.shape.points);
                let dim = shapes().next().map_or(0, |points| points.dim());
                let coordinates: Vec<_> = shapes()
                    .flat_map(|points| points.as_slice())
                    .copied()
                    .collect();
                let numbers = shapes()
                    .zip(1..)
                    .flat_map(|(points, number)| repeat_n(number, points.len()));
                Table::new()
                    .numbers(source_names(dim), coordinates)
                    .integers("specimen", numbers)
            }
        }
    }
}
