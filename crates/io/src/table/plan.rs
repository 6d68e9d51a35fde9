//! Which columns are the source, the target and the labels.

use super::column::{Column, Kind};
use super::names::{self, Group, Role};
use super::planner::Planner;
use super::want::Want;
use crate::sheet::Sheet;
use crate::wording::{Message, Remedy};
use crate::{Format, Provenance, ReadAs, ReadOptions, Result};

/// What the format says about its columns.
pub struct Traits {
    pub format: Format,
    /// The column that switches rows on and off, which is neither a coordinate nor a label.
    pub reserved: Option<usize>,
}

/// The columns of one table that are read, and as what.
pub struct Plan {
    /// The columns to read: the `dim` source coordinates, then the target columns.
    pub picked: Vec<usize>,
    dim: usize,
    /// Whether the target columns hold displacements.
    displaced: bool,
    /// The label columns, and what to call them.
    pub labels: Vec<(usize, String)>,
}

impl Plan {
    pub fn new(
        columns: &[Column],
        traits: &Traits,
        options: &ReadOptions,
        want: Want,
        provenance: &mut Provenance,
    ) -> Result<Self> {
        let named = columns
            .iter()
            .filter_map(|column| Some((column.index, column.name.as_deref()?)));
        let groups = names::groups(named);
        let in_group = |column: &Column| {
            groups
                .iter()
                .any(|group| group.role != Role::Unknown && group.columns.contains(&column.index))
        };
        let free = columns
            .iter()
            .filter(|column| Some(column.index) != traits.reserved);
        let numeric = free
            .clone()
            .filter(|column| in_group(column) || (column.kind == Kind::Number && !column.is_id()));
        let planner = Planner {
            columns,
            numeric: numeric.map(|column| column.index).collect(),
            groups: &groups,
            dim: options.dim,
            want,
            format: traits.format,
        };

        let (source, target, is_evident) = if !options.columns.is_empty() {
            planner.by_option(&options.columns)?
        } else if let Some(reading) = planner.by_name()? {
            reading
        } else {
            planner.by_position(provenance)?
        };
        let is_displacement = |group: &Group| {
            group.role == Role::Displacement
                && target.len() == source.len()
                && group.columns.starts_with(&target)
        };
        let displaced = !target.is_empty()
            && options
                .read_as
                .map_or(groups.iter().any(is_displacement), |read_as| {
                    read_as == ReadAs::Displacements
                });
        let picked = [&source[..], &target[..]].concat();

        let others = || Message::from("; ") + Remedy::new("columns") + " chooses others";
        if displaced && options.read_as.is_none() && (want == Want::Any || options.swap) {
            let reading = format!(
                "{} are read as displacements, and added to {}; if they are the targets themselves, use ",
                planner.show(&target),
                planner.show(&source)
            );
            provenance.note(Message::from(reading) + Remedy::set("read_as", "targets"));
        } else if !is_evident && !target.is_empty() && want == Want::Any {
            let (source, target) = (planner.name(&source), planner.name(&target));
            provenance.note(
                Message::from(format!("the source is {source} and the target {target}")) + others(),
            );
        } else if !is_evident {
            provenance.note(
                Message::from(format!("the points are {}", planner.name(&source))) + others(),
            );
        }
        let unused: Vec<_> = planner
            .numeric
            .iter()
            .copied()
            .filter(|column| !picked.contains(column))
            .collect();
        if !unused.is_empty() && options.columns.is_empty() && traits.format == Format::Table {
            provenance.note(format!("did not use {}", planner.name(&unused)));
        }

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
            picked: if keeps_target { picked } else { source },
            displaced: displaced && keeps_target,
            labels,
        })
    }

    pub fn sheet(&self, provenance: Provenance) -> Sheet {
        Sheet::new(provenance, self.dim, self.picked.len() - self.dim)
    }

    /// Leaves out the points marked as missing, and turns displacements into targets.
    pub fn finish(&self, mut sheet: Sheet, options: &ReadOptions) -> Result<Sheet> {
        sheet.leave_out(&sheet.marked(options.missing), "missing point");
        if self.displaced {
            sheet.add_source_to_target()?;
        }
        Ok(sheet)
    }
}
