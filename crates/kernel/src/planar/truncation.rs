//! How many terms a series needs. Weights are in units of the error allowed.

use pulp::Simd;

use super::split::Disc;
use crate::simd::{MAX_LANES, Pack};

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
        let number = |x: f64| Pack::splat(pulp::Scalar, x);
        let distance = number(radius / SEPARATION);
        self.lengths(number(mass), distance, number(SEPARATION), number(0.0))[0]
            .map_or(MAX_LEN, |lengths| lengths.moments)
    }

    /// Whether a cell is far enough from a disc of points for a series.
    #[inline(always)]
    pub fn separates(cell: &Disc, points: &Disc) -> bool {
        let square = (points.center - cell.center).norm_sqr();
        let radii = cell.radius + points.radius;
        // The floor keeps 1/square finite, and `Disc::scale` small beside the distance.
        radii * radii < SEPARATION * SEPARATION * square && square > 1e-160
    }

    /// The lengths of the series to a disc of points, from up to a vector's worth of separated `cells`
    /// with their masses. There are none for a series that would be too long.
    #[inline(always)]
    pub fn transfers<'a, S: Simd>(
        self,
        simd: S,
        cells: impl Iterator<Item = (f64, &'a Disc)>,
        points: &Disc,
    ) -> [Option<Lengths>; MAX_LANES] {
        let zero = Pack::<S>::splat(simd, 0.0);
        let (mut masses, mut radii) = (zero, zero);
        let mut squares = zero.with((2.0 * points.scale()).powi(2));
        for (lane, (mass, cell)) in cells.enumerate() {
            masses.lanes_mut()[lane] = mass;
            radii.lanes_mut()[lane] = cell.radius;
            squares.lanes_mut()[lane] = (points.center - cell.center).norm_sqr();
        }
        let distances = squares.sqrt();
        let inverses = zero.with(1.0) / distances;
        self.lengths(
            masses,
            distances,
            radii * inverses,
            zero.with(points.radius) * inverses,
        )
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
    fn lengths<S: Simd>(
        self,
        mass: Pack<S>,
        distance: Pack<S>,
        a: Pack<S>,
        b: Pack<S>,
    ) -> [Option<Lengths>; MAX_LANES] {
        let one = a.with(1.0);
        let ratios = [a / (one - b), b / (one - a), a + b];
        let factor = (one + ratios[2]) / (one - ratios[2]);
        let (of_value, of_gradient) = (
            mass * distance * distance,
            mass * distance * a.with(self.length),
        );
        let mut tails = [factor * ratios[0], factor * ratios[1], factor * ratios[2]];
        let mut lengths = [a.with(4.0); 3];
        for len in (4..=MAX_LEN).step_by(2) {
            let (n, pairs) = (len as f64, (len * (len - 1)) as f64);
            let mut more = one;
            for ((tail, q), needed) in tails.iter_mut().zip(ratios).zip(&mut lengths) {
                *tail = *tail * (q * q);
                let error = *tail * of_value.mul_add(q, of_gradient * a.with(n));
                more = error.if_above(
                    ERROR_FRACTION * pairs,
                    tail.if_above(ROUNDING * pairs, a.with(2.0)),
                );
                *needed = *needed + more;
            }
            if more.add_up() == 0.0 {
                break;
            }
        }
        let mut found = [None; MAX_LANES];
        for (lane, found) in found[..S::F64_LANES].iter_mut().enumerate() {
            let length = |at: usize| lengths[at].lanes()[lane] as u8 as usize;
            let total = length(2);
            *found = (total <= MAX_LEN).then(|| Lengths {
                moments: length(0).min(total),
                local: length(1).min(total),
                total,
            });
        }
        found
    }
}
