//! The advice of a search: the most accurate fit, those that are nearly as good for less, and how
//! sure that is.

use std::collections::BTreeMap;
use std::sync::Arc;

use thinplate_core::Problem;
use thinplate_core::wording::{Message, Remedy, count, number};

use super::plan::Plan;
use super::recommendation::{Goal, Recommendation, preference};
use super::statistics::Statistics;
use super::trial::{Summary, Trial};
use crate::method::Method;

/// An rmse within this factor of the least is nearly as good.
pub(super) const NEARLY: f64 = 1.1;

/// A fit is worth naming for its size or its time when it needs at most this share of another's.
const SAVING: f64 = 0.7;

/// Below this many seconds, no saving is felt.
const BLINK: f64 = 0.05;

/// The ranking is called uncertain with fewer held-out points than this, or when the least rmse
/// has a standard error above this share of it.
const FEW_TESTS: usize = 500;
const UNCERTAIN: f64 = 0.05;

/// Errors below this are rounding, and tell no fit from another.
pub(super) fn rounding(problem: &Problem) -> f64 {
    1e-12
        * problem
            .bulk()
            .without_far(problem.target())
            .as_slice()
            .iter()
            .fold(0.0, |size, value| value.abs().max(size))
}

pub(super) struct Ranking<'a> {
    plan: &'a Plan,
    trials: &'a [Trial],
    /// The fits that missed no trial that another made.
    candidates: Vec<&'a Summary>,
    best: &'a Summary,
    rounding: f64,
}

impl<'a> Ranking<'a> {
    pub fn new(
        plan: &'a Plan,
        problem: &Problem,
        trials: &'a [Trial],
        summaries: &'a [Summary],
    ) -> Option<Self> {
        let (most, rounding) = (
            summaries.iter().map(Summary::trials).max()?,
            rounding(problem),
        );
        let candidates: Vec<_> = summaries
            .iter()
            .filter(|summary| summary.trials() == most)
            .collect();
        let least = candidates
            .iter()
            .map(|summary| summary.rmse())
            .fold(f64::INFINITY, f64::min);
        let ties = candidates
            .iter()
            .filter(|summary| summary.rmse() <= least.max(rounding));
        let best = ties.min_by_key(|summary| (summary.centers(), preference(summary.method())))?;
        Some(Self {
            plan,
            trials,
            best,
            candidates,
            rounding,
        })
    }

