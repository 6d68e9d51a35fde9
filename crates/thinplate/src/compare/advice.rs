//! Which fit of a comparison to use.

use thinplate_core::Problem;
use thinplate_core::wording::{Message, Remedy, number};

use super::plan::Plan;
use super::ranking::{Ranking, rounding};
use super::recommendation::{Goal, Recommendation, preference};
use super::trial::{Summary, Trial};
use crate::method::{Family, Method};

/// An rmse within this factor of the least is as good, for choosing fewer centers or a safer method.
const AS_GOOD: f64 = 1.05;
/// Up to this many points, an exact fit takes no time that a user would notice.
const FEW_POINTS: usize = 2000;

/// The fits that a comparison recommends, and what else it shows.
#[derive(Clone, Debug, Default)]
pub struct Advice {
    recommendations: Vec<Recommendation>,
    remarks: Vec<Message>,
    uncertainty: Option<f64>,
}

impl Advice {
    pub(super) fn new(
        plan: &Plan,
        problem: &Problem,
        trials: &[Trial],
        summaries: &[Summary],
    ) -> Self {
        if !plan.searches {
            return Self::of_table(plan, problem, summaries);
        }
        Ranking::new(plan, problem, trials, summaries).map_or_else(Self::default, |ranking| Self {
            recommendations: ranking.recommendations(),
            remarks: ranking.remarks(),
            uncertainty: ranking.uncertainty(),
        })
    }

    /// The fewest centers that are as good as any, among the approximations that the user named.
    fn of_table(plan: &Plan, problem: &Problem, summaries: &[Summary]) -> Self {
        let approximate: Vec<_> = summaries
            .iter()
            .filter(|summary| summary.method() != Method::Exact)
            .collect();
        // On the fitted points the paper's forms can win by growing wildly between and beyond them.
        let is_sound =
            |summary: &&Summary| plan.held_out > 0 || summary.method().family() != Family::Free;
        let sound: Vec<_> = approximate.iter().copied().filter(is_sound).collect();
        let candidates = if sound.is_empty() { approximate } else { sound };
        let least = candidates
            .iter()
            .map(|summary| summary.median_rmse())
            .fold(f64::INFINITY, f64::min);
        let rounding = rounding(problem);
        let good = candidates
            .iter()
            .filter(|summary| summary.median_rmse() <= AS_GOOD * least + rounding);
        let Some(&choice) =
            good.min_by_key(|summary| (summary.centers(), preference(summary.method())))
        else {
            return Self::default();
        };

        let (method, centers) = (choice.method_name(), choice.centers());
        let measure = plan.measure();
        let message = format!(
            "Use {method} with {centers} centers: {measure} {} in {:.4} s.",
            number(choice.median_rmse()),
            choice.seconds().median()
        );
        let mut remarks = Vec::new();
        if candidates.iter().any(|summary| summary.centers() > centers) {
            let percent = (AS_GOOD - 1.0) * 100.0;
            let text = format!("More centers lower the {measure} by less than {percent:.0}%.");
            remarks.push(text.into());
        } else if candidates.iter().any(|summary| summary.centers() < centers) {
            remarks.push(
                Message::from("The error still falls at that size. For less, try more centers, ")
                    + Remedy::new("tolerance")
                    + ", or the exact method.",
            );
        }
        if plan.held_out == 0 {
            if plan.points <= FEW_POINTS {
                remarks.push("With so few points the exact spline, which is fit's default, is quick too and meets every pair.".into());
            }
            remarks.push(
                Message::from("Errors are on the fitted points; ")
                    + Remedy::set("holdout", 0.2)
                    + " shows when more centers only fit noise.",
            );
        }
        let exact = summaries
            .iter()
            .find(|summary| summary.method() == Method::Exact && plan.held_out > 0);
        if let Some(rmse) = exact.map(Summary::median_rmse)
            && AS_GOOD * rmse + rounding < choice.median_rmse()
        {
            let text = "The exact spline is more accurate, with a held-out rmse of";
            remarks.push(format!("{text} {}.", number(rmse)).into());
        }
        let recommendation = Recommendation::new(choice, message.into(), vec![Goal::Size]);
        Self {
            recommendations: vec![recommendation],
            remarks,
            uncertainty: None,
        }
    }

    /// After a search, the standard error of the least held-out rmse, as a share of it.
    pub fn uncertainty(&self) -> Option<f64> {
        self.uncertainty
    }

    /// The fits to use, the first choice first.
    pub fn recommendations(&self) -> &[Recommendation] {
        &self.recommendations
    }

    /// What else the comparison shows, a sentence or two each.
    pub fn remarks(&self) -> &[Message] {
        &self.remarks
    }
}
