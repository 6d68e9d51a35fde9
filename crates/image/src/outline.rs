//! The outline of a warped image, and the canvases that contain it.

use crate::map::inverse::Inverse;
use crate::map::mesh::Mesh;
use crate::map::pixel_mapping::PixelMapping;
use crate::model::landmarks::planar;
use crate::plane::{Point, bounds, cross, grid, minus};
use crate::raster::pixel_count;
use crate::{Canvas, Direction, Error, Result, Warp};

/// Points along each edge of the outline.
const EDGE_POINTS: usize = 1024;
/// An outline that passes the edge by less than this fraction of a pixel adds no row or column.
const OVERHANG: f64 = 1e-3;

/// The bounding box and the area of the warped image, in pixels of `output`.
fn outline(warp: &Warp, output: Canvas) -> Result<([Point; 2], f64)> {
    let region @ [low, high] = warp.source.corners();
    let corners = [low, [high[0], low[1]], high, [low[0], high[1]], low];
    let mut points = Vec::new();
    for edge in corners.windows(2) {
        points.extend((0..EDGE_POINTS).map(|step| {
            let share = step as f64 / EDGE_POINTS as f64;
            [0, 1].map(|i| edge[0][i] + share * (edge[1][i] - edge[0][i]))
        }));
    }
    let edges = points.len();
    let mapped: Vec<Point> = match warp.direction {
        Direction::Forward => {
            let mapping = PixelMapping::new(warp.model, warp.source, output, 8 * edges)?;
            Mesh::coarse(&mapping, region)?;
            // A fold can push the inside out past the edges.
            points.extend(grid(region, 128));
            let landmarks = mapping.landmarks().into_iter();
            points.extend(landmarks.filter(|&p| warp.source.covers(p)));
            let mapped = mapping.at_many(&points);
            mapped.iter().map(|mapped| mapped.value).collect()
        }
        Direction::Backward => {
            let mapping = PixelMapping::new(warp.model, output, warp.source, 8 * edges)?;
            let [low, high] = bounds(mapping.landmarks().into_iter().chain(output.corners()));
            let inverse = Inverse::new(&mapping, [low, high], OVERHANG / 10.0)?;
            let nodes = inverse.solve(&mapping, &points, None);
            let solved = nodes.iter().filter(|node| node.solved);
            solved.map(|node| node.source).collect()
        }
    };
    thinplate_cancel::check()?;
    let ring = &mapped[..edges.min(mapped.len())];
    // The shoelace formula.
    let fan = ring
        .windows(2)
        .map(|side| cross(minus(side[0], ring[0]), minus(side[1], ring[0])));
    match fan.sum::<f64>().abs() / 2.0 {
        area if area.is_normal() => Ok((bounds(mapped), area)),
        _ => Err(Error::Collapsed),
    }
}

fn checked_size(sides: Point) -> Result<[u32; 2]> {
    let [width, height] = sides.map(|side| (side as u64).max(1));
    match [width, height].map(u32::try_from) {
        [Ok(width), Ok(height)] => pixel_count([width, height]).map(|_| [width, height]),
        _ => Err(Error::Size { width, height }),
    }
}

impl Warp<'_> {
    /// The smallest canvas that holds the whole result and whose pixels line up with `output`'s.
    ///
    /// # Errors
    /// If it is past the limits on size, or the model flattens the image.
    pub fn whole(&self, output: &Canvas) -> Result<Canvas> {
        let ([low, high], _) = outline(self, *output)?;
        let first = low.map(|low| (low + 0.5 + OVERHANG).floor());
        let last = high.map(|high| (high - 0.5 - OVERHANG).ceil());
        Ok(Canvas {
            size: checked_size(minus(last, first).map(|span| span + 1.0))?,
            origin: output.position(first),
            step: output.step,
        })
    }

    /// The canvas that georeferences the source, if the model leads to map coordinates: north up,
    /// holding the whole result, with square pixels whose side is `resolution` in map units.
    /// Without a resolution, the image keeps its number of pixels.
    ///
    /// # Errors
    /// As [`Warp::whole`], or if the resolution is not positive.
    pub fn north_up(&self, resolution: Option<f64>) -> Result<Canvas> {
        if resolution.is_some_and(|side| !(side > 0.0 && side.is_normal())) {
            return Err(Error::option("resolution", "must be a positive number"));
        }
        // Any canvas serves to measure the outline on, but the inverse's tolerance is in its
        // pixels. So it should lie at the landmarks, and have about the source's resolution.
        let [low, high] = match self.direction {
            Direction::Forward => [[0.0; 2], self.source.size.map(f64::from)],
            Direction::Backward => bounds(planar(self.model.landmarks()).iter().copied()),
        };
        let provisional = Canvas {
            size: self.source.size,
            origin: low,
            step: [0, 1].map(|i| (high[i] - low[i]) / f64::from(self.source.size[i])),
        };
        let (corners, area) = outline(self, provisional)?;
        let [low, high] = corners.map(|corner| provisional.position(corner));
        let area = area * provisional.step[0] * provisional.step[1];
        let side = resolution.unwrap_or((area / pixel_count(self.source.size)? as f64).sqrt());
        Ok(Canvas {
            size: checked_size(minus(high, low).map(|span| (span / side - OVERHANG).ceil()))?,
            origin: [low[0] + side / 2.0, high[1] - side / 2.0],
            step: [side, -side],
        })
    }
}
