//! Ordering points from coarse to fine.

use rayon::prelude::*;
use thinplate_numerics::geometry::{Coverage, Ranks, Search, Simplex, Tree, difference, dot};

use crate::Result;

/// A point lies in a band when its `BAND_NEIGHBORS` nearest coarser points span a simplex whose
/// height is at most `BAND` times its length.
const BAND_NEIGHBORS: usize = 8;
const BAND: f64 = 0.2;

/// Bands are looked for only around the coarsest points: one in this number.
const COARSE: usize = 16;

/// Ranks the tree's points so that each is about as far as can be from those before it. The
/// `anchors` have rank 0; other ranks are distinct.
///
/// Along a thin band, such points alone would not show how values tilt across it until they are
/// as close as it is wide. So there each is followed at once by a point on the other side.
pub(crate) fn coarse_to_fine(tree: &Tree, anchors: &[u32]) -> Result<Ranks> {
    let mut ranks = vec![u32::MAX; tree.entries.len()];
    let mut coverage = Coverage::new(tree);
    for &anchor in anchors {
        coverage.add(tree.entries[anchor as usize].position);
        ranks[anchor as usize] = 0;
    }
    let (mut rank, mut coarse) = (0, Vec::new());
    coverage.exhaust(|index| {
        rank += 2;
        ranks[index] = rank;
        coarse.extend((coarse.len() < ranks.len() / COARSE).then_some(index));
    });
    thinplate_cancel::check()?;
    coarse.sort_unstable();
    let ranks = tree.rank(ranks);
    let dim = anchors.len() - 1;
    let partners: Vec<_> = (coarse.par_iter().with_min_len(256))
        .map_init(
            || tree.ranked_search(&ranks),
            |search, &index| across(tree, search, dim, index, ranks.of_entries[index]),
        )
        .collect();
    let follow: Vec<_> = (coarse.iter().zip(partners))
        .filter_map(|(&index, partner)| Some((partner?, ranks.of_entries[index] + 1)))
        .collect();
    let mut ranks = ranks.of_entries;
    for (partner, rank) in follow {
        ranks[partner] = ranks[partner].min(rank);
    }
    Ok(tree.rank(ranks))
}

/// The point straight across the band from this one, if it lies in a band.
fn across(tree: &Tree, search: &mut Search, dim: usize, index: usize, rank: u32) -> Option<usize> {
    let position = |index: u32| tree.entries[index as usize].position;
    let point = position(index as u32);
    let near = search.nearest(point, BAND_NEIGHBORS, rank);
    let simplex = Simplex::new(dim, near.len(), 0, |member| position(near[member].1));
    if simplex.height() > BAND * simplex.length() {
        return None;
    }
    let candidates = [-2.0, 2.0].map(|side| {
        let beside = difference(point, simplex.normal().map(|x| side * simplex.height() * x));
        let other = search.nearest(beside, 1, u32::MAX)[0].1;
        let offset = difference(position(other), point);
        let width = dot(offset, simplex.normal()).abs();
        let is_across = 4.0 * width * width > dot(offset, offset);
        (other as usize, if is_across { width } else { 0.0 })
    });
    let (partner, width) = candidates[usize::from(candidates[1].1 > candidates[0].1)];
    (width > 0.0).then_some(partner)
}
