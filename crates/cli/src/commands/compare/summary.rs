//! The comparison in words: a table, and the method and size to use.

use std::fmt::Write;

use anyhow::Result;
use thinplate::{Comparison, Method, Select, Smoothing, Summary};
use thinplate_io::Pairs;

use super::{Args, FILES};
use crate::messages::{count, number};

/// An rmse within this factor of the least is as good, for choosing fewer centers or a safer method.
const AS_GOOD: f64 = 1.05;
/// Errors below this share of the targets' size are rounding, and tell no method from another.
const ROUNDING: f64 = 1e-12;
/// Up to this many points, an exact fit takes no time that a user would notice.
const FEW_POINTS: usize = 2000;
/// Among equals, first the methods that stay sound away from the points.
const PREFERENCE: [Method; 5] = [
    Method::Basis,
    Method::Nystrom,
    Method::Subsample,
    Method::BasisPaper,
    Method::NystromPaper,
];

pub fn describe(comparison: &Comparison, pairs: &Pairs, args: &Args) -> Result<String> {
    let trials = comparison
        .summaries()
        .iter()
        .map(Summary::trials)
        .max()
        .unwrap_or(0);
    let mut text = format!(
        "{}, {} centers, medians of {}\n\n{}\n",
        count(pairs.source.len(), "point"),
        args.select,
        count(trials, "trial"),
        table(comparison)?
    );
    advise(&mut text, comparison, pairs, args)?;
    write!(
        text,
        "Wrote {} to {}",
        FILES.join(", "),
        args.output.display()
    )?;
    Ok(text)
}

fn table(comparison: &Comparison) -> Result<String> {
    let mut summaries: Vec<_> = comparison.summaries().iter().collect();
    summaries.sort_by_key(|summary| summary.centers());
    let has_holdout = summaries
        .iter()
        .any(|summary| summary.holdout_mse().is_some());
    let mut header = vec![
        "centers",
        "method",
        "rmse",
        "max error",
        "mse mean",
        "mse std",
        "energy",
        "seconds",
    ];
    if has_holdout {
        header.insert(3, "held-out rmse");
    }
    let mut rows = vec![header.into_iter().map(str::to_owned).collect::<Vec<_>>()];
    for summary in summaries {
        let mse = summary.mse();
        let mut row = vec![
            summary.centers().to_string(),
            summary.method().to_string(),
            number(mse.median().sqrt()),
        ];
        row.extend(
            summary
                .holdout_mse()
                .map(|held_out| number(held_out.median().sqrt())),
        );
        row.extend(
            [
                summary.max_error().median(),
                mse.mean(),
                mse.standard_deviation(),
                summary.bending_energy().median(),
            ]
            .map(number),
        );
        row.push(format!("{:.4}", summary.seconds().median()));
        rows.push(row);
    }
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(String::len)
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let mut text = String::new();
    for row in &rows {
        for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
            match column {
                0 => write!(text, "{cell:>width$}")?,
                1 => write!(text, "  {cell:width$}")?,
                _ => write!(text, "  {cell:>width$}")?,
            }
        }
        text.push('\n');
    }
    Ok(text)
}

/// The error to judge by: on held-out points if there are any.
fn rmse(summary: &Summary) -> f64 {
    summary
        .holdout_mse()
        .unwrap_or(summary.mse())
        .median()
        .sqrt()
}

fn advise(text: &mut String, comparison: &Comparison, pairs: &Pairs, args: &Args) -> Result<()> {
    let rank = |summary: &Summary| {
        PREFERENCE
            .iter()
            .position(|&method| method == summary.method())
    };
    let approximate: Vec<_> = comparison
        .summaries()
        .iter()
        .filter(|summary| rank(summary).is_some())
        .collect();
    // On the fitted points the paper's forms can win by growing wildly between and beyond them.
    let is_sound = |summary: &&Summary| {
        args.holdout.is_some()
            || !matches!(summary.method(), Method::BasisPaper | Method::NystromPaper)
    };
    let sound: Vec<_> = approximate.iter().copied().filter(is_sound).collect();
    let candidates = if sound.is_empty() { approximate } else { sound };
    let least = candidates
        .iter()
        .map(|summary| rmse(summary))
        .fold(f64::INFINITY, f64::min);
    let size = pairs
        .target
        .as_slice()
        .iter()
        .fold(0.0, |size, value| value.abs().max(size));
    let good = candidates
        .iter()
        .filter(|summary| rmse(summary) <= AS_GOOD * least + ROUNDING * size);
    let Some(choice) = good.min_by_key(|summary| (summary.centers(), rank(summary))) else {
        return Ok(());
    };

    let (method, centers) = (choice.method(), choice.centers());
    let measure = if choice.holdout_mse().is_some() {
        "held-out rmse"
    } else {
        "rmse"
    };
    writeln!(
        text,
        "Use {method} with {centers} centers: {measure} {} in {:.4} s.",
        number(rmse(choice)),
        choice.seconds().median()
    )?;
    if candidates.iter().any(|summary| summary.centers() > centers) {
        writeln!(
            text,
            "More centers lower the {measure} by less than {:.0}%.",
            (AS_GOOD - 1.0) * 100.0
        )?;
    } else if candidates.iter().any(|summary| summary.centers() < centers) {
        writeln!(
            text,
            "The error still falls at that size. For less, try more centers, --tolerance, or the exact method."
        )?;
    }
    if choice.holdout_mse().is_none() {
        if pairs.source.len() <= FEW_POINTS {
            writeln!(
                text,
                "With so few points the exact spline, which is fit's default, is quick too and meets every pair."
            )?;
        }
        writeln!(
            text,
            "Errors are on the fitted points; --holdout 0.2 shows when more centers only fit noise."
        )?;
    }
    let select = if args.select == Select::Farthest {
        String::new()
    } else {
        format!(" --select {}", args.select)
    };
    let smoothing = match args.smoothing {
        Some(Smoothing::Fixed(smoothing)) => format!(" --smoothing {smoothing}"),
        Some(_) => " --smoothing auto".to_owned(),
        None => String::new(),
    };
    writeln!(
        text,
        "\n  thinplate fit {} --method {method} --centers {centers}{select}{smoothing} -o model.json\n",
        input(args)
    )?;
    Ok(())
}

/// The file as a shell takes it, or a placeholder if flags said how to read it.
fn input(args: &Args) -> String {
    let path = args.input.pairs.display().to_string();
    let is_plain = path
        .chars()
        .all(|c| c.is_alphanumeric() || "._-/".contains(c));
    match (args.input.is_default(), is_plain) {
        (true, true) => path,
        (true, false) => format!("'{}'", path.replace('\'', r"'\''")),
        (false, _) => "PAIRS [its reading flags]".to_owned(),
    }
}
