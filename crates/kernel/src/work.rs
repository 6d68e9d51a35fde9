//! A count of the arithmetic done, so that the benchmark can say how near the machine's limit a
//! job runs. Each call adds to it once.

use std::iter::Sum;
use std::ops::Add;
use std::sync::atomic::{AtomicUsize, Ordering};

static TERMS: AtomicUsize = AtomicUsize::new(0);
static FLOPS: AtomicUsize = AtomicUsize::new(0);

/// Kernel terms, and floating-point operations in series.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// Evaluations of U.
    pub terms: usize,
    /// Additions and multiplications.
    pub flops: usize,
}

/// The work of this process so far. It wraps around.
pub fn work_done() -> Work {
    Work {
        terms: TERMS.load(Ordering::Relaxed),
        flops: FLOPS.load(Ordering::Relaxed),
    }
}

impl Work {
    pub(crate) fn terms(points: usize, centers: usize) -> Self {
        Self {
            terms: points.wrapping_mul(centers),
            flops: 0,
        }
    }

    pub(crate) fn flops(flops: usize) -> Self {
        Self { terms: 0, flops }
    }

    pub(crate) fn record(self) {
        TERMS.fetch_add(self.terms, Ordering::Relaxed);
        FLOPS.fetch_add(self.flops, Ordering::Relaxed);
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            terms: self.terms.wrapping_add(other.terms),
            flops: self.flops.wrapping_add(other.flops),
        }
    }
}

impl Sum for Work {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}
