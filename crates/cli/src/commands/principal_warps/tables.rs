//! The files and the summary of `principal-warps`.

use std::iter::repeat_n;
use std::path::Path;

use anyhow::Result;
use thinplate::{Points, PrincipalWarpOptions, PrincipalWarps, Scores, Spline};
use thinplate_io::Table;

use super::subject::Subject;
use crate::messages::{self, number};

const AXES: [&str; 3] = ["x", "y", "z"];

/// How near each approximate warp is to the exact one.
pub struct Agreement {
    exact_eigenvalues: Vec<f64>,
    cosines: Vec<f64>,
}

impl Agreement {
    pub fn new(shape: &Points, warps: &PrincipalWarps) -> thinplate::Result<Self> {
        let exact = PrincipalWarpOptions::new().compute(shape)?;
        Ok(Self {
            exact_eigenvalues: exact.eigenvalues()[..warps.len()].to_vec(),
            cosines: warps.agreement(&exact)?,
        })
    }
}

/// The tables that [`Analysis::write`] will write.
pub fn names(subject: &Subject, compared: bool) -> Vec<&'static str> {
    let mut names = vec!["eigenvalues.csv", "vectors.csv"];
    names.extend(compared.then_some("agreement.csv"));
    if !subject.targets.is_empty() {
        names.extend(["scores.csv", "affine.csv"]);
    }
    if !subject.specimens.is_empty() {
        names.extend(["mean.csv", "aligned.csv"]);
    }
    names
}

pub struct Analysis<'a> {
    pub subject: &'a Subject,
    pub warps: &'a PrincipalWarps,
    /// One for each target.
    pub scores: Vec<Scores>,
    pub agreement: Option<Agreement>,
}

