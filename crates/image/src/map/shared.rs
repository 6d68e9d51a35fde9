//! What all tiles of one map share: the model, its inverse, and its values at the landmarks.

use super::inverse::{Guess, Inverse};
use super::mesh::Mesh;
use super::node::{LocatedNode, Node};
use super::pixel_mapping::PixelMapping;
use super::report::Report;
use crate::plane::{Point, determinant};
use crate::{Canvas, Direction, Model, Result};

/// The side of a tile, the unit of work, in pixels. Its map stays in a core's cache.
pub(crate) const TILE: usize = 128;
/// The side of the largest squares.
pub(super) const COARSEST_SIDE: usize = 64;
/// A landmark is near a square within this fraction of its side.
pub(super) const MARGIN: f64 = 0.25;

pub(crate) struct Map<'a> {
    mapping: PixelMapping<'a>,
    /// None if the model itself leads from the output to the source.
    inverse: Option<Inverse>,
    source: Canvas,
    pub output: Canvas,
    pub(super) tolerance: f64,
    /// Negative if the image as a whole is mirrored, which is no fold.
    orientation: f64,
    /// The landmarks in and around each tile, row by row.
    pub(super) landmarks: Vec<Vec<LocatedNode>>,
    /// The fold, if any, that the landmarks and the mesh showed before any tile was computed.
    pub initial_report: Report,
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
        // The nodes that a landmark adds, as measured on noisy ones. The estimate only chooses between
        // the model's ways to evaluate.
        let per_landmark = 20.0 / tolerance.sqrt();
        let expected =
            (pixels / 500).saturating_add((model.landmarks().len() as f64 * per_landmark) as usize);
        let expected = expected.min(pixels);
        let [from, to] = direction.order([source, output]);
        let mapping = PixelMapping::new(model, from, to, expected)?;
        // A tenth of the tolerance goes to the nodes, and the rest to interpolation.
        let precision = (tolerance / 10.0).clamp(1e-9, 0.01);
        let inverse = (direction == Direction::Forward)
            .then(|| Inverse::new(&mapping, from.corners(), precision))
            .transpose()?;
        let mesh = match &inverse {
            Some(inverse) => &inverse.mesh,
            None => &Mesh::coarse(&mapping, from.corners())?,
        };
        let located = |mapped| LocatedNode::new(mapped, direction);
        let landmarks = mapping.at_many(&mapping.landmarks());
        let landmarks: Vec<LocatedNode> = landmarks.iter().map(located).collect();
        thinplate_cancel::check()?;
        let mesh_nodes: Vec<LocatedNode> = mesh.nodes.iter().map(located).collect();
        let mut map = Self {
            orientation: mesh.area,
            landmarks: landmarks_by_tile(&landmarks, output.size),
            initial_report: Report::default(),
            mapping,
            inverse,
            source,
            output,
            tolerance,
        };
        let mut samples = landmarks.iter().chain(&mesh_nodes);
        map.initial_report.fold = samples
            .find(|located| map.is_fold(located))
            .map(|located| located.pixel);
        Ok(map)
    }

    /// The exact map at these pixels. Guesses only speed it up.
    pub(super) fn exact(&self, pixels: &[Point], guesses: Option<&[Guess]>) -> Vec<Node> {
        match &self.inverse {
            Some(inverse) => inverse.solve(&self.mapping, pixels, guesses),
            None => {
                let node = |mapped| LocatedNode::new(mapped, Direction::Backward).node;
                self.mapping.at(pixels).iter().map(node).collect()
            }
        }
    }

    /// Whether the Jacobian's determinant has the wrong sign here, in a visible part of the image.
    pub(super) fn is_fold(&self, located: &LocatedNode) -> bool {
        determinant(located.node.jacobian) * self.orientation < 0.0
            && self.source.covers(located.node.source)
            && self.output.covers(located.pixel)
    }
}

/// The landmarks near each tile of an image of this size, row by row.
fn landmarks_by_tile(landmarks: &[LocatedNode], size: [u32; 2]) -> Vec<Vec<LocatedNode>> {
    let counts = size.map(|side| (side as usize).div_ceil(TILE));
    let mut tiles = vec![Vec::new(); counts[0] * counts[1]];
    for located in landmarks {
        let [columns, rows] = [0, 1].map(|i| {
            let tile =
                |margin: f64| (located.pixel[i] + margin * COARSEST_SIDE as f64) / TILE as f64;
            tile(-MARGIN) as usize..((tile(MARGIN) + 1.0) as usize).min(counts[i])
        });
        for row in rows {
            for column in columns.clone() {
                tiles[row * counts[0] + column].push(*located);
            }
        }
    }
    tiles
}
