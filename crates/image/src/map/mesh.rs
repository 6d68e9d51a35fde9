//! A piecewise linear approximation of a mapping on a triangle mesh. It shows folds, and gives
//! Newton's method its initial guesses.

use super::pixel_mapping::{Mapped, PixelMapping};
use crate::plane::{Point, bounds, cross, grid, minus, squared_norm};
use crate::{Error, Result};

/// Cells along a side of the mesh, and of the finer one that follows the edges of a fold.
const COARSE: usize = 32;
const FINE: usize = 160;
/// Cells along a side of the uniform grid that indexes the mapped triangles.
const BUCKETS: usize = 64;

#[derive(Clone, Default)]
struct Bucket {
    triangles: Vec<u32>,
    /// Whether one of the triangles has the opposite orientation to the mesh as a whole.
    folded: bool,
}

pub(crate) struct Mesh {
    pub nodes: Vec<Mapped>,
    cells: usize,
    region: [Point; 2],
    /// The signed area of the region's image; negative if it is mirrored.
    pub area: f64,
    mapped_bounds: [Point; 2],
    buckets: Vec<Bucket>,
}

impl Mesh {
    pub fn new(mapping: &PixelMapping, region: [Point; 2]) -> Result<Self> {
        let mut mesh = Self::coarse(mapping, region)?;
        if (0..mesh.triangle_count()).any(|triangle| mesh.is_flipped(triangle)) {
            mesh = Self::with_cells(mapping, region, FINE)?;
        }
        mesh.buckets = vec![Bucket::default(); BUCKETS * BUCKETS];
        for triangle in 0..mesh.triangle_count() {
            thinplate_cancel::check()?;
            let corners = bounds(mesh.triangle(triangle).map(|node| node.value));
            let ([low, high], flipped) =
                (corners.map(|p| mesh.bucket(p)), mesh.is_flipped(triangle));
            for row in low[1]..=high[1] {
                for bucket in &mut mesh.buckets[row * BUCKETS..][low[0]..=high[0]] {
                    bucket.triangles.push(triangle as u32);
                    bucket.folded |= flipped;
                }
            }
        }
        Ok(mesh)
    }

    /// A mesh with its nodes and area, but without the index that a search for preimages needs.
    pub fn coarse(mapping: &PixelMapping, region: [Point; 2]) -> Result<Self> {
        Self::with_cells(mapping, region, COARSE)
    }

    fn with_cells(mapping: &PixelMapping, region: [Point; 2], cells: usize) -> Result<Self> {
        /// The image counts as a line if its area is below this fraction of its squared extent. That
        /// leaves room for a fit's rounding error.
        const FLAT: f64 = 1e-9;
        let nodes = mapping.at_many(&grid(region, cells));
        thinplate_cancel::check()?;
        let mut mesh = Self {
            mapped_bounds: bounds(nodes.iter().map(|node| node.value)),
            nodes,
            cells,
            region,
            area: 0.0,
            buckets: Vec::new(),
        };
        let areas = (0..mesh.triangle_count()).map(|triangle| mesh.triangle_area(triangle));
        let (area, unsigned) = areas.fold((0.0, 0.0), |(a, u), area| (a + area, u + area.abs()));
        let [low, high] = mesh.mapped_bounds;
        let extent = squared_norm(minus(high, low)).max(FLAT * squared_norm(high));
        mesh.area = area;
        match unsigned > FLAT * extent {
            true => Ok(mesh),
            false => Err(Error::Collapsed),
        }
    }

    fn triangle_count(&self) -> usize {
        2 * self.cells * self.cells
    }

    fn triangle(&self, triangle: usize) -> [&Mapped; 3] {
        let (cell, stride) = (triangle / 2, self.cells + 1);
        let corner = cell / self.cells * stride + cell % self.cells;
        let offsets = [[0, 1, stride], [stride + 1, stride, 1]][triangle % 2];
        offsets.map(|offset| &self.nodes[corner + offset])
    }

    fn triangle_area(&self, triangle: usize) -> f64 {
        let [a, b, c] = self.triangle(triangle).map(|node| node.value);
        cross(minus(b, a), minus(c, a)) / 2.0
    }

    fn is_flipped(&self, triangle: usize) -> bool {
        self.triangle_area(triangle) * self.area < 0.0
    }

    fn bucket(&self, value: Point) -> [usize; 2] {
        let [low, high] = self.mapped_bounds;
        let share = |i: usize| (value[i] - low[i]) / (high[i] - low[i]);
        [0, 1].map(|i| ((share(i) * BUCKETS as f64) as usize).min(BUCKETS - 1))
    }

    fn bucket_at(&self, value: Point) -> &Bucket {
        let [column, row] = self.bucket(value);
        &self.buckets[row * BUCKETS + column]
    }

    /// Whether several points may be mapped to `value`.
    pub fn is_folded_near(&self, value: Point) -> bool {
        self.bucket_at(value).folded
    }

    /// The squared diagonal of a cell: how far [`Mesh::preimage`] may be from the true one.
    pub fn squared_resolution(&self) -> f64 {
        squared_norm(minus(self.region[1], self.region[0])) / (self.cells * self.cells) as f64
    }

    /// An estimate of the point that is mapped to `value`. In a fold there are several. The top
    /// layer is the one that keeps its orientation and is nearest the region's middle, a rule that
    /// neighboring pixels agree on.
    pub fn preimage(&self, value: Point) -> Option<Point> {
        let within = |&triangle: &u32| {
            let corners = self.triangle(triangle as usize);
            let [a, b, c] = corners.map(|node| minus(node.value, value));
            let barycentric = [cross(b, c), cross(c, a), cross(a, b)];
            let total: f64 = barycentric.iter().sum();
            let mean = |i| {
                (0..3)
                    .map(|k| barycentric[k] * corners[k].point[i])
                    .sum::<f64>()
                    / total
            };
            let inside = barycentric.iter().all(|share| share * self.area >= 0.0) && total != 0.0;
            inside.then(|| [mean(0), mean(1)])
        };
        let middle = [0, 1].map(|i| self.region[0][i].midpoint(self.region[1][i]));
        let distance_to_middle = |&point: &Point| squared_norm(minus(point, middle));
        let layers = self.bucket_at(value).triangles.iter().filter_map(within);
        layers.min_by(|a, b| distance_to_middle(a).total_cmp(&distance_to_middle(b)))
    }

    /// A point from which to search for the preimage of `value`, in the region or outside it.
    pub fn start(&self, value: Point) -> Point {
        self.preimage(value).unwrap_or_else(|| {
            let residual = |node: &&Mapped| squared_norm(minus(node.value, value));
            let (cells, stride) = (self.cells, self.cells + 1);
            let edges =
                (0..=cells).flat_map(|i| [i, cells * stride + i, i * stride, i * stride + cells]);
            let nearest = edges
                .map(|node| &self.nodes[node])
                .min_by(|a, b| residual(a).total_cmp(&residual(b)));
            nearest.map_or(self.region[0], |node| node.point)
        })
    }
}
