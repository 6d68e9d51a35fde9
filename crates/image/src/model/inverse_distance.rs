//! Inverse distance weighting of local linear maps.
//!
//! D. Ruprecht and H. Müller, "Image warping with scattered data interpolation", IEEE Computer
//! Graphics and Applications 15(2), 1995. The weights 1/d^μ are those of Shepard (1968), and the
//! bounded weights those of Franke and Nielson (1980).

#![allow(
    clippy::needless_range_loop,
    reason = "a lane's index runs through several arrays"
)]

use rayon::prelude::*;
use thinplate::Points;

use super::evaluate::{Evaluate, Model};
use super::landmarks::{Landmarks, check_radius, planar};
use super::lanes::{LANES, Lanes, vectorized};
use crate::plane::{
    Matrix, Point, bounds, determinant, grid, least_squares, minus, plus, squared_norm, times,
};
use crate::{Error, Result};

/// The warp of Ruprecht and Müller (1995): f(x) = Σ σᵢ(x)·(qᵢ + Tᵢ(x − pᵢ)) / Σ σᵢ(x).
///
/// The linear map Tᵢ of landmark pᵢ, whose target is qᵢ, minimizes
/// Σⱼ σᵢ(pⱼ)‖qⱼ − qᵢ − Tᵢ(pⱼ − pᵢ)‖², so that affine maps are reproduced.
#[derive(Clone, Debug)]
pub struct InverseDistance {
    landmarks: Landmarks,
    weight: Weight,
    linear_maps: Vec<Matrix>,
}

/// σ = (1/d − 1/R)₊^μ, which is ((R − d)₊/(R·d))^μ, and 1/d^μ for an infinite R.
#[derive(Clone, Copy, Debug)]
struct Weight {
    power: f64,
    inverse_radius: f64,
}

/// The radius at a point is at least this multiple of its distance to the nearest landmark.
const MIN_RADIUS_RATIO: f64 = 1.25;

impl Weight {
    /// σ and its derivative with respect to 1/d − 1/R, both times `scale`^μ so that they cannot overflow.
    #[inline(always)]
    fn at(self, inverse_distance: f64, scale: f64) -> (f64, f64) {
        let base = scale * (inverse_distance - self.inverse_radius);
        let lower = if self.power == 2.0 {
            base
        } else {
            base.powf(self.power - 1.0)
        };
        let lower = if base > 0.0 { lower } else { 0.0 };
        (lower * base, self.power * lower * scale)
    }
}

impl InverseDistance {
    /// The usual power μ.
    pub const DEFAULT_POWER: f64 = 2.0;

    /// Fits the warp with σᵢ = 1/dᵢ^μ, where dᵢ is the distance from pᵢ and μ is `power`.
    ///
    /// # Errors
    /// If the power is not from 1 to 5, there are too few or too many landmarks, they lie on a
    /// line, or one has two targets.
    pub fn global(source: &Points, target: &Points, power: f64) -> Result<Self> {
        Self::fit(Landmarks::new(source, target, 3)?, power, f64::INFINITY)
    }

    /// Fits the warp with σᵢ = ((R − dᵢ)₊/(R·dᵢ))^μ, so that a landmark acts only within the
    /// `radius` R. Where the nearest landmark is farther than 0.8·R, R grows to 1.25 times that
    /// distance, which keeps the warp defined and continuous. The default R is twice the least
    /// radius that has three landmarks within reach of every point of their bounding box.
    ///
    /// # Errors
    /// As [`InverseDistance::global`], or if the radius is not positive.
    pub fn bounded(
        source: &Points,
        target: &Points,
        power: f64,
        radius: Option<f64>,
    ) -> Result<Self> {
        check_radius(radius)?;
        let landmarks = Landmarks::new(source, target, 3)?;
        let radius = match radius {
            Some(radius) => radius,
            None => {
                let places = grid(bounds(planar(&landmarks.source).iter().copied()), 32);
                let squares = landmarks.squared_distances(&places, 2)?;
                2.0 * squares.into_iter().fold(0.0, f64::max).sqrt()
            }
        };
        Self::fit(landmarks, power, radius)
    }

    fn fit(landmarks: Landmarks, power: f64, radius: f64) -> Result<Self> {
        // Below 1 the warp has a spike at each landmark; at high powers, a step between them.
        if !(1.0..=5.0).contains(&power) {
            return Err(Error::option("power", "must be from 1 to 5"));
        }
        let weight = Weight {
            power,
            inverse_radius: radius.recip(),
        };
        // A landmark whose weighted neighbors lie on a line falls back on unbounded weights, then
        // on equal ones.
        let wider = |power| Weight {
            power,
            inverse_radius: 0.0,
        };
        let weights = [weight, wider(power), wider(0.0)];
        let pairs: Vec<_> = landmarks.pairs().collect();
        let linear_maps = pairs
            .par_iter()
            .map(|&pair| {
                thinplate_cancel::check()?;
                weights
                    .iter()
                    .find_map(|&w| linear_map(&landmarks, pair, w))
                    .ok_or(thinplate::Error::Collinear)
            })
            .collect::<thinplate::Result<_>>()?;
        Ok(Self {
            landmarks,
            weight,
            linear_maps,
        })
    }

