//! The experiment that the paper could not run: its error curves on 10⁴ and 10⁵ points, and error
//! against time with the exact spline among the methods.

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate::{Centers, CompareOptions, Method, Points, RandomSplines, Summary};
use thinplate_plot::{Axis, Figure, LineChart, Series};

use super::sampling::{LABELS, METHODS};
use super::sheet::{Sheet, digits};
use super::{Claim, Settings};

/// The numbers of points that are fitted, each with its number of trials.
const SIZES: [(usize, usize); 2] = [(10_000, 3), (100_000, 1)];
const PERCENTAGES: [f64; 7] = [0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 30.0];
const ENERGY: f64 = 0.3;

/// `nystrom-paper` is cubic, and is run on up to this many centers.
const MOST_CUBIC: usize = 1000;

/// Fits a random spline of uniform points from random centers, and tests on a further tenth of them.
pub fn large(settings: &Settings) -> Result<Vec<Claim>> {
    let mut sheet = Sheet::new("points,method,centers,seconds,mse,holdout_mse");
    let (mut curves, mut times) = (Vec::new(), Vec::new());
    for (points, trials) in SIZES {
        let summaries = summaries(points, trials, settings.seed)?;
        for summary in &summaries {
            let seconds = digits(summary.seconds().median(), 3);
            sheet.row(
                &[&points, &summary.method(), &summary.centers(), &seconds],
                &[summary.mse().median(), held_out(summary)],
            );
        }
        let share = |summary: &Summary| {
            [
                100.0 * summary.centers() as f64 / points as f64,
                summary.mse().median(),
            ]
        };
        let timed = |summary: &Summary| [summary.seconds().median(), held_out(summary)];
        let title = format!("{},000 points", points / 1000);
        curves.push(
            chart(
                &summaries,
                ["percent of the points sampled", "mean squared error"],
                share,
            )
            .title(&title)
            .figure()?,
        );
        let exact = summaries
            .iter()
            .filter(|summary| summary.method() == Method::Exact)
            .map(timed);
        let chart = chart(
            &summaries,
            ["seconds", "mean squared error on other points"],
            timed,
        );
        times.push(
            chart
                .series(Series::of_method(Method::Exact, exact))
                .title(&title)
                .figure()?,
        );
    }
    sheet.save(settings, "large")?;
    let caption = "Uniform points, bent by a random spline of energy 0.3. Random centers; on 10,000 points, medians of 3 samples.";
    settings.save(
        "large",
        &Figure::panels(2, curves.into_iter().chain(times)).captioned(caption),
    )?;
    Ok(Vec::new())
}

fn held_out(summary: &Summary) -> f64 {
    summary.holdout_mse().unwrap_or(summary.mse()).median()
}

fn summaries(points: usize, trials: usize, seed: u64) -> Result<Vec<Summary>> {
    let (mut generator, all) = (ChaCha8Rng::seed_from_u64(seed), points + points / 10);
    let source = Points::new(
        2,
        (0..2 * all)
            .map(|_| 128.0 * generator.random::<f64>())
            .collect(),
    )?;
    let target = RandomSplines::new(&source)?.draw(ENERGY, seed)?;
    let mut summaries = Vec::new();
    for method in METHODS.into_iter().chain([Method::Exact]) {
        let is_affordable = |centers: &Centers| {
            method != Method::NystromPaper || centers.count(points) <= MOST_CUBIC
        };
        let centers: Vec<Centers> = PERCENTAGES
            .map(Centers::Percent)
            .into_iter()
            .filter(is_affordable)
            .collect();
        let options = CompareOptions::new()
            .methods(&[method])
            .centers(&centers)
            .holdout(1.0 / 11.0)
            .trials(trials)
            .seed(seed);
        let comparison = options.compare(&source, &target)?;
        if let Some(failure) = comparison.failures().first() {
            return Err(failure.error().clone().into());
        }
        summaries.extend_from_slice(comparison.summaries());
    }
    Ok(summaries)
}

fn chart(
    summaries: &[Summary],
    [x, y]: [&str; 2],
    point: impl Fn(&Summary) -> [f64; 2],
) -> LineChart {
    let chart = LineChart::new(Axis::log(x), Axis::log(y)).size(400.0, 310.0);
    METHODS
        .into_iter()
        .zip(LABELS)
        .fold(chart, |chart, (method, label)| {
            let points = summaries
                .iter()
                .filter(|summary| summary.method() == method)
                .map(&point);
            chart.series(Series::of_method(method, points).named(label))
        })
}
