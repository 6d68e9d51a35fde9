//! Each experiment of the paper, as a function that writes its numbers and figures, and returns
//! its verdicts on the paper's claims.

mod claims;
mod crowded;
mod energy;
mod grid_errors;
mod grids;
mod introduction;
mod large;
mod sampling;
mod savings;
mod settings;
mod shapes;
mod sheet;
mod warps;

use std::io::Write;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches};

pub use claims::Claim;
pub use grid_errors::figure_5;
pub use grids::figure_4;
pub use introduction::figures_1_and_2;
pub use large::large;
pub use savings::savings;
pub use settings::Settings;
pub use shapes::figure_3;
pub use warps::figures_6_and_7;

/// Writes its files into the output folder, and judges the claims it bears on.
pub type Experiment = fn(&Settings) -> Result<Vec<Claim>>;

/// Figure 8, and the estimates of bending energy that the paper discusses with it.
pub fn figure_8(settings: &Settings) -> Result<Vec<Claim>> {
    Ok([crowded::run(settings)?, energy::run(settings)?].concat())
}

/// Runs every experiment, and writes the table of claims.
pub fn reproduce(settings: &Settings) -> Result<Vec<Claim>> {
    // A bad file is reported before the long experiments, not after.
    settings.fish()?;
    settings.digits()?;
    let experiments: [Experiment; 8] = [
        figures_1_and_2,
        figure_3,
        figure_4,
        figure_5,
        figures_6_and_7,
        figure_8,
        savings,
        large,
    ];
    let mut all = Vec::new();
    for experiment in experiments {
        all.extend(experiment(settings)?);
    }
    claims::write(settings, &all)?;
    Ok(all)
}

/// The whole of a binary that runs `experiment`, with `about` as its help.
pub fn main(about: &'static str, experiment: Experiment) -> Result<()> {
    let settings = Settings::from_arg_matches(&Settings::command().about(about).get_matches())?;
    let mut report: String = experiment(&settings)?
        .iter()
        .map(|claim| format!("{claim}\n"))
        .collect();
    report += &format!(
        "The figures and tables are in {}\n",
        settings.folder().display()
    );
    match std::io::stdout().write_all(report.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
