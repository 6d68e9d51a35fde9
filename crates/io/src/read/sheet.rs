//! The numbers of every record of a file, including the disabled and missing records, which are
//! dropped only when the sheet becomes points or pairs.

use thinplate::Points;

use crate::wording::{Message, Remedy, count};
use crate::{Error, Missing, Pairs, Provenance, Result, Shape, limits};

/// A row-major matrix with a row for each record. A record that is left out is a row of NaN.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub dim: usize,
    pub data: Vec<f64>,
}

impl Block {
    pub fn new(dim: usize) -> Self {
        Self {
            dim,
            data: Vec::new(),
        }
    }

    pub fn row(&self, record: usize) -> &[f64] {
        &self.data[record * self.dim..][..self.dim]
    }

    pub fn lacks(&self, record: usize) -> bool {
        self.row(record).iter().any(|x| x.is_nan())
    }

    pub fn leave_out(&mut self, records: &[usize]) {
        for record in records {
            self.data[record * self.dim..][..self.dim].fill(f64::NAN);
        }
    }

    /// The `kept` records as points. They are moved in place, so that a large file is never held twice.
    fn into_points(mut self, kept: Option<&[u32]>) -> Result<Points> {
        if let Some(kept) = kept {
            for (row, &record) in kept.iter().enumerate() {
                let start = record as usize * self.dim;
                self.data
                    .copy_within(start..start + self.dim, row * self.dim);
            }
            self.data.truncate(kept.len() * self.dim);
        }
        self.data.shrink_to_fit();
        Ok(Points::new(self.dim, self.data)?)
    }
}

/// The records that a reader found. A file of points has a `target` of no columns.
#[derive(Clone, Debug)]
pub struct Sheet {
    pub source: Block,
    pub target: Block,
    /// One column of weights, or no columns if none were asked for.
    pub weights: Block,
    pub provenance: Provenance,
}

impl Sheet {
    pub fn new(provenance: Provenance, dim: usize, columns: usize) -> Self {
        Self {
            source: Block::new(dim),
            target: Block::new(columns),
            weights: Block::new(0),
            provenance,
        }
    }

    pub fn len(&self) -> usize {
        self.provenance.records()
    }

    /// Adds a record: the source's numbers, then the target's, then any weight.
    pub fn push(&mut self, line: usize, numbers: &[f64]) -> Result<()> {
        thinplate_cancel::check()?;
        limits::check_size(self.len() + 1, numbers.len()).map_err(|error| error.at(line))?;
        let (source, rest) = numbers.split_at(self.source.dim);
        let (target, weights) = rest.split_at(self.target.dim);
        if let Some(weight) = weights.iter().find(|&&weight| weight < 0.0) {
            return Err(Error::invalid(format!(
                "the weight {weight} is negative; correct it, or make it 0 to leave the row out"
            ))
            .at(line));
        }
        let blocks = [&mut self.source, &mut self.target, &mut self.weights];
        for (block, numbers) in blocks.into_iter().zip([source, target, weights]) {
            limits::reserve(&mut block.data, numbers.len())?;
            block.data.extend_from_slice(numbers);
        }
        limits::reserve(&mut self.provenance.lines, 1)?;
        self.provenance.lines.push(line as u32);
        Ok(())
    }

    /// Leaves out these records, with a notice. `what` describes one, such as "disabled row".
    pub fn leave_out(&mut self, records: &[usize], what: &str) {
        if records.is_empty() {
            return;
        }
        self.source.leave_out(records);
        self.target.leave_out(records);
        let lines = self.provenance.name_lines(records);
        self.provenance
            .note(format!("left out {} ({lines})", count(records.len(), what)));
    }

    /// The records whose source or target carries the mark of a missing point.
    fn marked(&self, missing: Missing) -> Vec<usize> {
        // Each value is compared with the marker alone, but a point matches only in all its coordinates.
        let width = if self.target.dim == self.source.dim || missing == Missing::Negative {
            self.target.dim.max(1)
        } else {
            1
        };
        let is_marked = |&at: &usize| {
            missing.marks(self.source.row(at))
                || self
                    .target
                    .row(at)
                    .chunks(width)
                    .any(|part| missing.marks(part))
        };
        (0..self.len()).filter(is_marked).collect()
    }

    /// Leaves out the records that carry the mark of a missing point.
    pub fn leave_out_marked(&mut self, missing: Missing) {
        let marked = self.marked(missing);
        self.provenance.has_marks |= !marked.is_empty();
        self.leave_out(&marked, "missing point");
    }

    /// Turns displacements into targets.
    pub fn add_source_to_target(&mut self) -> Result<()> {
        if self.source.dim != self.target.dim {
            return Err(Error::option(
                Message::from(format!(
                    "{} cannot displace points of {} coordinates; choose the columns with ",
                    count(self.target.dim, "column"),
                    self.source.dim
                )) + Remedy::new("columns"),
            ));
        }
        let numbers = self.target.data.iter_mut().zip(&self.source.data);
        for (at, (target, source)) in numbers.enumerate() {
            *target += source;
            if target.is_infinite() {
                let line = self.provenance.lines[at / self.source.dim];
                return Err(Error::invalid("the displaced point is infinite").at(line as usize));
            }
        }
        Ok(())
    }

    pub fn swap(&mut self) -> Result<()> {
        let reason = match self.target.dim {
            2 | 3 => {
                std::mem::swap(&mut self.source, &mut self.target);
                self.provenance.meanings.swap(0, 1);
                return Ok(());
            }
            0 => " needs pairs, but this file holds only points",
            _ => " needs targets of 2 or 3 coordinates, but these are values",
        };
        Err(Error::option(Remedy::new("swap") + reason).in_file(&self.provenance.path))
    }

    pub fn into_shape(mut self) -> Result<Shape> {
        self.target = Block::default();
        self.find_kept()?;
        let points = self.source.into_points(self.provenance.kept.as_deref())?;
        Ok(Shape {
            points,
            provenance: self.provenance,
        })
    }

    pub fn into_pairs(mut self) -> Result<Pairs> {
        self.find_kept()?;
        let kept = self.provenance.kept.as_deref();
        Ok(Pairs {
            source: self.source.into_points(kept)?,
            target: self.target.into_points(kept)?,
            weights: (self.weights.dim > 0)
                .then(|| self.weights.into_points(kept).map(Points::into_vec))
                .transpose()?,
            provenance: self.provenance,
        })
    }

    /// Lists in the provenance the records that have all their numbers.
    fn find_kept(&mut self) -> Result<()> {
        let whole = |&record: &usize| !self.source.lacks(record) && !self.target.lacks(record);
        let kept = (0..self.len()).filter(whole);
        match kept.clone().count() {
            0 => {
                let reason = match self.len() {
                    0 => "holds no points".to_owned(),
                    all => format!("holds no usable points: all {all} are disabled or missing"),
                };
                return Err(Error::invalid(reason).in_file(&self.provenance.path));
            }
            rows if rows == self.len() => {}
            _ => self.provenance.kept = Some(kept.map(|record| record as u32).collect()),
        }
        Ok(())
    }
}
