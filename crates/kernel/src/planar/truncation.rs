//! How many terms a series needs. Weights are in units of the error allowed.

use super::split::Disc;

/// The most terms of a series. Cells that would need more are split instead.
pub(super) const MAX_LEN: usize = 48;

/// Two discs are well separated when their radii add up to at most this fraction of their distance.
const SEPARATION: f64 = 0.66;

/// The fraction of the error that one series may cause. A point meets some hundreds of them, but
/// only weights at the very edge of a cell come near the bound.
const ERROR_FRACTION: f64 = 0.25;

/// An error below this fraction of a cell's contribution is lost in rounding.
const ROUNDING: f64 = f64::EPSILON / 16.0;

/// How many terms are kept in the series from a cell of centers to a disc of points.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    /// The power of a center's offset stays below this.
    pub moments: usize,
    /// The power of a point's offset stays below this.
    pub local: usize,
    /// The sum of the two powers stays below this.
    pub total: usize,
}

impl Lengths {
    /// The floating-point operations of such a series.
    pub fn flops(self) -> usize {
        let corner = (self.moments + self.local)
            .saturating_sub(self.total)
            .pow(2)
            / 2;
        16 * (self.moments * self.local - corner) + 40 * (self.moments + self.local)
    }
}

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
        self.lengths(mass, radius / SEPARATION, SEPARATION, 0.0)
            .map_or(MAX_LEN, |lengths| lengths.moments)
    }

    /// The lengths of the series from a cell to a disc of points, if they are far enough apart.
    #[inline(always)]
    pub fn transfer(self, mass: f64, cell: &Disc, points: &Disc) -> Option<Lengths> {
        let square = (points.center - cell.center).norm_sqr();
        let radii = cell.radius + points.radius;
        // The floor keeps 1/square finite, and `Disc::scale` small beside the distance.
        if radii * radii < SEPARATION * SEPARATION * square && square > 1e-160 {
            let distance = square.sqrt();
            let inverse = distance.recip();
            self.lengths(
                mass,
                distance,
                cell.radius * inverse,
                points.radius * inverse,
            )
        } else {
            None
        }
    }

    /// Whether a term of this size and degree, in a local series over `disc`, may be dropped.
    #[inline(always)]
    pub fn negligible(self, size: f64, degree: usize, disc: &Disc) -> bool {
        size * (1.0 + degree as f64 * self.length / disc.scale()) < ERROR_FRACTION / 16.0
    }

    /// For radii of a and b times the distance, and ρ = a + b, dropping the terms from n on leaves
    /// at most mass·distance²·(1 + ρ)·qⁿ/((1 − ρ)·n·(n − 1)), and about n/(q·distance) times that
    /// in a gradient. For the moments q is a/(1 − b), for the local series b/(1 − a), and for the
    /// total degree ρ.
    #[inline(always)]
    fn lengths(self, mass: f64, distance: f64, a: f64, b: f64) -> Option<Lengths> {
        let ratios = [a / (1.0 - b), b / (1.0 - a), a + b];
        let factor = (1.0 + a + b) / (1.0 - a - b);
        let (of_value, of_gradient) = (mass * distance * distance, mass * distance * self.length);
        let (mut tails, mut lengths) = (ratios, [4; 3]);
        for len in (4..=MAX_LEN).step_by(2) {
            let (n, pairs) = (len as f64, (len * (len - 1)) as f64);
            for ((tail, q), needed) in tails.iter_mut().zip(ratios).zip(&mut lengths) {
                *tail *= q * q;
                let too_large =
                    factor * *tail * (of_value * q + of_gradient * n) > ERROR_FRACTION * pairs;
                *needed += 2 * usize::from(too_large & (factor * *tail > ROUNDING * pairs));
            }
            if lengths[2] <= len {
                return Some(Lengths {
                    moments: lengths[0].min(len),
                    local: lengths[1].min(len),
                    total: len,
                });
            }
        }
        None
    }
}
