//! GGᵀ: a sparse approximate inverse of K + Λ on the weights that add up to 0.
//!
//! Each point but one gives a column of G: the weights of the unit-energy spline that vanishes at the
//! coarser points around its group, and at the points before it in that group. The local splines are
//! those of Faul, Goodsell and Powell, "A Krylov subspace algorithm for multiquadric interpolation in
//! many dimensions" (2005).

use rayon::prelude::*;
use thinplate_kernel::{Aligned, Conditioner, Space, Supernode};
use thinplate_numerics::geometry::{Simplex, difference, dot};
use thinplate_numerics::vectors::add;

use super::levels::{Cell, Finder, Member};
use crate::Result;

/// A product is made in this many parts, whatever the number of threads.
const PARTS: usize = 8;

/// From this number of points on, the entries are rounded to 16 bits to save memory.
const MANY_POINTS: usize = 300_000;

/// That needs neighbors whose height is this fraction of their length, and no weight this large for the
/// size of its group, as there is at points that nearly coincide.
const FAT: f64 = 0.1;
const LARGEST_WEIGHT: f64 = 3000.0;

pub(crate) struct SparseInverse {
    /// Each group's columns, with the index at which its box starts.
    groups: Vec<(usize, Supernode)>,
}

impl SparseInverse {
    /// For `points` with this λ each. Also gives the order of the points in which it works.
    pub fn new(space: Space, points: &[f64], smoothing: &[f64]) -> Result<(Vec<usize>, Self)> {
        Self::with(space, points, smoothing, smoothing.len() >= MANY_POINTS)
    }

    /// The same, with entries of 16 bits where they serve, if it is to be `compact`.
    fn with(
        space: Space,
        points: &[f64],
        smoothing: &[f64],
        compact: bool,
    ) -> Result<(Vec<usize>, Self)> {
        let [full, neighbors] = Self::sizes(space, smoothing.len());
        let (root, order) = Cell::root(space, points, smoothing, full);
        let mut cells = Vec::new();
        root.groups(&mut cells);
        cells.retain(|cell| cell.owners.len() > 1 || !std::ptr::eq(*cell, &root));
        let memory = || (Finder::new(&root, neighbors), Conditioner::default());
        let groups =
            cells
                .par_iter()
                .with_min_len(16)
                .map_init(memory, |(finder, conditioner), cell| {
                    thinplate_cancel::check()?;
                    let members = Vec::from_iter(finder.find(cell).chain(&cell.owners));
                    let known = (members.len() - cell.owners.len()).max(1);
                    Ok((
                        cell.start,
                        supernode(space, members, known, conditioner, compact),
                    ))
                });
        Ok((
            order,
            Self {
                groups: groups.collect::<Result<_>>()?,
            },
        ))
    }

    /// The points from which a box owns a group, and the coarser points around a group. More cost more to
    /// set up than they save in steps. On many points, memory counts too.
    fn sizes(space: Space, points: usize) -> [usize; 2] {
        match space.dim {
            2 if points >= MANY_POINTS => [16, 60],
            2 => [16, 66],
            _ => [28, 150],
        }
    }

    /// About how many floats' worth of memory it takes for so many `points`, while it is built.
    pub fn floats(space: Space, points: usize) -> f64 {
        let [full, neighbors] = Self::sizes(space, points);
        // Thin sets keep entries of 32 bits at any size.
        points as f64 * (0.55 * (neighbors + full) as f64 + 15.0)
    }

    /// GGᵀ times an array of `columns`.
    pub fn times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let mut product = vec![0.0; array.len()];
        let size = (array.len() / columns).div_ceil(PARTS).max(1024);
        // Each part takes the groups that start in its rows, and sets aside what belongs to other rows.
        let part = |(part, product): (usize, &mut [f64])| {
            let [first, end] = [part, part + 1]
                .map(|part| self.groups.partition_point(|group| group.0 < part * size));
            let (mut scratch, mut other_rows, mut other_values) =
                (Aligned::default(), Vec::new(), Vec::new());
            for (_, group) in &self.groups[first..end] {
                let values = group.gram_times(array, columns, &mut scratch);
                for (&row, values) in group.rows().iter().zip(values.chunks_exact(columns)) {
                    let place = (row as usize).wrapping_sub(part * size);
                    if place < size {
                        match values {
                            [value] => product[place] += value,
                            [_, _] => add(&mut product[2 * place..][..2], &values[..2]),
                            _ => add(&mut product[place * columns..], values),
                        }
                    } else {
                        other_rows.push(row);
                        other_values.extend_from_slice(values);
                    }
                }
            }
            (other_rows, other_values)
        };
        let others: Vec<_> = product
            .par_chunks_mut(size * columns)
            .enumerate()
            .map(part)
            .collect();
        for (rows, values) in others {
            for (&row, values) in rows.iter().zip(values.chunks_exact(columns)) {
                add(&mut product[row as usize * columns..], values);
            }
        }
        product
    }

    /// The trace of GGᵀ times the diagonal matrix that has this `entry` at each index.
    pub fn trace(&self, entry: impl Fn(usize) -> f64 + Sync) -> f64 {
        let groups = self.groups.par_iter().with_min_len(64);
        let traces: Vec<f64> = groups.map(|(_, group)| group.trace(&entry)).collect();
        traces.iter().sum()
    }
}