impl Analysis<'_> {
    pub fn write(&self, folder: &Path) -> Result<()> {
        let (shape, warps) = (&self.subject.shape, self.warps);
        let eigenvalues = || {
            Table::new()
                .integers("warp", self.numbers())
                .numbers(["eigenvalue"], warps.eigenvalues())
        };
        eigenvalues().write(folder.join("eigenvalues.csv"))?;

        let vectors: Vec<f64> = (0..shape.len())
            .flat_map(|row| (0..warps.len()).map(move |warp| warps.vector(warp)[row]))
            .collect();
        Table::new()
            .numbers(
                self.numbers().map(|number| format!("warp_{number}")),
                vectors,
            )
            .write(folder.join("vectors.csv"))?;

        if let Some(agreement) = &self.agreement {
            let table =
                eigenvalues().numbers(["exact_eigenvalue"], &agreement.exact_eigenvalues[..]);
            table
                .numbers(["cosine"], &agreement.cosines[..])
                .write(folder.join("agreement.csv"))?;
        }
        if !self.scores.is_empty() {
            self.write_scores(folder)?;
        }
        if !self.subject.specimens.is_empty() {
            Table::points(shape).write(folder.join("mean.csv"))?;
            let aligned: Vec<f64> = self
                .subject
                .targets
                .iter()
                .flat_map(Points::as_slice)
                .copied()
                .collect();
            self.by_specimen(shape.len())
                .numbers(AXES[..shape.dim()].to_vec(), aligned)
                .write(folder.join("aligned.csv"))?;
        }
        Ok(())
    }

    fn write_scores(&self, folder: &Path) -> Result<()> {
        let (dim, columns, targets) = (
            self.subject.shape.dim(),
            self.subject.targets[0].dim(),
            self.scores.len(),
        );
        let named = |prefix: &str| -> Vec<String> {
            let name = |column: usize| {
                if columns == dim {
                    AXES[column].into()
                } else {
                    (column + 1).to_string()
                }
            };
            (0..columns)
                .map(|column| format!("{prefix}_{}", name(column)))
                .collect()
        };
        let gather = |part: &dyn Fn(&Scores) -> Vec<f64>| {
            self.scores.iter().flat_map(part).collect::<Vec<f64>>()
        };
        self.by_specimen(self.warps.len())
            .integers("warp", repeat_n(self.numbers(), targets).flatten())
            .numbers(["eigenvalue"], self.warps.eigenvalues().repeat(targets))
            .numbers(
                named("score"),
                gather(&|scores| scores.scores().as_slice().to_vec()),
            )
            .numbers(["energy"], gather(&|scores| scores.energies().to_vec()))
            .numbers(["share"], gather(&Scores::shares))
            .write(folder.join("scores.csv"))?;
        self.by_specimen(dim + 1)
            .text("term", ["constant", "x", "y", "z"][..=dim].repeat(targets))
            .numbers(
                named("target"),
                gather(&|scores| coefficients(scores.affine())),
            )
            .write(folder.join("affine.csv"))?;
        Ok(())
    }

    /// A table with so many `rows` for each target, which names the specimens if there are any.
    fn by_specimen(&self, rows: usize) -> Table<'_> {
        let names = &self.subject.specimens;
        if names.is_empty() {
            return Table::new();
        }
        Table::new()
            .integers(
                "specimen",
                (1..=names.len()).flat_map(|number| repeat_n(number, rows)),
            )
            .text("name", names.iter().flat_map(|name| repeat_n(name, rows)))
    }

    /// The paper's numbers for the warps, which count the affine maps first.
    fn numbers(&self) -> std::ops::Range<usize> {
        let first = self.subject.shape.dim() + 2;
        first..first + self.warps.len()
    }

    /// What was found, with a line for each of the `first` warps.
    pub fn summary(&self, first: usize) -> String {
        let (count, points) = (self.warps.len(), self.subject.shape.len());
        let warps = |kind: &str| messages::count(count, &format!("{kind}warp"));
        let mut lines = vec![match self.warps.center_rows() {
            Some(centers) => format!(
                "{} of {points} points, from {} centers",
                warps("principal "),
                centers.len()
            ),
            None => format!("{} of {points} points", warps("exact principal ")),
        }];
        let numbers = |values: &[f64]| values.iter().copied().map(number).collect::<Vec<_>>();
        let mut columns = vec![
            (
                "warp",
                self.numbers().map(|number| number.to_string()).collect(),
            ),
            ("eigenvalue", numbers(self.warps.eigenvalues())),
        ];
        if let Some(agreement) = &self.agreement {
            columns.extend([
                ("exact", numbers(&agreement.exact_eigenvalues)),
                ("cosine", numbers(&agreement.cosines)),
            ]);
        }
        if !self.scores.is_empty() {
            let shares: Vec<Vec<f64>> = self.scores.iter().map(Scores::shares).collect();
            let percent = |warp: usize| {
                100.0 * shares.iter().map(|shares| shares[warp]).sum::<f64>() / shares.len() as f64
            };
            let name = if shares.len() == 1 {
                "share"
            } else {
                "mean share"
            };
            columns.push((
                name,
                (0..count)
                    .map(|warp| format!("{:.1}%", percent(warp)))
                    .collect(),
            ));
        }
        let line = |cells: Vec<&str>| {
            cells
                .iter()
                .enumerate()
                .map(|(index, cell)| format!("{cell:>0$}", if index == 0 { 4 } else { 13 }))
                .collect()
        };
        lines.push(line(columns.iter().map(|(name, _)| *name).collect()));
        lines.extend((0..count.min(first)).map(|warp| {
            line(
                columns
                    .iter()
                    .map(|(_, cells)| cells[warp].as_str())
                    .collect(),
            )
        }));
        if let [scores] = &self.scores[..] {
            let share = 100.0 * scores.shares().iter().sum::<f64>();
            lines.push(format!(
                "the target's bending energy is {}, {share:.1}% of it in the {}",
                number(scores.bending_energy()),
                warps("")
            ));
        }
        lines.join("\n")
    }
}

/// The rows of an affine map in the user's coordinates: its value at zero, then its slopes.
fn coefficients(map: &Spline) -> Vec<f64> {
    let slopes: Vec<f64> = map.affine().as_slice()[map.columns()..]
        .iter()
        .map(|slope| slope / map.scale())
        .collect();
    let shift = |column: usize| -> f64 {
        slopes
            .iter()
            .skip(column)
            .step_by(map.columns())
            .zip(map.origin())
            .map(|(slope, origin)| slope * origin)
            .sum()
    };
    let constants: Vec<f64> = (0..map.columns())
        .map(|column| map.affine().row(0)[column] - shift(column))
        .collect();
    [constants, slopes].concat()
}
