//! A box of evaluation points, with its local series and its near field.

use std::ops::Range;

use super::cube::Cube;
use super::tree::Node;
use crate::term::Located;

#[derive(Clone, Copy)]
pub(super) struct Query<const D: usize> {
    pub position: [f64; D],
    pub row: usize,
}

impl<const D: usize> Located<D> for Query<D> {
    #[inline(always)]
    fn position(&self) -> [f64; D] {
        self.position
    }
}

/// A box of points, and the field of the centers there.
pub(super) struct Field<'a, const D: usize> {
    pub cube: Cube<D>,
    pub queries: &'a mut [Query<D>],
    /// The values and any derivatives of each query.
    pub results: &'a mut [f64],
    /// The boxes of its own size that are too near for a series and have children, with its offsets from them.
    pub near: Vec<(&'a Node, [i8; D])>,
    /// The terms to sum directly.
    pub direct: Vec<Range<usize>>,
    /// For one column after another, the derivatives of the local series at the middle, in half-widths.
    pub local: Vec<f64>,
    pub degree: usize,
}

impl<'a, const D: usize> Field<'a, D> {
    pub fn new(
        cube: Cube<D>,
        queries: &'a mut [Query<D>],
        results: &'a mut [f64],
        columns: usize,
    ) -> Self {
        Self {
            cube,
            queries,
            results,
            near: Vec::new(),
            direct: Vec::new(),
            local: vec![0.0; columns],
            degree: 0,
        }
    }

    pub fn sum_directly(&mut self, terms: &Range<usize>) {
        match self.direct.last_mut() {
            Some(last) if last.end == terms.start => last.end = terms.end,
            _ => self.direct.push(terms.clone()),
        }
    }
}
