//! Pairing the points of two files: by label or by row, and in one system.

use std::collections::HashMap;

use crate::coordinates::conversion::{Conversion, unit_clash};
use crate::read::sheet::Sheet;
use crate::wording::{Message, Remedy, count, file_name, list, quote};
use crate::{Axes, Error, Labels, ReadOptions, Result};

impl Sheet {
    /// Takes the points of `other` as targets.
    pub fn pair_with(mut self, mut other: Sheet, options: &ReadOptions) -> Result<Self> {
        let names = [&self, &other].map(|sheet| match sheet.provenance.lines.first() {
            Some(line) if self.provenance.path == other.provenance.path => {
                format!("{}, from line {line}", file_name(&sheet.provenance.path))
            }
            _ => file_name(&sheet.provenance.path),
        });
        self.provenance
            .adopt(std::mem::take(&mut other.provenance.notices));
        match self.partners(&other).filter(|_| !options.by_row) {
            Some(partners) => self.pair_by_label(&mut other, &partners, &names[1]),
            None => self.pair_by_row(&other, &names, options)?,
        }
        if self.weights.dim > 0 && other.weights.dim > 0 {
            return Err(Error::ambiguous(
                Message::from("both files have the column of ")
                    + Remedy::new("weights")
                    + "; rename one",
            ));
        } else if other.weights.dim > 0 {
            self.weights = other.weights;
        }
        self.target = other.source;
        self.provenance.meanings[1] = other.provenance.meanings[0].clone();
        self.provenance.partner = Some(Box::new(other.provenance));
        if !options.as_written && self.source.dim == self.target.dim {
            self.reconcile(&names[1]);
        }
        Ok(self)
    }

    /// For each record, the record of `other` with the same label. None if the labels do not identify
    /// the points, or if they give the same pairs as the row order.
    fn partners(&self, other: &Sheet) -> Option<Vec<Option<usize>>> {
        let by = |(ours, theirs): (&Labels, &Labels)| {
            let [own, places] =
                [(ours, self.len()), (theirs, other.len())].map(|(labels, count)| {
                    let places: HashMap<String, usize> = (0..count)
                        .map(|record| (labels.get(record).to_lowercase(), record))
                        .collect();
                    (places.len() == count && !places.contains_key("")).then_some(places)
                });
            let places = own.and(places)?;
            let partners: Vec<_> = (0..self.len())
                .map(|record| places.get(&ours.get(record).to_lowercase()).copied())
                .collect();
            let shared = partners.iter().flatten().count();
            // Numeric labels that only partly agree are more likely row numbers than point ids.
            let are_names = places.keys().any(|label| label.parse::<f64>().is_err());
            let is_partial = are_names && 2 * shared > self.len().min(other.len());
            (shared == self.len().max(other.len()) || is_partial).then_some(partners)
        };
        // A column of row numbers agrees with any other, so names are tried first.
        let mut columns = Vec::new();
        for ours in self.provenance.labels() {
            columns.extend(other.provenance.labels.iter().map(|theirs| (ours, theirs)));
        }
        columns.sort_by_key(|(ours, _)| self.len() > 0 && ours.get(0).parse::<f64>().is_ok());
        let partners = columns.into_iter().take(16).find_map(by)?;
        let is_by_row = partners
            .iter()
            .enumerate()
            .all(|(record, partner)| partner.is_none_or(|partner| partner == record));
        (!is_by_row || self.len() != other.len()).then_some(partners)
    }

    fn pair_by_label(&mut self, other: &mut Sheet, partners: &[Option<usize>], name: &str) {
        let mut is_paired = vec![false; other.len()];
        for &record in partners.iter().flatten() {
            is_paired[record] = true;
        }
        let ours = Vec::from_iter((0..self.len()).filter(|&record| partners[record].is_none()));
        let theirs = Vec::from_iter((0..other.len()).filter(|&record| !is_paired[record]));
        let places = [(&self.provenance, &ours), (&other.provenance, &theirs)]
            .into_iter()
            .filter(|(_, records)| !records.is_empty())
            .map(|(file, alone)| format!("{}, {}", file_name(&file.path), file.name_lines(alone)));
        let places = list(places);
        let left_out = match ours.len() + theirs.len() {
            0 => String::new(),
            total => format!(", which leaves out {} ({places})", count(total, "point")),
        };
        self.provenance.note(
            Message::from(format!("paired with {name} by label{left_out}; "))
                + Remedy::set("pair_by_row", true)
                + " goes by the order instead",
        );
        for block in [&mut other.source, &mut other.weights] {
            let row = |partner: &Option<usize>| {
                partner.map_or(vec![f64::NAN; block.dim], |record| {
                    block.row(record).to_vec()
                })
            };
            block.data = partners.iter().flat_map(row).collect();
        }
        other.provenance.lines = partners
            .iter()
            .map(|partner| partner.map_or(0, |record| other.provenance.lines[record]))
            .collect();
        other.provenance.labels.clear();
    }

    fn pair_by_row(
        &mut self,
        other: &Sheet,
        names: &[String; 2],
        options: &ReadOptions,
    ) -> Result<()> {
        if self.len() != other.len() {
            return Err(Error::invalid(format!(
                "the source ({}) has {} but the target ({}) has {}; they are paired row by row, so the counts must agree",
                names[0],
                count(self.len(), "point"),
                names[1],
                other.len()
            )));
        }
        if let ([ours, ..], [theirs, ..], false) = (
            self.provenance.labels(),
            other.provenance.labels(),
            options.by_row,
        ) && let Some(record) = (0..self.len()).find(|&at| ours.get(at) != theirs.get(at))
        {
            self.provenance.note(format!(
                "{} on {} is paired with {} of {}: points are paired by row, not by label, since the labels do not match one to one",
                quote(ours.get(record)), self.provenance.name_lines(&[record]), quote(theirs.get(record)), names[1]
            ));
        }
        Ok(())
    }

    /// Brings the targets into the source's system, or warns that they are in another.
    fn reconcile(&mut self, name: &str) {
        let [source, target] = self.provenance.meanings.clone();
        if let (conversion, Some(words)) = Conversion::between(&target, &source) {
            conversion.apply(&mut self.target.data, self.target.dim);
            let converted = &mut self.provenance.meanings[1];
            if Conversion::of_axes(&target, &source) != Conversion::default() {
                converted.axes = source.axes;
            }
            if let (Some(from), Some(to)) = (target.unit, source.unit)
                && from.in_units_of(to).is_some()
            {
                converted.unit = source.unit;
            }
            self.provenance
                .note(Message::from(format!("the targets in {name} were ")) + words);
        }
        // A fit between an image and a map is expected to change the unit.
        if let Some([ours, theirs]) = unit_clash(&source, &target)
            .filter(|_| ![source.axes, target.axes].contains(&Some(Axes::Map)))
        {
            self.provenance.warn(format!("the units differ: these points are in {ours}, and their targets in {name} in {theirs}; the fit leads from the one to the other"));
        }
    }
}
