//! Which columns are the source, the target and the labels.

use super::column::{Column, Kind, find_column};
use super::dialect::Dialect;
use super::names::{self, PointColumns, Role};
use super::planner::Planner;
use super::want::Want;
use crate::read::sheet::{Block, Sheet};
use crate::wording::{Message, Remedy};
use crate::{Error, Format, Provenance, ReadAs, ReadOptions, Result};

/// The columns of one table that are read, and as what.
pub struct Plan {
    /// The columns to read: the `dim` source coordinates, then the target columns, then any weights.
    pub picked: Vec<usize>,
    dim: usize,
    has_weights: bool,
    /// Whether the target columns hold displacements.
    displaced: bool,
    /// The label columns, and what to call them.
    pub labels: Vec<(usize, String)>,
}

impl Plan {
    pub fn new(
        columns: &[Column],
        dialect: &Dialect,
        options: &ReadOptions,
        want: Want,
        provenance: &mut Provenance,
    ) -> Result<Self> {
        let weights = weights_column(columns, options, want)?;
        let named = columns
            .iter()
            .filter(|column| Some(column.index) != weights)
            .filter_map(|column| Some((column.index, column.name.as_deref()?)));
        let groups = promote_only_point(names::groups(named), columns);
        let in_group = |column: &Column| {
            groups
                .iter()
                .any(|group| group.role != Role::Unknown && group.columns.contains(&column.index))
        };
        let free = columns
            .iter()
            .filter(|column| ![dialect.enable_column, weights].contains(&Some(column.index)));
        let numeric = free
            .clone()
            .filter(|column| in_group(column) || (column.kind == Kind::Number && !column.is_id()));
        let planner = Planner {
            columns,
            numeric: numeric.map(|column| column.index).collect(),
            groups: &groups,
            dim: options.dim,
            want,
            dialect,
            options,
        };

        let (source, target, is_obvious) = planner.read(provenance)?;
        let is_displacement = |group: &PointColumns| {
            group.role == Role::Displacement
                && target.len() == source.len()
                && group.columns.starts_with(&target)
        };
        let displaced = match options.read_as {
            _ if target.is_empty() => false,
            Some(read_as) => read_as == ReadAs::Displacements,
            None => groups.iter().any(is_displacement),
        };
        let picked = [&source[..], &target[..]].concat();

        if let Some(column) = weights.filter(|column| picked.contains(column)) {
            let column = &columns[column];
            let cause = Remedy::new("weights")
                + format!(" names column {column}, which is also among the ");
            return Err(Error::option(cause + Remedy::new("columns")));
        }
        let others = || Message::from("; ") + Remedy::new("columns") + " chooses others";
        if displaced && options.read_as.is_none() && (want == Want::Any || options.swap) {
            let reading = format!(
                "{} are read as displacements, and added to {}; if they are the targets themselves, use ",
                planner.show(&target),
                planner.show(&source)
            );
            provenance.note(Message::from(reading) + Remedy::set("read_as", "targets"));
        } else if !is_obvious && !target.is_empty() && want == Want::Any {
            let (source, target) = (planner.name(&source), planner.name(&target));
            provenance.note(
                Message::from(format!("the source is {source} and the target {target}")) + others(),
            );
        } else if !is_obvious {
            provenance.note(
                Message::from(format!("the points are {}", planner.name(&source))) + others(),
            );
        }
        let unused = planner.numeric_without(&picked);
        if !unused.is_empty() && options.columns.is_empty() && dialect.format == Format::Table {
            provenance.note(format!("did not use {}", planner.name(&unused)));
        }

        let meaning = |picked: &[usize]| {
            let name = |&column: &usize| columns[column].name.as_deref();
            names::meaning(picked.iter().filter_map(name))
        };
        provenance.meanings = [
            meaning(&source),
            meaning(if displaced { &source } else { &target }),
        ];

        let is_label = |column: &&Column| {
            !picked.contains(&column.index)
                && !in_group(column)
                && (column.is_text() || column.is_id())
        };
        let labels = free.filter(is_label).map(|column| {
            let name = match column.name.as_deref() {
                None | Some("") if column.index == 0 => "id".to_owned(),
                None | Some("") => format!("label{}", column.index + 1),
                Some(name) => name.to_owned(),
            };
            (column.index, name)
        });
        let labels = labels.collect();
        // Only what is wanted is read, so that a gap among the targets does not spoil the points.
        let keeps_target = want == Want::Any || (want == Want::Points && options.swap);
        Ok(Self {
            dim: source.len(),
            picked: if keeps_target { picked } else { source }
                .into_iter()
                .chain(weights)
                .collect(),
            has_weights: weights.is_some(),
            displaced: displaced && keeps_target,
            labels,
        })
    }

    pub fn sheet(&self, provenance: Provenance) -> Sheet {
        let weights = usize::from(self.has_weights);
        let mut sheet = Sheet::new(provenance, self.dim, self.picked.len() - self.dim - weights);
        sheet.weights = Block::new(weights);
        sheet
    }

    /// Leaves out the points marked as missing, and turns displacements into targets.
    pub fn finish(&self, mut sheet: Sheet, options: &ReadOptions) -> Result<Sheet> {
        sheet.leave_out_marked(options.missing);
        let weights = &sheet.weights.data;
        let weightless = Vec::from_iter((0..weights.len()).filter(|&at| weights[at] == 0.0));
        sheet.leave_out(&weightless, "zero-weight row");
        if self.displaced {
            sheet.add_source_to_target()?;
        }
        Ok(sheet)
    }
}

/// The column of weights, if one is asked for and applies to this table.
fn weights_column(columns: &[Column], options: &ReadOptions, want: Want) -> Result<Option<usize>> {
    let Some(asked) = &options.weights else {
        return Ok(None);
    };
    let found = find_column(columns, asked, "weights");
    match (want, asked.trim().parse::<usize>().is_ok()) {
        (Want::Targets, true) => Ok(None),
        // The other of the two files may have it.
        (Want::Sources | Want::Targets, false) => Ok(found.ok()),
        _ => found.map(Some),
    }
}

/// Treats a table's only point as a position, even with an unknown affix as in `decimalLatitude`.
/// Names that merely end in x and y count only in the first columns of numbers.
fn promote_only_point(mut groups: Vec<PointColumns>, columns: &[Column]) -> Vec<PointColumns> {
    let numeric = columns
        .iter()
        .filter(|column| column.kind == Kind::Number && !column.is_id());
    if let [group] = &mut groups[..]
        && group.role == Role::Unknown
        && (group.has_axis_words
            || numeric
                .take(group.columns.len())
                .all(|column| group.columns.contains(&column.index)))
    {
        group.role = Role::Position(2);
    }
    groups
}
