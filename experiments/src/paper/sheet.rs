//! The numbers of an experiment, as CSV.

use anyhow::Result;
use thinplate::Statistics;

use super::Settings;

/// The columns of [`Sheet::statistics`].
pub const STATISTICS: &str = "mean,standard_deviation,median,lower_quartile,upper_quartile";

/// A table whose rows are labels followed by numbers.
pub struct Sheet {
    rows: Vec<Vec<String>>,
}

impl Sheet {
    /// `header` is the names of the columns, with commas between them.
    pub fn new(header: &str) -> Self {
        Self {
            rows: vec![header.split(',').map(String::from).collect()],
        }
    }

    /// Numbers keep six digits, so that a processor that rounds otherwise writes the same file.
    pub fn row(&mut self, labels: &[&dyn ToString], numbers: &[f64]) {
        let labels = labels.iter().map(|label| label.to_string());
        self.rows.push(
            labels
                .chain(numbers.iter().map(|&number| digits(number, 6)))
                .collect(),
        );
    }

    pub fn statistics(&mut self, labels: &[&dyn ToString], of: Statistics) {
        self.row(
            labels,
            &[
                of.mean(),
                of.standard_deviation(),
                of.median(),
                of.lower_quartile(),
                of.upper_quartile(),
            ],
        );
    }

    pub fn save(&self, settings: &Settings, stem: &str) -> Result<()> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in &self.rows {
            writer.write_record(row)?;
        }
        settings.write(&format!("{stem}.csv"), &writer.into_inner()?)
    }
}

/// `number`, rounded to `count` significant digits.
pub fn digits(number: f64, count: usize) -> String {
    let rounded: f64 = format!("{number:.*e}", count - 1).parse().unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// `number` as a sentence gives it.
pub fn short(number: f64) -> String {
    digits(number, 3)
}
