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
        let terms = (centers as f64 * points as f64).min(space.multipole_terms(centers, points));
        Self(40.0 * terms * columns.div_ceil(2) as f64)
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
