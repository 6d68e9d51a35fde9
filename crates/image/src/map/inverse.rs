//! The true inverse of a mapping, by Newton's method, for batches of points with good guesses.

use thinplate_numerics::newton::newton;

use super::mesh::Mesh;
use super::node::Node;
use super::pixel_mapping::PixelMapping;
use crate::Result;
use crate::plane::{Point, determinant, inverse, minus, plus, squared_norm, times};

/// The residual, in pixels, at which the safeguarded iteration hands over to a last plain Newton step.
const RESIDUAL: f64 = 1e-6;
/// A Newton step of more pixels than this is left to the safeguarded iteration.
const MAX_NEWTON_STEP: f64 = 4.0;

/// The number of nearby landmarks from which a failed iteration is restarted.
const NEAR_LANDMARKS: usize = 4;
/// The number of points on a spiral from which it is restarted after those.
const RESTARTS: u32 = 32;

/// The initial guess of a preimage.
pub(crate) struct Guess {
    pub source: Point,
    /// False if the points around it have no preimage, so that a long search is not worthwhile.
    pub has_solved_neighbor: bool,
}

pub(crate) struct Inverse {
    pub mesh: Mesh,
    landmarks: Vec<Point>,
    /// The error allowed in a preimage, in pixels.
    precision: f64,
}

impl Inverse {
    /// Preimages within `region` are preferred to those outside it.
    pub fn new(mapping: &PixelMapping, region: [Point; 2], precision: f64) -> Result<Self> {
        let mesh = Mesh::new(mapping, region)?;
        Ok(Self {
            mesh,
            landmarks: mapping.landmarks(),
            precision,
        })
    }

    /// The preimage of each target. Where none is found, the node holds the best point.
    pub fn solve(
        &self,
        mapping: &PixelMapping,
        targets: &[Point],
        guesses: Option<&[Guess]>,
    ) -> Vec<Node> {
        let start = |(row, &target): (usize, _)| {
            let start = match guesses {
                Some(guesses) => self.on_top_layer(mapping, target, guesses[row].source),
                None => self.mesh.start(target),
            };
            Node::unsolved(start)
        };
        let mut nodes: Vec<Node> = targets.iter().enumerate().map(start).collect();
        // An interpolated guess is usually so close that one or two Newton steps converge.
        self.newton_step(mapping, targets, &mut nodes);
        self.newton_step(mapping, targets, &mut nodes);
        self.safeguarded_newton(mapping, targets, &mut nodes, |_, node| Some(node.source));

        let has_solved_neighbor =
            |row: usize| guesses.is_none_or(|guesses| guesses[row].has_solved_neighbor);
        // Newton's method stalls at the crease of a fold, where the Jacobian is singular. Restart from
        // the mesh's estimate, which is on a layer beyond the crease.
        self.safeguarded_newton(mapping, targets, &mut nodes, |row, _| {
            Some(self.mesh.start(targets[row]))
        });
        // Or the preimage is on a spike at a landmark, too narrow for the mesh. Restart from those
        // nearby.
        for rank in 0..NEAR_LANDMARKS.min(self.landmarks.len()) {
            self.safeguarded_newton(mapping, targets, &mut nodes, |row, node| {
                has_solved_neighbor(row).then(|| self.landmark_near(node.source, rank))
            });
        }
        let farthest = 2.0 * squared_norm(mapping.from.corners()[1]).sqrt();
        for turn in (0..RESTARTS).map(f64::from) {
            if nodes.iter().all(|node| node.solved) {
                break;
            }
            // A spiral that turns by the golden angle, and widens from a pixel to a ring far around
            // the image, where a spline is nearly affine.
            let radius = farthest.powf((turn / f64::from(RESTARTS - 8)).min(1.0));
            let (sin, cos) = (2.4 * turn).sin_cos();
            self.safeguarded_newton(mapping, targets, &mut nodes, |row, node| {
                has_solved_neighbor(row).then(|| plus(node.source, [radius * cos, radius * sin]))
            });
        }
        nodes
    }

