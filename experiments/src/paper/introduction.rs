//! Figures 1 and 2: what a thin plate spline is.

use anyhow::Result;
use thinplate::{Method, Options, Points, Spline};
use thinplate_plot::{Axis, Figure, LineChart, MappingPlot, Series, SurfacePlot};

use super::sheet::Sheet;
use super::{Claim, Settings};

/// A grid warped by a few pairs, with its two displacement surfaces; and the kernel.
pub fn figures_1_and_2(settings: &Settings) -> Result<Vec<Claim>> {
    warped_grid(settings)?;
    kernel(settings)?;
    Ok(Vec::new())
}

fn warped_grid(settings: &Settings) -> Result<()> {
    let source = Points::from_rows(&[
        [0., 0.],
        [10., 0.],
        [10., 8.],
        [0., 8.],
        [3., 3.],
        [7., 5.5],
        [6.5, 2.],
    ])?;
    let target = Points::from_rows(&[
        [0., 0.],
        [10., 0.],
        [10., 8.],
        [0., 8.],
        [2.6, 4.4],
        [6., 6.],
        [7.6, 2.4],
    ])?;
    let fit = Options::new(Method::Exact).fit(&source, &target)?;

    let mut sheet = Sheet::new("x,y,x2,y2,weight_x,weight_y");
    // The spline keeps its weights for coordinates divided by its scale.
    let weight = |row: usize, column: usize| {
        fit.spline().weights().row(row)[column] / fit.spline().scale().powi(2)
    };
    for row in 0..source.len() {
        sheet.row(
            &[],
            &[
                source.row(row),
                target.row(row),
                &[weight(row, 0), weight(row, 1)],
            ]
            .concat(),
        );
    }
    sheet.save(settings, "figure-1")?;

    let plot = MappingPlot::new(&source, &target, &fit)?
        .magnify(1.0)
        .size(360.0);
    let grids = [
        plot.clone().title("Seven pairs").pairs()?,
        plot.clone().title("The grid, warped").grid()?,
    ];
    settings.save(
        "figure-1",
        &Figure::panels(2, grids.into_iter().chain(plot.surfaces()?)),
    )
}

fn kernel(settings: &Settings) -> Result<()> {
    // One center of weight 1, and no affine part.
    let zeros = |dim, rows| Points::new(dim, vec![0.0; dim * rows]);
    let kernel = Spline::from_parts(
        vec![0.0; 2],
        1.0,
        zeros(2, 1)?,
        Points::new(1, vec![1.0])?,
        zeros(1, 3)?,
    )?;
    let ray = Points::grid(&[0.0, 0.0], &[1.4, 0.0], &[141, 1])?;
    let values = kernel.evaluate(&ray)?;
    let profile: Vec<[f64; 2]> = ray
        .rows()
        .zip(values.rows())
        .map(|(at, value)| [at[0], value[0]])
        .collect();

    let mut sheet = Sheet::new("r,kernel");
    for point in &profile {
        sheet.row(&[], point);
    }
    sheet.save(settings, "figure-2")?;

    let square = Points::from_rows(&[[-0.7; 2], [0.7; 2]])?;
    let surface = SurfacePlot::new(&square)
        .title("U over the plane")
        .color_bar("U")
        .without_points();
    let surface = surface.figure(|at| Ok(kernel.evaluate(at)?.into_vec()))?;
    let chart = LineChart::new(Axis::linear("r"), Axis::linear("U"))
        .title("U(r) = r² log r")
        .size(360.0, 290.0);
    let chart = chart
        .series(Series::new("", profile).without_markers())
        .figure()?;
    settings.save("figure-2", &Figure::panels(2, [surface, chart]))
}
