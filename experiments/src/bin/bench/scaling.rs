//! The figure of time against the number of points.

use std::path::Path;

use anyhow::Result;
use serde::Deserialize;
use thinplate::Method;
use thinplate_plot::{Axis, Format, LineChart, Series};

#[derive(Deserialize)]
struct Row {
    tool: String,
    points: f64,
    seconds: f64,
}

pub fn plot(table: &Path, figure: &Path) -> Result<()> {
    let rows: Vec<Row> = csv::Reader::from_path(table)?
        .deserialize()
        .collect::<Result<_, _>>()?;
    let mut chart =
        LineChart::new(Axis::log("points"), Axis::log("seconds to fit")).size(560.0, 420.0);
    chart = chart.title("Time to fit (approximations and numpy: 500 centers)");
    for first in rows.iter().filter(|row| row.points == rows[0].points) {
        let points = rows
            .iter()
            .filter(|row| row.tool == first.tool)
            .map(|row| [row.points, row.seconds]);
        chart = chart.series(match first.tool.parse::<Method>() {
            Ok(method) => Series::of_method(method, points),
            Err(_) => Series::new(&first.tool, points).dashed(),
        });
    }
    Ok(thinplate_io::write_bytes(
        figure,
        &chart.figure()?.render(Format::from_path(figure)?)?,
    )?)
}
