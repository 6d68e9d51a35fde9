//! What the solvers cost. Fixed models choose between them, so that a result never depends on timing.

use std::time::Instant;

use thinplate_kernel::Space;
use thinplate_linalg::{self as linalg, Matrix};

use crate::Progress;
use crate::message::progress::Reporter;

/// The floating-point operations of a matrix product that the models' machine does in a second.
const FLOPS: f64 = 6e10;

/// Cubic work is announced from this many seconds on that machine.
const LONG: f64 = 2.0;

/// A cost in floating-point operations of a matrix product, or the equivalent in time.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Cost(pub f64);

impl Cost {
    pub fn seconds(self) -> f64 {
        self.0 / FLOPS
    }

    /// A sum of the kernel, by the direct or the multipole method.
    pub fn sum(space: Space, centers: usize, points: usize, columns: usize) -> Self {
        let terms = centers as f64 * points as f64;
        // Many columns share each value of the kernel.
        let term = (40 * columns.div_ceil(2)).min(50 + 3 * columns);
        Self(terms.min(space.break_even(centers, points, columns)) * term as f64)
    }

    /// The dense solver of an exact spline: its factorization, and a round or two of refinement.
    pub fn dense_solve(points: usize, columns: usize) -> Self {
        let points = points as f64;
        Self(points * points * (0.5 * points + 100.0 + 6.0 * columns as f64))
    }

    /// Its iterative solver.
    pub fn iterative_solve(space: Space, points: usize, columns: usize) -> Self {
        let step = Self::sum(space, points, points, columns).0 + 1e3 * (points * columns) as f64;
        Self(4.0 * space.dim as f64 * step)
    }

    /// The eigenvectors of a symmetric matrix.
    pub fn eigen(size: usize) -> Self {
        Self(12.0 * (size as f64).powi(3))
    }

    /// The block Lanczos method, for `count` eigenvectors of length `size`, where a product with two
    /// vectors costs `pair`.
    pub fn lanczos(size: usize, count: usize, pair: Self) -> Self {
        let vectors = 2.2 * count as f64 + 25.0;
        Self(
            pair.0 * vectors / 2.0
                + 30.0 * size as f64 * vectors * vectors
                + 6.0 * Self::eigen(vectors as usize).0,
        )
    }

    /// Tells how long a `stage` of this cost will take on this machine, if it is long.
    pub fn announce(self, stage: &'static str, reporter: &Reporter) {
        const SIZE: usize = 512;
        if self.seconds() < LONG || !reporter.is_heard() {
            return;
        }
        let square = Matrix::from_fn(SIZE, SIZE, |i, j| (i + j) as f64);
        let time = |_| {
            let start = Instant::now();
            linalg::product(square.as_ref(), square.as_ref());
            start.elapsed().as_secs_f64()
        };
        let flops = 2.0 * (SIZE as f64).powi(3) / (0..5).map(time).fold(f64::INFINITY, f64::min);
        reporter.report(Progress::Estimate {
            stage,
            seconds: self.0 / flops,
        });
    }
}
