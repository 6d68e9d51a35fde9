//! The grid before and after the mapping.

use std::collections::HashSet;

use super::{MappingPlot, SOURCE, TARGET, magnified};
use crate::canvas::{Point, between, distance};
use crate::color::{self, GRAY, WHITE};
use crate::frame::{Frame, Role};
use crate::lattice::{Lattice, planar};
use crate::scale::quantile;
use crate::thin::{self, FEW};
use crate::{Figure, Result};

/// Magnified bending stretches a line by at most this share, so it draws no folds of its own.
const MOST_STRAIN: f64 = 0.7;

impl MappingPlot<'_> {
    /// Draws the source points on a square grid. If there are few, and the targets lie among
    /// them, each is joined to its target.
    ///
    /// # Errors
    /// If the fit is not from 2-D to 2-D.
    pub fn pairs(&self) -> Result<Figure> {
        self.require_planar("a grid")?;
        let lattice = Lattice::over(&self.source, self.cells);
        let (source, target) = (planar(&self.source), planar(&self.target));
        let reach = 0.5 * self.source.extent();
        let near = |(&from, &to): (&Point, &Point)| distance(from, to) < reach;
        let joined = source.len() <= FEW && source.iter().zip(&target).all(near);
        let target = if joined { &target[..] } else { &[] };

        let mut frame = self.frame(lattice.nodes.iter().chain(target).copied())?;
        let drawn = draw(&mut frame, &lattice, &lattice.nodes, SOURCE, &source);
        for (&from, &to) in source.iter().zip(target) {
            frame.line(&[from, to], 0.8, GRAY);
        }
        frame.scatter(TARGET, thin::radius(drawn), target);
        let title = format!("Source\n{}", thin::shown(drawn, source.len()));
        let roles: &[Role] = if joined { &[SOURCE, TARGET] } else { &[SOURCE] };
        Ok(self.finish(frame, &title, ["x", "y"], roles))
    }

    /// Draws the grid of [`pairs`](Self::pairs) as the spline maps it, with the target points.
    ///
    /// What is magnified is the departure from the best affine map, so an offset, a turn or a
    /// change of units between source and target does not hide the bending.
    ///
    /// # Errors
    /// If the fit is not from 2-D to 2-D.
    pub fn grid(&self) -> Result<Figure> {
        self.require_planar("a grid")?;
        let mut lattice = Lattice::over(&self.source, self.cells);
        let (source, target) = (planar(&self.source), planar(&self.target));
        let mapped = planar(&self.fit.spline().evaluate(&lattice.points()?)?);
        let affine = best_affine(&source, &target);
        let (factor, gaps) = self.magnify_bending(&mut lattice, &mapped, &affine)?;
        let magnify = |from: &[Point], to: &[Point]| -> Vec<Point> {
            from.iter()
                .zip(to)
                .map(|(&from, &to)| between(affine(from), to, factor))
                .collect()
        };
        let (nodes, shown) = (magnify(&lattice.nodes, &mapped), magnify(&source, &target));

        let ends = Vec::from_iter(lattice.neighbors().flatten().map(|node| nodes[node]));
        let mut frame = self.frame(ends.iter().chain(&shown).copied())?;
        let drawn = draw(&mut frame, &lattice, &nodes, TARGET, &shown);
        let title = format!(
            "Mapped grid{}\n{}",
            magnified("bending ", factor),
            thin::shown(drawn, source.len())
        );
        let figure = self.finish(frame, &title, ["x2", "y2"], &[TARGET]);
        Ok(if gaps {
            figure.captioned("The grid has gaps where the spline ripples too much to magnify.")
        } else {
            figure
        })
    }

    /// The factor for the bending of `lattice`, and whether parts of it had to be left out.
    fn magnify_bending(
        &self,
        lattice: &mut Lattice,
        mapped: &[Point],
        affine: &impl Fn(Point) -> Point,
    ) -> Result<(f64, bool)> {
        let bends = |from: &[Point], to: &[Point]| -> Vec<f64> {
            from.iter()
                .zip(to)
                .map(|(&from, &to)| distance(affine(from), to))
                .collect()
        };
        let strain = |[a, b]: [usize; 2]| {
            let (from, to) = (affine(lattice.nodes[a]), affine(lattice.nodes[b]));
            distance(
                [0, 1].map(|axis| mapped[a][axis] + to[axis] - from[axis]),
                mapped[b],
            ) / distance(from, to)
        };
        let factor_for = |bends: &[f64], share: f64| {
            let bend = |share| quantile(bends.iter().copied(), share);
            let limit = MOST_STRAIN / quantile(lattice.neighbors().map(strain), share);
            self.magnification(bend(0.95), bend(1.0), limit)
        };
        let mut factor = factor_for(&bends(&lattice.nodes, mapped), 1.0)?;
        // An exact fit can ripple between close points far more than the pairs themselves bend.
        // The pairs then set the factor, and the ripples are left out.
        let of_pairs = bends(&planar(&self.source), &planar(&self.target));
        let unseen = factor * quantile(of_pairs.iter().copied(), 1.0) < 0.01 * self.extent;
        let mut gaps = false;
        if unseen && self.source.len() > FEW && self.magnify.is_none() {
            factor = factor_for(&of_pairs, 0.75)?.max(factor);
            let smooth: HashSet<usize> = lattice
                .neighbors()
                .filter(|&ends| factor * strain(ends) <= 2.0 * MOST_STRAIN)
                .filter(|&[a, _]| {
                    factor * distance(affine(lattice.nodes[a]), mapped[a]) < 0.15 * self.extent
                })
                .map(|[a, _]| a)
                .collect();
            gaps = smooth.len() < lattice.neighbors().count();
            lattice.retain(|[a, _]| smooth.contains(&a));
        }
        Ok((factor, gaps))
    }
}

