//! Reading the points that a model is applied to, and bringing them into its system.

use std::path::Path;

use thinplate::Points;
use thinplate_core::internal::Bulk;

use crate::contents::template::landmark_extension;
use crate::coordinates::conversion::{Conversion, as_written, axes_clash, unit_clash};
use crate::wording::{Message, Remedy, count};
use crate::{ApplyOptions, Error, Input, Model, ReadOptions, Result, Shape, Unit};

/// A warning is given when most points lie outside the fitted region by this many times its size.
const FAR_EXTENTS: f64 = 10.0;

impl ReadOptions {
    /// Reads points to apply `model` to: [`read_points`](Self::read_points) in the model's dimension,
    /// and by the names of its columns. This is [`ApplyOptions::read`] for a forward map and a table.
    ///
    /// # Errors
    /// As `read_points`, if [`dim`](Self::dim) is set to another dimension, or if the points are in
    /// a system that cannot be the model's.
    #[deprecated = "use `ApplyOptions::read`"]
    pub fn read_queries(&self, input: impl Into<Input>, model: &Model) -> Result<Shape> {
        ApplyOptions::new().read(self, input, model, "-")
    }
}

impl ApplyOptions {
    /// Reads points to apply `model` to, for results that go to a file called `output`. The points
    /// stay as they are written; [`apply`](Self::apply) converts them, as their notices say.
    ///
    /// # Errors
    /// As [`ReadOptions::read_points`]; if [`ReadOptions::dim`] is not the model's dimension, or the
    /// points are in a system that cannot be the model's; or if `output` is a landmark file of
    /// another format than the input.
    pub fn read(
        &self,
        options: &ReadOptions,
        input: impl Into<Input>,
        model: &Model,
        output: impl AsRef<Path>,
    ) -> Result<Shape> {
        let dim = model.spline.dim();
        if options.dim.is_some_and(|given| given != dim) {
            let cause = Message::from(format!("{} is a {dim}-D model, which ", model.name()));
            return Err(Error::option(cause + Remedy::new("dim") + " cannot change"));
        }
        let landmarks = landmark_extension(output.as_ref());
        let mut options = options.clone().dim(dim);
        options.keeps_text = landmarks.is_some();
        // An inverse also reads the source columns of pairs, so it does not look for the target's names.
        if !options.as_written && !self.inverse {
            options.expected.clone_from(&model.meanings[0].names);
        }
        let mut shape = options.read_points(input)?;
        if let Some(extension) = landmarks {
            self.check_landmarks(&shape, model, extension)
                .map_err(|error| error.in_file(output.as_ref()))?;
        }
        if options.as_written {
            shape.provenance.meanings = Default::default();
        } else {
            self.reconcile(&mut shape, model)
                .map_err(|error| error.in_file(&shape.provenance.path))?;
        }
        Ok(shape)
    }

    fn check_landmarks(&self, shape: &Shape, model: &Model, extension: &str) -> Result<()> {
        let template = shape.provenance.template.as_ref();
        if template.is_none_or(|template| template.extension != extension) {
            return Err(Error::option(format!(
                "these points cannot be written as .{extension}: landmarks go back only into the format that they came in; end the name in .csv"
            )));
        }
        if self.jacobian
            || self.displacements
            || self.max_distance.is_some()
            || model.spline.dim() != model.spline.columns()
        {
            return Err(Error::option(
                "a landmark file holds a point for each landmark and nothing else; end the name in .csv",
            ));
        }
        Ok(())
    }

