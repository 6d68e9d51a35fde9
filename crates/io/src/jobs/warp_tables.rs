//! The results of a principal warp analysis, as tables and as text.

use std::iter::repeat_n;
use std::ops::Range;

use thinplate::wording::{count, number};
use thinplate::{Points, Scores, WarpAnalysis, WarpPlan};

use crate::{Table, source_names};

/// The file names that [`warp_tables`] will give for this plan and these `specimens`.
pub fn warp_table_names(plan: &WarpPlan, specimens: &[String]) -> Vec<&'static str> {
    let mut names = vec!["eigenvalues.csv", "vectors.csv"];
    names.extend(plan.is_compared().then_some("agreement.csv"));
    if !plan.targets().is_empty() {
        names.extend(["scores.csv", "affine.csv"]);
    }
    if !specimens.is_empty() {
        names.extend(["mean.csv", "aligned.csv"]);
    }
    names
}

/// The tables of an analysis, each with its usual file name.
///
/// `specimens` names each target if the shape is the mean of the targets, and is empty otherwise.
pub fn warp_tables<'a>(
    analysis: &'a WarpAnalysis,
    specimens: &[String],
) -> Vec<(&'static str, Table<'a>)> {
    let (shape, warps) = (analysis.shape(), analysis.warps());
    let eigenvalues = Table::new()
        .integers("warp", warp_numbers(analysis))
        .numbers(["eigenvalue"], warps.eigenvalues());
    let vectors: Vec<f64> = (0..shape.len())
        .flat_map(|row| (0..warps.len()).map(move |warp| warps.vector(warp)[row]))
        .collect();
    let names = warp_numbers(analysis).map(|number| format!("warp_{number}"));
    let mut tables = vec![
        ("eigenvalues.csv", eigenvalues.clone()),
        ("vectors.csv", Table::new().numbers(names, vectors)),
    ];
    if let Some(agreement) = analysis.agreement() {
        let table = eigenvalues
            .numbers(["exact_eigenvalue"], agreement.exact_eigenvalues())
            .numbers(["cosine"], agreement.cosines());
        tables.push(("agreement.csv", table));
    }
    if let Some(target) = analysis.targets().first() {
        tables.extend(score_tables(analysis, target.dim(), specimens));
    }
    if !specimens.is_empty() {
        let aligned = analysis.targets().iter().flat_map(Points::as_slice);
        let aligned = by_specimen(specimens, shape.len()).numbers(
            source_names(shape.dim()),
            aligned.copied().collect::<Vec<_>>(),
        );
        tables.extend([("mean.csv", Table::points(shape)), ("aligned.csv", aligned)]);
    }
    tables
}

/// The scores and the affine parts of targets that have this number of `columns`.
fn score_tables<'a>(
    analysis: &WarpAnalysis,
    columns: usize,
    specimens: &[String],
) -> [(&'static str, Table<'a>); 2] {
    let (dim, warps, scores) = (analysis.shape().dim(), analysis.warps(), analysis.scores());
    let axes = match columns == dim {
        true => source_names(dim),
        false => (1..=columns).map(|column| column.to_string()).collect(),
    };
    let named = |prefix| axes.iter().map(move |axis| format!("{prefix}_{axis}"));
    let gather = |part: fn(&Scores) -> Vec<f64>| scores.iter().flat_map(part).collect::<Vec<_>>();
    let by_warp = by_specimen(specimens, warps.len())
        .integers(
            "warp",
            repeat_n(warp_numbers(analysis), scores.len()).flatten(),
        )
        .numbers(["eigenvalue"], warps.eigenvalues().repeat(scores.len()))
        .numbers(
            named("score"),
            gather(|scores| scores.scores().as_slice().to_vec()),
        )
        .numbers(["energy"], gather(|scores| scores.energies().to_vec()))
        .numbers(["share"], gather(Scores::shares));
    let by_term = by_specimen(specimens, dim + 1)
        .text(
            "term",
            ["constant", "x", "y", "z"][..=dim].repeat(scores.len()),
        )
        .numbers(
            named("target"),
            gather(|scores| scores.affine().affine_coefficients().into_vec()),
        );
    [("scores.csv", by_warp), ("affine.csv", by_term)]
}

/// The columns that number and name the specimens, if there are any, with `rows` rows for each.
fn by_specimen<'a>(names: &[String], rows: usize) -> Table<'a> {
    if names.is_empty() {
        return Table::new();
    }
    let numbers = (1..=names.len()).flat_map(|number| repeat_n(number, rows));
    Table::new()
        .integers("specimen", numbers)
        .text("name", names.iter().flat_map(|name| repeat_n(name, rows)))
}

/// The warps' numbers as in Donato and Belongie (2002), who count the affine maps first.
fn warp_numbers(analysis: &WarpAnalysis) -> Range<usize> {
    let first = analysis.shape().dim() + 2;
    first..first + analysis.warps().len()
}

/// What an analysis found, as aligned text with a line for each warp that it shows.
pub fn warp_summary(analysis: &WarpAnalysis) -> String {
    let (warps, points, scores) = (analysis.warps(), analysis.shape().len(), analysis.scores());
    let counted = |noun: &str| count(warps.len(), noun);
    let mut lines = vec![match warps.center_rows() {
        Some(centers) => format!(
            "{} of {points} points, from {} centers",
            counted("principal warp"),
            centers.len()
        ),
        None => format!("{} of {points} points", counted("exact principal warp")),
    }];
    if let Some(residual) = warps.residual() {
        lines[0] += &format!(", to a relative residual of {residual:.0e}");
    }

    let numbers = |values: &[f64]| values.iter().copied().map(number).collect::<Vec<_>>();
    let mut columns = vec![("eigenvalue", numbers(warps.eigenvalues()))];
    if let Some(agreement) = analysis.agreement() {
        columns.push(("exact", numbers(agreement.exact_eigenvalues())));
        columns.push(("cosine", numbers(agreement.cosines())));
    }
    if !scores.is_empty() {
        let shares: Vec<Vec<f64>> = scores.iter().map(Scores::shares).collect();
        let percent = |warp: usize| {
            let total: f64 = shares.iter().map(|shares| shares[warp]).sum();
            format!("{:.1}%", 100.0 * total / shares.len() as f64)
        };
        let name = if scores.len() == 1 {
            "share"
        } else {
            "mean share"
        };
        columns.push((name, (0..warps.len()).map(percent).collect()));
    }
    let padded = |cell: &str| format!("{cell:>13}");
    let names: String = columns.iter().map(|(name, _)| padded(name)).collect();
    lines.push(format!("warp{names}"));
    for (warp, number) in warp_numbers(analysis).take(analysis.shown()).enumerate() {
        let cells: String = columns
            .iter()
            .map(|(_, cells)| padded(&cells[warp]))
            .collect();
        lines.push(format!("{number:>4}{cells}"));
    }

    if let [scores] = scores {
        lines.push(format!(
            "the target's bending energy is {}, {:.1}% of it in the {}",
            number(scores.bending_energy()),
            100.0 * scores.shares().iter().sum::<f64>(),
            counted("warp")
        ));
    }
    lines.join("\n")
}