    /// The `rank`-th nearest landmark, counting from 0.
    fn landmark_near(&self, point: Point, rank: usize) -> Point {
        let distance = |landmark: &Point| squared_norm(minus(*landmark, point));
        let mut landmarks = self.landmarks.clone();
        *landmarks
            .select_nth_unstable_by(rank, |a, b| distance(a).total_cmp(&distance(b)))
            .1
    }

    /// The point to start from: `guess`, unless it is hidden in a fold and the mesh has a preimage
    /// on the top layer.
    fn on_top_layer(&self, mapping: &PixelMapping, target: Point, guess: Point) -> Point {
        if !squared_norm(guess).is_finite() {
            return self.mesh.start(target);
        }
        if mapping.from.covers(guess) && !self.mesh.is_folded_near(target) {
            return guess;
        }
        let elsewhere =
            |&top: &Point| squared_norm(minus(top, guess)) > self.mesh.squared_resolution() / 4.0;
        self.mesh
            .preimage(target)
            .filter(elsewhere)
            .unwrap_or(guess)
    }

    /// Moves each unsolved node by J⁻¹·residual, and calls it solved if that step was small.
    fn newton_step(&self, mapping: &PixelMapping, targets: &[Point], nodes: &mut [Node]) {
        let unsolved = nodes.iter().filter(|node| !node.solved);
        let points: Vec<Point> = unsolved.map(|node| node.source).collect();
        let unsolved = nodes
            .iter_mut()
            .zip(targets)
            .filter(|(node, _)| !node.solved);
        for ((node, &target), mapped) in unsolved.zip(mapping.at(&points)) {
            let jacobian = inverse(mapped.jacobian);
            let step = times(jacobian, minus(target, mapped.value));
            if squared_norm(step) <= MAX_NEWTON_STEP * MAX_NEWTON_STEP {
                node.source = plus(node.source, step);
            }
            // The error after a Newton step is quadratic in the step. This bounds it if the
            // Jacobian changes by no more than its own size within a pixel.
            let condition =
                squared_norm(mapped.jacobian) / (2.0 * determinant(mapped.jacobian).abs());
            if squared_norm(step) * condition <= self.precision {
                (node.jacobian, node.solved) = (jacobian, true);
            }
        }
    }

    /// Runs the safeguarded iteration for the unsolved nodes for which `start` gives a point.
    /// After a failure a node takes the last iterate only if the iteration started from that node,
    /// since only then is its residual known to be smaller.
    fn safeguarded_newton(
        &self,
        mapping: &PixelMapping,
        targets: &[Point],
        nodes: &mut [Node],
        start: impl Fn(usize, &Node) -> Option<Point>,
    ) {
        let unsolved = (0..nodes.len())
            .filter(|&row| !nodes[row].solved)
            .take_while(|_| !thinplate_cancel::is_cancelled());
        let (rows, mut points): (Vec<usize>, Vec<Point>) = unsolved
            .filter_map(|row| Some((row, start(row, &nodes[row])?)))
            .unzip();
        if rows.is_empty() {
            return;
        }
        let resumed: Vec<bool> = rows
            .iter()
            .zip(&points)
            .map(|(&row, &p)| nodes[row].source == p)
            .collect();
        let targets: Vec<Point> = rows.iter().map(|&row| targets[row]).collect();
        newton(
            mapping,
            targets.as_flattened(),
            points.as_flattened_mut(),
            RESIDUAL,
        );
        let mut found: Vec<Node> = points.iter().copied().map(Node::unsolved).collect();
        self.newton_step(mapping, &targets, &mut found);
        for (i, row) in rows.into_iter().enumerate() {
            if found[i].solved {
                nodes[row] = found[i];
            } else if resumed[i] {
                nodes[row].source = points[i];
            }
        }
    }
}
