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
        let held_out: Option<Vec<_>> = trials.iter().map(Trial::holdout_mse).collect();
        let table = match held_out {
            Some(held_out) => table.numbers(["holdout_mse"], held_out),
            None => table,
        };
        let options = trials.iter().map(|one| (one.select(), one.smoothing()));
        table.with_options(comparison, options)
    }

    /// Appends the columns `select` and `smoothing` if the comparison is a search, which varies them.
    fn with_options(
        self,
        comparison: &Comparison,
        options: impl Iterator<Item = (Option<Select>, Smoothing)>,
    ) -> Self {
        if !comparison.is_search() {
            return self;
        }
        let (selects, smoothings): (Vec<_>, Vec<_>) = options
            .map(|(select, smoothing)| (select.map_or("", Select::name), smoothing.to_string()))
            .unzip();
        self.text("select", selects).text("smoothing", smoothings)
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
                let names = ["mean", "std", "median"].map(|what| format!("{name}_{what}"));
                table = table.numbers(names, values);
            }
        }
        let options = summaries.iter().map(|one| (one.select(), one.smoothing()));
        table.with_options(comparison, options)
    }
}
