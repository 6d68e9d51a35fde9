//! Figure 5: error against the share of the grid that is sampled.

mod verdicts;

use anyhow::Result;
use rand::RngExt;
use thinplate::{Centers, Statistics};
use thinplate_plot::{Axis, Figure, LineChart, Series};

use super::grids::{ENERGIES, Grid};
use super::sampling::{
    LABELS, METHOD_1, METHODS, PerMethod, STABLE, errors, fit_all, range, summarize, trials,
};
use super::sheet::{STATISTICS, Sheet};
use super::{Claim, Settings};

const PERCENTS: [u32; 10] = [5, 10, 15, 20, 25, 30, 35, 40, 45, 50];

#[derive(Clone, Copy)]
enum Protocol {
    /// One warp for each energy, and 20 samples of it.
    Paper,
    /// A new warp and a new sample in each of 1,000 trials.
    Long,
}

/// The trials at one energy and one rate of sampling.
struct Cell {
    energy: f64,
    percent: u32,
    trials: Vec<PerMethod>,
    mse: PerMethod<Statistics>,
}

/// The grid test, by the paper's protocol and with 1,000 trials.
pub fn figure_5(settings: &Settings) -> Result<Vec<Claim>> {
    let grid = Grid::new()?;
    let paper = measure(&grid, Protocol::Paper, settings.seed)?;
    let long = measure(&grid, Protocol::Long, settings.seed)?;
    for (stem, cells) in [("figure-5-paper", &paper), ("figure-5", &long)] {
        let mut sheet = Sheet::new(&format!("energy,percent,method,trials,{STATISTICS}"));
        for cell in cells {
            for (method, mse) in METHODS.iter().zip(cell.mse) {
                sheet.statistics(
                    &[&cell.energy, &cell.percent, method, &cell.trials.len()],
                    mse,
                );
            }
        }
        sheet.save(settings, stem)?;
    }
    settings.save("figure-5-paper", &means(&paper)?)?;
    settings.save("figure-5", &medians(&long)?)?;
    let mut claims = verdicts::of_errors(&paper, &long);
    claims.push(verdicts::of_rounding(&grid, settings.seed)?);
    Ok(claims)
}

fn measure(grid: &Grid, protocol: Protocol, seed: u64) -> Result<Vec<Cell>> {
    let mut cells = Vec::new();
    for (index, energy) in ENERGIES.into_iter().enumerate() {
        let shown = grid.warp(index, seed)?;
        for percent in PERCENTS {
            let count = match protocol {
                Protocol::Paper => 20,
                Protocol::Long => 1000,
            };
            // No two cells share their draws.
            let trials = trials(seed ^ ((cells.len() as u64) << 32), count, |generator| {
                let target = match protocol {
                    Protocol::Paper => shown.clone(),
                    Protocol::Long => grid.splines.draw(energy, generator.random())?,
                };
                Ok(errors(&fit_all(
                    &grid.points,
                    &target,
                    Centers::Percent(percent.into()),
                    generator,
                )?))
            })?;
            cells.push(Cell {
                energy,
                percent,
                mse: summarize(&trials),
                trials,
            });
        }
    }
    Ok(cells)
}

/// One method's line, moved sideways by `shift` so that error bars do not cover each other.
fn series(cells: &[Cell], method: usize, shift: f64, middle: fn(Statistics) -> f64) -> Series {
    let points = cells
        .iter()
        .map(|cell| [f64::from(cell.percent) + shift, middle(cell.mse[method])]);
    Series::of_method(METHODS[method], points).named(LABELS[method])
}

/// A panel for each energy.
fn panels(cells: &[Cell], chart: impl Fn(&[Cell], Axis) -> LineChart) -> Result<Figure> {
    let panel = |cells: &[Cell]| {
        let chart = chart(cells, Axis::linear("points sampled (%)").range(2.5, 52.5));
        chart
            .title(&format!("Bending energy {}", cells[0].energy))
            .size(400.0, 330.0)
            .figure()
    };
    Ok(Figure::panels(
        2,
        cells
            .chunks(PERCENTS.len())
            .map(panel)
            .collect::<Result<Vec<_>, _>>()?,
    ))
}

fn means(cells: &[Cell]) -> Result<Figure> {
    let figure = panels(cells, |cells, x| {
        // The axis is sized for Method 1, since a mean of Method 3 can be anything.
        let worst = cells[0].mse[METHOD_1];
        let y = Axis::linear("mean squared error")
            .range(0.0, 1.08 * (worst.mean() + worst.standard_deviation()));
        (0..STABLE).fold(LineChart::new(x, y), |chart, method| {
            let bar = |cell: &Cell| {
                [-1.0, 1.0].map(|side| {
                    cell.mse[method].mean() + side * cell.mse[method].standard_deviation()
                })
            };
            chart.series(
                series(cells, method, 0.5 * (method as f64 - 1.0), |mse| mse.mean())
                    .bars(cells.iter().map(bar)),
            )
        })
    })?;
    Ok(figure.captioned("Mean and one standard deviation of 20 samples of one warp of the 12 × 12 grid. A bar without a cap leaves the axis. The methods are set slightly apart."))
}

fn medians(cells: &[Cell]) -> Result<Figure> {
    let quartiles = |mse: Statistics| [mse.lower_quartile(), mse.upper_quartile()];
    let [min, max] = range(cells.iter().flat_map(|cell| cell.mse).flat_map(quartiles));
    let figure = panels(cells, |cells, x| {
        let y = Axis::log("mean squared error").range(min / 1.2, max * 1.2);
        (0..METHODS.len()).fold(LineChart::new(x, y), |chart, method| {
            chart.series(
                series(cells, method, 0.0, |mse| mse.median())
                    .band(cells.iter().map(|cell| quartiles(cell.mse[method]))),
            )
        })
    })?;
    Ok(figure.captioned("Median and quartiles of 1,000 trials on the 12 × 12 grid, each with a new warp and a new sample."))
}