    /// Adds the notices of [`read`](Self::read) to a `shape` that was read without the model.
    ///
    /// # Errors
    /// If its points are in a system that cannot be the model's.
    pub fn reconcile(&self, shape: &mut Shape, model: &Model) -> Result<()> {
        model.check_dim(&shape.points)?;
        let expected = &model.meanings[usize::from(self.inverse)];
        let (given, name) = (shape.provenance.meanings[0].clone(), model.name());
        if let (Some(ours), Some(theirs)) = (&given.crs, &expected.crs)
            && let (Some(code), Some(other)) = (ours.epsg(), theirs.epsg())
            && code != other
        {
            let cause = format!(
                "the points are in {ours}, but {name} takes {theirs}; reproject them, or use "
            );
            return Err(Error::invalid(Message::from(cause) + as_written()));
        }
        let (conversion, words) = Conversion::between(&given, expected);
        if let Some(words) = words {
            shape
                .provenance
                .note(Message::from(format!("for {name}, the points are ")) + words);
        }
        let units = unit_clash(&given, expected);
        if let Some([ours, theirs]) = units.or(axes_clash(&given, expected)) {
            let cause = Message::from(format!(
                "the points are in {ours}, but {name} takes {theirs}; "
            ));
            if units.is_some_and(|units| units.contains(&"degrees")) {
                return Err(Error::invalid(
                    cause + "convert them, or use " + as_written(),
                ));
            }
            shape
                .provenance
                .warn(cause + "they are used as they are, which " + as_written() + " confirms");
        } else if !self.inverse {
            let (points, wrapped) = into_model(&shape.points, conversion, model, given.unit)?;
            if wrapped > 0 {
                shape.provenance.note(
                    Message::from(format!(
                        "{} taken 360° round, to where {name} was fitted; ",
                        count(wrapped, "longitude")
                    )) + as_written()
                        + " keeps them",
                );
            }
            if let Some(warning) = region_warning(&points, model) {
                shape.provenance.warn(warning);
            }
        }
        Ok(())
    }
}

/// The points in the model's system, and the number of longitudes that were shifted by 360° into the
/// model's range. Longitudes are shifted only if their `unit` and the model's are both degrees.
pub(super) fn into_model(
    points: &Points,
    conversion: Conversion,
    model: &Model,
    unit: Option<Unit>,
) -> Result<(Points, usize)> {
    let (mut numbers, mut wrapped) = (points.as_slice().to_vec(), 0);
    conversion.apply(&mut numbers, points.dim());
    let source = &model.meanings[0];
    if unit == Some(Unit::Degree) && source.unit == unit && source.axes == Some(crate::Axes::Map) {
        let [west, east] = [0, 1].map(|row| model.bounds.row(row)[0]);
        for longitude in numbers
            .iter_mut()
            .step_by(points.dim())
            .filter(|longitude| !(west..=east).contains(*longitude))
        {
            let turns = ((west.midpoint(east) - *longitude) / 360.0).round();
            *longitude += 360.0 * turns;
            wrapped += usize::from(turns != 0.0);
        }
    }
    Ok((Points::new(points.dim(), numbers)?, wrapped))
}

/// A warning if the points seem not to belong to the model's region.
fn region_warning(points: &Points, model: &Model) -> Option<Message> {
    // Far rows widen the bounds, but not the region in which the model is of use.
    let bulk = Some(Bulk::of(model.spline.centers())).filter(|bulk| !bulk.far_rows.is_empty());
    let extent = bulk.as_ref().map_or(model.bounds.extent(), Bulk::extent);
    let (min, max) = bulk.map_or_else(|| model.bounds.bounds(), |bulk| (bulk.min, bulk.max));
    let most_outside = |margin: f64, order: [usize; 3]| {
        let is_outside = |point: &&[f64]| {
            (0..point.len()).any(|axis| {
                !(min[axis] - margin..=max[axis] + margin).contains(&point[order[axis]])
            })
        };
        2 * points.rows().filter(is_outside).count() > points.len()
    };
    let region = format!(
        "most points lie far outside the region that {} was fitted on",
        model.name()
    );
    if most_outside(extent, [0, 1, 2]) && !most_outside(0.0, [1, 0, 2]) {
        return Some(
            Message::from(region + ", but inside it with their first two coordinates exchanged; ")
                + Remedy::new("columns")
                + " sets the order",
        );
    }
    (extent > 0.0 && most_outside(FAR_EXTENTS * extent, [0, 1, 2]))
        .then(|| (region + "; check their units").into())
}
