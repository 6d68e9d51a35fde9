//! The tables of a comparison of methods.

use thinplate::{Comparison, Select, Smoothing, Statistics, Summary, Trial};

use crate::Table;

impl Table<'static> {
    /// A row for each fit of a comparison.
    pub fn trials(comparison: &Comparison) -> Self {
        let trials = comparison.trials();
        let column = |value: fn(&Trial) -> f64| trials.iter().map(value).collect::<Vec<_>>();
        let table = Table::new()
            .text("method", trials.iter().map(Trial::method_name))
            .integers("centers", trials.iter().map(Trial::centers))
            .integers("trial", trials.iter().map(|trial| trial.trial() + 1))
            .numbers(["mse"], column(Trial::mse))
            .numbers(["max_error"], column(Trial::max_error))
            .numbers(["bending_energy"], column(Trial::bending_energy))
            .numbers(["seconds"], column(Trial::seconds));
        let table = match trials
            .iter()
            .map(Trial::holdout_mse)
            .collect::<Option<Vec<_>>>()
        {
            Some(held_out) => table.numbers(["holdout_mse"], held_out),
            None => table,
        };
        table.with_options(
            comparison,
            trials
                .iter()
                .map(|trial| (trial.select(), trial.smoothing())),
        )
    }

    /// Appends the columns `select` and `smoothing` if the comparison is a search, which varies them.
    fn with_options(
        self,
        comparison: &Comparison,
        options: impl Iterator<Item = (Option<Select>, Smoothing)> + Clone,
    ) -> Self {
        if !comparison.is_search() {
            return self;
        }
        self.text(
            "select",
            options
                .clone()
                .map(|(select, _)| select.map_or("", Select::name)),
        )
        .text(
            "smoothing",
            options.map(|(_, smoothing)| smoothing.to_string()),
        )
    }

    /// A row for each method and number of centers of a comparison, with statistics over its trials.
    pub fn summaries(comparison: &Comparison) -> Self {
        type Measure = fn(&Summary) -> Option<Statistics>;
        const MEASURES: [(&str, Measure); 5] = [
            ("mse", |summary| Some(summary.mse())),
            ("max_error", |summary| Some(summary.max_error())),
            ("bending_energy", |summary| Some(summary.bending_energy())),
            ("seconds", |summary| Some(summary.seconds())),
            ("holdout_mse", Summary::holdout_mse),
        ];
        let summaries = comparison.summaries();
        let mut table = Table::new()
            .text("method", summaries.iter().map(Summary::method_name))
            .integers("centers", summaries.iter().map(Summary::centers))
            .integers("trials", summaries.iter().map(Summary::trials));
        for (name, measure) in MEASURES {
            if let Some(all) = summaries.iter().map(measure).collect::<Option<Vec<_>>>() {
                let values: Vec<_> = all
                    .iter()
                    .flat_map(|one| [one.mean(), one.standard_deviation(), one.median()])
                    .collect();
                table = table.numbers(
                    ["mean", "std", "median"].map(|statistic| format!("{name}_{statistic}")),
                    values,
                );
            }
        }
        table.with_options(
            comparison,
            summaries
                .iter()
                .map(|summary| (summary.select(), summary.smoothing())),
        )
    }
}