/// The columns of those `members` that follow the `known` ones.
fn supernode(
    space: Space,
    mut members: Vec<&Member>,
    known: usize,
    conditioner: &mut Conditioner,
    compact: bool,
) -> Supernode {
    let spanning = |count: usize| Simplex::new(space.dim, count, 0, |at| members[at].position);
    let is_fat = |simplex: &Simplex| simplex.height() > FAT * simplex.length();
    let of_known = (compact && known > 8)
        .then(|| spanning(known))
        .filter(is_fat);
    let may_round = of_known.is_some();
    let simplex = of_known.unwrap_or_else(|| spanning(members.len()));
    if may_round {
        let corners = Vec::from_iter(simplex.corners().iter().map(|&at| members[at].index));
        for (slot, corner) in corners.into_iter().enumerate() {
            let at = members.iter().position(|member| member.index == corner);
            members.swap(slot, at.unwrap_or(slot));
        }
    }
    let (mut axes, first) = (simplex.axes(), members[0].position);
    // Across points that are flat to rounding, an axis may point anywhere.
    for axis in (1..space.dim).filter(|&axis| simplex.extent(axis) < 1e-13 * simplex.length()) {
        axes[axis] = [0.0; 3];
    }
    let node = |member: &&Member| {
        let offset = difference(member.position, first);
        (
            [
                dot(axes[0], offset),
                dot(axes[1], offset),
                dot(axes[2], offset),
            ],
            member.smoothing,
        )
    };
    let weights = conditioner.weights(space, &Vec::from_iter(members.iter().map(node)), known);
    let mut shares = Vec::new();
    let largest = LARGEST_WEIGHT / space.kernel.unit(simplex.length()).sqrt();
    if may_round
        && weights
            .iter()
            .fold(true, |all, weight| all & (weight.abs() < largest))
    {
        shares = vec![vec![0.0; (members.len() - 1).next_multiple_of(8)]; space.dim];
        for (node, member) in members[1..].iter().enumerate() {
            let barycentric = simplex.barycentric(member.position);
            shares
                .iter_mut()
                .zip(&barycentric[1..])
                .for_each(|(shares, &share)| shares[node] = share);
        }
    }
    Supernode::new(
        members.iter().map(|member| member.index).collect(),
        weights,
        &shares,
    )
}

#[cfg(test)]
mod tests {
    use thinplate_numerics::vectors::{column_products, gather};

    use super::*;
    use crate::Kernel;
    use crate::tests::uniform;

    /// A smooth function has little energy, which the rounding of the entries would swamp first.
    #[test]
    fn short_entries_change_no_energy() {
        for (dim, kernel) in [(2, Kernel::R2LogR), (3, Kernel::Linear)] {
            let points = uniform(20_000, dim, 1).into_vec();
            let energies = [false, true].map(|compact| {
                let (order, inverse) =
                    SparseInverse::with(kernel.in_space(dim), &points, &[0.0; 20_000], compact)
                        .unwrap();
                let row = |p: &[f64]| [100.0 * p[0] + p[1] * p[1], (1e4 * p[0]).sin()];
                let values = Vec::from_iter(gather(&points, dim, &order).chunks(dim).flat_map(row));
                column_products(&values, &inverse.times(&values, 2), 2)
            });
            for (plain, short) in energies[0].iter().zip(&energies[1]) {
                assert!(
                    (1e-10..1e-2).contains(&(short / plain - 1.0).abs()),
                    "{dim}-D: {plain} {short}"
                );
            }
        }
    }
}
