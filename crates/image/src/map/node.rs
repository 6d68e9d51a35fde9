//! The exact values of the map, between which it is interpolated.

use super::pixel_mapping::Mapped;
use crate::Direction;
use crate::plane::{Matrix, Point};

/// The exact map at one place.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub source: Point,
    /// The derivatives of `source` with respect to the output pixel.
    pub jacobian: Matrix,
    /// False if no source was found. `source` is then the best iterate.
    pub solved: bool,
}

impl Node {
    pub fn unsolved(source: Point) -> Self {
        Self {
            source,
            jacobian: [0.0; 4],
            solved: false,
        }
    }
}

/// A node with its position in the output, which need not be a pixel's center.
#[derive(Clone, Copy)]
pub(crate) struct LocatedNode {
    pub pixel: Point,
    pub node: Node,
}

impl LocatedNode {
    pub fn new(mapped: &Mapped, direction: Direction) -> Self {
        let [source, pixel] = direction.order([mapped.point, mapped.value]);
        let jacobian = match direction {
            Direction::Forward => crate::plane::inverse(mapped.jacobian),
            Direction::Backward => mapped.jacobian,
        };
        let node = Node {
            source,
            jacobian,
            solved: true,
        };
        Self { pixel, node }
    }
}
