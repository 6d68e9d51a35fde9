//! Dividing a set of points into compact parts.

use pulp::c64;

use crate::term::Located;

/// Deeper cells are summed directly. Only points that crowd in a geometric progression get here.
pub(super) const MAX_DEPTH: usize = 60;

/// A set of points is worth threads from this size on.
pub(super) const PARALLEL_POINTS: usize = 512;

/// A disc that holds a set of points, centered on their bounding box.
#[derive(Clone, Copy)]
pub(super) struct Disc {
    pub center: c64,
    pub radius: f64,
    sides: [f64; 2],
}

impl Disc {
    pub fn around(items: &[impl Located<2>]) -> Self {
        let first = items.first().map_or([0.0; 2], Located::position);
        let (mut low, mut high) = (first, first);
        for item in items {
            let position = item.position();
            for axis in 0..2 {
                low[axis] = if low[axis] < position[axis] {
                    low[axis]
                } else {
                    position[axis]
                };
                high[axis] = if high[axis] > position[axis] {
                    high[axis]
                } else {
                    position[axis]
                };
            }
        }
        let center = c64::new(low[0].midpoint(high[0]), low[1].midpoint(high[1]));
        let reach = |[x, y]: [f64; 2]| (c64::new(x, y) - center).norm_sqr();
        let square = if items.len() <= 64 {
            // A few points seldom reach the corners, and a smaller disc needs fewer terms.
            items
                .iter()
                .map(|item| reach(item.position()))
                .fold(0.0, |most, next| if most > next { most } else { next })
        } else {
            reach(low).max(reach(high))
        };
        let sides = [high[0] - low[0], high[1] - low[1]];
        Self {
            center,
            radius: square.sqrt(),
            sides,
        }
    }

    /// The unit of length in this disc's series: its radius, but never 0.
    #[inline(always)]
    pub fn scale(&self) -> f64 {
        self.radius.max(1e-100)
    }

    /// Reorders the items by quadrant, or by half if their box is long, and returns the sizes of
    /// the parts. There are none if the items cannot be told apart.
    pub fn split(&self, items: &mut [impl Located<2>]) -> Option<[usize; 4]> {
        let long = usize::from(self.sides[1] > self.sides[0]);
        let middle = [self.center.re, self.center.im];
        let count = items.len();
        let below = partition(items, long, middle[long]);
        if below == 0 || below == count {
            return None;
        }
        if self.sides[1 - long] < self.sides[long] * std::f64::consts::FRAC_1_SQRT_2 {
            return Some([below, 0, count - below, 0]);
        }
        let (first, second) = items.split_at_mut(below);
        let across = |half| partition(half, 1 - long, middle[1 - long]);
        let (a, b) = if count > 64 * PARALLEL_POINTS {
            rayon::join(|| across(first), || across(second))
        } else {
            (across(first), across(second))
        };
        Some([a, below - a, b, count - below - b])
    }
}

/// Moves the items below `middle` to the front, and counts them.
fn partition(items: &mut [impl Located<2>], axis: usize, middle: f64) -> usize {
    crate::term::partition(items, |[x, y]| if axis == 0 { x } else { y } < middle)
}

/// Cuts consecutive parts of the given sizes from `items`. Those of an empty slice are all empty.
pub(super) fn parts<T>(mut items: &mut [T], sizes: [usize; 4]) -> [&mut [T]; 4] {
    sizes.map(|size| items.split_off_mut(..size).unwrap_or_default())
}
