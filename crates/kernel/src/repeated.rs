//! Products with one kernel matrix, as an iteration needs them.

use std::borrow::Cow;

use crate::direct::{Output, SharedRows};
use crate::fast::WIDE_PLANAR;
use crate::planar::{RepeatedPlanar, WidePlanar};
use crate::term::ScaledColumns;
use crate::{Kernel, Space, Sum};

/// The kernel matrix of some points. It keeps from one product to the next what does not depend on the weights.
pub struct KernelMatrix<'a> {
    space: Space,
    points: Cow<'a, [f64]>,
    /// The trees for many columns, for two at a time, and for one.
    wide: Option<WidePlanar>,
    pair: Option<RepeatedPlanar<4>>,
    single: Option<RepeatedPlanar<2>>,
}

impl<'a> KernelMatrix<'a> {
    /// No work is done until the first product.
    pub fn new(space: Space, points: Cow<'a, [f64]>) -> Self {
        Self {
            space,
            points,
            wide: None,
            pair: None,
            single: None,
        }
    }

    /// The product with some `weights`, to an `accuracy` for each of their columns.
    pub fn times(&mut self, weights: &[f64], accuracy: &[f64]) -> Vec<f64> {
        let (Space { dim, kernel }, points, columns) = (self.space, &*self.points, accuracy.len());
        let sum = Sum::new(dim, points, columns, weights).with_kernel(kernel);
        let is_planar = (dim, kernel) == (2, Kernel::R2LogR);
        if !(is_planar && sum.repays_multipole(points.len() / dim)) {
            return sum.values(points, accuracy);
        }
        let mut values = vec![0.0; weights.len()];
        if columns >= WIDE_PLANAR {
            let output = &mut Output::new(dim, columns, points, &mut values, None);
            for run in ScaledColumns::runs(sum, accuracy, WidePlanar::COLUMNS) {
                self.wide.iter_mut().for_each(|wide| wide.set_weights(&run));
                let wide = self
                    .wide
                    .get_or_insert_with(|| WidePlanar::new(&run, points.len() / dim));
                wide.evaluate(points, output);
            }
            return values;
        }
        let output = SharedRows::new(&mut values, columns);
        for run in ScaledColumns::runs(sum, accuracy, 2) {
            match run.units.len() {
                1 => self
                    .single
                    .get_or_insert_with(|| RepeatedPlanar::new(points))
                    .evaluate(&run, &output),
                _ => self
                    .pair
                    .get_or_insert_with(|| RepeatedPlanar::new(points))
                    .evaluate(&run, &output),
            }
        }
        drop(output);
        if thinplate_cancel::is_cancelled() {
            values.fill(f64::NAN);
        }
        values
    }
}
