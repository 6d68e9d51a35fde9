//! Choosing centers, by position or by fitting again and again.

use thinplate_core::internal::Chooser;
use thinplate_core::{Centers, Error, Problem, Result, Sample, Select, Settings, Smoothing};

use crate::{Fit, Method};

/// A greedy batch adds up to one center for so many present. Each batch costs a fit, so all of
/// them together cost about three times the last.
const GROWTH: usize = 4;

/// Growing toward a tolerance stops where one least-squares fit would take about half a minute:
/// at this value of p·m², or at so many centers.
const MOST_WORK: f64 = 2e12;
const MOST_CENTERS: usize = 6000;

pub(crate) struct Selector<'a> {
    problem: &'a Problem<'a>,
    chooser: Chooser<'a>,
}

impl<'a> Selector<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            chooser: Chooser::new(problem),
        }
    }

    /// A greedy choice follows the residuals of `guide`, fitted with this smoothing if it is fixed.
    pub fn sample(
        &self,
        centers: &Centers,
        select: Select,
        seed: u64,
        guide: Method,
        smoothing: Smoothing,
    ) -> Result<Sample<'a>> {
        if let Centers::Rows(rows) = centers {
            return Sample::new(self.problem, rows.clone());
        }
        let count = centers
            .checked_count(self.problem)?
            .min(self.problem.site_count());
        let rows = match select {
            Select::Random => self.chooser.random(count, seed),
            Select::Greedy if count < self.problem.site_count() => {
                let mut settings = Settings::default();
                if let Smoothing::Fixed(_) = smoothing {
                    settings.smoothing = smoothing;
                }
                let mut rows = self.chooser.farthest(self.problem.dim() + 1, seed);
                while rows.len() < count {
                    self.problem
                        .reporter()
                        .step("choosing centers", rows.len(), count);
                    let fit = self.fit(&rows, guide, &settings, None)?;
                    let batch = rows.len().div_ceil(GROWTH).min(count - rows.len());
                    self.chooser.add_worst(
                        &mut rows,
                        fit.residuals().as_slice(),
                        [batch, batch],
                        0.0,
                    );
                }
                rows
            }
            _ => self.chooser.farthest(count, seed),
        };
        Sample::new(self.problem, rows)
    }

    /// Adds centers greedily until no error is above the tolerance.
    pub fn grow(
        &self,
        method: Method,
        settings: &Settings,
        tolerance: f64,
        seed: u64,
    ) -> Result<Fit> {
        let problem = self.problem;
        let affordable =
            ((MOST_WORK / problem.source().len() as f64).sqrt() as usize).min(MOST_CENTERS);
        let most = problem.site_count().min(if method.is_low_rank() {
            affordable
        } else {
            usize::MAX
        });

        let mut rows = self
            .chooser
            .farthest(problem.dim() + 1 + settings.rank.unwrap_or(0), seed);
        let mut least = f64::INFINITY;
        let mut failure = Error::Singular;
        loop {
            problem
                .reporter()
                .step("choosing centers", rows.len(), most);
            let fit = self.fit(&rows, method, settings, Some(tolerance))?;
            let (reached, centers) = (fit.report().max_error(), rows.len());
            if reached <= tolerance {
                return Ok(fit);
            }
            if reached < least {
                (least, failure) = (reached, not_met(&fit, tolerance));
            }
            if centers >= most {
                return Err(failure);
            }
            // Near the end few points are still wrong. Less than half a batch would take too many fits.
            let batch =
                [2 * GROWTH, GROWTH].map(|share| centers.div_ceil(share).min(most - centers));
            self.chooser.add_worst(
                &mut rows,
                fit.residuals().as_slice(),
                batch,
                0.7 * tolerance,
            );
        }
    }

    fn fit(
        &self,
        rows: &[usize],
        method: Method,
        settings: &Settings,
        tolerance: Option<f64>,
    ) -> Result<Fit> {
        let solution = method.solve(&Sample::new(self.problem, rows.to_vec())?, settings)?;
        Fit::measure(self.problem, method, solution, tolerance)
    }
}

pub(crate) fn not_met(fit: &Fit, tolerance: f64) -> Error {
    let report = fit.report();
    Error::ToleranceNotMet {
        tolerance,
        reached: report.max_error(),
        centers: report.centers(),
        rows: report.worst_rows().to_vec(),
    }
}
