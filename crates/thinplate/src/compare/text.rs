//! A comparison in words: its table, and the fits that failed.

use std::collections::BTreeSet;
use std::fmt;

use thinplate_core::Select;
use thinplate_core::wording::{Locate, Message, count, list, number};

use super::results::Comparison;
use super::trial::Summary;
use crate::method::Method;
use crate::notice::explain_fit;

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
                warnings
                    .push(Message::from(text) + explain_fit(first.error(), self.points(), input));
            }
        }
        warnings
    }
}

type Column = (&'static str, fn(&Summary) -> String);

const CENTERS: Column = ("centers", |summary| summary.centers().to_string());
const METHOD: Column = ("method", |summary| summary.method_name().to_owned());
const SECONDS: Column = ("seconds", |summary| {
    format!("{:.4}", summary.seconds().median())
});

impl Comparison {
    fn columns(&self) -> Vec<Column> {
        let (mut columns, held_out): (Vec<Column>, fn(&Summary) -> String) = if self.is_search() {
            let columns: Vec<Column> = vec![
                CENTERS,
                METHOD,
                ("select", |summary| {
                    summary.select().map_or("", Select::name).to_owned()
                }),
                ("smoothing", |summary| summary.smoothing().to_string()),
                ("fitted rmse", |summary| number(summary.mse().mean().sqrt())),
                SECONDS,
            ];
            (columns, |summary| number(summary.rmse()))
        } else {
            let columns: Vec<Column> = vec![
                CENTERS,
                METHOD,
                ("rmse", |summary| number(summary.mse().median().sqrt())),
                ("max error", |summary| number(summary.max_error().median())),
                ("mse mean", |summary| number(summary.mse().mean())),
                ("mse std", |summary| {
                    number(summary.mse().standard_deviation())
                }),
                ("energy", |summary| {
                    number(summary.bending_energy().median())
                }),
                SECONDS,
            ];
            (columns, |summary| number(summary.median_rmse()))
        };
        if self.held_out() > 0 {
            let place = 3 + usize::from(self.is_search());
            columns.insert(place, ("held-out rmse", held_out));
        }
        columns
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, text: &mut fmt::Formatter) -> fmt::Result {
        let trials = count(
            self.summaries()
                .iter()
                .map(Summary::trials)
                .max()
                .unwrap_or(0),
            "trial",
        );
        write!(text, "{}, ", count(self.points(), "point"))?;
        if self.is_search() {
            let blocks = self.gap().map_or("", |_| " in blocks, at most");
            writeln!(text, "{trials} with {} held out{blocks}\n", self.held_out())?;
        } else {
            let approximate = self
                .summaries()
                .iter()
                .filter(|summary| summary.method() != Method::Exact);
            let ways = BTreeSet::from_iter(
                approximate.map(|summary| summary.select().map_or("given", Select::name)),
            );
            if !ways.is_empty() {
                write!(text, "{} centers, ", list(ways))?;
            }
            writeln!(text, "medians of {trials}\n")?;
        }
        let (mut summaries, columns) = (Vec::from_iter(self.summaries()), self.columns());
        summaries.sort_by_key(|summary| summary.centers());
        let mut rows = vec![Vec::from_iter(
            columns.iter().map(|column| column.0.to_owned()),
        )];
        rows.extend(
            summaries
                .iter()
                .map(|summary| columns.iter().map(|column| column.1(summary)).collect()),
        );
        let width = |column: usize| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<_> = (0..columns.len()).map(width).collect();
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
