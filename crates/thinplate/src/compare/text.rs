//! A comparison in words: its table, and the fits that failed.

use std::collections::BTreeSet;
use std::fmt;
use std::iter::once;

use thinplate_core::Select;
use thinplate_core::wording::{Locate, Message, count, list, number};

use super::results::Comparison;
use super::trial::{Failure, Summary};
use crate::method::Method;

impl Comparison {
    /// One warning for each method that failed, with the cause of its first failure. `input` names the rows.
    pub fn warnings(&self, input: &dyn Locate) -> Vec<Message> {
        let mut by_method: Vec<(&Failure, usize)> = Vec::new();
        for failure in self.failures() {
            let is_same = |first: &Failure| first.method_name() == failure.method_name();
            match by_method.iter_mut().find(|(first, _)| is_same(first)) {
                Some((_, failed)) => *failed += 1,
                None => by_method.push((failure, 1)),
            }
        }
        let warning = |(first, failed): (&Failure, usize)| {
            let (fits, name, centers) =
                (count(failed, "fit"), first.method_name(), first.centers());
            let text = format!(
                "{fits} of {name} failed, which the results leave out; the first, on {centers} centers: "
            );
            Message::from(text) + first.message(input)
        };
        by_method.into_iter().map(warning).collect()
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
        let mut summaries = Vec::from_iter(self.summaries());
        summaries.sort_by_key(|summary| summary.centers());
        let most_trials = summaries.iter().map(|summary| summary.trials()).max();
        let trials = count(most_trials.unwrap_or(0), "trial");
        write!(text, "{}, ", count(self.points(), "point"))?;
        if self.is_search() {
            let blocks = self.gap().map_or("", |_| " in blocks, at most");
            writeln!(text, "{trials} with {} held out{blocks}\n", self.held_out())?;
        } else {
            let approximate = summaries.iter().filter(|one| one.method() != Method::Exact);
            let ways = BTreeSet::from_iter(approximate.map(|one| one.selection_name()));
            if !ways.is_empty() {
                write!(text, "{} centers, ", list(ways))?;
            }
            writeln!(text, "medians of {trials}\n")?;
        }
        let (mut rows, mut widths) = (vec![Vec::new(); 1 + summaries.len()], Vec::new());
        for (heading, cell) in self.columns() {
            let cells = summaries.iter().map(|summary| cell(summary));
            let mut width = 0;
            for (row, cell) in rows.iter_mut().zip(once(heading.to_owned()).chain(cells)) {
                width = cell.chars().count().max(width);
                row.push(cell);
            }
            widths.push(width);
        }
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
