//! Choosing λ for an exact spline.

use crate::chooser::Chooser;
use crate::{Error, Problem, Result, Sample, Settings, Smoothing};

/// Up to this many points, all are centers of the spectrum, which is then the exact one.
const MOST_CENTERS: usize = 2000;

/// The number of centers to try first, when there are more points than that.
const FIRST_CENTERS: usize = 500;

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub smoothing: f64,
    pub degrees_of_freedom: f64,
    pub centers: usize,
}

/// Cross-validates on a Nyström spectrum. That stands for the exact one while the fit uses only a
/// small part of it, so the centers are doubled until it does.
pub(super) fn choose(problem: &Problem) -> Result<Choice> {
    let chooser = Chooser::new(problem);
    let settings = Settings {
        smoothing: Smoothing::Auto,
        ..Settings::default()
    };
    let attempt = |centers: usize| {
        let sample = Sample::new(problem, chooser.farthest(centers, 0)?)?;
        let spectrum = sample.reduction(&settings)?.spectrum()?;
        let smoothing = spectrum.smoothing(Smoothing::Auto, spectrum.rank())?;
        Ok(Choice {
            smoothing,
            degrees_of_freedom: spectrum.degrees_of_freedom(smoothing, spectrum.rank()),
            centers,
        })
    };
    let sites = problem.site_count();
    if sites <= MOST_CENTERS {
        // Points that nearly coincide have no usable spectrum. They come last in the farthest order.
        return attempt(sites).or_else(|error: Error| {
            if error == Error::Singular {
                attempt(sites * 9 / 10)
            } else {
                Err(error)
            }
        });
    }
    let mut choice = attempt(FIRST_CENTERS)?;
    while choice.centers < MOST_CENTERS && choice.degrees_of_freedom > choice.centers as f64 / 3.0 {
        choice = attempt(2 * choice.centers)?;
    }
    Ok(choice)
}
