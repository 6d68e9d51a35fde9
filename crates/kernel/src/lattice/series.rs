//! The polynomials that approximate the kernel between two boxes of a lattice.
//!
//! With x and y in [−1, 1] along each axis, and boxes `offset` apart, the kernel is
//! U(|2·offset + u|) for u = x − y. Its Chebyshev series in u, cut at a total degree, is close to the
//! best polynomial of that degree, and the coefficients that are cut bound its error. This is the
//! economization of Lanczos, "Applied Analysis" (1956). Offsets that differ by a reflection or an
//! exchange of axes share one series.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::monomials::{MAX_DEGREE, Monomials, count, place};
use crate::{Kernel, Space};

/// The nodes along each axis. The degrees that alias have coefficients far below those that are cut.
const NODES: usize = 32;

/// Boxes that are more than this many apart along an axis have a series that reaches rounding error.
/// Nearer ones are split where theirs falls short.
pub(super) const NEAR: usize = 3;

/// The largest offset between boxes that interact: that of the children of near boxes.
pub(super) const REACH: usize = 2 * NEAR + 1;

/// A series takes at least this degree, which the scaling of the logarithm needs.
const LEAST_DEGREE: usize = 2;

pub(super) struct Series {
    dim: usize,
    /// By the place of their degrees.
    chebyshev: Vec<f64>,
    /// For each degree, bounds on the error of a value and of a derivative.
    errors: [[f64; 2]; MAX_DEGREE + 1],
    /// For each degree, the derivatives at 0 of the series that is cut there.
    derivatives: [OnceLock<Vec<f64>>; MAX_DEGREE + 1],
}

impl Series {
    /// The series for an offset, but for the order and the signs of its axes.
    #[inline]
    pub fn of<const D: usize>(kernel: Kernel, offset: [i8; D]) -> &'static Self {
        const CLASSES: usize = (REACH + 1).pow(3);
        /// The series of one kernel, in 2-D and then in 3-D.
        type Cache = [OnceLock<Series>; 2 * CLASSES];
        static R2LOGR: Cache = [const { OnceLock::new() }; 2 * CLASSES];
        static LINEAR: Cache = [const { OnceLock::new() }; 2 * CLASSES];
        let mut sizes = offset.map(|along| usize::from(along.unsigned_abs()));
        sizes.sort_unstable();
        let class = sizes
            .iter()
            .fold(0, |class, size| class * (REACH + 1) + size);
        let cache = match kernel {
            Kernel::R2LogR => &R2LOGR,
            Kernel::Linear => &LINEAR,
        };
        cache[(D - 2) * CLASSES + class].get_or_init(|| Self::new(Space { dim: D, kernel }, &sizes))
    }

    fn new(Space { dim, kernel }: Space, offset: &[usize]) -> Self {
        // The angle is reduced in integers, so that the cosines are good to rounding.
        let cosine = |node: usize, degree: usize| {
            (PI * ((2 * node + 1) * degree % (4 * NODES)) as f64 / (2 * NODES) as f64).cos()
        };
        let nodes: [f64; NODES] = std::array::from_fn(|node| 2.0 * cosine(node, 1));
        let square = |code| {
            offset
                .iter()
                .zip(digits(code))
                .map(|(&along, node)| (2.0 * along as f64 + nodes[node]).powi(2))
                .sum()
        };
        let mut cube: Vec<f64> = (0..NODES.pow(dim as u32))
            .map(|code| kernel.at(square(code)))
            .collect();
        let noise = f64::EPSILON / 4.0 * cube.iter().fold(0.0, |most, value| value.abs().max(most));
        let transform = std::array::from_fn(|node| {
            std::array::from_fn(|degree| {
                cosine(node, degree) * if degree == 0 { 1.0 } else { 2.0 } / NODES as f64
            })
        });
        along_each_axis(dim, &transform, &mut cube);

        let mut chebyshev = vec![0.0; count(dim, MAX_DEGREE)];
        let mut errors = [[0.0; 2]; MAX_DEGREE + 1];
        for (code, &coefficient) in cube
            .iter()
            .enumerate()
            .filter(|(_, coefficient)| coefficient.abs() > noise)
        {
            let degrees = digits(code);
            // The slope of the Chebyshev polynomial of degree k on [−2, 2] is at most k²/2.
            let slope = degrees
                .iter()
                .max()
                .map_or(0.0, |&most| (most * most) as f64 / 2.0);
            for error in errors.iter_mut().take(degrees.iter().sum()) {
                *error = [
                    error[0] + coefficient.abs(),
                    error[1] + slope * coefficient.abs(),
                ];
            }
            if let Some(kept) = chebyshev.get_mut(place(&degrees[..dim])) {
                *kept = coefficient;
            }
        }
        Self {
            dim,
            chebyshev,
            errors,
            derivatives: Default::default(),
        }
    }

    /// For each degree, the error of a value plus `length` times that of a derivative.
    pub fn errors(&self, length: f64) -> Errors {
        Errors(self.errors.map(|[value, slope]| value + length * slope))
    }

    fn derivatives(&self, degree: usize) -> &[f64] {
        self.derivatives[degree].get_or_init(|| {
            // Row k holds the coefficients of the Chebyshev polynomial Tₖ(u/2).
            let mut powers = [[0.0; NODES]; NODES];
            (powers[0][0], powers[1][1]) = (1.0, 0.5);
            for k in 2..=degree {
                powers[k] = std::array::from_fn(|j| {
                    j.checked_sub(1).map_or(0.0, |lower| powers[k - 1][lower]) - powers[k - 2][j]
                });
            }
            let monomials = Monomials::of(self.dim);
            let mut coefficients = self.chebyshev[..count(self.dim, degree)].to_vec();
            for axis in 0..self.dim {
                let mut converted = vec![0.0; coefficients.len()];
                for (&coefficient, &(mut exponents)) in
                    coefficients.iter().zip(&monomials.exponents)
                {
                    let k = exponents[axis];
                    for j in (k % 2..=k).step_by(2) {
                        exponents[axis] = j;
                        converted[place(&exponents[..self.dim])] += coefficient * powers[k][j];
                    }
                }
                coefficients = converted;
            }
            coefficients
                .iter()
                .zip(&monomials.factorials)
                .map(|(coefficient, factorial)| coefficient * factorial)
                .collect()
        })
    }
}

