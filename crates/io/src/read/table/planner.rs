//! The three ways to find the source and target columns: by option, by name and by position.

use super::column::{Column, Kind, find_column};
use super::dialect::Dialect;
use super::names::{self, PointColumns, Role};
use super::want::Want;
use crate::wording::{Message, Remedy, count, list, named_list};
use crate::{Error, Format, Provenance, ReadOptions, Result};

/// The source columns, the target columns, and whether the choice is obvious enough to need no notice.
pub type Reading = (Vec<usize>, Vec<usize>, bool);

pub struct Planner<'a> {
    pub columns: &'a [Column],
    /// The columns that hold numbers other than ids.
    pub numeric: Vec<usize>,
    pub groups: &'a [PointColumns],
    pub dim: Option<usize>,
    pub want: Want,
    pub dialect: &'a Dialect,
    pub options: &'a ReadOptions,
}

impl Planner<'_> {
    pub fn show(&self, columns: &[usize]) -> String {
        list(columns.iter().map(|&column| &self.columns[column]))
    }

    pub fn name(&self, columns: &[usize]) -> String {
        let columns = columns.iter().map(|&column| &self.columns[column]);
        named_list("column", &Vec::from_iter(columns))
    }

    /// The columns of numbers that are not `taken`.
    pub fn numeric_without(&self, taken: &[usize]) -> Vec<usize> {
        let is_free = |column: &usize| !taken.contains(column);
        self.numeric.iter().copied().filter(is_free).collect()
    }

    /// The error for columns whose meaning is unclear. `hint` continues its last sentence.
    fn ambiguous(&self, hint: impl Into<Message>) -> Error {
        let cause = format!(
            "cannot tell what the {} of numbers ({}) are; list those to read with ",
            count(self.numeric.len(), "column"),
            self.show(&self.numeric)
        );
        Error::ambiguous(Message::from(cause) + Remedy::new("columns") + ", source first" + hint)
    }

    /// Chooses the columns by the first of these that applies: the `columns` option, the names in the model
    /// or paired file, the `points` that the format fixes, the header, the order of the columns.
    pub fn read(&self, provenance: &mut Provenance) -> Result<Reading> {
        let options = self.options;
        if !options.columns.is_empty() {
            return self.by_option(&options.columns);
        }
        let expected = self
            .by_expected_names(&options.expected)
            .filter(|_| !options.swap);
        let mut own = provenance.clone();
        let usual = match (&self.dialect.points, self.by_name()) {
            (Some(points), _) => self.by_format(points, &mut own),
            (None, Ok(None)) => self.by_position(&mut own),
            (None, named) => named.map(Option::unwrap_or_default),
        };
        match (expected, usual) {
            (Some(source), usual)
                if usual.as_ref().map_or(true, |usual| {
                    usual.0 != source
                        && (self.want != Want::Targets || usual.0.len() == source.len())
                }) =>
            {
                let text = format!(
                    "the points are {}, as named on the other side; ",
                    self.name(&source)
                );
                provenance.note(Message::from(text) + Remedy::new("columns") + " chooses others");
                Ok((source, Vec::new(), true))
            }
            (expected, usual) => {
                *provenance = own;
                usual.map(|(source, target, is_obvious)| {
                    (source, target, is_obvious || expected.is_some())
                })
            }
        }
    }

    /// The columns that have these names, in any spelling, if each is there once.
    fn by_expected_names(&self, expected: &[String]) -> Option<Vec<usize>> {
        let names = self
            .numeric
            .iter()
            .map(|&column| self.columns[column].name.clone().unwrap_or_default());
        let places = names::find_columns(&Vec::from_iter(names), expected)?;
        (places.len() == self.dim.unwrap_or(places.len()).max(2))
            .then(|| places.iter().map(|&place| self.numeric[place]).collect())
    }

    fn by_format(&self, points: &[usize], provenance: &mut Provenance) -> Result<Reading> {
        match (self.dialect.format, self.dim) {
            (Format::SpecimenRows, _) => {}
            (_, None) if points.len() > 3 => return Err(self.ambiguous("")),
            (Format::Napari, Some(dim)) if dim < points.len() => {
                provenance.note(format!("did not use {}", self.name(&points[dim..])));
                return Ok((points[..dim].to_vec(), Vec::new(), false));
            }
            (_, Some(dim)) if dim != points.len() => {
                return Err(Error::wrong_dim(points.len(), dim));
            }
            _ => {}
        }
        let is_depth = |column: &&Column| column.is_named("z") || column.is_named("slice");
        if self.dialect.format == Format::ImageJ
            && let Some(depth) = self.columns.iter().find(is_depth)
            && !points.contains(&depth.index)
            && !depth.is_constant
        {
            provenance.note(
                Message::from(format!("did not use column {depth}; "))
                    + Remedy::set("dim", 3)
                    + " makes it the third coordinate",
            );
        }
        // napari lists the axes in reverse order, which needs a notice.
        Ok((
            points.to_vec(),
            Vec::new(),
            self.dialect.format != Format::Napari,
        ))
    }

    /// The reading that the `columns` option asks for.
    fn by_option(&self, asked: &[String]) -> Result<Reading> {
        let mut picked = Vec::new();
        for name in asked {
            let column = find_column(self.columns, name, "columns")?;
            if picked.contains(&column) {
                return Err(Error::option(
                    Remedy::new("columns")
                        + format!(" lists column {} twice", self.columns[column]),
                ));
            }
            picked.push(column);
        }
        let is_point = |columns: &[usize]| self.groups.iter().any(|group| group.columns == columns);
        let dim = match (self.want, picked.len()) {
            (Want::Targets, all) => all,
            (Want::Sources, all @ (2 | 3)) => self.dim.unwrap_or(all),
            (_, 6) if self.dim.is_none() && is_point(&picked[..3]) => 3,
            (_, 6) if self.dim.is_none() => {
                return Err(Error::ambiguous(
                    Message::from("six columns are 3-D pairs with ")
                        + Remedy::set("dim", 3)
                        + ", or 2-D points with four values with "
                        + Remedy::set("dim", 2)
                        + "; say which",
                ));
            }
            (Want::Any | Want::Points | Want::Sources, _) => self.dim.unwrap_or(2),
        };
        if picked.len() < dim {
            return Err(Error::option(
                Remedy::new("columns")
                    + format!(
                        " lists {}, but a point needs {dim}",
                        count(picked.len(), "column")
                    ),
            ));
        }
        let target = picked.split_off(dim);
        Ok((picked, target, true))
    }

    /// The reading that the header implies, or `None` if no column is named like a coordinate.
    fn by_name(&self) -> Result<Option<Reading>> {
        let with = |test: fn(Role) -> bool| {
            Vec::from_iter(self.groups.iter().filter(|group| test(group.role)))
        };
        let positions = with(|role| matches!(role, Role::Position(_)));
        let covers = |[one, other]: [&PointColumns; 2]| {
            one.columns.len() + other.columns.len() == self.numeric.len()
        };
        let mut others = with(|role| role == Role::Unknown);
        others.retain(|group| group.columns.iter().all(|at| self.numeric.contains(at)));
        let displacements = with(|role| role == Role::Displacement);
        let (source, target, is_obvious) = match (&positions[..], &displacements[..], &others[..]) {
            (&[one, other], ..) => match (one.role, other.role) {
                (Role::Position(first), Role::Position(second)) if first > second => {
                    (other, Some(one), true)
                }
                _ => (one, Some(other), one.role != other.role),
            },
            (&[one], &[displacement], _) => (one, Some(displacement), true),
            (&[one], [], &[other]) if covers([one, other]) && one.role == names::TARGET => {
                (other, Some(one), false)
            }
            (&[one], [], &[other]) if covers([one, other]) => (one, Some(other), false),
            (&[one], [], _) => (one, None, true),
            ([], [], &[one, other]) if covers([one, other]) => (one, Some(other), false),
            ([], ..) => return Ok(None),
            _ => match (
                &with(|role| role == names::SOURCE)[..],
                &with(|role| role == names::TARGET)[..],
            ) {
                (&[source], &[target]) => (source, Some(target), true),
                _ => return Err(self.ambiguous("")),
            },
        };
        let rest = self.numeric_without(&source.columns);
        let dim = match (self.dim, target) {
            _ if self.want == Want::Targets && target.is_none() => source.columns.len(),
            (Some(dim), _) => dim,
            (None, Some(target)) => source.columns.len().min(target.columns.len()),
            (None, None) if self.want == Want::Sources || self.options.wants_shape => {
                source.columns.len()
            }
            (None, None)
                if source.columns.len() == 3 && !rest.is_empty() && self.want == Want::Any =>
            {
                return Err(self.ambiguous(
                    Message::from(", or give ")
                        + Remedy::set("dim", 3)
                        + " for values at 3-D points",
                ));
            }
            (None, None) => 2,
        };
        let mut points = source.columns.clone();
        if self.dialect.format == Format::BigWarp && dim != points.len()
            || target.is_some() && dim > points.len()
        {
            return Err(Error::wrong_dim(points.len(), dim));
        }
        points.truncate(dim);
        // A third coordinate may go by any name, such as `depth`.
        let has_all_axes = points.len() == dim;
        points.extend(rest.iter().take(dim - points.len()).copied());
        if points.len() < dim {
            return Err(Error::wrong_dim(2, dim));
        }
        // Latitude before longitude is swapped on reading, which needs a notice.
        let is_reordered = !source.columns.is_sorted()
            && !self.columns[source.columns[0]].name_is(|name| name.contains(['x', 'X']));
        let is_obvious = is_obvious && has_all_axes && !is_reordered;
        Ok(Some(match target {
            Some(target) => {
                let values = target.columns.iter().copied().take(dim).collect();
                (points, values, is_obvious && self.want != Want::Targets)
            }
            None if self.want != Want::Any || self.options.wants_shape => {
                (points, Vec::new(), is_obvious)
            }
            None => {
                let values = self.numeric_without(&points);
                if let [value] = values[..]
                    && self.columns[value].name_is(names::is_coordinate_name)
                {
                    return Err(self.ambiguous(format!(
                        "; column {} lacks its other coordinate",
                        self.columns[value]
                    )));
                }
                let is_obvious = is_obvious && values.len() <= 1;
                (points, values, is_obvious)
            }
        }))
    }

    /// The reading of a table without coordinate names: its columns of numbers, in order.
    fn by_position(&self, provenance: &mut Provenance) -> Result<Reading> {
        let all = self.numeric.len();
        let dim = if self.want == Want::Targets {
            all.max(1)
        } else {
            self.dim.unwrap_or(2)
        };
        if all == 0 {
            return Err(Error::invalid("holds no columns of numbers"));
        }
        if all < dim {
            return Err(Error::invalid(format!(
                "has {} of numbers, but a point needs {dim}",
                count(all, "column")
            )));
        }
        let (first, last) = (&self.columns[self.numeric[0]], self.numeric[all - 1]);
        // If a column of damaged numbers were taken as labels, the later columns would shift into its place.
        let is_suspect = |column: &&Column| {
            let is_between = (first.index..last).contains(&column.index);
            column.name.is_none()
                && column.is_text()
                && (is_between || (column.kind == Kind::Garbled && all != 2 * dim))
        };
        if let Some(text) = self.columns.iter().find(is_suspect) {
            return Err(Error::ambiguous(
                Message::from(format!(
                    "column {text} holds text where numbers are expected; correct it, or list the columns to read with "
                )) + Remedy::new("columns"),
            ));
        }
        let is_usual = match self.want {
            Want::Sources => all == dim || all == 2 * dim || (self.dim.is_some() && all == dim + 1),
            Want::Any | Want::Points | Want::Targets => all <= dim + 1 || all == 2 * dim,
        };
        let has_many_values = self.want == Want::Any && self.dim.is_some() && !first.is_row_number;
        if !is_usual && !has_many_values {
            return Err(self.ambiguous(match (all, self.dim) {
                (3 | 6, None) => {
                    Message::from(", or give ") + Remedy::set("dim", 3) + " for 3-D points"
                }
                _ if all <= 7 && first.is_row_number => {
                    let numbers = self.numeric[1..]
                        .iter()
                        .map(|column| (column + 1).to_string());
                    Message::from(", such as ")
                        + Remedy::set("columns", Vec::from_iter(numbers).join(","))
                }
                _ => Message::default(),
            }));
        }
        if first.is_row_number && all > 2 {
            let reading =
                format!("column {first} counts up like row numbers, but is read as a coordinate; ");
            provenance.note(Message::from(reading) + Remedy::new("columns") + " can leave it out");
        }
        let (source, target) = self.numeric.split_at(dim);
        let is_obvious =
            first.name.is_none() && (self.want == Want::Any || all == dim || all == 2 * dim);
        Ok((source.to_vec(), target.to_vec(), is_obvious))
    }
}
