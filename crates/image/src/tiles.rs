//! Sharing the tiles of an output among the threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use thinplate::Progress;

use crate::map::{Map, Refiner, TILE};
use crate::plane::Point;
use crate::{Report, Result, WarpOptions};

/// Calls `draw` with the sources and the items of each row of each tile. It fails only if the
/// work is cancelled. The `items` are rows of the output, `per_pixel` to a pixel, from
/// `first_row`: a multiple of [`TILE`].
pub(crate) fn draw<T: Send>(
    map: &Map,
    items: &mut [T],
    per_pixel: usize,
    first_row: usize,
    options: &WarpOptions,
    draw: &(dyn Fn(&[Point], &mut [T]) + Sync),
) -> Result<Report> {
    let [width, height] = map.output.size.map(|side| side as usize);
    let across = width.div_ceil(TILE);
    let first = first_row / TILE * across;
    let total = height.div_ceil(TILE) * across;
    let stride = width * per_pixel;
    let tiles = items.chunks_mut(TILE * stride).flat_map(|band| {
        let mut tiles: Vec<_> = (0..across).map(|_| Vec::with_capacity(TILE)).collect();
        for row in band.chunks_mut(stride) {
            for (tile, part) in tiles.iter_mut().zip(row.chunks_mut(TILE * per_pixel)) {
                tile.push(part);
            }
        }
        tiles
    });
    // A work queue rather than a static partition: tiles at landmarks take many times as long as
    // the others.
    let (queue, done) = (Mutex::new((first..).zip(tiles)), AtomicUsize::new(first));
    let work = |_| {
        let (mut refiner, mut reports) = (Refiner::new(map), Vec::new());
        while let Some((tile, rows)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            let (sources, report) = refiner.tile(tile);
            if thinplate_cancel::is_cancelled() {
                break;
            }
            for (sources, row) in sources.chunks(TILE).zip(rows) {
                draw(sources, row);
            }
            reports.push((tile, report));
            if let Some(progress) = &options.progress {
                let (stage, done) = ("tiles", done.fetch_add(1, Ordering::Relaxed) + 1);
                progress(Progress::Step { stage, done, total });
            }
        }
        reports
    };
    let workers = (0..rayon::current_num_threads().min(total)).into_par_iter();
    let mut reports: Vec<_> = workers.flat_map_iter(work).collect();
    thinplate_cancel::check()?;
    reports.sort_by_key(|&(tile, _)| tile);
    Ok(reports
        .into_iter()
        .fold(map.initial_report, |all, (_, report)| all.merged(report)))
}
