//! The claims that the paper draws from its grid test.

use anyhow::Result;
use thinplate::{Centers, Method, Options, Statistics};

use super::Cell;
use crate::paper::Claim;
use crate::paper::grids::Grid;
use crate::paper::sampling::{
    METHOD_1, METHOD_2, METHOD_3, SIMILAR, errors, fit_all, range, statistics, trials,
};
use crate::paper::sheet::short;

/// Judges the means of the `paper`'s protocol and the medians of the `long` one.
pub fn of_errors(paper: &[Cell], long: &[Cell]) -> Vec<Claim> {
    let median = |cell: &Cell, method: usize| cell.mse[method].median();
    let ratio = |cell: &Cell| median(cell, METHOD_3) / median(cell, METHOD_2);
    let first_is_worst = |cells: &[Cell], middle: fn(Statistics) -> f64| {
        cells
            .iter()
            .filter(|cell| {
                cell.mse
                    .iter()
                    .all(|&mse| middle(mse) <= middle(cell.mse[METHOD_1]))
            })
            .count()
    };
    let (by_median, by_mean) = (
        first_is_worst(long, |mse| mse.median()),
        first_is_worst(long, |mse| mse.mean()),
    );
    let at_30 = |cells: &[Cell], middle: fn(Statistics) -> f64| {
        let cells = || cells.iter().filter(|cell| cell.percent == 30);
        [METHOD_1, METHOD_2, METHOD_3]
            .map(|method| range(cells().map(|cell| middle(cell.mse[method])))[1])
    };
    let [few_means, means, medians] = [
        at_30(paper, |mse| mse.mean()),
        at_30(long, |mse| mse.mean()),
        at_30(long, |mse| mse.median()),
    ];
    let list = |numbers: [f64; 3]| numbers.map(short).join(", ");
    let [least, most] = range(long.iter().map(ratio));
    let all = || long.iter().flat_map(|cell| &cell.trials);
    let (count, third_wins) = (
        all().count(),
        all().filter(|mse| mse[METHOD_3] < mse[METHOD_2]).count(),
    );
    let blown_up = all()
        .filter(|mse| mse[METHOD_3] > 10.0 * mse[METHOD_2])
        .count();
    let gap = |cell: &Cell| median(cell, METHOD_3) - median(cell, METHOD_2);
    let widest = long
        .iter()
        .max_by(|a, b| gap(a).total_cmp(&gap(b)))
        .expect("there are cells");

    vec![
        Claim {
            section: "IV-C",
            says: "Method 1 has the highest error on the grid: in a typical trial.",
            test: "Its median over 1,000 trials is the highest at every rate and energy.",
            measured: format!("It is in {by_median} of {} settings.", long.len()),
            holds: by_median == long.len(),
        },
        Claim {
            section: "IV-C",
            says: "Method 1 has the highest error on the grid: on average.",
            test: "The same for its mean over 1,000 trials.",
            measured: format!(
                "It is in {by_mean} of {} settings; by the paper's 20 trials, in {}.",
                long.len(),
                first_is_worst(paper, |mse| mse.mean())
            ),
            holds: by_mean == long.len(),
        },
        Claim {
            section: "IV-C",
            says: "At 30% all three methods have an mse below 2: in a typical trial.",
            test: "Each median over 1,000 trials is below 2 at both energies, per coordinate.",
            measured: format!(
                "Methods 1, 2, 3 at the worse energy: {}. Per point they are twice that.",
                list(medians)
            ),
            holds: medians.iter().all(|&mse| mse < 2.0),
        },
        Claim {
            section: "IV-C",
            says: "At 30% all three methods have an mse below 2: on average.",
            test: "The same for each mean over 1,000 trials.",
            measured: format!(
                "Methods 1, 2, 3 at the worse energy: {}. By the paper's 20 trials: {}.",
                list(means),
                list(few_means)
            ),
            holds: means.iter().all(|&mse| mse < 2.0),
        },
        Claim {
            section: "IV-C",
            says: "Methods 2 and 3 have about the same error.",
            test: "Their medians are within a factor of 1.5 at every rate and energy.",
            measured: format!(
                "Method 3 over Method 2: {} to {}, within 1.5 in {} of {} settings. Over 10 in {blown_up} of {count} trials.",
                short(least),
                short(most),
                long.iter().filter(|cell| ratio(cell) < SIMILAR).count(),
                long.len(),
            ),
            holds: most < SIMILAR,
        },
        Claim {
            section: "IV-C",
            says: "Method 2 is ahead of Method 3, most at 5% of the second grid.",
            test: "Its median is always lower, and the difference is largest at 5% and energy 0.8.",
            measured: format!(
                "The difference is largest, {}, at {}% and energy {}. Method 3 wins {third_wins} of {count} trials.",
                short(gap(widest)),
                widest.percent,
                widest.energy,
            ),
            holds: least > 1.0 && (widest.percent, widest.energy) == (5, 0.8),
        },
    ]
}

/// Reversing the rows and the centers changes how Method 3 rounds and nothing else, which shows
/// how much of its error is rounding.
pub fn of_rounding(grid: &Grid, seed: u64) -> Result<Claim> {
    let target = grid.warp(1, seed)?;
    let reversed: Vec<usize> = (0..target.len()).rev().collect();
    let changes = trials(seed, 100, |generator| {
        let fits = fit_all(&grid.points, &target, Centers::Percent(10.0), generator)?;
        let centers: Vec<usize> = fits[METHOD_3]
            .report()
            .center_rows()
            .iter()
            .rev()
            .map(|&row| reversed[row])
            .collect();
        let again = Options::new(Method::NystromPaper)
            .centers(centers)
            .fit(&grid.points.select(&reversed), &target.select(&reversed))?;
        let mse = errors(&fits);
        Ok((again.report().mse() - mse[METHOD_3]).abs() / (mse[METHOD_3] - mse[METHOD_2]))
    })?;
    let share = statistics(changes).median();
    Ok(Claim {
        section: "IV-C",
        says: "Method 3 is behind because its orthogonalization loses digits.",
        test: "Reordering the points, which changes only the rounding, moves its mse by over 1% of its lag behind Method 2 (median of 100 samples at 10%).",
        measured: if share < 1e-6 {
            "It moves by less than a millionth of the lag.".into()
        } else {
            format!("It moves by {} of the lag.", short(share))
        },
        holds: share > 0.01,
    })
}
