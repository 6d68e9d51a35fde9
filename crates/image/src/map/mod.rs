//! For each output pixel, the place in the source image that it shows.

pub(crate) mod inverse;
pub(crate) mod mesh;
mod patch;
pub(crate) mod pixel_mapping;
mod refine;

use thinplate::wording::{Message, Remedy};

use inverse::{Guess, Inverse};
use mesh::Mesh;
use pixel_mapping::{Between, Mapped};
pub(crate) use refine::{Refiner, TILE};

use crate::plane::{Matrix, Point, determinant};
use crate::{Canvas, Direction, Model, Result};

/// The exact map at one place.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub source: Point,
    /// The derivatives of `source` with respect to the output pixel.
    pub jacobian: Matrix,
    /// False if no source was found. `source` is then the best point of the search.
    pub solved: bool,
}

impl Node {
    fn unsolved(source: Point) -> Self {
        Self {
            source,
            jacobian: [0.0; 4],
            solved: false,
        }
    }
}

/// The exact map at a place that need not be a pixel's center.
#[derive(Clone, Copy)]
struct Probe {
    pixel: Point,
    node: Node,
}

impl Probe {
    fn new(mapped: &Mapped, direction: Direction) -> Self {
        let (pixel, source, jacobian) = match direction {
            Direction::Forward => (
                mapped.value,
                mapped.point,
                crate::plane::inverse(mapped.jacobian),
            ),
            Direction::Backward => (mapped.point, mapped.value, mapped.jacobian),
        };
        let node = Node {
            source,
            jacobian,
            solved: true,
        };
        Self { pixel, node }
    }
}

/// The folds and tears that were found while a map was computed, and the work that it took.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    fold: Option<Point>,
    unsolved: u64,
    nodes: u64,
}

impl Report {
    /// An output pixel at which the image is folded over itself, if one was seen.
    pub fn fold(&self) -> Option<[f64; 2]> {
        self.fold
    }

    /// The number of pixels on which no point was found to land: in a tear, or beyond a crease.
    /// Their source is (−2, −2), so they show the border.
    pub fn unsolved(&self) -> u64 {
        self.unsolved
    }

    /// The number of places at which the map was computed rather than interpolated.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// A warning for the fold and one for the tears, if there were any. They call the warped
    /// picture `what`, such as "the image".
    pub fn warnings(&self, what: &str) -> Vec<Message> {
        let fold = self.fold.map(|pixel| {
            let [x, y] = pixel.map(|at| at.round().abs());
            Message::from(format!(
                "the mapping folds {what} over itself near pixel ({x}, {y}); check the pairs there, or use "
            )) + Remedy::new("smoothing")
        });
        let tears = (self.unsolved > 0).then(|| {
            Message::from(format!(
                "the mapping tears or creases {what}: nothing was found to land on {} pixels, which show the border",
                self.unsolved
            ))
        });
        fold.into_iter().chain(tears).collect()
    }

    pub(crate) fn merged(self, later: Self) -> Self {
        Self {
            fold: self.fold.or(later.fold),
            unsolved: self.unsolved + later.unsolved,
            nodes: self.nodes + later.nodes,
        }
    }
}

/// What all tiles of one map share.
pub(crate) struct Map<'a> {
    mapping: Between<'a>,
    /// None if the model itself leads from the output to the source.
    inverse: Option<Inverse>,
    source: Canvas,
    pub output: Canvas,
    tolerance: f64,
    /// Negative if the image as a whole is mirrored, which is no fold.
    orientation: f64,
    /// The landmarks in and around each tile, row by row.
    probes: Vec<Vec<Probe>>,
    /// The fold, if any, that the landmarks and the mesh showed before any tile was computed.
    pub survey: Report,
}

impl<'a> Map<'a> {
    pub fn new(
        model: &'a dyn Model,
        direction: Direction,
        source: Canvas,
        output: Canvas,
        tolerance: f64,
    ) -> Result<Self> {
        let tolerance = tolerance / model.roughness();
        let pixels = output.size[0] as usize * output.size[1] as usize;
        // Measured on noisy landmarks; it only decides how the model is best evaluated.
        let per_landmark = 20.0 / tolerance.sqrt();
        let expected =
            (pixels / 500).saturating_add((model.landmarks().len() as f64 * per_landmark) as usize);
        let expected = expected.min(pixels);
        let [from, to] = direction.order([source, output]);
        let mapping = Between::new(model, from, to, expected)?;
        // A tenth of the tolerance goes to the nodes, and the rest to interpolation.
        let precision = (tolerance / 10.0).clamp(1e-9, 0.01);
        let inverse = (direction == Direction::Forward)
            .then(|| Inverse::new(&mapping, from.corners(), precision))
            .transpose()?;
        let mesh = match &inverse {
            Some(inverse) => &inverse.mesh,
            None => &Mesh::coarse(&mapping, from.corners())?,
        };
        let probe = |mapped| Probe::new(mapped, direction);
        let landmarks = mapping.at_many(&mapping.landmarks());
        let landmarks: Vec<Probe> = landmarks.iter().map(probe).collect();
        thinplate_cancel::check()?;
        let mesh_nodes: Vec<Probe> = mesh.nodes.iter().map(probe).collect();
        let mut map = Self {
            orientation: mesh.area,
            probes: refine::probes_by_tile(&landmarks, output.size),
            survey: Report::default(),
            mapping,
            inverse,
            source,
            output,
            tolerance,
        };
        let mut surveyed = landmarks.iter().chain(&mesh_nodes);
        map.survey.fold = surveyed
            .find(|probe| map.is_fold(probe))
            .map(|probe| probe.pixel);
        Ok(map)
    }

    /// The exact map at these pixels. Guesses only speed it up.
    fn exact(&self, pixels: &[Point], guesses: Option<&[Guess]>) -> Vec<Node> {
        match &self.inverse {
            Some(inverse) => inverse.solve(&self.mapping, pixels, guesses),
            None => {
                let node = |mapped| Probe::new(mapped, Direction::Backward).node;
                self.mapping.at(pixels).iter().map(node).collect()
            }
        }
    }

    /// Whether a visible part of the image is turned over here.
    fn is_fold(&self, probe: &Probe) -> bool {
        determinant(probe.node.jacobian) * self.orientation < 0.0
            && self.source.covers(probe.node.source)
            && self.output.covers(probe.pixel)
    }
}
