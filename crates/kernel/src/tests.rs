//! Every vector path against a plain loop.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::arch::Arch;
use crate::cardinal;
use crate::matrix::matrix_on;
use crate::{Combinations, Kernel, Node, Space, Sum, combined_matrix};

mod conditional;
mod multipole;

pub(crate) use multipole::SINGLE_SUMS;

const PLANE: Space = Space {
    dim: 2,
    kernel: Kernel::R2LogR,
};

fn spaces() -> impl Iterator<Item = Space> {
    [2, 3]
        .into_iter()
        .flat_map(|dim| [Kernel::R2LogR, Kernel::Linear].map(|kernel| Space { dim, kernel }))
}

fn uniform(count: usize, seed: u64) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// A result, and the sum of the sizes of its terms, to which its rounding error is proportional.
#[derive(Clone, Copy, Default)]
struct Plain {
    total: f64,
    size: f64,
    lost: f64,
}

impl Plain {
    /// Kahan's summation.
    fn add(&mut self, term: f64, size: f64) {
        let (before, term) = (self.total, term + self.lost);
        self.total += term;
        self.lost = term - (self.total - before);
        self.size += size;
    }
}

fn plain(sum: Sum, points: &[f64]) -> (Vec<Plain>, Vec<Plain>) {
    let (dim, columns) = (sum.space.dim, sum.columns);
    let mut values = vec![Plain::default(); points.len() / dim * columns];
    let mut gradients = vec![Plain::default(); points.len() * columns];
    for (row, point) in points.chunks(dim).enumerate() {
        for (center, weights) in sum.centers.chunks(dim).zip(sum.weights.chunks(columns)) {
            let square: f64 = point.iter().zip(center).map(|(x, c)| (x - c).powi(2)).sum();
            let slope = match sum.space.kernel {
                _ if square == 0.0 => 0.0,
                Kernel::R2LogR => square.ln() + 1.0,
                Kernel::Linear => -square.sqrt().recip(),
            };
            let value = sum.space.kernel.at(square);
            for (column, weight) in weights.iter().enumerate() {
                let at = row * columns + column;
                values[at].add(weight * value, weight.abs() * (value.abs() + square));
                for axis in 0..dim {
                    let size = weight.abs() * (slope.abs() + 1.0) * square.sqrt();
                    gradients[at * dim + axis]
                        .add(weight * slope * (point[axis] - center[axis]), size);
                }
            }
        }
    }
    (values, gradients)
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[Plain], accuracy: f64, case: &str) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        // A sum has some hundreds of additions in a row, each good to half an epsilon.
        let allowed = accuracy + 64.0 * f64::EPSILON * expected.size;
        let error = (found - expected.total).abs();
        assert!(
            error <= allowed,
            "{case}: off by {error:e}, allowed {allowed:e}"
        );
    }
}

#[test]
fn every_path_gives_the_kernel_to_a_few_ulp() {
    let near_one = uniform(4000, 1).into_iter().map(|x| 1.0 + x.powi(9));
    let any_size = uniform(4000, 2).into_iter().map(|x| (300.0 * x).exp());
    let distances: Vec<f64> = near_one
        .chain(any_size)
        .chain([0.0, 1.0, 2f64.sqrt()])
        .collect();
    for (name, arch) in Arch::available() {
        for space @ Space { dim, kernel } in spaces() {
            let points: Vec<f64> = distances
                .iter()
                .flat_map(|&r| [r, 0.0, 0.0][..dim].to_vec())
                .collect();
            let mut entries = vec![f64::NAN; distances.len()];
            matrix_on(
                arch,
                space,
                &points,
                &[0.0; 3][..dim],
                None,
                &mut entries,
                0,
            );
            for (r, found) in distances.iter().zip(entries) {
                let expected = kernel.at(r * r);
                assert!(
                    (found - expected).abs() <= 3.0 * f64::EPSILON * expected.abs(),
                    "{name} at {r}"
                );
            }
        }
    }
}

#[test]
fn every_path_gives_the_plain_sum() {
    for (name, arch) in Arch::available() {
        for (Space { dim, kernel }, columns) in
            spaces().flat_map(|space| [1, 2, 3, 4, 5, 15].map(move |c| (space, c)))
        {
            let (centers, weights) = (uniform(300 * dim, 1), uniform(300 * columns, 2));
            let points = [&uniform(500 * dim, 3), &centers[..7 * dim]].concat();
            let sum = Sum {
                arch,
                ..Sum::new(dim, &centers, columns, &weights).with_kernel(kernel)
            };
            let expected = plain(sum, &points);
            let (mut values, mut gradients) =
                (vec![0.0; 507 * columns], vec![0.0; 507 * columns * dim]);
            sum.evaluate(&points, &mut values, None);
            assert_close(&values, &expected.0, 0.0, name);
            values.fill(0.0);
            sum.evaluate(&points, &mut values, Some(&mut gradients));
            assert_close(&values, &expected.0, 0.0, name);
            assert_close(&gradients, &expected.1, 0.0, name);
        }
    }
}

