//! What was found while a map was computed.

use thinplate::wording::{Message, Remedy};

use crate::plane::Point;

/// The folds and tears that were found while a map was computed, and the work that it took.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    pub(super) fold: Option<Point>,
    pub(super) unsolved: u64,
    pub(super) nodes: u64,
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
        self.warnings_for(what, Remedy::new("smoothing").into())
    }

    /// The same, with the `smoothing` that would undo a fold of the model in use.
    pub(crate) fn warnings_for(&self, what: &str, smoothing: Message) -> Vec<Message> {
        let fold = self.fold.map(|pixel| {
            let [x, y] = pixel.map(|at| at.round().abs());
            Message::from(format!(
                "the mapping folds {what} over itself near pixel ({x}, {y}); check the pairs there, or use "
            )) + smoothing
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
