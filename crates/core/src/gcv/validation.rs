//! The record of a choice of λ.

use thinplate_numerics::minimize::Minimum;

use crate::Kernel;

/// What a λ is judged by. Either score estimates the mean squared error of predicting new observations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Generalized cross-validation: the fit's mean squared error over (1 − df/n)².
    Gcv,
    /// The mean squared error in blocks of points that were held out.
    Blocks,
}

crate::named!(Criterion as "criterion" { Gcv => "gcv", Blocks => "blocks" });

/// An end of the range of λ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// Less smoothing would not change the fit.
    Least,
    /// The fit is affine.
    Most,
}

/// The scores of one kernel's fits, by which λ or the kernel was chosen.
#[derive(Clone, Debug, PartialEq)]
pub struct Validation {
    pub(crate) criterion: Criterion,
    pub(crate) kernel: Kernel,
    pub(crate) curve: Vec<[f64; 2]>,
    pub(crate) smoothing: f64,
    pub(crate) score: f64,
    pub(crate) end: Option<End>,
    failed: Vec<f64>,
}

impl Validation {
    /// The record of a search, whose λ are multiplied by `unit`. The score of a λ that was not itself
    /// tried is that of the best one that was.
    #[doc(hidden)]
    pub fn new(criterion: Criterion, kernel: Kernel, minimum: &Minimum, unit: f64) -> Self {
        let scored = minimum
            .tried
            .iter()
            .filter(|tried| tried.1.value.is_finite());
        let scores = scored.clone().map(|tried| tried.1);
        let best = scores.min_by(|a, b| a.value.total_cmp(&b.value));
        let failed = minimum.tried.iter().filter(|tried| tried.1.has_failed());
        Self {
            failed: failed.map(|tried| tried.0 * unit).collect(),
            criterion,
            kernel,
            curve: scored
                .map(|(smoothing, score)| [smoothing * unit, score.value])
                .collect(),
            smoothing: minimum.smoothing * unit,
            score: best.map_or(f64::INFINITY, |best| best.value),
            end: best.and_then(|best| match best.is_end {
                [true, false] => Some(End::Least),
                [false, true] => Some(End::Most),
                _ => None,
            }),
        }
    }

    /// What the scores measure.
    pub fn criterion(&self) -> Criterion {
        self.criterion
    }

    /// The kernel of the fits.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// Rising values of λ, each with its score.
    pub fn curve(&self) -> &[[f64; 2]] {
        &self.curve
    }

    /// Rising values of λ that were tried and have no score, since their solve did not converge.
    pub fn failed(&self) -> &[f64] {
        &self.failed
    }

    /// The best λ.
    pub fn smoothing(&self) -> f64 {
        self.smoothing
    }

    /// The least score, in the squared units of the values.
    pub fn score(&self) -> f64 {
        self.score
    }

    /// The end of the range at which the best λ lies, if it does.
    pub fn end(&self) -> Option<End> {
        self.end
    }
}

#[cfg(test)]
mod tests {
    use thinplate_numerics::minimize::{Score, minimize};

    use super::*;

    #[test]
    fn a_smoothing_whose_fit_failed_is_listed_apart_from_the_curve() {
        let score = |smoothing: f64| match smoothing < 0.05 {
            true => Ok::<_, ()>(Score::failed(false)),
            false => Ok(Score::local(smoothing, [false; 2])),
        };
        let minimum = minimize(1.0, 10.0, score).unwrap();
        let validation = Validation::new(Criterion::Gcv, Kernel::Linear, &minimum, 100.0);
        let rounded = Vec::from_iter(validation.failed().iter().map(|failed| failed.round()));
        assert_eq!(rounded, [1.0]);
        assert_eq!(validation.curve()[0][0].round(), 10.0);
    }
}