/// Draws a few points over a light grid, or a dark grid over many. Returns how many it drew.
fn draw(
    frame: &mut Frame,
    lattice: &Lattice,
    nodes: &[Point],
    role: Role,
    points: &[Point],
) -> usize {
    let drawn = frame.thinned(points.to_vec(), 6.0);
    let radius = thin::radius(drawn.len());
    if points.len() <= 2 * FEW {
        lattice.draw(frame, nodes, [150; 3]);
        frame.scatter(role, radius, &drawn);
    } else {
        let pale = (role.0, role.1, color::mix(role.2, WHITE, 0.45));
        frame.scatter(pale, radius, &drawn);
        lattice.draw(frame, nodes, [70; 3]);
    }
    drawn.len()
}

/// The affine map of least squared error.
fn best_affine(source: &[Point], target: &[Point]) -> impl Fn(Point) -> Point + use<> {
    let mean = |points: &[Point]| {
        [0, 1].map(|axis| {
            points
                .iter()
                .map(|point| point[axis] / points.len() as f64)
                .sum::<f64>()
        })
    };
    let (from, to) = (mean(source), mean(target));
    let unit = source
        .iter()
        .map(|&point| distance(point, from))
        .fold(0.0, f64::max);
    let centered = move |point: Point| [0, 1].map(|axis| (point[axis] - from[axis]) / unit);
    let sum = |term: &dyn Fn(Point, Point) -> f64| -> f64 {
        source
            .iter()
            .zip(target)
            .map(|(&source, &target)| term(centered(source), target))
            .sum()
    };
    // Along the principal axes the two slopes are independent, however thin the shape.
    let (sin, cos) =
        (sum(&|[x, y], _| 2.0 * x * y).atan2(sum(&|[x, y], _| x * x - y * y)) / 2.0).sin_cos();
    let turned = move |[x, y]: Point| [x * cos + y * sin, y * cos - x * sin];
    let slopes = [0, 1].map(|column| {
        [0, 1].map(|axis| {
            sum(&|at, value| turned(at)[axis] * (value[column] - to[column]))
                / sum(&|at, _| turned(at)[axis].powi(2))
        })
    });
    move |point| {
        let [u, v] = turned(centered(point));
        [0, 1].map(|column| to[column] + slopes[column][0] * u + slopes[column][1] * v)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_affine_map_is_its_own_best_one() {
        let map = |[x, y]: Point| [-3e6 + 2.0 * x - y, 0.5 * x - 3.0 * y];
        let source = [[0.0, 0.0], [4.0, 1.0], [1.0, 3.0], [7.0, 8.0]];
        // The numbers near 3e6 are rounded to 5e-10.
        assert!(
            distance(
                best_affine(&source, &source.map(map))([9.0, -2.0]),
                map([9.0, -2.0])
            ) < 1e-8
        );
    }
}
