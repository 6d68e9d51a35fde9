//! Figure 8: centers crowded into the tail.

use anyhow::Result;
use rand::seq::SliceRandom;
use thinplate::{Centers, Points};
use thinplate_plot::Figure;

use super::sampling::{
    METHOD_1, METHOD_2, METHOD_3, METHODS, STABLE, errors, fit_all, summarize, trials,
};
use super::settings::Side;
use super::shapes::{region, residual_panels};
use super::sheet::{STATISTICS, Sheet, digits, short};
use super::{Claim, Settings};

const TRIALS: usize = 100;

/// Each trial takes a random half of the tail as its centers. The figure shows the first.
pub fn run(settings: &Settings) -> Result<Vec<Claim>> {
    let fish = settings.fish()?;
    let tail = tail(&fish.source, settings.tail);
    let fits = trials(settings.seed, TRIALS, |generator| {
        let mut rows = tail.clone();
        rows.shuffle(generator);
        rows.truncate(tail.len() / 2);
        fit_all(&fish.source, &fish.target, Centers::Rows(rows), generator)
    })?;
    let errors: Vec<_> = fits.iter().map(errors).collect();
    let summaries = summarize(&errors);

    let mut sheet = Sheet::new(&format!("method,centers,first_mse,{STATISTICS}"));
    for (index, method) in METHODS.iter().enumerate() {
        sheet.statistics(
            &[method, &(tail.len() / 2), &digits(errors[0][index], 6)],
            summaries[index],
        );
    }
    sheet.save(settings, "figure-8")?;
    settings.save(
        "figure-8",
        &Figure::panels(
            2,
            residual_panels(&fish, &fits[0], &region(&fish)?, 1.0, 420.0)?,
        ),
    )?;

    let medians = summaries.map(|summary| summary.median());
    let wins = |against: usize| {
        errors
            .iter()
            .filter(|mse| mse[METHOD_3] < mse[against])
            .count()
    };
    Ok(vec![
        Claim {
            section: "IV-C",
            says: "With centers crowded into the tail, Method 3 is better than Method 2.",
            test: "It has the lower mse in most of 100 such samples.",
            measured: format!(
                "Method 3 wins {} samples, with a median of {} against {}. Against `basis` it wins {}.",
                wins(METHOD_2),
                short(medians[METHOD_3]),
                short(medians[METHOD_2]),
                wins(STABLE),
            ),
            holds: 2 * wins(METHOD_2) > TRIALS,
        },
        Claim {
            section: "IV-C",
            says: "With those centers, Method 1 is far worse than the others.",
            test: "Its median mse is over five times that of Methods 2 and 3.",
            measured: format!(
                "It is {} and {} times theirs.",
                short(medians[METHOD_1] / medians[METHOD_2]),
                short(medians[METHOD_1] / medians[METHOD_3])
            ),
            holds: medians[METHOD_1] > 5.0 * medians[METHOD_2].max(medians[METHOD_3]),
        },
    ])
}

/// The fifth of the rows that lie farthest toward `side`.
fn tail(shape: &Points, side: Side) -> Vec<usize> {
    let (axis, sign) = match side {
        Side::Left => (0, 1.0),
        Side::Right => (0, -1.0),
        Side::Bottom => (1, 1.0),
        Side::Top => (1, -1.0),
    };
    let mut rows: Vec<usize> = (0..shape.len()).collect();
    rows.sort_by(|&a, &b| (sign * shape.row(a)[axis]).total_cmp(&(sign * shape.row(b)[axis])));
    rows.truncate(shape.len().div_ceil(5));
    rows
}
