//! Figures 6 and 7: approximate and exact principal warps of the fish.

use anyhow::Result;
use rand::RngExt;
use thinplate::{PrincipalWarpOptions, PrincipalWarps, Select};
use thinplate_plot::WarpPlot;

use super::sampling::{range, statistics, trials};
use super::sheet::{Sheet, short};
use super::{Claim, Settings};

const CENTERS: usize = 15;
/// The warps that the paper shows, which it numbers from 4.
const SHOWN: usize = 9;
const TRIALS: usize = 100;

/// Warps 4 to 12, from 15 random centers in the stable form and the paper's, and exact.
pub fn figures_6_and_7(settings: &Settings) -> Result<Vec<Claim>> {
    let shape = settings.fish()?.source;
    let exact = PrincipalWarpOptions::new().compute(&shape)?;
    let sampled = |seed| {
        PrincipalWarpOptions::new()
            .centers(CENTERS)
            .select(Select::Random)
            .seed(seed)
    };
    let stable = sampled(settings.seed).compute(&shape)?;
    let paper = sampled(settings.seed).paper_form(true).compute(&shape)?;
    let farthest = PrincipalWarpOptions::new()
        .centers(CENTERS)
        .select(Select::Farthest)
        .compute(&shape)?;

    let mut sheet = Sheet::new("form,select,warp,eigenvalue,exact_eigenvalue,cosine");
    for (form, select, warps) in [
        ("stable", "random", &stable),
        ("paper", "random", &paper),
        ("stable", "farthest", &farthest),
    ] {
        for (index, cosine) in warps.agreement(&exact)?.into_iter().enumerate().take(SHOWN) {
            sheet.row(
                &[&form, &select, &(index + 4)],
                &[
                    warps.eigenvalues()[index],
                    exact.eigenvalues()[index],
                    cosine,
                ],
            );
        }
    }
    sheet.save(settings, "figures-6-7")?;
    for (stem, warps, title) in [
        (
            "figure-6",
            &stable,
            "Principal warps from 15 random centers",
        ),
        (
            "figure-6-paper",
            &paper,
            "Principal warps from 15 random centers, by the paper's formula",
        ),
        ("figure-7", &exact, "Exact principal warps"),
    ] {
        settings.save(
            stem,
            &WarpPlot::new(&shape, warps)
                .count(SHOWN)
                .signs_like(&exact)
                .surfaces()?
                .titled(title),
        )?;
    }

    let draws = trials(settings.seed, TRIALS, |generator| {
        let options = sampled(generator.random());
        Ok([
            options.clone().paper_form(true).compute(&shape)?,
            options.compute(&shape)?,
        ])
    })?;
    Ok(verdicts(&exact, &draws))
}

/// `draws` holds the paper's form and the stable one for each sample.
fn verdicts(exact: &PrincipalWarps, draws: &[[PrincipalWarps; 2]]) -> Vec<Claim> {
    let points = exact.vector(0).len();
    let least = exact.eigenvalues()[0];
    let most_warps = range(draws.iter().map(|[paper, _]| paper.len() as f64))[1];
    let [low, stable_low] = [0, 1]
        .map(|form| statistics(draws.iter().map(|draw| low_share(&draw[form], exact))).median());
    let [negative, stable_negative] = [0, 1].map(|form| {
        draws
            .iter()
            .filter(|draw| draw[form].eigenvalues()[0] < 0.0)
            .count()
    });
    vec![
        Claim {
            section: "IV-B",
            says: "All principal warps but three have an eigenvalue above zero.",
            test: "The fish has p − 3 of them.",
            measured: format!(
                "{} of {points}; the least is {}.",
                exact.len(),
                short(least)
            ),
            holds: exact.len() == points - 3 && least > 0.0,
        },
        Claim {
            section: "IV-B",
            says: "From m centers come at most m − 3 warps, those of low frequency.",
            test: "From 15 centers, over half of their squared length lies in the 12 lowest exact warps (median of 100 samples).",
            measured: format!(
                "{most_warps} warps, {:.0}% in the lowest exact ones; in the stable form, {:.0}%.",
                100.0 * low,
                100.0 * stable_low
            ),
            holds: most_warps <= (CENTERS - 3) as f64 && low > 0.5,
        },
        Claim {
            section: "IV-B",
            says: "Method 3 approximates the bending energy matrix, whose eigenvalues are costs.",
            test: "No sample of 100 gives a warp of negative energy.",
            measured: format!(
                "{negative} samples give one; in the stable form, {stable_negative}."
            ),
            holds: negative == 0,
        },
    ]
}

/// The mean share of an approximate warp that lies in the span of as many lowest exact ones.
fn low_share(approximate: &PrincipalWarps, exact: &PrincipalWarps) -> f64 {
    let count = approximate.len();
    let cosine = |i: usize, j: usize| -> f64 {
        approximate
            .vector(i)
            .iter()
            .zip(exact.vector(j))
            .map(|(a, b)| a * b)
            .sum()
    };
    (0..count * count)
        .map(|pair| cosine(pair / count, pair % count).powi(2))
        .sum::<f64>()
        / count as f64
}
