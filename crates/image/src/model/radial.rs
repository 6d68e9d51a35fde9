//! Radial basis functions added to the identity.
//!
//! N. Arad and D. Reisfeld, "Image warping using few anchor points and radial functions", Computer
//! Graphics Forum 14(1), 1995. The multiquadric is that of Hardy (1971).

use thinplate::Points;
use thinplate_core::internal::check_bytes;
use thinplate_linalg::solve_rows;

use super::evaluate::{Evaluate, Model};
use super::landmarks::{Landmarks, check_radius, planar};
use super::lanes::{LANES, Lanes, vectorized};
use crate::Result;
use crate::plane::{IDENTITY, Point, minus, squared_norm};

/// The shape g of a [`RadialBasis`], at distance d from a landmark of radius r.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RadialFunction {
    /// (d² + r²)^½
    Multiquadric,
    /// (d² + r²)^−½
    InverseMultiquadric,
    /// exp(−d²/r²)
    Gaussian,
}

impl RadialFunction {
    /// g and (dg/dd)/d, from d² and r².
    #[inline(always)]
    fn at(self, distance: f64, radius: f64) -> (f64, f64) {
        /// Past this exponent a Gaussian is below the rounding error of its peak.
        const NEGLIGIBLE: f64 = 40.0;
        match self {
            Self::Multiquadric => {
                let value = (distance + radius).sqrt();
                (value, value.recip())
            }
            Self::InverseMultiquadric => {
                let value = (distance + radius).sqrt().recip();
                (value, -value * value * value)
            }
            Self::Gaussian if distance > NEGLIGIBLE * radius => (0.0, 0.0),
            Self::Gaussian => {
                let value = (-distance / radius).exp();
                (value, -2.0 * value / radius)
            }
        }
    }
}

/// The warp of Arad and Reisfeld (1995), f(x) = x + Σ αᵢ gᵢ(‖x − pᵢ‖), with the αᵢ that take each
/// landmark pᵢ to its target. Sources and targets must be in the same units.
#[derive(Clone, Debug)]
pub struct RadialBasis {
    function: RadialFunction,
    centers: Points,
    squared_radii: Vec<f64>,
    weights: Vec<Point>,
    /// The points at which a map of this model is checked: the centers, and for Gaussians two
    /// points at the foot of each peak.
    features: Points,
}

impl RadialBasis {
    /// Fits the warp. By default, each landmark's `radius` is the distance to its nearest neighbor.
    ///
    /// # Errors
    /// If there are too few or too many landmarks, one has two targets, or the radius is so large
    /// that rounding keeps the warp from passing through them.
    pub fn fit(
        source: &Points,
        target: &Points,
        function: RadialFunction,
        radius: Option<f64>,
    ) -> Result<Self> {
        check_radius(radius)?;
        let landmarks = Landmarks::new(source, target, if radius.is_some() { 1 } else { 2 })?;
        let centers = planar(&landmarks.source);
        let count = centers.len();
        let squared_radii = match radius {
            Some(radius) => vec![radius * radius; count],
            None => landmarks.squared_distances(centers, 1)?,
        };
        // The matrix and its LU factors.
        check_bytes((2 * size_of::<f64>()) as f64 * (count * count) as f64)?;
        let mut matrix = Vec::with_capacity(count * count);
        for &point in centers {
            thinplate_cancel::check()?;
            let terms = centers.iter().zip(&squared_radii);
            matrix.extend(terms.map(|(&p, &r)| function.at(squared_norm(minus(point, p)), r).0));
        }
        let displacements: Vec<f64> = landmarks.pairs().flat_map(|(p, q)| minus(q, p)).collect();
        let weights = solve_rows(count, &matrix, &displacements).map_err(thinplate::Error::from);
        // A cancelled solve must not be reported as a singular one.
        thinplate_cancel::check()?;
        let weights = weights?.as_chunks().0.to_vec();
        let mut features = centers.to_vec();
        if function == RadialFunction::Gaussian {
            // A narrow Gaussian can map its center far from the image of its surroundings, where
            // the map also varies quickly. So check points two and three radii away too.
            for (center, radius) in centers.iter().zip(squared_radii.iter().map(|r| r.sqrt())) {
                features.extend([2.0, -3.0].map(|radii| [center[0] + radii * radius, center[1]]));
            }
        }
        let model = Self {
            features: Points::from_rows(&features)?,
            function,
            centers: landmarks.source.clone(),
            squared_radii,
            weights,
        };

        let (mut values, mut jacobians) = (vec![[0.0; 2]; count], vec![IDENTITY; count]);
        model.prepare(count)?(centers, &mut values, &mut jacobians);
        thinplate_cancel::check()?;
        let largest_displacement = displacements
            .iter()
            .fold(0.0, |longest, x| x.abs().max(longest));
        let allowed = (thinplate_core::internal::SAME_VALUE
            * landmarks.target.extent().max(largest_displacement))
        .powi(2);
        let mut reached = landmarks.pairs().zip(values);
        match reached.all(|((_, q), value)| squared_norm(minus(value, q)) <= allowed) {
            true => Ok(model),
            false => Err(thinplate::Error::Singular.into()),
        }
    }

    #[inline(always)]
    fn map(&self, [x, y]: [Lanes; 2], function: RadialFunction) -> [Lanes; 6] {
        let [zero, one] = [[0.0; LANES], [1.0; LANES]];
        let mut sums = [x, y, one, zero, zero, one];
        let centers = planar(&self.centers).iter().zip(&self.squared_radii);
        for ((center, &radius), weight) in centers.zip(&self.weights) {
            for lane in 0..LANES {
                let (dx, dy) = (x[lane] - center[0], y[lane] - center[1]);
                let (value, slope) = function.at(dx * dx + dy * dy, radius);
                for axis in 0..2 {
                    sums[axis][lane] += weight[axis] * value;
                    sums[2 + 2 * axis][lane] += weight[axis] * slope * dx;
                    sums[3 + 2 * axis][lane] += weight[axis] * slope * dy;
                }
            }
        }
        sums
    }
}

impl Model for RadialBasis {
    fn landmarks(&self) -> &Points {
        &self.features
    }

    fn roughness(&self) -> f64 {
        2.0
    }

    fn prepare(&self, _points: usize) -> Result<Evaluate<'_>> {
        use RadialFunction::{Gaussian, InverseMultiquadric, Multiquadric};
        // A loop for each function, with no branch in it.
        Ok(vectorized(
            #[inline(always)]
            |points| match self.function {
                Multiquadric => self.map(points, Multiquadric),
                InverseMultiquadric => self.map(points, InverseMultiquadric),
                Gaussian => self.map(points, Gaussian),
            },
        ))
    }
}
