//! A model as a mapping from the pixels of one canvas to those of another.

use thinplate_numerics::newton::Mapping;

use crate::model::landmarks::planar;
use crate::plane::{Matrix, Point};
use crate::{Canvas, Evaluate, Model, Result};

/// A point, its image under the mapping, and the Jacobian there.
#[derive(Clone, Copy)]
pub(crate) struct Mapped {
    pub point: Point,
    pub value: Point,
    pub jacobian: Matrix,
}

pub(crate) struct PixelMapping<'a> {
    model: &'a dyn Model,
    evaluate: Evaluate<'a>,
    pub from: Canvas,
    to: Canvas,
}

impl<'a> PixelMapping<'a> {
    /// Prepares the model for an estimated total number of `points`.
    pub fn new(model: &'a dyn Model, from: Canvas, to: Canvas, points: usize) -> Result<Self> {
        Ok(Self {
            model,
            evaluate: model.prepare(points)?,
            from,
            to,
        })
    }

    /// Maps `points`, given in pixels. After a cancellation the results are NaN.
    pub fn at(&self, points: &[Point]) -> Vec<Mapped> {
        let positions: Vec<Point> = points.iter().map(|&p| self.from.position(p)).collect();
        let mut values = vec![[0.0; 2]; points.len()];
        let mut jacobians = vec![[0.0; 4]; points.len()];
        if thinplate_cancel::is_cancelled() {
            values.fill([f64::NAN; 2]);
            jacobians.fill([f64::NAN; 4]);
        } else if !points.is_empty() {
            (self.evaluate)(&positions, &mut values, &mut jacobians);
        }
        let scales = [0, 1, 2, 3].map(|i| self.from.step[i % 2] / self.to.step[i / 2]);
        let mapped = |row: usize| Mapped {
            point: points[row],
            value: self.to.pixel(values[row]),
            jacobian: [0, 1, 2, 3].map(|i| jacobians[row][i] * scales[i]),
        };
        (0..points.len()).map(mapped).collect()
    }

    /// As [`PixelMapping::at`], on all threads.
    pub fn at_many(&self, points: &[Point]) -> Vec<Mapped> {
        use rayon::prelude::*;
        let batches: Vec<_> = points.par_chunks(256).map(|batch| self.at(batch)).collect();
        batches.concat()
    }

    /// The model's landmarks, in pixels.
    pub fn landmarks(&self) -> Vec<Point> {
        let landmarks = planar(self.model.landmarks());
        landmarks.iter().map(|&p| self.from.pixel(p)).collect()
    }
}

impl Mapping for PixelMapping<'_> {
    fn dim(&self) -> usize {
        2
    }

    fn map(&self, points: &[f64], values: &mut [f64], jacobians: Option<&mut [f64]>) {
        let mapped = self.at(points.as_chunks().0);
        for (value, mapped) in values.as_chunks_mut().0.iter_mut().zip(&mapped) {
            *value = mapped.value;
        }
        let jacobians = jacobians.unwrap_or_default().as_chunks_mut().0;
        for (jacobian, mapped) in jacobians.iter_mut().zip(&mapped) {
            *jacobian = mapped.jacobian;
        }
    }
}