#[test]
fn combined_columns_are_sums_of_the_plain_ones() {
    let (points, centers, weights) = (uniform(2 * 45, 1), uniform(2 * 9, 2), uniform(12, 3));
    let indices = [0, 8, 3, 1, 1, 2, 7, 6, 5, 4, 0, 2];
    let mut entries = vec![0.0; 50 * 4];
    combined_matrix(
        PLANE,
        &points,
        &centers,
        Combinations::new(3, &indices, &weights),
        &mut entries,
        50,
    );
    for (column, (indices, weights)) in indices.chunks(3).zip(weights.chunks(3)).enumerate() {
        let chosen: Vec<f64> = indices
            .iter()
            .flat_map(|&i| centers[2 * i as usize..][..2].to_vec())
            .collect();
        let expected = plain(Sum::new(2, &chosen, 1, weights), &points).0;
        assert_close(&entries[50 * column..][..45], &expected, 0.0, "combined");
    }
}

#[test]
fn cardinal_splines_have_unit_energy_and_are_affine_on_the_other_nodes() {
    let (size, count) = (9, 11);
    let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
    let nodes: Vec<Node> = (uniform(2 * size * count, 1).chunks(2).enumerate())
        .map(|(index, random)| {
            let [x, y] = corners
                .get(index % size)
                .copied()
                .unwrap_or([random[0], random[1]]);
            Node::new([x, y, 0.0], [1.0 - x - y, x, y, 0.0], 0.0)
        })
        .collect();
    for (name, arch) in Arch::available() {
        let mut weights = vec![0.0; nodes.len()];
        cardinal::dispatch(arch, PLANE, size, &nodes, None, &mut weights);
        for (nodes, weights) in nodes.chunks(size).zip(weights.chunks(size)) {
            let points: Vec<f64> = nodes
                .iter()
                .flat_map(|node| node.position[..2].to_vec())
                .collect();
            let values = plain(Sum::new(2, &points, 1, weights), &points).0;
            let energy: f64 = values
                .iter()
                .zip(weights)
                .map(|(value, weight)| value.total * weight)
                .sum();
            // Nine random points have a condition number of up to 1e5.
            assert!((energy - 1.0).abs() < 1e-10, "{name}: {energy}");
            for (node, value) in nodes.iter().zip(&values).take(size - 1) {
                let affine: f64 = (0..3).map(|a| node.barycentric[a] * values[a].total).sum();
                assert!((value.total - affine).abs() < 1e-10, "{name}");
            }
        }
    }
}

#[test]
fn cardinal_values_reproduce_a_spline_on_their_nodes() {
    let (size, counts) = (9, [3, 0, 7, 1, 2, 2, 9, 4, 1, 5]);
    let node = |[x, y]: [f64; 2]| Node::new([x, y, 0.0], [1.0 - x - y, x, y, 0.0], 0.0);
    let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
    let positions: Vec<[f64; 2]> = (uniform(2 * size * counts.len(), 1)
        .as_chunks()
        .0
        .iter()
        .enumerate())
    .map(|(index, &random)| corners.get(index % size).copied().unwrap_or(random))
    .collect();
    let points = uniform(2 * counts.iter().sum::<usize>(), 2);
    let [nodes, at] = [&positions[..], points.as_chunks().0]
        .map(|all| all.iter().copied().map(node).collect::<Vec<_>>());
    let mut weights = vec![0.0; nodes.len()];
    crate::cardinal_weights(PLANE, size, &nodes, &mut weights);
    for (name, arch) in Arch::available() {
        let mut values = vec![0.0; at.len() * size];
        cardinal::dispatch(arch, PLANE, size, &nodes, Some((&counts, &at)), &mut values);
        let mut rows = values.chunks(size).zip(points.chunks(2));
        for ((centers, weights), count) in
            positions.chunks(size).zip(weights.chunks(size)).zip(counts)
        {
            let spline = |point: &[f64]| {
                plain(Sum::new(2, centers.as_flattened(), 1, weights), point).0[0].total + point[0]
            };
            for (row, point) in rows.by_ref().take(count) {
                let value: f64 = row
                    .iter()
                    .zip(centers)
                    .map(|(share, center)| share * spline(center))
                    .sum();
                assert!((value - spline(point)).abs() < 1e-10, "{name}");
            }
        }
    }
}

#[test]
fn the_paths_cover_the_lane_width_of_every_instruction_set() {
    struct Lanes;
    impl pulp::WithSimd for Lanes {
        type Output = usize;
        fn with_simd<S: pulp::Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    let widths: Vec<_> = Arch::available()
        .iter()
        .map(|(_, arch)| arch.dispatch(Lanes))
        .collect();
    assert!(
        [1, 2, 8].iter().all(|width| widths.contains(width)),
        "{widths:?}"
    );
}