    /// The landmark nearest to each point.
    #[inline(always)]
    fn nearest(&self, [x, y]: [Lanes; 2]) -> [usize; LANES] {
        let (mut least, mut nearest) = ([f64::INFINITY; LANES], [0; LANES]);
        for (row, &p) in planar(&self.landmarks.source).iter().enumerate() {
            for lane in 0..LANES {
                let (dx, dy) = (x[lane] - p[0], y[lane] - p[1]);
                let closer = dx * dx + dy * dy < least[lane];
                least[lane] = if closer {
                    dx * dx + dy * dy
                } else {
                    least[lane]
                };
                nearest[lane] = if closer { row } else { nearest[lane] };
            }
        }
        nearest
    }

    #[inline(always)]
    fn map(&self, points @ [x, y]: [Lanes; 2], power: f64) -> [Lanes; 6] {
        /// Added to squared distances, so that 1/d³ is finite at a landmark.
        const TINY: f64 = 1e-180;
        let source = planar(&self.landmarks.source);
        let target = planar(&self.landmarks.target);
        let local = |row: usize, lane: usize| {
            let offset = minus([x[lane], y[lane]], source[row]);
            (
                offset,
                plus(target[row], times(self.linear_maps[row], offset)),
            )
        };
        // Sums are relative to the nearest landmark's map; otherwise they suffer cancellation close
        // to it.
        let [mut scale, mut inverse_radius] = [[0.0; LANES]; 2];
        let [mut base, mut radius_gradient] = [[[0.0; LANES]; 2]; 2];
        for (lane, row) in self.nearest(points).into_iter().enumerate() {
            let (offset, value) = local(row, lane);
            scale[lane] = (squared_norm(offset) + TINY).sqrt();
            inverse_radius[lane] = self
                .weight
                .inverse_radius
                .min((MIN_RADIUS_RATIO * scale[lane]).recip());
            let grows = f64::from(inverse_radius[lane] < self.weight.inverse_radius);
            for i in 0..2 {
                base[i][lane] = value[i];
                // The gradient of −1/R.
                radius_gradient[i][lane] =
                    grows * offset[i] * inverse_radius[lane] / scale[lane].powi(2);
            }
        }
        let (mut total, mut gradient, mut sums) =
            ([0.0; LANES], [[0.0; LANES]; 2], [[0.0; LANES]; 6]);
        for ((p, q), &linear) in self.landmarks.pairs().zip(&self.linear_maps) {
            for lane in 0..LANES {
                let offset = minus([x[lane], y[lane]], p);
                let inverse_distance = (offset[0] * offset[0] + offset[1] * offset[1] + TINY)
                    .sqrt()
                    .recip();
                let inverse_radius = inverse_radius[lane];
                let (weight, rate) = Weight {
                    power,
                    inverse_radius,
                }
                .at(inverse_distance, scale[lane]);
                let value = minus(
                    plus(q, times(linear, offset)),
                    [base[0][lane], base[1][lane]],
                );
                total[lane] += weight;
                for i in 0..2 {
                    let slope = rate
                        * (radius_gradient[i][lane]
                            - offset[i] * inverse_distance * inverse_distance * inverse_distance);
                    gradient[i][lane] += slope;
                    sums[i][lane] += weight * value[i];
                    sums[2 + i][lane] += weight * linear[i] + value[0] * slope;
                    sums[4 + i][lane] += weight * linear[2 + i] + value[1] * slope;
                }
            }
        }
        for lane in 0..LANES {
            for axis in 0..2 {
                let mean = sums[axis][lane] / total[lane];
                sums[axis][lane] = base[axis][lane] + mean;
                for i in 0..2 {
                    let derivative = &mut sums[2 + 2 * axis + i][lane];
                    *derivative = (*derivative - mean * gradient[i][lane]) / total[lane];
                }
            }
        }
        sums
    }
}

/// The weighted least squares linear map Tᵢ of one landmark; none if its weighted neighbors lie on
/// a line.
fn linear_map(landmarks: &Landmarks, (p, q): (Point, Point), weight: Weight) -> Option<Matrix> {
    /// The normal equations keep about four digits down to this ratio of their eigenvalues.
    const FLAT: f64 = 1e-12;
    let scale = landmarks.source.extent();
    let (mut normal_matrix, mut right_side) = ([0.0; 4], [0.0; 4]);
    for (other, target) in landmarks.pairs().filter(|&(other, _)| other != p) {
        let (from, to) = (minus(other, p), minus(target, q));
        let weight = weight.at(squared_norm(from).sqrt().recip(), scale).0;
        for i in 0..4 {
            normal_matrix[i] += weight * from[i / 2] * from[i % 2];
            right_side[i] += weight * to[i / 2] * from[i % 2];
        }
    }
    let trace = normal_matrix[0] + normal_matrix[3];
    let normal_matrix = normal_matrix.map(|x| x / trace);
    let right_side = right_side.map(|x| x / trace);
    (determinant(normal_matrix) > FLAT).then(|| least_squares(normal_matrix, right_side))
}

impl Model for InverseDistance {
    fn landmarks(&self) -> &Points {
        &self.landmarks.source
    }

    fn roughness(&self) -> f64 {
        5.0
    }

    fn prepare(&self, _points: usize) -> Result<Evaluate<'_>> {
        // The power 2 gets its own copy of the loop, which has no call to `powf` and so is vectorized.
        Ok(vectorized(
            #[inline(always)]
            |points| match self.weight.power {
                2.0 => self.map(points, 2.0),
                power => self.map(points, power),
            },
        ))
    }
}
