//! A large triangle or tetrahedron among given points.

use super::position::{Position, difference, dot};

/// `dim + 1` points that lie far apart. Other points have modest barycentric coordinates in it.
pub struct Simplex {
    dim: usize,
    /// The indices of the corners; in 2-D the last is unused.
    corners: [usize; 4],
    base: Position,
    /// Orthonormal; each points from the affine hull of the earlier corners to the next corner.
    axes: [Position; 3],
    /// The coordinates of the later corners along the axes: a lower triangular matrix.
    edges: [Position; 3],
    /// The reciprocals of its diagonal; 0 past the dimension.
    reciprocals: Position,
}

impl Simplex {
    /// Starts at point `first`, and adds the point farthest from the affine hull of those before.
    pub fn new(dim: usize, count: usize, first: usize, point: impl Fn(usize) -> Position) -> Self {
        let mut simplex = Self {
            dim,
            corners: [first; 4],
            base: point(first),
            axes: [[0.0; 3]; 3],
            edges: [[0.0; 3]; 3],
            reciprocals: [0.0; 3],
        };
        for axis in 0..dim {
            let (mut corner, mut most) = (first, 0.0);
            for index in 0..count {
                let rest = simplex.off_flat(axis, difference(point(index), simplex.base));
                if dot(rest, rest) > most {
                    (corner, most) = (index, dot(rest, rest));
                }
            }
            let edge = difference(point(corner), simplex.base);
            // Projecting twice keeps the axes orthogonal however thin the simplex is.
            let rest = simplex.off_flat(axis, simplex.off_flat(axis, edge));
            let height = dot(rest, rest).sqrt().max(f64::MIN_POSITIVE);
            simplex.corners[axis + 1] = corner;
            simplex.axes[axis] = rest.map(|x| x / height);
            simplex.edges[axis] = simplex.axes.map(|along| dot(along, edge));
            // On flat points the new axis is rounding error, and may point anywhere.
            simplex.edges[axis][axis] = height;
            simplex.reciprocals[axis] = height.recip();
        }
        simplex
    }

    /// The simplex that starts at an outermost point.
    pub fn spanning(dim: usize, count: usize, point: impl Fn(usize) -> Position) -> Self {
        let outermost = Self::new(1, count, 0, &point).corners()[1];
        Self::new(dim, count, outermost, &point)
    }

    /// Drops the corners whose extents are at most `thin`. Barycentric coordinates are then those of a
    /// point's projection on the hull of the others.
    pub fn flatten(&mut self, thin: f64) {
        while self.dim > 0 && self.extent(self.dim - 1) <= thin {
            self.dim -= 1;
            self.reciprocals[self.dim] = 0.0;
        }
    }

    #[inline]
    fn off_flat(&self, axes: usize, mut offset: Position) -> Position {
        for &axis in &self.axes[..axes] {
            let along = dot(axis, offset);
            offset = difference(offset, [axis[0] * along, axis[1] * along, axis[2] * along]);
        }
        offset
    }

    #[inline]
    pub fn corners(&self) -> &[usize] {
        &self.corners[..=self.dim]
    }

    /// The distance from the first point to the farthest.
    #[inline]
    pub fn length(&self) -> f64 {
        self.edges[0][0]
    }

    /// The distance of the corner after this `axis` from the affine hull of those before it.
    #[inline]
    pub fn extent(&self, axis: usize) -> f64 {
        self.edges[axis][axis]
    }

    /// The distance of the last corner from the line or plane through the others.
    #[inline]
    pub fn height(&self) -> f64 {
        (0..self.dim)
            .map(|axis| self.edges[axis][axis])
            .fold(f64::INFINITY, f64::min)
    }

    /// The direction of each corner from the affine hull of those before it.
    #[inline]
    pub fn axes(&self) -> [Position; 3] {
        self.axes
    }

    /// The direction of the height.
    #[inline]
    pub fn normal(&self) -> Position {
        self.axes[self.dim - 1]
    }

    /// The barycentric coordinates of a point.
    #[inline]
    pub fn barycentric(&self, point: Position) -> [f64; 4] {
        let offset = difference(point, self.base);
        let (axes, edges) = (&self.axes, &self.edges);
        let third = dot(axes[2], offset) * self.reciprocals[2];
        let second = (dot(axes[1], offset) - third * edges[2][1]) * self.reciprocals[1];
        let first = (dot(axes[0], offset) - third * edges[2][0] - second * edges[1][0])
            * self.reciprocals[0];
        [1.0 - first - second - third, first, second, third]
    }
}
