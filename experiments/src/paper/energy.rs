//! How well each method estimates the bending energy.

use anyhow::Result;
use rand::RngExt;
use thinplate::{Centers, RandomSplines};
use thinplate_plot::{Axis, LineChart, Series};

use super::sampling::{
    LABELS, METHOD_2, METHOD_3, METHODS, STABLE, fit_all, range, summarize, trials,
};
use super::sheet::{STATISTICS, Sheet, short};
use super::{Claim, Settings};

const ENERGY: f64 = 0.3;
const TRIALS: usize = 100;

/// A new random warp of the fish and a new sample of 20% in each trial.
pub fn run(settings: &Settings) -> Result<Vec<Claim>> {
    let shape = settings.fish()?.source;
    let splines = RandomSplines::new(&shape)?;
    let estimates = trials(settings.seed, TRIALS, |generator| {
        let target = splines.draw(ENERGY, generator.random())?;
        Ok(fit_all(&shape, &target, Centers::Percent(20.0), generator)?
            .map(|fit| fit.report().bending_energy()))
    })?;
    let summaries = summarize(&estimates);

    let mut sheet = Sheet::new(&format!("method,true_energy,{STATISTICS}"));
    let y = Axis::linear("estimated bending energy").range(-4.0 * ENERGY, 2.0 * ENERGY);
    let mut chart = LineChart::new(Axis::linear("trials, in order of the estimate"), y)
        .title("Bending energy from 20% of the fish");
    for (index, &method) in METHODS.iter().enumerate() {
        sheet.statistics(&[&method, &ENERGY], summaries[index]);
        let mut sorted: Vec<f64> = estimates.iter().map(|trial| trial[index]).collect();
        sorted.sort_by(f64::total_cmp);
        let points = sorted
            .into_iter()
            .zip(1..)
            .map(|(energy, rank)| [f64::from(rank), energy]);
        chart = chart.series(
            Series::of_method(method, points)
                .named(LABELS[index])
                .without_markers(),
        );
    }
    let truth = Series::new("true energy", [[1.0, ENERGY], [TRIALS as f64, ENERGY]])
        .style(5)
        .dashed()
        .without_markers();
    let [min, max] = range(estimates.iter().flatten().copied());
    let caption = format!(
        "The estimates run from {} to {}; lines are cut at the frame.",
        short(min),
        short(max)
    );
    sheet.save(settings, "energy")?;
    settings.save("energy", &chart.series(truth).figure()?.captioned(&caption))?;

    let [second, third, stable] = [METHOD_2, METHOD_3, STABLE].map(|method| summaries[method]);
    Ok(vec![
        Claim {
            section: "IV-C",
            says: "For a true energy of 0.3, Methods 2 and 3 estimate 0.29 and 0.25 from 20% of the fish.",
            test: "Each mean over 100 trials is within the paper's standard deviation of that: 0.13 and 0.06.",
            measured: format!(
                "Means {} and {}, medians {} and {}; `basis` has a mean of {}.",
                short(second.mean()),
                short(third.mean()),
                short(second.median()),
                short(third.median()),
                short(stable.mean()),
            ),
            holds: (second.mean() - 0.29).abs() < 0.13 && (third.mean() - 0.25).abs() < 0.06,
        },
        Claim {
            section: "IV-C",
            says: "The estimate of Method 2 varies more than that of Method 3.",
            test: "Its standard deviation over those trials is the larger.",
            measured: format!(
                "Method 2 has {}, Method 3 {}.",
                short(second.standard_deviation()),
                short(third.standard_deviation())
            ),
            holds: second.standard_deviation() > third.standard_deviation(),
        },
    ])
}
