//! Figure 4: the grid and its two random warps.

use anyhow::Result;
use thinplate::{Method, Options, Points, RandomSplines};
use thinplate_plot::{Figure, MappingPlot};

use super::sheet::Sheet;
use super::{Claim, Settings};

/// The bending energies of the paper's two warps.
pub const ENERGIES: [f64; 2] = [0.3, 0.8];

/// The paper's 12 × 12 points, and its generator of warps.
pub struct Grid {
    pub points: Points,
    pub splines: RandomSplines,
}

impl Grid {
    pub fn new() -> Result<Self> {
        let points = Points::grid(&[0.0; 2], &[128.0; 2], &[12; 2])?;
        Ok(Self {
            splines: RandomSplines::new(&points)?,
            points,
        })
    }

    /// The targets of the warp that Figures 4 and 5 show for one of [`ENERGIES`].
    pub fn warp(&self, index: usize, seed: u64) -> Result<Points> {
        Ok(self
            .splines
            .draw(ENERGIES[index], seed.wrapping_add(index as u64))?)
    }
}

/// The reference grid, and random warps of it with bending energy 0.3 and 0.8.
pub fn figure_4(settings: &Settings) -> Result<Vec<Claim>> {
    let grid = Grid::new()?;
    let targets = [
        grid.points.clone(),
        grid.warp(0, settings.seed)?,
        grid.warp(1, settings.seed)?,
    ];
    let region = Points::new(
        2,
        targets.iter().flat_map(Points::as_slice).copied().collect(),
    )?;
    let mut sheet = Sheet::new("energy,x,y,x2,y2");
    let mut panels = Vec::new();
    let mut miss: f64 = 0.0;
    for (target, energy) in targets.iter().zip([0.0].into_iter().chain(ENERGIES)) {
        let fit = Options::new(Method::Exact).fit(&grid.points, target)?;
        let mut title = "Reference grid".into();
        if energy > 0.0 {
            title = format!("Bending energy {energy}");
            miss = miss.max((fit.report().bending_energy() / energy - 1.0).abs());
            for (from, to) in grid.points.rows().zip(target.rows()) {
                sheet.row(&[&energy], &[from, to].concat());
            }
        }
        let plot = MappingPlot::new(&grid.points, target, &fit)?
            .magnify(1.0)
            .region(&region)
            .size(320.0);
        panels.push(plot.title(&title).cells(11).grid()?);
    }
    sheet.save(settings, "figure-4")?;
    settings.save("figure-4", &Figure::panels(3, panels))?;

    let holds = miss < 1e-8;
    Ok(vec![Claim {
        section: "Appendix",
        says: "The generator gives a warp of the bending energy asked for.",
        test: "An exact fit to each warp of Figure 4 has that energy, to a relative 1e-8.",
        // Digits at rounding level would differ from one processor to the next.
        measured: if holds {
            "Both agree to 1e-8.".into()
        } else {
            format!("One is off by {miss:.1e}.")
        },
        holds,
    }])
}
