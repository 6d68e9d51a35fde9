//! The monomials in 2 or 3 variables, by ascending degree, so that those up to any degree come first.

use std::sync::OnceLock;

use pulp::Simd;

use crate::simd::Pack;

/// The highest degree of a series.
pub(super) const MAX_DEGREE: usize = 24;

/// The number of coefficients of a local series that are summed side by side.
pub(super) const WIDTH: usize = 8;

/// The first `WIDTH` monomials span this many degrees, so products can pass `MAX_DEGREE` by as many.
pub(super) const SPARE_DEGREES: usize = 3;

/// The number of monomials in `dim` variables up to a degree.
#[inline]
pub(super) const fn count(dim: usize, degree: usize) -> usize {
    match dim {
        0 => 1,
        1 => degree + 1,
        2 => (degree + 1) * (degree + 2) / 2,
        _ => (degree + 1) * (degree + 2) * (degree + 3) / 6,
    }
}

/// The place of the monomial with these exponents.
#[inline]
pub(super) fn place(exponents: &[usize]) -> usize {
    let mut degree = 0;
    let below = exponents.iter().rev().enumerate().map(|(later, exponent)| {
        degree += exponent;
        degree
            .checked_sub(1)
            .map_or(0, |lower| count(later + 1, lower))
    });
    below.sum()
}

pub(super) struct Monomials {
    dim: usize,
    /// The exponents α of each; in 2-D the last is 0.
    pub exponents: Vec<[usize; 3]>,
    pub degrees: Vec<usize>,
    /// α!
    pub factorials: Vec<f64>,
    /// For each set of axes, as bits, the sign that each monomial takes when they are reflected.
    pub signs: Vec<Vec<f64>>,
    /// For each axis and each r from 1, the monomials with at least that power of the axis, each
    /// with the one that has a power less.
    lowerings: Vec<Vec<Vec<[u16; 2]>>>,
    /// For each run of `WIDTH` monomials, the places of their products with every other.
    pub products: Vec<Vec<[u16; WIDTH]>>,
    /// For each degree, the number of those rows of places that a transfer takes.
    pub steps: [usize; MAX_DEGREE + 1],
}