    fn nearly_as_good(&self) -> impl Iterator<Item = &'a Summary> {
        let limit = (NEARLY * self.best.rmse()).max(self.rounding);
        self.candidates
            .iter()
            .copied()
            .filter(move |summary| summary.rmse() <= limit)
    }

    pub fn recommendations(&self) -> Vec<Recommendation> {
        let seconds = |summary: &Summary| summary.seconds().median();
        let mut chosen = vec![(self.best, vec![Goal::Accuracy])];
        let by_size = |a: &&Summary, b: &&Summary| {
            a.centers()
                .cmp(&b.centers())
                .then(a.rmse().total_cmp(&b.rmse()))
        };
        let smallest = self.nearly_as_good().min_by(by_size);
        let smallest = smallest
            .filter(|summary| summary.centers() as f64 <= SAVING * self.best.centers() as f64);
        chosen.extend(smallest.map(|summary| (summary, vec![Goal::Size])));
        let saves = |summary: &Summary, other: &Summary| {
            seconds(other) > BLINK && seconds(summary) <= SAVING * seconds(other)
        };
        let quickest = self
            .nearly_as_good()
            .min_by(|a, b| seconds(a).total_cmp(&seconds(b)));
        if let Some(quickest) = quickest.filter(|summary| saves(summary, self.best)) {
            match smallest {
                Some(smallest) if !saves(quickest, smallest) => chosen[1].1.push(Goal::Time),
                Some(_) | None => chosen.push((quickest, vec![Goal::Time])),
            }
        }
        let recommend = |(summary, goals): (_, Vec<_>)| {
            Recommendation::new(summary, self.describe(summary, &goals).into(), goals)
        };
        chosen.into_iter().map(recommend).collect()
    }

    fn describe(&self, summary: &Summary, goals: &[Goal]) -> String {
        let measure = self.plan.measure();
        let (seconds, best) = (summary.seconds().median(), self.best);
        let decimals = (1.0 - seconds.log10().floor()).clamp(0.0, 6.0) as usize;
        let figures = format!(
            "{}: {measure} {} in {seconds:.decimals$} s",
            summary.label(),
            number(summary.rmse())
        );
        let title = match goals {
            [Goal::Size] => "The smallest model that is nearly as good",
            [Goal::Time] => "The quickest fit that is nearly as good",
            [Goal::Size, Goal::Time] => "The smallest and quickest fit that is nearly as good",
            _ => return format!("The most accurate fit is {figures}."),
        };
        format!(
            "{title} is {figures}.\nIt has {} more error, for {} of the centers and {} of the time.",
            percent(self.excess(summary)),
            percent(summary.centers() as f64 / best.centers() as f64),
            percent(seconds / best.seconds().median())
        )
    }

    /// By what share a fit's rmse is above the least.
    fn excess(&self, summary: &Summary) -> f64 {
        (summary.rmse().max(self.rounding) / self.best.rmse().max(self.rounding) - 1.0).max(0.0)
    }

    /// The mean squared error of a fit at each point that was held out, by row.
    fn squared_errors(&self, summary: &Summary) -> Vec<f64> {
        let mut rows = BTreeMap::<usize, (f64, f64)>::new();
        for &(row, square) in self
            .trials
            .iter()
            .filter(|trial| Arc::ptr_eq(&summary.candidate, &trial.candidate))
            .flat_map(|trial| trial.squared_errors.iter())
        {
            let (total, count) = rows.entry(row).or_default();
            (*total, *count) = (*total + square, *count + 1.0);
        }
        rows.into_values()
            .map(|(total, count)| total / count)
            .collect()
    }

    /// The standard error of the least rmse, as a share of it.
    pub fn uncertainty(&self) -> Option<f64> {
        let (mean, error) = mean_and_error(&self.squared_errors(self.best))?;
        (self.best.rmse() > self.rounding).then(|| error / mean / 2.0)
    }

    pub fn remarks(&self) -> Vec<Message> {
        let mut remarks = Vec::new();
        let smaller = self
            .candidates
            .iter()
            .filter(|summary| summary.method() != Method::Exact);
        if self
            .nearly_as_good()
            .all(|summary| summary.method() == Method::Exact)
            && let Some(nearest) = smaller.min_by(|a, b| a.rmse().total_cmp(&b.rmse()))
        {
            let excess = percent(self.excess(nearest));
            let text = format!(
                "No smaller model is nearly as good. The nearest is {}, with {excess} more error.\n",
                nearest.label()
            );
            remarks.push(
                Message::from(text)
                    + Remedy::set("method", "basis")
                    + " "
                    + Remedy::new("tolerance")
                    + " finds one for an error that you accept.",
            );
        }
        if self.best.method() == Method::BasisPaper {
            remarks.push(Message::from("basis-paper was tested among the points, and grows wildly far from them. To map points out there, use ") + Remedy::set("method", "exact") + ".");
        }
        if self.plan.held_out == 0 {
            remarks.push("No point was held out, so the errors are on the fitted points, and say nothing of others.".into());
        }
        let best = self.squared_errors(self.best);
        if let Some(uncertainty) = self
            .uncertainty()
            .filter(|&share| best.len() < FEW_TESTS || share > UNCERTAIN)
        {
            // The fits are tested on the same points, so their differences are surer than their errors.
            let is_rival = |summary: &&&Summary| {
                let differences: Vec<f64> = self
                    .squared_errors(summary)
                    .iter()
                    .zip(&best)
                    .map(|(other, best)| other - best)
                    .collect();
                mean_and_error(&differences).is_some_and(|(mean, error)| mean <= 2.0 * error)
            };
            let rivals = self.candidates.iter().filter(is_rival).count() - 1;
            let cause = if best.len() < FEW_TESTS {
                format!("With only {} to test on", count(best.len(), "point"))
            } else {
                "Since a few points carry most of the error".into()
            };
            let ranking = match rivals {
                0 => "The ranking's first place holds: each other fit is worse by more than two standard errors of the difference.".into(),
                _ => format!("So is the ranking: {rivals} of the {} other fits cannot be told from the first.", self.candidates.len() - 1),
            };
            remarks.push(format!("{cause}, the errors are uncertain: the least rmse has a standard error of {}.\n{ranking}", percent(uncertainty)).into());
        }
        remarks
    }
}

/// The mean of two or more numbers, and its standard error.
fn mean_and_error(numbers: &[f64]) -> Option<(f64, f64)> {
    let statistics = Statistics::of(numbers).filter(|_| numbers.len() > 1)?;
    Some((
        statistics.mean(),
        statistics.standard_deviation() / (numbers.len() as f64).sqrt(),
    ))
}

fn percent(share: f64) -> String {
    format!("{:.*}%", usize::from(share < 0.0995), 100.0 * share)
}
