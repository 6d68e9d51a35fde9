//! The fast sum of any kernel, and when it pays.

use crate::direct::Output;
use crate::lattice::Lattice;
use crate::planar::{Planar, WidePlanar};
use crate::term::ScaledColumns;
use crate::wide::WIDE;
use crate::{Kernel, Space, Sum};

/// From this number of columns on, the planar sum has a column in each vector lane.
pub(crate) const WIDE_PLANAR: usize = 5;

/// A [`Sum`] prepared for evaluation to a given accuracy, at a cost per point that hardly depends
/// on the number of centers.
pub struct Multipole {
    dim: usize,
    columns: usize,
    scheme: Scheme,
}

enum Scheme {
    Planar(Planar),
    WidePlanar(Vec<WidePlanar>),
    Squares(Vec<Lattice<2>>),
    Cubes(Vec<Lattice<3>>),
}

impl Space {
    /// About how many terms of the direct sum take as long as building the multipole sum and
    /// evaluating it, for the given numbers of centers and of points.
    pub fn multipole_terms(self, centers: usize, points: usize) -> f64 {
        let (centers, points) = (centers as f64, points as f64);
        match (self.dim, self.kernel) {
            (2, Kernel::R2LogR) => 150.0 * points + 400.0 * centers,
            (2, Kernel::Linear) => {
                150.0 * points + 350.0 * centers + 600.0 * (centers * points).sqrt() + 1e6
            }
            (_, Kernel::R2LogR | Kernel::Linear) => {
                600.0 * points + 1000.0 * centers + 2500.0 * (centers * points).sqrt()
            }
        }
    }

    /// The same for a number of `columns`. Many of them share the direct sum's kernel, but not the series.
    #[doc(hidden)]
    pub fn break_even(self, centers: usize, points: usize, columns: usize) -> f64 {
        let sharing = if columns >= WIDE {
            (columns as f64 / 3.0).sqrt().min(3.0)
        } else {
            1.0
        };
        sharing * self.multipole_terms(centers, points)
    }

    /// Whether the multipole sum of a few columns is faster than the direct sum.
    pub fn multipole_pays(self, centers: usize, points: usize) -> bool {
        centers as f64 * points as f64 > self.break_even(centers, points, 1)
    }
}

impl Sum<'_> {
    /// The values at some `points`, to an `accuracy` for each column, by the sum that is faster.
    #[doc(hidden)]
    pub fn values(self, points: &[f64], accuracy: &[f64]) -> Vec<f64> {
        let count = points.len() / self.space.dim;
        let mut values = vec![0.0; count * self.columns];
        if self.repays_multipole(count) {
            Multipole::new(self, accuracy, count).evaluate(points, &mut values, None);
        } else {
            self.evaluate(points, &mut values, None);
        }
        values
    }

    /// Whether building a [`Multipole`] of this sum and evaluating it is faster than the direct sum,
    /// at this number of `points`.
    pub fn repays_multipole(&self, points: usize) -> bool {
        let centers = self.centers.len() / self.space.dim;
        centers as f64 * points as f64 > self.space.break_even(centers, points, self.columns)
    }
}

impl Multipole {
    /// As [`Sum::repays_multipole`], for r² log r in 2-D and the given numbers of centers and of points.
    #[deprecated(note = "use `Sum::repays_multipole`, which knows the kernel")]
    pub fn pays(centers: usize, points: usize) -> bool {
        Space {
            dim: 2,
            kernel: Kernel::R2LogR,
        }
        .multipole_pays(centers, points)
    }

    /// Prepares for values whose error, beyond that of rounding, is at most `accuracy`: one
    /// number for each column. `points` is about how many will be evaluated; it tunes the tree.
    /// Gradients are some digits less accurate than values.
    ///
    /// # Panics
    /// If `accuracy` has the wrong length.
    pub fn new(sum: Sum, accuracy: &[f64], points: usize) -> Self {
        Self::build(sum, accuracy, points, false)
    }

    /// As [`Multipole::new`], and for gradients as well. Their error is at most `accuracy`
    /// divided by half the diagonal of the centers' bounding box. Except for r² log r in 2-D, their
    /// rounding error can be a digit larger than that of the direct sum.
    pub fn with_gradients(sum: Sum, accuracy: &[f64], points: usize) -> Self {
        Self::build(sum, accuracy, points, true)
    }

    fn build(sum: Sum, accuracy: &[f64], points: usize, gradients: bool) -> Self {
        assert_eq!(accuracy.len(), sum.columns);
        let scheme = match (sum.space.dim, sum.space.kernel) {
            (2, Kernel::R2LogR) if gradients || sum.columns < WIDE_PLANAR => {
                Scheme::Planar(Planar::new(sum, accuracy, points, gradients))
            }
            (2, Kernel::R2LogR) => {
                let runs = ScaledColumns::runs(sum, accuracy, WidePlanar::COLUMNS);
                Scheme::WidePlanar(runs.map(|run| WidePlanar::new(&run, points)).collect())
            }
            (2, Kernel::Linear) => {
                Scheme::Squares(Lattice::for_columns(sum, accuracy, points, gradients))
            }
            (_, Kernel::R2LogR | Kernel::Linear) => {
                Scheme::Cubes(Lattice::for_columns(sum, accuracy, points, gradients))
            }
        };
        Self {
            dim: sum.space.dim,
            columns: sum.columns,
            scheme,
        }
    }

    /// The same as [`Sum::evaluate`].
    ///
    /// # Panics
    /// If an output has the wrong length.
    pub fn evaluate(&self, points: &[f64], values: &mut [f64], gradients: Option<&mut [f64]>) {
        let output = &mut Output::new(self.dim, self.columns, points, values, gradients);
        match &self.scheme {
            Scheme::Planar(planar) => planar.evaluate(points, output, 0),
            Scheme::WidePlanar(parts) => {
                parts.iter().for_each(|part| part.evaluate(points, output))
            }
            Scheme::Squares(parts) => parts.iter().for_each(|part| part.evaluate(points, output)),
            Scheme::Cubes(parts) => parts.iter().for_each(|part| part.evaluate(points, output)),
        }
    }
}
