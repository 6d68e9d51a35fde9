//! Random splines of a given bending energy, as in the appendix of Donato and Belongie.
//!
//! With U and Λ a shape's principal warps and their eigenvalues, each coordinate is displaced by
//!
//! ```text
//! √energy · U Λ^(−½) u
//! ```
//!
//! for its own random unit vector u. Any other basis of unit-energy splines differs from UΛ^(−½)
//! by a rotation, and so gives the same distribution. The one used here comes from a Cholesky
//! factorization: it costs p³/3, and does not hang on how repeated eigenvalues are resolved.
//!
//! ```
//! use thinplate_core::{Points, Problem, Settings, exact};
//! use thinplate_random_tps::RandomSplines;
//!
//! let shape = Points::grid(&[0.0, 0.0], &[128.0, 128.0], &[12, 12])?;
//! let target = RandomSplines::new(&shape)?.draw(0.3, 7)?;
//! let refit = exact::fit(&Problem::new(&shape, &target)?, &Settings::default())?;
//! assert!((refit.spline.bending_energy() - 0.3).abs() < 1e-10);
//! # Ok::<(), thinplate_core::Error>(())
//! ```

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use thinplate_core::internal::Chooser;
use thinplate_core::{Error, Points, Problem, Result, Sample};
use thinplate_linalg::{self as linalg, Matrix};

/// Up to this many points all principal warps take part, after about a second.
const EXACT_POINTS: usize = 3000;

/// Larger shapes use the approximate warps of this number of farthest-point centers.
const CENTERS: usize = 1000;

/// A source of random targets for one shape.
#[derive(Clone, Debug)]
pub struct RandomSplines {
    shape: Points,
    rows: Vec<usize>,
    /// Each column is the weights of a spline of unit energy, orthogonal in energy to the others.
    basis: Matrix,
}

impl RandomSplines {
    /// Prepares to draw for a 2-D or 3-D shape.
    ///
    /// # Errors
    /// If its points are too few, flat or repeated.
    pub fn new(shape: &Points) -> Result<Self> {
        let problem = Problem::of_shape(shape)?;
        let rows = match shape.len() {
            count @ ..=EXACT_POINTS => (0..count).collect(),
            _ => Chooser::new(&problem).farthest(CENTERS, 0)?,
        };
        let sample = Sample::new(&problem, rows.clone())?;
        let basis = sample.unit_energy_weights().map_err(|error| {
            if error == Error::Singular {
                Error::RepeatedPoints {
                    rows: problem.closest_pair(),
                }
            } else {
                error
            }
        })?;
        Ok(Self {
            shape: shape.clone(),
            rows,
            basis,
        })
    }

    /// The number of centers, if the shape is so large that approximate warps are used. The energy
    /// is then still as asked, but none of it goes to the finest warps.
    pub fn centers(&self) -> Option<usize> {
        (self.rows.len() < self.shape.len()).then_some(self.rows.len())
    }

    /// The shape, displaced by a random spline that has this bending energy in each coordinate.
    ///
    /// # Errors
    /// If the energy is negative or not finite.
    pub fn draw(&self, energy: f64, seed: u64) -> Result<Points> {
        if !(energy.is_finite() && energy >= 0.0) {
            return Err(Error::option(
                "energy",
                format!("must be finite and not negative, but is {energy}"),
            ));
        }
        let (problem, dim) = (Problem::of_shape(&self.shape)?, self.shape.dim());
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let normal: Vec<f64> = (0..self.basis.ncols() * dim)
            .map(|_| rng.sample(StandardNormal))
            .collect();
        let weights = linalg::product(self.basis.as_ref(), linalg::view_rows(&normal, dim));
        let spline = problem.bending_spline(&self.rows, dim, linalg::to_rows(weights.as_ref()))?;
        let factors: Vec<f64> = spline
            .bending_energies()
            .iter()
            .map(|drawn| (energy / drawn).sqrt())
            .collect();
        // The multipole sum's error would be rough, and so add energy of its own.
        let mut displacements = spline.evaluate_direct(&self.shape)?.into_vec();
        problem.remove_affine(&mut displacements);
        let moved = self
            .shape
            .as_slice()
            .iter()
            .zip(displacements)
            .zip(factors.iter().cycle());
        let target = Points::new(
            dim,
            moved
                .map(|((x, shift), factor)| x + factor * shift)
                .collect(),
        );
        target.map_err(|_| Error::option("energy", "is too large to compute with"))
    }
}
