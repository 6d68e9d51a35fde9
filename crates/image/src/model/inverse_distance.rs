//! Inverse distance weighting of local linear maps.

use rayon::prelude::*;
use thinplate::Points;

use super::landmarks::{Landmarks, check_radius, planar};
use super::{Evaluate, Model};
use crate::plane::{Matrix, Point, bounds, determinant, grid, inverse, minus, plus, square, times};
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
    radius: f64,
}

/// The radius is at least so many times the distance to the nearest landmark.
const LEAST_REACH: f64 = 1.25;

impl Weight {
    /// σ and its derivative by 1/d − 1/R, both times `unit`^μ so that they cannot overflow.
    #[inline]
    fn at(self, closeness: f64, unit: f64) -> (f64, f64) {
        let base = unit * (closeness - self.radius.recip());
        let lower = match self.power {
            _ if base <= 0.0 => 0.0,
            2.0 => base,
            power => base.powf(power - 1.0),
        };
        (lower * base, self.power * lower * unit)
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
    /// `radius` R. Where even the nearest is farther than 0.8·R, R grows to 1.25 times its
    /// distance, which keeps the warp defined and continuous. Without a radius, it is twice the
    /// least that brings three landmarks within reach of all their bounding box.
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
        let radius = radius.unwrap_or_else(|| {
            let places = grid(bounds(planar(&landmarks.source).iter().copied()), 32);
            let squares = landmarks.squared_distances(&places, 2);
            2.0 * squares.into_iter().fold(0.0, f64::max).sqrt()
        });
        Self::fit(landmarks, power, radius)
    }

    fn fit(landmarks: Landmarks, power: f64, radius: f64) -> Result<Self> {
        // Below 1 the warp has a spike at each landmark; at high powers, a step between them.
        if !(1.0..=5.0).contains(&power) {
            return Err(Error::option("power", "must be from 1 to 5"));
        }
        let weight = Weight { power, radius };
        // A landmark whose weighted neighbors lie on a line must look farther.
        let wider = |power| Weight {
            power,
            radius: f64::INFINITY,
        };
        let weights = [weight, wider(power), wider(0.0)];
        let pairs: Vec<_> = landmarks.pairs().collect();
        let linear_maps = pairs
            .par_iter()
            .map(|&pair| {
                weights
                    .iter()
                    .find_map(|&w| linear_map(&landmarks, pair, w))
            })
            .collect::<Option<_>>()
            .ok_or(thinplate::Error::Collinear)?;
        Ok(Self {
            landmarks,
            weight,
            linear_maps,
        })
    }

    fn at(&self, point: Point) -> (Point, Matrix) {
        let terms = || self.landmarks.pairs().zip(&self.linear_maps);
        let (mut least, mut away) = (f64::INFINITY, [0.0; 2]);
        let mut nearest = ([f64::NAN; 2], self.linear_maps[0]);
        for ((p, q), &linear) in terms() {
            let offset = minus(point, p);
            if square(offset) < least {
                (least, away) = (square(offset), offset);
                nearest = (plus(q, times(linear, offset)), linear);
            }
        }
        // Closer than this, the cube of 1/d would overflow.
        if least < 1e-180 {
            return nearest;
        }
        let unit = least.sqrt();
        let radius = self.weight.radius.max(LEAST_REACH * unit);
        // The gradient of −1/R.
        let growth = if radius > self.weight.radius {
            away.map(|x| x / (least * radius))
        } else {
            [0.0; 2]
        };
        // Sums are relative to the nearest landmark's map; otherwise they cancel close to it.
        let (mut total, mut gradient) = (0.0, [0.0; 2]);
        let (mut sum, mut derivatives) = ([0.0; 2], [0.0; 4]);
        for ((p, q), &linear) in terms() {
            let offset = minus(point, p);
            if square(offset) >= radius * radius {
                continue;
            }
            let closeness = square(offset).sqrt().recip();
            let (weight, rate) = Weight {
                radius,
                ..self.weight
            }
            .at(closeness, unit);
            let slope = [0, 1].map(|i| rate * (growth[i] - offset[i] * closeness.powi(3)));
            let value = minus(plus(q, times(linear, offset)), nearest.0);
            total += weight;
            for i in 0..2 {
                gradient[i] += slope[i];
                sum[i] += weight * value[i];
            }
            for i in 0..4 {
                derivatives[i] += weight * linear[i] + value[i / 2] * slope[i % 2];
            }
        }
        let mean = sum.map(|sum| sum / total);
        let jacobian =
            [0, 1, 2, 3].map(|i| (derivatives[i] - mean[i / 2] * gradient[i % 2]) / total);
        (plus(nearest.0, mean), jacobian)
    }
}

/// The best linear map about one landmark; none if its weighted neighbors lie on a line.
fn linear_map(landmarks: &Landmarks, (p, q): (Point, Point), weight: Weight) -> Option<Matrix> {
    /// The normal equations keep about four digits down to this ratio of their eigenvalues.
    const FLAT: f64 = 1e-12;
    let unit = landmarks.source.extent();
    let (mut spread, mut mixed) = ([0.0; 4], [0.0; 4]);
    for (other, target) in landmarks.pairs().filter(|&(other, _)| other != p) {
        let (from, to) = (minus(other, p), minus(target, q));
        let weight = weight.at(square(from).sqrt().recip(), unit).0;
        for i in 0..4 {
            spread[i] += weight * from[i / 2] * from[i % 2];
            mixed[i] += weight * to[i / 2] * from[i % 2];
        }
    }
    let trace = spread[0] + spread[3];
    let (spread, mixed) = (spread.map(|x| x / trace), mixed.map(|x| x / trace));
    let row = |i: usize| times(inverse(spread), [mixed[2 * i], mixed[2 * i + 1]]);
    (determinant(spread) > FLAT).then(|| [row(0)[0], row(0)[1], row(1)[0], row(1)[1]])
}

impl Model for InverseDistance {
    fn landmarks(&self) -> &Points {
        &self.landmarks.source
    }

    fn roughness(&self) -> f64 {
        5.0
    }

    fn prepare(&self, _points: usize) -> Result<Evaluate<'_>> {
        Ok(Box::new(|points, values, jacobians| {
            for ((&point, value), jacobian) in points.iter().zip(values).zip(jacobians) {
                (*value, *jacobian) = self.at(point);
            }
        }))
    }
}