impl Monomials {
    pub fn of(dim: usize) -> &'static Self {
        static TABLES: [OnceLock<Monomials>; 2] = [const { OnceLock::new() }; 2];
        TABLES[dim - 2].get_or_init(|| Self::new(dim))
    }

    fn new(dim: usize) -> Self {
        let most = MAX_DEGREE + SPARE_DEGREES;
        let mut exponents = vec![[0; 3]; count(dim, most)];
        for code in 0..(most + 1).pow(dim as u32) {
            let powers = [0, 1, 2].map(|axis| code / (most + 1).pow(axis) % (most + 1));
            if powers.iter().sum::<usize>() <= most {
                exponents[place(&powers[..dim])] = powers;
            }
        }
        let degrees: Vec<usize> = exponents.iter().map(|powers| powers.iter().sum()).collect();
        let factorial = |powers: &[usize; 3]| {
            powers
                .iter()
                .flat_map(|&power| 1..=power)
                .map(|k| k as f64)
                .product()
        };
        let used = count(dim, MAX_DEGREE);
        let lowering = |axis: usize, least: usize| {
            let lower = |at: usize| {
                let mut powers = exponents[at];
                powers[axis] -= 1;
                [at as u16, place(&powers[..dim]) as u16]
            };
            (0..used)
                .filter(|&at| exponents[at][axis] >= least)
                .map(lower)
                .collect()
        };
        let products = |first: usize| {
            let product = |at: usize, other: &[usize; 3]| {
                place(&[0, 1, 2].map(|axis| exponents[at][axis] + other[axis])[..dim]) as u16
            };
            let others = &exponents[..count(dim, MAX_DEGREE - degrees[first])];
            others
                .iter()
                .map(|other| std::array::from_fn(|lane| product(first + lane, other)))
                .collect()
        };
        let steps = |degree: usize| {
            (0..count(dim, degree))
                .step_by(WIDTH)
                .map(|first| count(dim, degree - degrees[first]))
                .sum()
        };
        let sign = |axes: usize, powers: &[usize; 3]| {
            (0..dim).fold(1.0, |sign, axis| {
                if axes >> axis & powers[axis] & 1 == 1 {
                    -sign
                } else {
                    sign
                }
            })
        };
        Self {
            dim,
            signs: (0..1 << dim)
                .map(|axes| exponents.iter().map(|powers| sign(axes, powers)).collect())
                .collect(),
            factorials: exponents.iter().map(factorial).collect(),
            lowerings: (0..dim)
                .map(|axis| {
                    (1..=MAX_DEGREE)
                        .map(|least| lowering(axis, least))
                        .collect()
                })
                .collect(),
            products: (0..used).step_by(WIDTH).map(products).collect(),
            steps: std::array::from_fn(steps),
            exponents,
            degrees,
        }
    }

    /// The place of a monomial times the variable of an `axis`.
    pub fn raised(&self, at: usize, axis: usize) -> usize {
        let mut powers = self.exponents[at];
        powers[axis] += 1;
        place(&powers[..self.dim])
    }

    /// The steps of Pascal's triangle along an axis, round by round, up to a degree.
    #[inline(always)]
    fn rounds(&self, axis: usize, degree: usize) -> impl DoubleEndedIterator<Item = &[[u16; 2]]> {
        let rounds = self.lowerings[axis][..degree].iter().enumerate();
        rounds.map(move |(round, steps)| &steps[..count(self.dim, degree - round - 1)])
    }

    /// Turns the moments of each child of a box, one in each lane, into its part of the box's moments.
    #[inline(always)]
    pub fn raise_moments(&self, degree: usize, moments: &mut [Lanes]) {
        for (axis, sides) in SIDES.iter().enumerate().take(self.dim) {
            for steps in self.rounds(axis, degree) {
                for &[high, low] in steps.iter().rev() {
                    add_times(moments, high, low, sides);
                }
            }
        }
        self.halve(moments);
    }

    /// Turns a box's polynomial, given in every lane, into that of each of its children.
    #[inline(always)]
    pub fn lower_polynomial(&self, degree: usize, coefficients: &mut [Lanes]) {
        self.halve(coefficients);
        for (axis, sides) in SIDES.iter().enumerate().take(self.dim) {
            for steps in self.rounds(axis, degree).rev() {
                for &[high, low] in steps {
                    add_times(coefficients, low, high, sides);
                }
            }
        }
    }

    #[inline(always)]
    fn halve(&self, numbers: &mut [Lanes]) {
        for (lanes, &degree) in numbers.iter_mut().zip(&self.degrees) {
            let factor = f64::from_bits((1023 - degree as u64) << 52);
            for lane in lanes {
                *lane *= factor;
            }
        }
    }
}

/// A number for each child of a box. Bit a of a child's number says whether it is the upper half along axis a.
pub(super) type Lanes = [f64; 8];

/// For each axis, the middle of each child, in the child's half-widths.
const SIDES: [Lanes; 3] = [
    [-1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0],
    [-1.0, -1.0, 1.0, 1.0, -1.0, -1.0, 1.0, 1.0],
    [-1.0, -1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0],
];

#[inline(always)]
fn add_times(numbers: &mut [Lanes], to: u16, from: u16, factors: &Lanes) {
    let more = numbers[usize::from(from)];
    let totals = &mut numbers[usize::from(to)];
    for lane in 0..8 {
        totals[lane] += factors[lane] * more[lane];
    }
}

/// Writes the monomials up to a `degree` at a vector of `points`.
#[inline(always)]
pub(super) fn powers<S: Simd, const N: usize, const D: usize>(
    points: &[Pack<S, N>; D],
    degree: usize,
    values: &mut [Pack<S, N>],
) {
    values[0] = points[0].with(1.0);
    for lower in 0..degree {
        // Each variable multiplies the monomials of the last degree that lack the variables before it.
        let (known, mut rest) = values.split_at_mut(count(D, lower));
        for (axis, &variable) in points.iter().enumerate() {
            let (factors, products);
            factors = &known[known.len() - count(D - 1 - axis, lower)..];
            (products, rest) = rest.split_at_mut(factors.len());
            for (product, &factor) in products.iter_mut().zip(factors) {
                *product = variable * factor;
            }
        }
    }
}
