//! A comparison in words: its table, and the fits that failed.

use std::fmt;

use thinplate_core::wording::{Locate, Message, count, number};

use super::{Comparison, Summary};
use crate::explain_fit;

impl Comparison {
    /// One warning for each method that failed, with the cause of its first failure. `input` names the rows.
    pub fn warnings(&self, input: &dyn Locate) -> Vec<Message> {
        let mut names = Vec::new();
        let mut warnings = Vec::new();
        for first in self.failures() {
            let name = first.method_name();
            if !names.contains(&name) {
                names.push(name);
                let failed = self
                    .failures()
                    .iter()
                    .filter(|failure| failure.method_name() == name)
                    .count();
                let text = format!(
                    "{} of {name} failed and are not in the results; the first, on {} centers: ",
                    count(failed, "fit"),
                    first.centers()
                );
                warnings.push(Message::from(text) + explain_fit(first.error(), self.points, input));
            }
        }
        warnings
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, text: &mut fmt::Formatter) -> fmt::Result {
        let trials = self
            .summaries()
            .iter()
            .map(Summary::trials)
            .max()
            .unwrap_or(0);
        writeln!(
            text,
            "{}, {} centers, medians of {}\n",
            count(self.points, "point"),
            self.select,
            count(trials, "trial")
        )?;
        let mut summaries: Vec<_> = self.summaries().iter().collect();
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
                summary.method_name().to_owned(),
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
                .map(|cell| cell.chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
        for row in &rows {
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                match column {
                    0 => write!(text, "{cell:>width$}")?,
                    1 => write!(text, "  {cell:width$}")?,
                    _ => write!(text, "  {cell:>width$}")?,
                }
            }
            writeln!(text)?;
        }
        Ok(())
    }
}
