//! Random splines of a given bending energy, as in the appendix of Donato and Belongie.
//!
//! With V a shape's principal warps and Σ⁻¹ their eigenvalues (the paper's U and Λ), each coordinate is
//! displaced by
//!
//! ```text
//! √energy · V Σ^½ u
//! ```
//!
//! for its own random unit vector u. Any other basis of unit-energy splines differs from VΣ^½
//! by a rotation, and so gives the same distribution. The ones used here do not depend on how repeated
//! eigenvalues are resolved. A small shape's comes from a Cholesky factorization. A large shape's is
//! never formed: an iteration applies it, for about the cost of two exact fits.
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
use thinplate_core::internal::UnitEnergyBasis;
use thinplate_core::{Error, Kernel, Points, Problem, Result};

/// A source of random targets for one shape.
#[derive(Clone, Debug)]
pub struct RandomSplines {
    shape: Points,
    kernel: Kernel,
    basis: UnitEnergyBasis,
}

impl RandomSplines {
    /// Prepares to draw for a 2-D or 3-D shape.
    ///
    /// # Errors
    /// If its points are too few, flat or repeated.
    pub fn new(shape: &Points) -> Result<Self> {
        Self::with_kernel(shape, Kernel::thin_plate(shape.dim()))
    }

    /// As [`RandomSplines::new`], for the splines and the energy of another `kernel`.
    ///
    /// # Errors
    /// As [`RandomSplines::new`].
    pub fn with_kernel(shape: &Points, kernel: Kernel) -> Result<Self> {
        let problem = Problem::of_shape(shape, Some(kernel))?;

        Ok(Self {
            shape: shape.clone(),
            kernel,
            basis: UnitEnergyBasis::new(&problem).map_err(|error| explain(error, &problem))?,
        })
    }

    /// The number of centers, if approximate warps were used. There is none: at every size, all
    /// exact warps take part.
    #[deprecated(note = "it is always `None`")]
    pub fn centers(&self) -> Option<usize> {
        None
    }

    /// The shape, displaced by a random spline that has this bending energy in each coordinate.
    ///
    /// # Errors
    /// If the energy is negative or not finite, or points of a large shape nearly coincide.
    pub fn draw(&self, energy: f64, seed: u64) -> Result<Points> {
        if !(energy.is_finite() && energy >= 0.0) {
            return Err(Error::option(
                "energy",
                format!("must be finite and not negative, but is {energy}"),
            ));
        }
        let (problem, dim) = (
            Problem::of_shape(&self.shape, Some(self.kernel))?,
            self.shape.dim(),
        );
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let normal: Vec<f64> = (0..(self.shape.len() - problem.trend().terms(dim)) * dim)
            .map(|_| rng.sample(StandardNormal))
            .collect();
        let (displacements, energies) = self
            .basis
            .combine(&problem, &normal, dim)
            .map_err(|error| explain(error, &problem))?;
        let factors: Vec<f64> = energies
            .iter()
            .map(|drawn| (energy / drawn).sqrt())
            .collect();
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

/// A basis is singular only where points nearly coincide.
fn explain(error: Error, problem: &Problem) -> Error {
    if error == Error::Singular {
        Error::RepeatedPoints {
            rows: problem.closest_pair(),
        }
    } else {
        error
    }
}
