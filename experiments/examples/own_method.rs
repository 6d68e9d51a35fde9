//! Defines a method of its own, and plots it beside the three of the paper.
//!
//! `cargo run --release --example own_method -- PAIRS.csv errors.png`

use thinplate::approximation::{Approximation, Problem, Sample, Settings, Solution, exact};
use thinplate::{CompareOptions, Method, Points, Result};

/// Subsampling that forgets no point: the spline passes through the mean of the pairs that are
/// nearest to each center, so their noise averages out.
struct CellMeans;

impl Approximation for CellMeans {
    fn name(&self) -> &str {
        "cell-means"
    }

    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        let (source, target) = (sample.problem().source(), sample.problem().target());
        let centers = source.select(sample.rows());
        let mut cells = vec![Vec::new(); centers.len()];
        for (row, point) in source.rows().enumerate() {
            let gap = |center: &[f64]| center.iter().zip(point).map(|(c, x)| (c - x).powi(2)).sum();
            let gaps = centers.rows().map(gap).enumerate();
            let nearest = gaps.min_by(|a, b| f64::total_cmp(&a.1, &b.1));
            cells[nearest.map_or(0, |(cell, _)| cell)].push(row);
        }
        let (places, values) = (means(source, &cells)?, means(target, &cells)?);
        let mut solution = exact::fit(
            &Problem::with_kernel(&places, &values, sample.problem().kernel())?,
            settings,
        )?;
        solution.center_rows = sample.rows().to_vec();
        Ok(solution)
    }
}

/// The mean of the rows of each cell.
fn means(table: &Points, cells: &[Vec<usize>]) -> Result<Points> {
    let mut means = Vec::new();
    for rows in cells {
        let sum = |column| rows.iter().map(|&row| table.row(row)[column]).sum::<f64>();
        means.extend((0..table.dim()).map(|column| sum(column) / rows.len() as f64));
    }
    Points::new(table.dim(), means)
}

fn main() -> anyhow::Result<()> {
    let mut args = std::env::args().skip(1);
    let pairs = thinplate_io::read_pairs(args.next().unwrap_or("data/field.csv".into()))?;
    let comparison = CompareOptions::new()
        .methods(&[Method::Subsample, Method::Basis, Method::Nystrom])
        .with(CellMeans)
        .compare(&pairs.source, &pairs.target)?;
    println!("{comparison}");
    let png = thinplate_plot::error_plot(&comparison)?.render(thinplate_plot::Format::Png)?;
    thinplate_io::write_bytes(args.next().unwrap_or("errors.png".into()), &png)?;
    Ok(())
}
