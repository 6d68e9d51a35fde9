//! A JSON array of rows, read straight into one vector and written a row to a line.

use std::fmt;
use std::io::{self, Write};

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, SeqAccess, Visitor};
use thinplate::Points;

use crate::{Result, limits};

#[derive(Default)]
pub struct Rows {
    rows: usize,
    data: Vec<f64>,
}

impl Rows {
    /// The rows as points. An empty array gets `dim` columns.
    pub fn into_points(self, dim: usize) -> Result<Points> {
        Ok(Points::new(
            self.data.len().checked_div(self.rows).unwrap_or(dim).max(1),
            self.data,
        )?)
    }
}

pub fn write(out: &mut dyn Write, name: &str, points: &Points) -> io::Result<()> {
    write!(out, ",\n  \"{name}\": [")?;
    let mut line = Vec::new();
    for (index, row) in points.rows().enumerate() {
        line.clear();
        line.extend_from_slice(if index == 0 { b"\n    " } else { b",\n    " });
        serde_json::to_writer(&mut line, row)?;
        out.write_all(&line)?;
    }
    out.write_all(b"\n  ]")
}

impl<'de> Deserialize<'de> for Rows {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Rows {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut rows: A) -> Result<Self, A::Error> {
        while let Some(width) = rows.next_element_seed(Row(&mut self.data))? {
            thinplate_cancel::check().map_err(de::Error::custom)?;
            self.rows += 1;
            if width == 0 || self.data.len() != self.rows * width {
                return Err(de::Error::custom(
                    "a row is empty, or differs in length from those before it",
                ));
            }
            limits::check_size(self.rows, width).map_err(de::Error::custom)?;
        }
        Ok(self)
    }
}

/// Appends one row, and gives its length.
struct Row<'a>(&'a mut Vec<f64>);

impl<'de> DeserializeSeed<'de> for Row<'_> {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Row<'_> {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a row of numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Result<usize, A::Error> {
        let mut width = 0;
        while let Some(number) = numbers.next_element()? {
            self.0.push(number);
            width += 1;
            limits::check_size(1, width).map_err(de::Error::custom)?;
        }
        Ok(width)
    }
}
