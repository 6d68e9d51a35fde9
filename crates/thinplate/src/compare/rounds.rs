//! The points that each trial of a comparison fits, and those that it holds out.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate_core::{Error, Points, Problem, Result};

use super::plan::Plan;

/// The points of one trial.
pub(super) struct Round<'a> {
    pub trial: usize,
    /// The seed of the choice of centers.
    pub seed: u64,
    /// The points that are fitted. Those left by a holdout may determine no spline.
    pub problem: Result<&'a Problem<'a>>,
    pub holdout: Option<Holdout<'a>>,
}

pub(super) struct Holdout<'a> {
    /// The user's row for each row that is fitted.
    pub fitted: &'a [usize],
    /// The user's rows that are held out, with their source and target.
    pub rows: &'a [usize],
    pub source: Points,
    pub target: Points,
    pub weights: Option<Vec<f64>>,
}

/// Calls `visit` for each trial in turn. Every call of this gives the same rounds.
pub(super) fn each_round(
    plan: &Plan,
    whole: &Problem,
    mut visit: impl FnMut(&Round) -> Result<()>,
) -> Result<()> {
    let (source, target, first_seed) = (whole.source(), whole.target(), plan.seed.unwrap_or(0));
    let mut rng = ChaCha8Rng::seed_from_u64(first_seed);
    // The rows in a random order, and how many of them have been held out.
    let (mut shuffled, mut used) = (Vec::new(), 0);
    for trial in 0..plan.trials {
        let seed = if trial == 0 || plan.searches {
            first_seed
        } else {
            rng.random()
        };
        if plan.held_out == 0 {
            visit(&Round {
                trial,
                seed,
                problem: Ok(whole),
                holdout: None,
            })?;
            continue;
        }
        let [fitted, rows] = match &plan.folds {
            Some(folds) => folds.rows[trial % folds.rows.len()].clone(),
            None => {
                if !plan.searches || used + plan.held_out > shuffled.len() {
                    (shuffled, used) = ((0..source.len()).collect(), 0);
                    shuffled.shuffle(&mut rng);
                }
                let mut fitted = [&shuffled[..used], &shuffled[used + plan.held_out..]].concat();
                fitted.sort_unstable();
                used += plan.held_out;
                [fitted, shuffled[used - plan.held_out..used].to_vec()]
            }
        };
        let rows = rows.as_slice();
        let kept = [source.select(&fitted), target.select(&fitted)];
        let problem = whole.part(&kept[0], &kept[1], &fitted);
        let holdout = Holdout {
            fitted: &fitted,
            rows,
            source: source.select(rows),
            target: target.select(rows),
            weights: whole
                .weights()
                .map(|weights| rows.iter().map(|&row| weights[row]).collect()),
        };
        visit(&Round {
            trial,
            seed,
            problem: problem.as_ref().map_err(Error::clone),
            holdout: Some(holdout),
        })?;
    }
    Ok(())
}
