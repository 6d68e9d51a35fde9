//! How many terms a series needs. Weights are in units of the error allowed.

use super::split::Disc;

/// The most terms of a series. Cells that would need more are split instead.
pub(super) const MAX_LEN: usize = 48;

/// Two discs are far apart when their radii add up to at most this share of their distance.
const SEPARATION: f64 = 0.66;

/// The share of the error that one series may cause. A point meets some hundreds of them, but
/// only weights at the very edge of a cell come near the bound.
const SHARE: f64 = 0.25;

/// An error below this share of a cell's contribution is lost in rounding.
const ROUNDING: f64 = f64::EPSILON / 16.0;

#[derive(Clone, Copy)]
pub(super) struct Truncation {
    /// The length by which errors of gradients are multiplied to compare with those of values;
    /// 0 if gradients do not matter.
    length: f64,
}

impl Truncation {
    pub fn new(gradient_length: Option<f64>) -> Self {
        Self {
            length: gradient_length.map_or(0.0, |length| length.max(f64::MIN_POSITIVE)),
        }
    }

    /// The number of moments that a cell needs for the nearest points that may use them.
    pub fn moments(self, mass: f64, radius: f64) -> usize {
        self.len(mass, radius / SEPARATION, SEPARATION)
            .unwrap_or(MAX_LEN)
    }

    /// The length of the series from a cell to a disc of points, if they are far enough apart.
    #[inline(always)]
    pub fn transfer(self, mass: f64, cell: &Disc, points: &Disc) -> Option<usize> {
        let square = (points.center - cell.center).norm_sqr();
        let radii = cell.radius + points.radius;
        // The floor keeps 1/square finite, and `Disc::scale` small beside the distance.
        if radii * radii < SEPARATION * SEPARATION * square && square > 1e-160 {
            let distance = square.sqrt();
            self.len(mass, distance, radii / distance)
        } else {
            None
        }
    }

    /// Whether a term of this size and degree, in a local series over `disc`, may be dropped.
    #[inline(always)]
    pub fn negligible(self, size: f64, degree: usize, disc: &Disc) -> bool {
        size * (1.0 + degree as f64 * self.length / disc.scale()) < SHARE / 16.0
    }

    /// Dropping the degrees from n on leaves at most
    /// mass·distance²·(1 + ρ)·ρⁿ/((1 − ρ)·n·(n − 1)), and n/(ρ·distance) times that in a gradient.
    #[inline(always)]
    fn len(self, mass: f64, distance: f64, ratio: f64) -> Option<usize> {
        let square = ratio * ratio;
        let mut tail = ratio * (1.0 + ratio) / (1.0 - ratio);
        let (of_value, of_gradient) = (
            mass * distance * distance * ratio,
            mass * distance * self.length,
        );
        for len in (4..=MAX_LEN).step_by(2) {
            tail *= square;
            let (n, pairs) = (len as f64, (len * (len - 1)) as f64);
            if tail * (of_value + of_gradient * n) <= SHARE * pairs || tail <= ROUNDING * pairs {
                return Some(len);
            }
        }
        None
    }
}