/// A bound for each degree.
#[derive(Clone, Copy)]
pub(super) struct Errors([f64; MAX_DEGREE + 1]);

impl Errors {
    /// The least degree with an error of at most `allowed`, or `MAX_DEGREE + 1` if there is none.
    #[inline]
    pub fn degree(&self, allowed: f64) -> usize {
        LEAST_DEGREE + self.0[LEAST_DEGREE..].partition_point(|&error| error > allowed)
    }
}

/// Writes the derivatives at u = 0 of the polynomial of a `degree` for boxes of this `half` width
/// and an `offset` without negative parts, by the place of their orders.
pub(super) fn write_derivatives<const D: usize>(
    kernel: Kernel,
    offset: [i8; D],
    half: f64,
    degree: usize,
    derivatives: &mut [f64],
) {
    let mut axes: [usize; D] = std::array::from_fn(|axis| axis);
    axes.sort_unstable_by_key(|&axis| offset[axis]);
    let sorted = Series::of(kernel, offset).derivatives(degree);
    let unit = kernel.unit(half);
    for (derivative, exponents) in derivatives[..sorted.len()]
        .iter_mut()
        .zip(&Monomials::of(D).exponents)
    {
        *derivative = unit * sorted[place(&axes.map(|axis| exponents[axis]))];
    }
    // Scaling adds this multiple of |2·offset + u|².
    let quadratic = unit * kernel.quadratic_term(half);
    if quadratic != 0.0 {
        for (axis, &along) in offset.iter().enumerate() {
            let power = |power: usize| {
                place(&std::array::from_fn::<_, D, _>(|other| {
                    if other == axis { power } else { 0 }
                }))
            };
            derivatives[0] += 4.0 * quadratic * f64::from(along * along);
            derivatives[power(1)] += 4.0 * quadratic * f64::from(along);
            derivatives[power(2)] += 2.0 * quadratic;
        }
    }
}

/// The node along each axis, of a place in a cube of them.
fn digits(code: usize) -> [usize; 3] {
    [code % NODES, code / NODES % NODES, code / (NODES * NODES)]
}

/// Multiplies every line of a `cube` by a matrix, along each axis in turn.
fn along_each_axis(dim: usize, matrix: &[[f64; NODES]; NODES], cube: &mut Vec<f64>) {
    for _ in 0..dim {
        // The last axis is transformed, and becomes the first.
        let lines = cube.len() / NODES;
        let line = |line: usize| {
            let mut totals = [0.0; NODES];
            for (row, value) in matrix.iter().zip(cube[line..].iter().step_by(lines)) {
                totals
                    .iter_mut()
                    .zip(row)
                    .for_each(|(total, entry)| *total += entry * value);
            }
            totals
        };
        *cube = (0..lines).flat_map(line).collect();
    }
}
