//! Finding what the user of a fit should hear of.

use std::collections::HashSet;

use thinplate_core::{Problem, Sample, Smoothing, Validation};

use super::centers::asked;
use super::report::{Errors, Report};
use super::result::Fit;
use super::solve::solve;
use super::unlike_axes::unlike_axes;
use crate::method::{Fitter, Method};
use crate::notice::Notice;
use crate::spec::Spec;
use crate::tune::spatial::Layout;

/// `nystrom-paper` usually has 1 to 1.5 times the squared error of `basis`. From this many times
/// on it has blown up.
const BLOWN_UP: f64 = 5.0;

/// Blocks are suggested from this many points on: when this share of the places among them lies deep
/// in gaps, or when the residuals of neighbors have this correlation beyond four standard errors.
const ENOUGH_POINTS: usize = 100;
const DEEP_SHARE: f64 = 0.1;
const CORRELATION: f64 = 0.1;

/// The notices of the rows themselves: repeated points that were merged, and far ones.
pub(crate) fn of_rows(problem: &Problem) -> Vec<Notice> {
    let rows = problem.merged_and_conflicting().0;
    let merged = (!rows.is_empty()).then_some(Notice::Merged { rows });
    let far = Notice::of_bulk(problem.bulk(), problem.source());
    merged.into_iter().chain(far).collect()
}

/// The warning of axes that seem to be in unlike units, unless they are scaled.
pub(crate) fn of_axes(spec: &Spec, problem: &Problem) -> Option<Notice> {
    let ratio = spec.scale_axes.is_none().then(|| unlike_axes(problem))??;
    Some(Notice::UnlikeAxes { ratio })
}

/// The notices of a fit on a `sample`: too few centers, or a blow-up.
pub(crate) fn of_sample(spec: &Spec, sample: &Sample, report: &Report) -> Vec<Notice> {
    let problem = sample.problem();
    let asked = asked(spec, problem).count(problem.source().len());
    let used = sample.rows().len();
    let fewer = (used < asked).then_some(Notice::FewerCenters { asked, used });
    let blown_up = blown_up(spec, sample, report.rmse());
    fewer.into_iter().chain(blown_up).collect()
}

fn blown_up(spec: &Spec, sample: &Sample, rmse: f64) -> Option<Notice> {
    // With nearly all points as centers, the error is rounding.
    if spec.method() != Method::NystromPaper || rmse <= 1e-7 * sample.problem().target().extent() {
        return None;
    }
    let stable = Spec {
        fitter: Fitter::Named(Method::Basis),
        ..spec.clone()
    };
    let stable_rmse = solve(&stable, sample.problem(), Some(sample))
        .ok()?
        .report
        .rmse();
    (rmse > BLOWN_UP.sqrt() * stable_rmse).then_some(Notice::BlownUp { rmse, stable_rmse })
}

/// The notices of a finished fit about its smoothing, its repeated readings, its options and its axes.
pub(crate) fn of_fit(spec: &Spec, problem: &Problem, fit: &Fit) -> Vec<Notice> {
    let report = &fit.report;
    let end = report
        .validation()
        .and_then(Validation::end)
        .map(|end| Notice::SmoothingAtEnd {
            end,
            has_all_centers: report.centers == problem.site_count(),
        });
    let failed = report.validation().map_or(&[][..], Validation::failed);
    let not_scored = (!failed.is_empty()).then(|| Notice::SmoothingNotScored {
        smoothings: failed.to_vec(),
    });
    let found = [
        end,
        not_scored,
        suggest_blocks(spec, problem, fit),
        averaged(problem, report),
    ];
    let found = found.into_iter().flatten().chain(unused(spec, report));
    found.chain(of_axes(spec, problem)).collect()
}

/// The notice that generalized cross-validation does not suit these data, if they show it.
fn suggest_blocks(spec: &Spec, problem: &Problem, fit: &Fit) -> Option<Notice> {
    if spec.smoothing() != Smoothing::Auto || problem.site_count() < ENOUGH_POINTS {
        return None;
    }
    let layout = Layout::new(problem);
    let share = layout.gaps().deep_share;
    if share > DEEP_SHARE {
        return Some(Notice::Gaps { share });
    }
    // An approximation with too few centers leaves correlated residuals whatever the noise is like.
    let has_room = fit.report.degrees_of_freedom.is_some_and(|degrees| {
        fit.report.method == Method::Exact || degrees < 0.8 * fit.report.centers as f64
    });
    let (correlation, count) = layout.correlation(fit.residuals());
    let mse = Errors::mse_without(fit.residuals(), problem.weights(), &problem.bulk().far_rows);
    let is_real = mse.sqrt() > 1e-6 * problem.bulk().without_far(problem.target()).extent();
    (has_room && is_real && correlation > CORRELATION + 4.0 / (count as f64).sqrt())
        .then_some(Notice::CorrelatedResiduals { correlation })
}

/// The notice of the centers at which `subsample` took the mean of different readings.
fn averaged(problem: &Problem, report: &Report) -> Option<Notice> {
    if report.method != Method::Subsample {
        return None;
    }
    let readings: HashSet<usize> = problem
        .repeats_of(&report.center_rows)
        .into_iter()
        .flatten()
        .collect();
    let mut rows = problem.merged_and_conflicting().1;
    rows.retain(|pair| readings.contains(&pair[1]));
    (!rows.is_empty()).then_some(Notice::Averaged { rows })
}

/// Why the options that choose centers have no effect on a fit that chooses none.
pub(crate) fn why_no_choice(is_exact: bool) -> &'static str {
    match is_exact {
        true => "the exact method uses every point",
        false => "the centers are given",
    }
}

/// The options that were given and left no trace in the fit.
fn unused(spec: &Spec, report: &Report) -> Vec<Notice> {
    const IGNORED: &str = "the method reports that it did not use it";
    let (no_choice, is_custom) = (spec.select().is_none(), report.method == Method::Custom);
    let why = why_no_choice(report.method == Method::Exact);
    let interpolates =
        report.method == Method::Exact && report.smoothing == 0.0 && !spec.holds_out_blocks();
    let is_weighted = || {
        spec.weights
            .iter()
            .flat_map(|all| all.iter())
            .any(|weight| ![0.0, 1.0].contains(weight))
    };
    let other_solver = spec.solver.is_some_and(|solver| solver != report.solver);
    let other_smoothing = spec
        .smoothing()
        .fixed()
        .map_or(report.smoothing == 0.0, |given| given != report.smoothing);
    let other_rank = spec.rank.is_some() && spec.rank != report.rank;
    let other_kernel = spec
        .fixed_kernel()
        .is_some_and(|kernel| kernel != report.kernel);
    Notice::unused(&[
        ("select", no_choice && spec.select.is_some(), why),
        ("seed", no_choice && spec.seed.is_some(), why),
        (
            "gap",
            spec.gap.is_some() && !spec.holds_out_blocks(),
            "no blocks are held out",
        ),
        (
            "weights",
            interpolates && is_weighted(),
            "without smoothing the spline meets every point",
        ),
        (
            "solver",
            !is_custom && other_solver,
            "gram would lose accuracy on these centers, so qr was used",
        ),
        ("solver", is_custom && other_solver, IGNORED),
        ("smoothing", is_custom && other_smoothing, IGNORED),
        ("rank", is_custom && other_rank, IGNORED),
        ("kernel", is_custom && other_kernel, IGNORED),
    ])
}
