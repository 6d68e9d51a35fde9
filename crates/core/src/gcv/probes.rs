//! Estimating degrees of freedom from fits to random signs.
//!
//! The trace of the influence matrix H, which takes values to fitted values, is the mean of zᵀHz over vectors z
//! of random signs: Girard, "A fast Monte-Carlo cross-validation procedure for large least squares
//! problems with noisy data" (1989). A matrix near H whose trace is known serves as a control variate.

use thinplate_numerics::vectors::random_signs;

use crate::{Points, Problem, Result, Sample, Settings, Spectrum};

/// The number of probes that serves a search for λ.
pub(crate) const PROBES: usize = 2;

/// A column of values for each probe. Each is z/√ω, for the total weight ω at each distinct point, so
/// that its weighted inner products are the plain ones of z.
pub(crate) fn probes(problem: &Problem, count: usize) -> Vec<f64> {
    let (rows, repeats) = (problem.source.len(), &problem.sites.repeats);
    let mut masses: Vec<f64> = (0..rows).map(|row| problem.weight(row)).collect();
    repeats
        .iter()
        .for_each(|&[first, later]| masses[first] += masses[later]);
    let mut signs = random_signs(rows * count, 1);
    for (signs, mass) in signs.chunks_exact_mut(count).zip(masses) {
        signs.iter_mut().for_each(|sign| *sign /= mass.sqrt());
    }
    for &[first, later] in repeats {
        signs.copy_within(first * count..(first + 1) * count, later * count);
    }
    signs
}

/// The Nyström spectrum of a few centers, whose H is near the true one while that has few degrees of freedom.
pub(crate) struct CoarseSpectrum {
    spectrum: Spectrum,
    affine_size: f64,
    probes: f64,
}

impl CoarseSpectrum {
    pub const CENTERS: usize = 300;

    /// For centers in these `rows`, which should be well spread.
    pub fn new(problem: &Problem, probes: &Points, rows: Vec<usize>) -> Result<Self> {
        let probed = problem.with_target(probes)?;
        Ok(Self {
            spectrum: Sample::new(&probed, rows)?
                .reduction(&Settings::default())?
                .spectrum()?,
            probes: probes.dim() as f64,
            affine_size: problem.terms() as f64,
        })
    }

    /// What to add to the probes' estimate of the degrees of freedom beyond the affine ones, for λ in
    /// the user's units.
    pub fn correction(&self, smoothing: f64) -> f64 {
        let spectrum = &self.spectrum;
        let known = spectrum.degrees_of_freedom(smoothing, spectrum.rank()) - self.affine_size;
        known - spectrum.explained(smoothing) / self.probes
    }
}
