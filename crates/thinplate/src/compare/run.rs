//! The fits of a comparison, trial by trial.

use std::collections::BTreeMap;
use std::sync::Arc;

use thinplate_core::{Error, Points, Problem, Reporter, Result, Solver};

use super::options::CompareOptions;
use super::plan::Plan;
use super::trial::{Candidate, Failure, Trial};
use crate::explain::Diagnosis;
use crate::fit::inputs::Inputs;
use crate::method::Method;
use crate::tune::score::{Scorer, with_scorers};

/// A comparison under way.
pub(super) struct Run<'a> {
    pub plan: &'a Plan,
    /// The user's source and target.
    pub pairs: [&'a Points; 2],
    pub inputs: &'a Inputs,
    pub whole: &'a Problem<'a>,
    /// The seconds that checking the points takes.
    pub preparation: f64,
    pub reporter: &'a Reporter,
    pub trials: Vec<Trial>,
    pub failures: Vec<Failure>,
    pub fits_done: usize,
}

impl Run<'_> {
    /// Makes all trials of the `candidates`. It fails only if the work is cancelled.
    pub fn score(&mut self, candidates: &[Arc<Candidate>]) -> Result<()> {
        for (trial, (seed, split)) in self.plan.rounds(self.whole).enumerate() {
            // The exact spline of the same points would be the same.
            let has_new_points = trial == 0 || !split.held_out.is_empty();
            let mut new = candidates
                .iter()
                .filter(|one| has_new_points || one.spec.method() != Method::Exact);
            with_scorers(self.whole, &[split], |mut scorers| {
                new.try_for_each(|candidate| self.record(&mut scorers[0], candidate, trial, seed))
            })?;
        }
        Ok(())
    }

    /// The record of an `error` about the rows that are fitted.
    pub fn failure(&self, candidate: Arc<Candidate>, trial: usize, error: Error) -> Failure {
        let (error, [source, target]) = (self.inputs.error(error), self.pairs);
        let diagnosis = Diagnosis::new(&error, &candidate.spec, source, target);
        Failure {
            candidate,
            trial,
            error,
            diagnosis: diagnosis.without(CompareOptions::NOT_TAKEN),
        }
    }

    fn record(
        &mut self,
        scorer: &mut Scorer,
        candidate: &Arc<Candidate>,
        trial: usize,
        seed: u64,
    ) -> Result<()> {
        let mut spec = self.inputs.spec(&candidate.spec)?;
        spec.seed = Some(seed);
        let scored = scorer
            .reduce(&spec)
            .and_then(|reducing| Ok((scorer.score(&spec)?, reducing)));
        let candidate = Arc::clone(candidate);
        thinplate_cancel::check()?;
        match scored {
            Ok((mut scored, reducing)) => {
                if scored.fit.report.solver != Solver::Iterative {
                    scored.seconds += reducing;
                }
                let weighted = scored.residuals.rows().zip(scorer.weights());
                let squares =
                    weighted.map(|(row, weight)| weight * row.iter().map(|x| x * x).sum::<f64>());
                let mut squared_errors = BTreeMap::new();
                let rows = scorer.split.held_out.iter().filter(|_| self.plan.searches);
                for (&row, square) in rows.zip(squares) {
                    *squared_errors.entry(self.whole.first_row(row)).or_default() += square;
                }
                self.trials.push(Trial {
                    candidate,
                    trial,
                    mse: scored.fitted_mse,
                    max_error: scored.fitted_max_error,
                    bending_energy: scored.fit.report.bending_energy(),
                    seconds: self.preparation + scored.seconds,
                    holdout_mse: scored.mse,
                    squared_errors: squared_errors.into_iter().collect(),
                });
            }
            Err(error) => self.failures.push(self.failure(candidate, trial, error)),
        }
        self.fits_done += 1;
        self.reporter.step(
            "comparing",
            self.fits_done,
            self.plan.fits().max(self.fits_done),
        );
        Ok(())
    }
}
