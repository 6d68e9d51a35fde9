//! Figure 3: the methods on a fish and on digits.

use anyhow::Result;
use thinplate::{Centers, Fit, Points};
use thinplate_io::Pairs;
use thinplate_plot::{Figure, MappingPlot};

use super::sampling::{
    LABELS, METHOD_1, METHOD_2, METHOD_3, METHODS, PerMethod, SIMILAR, errors, fit_all, summarize,
    trials,
};
use super::sheet::{STATISTICS, Sheet, short};
use super::{Claim, Settings};

const PERCENT: f64 = 20.0;
const TRIALS: usize = 100;

/// Each method on the same random fifth of the points. The figure shows the first trial.
pub fn figure_3(settings: &Settings) -> Result<Vec<Claim>> {
    let mut sheet = Sheet::new(&format!("shape,method,centers,first_mse,{STATISTICS}"));
    let (mut panels, mut medians) = (Vec::new(), Vec::new());
    for (name, pairs) in [("fish", settings.fish()?), ("digits", settings.digits()?)] {
        let fits = trials(settings.seed, TRIALS, |generator| {
            fit_all(
                &pairs.source,
                &pairs.target,
                Centers::Percent(PERCENT),
                generator,
            )
        })?;
        let summaries = summarize(&fits.iter().map(errors).collect::<Vec<_>>());
        for ((method, first), summary) in METHODS.iter().zip(&fits[0]).zip(summaries) {
            let first = first.report();
            sheet.statistics(
                &[
                    &name,
                    method,
                    &first.centers(),
                    &super::sheet::digits(first.mse(), 6),
                ],
                summary,
            );
        }
        medians.push(summaries.map(|summary| summary.median()));

        let region = region(&pairs)?;
        // The longest line of Method 1 spans about an eighth of the shape.
        let factor = (region.extent() / 8.0 / fits[0][METHOD_1].report().max_error())
            .floor()
            .clamp(1.0, 100.0);
        let plot = MappingPlot::new(&pairs.source, &pairs.target, &fits[0][0])?
            .region(&region)
            .size(300.0)
            .without_axes();
        panels.push(
            plot.title(&format!("The {name}\n{} pairs", pairs.source.len()))
                .pairs()?,
        );
        panels.extend(residual_panels(&pairs, &fits[0], &region, factor, 300.0)?);
    }
    sheet.save(settings, "figure-3")?;
    settings.save("figure-3", &Figure::panels(5, panels))?;

    let ratios = |above: usize, below: usize| {
        [0, 1].map(|shape| medians[shape][above] / medians[shape][below])
    };
    let measured = |[fish, digits]: [f64; 2]| {
        format!(
            "{} times on the fish, {} on the digits",
            short(fish),
            short(digits)
        )
    };
    let (gain, gap) = (ratios(METHOD_1, METHOD_2), ratios(METHOD_3, METHOD_2));
    Ok(vec![
        Claim {
            section: "III-B",
            says: "Using all target values (Method 2) improves on subsampling, on the fish and the digits.",
            test: "At 20%, over 100 samples, Method 1 has the higher median mse on both.",
            measured: format!("Method 1 over Method 2: {}.", measured(gain)),
            holds: gain.iter().all(|&ratio| ratio > 1.0),
        },
        Claim {
            section: "III-C",
            says: "Method 3 finds a mapping like that of Method 2 on those shapes.",
            test: "Their median mse is within a factor of 1.5 on both.",
            measured: format!("Method 3 over Method 2: {}.", measured(gap)),
            holds: gap.iter().all(|&ratio| ratio < SIMILAR),
        },
    ])
}

/// A box around the source and target points, with room for residuals.
pub fn region(pairs: &Pairs) -> Result<Points> {
    let both = Points::new(
        2,
        [pairs.source.as_slice(), pairs.target.as_slice()].concat(),
    )?;
    let ((min, max), margin) = (both.bounds(), 0.04 * both.extent());
    Ok(Points::from_rows(&[
        [min[0] - margin, min[1] - margin],
        [max[0] + margin, max[1] + margin],
    ])?)
}

/// The residuals of each method, at one scale and magnified by one `factor`.
pub fn residual_panels(
    pairs: &Pairs,
    fits: &PerMethod<Fit>,
    region: &Points,
    factor: f64,
    side: f64,
) -> Result<Vec<Figure>> {
    let panel = |(fit, label): (&Fit, &str)| {
        let plot = MappingPlot::new(&pairs.source, &pairs.target, fit)?
            .region(region)
            .size(side)
            .without_axes();
        let magnified = if factor == 1.0 {
            String::new()
        } else {
            format!("; lines magnified {factor}×")
        };
        let title = format!("{label}\nmse {}{magnified}", short(fit.report().mse()));
        Ok(plot.magnify(factor).title(&title).residuals()?)
    };
    fits.iter().zip(LABELS).map(panel).collect()
}
